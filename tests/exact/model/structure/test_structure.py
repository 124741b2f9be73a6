from dataclasses import replace
from fractions import Fraction as F
from itertools import accumulate, product
from random import Random

import pytest

from exact import InputError, Link, Model, smallest_counterexample, structure
from exact.model.structure import judging
from exact.model.structure.statements import breach
from exact.model.structure.witnesses import Decision, Optima, Witness
from tests.models import BURSTS, ERRORS, HALF, LUCKY_PHASE, OUTAGE, distribution

MONOTONE_CHAIN = [[0.5, 0.5, 0], [0.5, 0, 0.5], [0, 0.5, 0.5]]


@pytest.mark.parametrize(
    ("statement", "model", "budget", "delay", "more", "less"),
    [
        (
            "channel",
            Model([0.75, 0.25], MONOTONE_CHAIN, [1, 4, 5], 1),
            F(113, 150),
            F(12, 25),
            (1, 3, 1),
            (1, 2, 0),
        ),
        (
            "channel",
            Model([0.5, 0, 0.5], HALF, [[1, 4], [2, 4]], 1),
            F(7, 4),
            F(1, 3),
            (2, 2, 2),
            (2, 1, 1),
        ),
        ("steps", Model(HALF, [1], [3, 4], 1), F(1), F(1), (2, 1, 2), (1, 1, 0)),
        (
            "queue",
            Model([0, "2/3", "1/3"], [1], [4, 8, 9], 2),
            F(146, 33),
            F(21, 44),
            (1, 1, 1),
            (2, 1, 0),
        ),
    ],
)
def test_the_known_witnesses(statement, model, budget, delay, more, less):
    finding = structure(model)[statement]
    assert finding.verdict == "refuted"
    for decision, (waiting, state, rate) in (
        (finding.witness.more, more),
        (finding.witness.less, less),
    ):
        assert decision == Decision(budget, delay, waiting, state, None, {rate: 1})


def convex_models(seed, count):
    """Lossless, with power = gain × a convex cost, on an i.i.d. or a two-state channel."""
    random = Random(seed)
    for _ in range(count):
        largest, states = random.choice([1, 2]), random.choice([1, 2, 2, 3])
        steps = sorted(random.choices([1, 2, 3, 5], k=largest + random.choice([0, 1])))
        markov = states == 2 and random.random() < 0.6
        channel = (
            [distribution(random, 2) for _ in "12"] if markov else distribution(random, states)
        )
        gains = random.choices([1, 2, 3, 4], k=states)
        power = [[gain * cost for cost in accumulate(steps)] for gain in gains]
        yield Model(distribution(random, largest + 1), channel, power, random.randint(1, 4))


def test_the_statements_that_survive():
    verdicts = [f.verdict for m in convex_models(0, 80) for f in structure(m).findings.values()]
    assert "refuted" not in verdicts and verdicts.count("holds") >= 0.98 * len(verdicts)


def test_the_papers_theorem_holds_on_a_link():
    found = structure(Link("2/5", ["1/4", "1/2", "1/4"], [1, 2, 3], 5))
    assert {f.verdict for f in found.findings.values()} == {"holds"} and found.pieces > 5


def test_rates_that_tie_are_changed_in_an_order_that_shows_it(monkeypatch):
    linear = Model(["1/2", "1/4", "1/4"], HALF, [[1, 2], [3, 6]], 3)
    assert structure(linear)["steps"].verdict == "holds"
    monkeypatch.setattr(judging.Judge, "_by_single_steps", lambda *_: False)
    assert structure(linear)["steps"].reason == "The theorem proves it."  # the walk no longer does


@pytest.mark.parametrize(
    ("statement", "family"),
    [
        ("steps", [Model(HALF, [1], [a, b], q) for a, b, q in product([3, 2], [4, 7], [2, 1])]),
        ("queue", [Model([0, "2/3", "1/3"], [1], [4, 8, c], q) for c in (9, 13) for q in (2, 1)]),
        ("channel", [Model([0.5, 0, 0.5], HALF, [[1, 4], [2, c]], 1) for c in (8, 4)]),
        ("channel", [Model([0.75, 0.25], MONOTONE_CHAIN, [1, b, 5], 1) for b in (1, 4)]),
    ],
)
def test_a_search_finds_each_kind_of_witness(statement, family):
    found = smallest_counterexample(statement, iter(family))
    refuting = [model for model in family if structure(model)[statement].verdict == "refuted"]
    assert found.model in refuting and len(refuting) < len(family)
    assert found.model.buffer == min(model.buffer for model in refuting)
    assert found.witness == structure(found.model)[statement].witness


def test_a_search_that_finds_nothing_says_what_stayed_open():
    found = smallest_counterexample("queue", [BURSTS, OUTAGE])
    assert (found.model, found.witness, found.searched, found.undecided) == (
        None,
        None,
        2,
        (OUTAGE,),
    )


def test_a_witness_must_bind_every_optimum():
    # Two equal states tie: either may wait while the other sends, so neither order binds.
    twins = Model(HALF, ["1/2", "1/4", "1/4"], [1, 3, 3], 1)
    optima, budget, delay = Optima(twins, F(0)), F(7, 8), F(1, 2)
    sends, waits = (Decision(budget, delay, 1, m, None, {s: F(1)}) for m, s in ((2, 1), (3, 0)))
    assert not optima.bind(Witness(sends, waits))
    assert not optima.bind(Witness(replace(sends, state=1), waits))
    # At the least budget both wait, and the buffer is full half of the time.
    sends, waits = (
        replace(x, budget=F(3, 4), delay=F(1)) for x in (replace(sends, state=1), waits)
    )
    assert optima.bind(Witness(sends, waits))
    assert not optima.bind(Witness(sends, replace(waits, waiting=2)))


def test_randomized_rates_are_compared_in_stochastic_order():
    rarely, often = {0: F(3, 4), 1: F(1, 4)}, {0: F(1, 4), 1: F(3, 4)}
    assert (breach(rarely, often), breach(often, rarely), breach(often, rarely, 1)) == (
        None,
        1,
        None,
    )


@pytest.mark.parametrize(
    ("model", "options", "words"),
    [
        (OUTAGE, {}, "No policy meets"),
        (ERRORS, {"max_pieces": 1, "max_loss": "1/10"}, "stopped after 1 pieces"),
        (LUCKY_PHASE, {}, "no stationary policy was found"),
    ],
)
def test_what_was_not_shown_is_undecided(model, options, words):
    for finding in structure(model, **options).findings.values():
        assert finding.verdict == "undecided" and words in finding.reason


def test_the_theorem_settles_what_the_walk_leaves_open():
    assert {x.verdict for x in structure(BURSTS, max_pieces=1).findings.values()} == {"holds"}


def test_a_long_frontier_outside_the_theorem_is_still_searched_for_a_witness(monkeypatch):
    monkeypatch.setattr("exact.model.structure.asking.MAX_PIECES", 1)
    model = Model([0.5, 0.5], [1], [3, 4], buffer=2)  # the power is not convex
    assert structure(model, statements="steps", max_pieces=3)["steps"].verdict == "refuted"


def test_an_unknown_statement_is_refused():
    with pytest.raises(InputError, match="'convex' is not one of the statements queue, steps"):
        structure(BURSTS, statements=["convex"])
