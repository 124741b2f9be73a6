import math
import pickle
from fractions import Fraction as F

import pytest
from sympy import Matrix, Rational, Symbol, symbols

import exact
from symbolic import ChainState, FormulaError, is_identity, model_chain, stationary_laws
from symbolic.algebra import weights
from tests.models import KNOWN, LUCKY_PHASE

alpha, a, b, e, P1, P2 = symbols("alpha a b e P1 P2")
BERNOULLI, GE = [1 - alpha, alpha], [[1 - a, a], [b, 1 - b]]


@pytest.mark.parametrize(("model", "budget", "max_loss", "delay"), KNOWN[1:-1])
def test_numbers_give_the_known_delays(model, budget, max_loss, delay):
    best = exact.solve(model, budget, max_loss=max_loss)
    numbers = (model.arrivals, model.channel, model.power, model.buffer, model.error)
    chain = model_chain(*numbers, policy=best.policy.rates)
    assert (chain.delay, chain.power, chain.loss) == (delay, best.power, best.loss)


def test_a_chain_that_is_solved_by_hand():
    # Always send; a block fails with probability e. The queue rises with α·e and falls with
    # (1 − α)(1 − e), and an arrival at a full buffer is lost if the block fails.
    chain = model_chain(BERNOULLI, [1], [P1], 1, [e], policy=lambda x, m: 1)
    full = alpha * e / (alpha * e + (1 - alpha) * (1 - e))
    assert chain.states == (ChainState(0, None, None), ChainState(1, None, None))
    assert is_identity(chain.matrix[0, 1], alpha * e) and is_identity(chain.pi(1), full)
    assert is_identity(chain.loss, full * e)
    assert is_identity(chain.delay, full / (alpha * (1 - full * e)))
    assert is_identity(chain.power, P1 * (full + alpha * (1 - full)))
    assert is_identity(chain.frequency(2, 1, 1), alpha * full)
    assert {alpha > 0, 1 - alpha > 0, e > 0, 1 - e > 0} < set(chain.assumptions)


def test_the_most_general_policy_agrees_with_the_exact_evaluation():
    chain = model_chain(Matrix([[1 - a, a], [b, 1 - b]]), [e, 1 - e], [[P1], [P2]], 1)
    point = {a: "1/3", b: "1/4", e: "2/5", P1: 2, P2: 7}
    point |= {Symbol(f"f1_{m}_1_{batch}"): F(m + batch, 5) for m in (1, 2) for batch in (0, 1)}
    assert chain.power.free_symbols == set(point) and chain.states[-1] == (1, 1, None)
    model = exact.Model([["2/3", "1/3"], ["1/4", "3/4"]], ["2/5", "3/5"], [2, 7], 1)
    rates = [[[0, {1: F(m + k, 5), 0: 1 - F(m + k, 5)}] for m in (1, 2)] for k in (0, 1)]
    expected, values = exact.evaluate(model, rates), {x: Rational(v) for x, v in point.items()}
    assert (chain.delay.subs(values), chain.power.subs(values)) == (expected.delay, expected.power)


@pytest.mark.parametrize("method", [weights._by_minors, weights._by_elimination])
def test_polynomials_and_nested_fractions_are_the_same_distribution(method, monkeypatch):
    monkeypatch.setattr(weights, "_by_minors", method)
    monkeypatch.setattr(weights, "_by_elimination", method)
    chain = model_chain(BERNOULLI, GE, [P1, math.inf], 2, policy=[[0, 0, 1], [0]])
    (expected,) = stationary_laws(chain.matrix)
    assert all(map(is_identity, chain.distribution.values(), expected))
    assert chain.pi(0) == 0 and list(chain.distribution) == list(chain.states)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"channel": [[a, b], [b, 1 - b]]}, "row of channel for state 1 sums to a \\+ b, not to 1"),
        ({"channel": [[1], [1]]}, "square matrix"),
        ({"arrivals": [2, -1]}, "negative probability -1"),
        ({"arrivals": ["1 - alpha", "alpha"]}, "is text"),
        ({"power": [[P1, 1], [P2]]}, "same rates"),
        ({"power": [P1]}, "1 rows, but the channel has 2"),
        ({"power": [P1, -1]}, "must not be negative, but is -1"),
        ({"buffer": Symbol("Q")}, "buffer must be a whole number"),
        ({"power": [[0, P1], [0, P2]]}, "may be for the rate 0"),
        ({"first_rate": 0}, "if each row of power starts with 0"),
        ({"buffer": 40}, "more than 64 states"),
        ({"policy": lambda x, m: 2}, "with 1 waiting in state 1 sends '2'"),
        ({"policy": [[0, 1]]}, "a row of rates for each state"),
    ],
)
def test_bad_input(change, words):
    given = {"arrivals": BERNOULLI, "channel": GE, "power": [P1, P2], "buffer": 1}
    with pytest.raises(FormulaError, match=words):
        model_chain(**given | change)


def test_several_classes_have_no_one_distribution():
    chain = model_chain(LUCKY_PHASE.arrivals, LUCKY_PHASE.channel, LUCKY_PHASE.power, 1)
    with pytest.raises(FormulaError, match="2 recurrent classes"):
        chain.pi(0)


def test_one_error_holds_for_every_state_and_rate():
    one, table = (model_chain([0.5, 0.5], [1], [[1, 3]], 1, x) for x in (0.25, [["1/4", "1/4"]]))
    assert one.matrix == table.matrix != model_chain([0.5, 0.5], [1], [[1, 3]], 1).matrix


def test_a_column_for_the_rate_0_is_left_out_on_request():
    chain = model_chain(BERNOULLI, GE, [[0, P1], [0, P2]], 1, first_rate=0)
    assert chain.power == model_chain(BERNOULLI, GE, [P1, P2], 1).power


def test_a_solved_chain_can_be_pickled():
    chain = model_chain(BERNOULLI, GE, [P1, P2], 1)
    assert chain.delay == pickle.loads(pickle.dumps(chain)).delay
