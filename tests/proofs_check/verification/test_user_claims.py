from itertools import product

import pytest
from sympy import (
    Add,
    Dummy,
    Eq,
    Equivalent,
    Float,
    Implies,
    Matrix,
    Min,
    Ne,
    Or,
    Piecewise,
    Pow,
    Rational,
    Symbol,
    exp,
    floor,
    oo,
    sqrt,
    symbols,
    zeros,
)
from sympy.polys.rings import PolyElement

from exact import InputError, LimitError
from proofs_check import Evidence, Verdict, check_claim
from proofs_check.kernel import smt
from symbolic import closed_forms, stationary_laws

a, b, x = symbols("a b x")
CHANCES = [a > 0, a < 1, b > 0, b < 1]


def walk(size):
    """Up with chance a·(1 − b) and down with (1 − a)·b, so π is geometric in their ratio."""
    up, down = a * (1 - b), (1 - a) * b
    chain = Matrix(size + 1, size + 1, lambda i, j: {1: up, -1: down}.get(j - i, 0))
    for level in range(size + 1):
        chain[level, level] = 1 - sum(chain.row(level))
    return stationary_laws(chain)[0]


RATIO = a * (1 - b) / ((1 - a) * b)


def test_holds():
    result = check_claim(
        "", lambda q: Eq(walk(q)[q], RATIO**q * walk(q)[0]), sizes=[1, 2], assuming=CHANCES
    )
    assert (result.verdict, result.evidence) == (Verdict.HOLDS, Evidence.PROVED_TO_SIZE)
    assert len(result.obligations) == 2
    assert "sizes 1, 2" in result.scope


def test_holds_if_the_ratio_is_not_1():
    def geometric(q):
        return Eq(walk(q)[0], (1 - RATIO) / (1 - RATIO ** (q + 1)))

    result = check_claim("", geometric, sizes=[1, 2], assuming=CHANCES, hypothesis=a < b)
    assert (result.verdict, result.hypothesis) == (Verdict.HOLDS_IF, "a < b")
    point = dict(result.counterexample.instance)
    assert point["a"] == point["b"]
    assert (result.counterexample.left, result.counterexample.right) == ("1/2", "undefined")


def test_refuted_at_the_first_size_that_fails_and_corrected():
    result = check_claim(
        "",
        lambda q: Eq(walk(q)[0], 1 / (1 + RATIO)),
        sizes=[1, 2],
        assuming=CHANCES,
        correction=lambda q: Eq(walk(q)[0], 1 / sum(RATIO**i for i in range(q + 1))),
    )
    assert result.verdict is Verdict.REFUTED
    assert dict(result.counterexample.instance)["size"] == "2"
    assert result.correction.verdict is Verdict.HOLDS


@pytest.mark.parametrize(
    ("statement", "assuming", "verdict"),
    [
        (x**2 + a**2 >= 2 * a * x, (), Verdict.HOLDS),
        (Eq(Min(a, x) + Min(-a, -x), -abs(a - x)), (), Verdict.HOLDS),
        (floor(x) <= x, (), Verdict.HOLDS),
        (Eq(a * x + b * x, x), Eq(a + b, 1), Verdict.HOLDS),
        (Eq(x / 10, 0.1 * x), (), Verdict.HOLDS),  # a float is the decimal that it prints as
        (Symbol(r"\alpha|") ** 2 >= 0, (), Verdict.HOLDS),
        ((x - Rational(1234, 4321)) ** 2 > 0, (), Verdict.REFUTED),  # one point in all
        (Eq((x**2 - 10**6) / (x - 1000), x + 1000), (), Verdict.REFUTED),  # undefined there
        ((x**2 - 2) ** 2 > 0, (), Verdict.UNDECIDED),  # false at √2, which is no exact instance
        (Implies(a / b > 1, a > b), b > 0, Verdict.HOLDS),
        (Implies(a / b > 1, a > b), b < 0, Verdict.REFUTED),
        (Equivalent(x > 0, x**3 > 0, 2 * x > 0), (), Verdict.HOLDS),
        (x > 0, 1 / x > 0, Verdict.HOLDS),  # an assumption is defined
        (x > 0, Or(Eq(x, 0), 1 / x > 0), Verdict.REFUTED),  # but a part of one need not be
        (Eq((0.5 * x - 1) / (x / 2 - 1), 1), (), Verdict.REFUTED),  # undefined at 2
        (Symbol("\ud800") ** 2 >= 0, (), Verdict.HOLDS),
        (x < Rational(10) ** 5000, (), Verdict.REFUTED),
        (Implies(x > 0, Eq(1 / (1 + 1 / x), x / (x + 1))), (), Verdict.HOLDS),
        (Eq(1 / (1 + 1 / x), x / (x + 1)), x > -1, Verdict.REFUTED),
        (Eq(1 / (1 - 1 / x), x / (x - 1)), x > 1, Verdict.HOLDS),
        (Eq(1 / (1 - 1234 / x), x / (x - 1234)), x > 1, Verdict.REFUTED),
        (x > 5, [x > 1, x < 0], Verdict.UNDECIDED),
        (Implies(x**2 < 0, x > 5), (), Verdict.UNDECIDED),
    ],
)
def test_statements(statement, assuming, verdict):
    assert check_claim("", statement, assuming=assuming).verdict is verdict


def test_a_symbol_keeps_its_assumptions():
    p, n = Symbol("p", positive=True), Symbol("n", integer=True)
    assert check_claim("", p + 1 / p >= 2).verdict is Verdict.HOLDS
    assert check_claim("", n**2 >= n).verdict is Verdict.HOLDS
    assert check_claim("", x**2 >= x).verdict is Verdict.REFUTED


def test_a_generator_serves_every_size():
    positive = (symbol > 0 for symbol in (a, b))
    result = check_claim("", lambda q: a**q + b > 0, sizes=[1, 2], assuming=positive)
    assert result.verdict is Verdict.HOLDS


def test_a_hypothesis_is_shown_for_each_size():
    result = check_claim("", lambda q: a > q, sizes=[5, 1], hypothesis=lambda q: a > q + 1)
    assert result.hypothesis == "at size 5, a > 6; at size 1, a > 2"


def test_a_formula_of_the_product():
    alpha, xi, eta1, eta2 = symbols("alpha xi eta1 eta2")
    delay = Eq(closed_forms([0, 1]).delay, eta2 / ((1 - alpha) * eta1 + alpha * eta2))
    link = [alpha > 0, alpha < 1, eta1 > 0, eta2 > 0, Eq(eta1 + eta2, 1), Eq(xi, 1 / alpha - 1)]
    result = check_claim("", delay, assuming=link)
    assert result.verdict is Verdict.HOLDS
    assert result.instances >= 20


@pytest.mark.parametrize("count", [3, 8])
def test_draws_satisfy_an_equation(count):
    shares = symbols(f"eta1:{count + 1}")
    link = [Eq(sum(shares), 1), *(share > 0 for share in shares)]
    assert check_claim("", shares[0] < 1, assuming=link, prove=False).instances >= 20
    false = check_claim("", 2 * shares[1] <= 1, assuming=link, prove=False, instances=200)
    assert false.verdict is Verdict.REFUTED


def test_testing_alone_says_so():
    assert check_claim("", x**2 >= 0, prove=False).evidence is Evidence.TESTED


def test_a_time_out_is_undecided(monkeypatch):
    monkeypatch.setattr(smt, "RESOURCE_LIMIT", 1)
    assert check_claim("", x**2 + a**2 >= 2 * a * x).verdict is Verdict.UNDECIDED


@pytest.mark.parametrize(
    ("statement", "more", "message"),
    [
        ("__import__('os')", {}, "not a str"),
        (x == a, {}, "not a bool"),
        (x + 1, {}, "SymPy relation"),
        ([], {}, "nothing to check"),
        (lambda q: x > q, {}, "needs `sizes`"),
        (lambda q: x > q, {"sizes": []}, "nothing to check"),
        (exp(x) > x, {}, "exp.x.. cannot be decided"),
        (Piecewise((x, x > 0)) > a, {}, "last case"),
        (Or(a, b > 0), {}, "a is a number"),
        (x < oo, {}, "not finite"),
        (Eq(0.1 * a + 0.2 * a, 0.3 * a), {}, "looks rounded"),
        (Eq(Symbol("xi"), x), {}, "assumed of xi"),
        (Eq(x * Float("1.00000000000000000001"), x), {}, "digits|rounded"),
        (Ne(Symbol("z", complex=True) ** 2, -1), {}, "must be real"),
        (sqrt(x) > x, {}, "cannot be decided"),
        (Eq(x, Symbol("x", positive=True)), {}, "same name"),
    ],
)
def test_bad_input(statement, more, message):
    with pytest.raises(InputError, match=message):
        check_claim("", statement, **more)


def nested(depth):
    formula = x
    for _ in range(depth):
        formula = a / (formula + 1)
    return formula


@pytest.mark.parametrize(
    ("statement", "more", "message"),
    [
        (lambda: (x + a) ** 1000 >= 0, {}, "degree"),
        (lambda: ((x + a) ** 20 + 1) ** 20 >= 0, {}, "degree"),
        (lambda: sum(symbols("c1:9")) ** 30 >= 0, {}, "multiplied out"),
        (lambda: Eq(nested(40), 0, evaluate=False), {}, "brackets"),
        (lambda: Eq(Pow(1, 10**30, evaluate=False), 1, evaluate=False), {}, "degree"),
        (lambda: x > 0, {"instances": 10**9}, "limits"),
        (lambda: x > 0, {"sizes": range(10**12)}, "limits"),
    ],
)
def test_limits(statement, more, message):
    with pytest.raises(LimitError, match=message):
        check_claim("", statement(), **more)


def markov_channel():
    """Both sides of (15) at each level, for a two-state Markov channel and any lossless policy."""
    alpha, p, r, u0, u1 = chances = symbols("alpha p r u0 u1")
    channel, sends = [[1 - p, p], [r, 1 - r]], [(0, 0), (u0, u1), (1, 1)]
    chain, sending = zeros(4), []
    for q, last, arrived, m, v in product((0, 1), repeat=5):
        service = sends[q + arrived][m] if v else 1 - sends[q + arrived][m]
        if service != 0:
            chance = (alpha if arrived else 1 - alpha) * channel[last][m] * service
            chain[2 * q + last, 2 * (q + arrived - v) + m] += chance
            sending += [(2 * q + last, q + arrived - v, chance)] * v
    (pi,) = stationary_laws(chain)
    sent = [sum(pi[start] * w for start, end, w in sending if end == i) / alpha for i in (0, 1)]
    sides = [(pi[2 * i] + pi[2 * i + 1], sent[i]) for i in (0, 1)]
    return sides, [bound for chance in chances for bound in (chance > 0, chance < 1)]


def test_a_lemma_for_a_markov_channel():
    sides, chances = markov_channel()
    result = check_claim("", [Eq(*pair) for pair in sides], assuming=chances)
    assert result.verdict is Verdict.HOLDS
    assert len(repr(result)) < 10_000


def test_a_counterexample_to_a_long_claim_is_short():
    ((left, right), _), chances = markov_channel()
    result = check_claim("", Eq(left, 2 * right), assuming=chances)
    assert result.verdict is Verdict.REFUTED
    assert len(result.counterexample.summary) < 300 and len(repr(result)) < 10_000


def test_a_wrong_cancellation_by_sympy_would_prove_nothing(monkeypatch):
    monkeypatch.setattr(
        PolyElement, "cofactors", lambda top, bottom: (bottom, top * 0, bottom.ring.one)
    )
    nearly = Eq(
        1 / (1 + x**2), 1 / (1 + x**2) + Piecewise((1, Eq(x, 1234)), (0, True)) / (2 + x**2)
    )
    assert check_claim("", nearly).verdict is not Verdict.HOLDS


def test_a_sum_of_thousands_of_terms_is_judged():
    y = Symbol("y")
    whole = Add(*(x**i * y**j for i in range(40) for j in range(40)))
    assert check_claim("", whole < 1, instances=1).verdict == "refuted"
    with pytest.raises(LimitError, match="80 levels"):
        check_claim("", Min(*(x * k + y**2 * (99 - k) for k in range(99)), evaluate=False) > 0)


def test_fractions_with_one_long_denominator_are_added_over_it():
    y = Symbol("y")
    long = ((1 + x + y) ** 31).expand()  # its square has too many terms
    same = Eq(x / long + y / long, (x + y) / long, evaluate=False)
    assert check_claim("", same, assuming=Ne(long, 0), instances=1).verdict == "holds"


@pytest.mark.parametrize("name", ["x", "x#", "#"])
def test_no_symbol_can_be_named_like_a_dummy(name):
    dummy = Dummy(name)
    for spelling in (name, name.replace("#", "##")):
        result = check_claim("", Eq(dummy, Symbol(f"{spelling}#{dummy.dummy_index}")))
        assert result.verdict is Verdict.REFUTED
    with pytest.raises(InputError, match="same name"):
        check_claim("", Eq(Dummy("x", dummy_index="#1"), Symbol("x#1")))


def test_a_rare_counterexample_is_found_whatever_the_symbols_name():
    assert check_claim("", Ne(Symbol("a:b"), 12345)).verdict is Verdict.REFUTED


def test_a_statement_that_sympy_has_reduced_is_named():
    result = check_claim("", Eq(x / x, 1), correction=Eq(x, x + 1))
    assert result.verdict is Verdict.HOLDS and "reduced the claim to True" in result.note
    result = check_claim("", lambda n: [x**2 >= 0, Eq(x + n, x)], sizes=[1], correction=Eq(x, x))
    assert result.verdict is Verdict.REFUTED
    assert "reduced the claim at size 1, line 2 to False" in result.note
    assert "the claim at size 1 to True" in result.correction.note
    assert check_claim("", Eq(x, x, evaluate=False)).note is None


def test_an_assumption_that_sympy_has_reduced_is_named():
    result = check_claim("", x > 0, assuming=[x > -1, Ne(x / x, 0)])
    assert result.verdict is Verdict.REFUTED
    assert "reduced an assumption to True" in result.note
    result = check_claim("", x > 0, assuming=lambda n: Eq(x + n, x), sizes=[1])
    assert result.verdict is Verdict.UNDECIDED
    assert "reduced an assumption to False" in result.note


def test_a_compound_statement_that_divides_by_zero_is_called_undefined_and_not_false():
    x = Symbol("x")
    undefined = check_claim("", (1 / x > 0) >> (x > 0)).counterexample
    assert undefined.left == "undefined" and undefined.summary.endswith("is undefined.")
    false = check_claim("", (x > 1) | (x < 0)).counterexample
    assert false.left == "false" and false.summary.endswith("is false.")
