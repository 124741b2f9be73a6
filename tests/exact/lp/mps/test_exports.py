"""What we write is exact for our reader and QSopt_ex, and HiGHS and GLPK solve it too."""

from fractions import Fraction as F
from functools import cache
from math import exp, factorial
from random import Random

import pytest

import exact
from exact import Link, lp17
from exact.lp import Constraint, Program, mps_text, parse_mps, solve
from exact.model.model import Model
from exact.model.program import Balance
from exact.model.questions import Question
from proofs_check.io.inputs.fading import rayleigh_channel

ETA = ["0.3", "0.4", "0.3"]


def of_link(link, budget=None):
    """The optimum comes from the threshold solver, which shares nothing with the export."""
    if budget is None:
        budget = f"{float(exact.solve(link, 0).least_budget + link.full_power) / 2:.17g}"
    return lp17.program(link, budget), exact.solve(link, budget).delay


def of_model(model, power, loss):
    """The optimum is that of the program before it is written."""
    program = Balance(model).program(Question.of("delay", power=F(power), loss=F(loss)))
    return program, solve(program).objective


def rayleigh():
    eta, power = rayleigh_channel(F(10), F(1, 1000), 6)
    return of_link(Link("0.41421356237309505", eta, [10 * power[1], *power[1:]], buffer=8))


def rare_state(exponent, power=9):
    rare = F(1, 10**exponent)
    return of_link(Link("0.4", ["0.3", "0.4", F(3, 10) - rare, rare], [1, 2, 5, power], buffer=8))


def many_denominators():
    power = [F(k * 10**40, 10**40 + k) for k in range(1, 9)]
    return of_link(Link("3/7", ["1/8"] * 8, power, buffer=3))


def poisson_batches():
    tail = [F(repr(exp(-0.02) * 0.02**k / factorial(k))) for k in range(1, 7)]
    return of_model(Model([1 - sum(tail), *tail], ["1/3", "2/3"], [[1], [4]], 6), "0.05", "0.001")


def at_least(name, row):
    return Program({name: 2}, {row: Constraint({name: 3}, lower=2)}, bounds={name: (None, 9)})


CASES = {
    "the paper": lambda: of_link(Link("1/2", ["1/4", "1/2", "1/4"], [1, 2, 3], 10), "4/5"),
    "dBm": lambda: of_link(Link("0.4", ETA, [0, 3, 7], buffer=10, unit="dBm")),
    "picowatts": lambda: of_link(Link("0.4", ETA, ["-90dBm", "-83dBm", "-75dBm"], 10, unit="W")),
    "huge powers": lambda: of_link(Link("3/7", ["1/3"] * 3, ["1e20", "2e20", "7e20"], buffer=10)),
    "Rayleigh": rayleigh,
    "a state of 1e-9": lambda: rare_state(9),
    "a state of 1e-20": lambda: rare_state(20),
    "a rare and costly state": lambda: rare_state(12, power=10**12),
    "many denominators": many_denominators,
    "a long budget": lambda: of_link(Link("0.4", ETA, [1, 2, 5], 6), "0.7" + "123" * 150),
    "a Markov model in dBm": lambda: of_model(
        Model(
            ["0.6", "0.3", "0.1"],
            [["0.9", "0.1"], ["1/3", "2/3"]],
            [[0, "4.7"], [3, 9]],
            5,
            [["1e-12", "0.012345678901234567"], ["0.05", "0.2"]],
            unit="dBm",
        ),
        "0.8",
        "0.01",
    ),
    "Poisson batches": poisson_batches,
    "a constant": lambda: (Program({"x": 2}, {}, bounds={"x": (3, 4)}, constant=10), 16),
    "a negative upper bound": lambda: (
        Program({"x": -1}, {}, bounds={"x": (None, -2)}, constant=1),
        3,
    ),
    "a long range": lambda: (
        Program({"x": -1}, {"r": Constraint({"x": 1}, lower=F(1, 7**400), upper=F(2, 3))}),
        F(-2, 3),
    ),
    "a range": lambda: (
        Program({"x": -1}, {"r": Constraint({"x": 3}, lower=1, upper=2)}),
        F(-2, 3),
    ),
    "the names of sets": lambda: (at_least("BOUND", "RHS"), F(4, 3)),
    "the names of sections": lambda: (at_least("name", "ROWS"), F(4, 3)),
}


@cache
def exported(name):
    program, optimum = CASES[name]()
    assert optimum
    return mps_text(program), optimum


each_case = pytest.mark.parametrize("name", CASES)


@each_case
def test_our_reader_gets_the_exact_optimum(name):
    text, optimum = exported(name)
    assert solve(parse_mps(text)).objective == optimum


@each_case
def test_qsopt_ex_gets_the_exact_optimum(qsopt_ex, name):
    text, optimum = exported(name)
    assert qsopt_ex(text) == optimum


@each_case
def test_highs_gets_the_optimum(highs, name):
    text, optimum = exported(name)
    drops_nothing = not parse_mps(text).notes
    assert drops_nothing or name in ("many denominators", "a long budget", "a long range")
    assert highs(text, warnings=not drops_nothing) == pytest.approx(optimum, rel=1e-6)


@each_case
def test_glpk_gets_the_optimum(glpk, name):
    text, optimum = exported(name)
    assert glpk(text) == pytest.approx(optimum, rel=1e-6)


def test_the_command_exports_a_link_in_dbm_for_highs(cli, highs, tmp_path):
    link = "--alpha 0.4 --eta 0.3,0.4,0.3 --power 0,3,7dBm --buffer 10 --budget -1"
    assert cli("solve", *link.split(), "--export", tmp_path / "link.mps").code == 0
    assert highs((tmp_path / "link.mps").read_text()) == pytest.approx(0.42585994)


def test_a_maximum_is_written_for_highs_and_qsopt_ex(highs, qsopt_ex):
    text = mps_text(Program({"x": 1}, {"r": Constraint({"x": 4}, upper=3)}, maximize=True))
    assert highs(text) == qsopt_ex(text) == 0.75


def test_a_row_of_any_numbers_is_written_exactly_and_in_short_fields():
    random = Random(3)

    def number():
        top, bottom = (random.randrange(1, 10 ** random.choice([1, 17, 200])) for _ in range(2))
        return F(top, bottom) * F(10) ** random.choice([0, 0, -7, -25, -400])

    for _ in range(40):
        a, b, side, width = (number() for _ in range(4))
        row = Constraint({"x": a, "y": -b}, lower=side, upper=side + width)
        for maximize in (False, True):
            text = mps_text(Program({"x": 1}, {"r": row}, bounds={"y": (1, 1)}, maximize=maximize))
            assert solve(parse_mps(text)).objective == (side + maximize * width + b) / a
            assert max(map(len, text.splitlines())) < 255


def test_a_file_that_would_fill_the_memory_is_refused_before_it_is_built():
    row = Constraint(dict.fromkeys(map(str, range(5000)), F(1, 7**100_000)), upper=1)
    with pytest.raises(exact.LimitError, match="200 MB"):
        mps_text(Program({}, {"r": row}))


def test_all_three_solve_the_papers_example_with_its_full_buffer(highs, glpk, qsopt_ex):
    text = lp17.export_mps(Link("1/2", ["1/4", "1/2", "1/4"], [1, 2, 3], buffer=100), "4/5")
    assert qsopt_ex(text) == F(116, 65)
    assert [highs(text), glpk(text)] == pytest.approx([116 / 65] * 2)
