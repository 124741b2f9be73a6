"""`mdp_chain`, against hand derivations and the exact `evaluate`."""

from fractions import Fraction as F
from random import Random

import pytest
from sympy import Add, Eq, Mul, Ne, Rational, exp, sqrt, symbols

import exact
from proofs_check import check_claim
from symbolic import FormulaError, is_identity, mdp_chain, stationary_laws
from symbolic.algebra import weights

p, q, cost = symbols("p q cost")
rate = symbols("rate", positive=True)


def ages(good, price, oldest=6):
    def draws(age):
        return [(good, (age, 1)), (1 - good, (age, price))]

    def choices(situation):
        age, power = situation
        send = {"send": [(1, 1, {"age": age, "power": power, "sent": True})]}
        if age == oldest:
            return {"send": [(1, 1, {"age": age, "power": power, "sent": True, "stale": 1})]}
        return send | {"wait": [("1.0", age + 1, {"age": age})]}

    return exact.MDP(start=1, choices=choices, draws=draws)


def when_cheap(situation):
    return "send" if situation[1] == 1 or situation[0] == 2 else "wait"


def test_a_chain_that_is_solved_by_hand():
    # A cycle has one slot with probability p, and two otherwise.
    chain = mdp_chain(ages(p, cost), when_cheap)
    assert chain.states == (1, 2) and is_identity(chain.distribution[2], (1 - p) / (2 - p))
    assert is_identity(chain.mean("age"), (3 - 2 * p) / (2 - p))
    assert is_identity(chain.mean("power / sent"), p + (1 - p) * (p + (1 - p) * cost))
    assert is_identity(chain.mean({"age": q, "sent": "1/2"}), (q * (6 - 4 * p) + 1) / (4 - 2 * p))


def test_an_amount_that_the_policy_never_meets_is_zero_and_an_unknown_one_is_refused():
    chain = mdp_chain(ages(p, cost), when_cheap)
    assert chain.mean("stale") == 0
    with pytest.raises(FormulaError, match="mean of 'stale' is 0"):
        chain.mean("age/stale")
    with pytest.raises(FormulaError, match="no amount 'pwoer'"):
        chain.mean("pwoer")


def test_its_formulas_are_ready_for_check_claim():
    chain = mdp_chain(ages(p, cost, 3), lambda situation: {"send": q, "wait": 1 - q})
    cycle = 1 + (1 - q) + (1 - q) ** 2
    for claimed, verdict in ((1 / cycle, "holds"), (q, "refuted")):
        claim = Eq(chain.mean("sent"), claimed)
        assert check_claim("", claim, assuming=chain.assumptions).verdict == verdict


def random_mdp(seed, first, second):
    """Each state can step down towards 1, so there is one class, and the start is transient."""
    random, size = Random(seed), 3 + seed % 5

    def outcomes(state):
        chance = random.choice([first, second, first * second, F(1, 3)])
        ends = [(chance, max(state - 1, 1)), (1 - chance, random.randrange(1, size))]
        return [(x, end, {"a": random.randint(-3, 3) * first, "b": 1 + end}) for x, end in ends]

    table = {
        (state, seen): {x: outcomes(state) for x in "xy"} for state in range(size) for seen in "uv"
    }
    policy = {x: random.choice(["x", "y", {"x": second, "y": 1 - second}]) for x in table}

    def draws(state):
        return [("1/4", (state, "u")), (0.75, (state, "v"))]

    return exact.MDP(start=0, choices=table.__getitem__, draws=draws), policy


@pytest.mark.parametrize("seed", range(12))
def test_random_mdps_agree_with_the_exact_evaluation(seed, monkeypatch):
    methods = "_by_minors", "_by_elimination"
    monkeypatch.setattr(weights, methods[seed % 2], getattr(weights, methods[1 - seed % 2]))
    chain = mdp_chain(*random_mdp(seed, p, q))
    expected = exact.evaluate(*random_mdp(seed, F(2, 7), F(3, 5)))
    for measure in ("a", "a/b", {"a": 2, "b": "1/3"}):
        value = chain.mean(measure).xreplace({p: Rational(2, 7), q: Rational(3, 5)})
        assert value == expected.mean(measure)


def test_an_optimal_policy_has_its_value():
    mdp = ages(F(1, 4), 3)
    best = exact.optimize(mdp, minimize="age", limits={"power": "3/4"})
    assert mdp_chain(mdp, best).mean("age/slots") == best.value


def one_action(outcomes, **more):
    return exact.MDP(start=0, choices=lambda state: {"go": outcomes(state)}, **more)


def test_a_periodic_chain_and_one_that_is_not_banded():
    assert mdp_chain(one_action(lambda x: [(1, 1 - x, {"x": x})]), {}).mean("x") == F(1, 2)
    # The last five draws, as bits.
    bits = one_action(lambda x: [(p, (2 * x + 1) % 32, {}), (1 - p, 2 * x % 32, {})])
    assert is_identity(mdp_chain(bits, {}).distribution[0b10110], p**3 * (1 - p) ** 2)


def test_several_classes_and_long_formulas_are_refused(monkeypatch):
    traps = mdp_chain(one_action(lambda x: [(p, x or 1, {}), (1 - p, x or 2, {})]), {})
    with pytest.raises(FormulaError, match=r"2 recurrent classes, such as .* '1' and '2'"):
        _ = traps.distribution
    monkeypatch.setattr(weights, "MAX_WORK", -1)
    with pytest.raises(FormulaError, match="too long to work out"):
        mdp_chain(ages(p, cost), when_cheap).mean("age")


@pytest.mark.parametrize(
    ("mdp", "policy", "words"),
    [
        (one_action(lambda x: [(p, 0, {}), (q, 0, {})]), {}, "'go' in the situation '0' sums to p"),
        (one_action(lambda x: [(2, 0, {}), (-1, 0, {})]), {}, "negative probability -1"),
        (one_action(lambda x: [(p**9999, 0, {}), (1 - p**9999, 0, {})]), {}, "too long"),
        (one_action(lambda x: [(1 / ((p + 1) ** 2 - p**2 - 2 * p - 1), 0, {})]), {}, "always 0"),
        (one_action(lambda x: [(1 + rate, 0, {}), (-rate, 0, {})]), {}, "probability -rate"),
        (one_action(lambda x: [(sqrt(2), 0, {}), (1 - sqrt(2), 0, {})]), {}, "negative"),
        (one_action(lambda x: [(1, x + 1, {})]), {}, "more than 64 states"),
        (one_action(lambda x: [(1, [0], {})]), {}, "cannot be hashed"),
        (one_action(lambda x: [(1, 0)]), {}, r"list of \(probability, next state, amounts\)"),
        (one_action(lambda x: [(1, 0, 5)]), {}, "amounts as"),
        (one_action(lambda x: [("p", 0, {})]), {}, "'p' is text"),
        (one_action(lambda x: [("1/0", 0, {})]), {}, "'go' in the situation '0'"),
        (one_action(lambda x: [(1, 0, {"a": p > 0})]), {}, "a: 'p > 0' is not a number"),
        (one_action(list, draws=lambda x: [("1/2", x)]), {}, "state '0' sums to 1/2, not to 1.$"),
        (exact.MDP(start=0, choices=lambda x: {}), {}, "no action in the situation '0'"),
        (ages(p, cost), {}, r"policy has no action in the situation '\(1, 1\)'"),
        (ages(p, cost), lambda x: "sleep", "'sleep' .* is not among its actions"),
        (ages(p, cost), lambda x: {"send": q}, "The policy in .* sums to q"),
        (ages(p, cost), "send", "policy has no action"),
        (None, {}, "needs an MDP"),
    ],
)
def test_bad_input(mdp, policy, words):
    with pytest.raises(FormulaError, match=words):
        mdp_chain(mdp, policy)


def test_the_assumptions_keep_a_symbolic_denominator_from_zero():
    chain = mdp_chain(one_action(lambda x: [(1, 0, {"a": 1, "b": cost, "c": p - q})]), {})
    assert chain.mean("a/b") == 1 / cost
    assert chain.assumptions == [Ne(cost, 0), Ne(p - q, 0)]
    claim = Eq(chain.mean("a/b") * (cost + p * cost), 1 + p)
    assert check_claim("", claim, assuming=chain.assumptions).verdict == "holds"


def birth_and_death(ups):
    def outcomes(x):
        up, down = min(x + 1, len(ups) - 1), max(x - 1, 0)
        return [(ups[x], up, {"x": x, "drift": up - x}), (1 - ups[x], down, {"drift": down - x})]

    return one_action(outcomes)


def test_twenty_states_with_a_symbol_each_have_short_formulas():
    ups = symbols("p:20")
    chain = mdp_chain(birth_and_death(ups), {})
    point = {x: Rational(k + 1, 23) for k, x in enumerate(ups)}
    expected = exact.evaluate(birth_and_death([F(k + 1, 23) for k in range(20)]), {})
    assert chain.mean("x").xreplace(point) == expected.mean("x")
    assert chain.distribution[1] / chain.distribution[0] == -ups[0] / (ups[1] - 1)
    # The drift's terms cancel only once they are expanded.
    with pytest.raises(FormulaError, match="mean of 'drift' is 0"):
        chain.mean("x/drift")
    assert all(x.xreplace(point) for x in chain.assumptions if not isinstance(x, Ne))
    assert all(x.lhs.xreplace(point) != 0 for x in chain.assumptions)


@pytest.mark.parametrize(
    "ups",
    [[p / (p + k * q) for k in range(1, 5)], [exp(-p), sqrt(q), 1 / (1 + sqrt(2)), q / 3]],
    ids=["quotients", "functions"],
)
def test_probabilities_need_not_be_polynomials(ups):
    chain = mdp_chain(birth_and_death(ups), {})
    (law,) = stationary_laws(chain.matrix)
    expected = sum(x * up * share for x, (up, share) in enumerate(zip(ups, law, strict=True)))
    pairs = [(chain.mean("x"), expected), *zip(chain.distribution.values(), law, strict=True)]
    point = {p: Rational(2, 7), q: Rational(4, 9)}
    assert all(abs((a - b).xreplace(point).evalf(40)) < 1e-30 for a, b in pairs)


@pytest.mark.parametrize("ups", [[p, q, p * q, cost / 3, p, 1 - q], symbols("p:12")])
def test_a_formula_is_what_sympy_would_have_built(ups):
    def rebuilt(x):
        return x.func(*map(rebuilt, x.args)) if isinstance(x, Add | Mul) else x

    mean = mdp_chain(birth_and_death(ups), {}).mean("x")
    assert rebuilt(mean) == mean


@pytest.mark.parametrize("limit", ["MAX_WORDS", "MAX_TERMS"])
def test_what_would_fill_the_memory_is_refused(limit, monkeypatch):
    chain = mdp_chain(birth_and_death([p, q, cost] * 5), {})
    monkeypatch.setattr(weights, limit, 50)
    with pytest.raises(FormulaError, match="too long to work out"):
        chain.mean("x")


def test_probabilities_that_cannot_all_be_positive_are_refused():
    chain = mdp_chain(one_action(lambda x: [(p, 1 - x, {}), (-p, 1 - x, {}), (1, x, {})]), {})
    with pytest.raises(FormulaError, match="all be positive at once"):
        chain.mean("slots")


def test_a_start_that_is_a_distribution_counts_if_there_is_one_class():
    def choices(state):
        return {"go": [(1, max(state - 1, 0) if state < 5 else 5, {"level": state})]}

    assert mdp_chain(exact.MDP({0: "1/2", 2: "1/2", 5: 0}, choices), {}).mean("level") == 0
    with pytest.raises(FormulaError, match="classes"):
        mdp_chain(exact.MDP({0: "1/2", 5: "1/2"}, choices), {}).mean("level")


def test_a_banded_chain_with_resets_is_solved_with_little_work(monkeypatch):
    def shop(sold):
        def outcomes(x):
            ends = {0: F(1, 5), x + 5: F(1, 4), x - 3: sold**3 / 2, x - 1: F(11, 20) - sold**3 / 2}
            return [(chance, min(max(end, 0), 63), {"x": x}) for end, chance in ends.items()]

        return one_action(lambda x: outcomes(x) if x > 3 else [(1, x + 5, {"x": x})])

    monkeypatch.setattr(weights, "MAX_WORK", 10_000_000)
    mean = mdp_chain(shop(p), {}).mean("x")
    assert mean.xreplace({p: Rational(2, 7)}) == exact.evaluate(shop(F(2, 7)), {}).mean("x")
