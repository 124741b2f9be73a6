"""Where readers differ there is a note, and what they accept is accepted."""

import gzip
import re
from fractions import Fraction as F

import pytest

from exact import InputError, LimitError
from exact.lp import parse_mps, read_mps, solve
from exact.lp.mps import values

# min 2x − y with 3x ≥ 2 and x + y ≤ 10, so x = 2/3, y = 28/3 and the optimum is −8.
BASE = """\
NAME t
ROWS
 N c
 G r
 L s
COLUMNS
 x c 2 r 3
 x s 1
 y c -1 s 1
RHS
 rhs r 2
 rhs s 10
ENDATA
"""


def changed(*pairs):
    text = BASE
    for old, new in zip(pairs[::2], pairs[1::2], strict=True):
        assert old in text
        text = text.replace(old, new.replace(";", "\n"))
    return text


def bounded(lines, *pairs):
    return changed("ENDATA", f"BOUNDS; {lines};ENDATA", *pairs)


# Each has the text, our optimum, a part of the note, and the optima of the readers that differ.
DIFFERENCES = {
    "constant": (
        changed("r 2", "r 2 c 5"),
        -13,
        "Line 11: .* constant -5.*GLPK .* other sign",
        {"glpk": -3, "qsopt_ex": -8},
    ),
    "negative upper bound": (
        bounded("UP b x -1", "r 2", "r -9"),
        -19,
        "Line 14: 'x' has a negative",
        {"highs": None, "glpk": None},
    ),
    "bounded again": (
        bounded("PL b y; UP b y 4"),
        F(-8, 3),
        "later bound",
        {"highs": -8, "qsopt_ex": -8},
    ),
    "nameless set": (
        bounded("UP b y 3;" + " LO" + " " * 11 + "x" + " " * 19 + "1"),
        -1,
        "name no set",
        {"qsopt_ex": -5 / 3},
    ),
    "huge bound": (
        bounded("UP b y 1e30", "-1 s 1", "-1"),
        None,
        "no bound",
        {"glpk": -1e30, "qsopt_ex": -1e30},
    ),
    "large bound": (
        bounded("UP b y 1e20", "-1 s 1", "-1"),
        F(4, 3) - 10**20,
        "'1e20' is taken",
        {"highs": None},
    ),
    "huge right side": (changed("s 10", "s 1e30"), 2 - 10**30, "'1e30' is taken", {"highs": None}),
    "tiny coefficient": (
        changed("r 3", "r 1e-13", "s 10", "s 1e14"),
        -4 * 10**13,
        "'1e-13' is taken",
        {"highs": None, "glpk": None},
    ),
    "split column": (
        changed(" x s 1\n", "", "RHS", " x s 1;RHS"),
        -8,
        "'x' comes again",
        {"highs": -26 / 3},
    ),
    "header as column": (
        changed(" y ", " NAME "),
        -8,
        "'NAME' is read as a column",
        {"highs": 4 / 3},
    ),
    "named objective": (
        changed("ROWS", "OBJNAME; d;ROWS", " G r", " N d; G r", "x s 1", "x s 1 d 5"),
        F(10, 3),
        "as OBJNAME says",
        {"highs": -8},
    ),
    "sense in full": (changed("ROWS", "OBJSENSE MAXIMIZE;ROWS"), 20, "is maximized", {"highs": -8}),
    "early ranges": (
        changed("L s", "G s", "RHS", "RANGES; g s 4;RHS"),
        -12,
        "before RANGES",
        {"highs": None},
    ),
}


@pytest.mark.parametrize("name", DIFFERENCES)
def test_a_difference_is_noted(name):
    text, optimum, note, _ = DIFFERENCES[name]
    program = parse_mps(text)
    assert solve(program).objective == optimum
    assert len(program.notes) == 1 and re.search(note, program.notes[0])


@pytest.mark.parametrize(
    ("name", "reader"), [(name, reader) for name, case in DIFFERENCES.items() for reader in case[3]]
)
def test_the_real_reader_does_what_the_note_says(request, name, reader):
    text, _, _, others = DIFFERENCES[name]
    expected = others[reader] and pytest.approx(others[reader])
    assert request.getfixturevalue(reader)(text) == expected


# Each has the text, whose optimum is −8, and the readers that accept it.
EVERY = ("highs", "glpk", "qsopt_ex")
ACCEPTED = {
    "as it is": (BASE, EVERY),
    "a constant of 0": (changed("r 2", "r 2 c 0"), EVERY),
    "a range on the objective": (changed("ENDATA", "RANGES; g c 1;ENDATA"), EVERY),
    "a word after a free bound": (bounded("FR b y free"), EVERY),
    "MI alone": (bounded("MI b y"), EVERY),
    "markers around nothing": (
        changed(" y c", " m 'MARKER' 'INTORG'; m 'MARKER' 'INTEND'; y c"),
        EVERY,
    ),
    "a comment at the end": (BASE + "* the end\n", EVERY),
    "labels on headers": (
        changed("ROWS", "ROWS 02", "RHS", "RHS rhs", "ENDATA", "ENDATA t"),
        ("glpk", "qsopt_ex"),
    ),
    "$ after a row": (changed("N c", "N c $the objective"), ("glpk", "qsopt_ex")),
    "$ after one entry": (changed("x s 1", "x s 1 $r 7"), ("glpk",)),
    "$ after two entries": (changed("r 3", "r 3 $first"), ("glpk",)),
    "$ after a right side": (changed("r 2", "r 2 $at least"), ("glpk",)),
    "$ after a bound": (bounded("UP b y 99 $loose; FR b x $free"), ("glpk", "qsopt_ex")),
    "$ after a header": (changed("COLUMNS", "COLUMNS $by name"), ("glpk", "qsopt_ex")),
    "$ in names": (changed(" s", " $s", " y", " $y"), ("highs", "qsopt_ex")),
}


@pytest.mark.parametrize("name", ACCEPTED)
def test_it_is_accepted_with_no_note(name):
    program = parse_mps(ACCEPTED[name][0])
    assert (solve(program).objective, program.notes) == (-8, ())


@pytest.mark.parametrize(
    ("name", "reader"), [(name, reader) for name, case in ACCEPTED.items() for reader in case[1]]
)
def test_the_real_reader_accepts_it(request, name, reader):
    assert request.getfixturevalue(reader)(ACCEPTED[name][0]) == pytest.approx(-8)


@pytest.mark.parametrize("rest", [BASE, "QUADOBJ\n x x 1\nENDATA", " x c 9"])
def test_more_of_a_program_after_the_end_is_refused(rest):
    with pytest.raises(InputError, match="goes on after ENDATA"):
        parse_mps(BASE + rest)


def test_text_after_the_end_is_ignored_with_a_note():
    program = parse_mps(BASE + "Saved on Monday")
    assert program == parse_mps(BASE)
    assert program.notes == ("Line 14: the text after ENDATA is ignored.",)


def test_notes_of_one_kind_are_counted_and_not_repeated():
    (note,) = parse_mps(bounded("UP b x -1; UP b y -1")).notes
    assert note.startswith("Line 14: 'x'") and note.endswith("(1 more like it.)")


@pytest.mark.parametrize("text", ["Minimize\n x\nEnd\n", "max: 3x + 2y;\n", "var x >= 0;\n"])
def test_another_format_is_refused(text):
    with pytest.raises(InputError, match="MPS"):
        parse_mps(text)


@pytest.mark.parametrize(
    ("limit", "most", "line"), [("rows and columns", 4, 9), ("numbers", 2, 8), ("digits", 500, 11)]
)
def test_a_limit_stops_the_reading_where_it_is_passed(tmp_path, monkeypatch, limit, most, line):
    monkeypatch.setitem(values.LIMITS, limit, most)
    text = changed("r 2", "r 2e999", "ENDATA", "never read")
    (tmp_path / "big.gz").write_bytes(gzip.compress(text.encode()))
    with pytest.raises(LimitError, match=f"line {line}: .* more than {most} {limit}"):
        read_mps(tmp_path / "big.gz")
