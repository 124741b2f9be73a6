"""Which models the threshold theorem covers, and the theorem against the walk of the frontier."""

from fractions import Fraction
from itertools import accumulate
from math import inf

import pytest
from hypothesis import assume, event, given, settings
from hypothesis import strategies as st

from exact import InputError, Link, Model, solve, structure
from exact.model.structure.theorem import ordered_states
from tests.models import BURSTS, GE, HALF, B

ALL = ("queue", "steps", "budget", "channel")
STICKY = [["9/10", "1/10"], ["1/10", "9/10"]]
THREE = [[0.5, 0.5, 0], [0.5, 0, 0.5], [0, 0.5, 0.5]]


def theorem(model):
    return structure(model, statements=[]).theorem


@st.composite
def models(draw):
    """Convex, with ties, free rates, unequal top rates, and sources that skip or alternate."""

    def source(size):
        row = st.lists(st.sampled_from([1, 2, 0, 5]), min_size=size, max_size=size)
        return draw(st.one_of(row, st.lists(row, min_size=size, max_size=size)))

    batch, states = draw(st.integers(1, 2)), draw(st.integers(1, 3))
    steps = st.lists(st.sampled_from([1, 2, 3, 7, 0]), min_size=batch, max_size=3).map(sorted)
    cost, gains = draw(steps), st.sampled_from([1, 2, 5])
    row = draw(st.sampled_from([steps, gains.map(lambda gain: [gain * x for x in cost])]))
    power = [[*accumulate(draw(row)), inf, inf][:3] for _ in range(states)]
    try:
        return Model(
            source(batch + 1), source(states), power, draw(st.integers(1, 3)), normalize=True
        )
    except InputError:
        assume(False)


@settings(max_examples=3 * settings().max_examples // 5)
@given(models())
def test_the_walk_never_refutes_what_the_theorem_proves(model):
    proved = theorem(model).proves
    assume(proved)
    found = structure(model, statements=proved)
    verdicts = {finding.verdict for finding in found.findings.values()}
    event(", ".join(sorted(verdicts)))
    assert found.pieces > 0 and "refuted" not in verdicts


@pytest.mark.parametrize(
    ("model", "max_loss", "statement", "unmet"),
    [
        (Model([0.5, 0.5], [1], [3, 4], 1), 0, "steps", "the power of state 1 is not convex"),
        (Model([0, "2/3", "1/3"], [1], [4, 8, 9], 2), 0, "queue", "the power of state 1 is not"),
        (Model([0.5, 0.5], [1], [inf, 4], 1), 0, "steps", "state 1 does not offer the rate 1"),
        (Model([0.5, 0.25, 0.25], HALF, [1, 2], 2), 0.25, "queue", "state 1 cannot send a batch"),
        (Model([0.5, 0.5], [1], [1], 2, error=0.5), 0.25, "queue", "a block can fail in state 1"),
    ],
)
def test_the_conclusion_fails_without_each_hypothesis(model, max_loss, statement, unmet):
    found = structure(model, max_loss, statement)
    assert found[statement].verdict == "refuted"
    assert found.theorem.proves == () and len(found.theorem.unmet) == 1
    assert unmet in str(found.theorem)


@pytest.mark.parametrize(
    ("model", "pairs"),
    [
        (Model([0.5, 0, 0.5], HALF, [[1, 4], [2, 4]], 1), set()),
        (Model([0.5, 0, 0.5], STICKY, [[1, 5], [4, 9]], 1), set()),
        (Model([0.75, 0.25], THREE, [1, 4, 5], 1), {(0, 2)}),
    ],
)
def test_the_order_of_states_fails_without_its_hypotheses(model, pairs):
    found = structure(model, statements="channel")
    assert found["channel"].verdict == "refuted"
    assert (found.theorem.proves, ordered_states(model)) == (ALL[:3], pairs)


@pytest.mark.parametrize(
    ("model", "proves"),
    [
        (BURSTS, ALL),
        (Link("1/2", ["1/4", "1/2", "1/4"], [1, 2, 2], 5), ALL),
        (Model(B, HALF, [[1, 5, 20], [4, 9, inf]], 3), ALL),
        (Model(B, [HALF, HALF], [[1, 5], [4, 9]], 3), ALL),  # i.i.d., though given as a matrix
        (Model([0.5, 0.5, 0], [0.5, 0, 0.5], [1, inf, 2], 3), ALL),  # 0 never occurs
        (Model(B, GE, [[1, 3, 7], [4, 12, inf]], 3), ALL[:3]),
        (Model(B, HALF, [[1, 3], [1, 4]], 3), ALL[:3]),
        (Model([0, 1], HALF, [[1, 3], [2, inf]], 3), ALL),
        (Model([0, 1], HALF, [1, 2], 3), ()),  # no room to spare
    ],
)
def test_what_the_theorem_proves(model, proves):
    assert theorem(model).proves == proves


@pytest.mark.parametrize(("buffer", "options"), [(100, {}), (10**6, {}), (30, {"max_digits": 10})])
def test_the_theorem_needs_no_walk(buffer, options):
    found = structure(BURSTS.with_buffer(buffer), **options)
    assert found.pieces == 0 and {f.verdict for f in found.findings.values()} == {"holds"}


def test_what_the_theorem_leaves_open_is_undecided_without_a_walk():
    found = structure(Model([0.75, 0.25], THREE, [1, 4, 5], 1000))
    assert [f.verdict for f in found.findings.values()] == ["holds"] * 3 + ["undecided"]
    assert "3000 pieces" in found["channel"].reason


def test_an_infinite_buffer_is_not_covered():
    found = structure(BURSTS.with_buffer(inf))
    assert found.theorem.unmet == ("the buffer is infinite",)
    assert {f.verdict for f in found.findings.values()} == {"undecided"}
    assert "any finite buffer" in str(found.theorem)
    assert "any finite buffer" not in str(theorem(Model(B, [1], [3, 4], inf)))


def test_a_refutation_says_when_the_optimum_spends_its_loss():
    bursty = Model([0.575, 0.3, 0.125], [0.135, 0.239, 0.232, 0.394], [0.04, 0.08, 0.16, 10.14], 12)
    found = structure(bursty, "1/1000", ["queue", "budget"])
    queue, budget = found["queue"], found["budget"]
    assert "part of its allowance of loss, and holds back near a full buffer" in queue.reason
    assert "all of its allowance of loss. A lost packet" in budget.reason
    losses = [solve(bursty, x.witness.less.budget, "1/1000").loss for x in (queue, budget)]
    assert 0 < losses[0] < losses[1] == Fraction(1, 1000)
    lossless = Model([0, "2/3", "1/3"], [1], [4, 8, 9], 2)
    assert "loss" not in structure(lossless, "1/1000", "queue")["queue"].reason
