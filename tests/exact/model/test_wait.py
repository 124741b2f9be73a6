"""The wait in a model, against known values, a link, a plain recursion and a simulation."""

import math
from collections import Counter
from fractions import Fraction as F
from itertools import accumulate, product
from random import Random

import numpy as np
import pytest

from exact import (
    InputError,
    LimitError,
    Link,
    Model,
    RatePolicy,
    Wait,
    enclose,
    evaluate,
    simulate,
    solve,
    wait_distribution,
    wait_quantiles,
)
from exact.core.wait_limits import Work
from exact.model.truncation import long_run
from tests.generators import PAPER
from tests.models import BURSTS, GE, HALF, LUCKY_PHASE, B, wild_models

LEVELS = [0.5, 0.9, 0.99, 0.999]
PAIRS = Model(["3/4", 0, "1/4"], HALF, [1, 2], 2, ["1/10", "1/5"])
FADING = Model(B, GE, [[1, 3], [4, 12]], 90, [["1/100", "1/20"], ["1/10", "1/5"]])


def by_thresholds(model, thresholds):
    return Wait(model, RatePolicy.from_thresholds(model, thresholds))


def holds(bounds, values, digits=15):
    pairs = zip(bounds, values, strict=True)
    return all(x.lower <= value <= x.upper and x.is_tight(digits) for x, value in pairs)


def random_policies(seed, count):
    random = Random(seed)
    for model, _ in wild_models(seed, count, max_buffer=3):

        def rule(waiting, state, batch=0, model=model):
            first, second = random.choices(model.allowed(waiting, state - 1), k=2)
            return first if first == second else {first: "1/3", second: "2/3"}

        if evaluate(model, policy := RatePolicy.from_rates(model, rule)).throughput:
            yield model, policy


def by_ages(model, policy, slots):
    """The waits in floats, from the chain whose state has the age of every packet in the queue."""
    rows = [np.array(x, float) for x in (model.arrival_rows, model.channel_rows)]

    def limit(chain):
        chain = (chain + np.eye(len(chain))) / 2
        for _ in range(50):
            chain = chain @ chain
            chain /= chain.sum(axis=1, keepdims=True)
        return chain

    first = np.outer(*(limit(x)[0] if len(x) > 1 else [1] for x in rows))
    places = {((), b, c): i for i, (b, c) in enumerate(np.ndindex(first.shape))}
    states, moves, leaving = list(places), Counter(), Counter()
    for i, (ages, b, c) in enumerate(states):
        for (a, p), (m, r) in product(enumerate(rows[0][b]), enumerate(rows[1][c])):
            queue = (*(min(age + 1, slots) for age in ages), *[0] * a)
            for s, share in policy.sends(len(queue), m + 1, a).items():
                error = s and model.error[m][s - 1]
                for sent, chance in ((s, p * r * share * (1 - error)), (0, p * r * share * error)):
                    if chance:
                        end = (queue[sent:][: model.buffer], a % len(rows[0]), m % len(rows[1]))
                        if end not in places:
                            places[end] = len(states)
                            states.append(end)
                        moves[i, places[end]] += chance
                        for age in queue[:sent]:
                            leaving[i, age] += chance
    chain, waits = np.zeros((len(states),) * 2), np.zeros((len(states), slots + 1))
    for table, entries in ((chain, moves), (waits, leaving)):
        table[tuple(zip(*entries, strict=True))] = list(entries.values())
    counts = first.ravel() @ limit(chain)[: first.size] @ waits
    return list(counts[:-1] / counts.sum())


@pytest.mark.parametrize(
    ("model", "thresholds", "tail", "quantiles"),
    [
        (Model.from_link(PAPER.with_buffer(3)), [0, 1, 2], ["19/20", "13/20"], [2, 3, 6, 8]),
        (BURSTS, [[0, 2], [2, 4]], ["6049277/9104571", "27716261/91045710"], [1, 3, 6, 9]),
        (PAIRS, [0, 1], ["4564/5941", "27331/59410"], [1, 3, 6, 8]),
    ],
)
def test_known_waits(model, thresholds, tail, quantiles):
    wait = by_thresholds(model, thresholds)
    assert [1 - total for total in accumulate(wait.distribution(2))] == list(map(F, tail))
    assert list(wait.quantiles(LEVELS).values()) == quantiles


def test_any_policy_against_the_chain_of_ages():
    cases = list(random_policies(5, 40))
    assert len(cases) > 30
    for model, policy in cases:
        wait = Wait(model, policy)
        exact = wait.distribution(3)
        assert list(map(float, exact)) == pytest.approx(by_ages(model, policy, 3), abs=1e-9)
        assert holds(wait.bounds(3, 20), exact, 20)
        for slots, level in enumerate(accumulate(exact)):
            if exact[slots] and level < 1:  # a tie, which only exact fractions decide
                assert wait.quantiles([level]) == {level: slots}


@pytest.mark.parametrize("bits", [3, 14, 26, 32])
def test_the_coarsest_rounding_and_cut_still_hold_the_true_chances(bits):
    lazy = RatePolicy.from_thresholds(FADING, [[1, 4], [6, 9]])
    for model, policy in [(FADING, lazy), *random_policies(bits, 8)]:
        wait = Wait(model, policy)
        exact = wait.distribution(8)
        found = wait._law.rounded(bits, Work(), 8)
        for pair, *true in zip(found, exact, accumulate(exact), strict=True):
            assert all(lower <= x <= upper for x, (lower, upper) in zip(true, pair, strict=True))


@pytest.mark.parametrize("thresholds", [[[0, 3], [200, 200]], [[9, 12], [15, 200]]])
@pytest.mark.parametrize("top", [24, 48])
def test_a_cut_distribution_is_within_its_error(thresholds, top):
    policy = RatePolicy.from_thresholds(FADING, thresholds)
    run, pi = long_run._Window(policy, top, 10**5).rounded(80), evaluate(FADING, policy).pi
    found = [F(int(x), int(run.weights.sum())) for x in run.weights.sum(axis=(1, 2))]
    distance = sum(max(x - true, 0) for x, true in zip(found, pi, strict=False))
    assert run.is_truncated and 0 < distance <= run.error < 10**4 * distance


@pytest.mark.parametrize(("model", "loss"), [(BURSTS, 0), (PAIRS, "1/5")])
def test_the_mean_wait_is_the_delay(model, loss):
    best = solve(model, "1.3", max_loss=loss)
    waits = wait_distribution(best, 150)
    assert 0 < best.delay - sum(w * chance for w, chance in enumerate(waits)) < F(1, 10**15)


def test_a_link_and_its_model_wait_alike():
    link = PAPER.with_buffer(40)
    best, same = solve(link, "0.77"), solve(link, "0.77", max_loss=0)
    assert wait_distribution(same, 12) == wait_distribution(best, 12)
    near = enclose(link, "0.77", max_loss=0)
    assert wait_quantiles(near, LEVELS) == wait_quantiles(best, LEVELS)


@pytest.mark.parametrize("buffer", [math.inf, 10**9])
def test_an_unbounded_queue_has_its_geometric_tail(buffer):
    # A geometric number of packets each take a geometric time: Pr{wait > w} = (2/3)^(w+1).
    wait = Wait(Model(["3/4", "1/4"], HALF, [1, "inf"], buffer), [[0, 1], [0]])
    assert holds(wait.bounds(40, 20), [F(2, 3) ** w / 3 for w in range(40)], 20)
    assert wait.quantiles(["0.999999"]) == {F("0.999999"): 34}


def test_an_infinite_buffer_has_the_waits_of_a_large_one_and_of_a_link():
    thresholds, link = [[1, 4], [6, 9]], Link("2/5", ["1/4", "1/2", "1/4"], [1, 2, "inf"])
    infinite, large = (by_thresholds(FADING.with_buffer(q), thresholds) for q in (math.inf, 60))
    for bounds, chance in zip(infinite.bounds(6), large.distribution(6), strict=True):
        assert abs(bounds.lower - chance) < 1e-15
    own = Wait(
        Model.from_link(link), lambda waiting, state: int(waiting > (0, 7, math.inf)[state - 1])
    )
    assert holds(own.bounds(9), Wait(link, [0, 7, math.inf]).distribution(9))


def test_pairs_keep_their_parity_in_an_infinite_buffer():
    # The odd queues are a class of their own, which an empty queue never meets.
    wait = Wait(Model(["3/4", 0, "1/4"], [1], ["inf", 1], math.inf, [0, "1/2"]), [[0, 0, 2]])
    assert holds(wait.bounds(5), [F(2, 3) ** w / 3 for w in range(5)])


def test_only_a_bounded_queue_has_exact_waits():
    model = BURSTS.with_buffer(math.inf)
    assert sum(by_thresholds(model, [[0, 2], [2, 4]]).distribution(2)) == 1 - F(27716261, 91045710)
    wait = Wait(Model(["3/4", "1/4"], HALF, [1, "inf"], math.inf), [[0, 1], [0]])
    with pytest.raises(LimitError, match="queue has no bound"):
        wait.distribution(1)
    with pytest.raises(LimitError, match=r"cannot tell Pr\{wait ≤ 1\} from 5/9"):
        wait.quantiles(["5/9"])


@pytest.mark.parametrize("arrivals", [HALF, ["1/4", "3/4"]])
def test_a_queue_without_a_long_run_has_no_waits(arrivals):
    with pytest.raises(InputError, match="grows without end"):
        Wait(Model(arrivals, HALF, [1, 2], math.inf), [[0, 1], [0]])


def test_several_classes_count_by_their_packets():
    # Either way a pair leaves in every second slot: one packet at once, and one after a slot.
    wait = Wait(LUCKY_PHASE, lambda waiting, state: 2 * (waiting > 1))
    assert wait.distribution(3) == (F(1, 2), F(1, 2), 0)
    assert wait.bounds(3)[2] == 0 and wait.quantiles([0.5, 0.51]) == {F(1, 2): 0, F("0.51"): 1}


def test_rare_and_impossible_waits_are_bounded_tightly():
    link = Link("1/2", ["1/4", "1/2", "1/4"], [1, 2, 3], 70)
    for thresholds, first in ([0, 30, 60], F(1, 10**14)), ([5, 5, 8], 0):
        exact = Wait(link, thresholds).distribution(7)
        assert exact[0] <= first
        assert holds(by_thresholds(Model.from_link(link), thresholds).bounds(7), exact)


@pytest.mark.parametrize(
    ("system", "thresholds"), [(FADING.with_buffer(4), [[0, 3], [2, 9]]), (PAPER, [0, 1, 2])]
)
def test_a_simulation_has_the_same_quantiles(system, thresholds):
    policy = thresholds if system is PAPER else RatePolicy.from_thresholds(system, thresholds)
    wait = Wait(system, policy)
    totals = [0, *accumulate(wait.distribution(7))]
    levels = [(totals[w] + totals[w + 1]) / 2 for w in range(7)]
    expected = dict(zip(levels, range(7), strict=True))
    assert simulate(system, policy, slots=10**5, levels=levels).quantiles == expected
    assert list(simulate(system, policy, slots=1000).quantiles) == [F(str(u)) for u in LEVELS]


def test_what_has_no_waits_is_refused():
    model = Model(HALF, [1], [1, 2], 3, [1, 0])
    with pytest.raises(InputError, match="sends no packet"):
        Wait(model, [[0, 1]])
    assert simulate(model, [[0, 1]], slots=1000).quantiles == {}
    with pytest.raises(InputError, match="infeasible problem has none"):
        wait_quantiles(solve(BURSTS, 0), LEVELS)


def test_a_hopeless_request_is_refused_before_the_work_is_spent(monkeypatch):
    wait = by_thresholds(BURSTS, [[0, 2], [2, 4]])
    monkeypatch.setattr(Work, "spend", None)
    for ask in (wait.bounds, wait.distribution):
        with pytest.raises(LimitError, match="the limit"):
            ask(10**9)
