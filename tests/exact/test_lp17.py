"""LP (17) by the simplex, against worked values and against the queue's own chain."""

import shutil
import subprocess
from fractions import Fraction as F
from itertools import product
from math import inf

import pytest
from hypothesis import given
from hypothesis import strategies as st

from exact import InputError, LimitError, Link, Policy, evaluate, lp17, solve
from exact.lp import parse_mps
from exact.lp import solve as solve_lp
from exact.lp17 import export_mps, policy_from_y, program, solve_by_simplex


def paper(buffer=100, alpha="1/2"):
    return Link(alpha, ["1/4", "1/2", "1/4"], [1, 2, 3], buffer)


@st.composite
def links(draw, states=4, buffer=6):
    """Small, and often with equal or zero powers, zero η, χ = 1 and states out of order."""
    weights = draw(st.lists(st.integers(0, 3), min_size=1, max_size=states).filter(any))
    powers = [draw(st.sampled_from([1, 2, 2, 3, 5, 0])) for _ in weights]
    alpha = draw(st.sampled_from(["1/2", "1/3", "1/4", "2/5", "3/4"]))
    return Link(alpha, weights, powers, draw(st.integers(1, buffer)), normalize=True)


def deterministic(link):
    """The performance of every lossless threshold policy that ever empties the queue."""
    levels = product(range(link.buffer + 1), repeat=link.states)
    results = (evaluate(link, Policy.from_thresholds(link, t)) for t in levels)
    return {(result.power, result.delay) for result in results}


@st.composite
def problems(draw):
    """A link and a budget: at a breakpoint, between two, or beyond either end."""
    link = draw(links())
    near = [solve(link, link.full_power * F(draw(st.integers(6, 21)), 20)) for _ in "12"]
    ends = [s.least_budget if s.status == "infeasible" else s.budget for s in near]
    inside = solve(link, (ends[0] + 2 * ends[1]) / 3)
    vertex = evaluate(link, Policy.from_thresholds(link, inside.thresholds)).power
    return link, draw(st.sampled_from([inside.budget, vertex, near[0].budget]))


def test_the_program_is_the_papers():
    lp = program(Link("1/3", ["1/4", "3/4"], [2, 5], 1), "1/2")  # ξ = 2
    names = ["y0_1", "y0_2", "y1_1", "y1_2"]
    rows = {
        name: (row.lower, [row.coefficients.get(v, 0) for v in names], row.upper)
        for name, row in lp.constraints.items()
    }
    assert lp.bounds == dict.fromkeys(names, (0, inf)) and not lp.maximize
    assert [lp.objective[v] for v in names] == [0, 0, F(3, 4), F(9, 4)]
    assert rows == {
        "power": (-inf, [F(1, 6), F(5, 4), F(1, 6), F(5, 4)], F(1, 2)),
        "total": (1, [F(1, 4), F(3, 4), F(1, 4), F(3, 4)], 1),
        "c0_1": (-inf, [F(3, 4), F(-3, 4), F(-1, 2), F(-3, 2)], 0),
        "c0_2": (-inf, [F(-1, 4), F(1, 4), F(-1, 2), F(-3, 2)], 0),
        "c1_1": (-inf, [0, 0, F(3, 4), F(-3, 4)], 0),
        "c1_2": (-inf, [0, 0, F(-1, 4), F(1, 4)], 0),
    }


@pytest.mark.parametrize("buffer", [100, 1000])
def test_the_papers_link(buffer):
    best = solve(paper(buffer), "4/5", method="simplex")
    assert (best.delay, best.power, best.price) == (F(116, 65), F(4, 5), F(928, 39))
    assert (best.thresholds, best.randomized) == ((0, 1, 4), (2, F(6, 13)))


@pytest.mark.parametrize(
    ("link", "budget", "thresholds", "delay"),
    [
        (paper(), 2, (0, 0, 0), 0),
        (paper(), 1, (0, 0, 0), 0),
        (paper(), "9/10", (0, 0, 1), F(2, 5)),
        (paper(), "11/13", (0, 0, 2), F(10, 13)),
        (paper(), "77/100", (0, 2, 16), F(55004108, 19929025)),
        (paper(alpha="3/10"), "41/80", (0, 0, 1), F(5, 12)),
        (paper(1), "31/34", (0, 0, 1), F(6, 17)),
        (
            Link("1/2", ["1/4", 0, "1/4", "1/2"], [3, "5/2", 1, 2], 9),
            "4/5",
            (4, 1, 0, 1),
            F(116, 65),
        ),
        (
            Link("1/2", ["1/4", 0, "1/2", "1/4"], [1, inf, 2, 3], 9),
            "4/5",
            (0, inf, 1, 4),
            F(116, 65),
        ),
    ],
)
def test_worked_values(link, budget, thresholds, delay):
    best = solve(link, budget, method="simplex")
    assert (best.thresholds, best.delay) == (thresholds, delay)


def test_a_degenerate_program():
    link = Link("1/5", ["3/5", "1/5", "1/5"], [2, 3, 4], 2)
    assert solve_by_simplex(link, F(103, 250)).delay == F(153, 203)


@pytest.mark.parametrize(
    ("exponent", "delay"), [(6, "20.165752"), (12, "45.493709138968"), (20, "79.054773526747")]
)
def test_a_budget_nearer_the_floor_than_floats_can_tell(exponent, delay):
    best = solve_by_simplex(paper(), F(3, 4) + F(1, 10**exponent))
    assert 0 <= best.delay - F(delay) < F(1, 10 ** len(delay.partition(".")[2]))


@pytest.mark.parametrize(
    ("link", "budget", "least"),
    [
        (paper(1), "3/4", F(7, 8)),
        (paper(2), 0, F(4, 5)),
        (paper(8), "3/4", F(121, 161)),
        # Thresholds (0, 1) give π = (6/7, 1/7), and so power 3/5·(6/35 + 1/7) + 2·(1/35).
        (Link("1/5", ["3/5", "2/5"], [1, 5], 1), "1/5", F(43, 175)),
    ],
)
def test_an_infeasible_budget_is_answered_with_the_least(link, budget, least):
    answer = solve(link, budget, method="simplex")
    assert (answer.status, answer.least_budget, answer.attained) == ("infeasible", least, True)
    assert solve(link, least, method="simplex").power == least


@given(problems())
def test_what_is_reported_is_attained(problem):
    link, budget = problem
    best, other = solve_by_simplex(link, budget), solve(link, budget)
    assert (best.status, best.delay, best.power) == (other.status, other.delay, other.power)
    assert best.least_budget == other.least_budget
    if best.status == "infeasible":
        return
    for policy in (best.policy.tables, policy_from_y(link, best.y())):
        chain = evaluate(link, policy)
        assert (chain.delay, chain.power, chain.loss) == (best.delay, best.power, 0)
        assert [p for p in chain.pi if p] == list(best.pi())
    pi, policy = best.pi(len(best.y()) + 1), best.policy.tables
    for (i, row), m in product(enumerate(best.y()), range(link.states)):
        sent = pi[i + 1] and link.xi * pi[i + 1] * policy.f[i + 1][m]
        assert row[m] == pi[i] * policy.g[i][m] + sent  # (14)


@given(links(states=3, buffer=2), st.integers(12, 21))
def test_no_policy_beats_the_price(link, twentieths):
    best = solve_by_simplex(link, link.full_power * F(twentieths, 20))
    points = deterministic(link)
    if best.status == "infeasible":
        assert best.least_budget == min(points)[0]
    else:
        least = min(delay + best.price * power for power, delay in points)
        assert best.price >= 0 and best.delay + best.price * best.budget == least


def test_any_feasible_y_gives_a_policy_even_with_no_thresholds():
    link = Link("1/3", ["1/2", "1/2"], [1, 2], 3)
    # π = (2/3, 1/3), and the dearer state is the keener to send.
    policy = policy_from_y(link, [["1/3", 1], ["1/3", "1/3"]])
    assert policy.g[0] == policy.f[1] == (F(1, 4), F(3, 4))
    assert list(evaluate(link, policy).pi[:2]) == [F(2, 3), F(1, 3)]


@pytest.mark.parametrize(
    ("y", "message"),
    [
        ([], r"17\.b"),
        ([[1, 1]], "3 values"),
        ([[1, 1, 1]] * 3, "at most 1"),
        ([[2, 2, 2]], r"17\.b"),
        ([[4, 0, 0]], r"17\.c.*state 1"),
        ([[0, 0, 0], [1, 1, 1]], "π_0 = 0"),
    ],
)
def test_a_y_that_is_no_policy_is_refused(y, message):
    with pytest.raises(InputError, match=message):
        policy_from_y(paper(1), y)


@pytest.mark.parametrize("use", [solve_by_simplex, export_mps])
@pytest.mark.parametrize(
    ("link", "error", "message"),
    [
        (paper(inf), InputError, "finite buffer"),
        (Link("1/4", ["1/2", "1/2"], [1, inf], 5), InputError, "state 2 has power inf"),
        (paper(10**9), LimitError, "1000000000"),
        (Link("1/2", [1] * 500, range(500), 9, normalize=True), LimitError, "500 states"),
    ],
)
def test_what_the_simplex_cannot_take_is_refused(use, link, error, message):
    with pytest.raises(error, match=f"{message}.*threshold"):
        use(link, F(1))


def test_progress_and_the_time_limit_span_both_programs_of_an_infeasible_budget():
    seen = []
    solve_by_simplex(paper(5), F(1, 2), progress=seen.append)
    assert seen and [state.pivots for state in seen] == list(range(1, len(seen) + 1))
    with pytest.raises(LimitError, match="time limit"):
        solve_by_simplex(paper(5), F(1, 2), time_limit=1e-12)


def test_a_solve_that_would_not_finish_ends_at_the_default_limit(monkeypatch):
    monkeypatch.setattr(lp17, "TIME_LIMIT", 1e-12)
    with pytest.raises(LimitError, match=r"time_limit=.*buffer of 5.*threshold solver"):
        solve(paper(5), 1, method="simplex")
    assert solve(paper(5), 1, method="simplex", time_limit=inf).delay == 0


EXPORTS = [(paper(), "4/5", F(116, 65)), (paper(9, alpha="3/10"), "41/80", F(5, 12))]


@pytest.mark.parametrize(("link", "budget", "delay"), EXPORTS)
def test_the_export_has_integer_rows_and_the_delay_as_its_value(link, budget, delay):
    lp = parse_mps(export_mps(link, budget))
    for row in lp.constraints.values():
        assert {a.denominator for a in (row.upper, *row.coefficients.values())} == {1}
    assert solve_lp(lp).objective == delay


@pytest.mark.skipif(not shutil.which("esolver"), reason="QSopt_ex is not installed")
@pytest.mark.parametrize(("link", "budget", "delay"), EXPORTS)
def test_qsopt_ex_reads_the_export_and_agrees(tmp_path, link, budget, delay):
    (tmp_path / "in.mps").write_text(export_mps(link, budget))
    command = ["esolver", "-O", "out.sol", "in.mps"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, timeout=60)
    assert f"Value = {delay}\n" in (tmp_path / "out.sol").read_text()
