import math
from fractions import Fraction as F
from itertools import combinations, islice, pairwise, product

import pytest
from gmpy2 import mpq
from hypothesis import assume, given
from hypothesis import strategies as st

from exact import (
    InputError,
    LimitError,
    Link,
    certificate,
    certify,
    decimal_text,
    evaluate,
    evaluate_thresholds,
    frontier,
    least_budget,
    least_power,
    solve,
)
from exact.core import limits
from exact.link.solver import float_search
from exact.lp import solve as solve_lp
from exact.lp17 import program
from tests.generators import PAPER, briefly, budgets, links, problems

INF = math.inf
ENDLESS = PAPER.with_buffer(INF)
OUTAGE = Link("2/5", ["1/4", "1/2", "3/20", "1/10"], [1, 2, 3, INF])
EIGHT = Link("2/5", ["1/8"] * 8, [1, 2, 3, 5, 8, 13, 21, 34], 100)


def paper(alpha):
    return Link(alpha, PAPER.eta, PAPER.power, 100)


@pytest.mark.parametrize(
    ("link", "budget", "thresholds", "delay"),
    [
        (PAPER, 1, (0, 0, 0), 0),
        (PAPER, "9/10", (0, 0, 1), F(2, 5)),
        (PAPER, "11/13", (0, 0, 2), F(10, 13)),
        (PAPER, "77/100", (0, 2, 16), F(55004108, 19929025)),
        (PAPER.with_buffer(10**9), "4/5", (0, 1, 4), F(116, 65)),
        (paper("3/10"), "41/80", (0, 0, 1), F(5, 12)),
        (paper("2/5"), "38/55", (0, 0, 1), F(5, 11)),
        (OUTAGE, "3/5", (0, 1, 4, INF), F(83073, 38825)),
        (Link("1/4", [0.5, 0.5], [1, 2]), "1/4", (0, INF), 2),
        (Link("1/2", [0.5, 0.5], [1, 2], 1000), "501/1000", (0, 249), 249),
        (Link("1/2", [0.25, 0.25, 0.5], [3, 1, 2]), "4/5", (4, 0, 1), F(116, 65)),
    ],
)
def test_known_optima(link, budget, thresholds, delay):
    best = solve(link, budget)
    assert (best.status, best.thresholds, best.delay) == ("optimal", thresholds, delay)


@pytest.mark.parametrize("method", ["threshold", "simplex"])
def test_the_headline_case(method):
    best = solve(PAPER, "4/5", method=method)
    assert (best.delay, best.price, best.randomized) == (F(116, 65), F(928, 39), (2, F(6, 13)))
    assert solve(PAPER, "9/10", method=method).pi() == (F(4, 5), F(1, 5))


@pytest.mark.parametrize(
    ("link", "budget", "delay"),
    [
        (PAPER, F(3, 4) + F(1, 10**12), "45.493709138968"),
        (PAPER, F(3, 4) + F(1, 10**20), "79.054773526747"),
        (EIGHT, "9/10", "18.864316568943"),
    ],
)
def test_near_the_floor(link, budget, delay):
    assert decimal_text(solve(link, budget).delay, 14) == delay


def test_the_papers_frontiers():
    sizes = [len(list(frontier(paper(alpha)))) for alpha in ("3/10", "2/5", "1/2")]
    assert sizes == [189, 169, 151]
    floor = least_budget(PAPER)
    assert (floor.thresholds, decimal_text(floor.budget - F(3, 4), 2)) == ((0, 50, 100), "1.7e-25")
    small = [solve(PAPER.with_buffer(size), 0).least_budget for size in (1, 2, 8)]
    assert small == [F(7, 8), F(4, 5), F(121, 161)]


@given(problems())
def test_the_simplex_agrees(problem):
    ours, theirs = solve(*problem), solve(*problem, method="simplex")
    for name in ("status", "delay", "power", "least_budget", "attained"):
        assert getattr(ours, name) == getattr(theirs, name)
    if ours.randomized:
        assert ours.price == theirs.price
    if ours.status == "optimal" and ours.forced:
        assert (ours.thresholds, ours.randomized) == (theirs.thresholds, theirs.randomized)
        assert (ours.pi(), ours.y()) == (theirs.pi(), theirs.y())
        link, primal = problem[0], solve_lp(program(*problem)).primal
        for (i, row), m in product(enumerate(ours.y()), link.order):
            assert row[m] == primal[f"y{i}_{m + 1}"]


@briefly
@given(problems() | problems(infinite=True), st.sampled_from(["threshold", "simplex"]))
def test_the_policy_attains_the_answer_with_ordered_thresholds(problem, method):
    link, budget = problem
    best = solve(link, budget, method="threshold" if link.buffer == INF else method)
    assume(best.status == "optimal")
    run = evaluate(link, best.policy.tables)
    assert (run.delay, run.power, run.loss) == (best.delay, best.power, 0)
    assert best.thresholds[link.order[0]] == 0
    for cheap, dear in combinations(link.order, 2):
        if best.method == "threshold" or link.power[cheap] < link.power[dear]:
            assert best.thresholds[cheap] <= best.thresholds[dear]


@briefly
@given(links(), st.data(), st.sampled_from(["threshold", "simplex"]))
def test_a_larger_budget_lowers_thresholds_and_delay_convexly(link, data, method):
    floor = least_budget(link).budget
    small, large = sorted(max(floor, data.draw(budgets(link))) for _ in "ab")
    low, middle, high = (
        solve(link, p, method=method) for p in (small, (2 * small + large) / 3, large)
    )
    assert high.delay <= middle.delay <= (2 * low.delay + high.delay) / 3
    if method == "threshold" or low.price != high.price:
        assert all(high.thresholds[m] <= low.thresholds[m] for m in link.order)


def walk_by_trial(link):
    """The canonical walk from its definition: try every raise, take the cheapest, then the last."""
    levels, price = [0] * len(link.order), 0
    while True:
        here = evaluate_thresholds(link, link.in_user_order(levels))
        yield here.power, here.delay, link.in_user_order(levels), price
        steps = []
        for k in range(len(levels)):
            raised = [t + (i == k) for i, t in enumerate(levels)]
            there = evaluate_thresholds(link, link.in_user_order(raised))
            if not there.loss and there.power < here.power:
                steps.append(((there.delay - here.delay) / (here.power - there.power), -k, raised))
        if not steps:
            return
        price, _, levels = min(steps)


@briefly
@given(links())
def test_the_frontier_is_the_canonical_walk_and_solve_lands_on_it(link):
    vertices = list(frontier(link))
    assert [(v.power, v.delay, v.thresholds, v.price) for v in vertices] == list(
        walk_by_trial(link)
    )
    assert least_budget(link).thresholds == vertices[-1].thresholds
    for before, vertex in pairwise(vertices):
        at, inside = solve(link, vertex.power), solve(link, (before.power + vertex.power) / 2)
        assert (at.thresholds, at.price, at.randomized) == (vertex.thresholds, vertex.price, None)
        assert (inside.thresholds, inside.price) == (vertex.thresholds, vertex.price)


def test_a_tie_is_reported():
    link = Link("2/5", ["1/4", "3/8", "3/8"], [1, 2, 2], 5)
    assert [solve(link, p).forced for p in ("273/400", "539/800", 1)] == [False, False, True]
    assert solve(link, "273/400").thresholds == (0, 0, 1)
    assert solve(link, evaluate_thresholds(link, (0, 1, 1)).power).forced


@briefly
@given(problems(), st.data())
def test_a_useless_guess_changes_nothing(problem, data):
    link, budget = problem
    rest = st.lists(st.integers(0, link.buffer), min_size=link.states, max_size=link.states)
    drawn = sorted(data.draw(rest))
    price = mpq(data.draw(st.sampled_from([1, 7, 1000])))

    def useless(ordered, *_):
        levels = tuple(t if cost else 0 for t, cost in zip(drawn, ordered.extra_cost, strict=False))
        guess = float_search.Guess(float_search.candidate(ordered, levels), price)
        return float_search.Bracket(guess, None, guess)

    expected = solve(link, budget)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(float_search, "search", useless)
        assert solve(link, budget) == expected


@briefly
@given(problems(infinite=True))
def test_an_infinite_buffer_is_the_limit_of_finite_ones(problem):
    link, budget = problem
    best = solve(link, budget)
    assume(best.status == "optimal" and not link.has_outage and INF not in best.thresholds)
    assume(max(best.thresholds) <= 30)
    assert (
        solve(link.with_buffer(max(best.thresholds) + 1), budget, method="simplex").delay
        == best.delay
    )


def test_an_outage_is_the_limit_of_ever_dearer_states():
    delays = [
        solve(Link(OUTAGE.alpha, OUTAGE.eta, [1, 2, 3, dear], 40), "3/5", method="simplex").delay
        for dear in (4, 10, 100)
    ]
    exact = solve(OUTAGE, "3/5").delay
    assert delays == sorted(delays)
    assert abs(exact - delays[-1]) < F(1, 10**30) < exact - delays[0]


def test_floors():
    def floor(link, budget):
        answer = solve(link, budget)
        return answer.status, answer.least_budget, answer.attained, answer.least_budget_exact

    assert floor(ENDLESS, "3/4") == ("infeasible", F(3, 4), False, True)
    assert floor(PAPER.with_buffer(10**9), 0.7) == ("infeasible", F(3, 4), False, False)
    assert floor(Link("1/4", [0.5, 0.5], [1, 2]), 0.2) == ("infeasible", F(1, 4), True, True)
    assert floor(Link("1/2", [0.5, 0.5], [1, 2]), 0.5) == ("infeasible", F(1, 2), False, True)
    assert floor(Link("1/2", [0.5, 0.5], [1, INF]), 9) == ("infeasible", INF, False, True)
    assert floor(OUTAGE.with_buffer(40), 9) == ("infeasible", INF, False, True)
    assert "`buffer=inf`" in solve(OUTAGE.with_buffer(40), 9).reason
    assert list(frontier(OUTAGE.with_buffer(40))) == []


def test_a_long_answer_is_certified_and_prints():
    best = solve(ENDLESS, F(3, 4) + F(1, 10**5))
    assert best.thresholds == (0, 8, 13120)
    assert "13120" in repr(best)
    assert certify(certificate(best)).valid


def test_a_budget_at_the_end_of_a_run_of_tiny_steps():
    # Raising t_3 from here changes the power by about 3⁻⁴⁰⁰, far below the first precision.
    vertex = next(islice(frontier(ENDLESS), 400, None))
    assert solve(ENDLESS, vertex.power).thresholds == vertex.thresholds


def test_a_short_answer_is_not_refused_for_the_length_of_the_run_that_it_lies_in():
    # Only t_3 rises for the first ten million steps.
    link, thresholds = Link(OUTAGE.alpha, OUTAGE.eta, [1, 2, 10**7, INF]), (0, 0, 230, INF)
    vertex = evaluate_thresholds(link, thresholds)
    assert solve(link, vertex.power).thresholds == thresholds
    assert least_power(link, vertex.delay).thresholds == thresholds


def test_too_long_an_answer_is_refused_and_the_limit_can_be_raised():
    with pytest.raises(LimitError, match=r"limit is 250000.*finite"):
        solve(ENDLESS, F(3, 4) + F(1, 10**12))
    with pytest.raises(LimitError, match="limit is 100"):
        solve(ENDLESS, "0.7501", max_digits=100)
    assert solve(ENDLESS, "0.7501", max_digits=10**4).status == "optimal"
    with pytest.raises(LimitError, match="1e30"):
        solve(Link(0.5, [0.5, 0.5], [1, 2]), F(1, 2) + F(1, 10**400))


@pytest.mark.parametrize(
    ("link", "floor"),
    [
        (Link("9/10", [0.6, 0.4], [0, 2], 10**4), F(3, 5)),  # π grows below the threshold
        (Link("1/10", [0.2, 0.8], [1, 3]), F(1, 10)),  # π falls, and the floor is attained
    ],
)
def test_a_budget_a_hair_above_the_floor(link, floor):
    best = solve(link, floor + F(1, 10**1500))
    assert best.thresholds[1] > 1500
    assert certify(certificate(best)).valid


def test_a_huge_buffers_floor_is_bounded_when_chi_is_1_and_the_next_chi_nearly_so():
    tiny = F(1, 10**30)
    link = Link("1/2", [F(1, 2), tiny, F(1, 2) - tiny], [0, 1, 10**9], 10**9)
    answer = solve(link, 0)
    assert (answer.status, answer.least_budget, answer.attained) == ("infeasible", 0, False)
    assert certify(certificate(answer)).valid


def test_a_search_that_goes_nowhere_is_refused(monkeypatch):
    def useless(ordered, *_):
        guess = float_search.Guess(float_search.candidate(ordered, (0, 0)), mpq(1))
        return float_search.Bracket(guess, None, guess)

    monkeypatch.setattr(float_search, "search", useless)
    monkeypatch.setattr(limits, "MAX_DIGITS", 1)
    with pytest.raises(LimitError, match=r"work.*max_digits"):
        solve(Link(0.5, [0.5, 0.5], [1, 2]), F(1, 2) + F(1, 10**12), max_digits=1000)


def test_bad_requests():
    with pytest.raises(InputError, match="budget must not be negative"):
        solve(PAPER, -1)
    with pytest.raises(InputError, match="'newton'"):
        solve(PAPER, 1, method="newton")
    with pytest.raises(InputError, match="An infeasible problem has no"):
        solve(PAPER, 0).pi()
