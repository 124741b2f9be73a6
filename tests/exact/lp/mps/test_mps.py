"""The MPS reader and writer."""

import gzip
import os
from fractions import Fraction as F
from math import inf
from random import Random

import pytest

from exact import InputError, LimitError
from exact.core.files import read_text
from exact.lp import Constraint, Program, mps_text, parse_mps, read_mps, solve
from tests.exact.lp.test_against_z3 import random_program

FIXED = """\
* A comment
NAME          SAMPLE   (and more words)
ROWS
 N  COST
 L  CAP
 G  NEED
 E  MIX
COLUMNS
    X         COST                .1   CAP                 1.
    X         NEED                2.
    Y         COST             -2E-1   CAP                 1.
    Y         MIX              1.5D1
RHS
    RHS       CAP                 4.   NEED                1.
    RHS       MIX                30.
RANGES
    RNG       CAP                2.5
BOUNDS
 UP BND       X                   3.
 MI BND       Y
ENDATA
"""
MEANT = Program(
    {"X": F(1, 10), "Y": F(-1, 5)},
    {
        "CAP": Constraint({"X": 1, "Y": 1}, lower=F(3, 2), upper=4),
        "NEED": Constraint({"X": 2}, lower=1),
        "MIX": Constraint({"Y": 15}, equals=30),
    },
    bounds={"X": (0, 3), "Y": (None, None)},
)
FREE = "".join(
    line[0].isspace() * " " + " ".join(line.split()) + "\n" for line in FIXED.splitlines()
)


def small(sections="", kind="L", before=""):
    return parse_mps(f"{before}ROWS\n N c\n {kind} r\nCOLUMNS\n x c 1 r 1\n{sections}\nENDATA")


@pytest.mark.parametrize(
    "text",
    [
        FIXED,
        FREE,
        FIXED.replace("\n", "\r\n"),
        FIXED.replace("\n", "\r"),
        FIXED.replace("\n", "   \n\n"),
        FIXED.rstrip(),
        FIXED + "\x1a",
        FREE.replace(" ", "\t"),
        FREE.replace("\n ", "\n"),
        FREE.replace("ROWS", "rows").replace(" N ", " n ").replace("UP", "up"),
        FREE.replace(" .1 ", " 1/10 ").replace("NEED 2.", "NEED +2 $ a comment"),
        FREE.replace(" RHS ", " ").replace(" RNG ", " ").replace(" BND ", " "),
        FIXED.replace("  RHS ", "      ").replace("RNG", "   ").replace("BND", "   "),
        FIXED.replace("X         NEED", "          NEED"),
        FIXED.replace(" L  CAP", " L  CAP       $a comment"),
        FIXED.replace(" G  NEED", " G  NEED".ljust(72) + "SEQ00006"),
        FIXED.replace("RHS       ", "RHS 1     ").replace("BND  ", "BND 1"),
    ],
)
def test_every_layout_means_the_same(text):
    program = parse_mps(text)
    assert program == MEANT and program.notes == ()


def test_fixed_names_may_hold_spaces():
    program = parse_mps(FIXED.replace(" X    ", " X 1 2").replace("CAP", "C P"))
    assert program.constraints["C P"].coefficients == {"X 1 2": 1, "Y": 1}
    assert program.bounds["X 1 2"] == (0, 3)


@pytest.mark.parametrize(
    "name", ["NAME", "RHS", "SOS", "1", "1e5", "inf", "MARKER", "x" * 300, "é[1,2]"]
)
def test_odd_names_are_only_names(name):
    text = "ROWS\n N c\n G @\nCOLUMNS\n @ c 1 @ 2\nRHS\n @ 3\nBOUNDS\n FR @\nENDATA"
    assert solve(parse_mps(text.replace("@", name))).primal == {name: F(3, 2)}


@pytest.mark.parametrize(
    "encode",
    [
        str.encode,
        lambda text: gzip.compress(text.encode()),
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: ("* é\n" + text).encode("latin-1"),
    ],
)
def test_every_encoding_means_the_same(tmp_path, encode):
    (tmp_path / "file").write_bytes(encode(FIXED))
    assert read_mps(tmp_path / "file") == MEANT


@pytest.mark.parametrize(
    ("kind", "width", "box"),
    [("L", 2, (3, 5)), ("L", -2, (3, 5)), ("G", 2, (5, 7)), ("G", -2, (5, 7))]
    + [("E", 2, (5, 7)), ("E", -2, (3, 5))]
    + [(kind, 0, (5, 5)) for kind in "LGE"],
)
def test_ranges(kind, width, box):
    row = small(f"RANGES\n r {width}\nRHS\n r 5", kind).constraints["r"]
    assert (row.lower, row.upper) == box


@pytest.mark.parametrize(
    ("lines", "box", "noted"),
    [
        ("UP b x 4", (0, 4), None),
        ("UP b x 0", (0, 0), None),
        ("LO b x -4", (-4, inf), None),
        ("FX b x -4", (-4, -4), None),
        ("FR b x", (-inf, inf), None),
        ("FR b x 0", (-inf, inf), None),
        ("FR x 0", (-inf, inf), None),
        ("MI b x", (-inf, inf), None),
        ("PL b x", (0, inf), None),
        ("MI b x; UP b x -4", (-inf, -4), None),
        ("UP b x -4; LO b x -9", (-9, -4), None),
        ("LO b x -Inf; UP b x +infinity", (-inf, inf), None),
        ("UP b x 9.9e19", (0, 99 * 10**18), None),
        ("UP b x 9.9e29", (0, 99 * 10**28), "taken as written"),
        ("LO b x -1e30; UP b x 1e+30", (-inf, inf), "no bound"),
        ("UP b x -4", (-inf, -4), "negative upper bound"),
        ("LO b x 0; UP b x -4", (0, -4), "above its upper bound"),
        ("PL b x; UP b x 5", (0, 5), "later bound counts"),
    ],
)
def test_bounds(lines, box, noted):
    program = small("BOUNDS\n " + lines.replace(";", "\n"))
    assert program.bounds["x"] == box
    assert [noted in note for note in program.notes] == ([True] if noted else [])


@pytest.mark.parametrize(
    ("sense", "best"),
    [
        ("OBJSENSE\n    MAX\n", 5),
        ("OBJSENSE MAXIMIZE\n", 5),
        ("OBJSENSE\nmax\n", 5),
        ("OBJSENSE\n MIN\n", 0),
    ],
)
def test_the_sense_and_a_nameless_right_side_are_honoured(sense, best):
    assert solve(small("RHS\n r 5", before=sense)).objective == best


def test_a_comment_that_says_to_maximize_needs_a_stated_sense():
    with pytest.raises(InputError, match="Add a line OBJSENSE MAX"):
        small(before="*SENSE:Maximize\n")
    assert small(before="*SENSE:Maximize\nOBJSENSE MAX\n").maximize


@pytest.mark.parametrize(("sense", "best"), [("", -7), ("OBJSENSE MAX\n", -2)])
def test_the_constant_is_minus_the_right_side_of_the_objective(sense, best):
    assert solve(small("RHS\n b c 7 r 5", before=sense)).objective == best


def test_which_row_is_the_objective():
    text = "ROWS\n N a\n N b\nCOLUMNS\n x a 1 b 2\nBOUNDS\n LO x 1\nENDATA"
    assert solve(parse_mps(text)).objective == 1 and "first N row" in parse_mps(text).notes[0]
    assert solve(parse_mps("OBJNAME\n b\n" + text)).objective == 2
    assert "objective is 0" in parse_mps(text.replace(" N ", " G ")).notes[0]


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ("RHS\n one r 5\n two r 6", "Line 8: RHS has a second set, 'two'"),
        ("BOUNDS\n UP b x 4\n LO other x 1", "BOUNDS has a second set"),
        ("BOUNDS\n UP b x 4\n UP b x 5", "'x' has two bounds on one side"),
    ],
)
def test_a_value_that_would_be_dropped_is_refused(lines, cause):
    with pytest.raises(InputError, match=cause):
        small(lines)


def test_decimals_are_exact_at_any_length():
    row = small(f"RHS\n r 0.{'3' * 5000}").constraints["r"]
    assert row.upper == F(10**5000 // 3, 10**5000)


@pytest.mark.parametrize("layout", [FIXED, FREE], ids=["fixed", "free"])
@pytest.mark.parametrize(
    ("number", "line", "message"),
    [
        (2, " stray words", "outside every section"),
        (2, "OBJSENSE UP", "MIN or MAX"),
        (5, " Q  CAP", "row type"),
        (5, " L", "row type"),
        (5, " L  COST", "declared twice"),
        (10, "    M1        'MARKER'                 'INTORG'", "continuous"),
        (10, "    X         NOWHERE             2.", "'NOWHERE' is not in ROWS"),
        (10, "    X         CAP                 2.", "two entries"),
        (10, "    X         NEED", "pairs of row and number"),
        (10, "    X         NEED                2.   MIX", "pairs of row and number"),
        (10, "    X         NEED               2,5", "'2,5'"),
        (10, "    X         NEED               nan", "'nan'"),
        (10, "    X         NEED               inf", "finite"),
        (10, "    X         NEED               1/0", "divides by zero"),
        (10, "    X         NEED                5%", "no number"),
        (10, "    X         NEED       1e999999999", "exponent"),
        (13, "RSH", "no section"),
        (13, "ROWS", "twice"),
        (15, "    RHS       CAP                 1.", "two entries"),
        (15, "    RHS       MIX", "'RHS' is not in ROWS"),
        (16, "QUADOBJ", "continuous"),
        (16, "QSECTION      COST", "continuous"),
        (19, " BV BND       X", "continuous"),
        (19, " UI BND       X                   3.", "continuous"),
        (19, " SC BND       X                   3.", "continuous"),
        (19, " XX BND       X                   3.", "LO, UP"),
        (19, " UP BND       X", "a number"),
        (19, " UP BND       Z                   3.", "'Z' is not in COLUMNS"),
        (19, " UP BND       X                 -inf", "'-inf'"),
        (19, " LO BND       X                  inf", "finite"),
        (21, "* cut short", "no ENDATA"),
    ],
)
def test_a_bad_line_is_refused_by_its_number(layout, number, line, message):
    lines = layout.splitlines()
    lines[number - 1 : number] = [line]
    with pytest.raises(InputError, match=f"^Line {number}: .*{message}"):
        parse_mps("\n".join(lines))


def test_an_error_in_a_file_that_is_only_fixed_is_found_on_its_own_line():
    with pytest.raises(InputError, match=r"^Line 17: .*'2\.x'"):
        parse_mps(FIXED.replace("CAP", "C P").replace("2.5", "2.x"))


@pytest.mark.parametrize(
    ("contents", "message"),
    [
        (b"", "line 1: The file ends"),
        (b"PK\x03\x04\0\0", "archive.*[Uu]npack it"),
        (gzip.compress(FIXED.encode())[:-20], "damaged or incomplete"),
        (b"\x1f\x8b" + bytes(range(40)), "damaged or incomplete"),
        (None, "Cannot read"),
    ],
    ids=["empty", "archive", "cut short", "damaged", "missing"],
)
def test_a_bad_file_is_refused_by_its_name(tmp_path, contents, message):
    if contents is not None:
        (tmp_path / "bad.mps").write_bytes(contents)
    with pytest.raises(InputError, match=message) as refusal:
        read_mps(tmp_path / "bad.mps")
    assert "bad.mps" in str(refusal.value)


def test_the_size_limit_applies_after_unpacking(tmp_path, monkeypatch):
    monkeypatch.setitem(read_text.__kwdefaults__, "max_bytes", 2**20)
    (tmp_path / "big.gz").write_bytes(gzip.compress(b"*" * 2**21))
    with pytest.raises(LimitError, match="1 MiB"):
        read_mps(tmp_path / "big.gz")


def test_a_written_program_keeps_its_answer():
    random = Random(5)
    for n in range(300):
        program = random_program(random, extreme=n % 3 == 0)
        text = mps_text(program)
        before, after = solve(program), solve(parse_mps(text))
        assert (after.status, after.objective) == (before.status, before.objective), text
        assert "/" not in text


@pytest.mark.parametrize(
    "program",
    [
        Program({"x": 1}, {}, bounds={"x": (0, -1)}),
        Program({"x": 1}, {"x": Constraint({"x": 1}, lower=2, upper=1)}),
    ],
)
def test_bounds_that_cross_stay_infeasible_when_written(program):
    assert solve(parse_mps(mps_text(program))).status == "infeasible"


def test_the_writer_does_not_reuse_a_name():
    rows = {name: Constraint({"value": 1}, lower=1) for name in ("cost", "define", "value")}
    program = Program({"value": "1/3"}, rows, bounds={"value": ("8/7", None)})
    assert solve(parse_mps(mps_text(program))).objective == F(8, 21)


@pytest.mark.parametrize("name", ["", "two words", "a\nb", "$x", "'MARKER'"])
def test_a_name_that_mps_cannot_hold_is_refused(name):
    with pytest.raises(InputError, match="cannot hold the name"):
        mps_text(Program({name: 1}, {}))


PIECES = [
    *FIXED.split(),
    *("OBJSENSE", "OBJNAME", "MAX", "LO", "FX", "FR", "PL", "BV", "'MARKER'", "$", "*", "é"),
    *("-", ".", "/", "e", "D", "1e30", "-1e30", "1e400", "inf", "0", "-1", "²", "9" * 5000),
    *("", " ", "   ", "\t", "\n", "\n ", "\r", "\0", "\x0c", "\x1c", "\u2028", "\ufeff"),
]


def mutated(random):
    text = random.choice([FIXED, FREE, FIXED.replace("CAP", "C P")])
    for _ in range(random.choice([1, 1, 2, 5])):
        separator = random.choice(["\n", " ", ""])
        parts = text.split(separator) if separator else list(text)
        at = random.randrange(len(parts))
        new = random.choice([[], [random.choice(PIECES)], [random.choice(parts)]])
        parts[at : at + random.randint(0, 1)] = new
        text = separator.join(parts)
    return text


def test_a_damaged_file_gives_a_result_or_a_clean_refusal():
    """DELAYPOWER_FUZZ sets the number of files, for a long run."""
    random, trials, solved = Random(11), int(os.environ.get("DELAYPOWER_FUZZ", "3000")), 0
    for _ in range(trials):
        try:
            program = parse_mps(mutated(random))
        except InputError as refusal:
            assert str(refusal).startswith("Line ") and str(refusal).isprintable()
            assert len(str(refusal)) < 500
        else:
            solve(program)
            solved += 1
    assert trials / 10 < solved < trials * 9 / 10
