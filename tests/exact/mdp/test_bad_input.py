import math
from fractions import Fraction
from itertools import repeat

import numpy as np
import pytest
import sympy

import exact
from exact import MDP, InputError, LimitError, evaluate, optimize
from exact.mdp import json_forms, listing, reading, tabulation

STAY = [(1, "s", {"cost": 1})]


def with_outcomes(outcomes):
    return MDP("s", lambda state: {"stay": STAY, "go": outcomes})


@pytest.mark.parametrize(
    ("outcomes", "words"),
    [
        ([("1/2", "s", {}), (0.4, "s", {})], "sum to 0.9, not to 1"),
        ([("1/2", "s", {}), ("0.4999999999999999", "s", {})], "sum to 0.9999999999999999, not"),
        ([], "sum to 0, not to 1"),
        ([(2, "s", {}), (-1, "s", {})], "a probability is -1"),
        ([(1, [0, 1], {})], r"is \[0, 1\], which cannot be hashed"),
        ([(1, "s")], r"\(probability, next state, amounts\)"),
        ((1, "s", {}), "found 1 in place of an entry"),
        (None, "found None"),
        ([(1, "s", 3)], "amounts must be a dict"),
        ([(1, "s", {"cost": math.inf})], "cost must be finite"),
        ([(1, "s", {"cost": math.nan})], "cost must be a number"),
        ([(1, "s", {"a/b": 1})], "called 'a/b'"),
        ([(1, "s", {"slots": 1})], "called 'slots'"),
        ([(1, "s", {"cost": sympy.Symbol("c")})], "mdp_chain"),
    ],
)
def test_a_bad_outcome_is_named_by_its_state_and_action(outcomes, words):
    with pytest.raises(InputError, match=words) as caught:
        optimize(with_outcomes(outcomes), minimize="cost")
    assert "the action 'go' in the state 's'" in str(caught.value)
    assert not isinstance(caught.value.__context__, KeyError)


@pytest.mark.parametrize(
    ("mdp", "question", "words"),
    [
        (MDP([0], dict), {}, r"\(probability, state\) as the start, but found 0"),
        (MDP(0, lambda u: {}, lambda s: [(1, "u")]), {}, "no action in the situation 'u'"),
        (MDP(0, lambda u: None), {}, "For the state 0, choices must return a dict"),
        (MDP(0, dict, lambda s: [(0.5, "u")]), {}, "draws from the state 0, the probabilities sum"),
        (MDP(0, dict, lambda s: [(1, {})]), {}, "from the state 0 is {}, which cannot be hashed"),
        (with_outcomes(STAY), {"minimize": "cots"}, "amount 'cots'. They have: 'cost'"),
        (with_outcomes(STAY), {"limits": {"cost/sent": 1}}, "amount 'sent'"),
        (with_outcomes(STAY), {"minimize": 3}, "A measure is"),
        (with_outcomes(STAY), {"limits": "cost"}, "must be a dict"),
        (with_outcomes(STAY), {"limits": {"cost": "low"}}, "The limit on 'cost' must be a number"),
        (with_outcomes(STAY), {"discount": 2}, "from 0 to 1"),
        (with_outcomes(STAY), {"method": "lp"}, "'mdp' or 'simplex'"),
        (
            with_outcomes([(1, "s", {})]),
            {"minimize": "slots/cost"},
            "can be 0 .* 'go' in the state",
        ),
        (
            with_outcomes([(1, "s", {"n": -1})]),
            {"minimize": "cost/n"},
            "negative for the action 'go'",
        ),
        (exact.Link("1/2", [1], [1]), {}, "as_mdp"),
    ],
)
def test_a_bad_question(mdp, question, words):
    with pytest.raises(InputError, match=words):
        optimize(mdp, **{"minimize": "cost"} | question)


@pytest.mark.parametrize(
    ("policy", "words"),
    [
        ({}, "no entry for the state 's'"),
        ({"s": "run"}, r"takes the action 'run' in the state 's', where the actions are \['stay'"),
        ({"s": [0.5, 0.25]}, "in the state 's', the probabilities sum to 0.75"),
        ({"s": [0, 0, 1]}, "takes the action 2 in the state 's'"),
        (lambda state: {"go": 0.5}, "choice in the state 's', the probabilities sum to 0.5"),
        (None, "no policy"),
    ],
)
@pytest.mark.parametrize("run", [evaluate, exact.simulate])
def test_a_bad_policy(run, policy, words):
    with pytest.raises(InputError, match=words):
        run(with_outcomes(STAY), policy)


@pytest.mark.parametrize(
    ("choices", "words"),
    [
        (lambda n: {"up": [(1, n + 1, {})]}, "limit of 5000 states, at the state 5001"),
        (lambda n: {"up": [(1, n << 100, {})]}, "2000 bytes in one state"),
        (lambda n: {"stay": repeat((0, n, {}))}, "size limit of 50000"),
        (lambda n: {"up": [(1, n % 4000 + 1, {"cost": f"1/{10**6 + n}"})]}, "common denominator"),
    ],
)
def test_an_mdp_without_end_meets_a_limit(choices, words, monkeypatch):
    monkeypatch.setattr(listing, "MAX_STATES", 5000)
    monkeypatch.setattr(reading, "MAX_SIZE", 50_000)
    with pytest.raises(LimitError, match=words):
        optimize(MDP(1, choices), minimize="cost")


def test_a_table_or_a_certificate_that_would_fill_the_memory_is_refused(monkeypatch):
    ring = MDP(0, lambda n: {"on": [(1, (n + 1) % 100, {"cost": f"{n}e-999"})]})
    best = optimize(ring, minimize="cost")
    monkeypatch.setattr(json_forms, "MAX_CERTIFIED_SIZE", 800)
    with pytest.raises(LimitError, match="has the size 899, and the limit for a certificate"):
        exact.certificate(best)
    monkeypatch.setattr(tabulation, "MAX_TABLE_DIGITS", 50_000)
    with pytest.raises(LimitError, match="50000 digits in all"):
        optimize(ring, minimize="cost")


def test_a_fraction_of_numpy_integers_does_not_overflow():
    rare = Fraction(np.int64(1), np.int64(10**18))
    mdp = with_outcomes([(rare, "s", {"cost": -(10**18)}), (1 - rare, "s", {"cost": rare})])
    assert optimize(mdp, minimize="cost").value == Fraction(10**18 - 1, 10**36) - 1


def test_an_error_in_the_users_function_keeps_its_type_and_names_the_state():
    with pytest.raises(ZeroDivisionError) as caught:
        optimize(MDP(1, lambda n: {"down": [(1, n - 1, {"cost": 1 / n})]}), minimize="cost")
    assert caught.value.__notes__ == ["This was raised when choices was called with 0."]


@pytest.mark.parametrize(
    ("transitions", "costs", "words"),
    [
        (np.full((3, 2, 3), 1 / 3), np.zeros((3, 2)), r"Q.transpose\(1, 0, 2\)"),
        (np.full((2, 3, 3), 1 / 3), np.zeros((2, 3)), r"of the shape \(3, 2\)"),
        (np.eye(2), [0, 0], "one square matrix for each action"),
        ([[[1, 0], [1]]], [0, 0], "differ in length"),
        ([np.eye(2)], [0, -math.inf], "give their negatives"),
    ],
)
def test_bad_arrays(transitions, costs, words):
    with pytest.raises(InputError, match=words):
        MDP.from_arrays(transitions, costs)


def test_solve_points_to_optimize():
    with pytest.raises(InputError, match="use optimize"):
        exact.solve(with_outcomes(STAY), 1)


@pytest.mark.parametrize("other", ["Cost", "cost "])
def test_two_spellings_of_an_amount_are_refused(other):
    with pytest.raises(InputError, match=f"called '{other}', and another is called 'cost'"):
        optimize(with_outcomes([(1, "s", {other: 9})]), minimize="cost")
