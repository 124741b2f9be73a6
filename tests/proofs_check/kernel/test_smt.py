"""What Z3 may and may not conclude from the form in which it gets a step."""

import pytest
from gmpy2 import mpq
from sympy import Eq, Piecewise, Sum, symbols

from proofs_check.kernel import smt
from proofs_check.kernel.language import (
    FALSE,
    either,
    eq,
    every,
    product,
    some,
    total,
    variable,
    when,
)
from proofs_check.kernel.rules import StepError
from proofs_check.kernel.terms import INT, Term, make
from proofs_check.lemmas.conversion import convert
from proofs_check.lemmas.sums import termwise, unfold
from proofs_check.lemmas.tactics import have

i, j, k = (variable(name, INT) for name in "ijk")
x, w = variable("x"), variable("w")
u, v, cell = variable("u", indices=1), variable("v", indices=1), variable("c", indices=2)
SPAN = (i, 0, k)


@pytest.mark.parametrize(
    "goal",
    [
        eq(total(x * u(i) + v(i), SPAN), x * total(u(j), (j, 0, k)) + total(v(i), SPAN)),
        when(eq(j, k), eq(total(cell(i, j), SPAN), total(cell(i, k), SPAN))),
        when(~eq(x, 0), eq(x / x, 1)),
        eq((x + w) ** 2, x * x + 2 * x * w + w * w),
        (make("floor", x) <= x) & (x < make("floor", x) + 1),
        ~eq(2 * i, 1),
        when(some(i, u(i) > x), eq(x, w), some(j, u(j) > w)),
        eq(w * either(i > 0, x, 2), either(i > 0, w * x, 2 * w)),
    ],
)
def test_true_steps(goal):
    assert smt.implies([], goal) is True


@pytest.mark.parametrize(
    "goal",
    [
        eq(x / x, 1),
        when(eq(x, 0), eq(1 / x, 0)),
        when(eq(x, 0), eq(x**k, 0)),
        eq(x * x ** (k - 1), x**k),
        eq(x**-1, 1),
        ~eq(2 * x, 1),
        eq(x, variable("x", INT)),
        eq(u(i), variable("u", INT, 1)(i)),
        eq(variable("a b"), variable("a%20b")),
        eq(variable("a| (assert false) |"), 0),
        eq(make("floor", x), x),
        eq(total(u(i) * v(i), SPAN), u(i) * total(v(i), SPAN)),
        eq(total(1, SPAN), k + 1),
        eq(total(u(i), SPAN), product(u(i), SPAN)),
        eq(total(u(i), SPAN), total(u(i), (i, 1, k))),
        eq(product(2 * u(i), SPAN), 2 * product(u(i), SPAN)),
        eq(total(total(cell(i, j), (j, 0, i)), SPAN), total(total(cell(j, i), (j, 0, i)), SPAN)),
        when(some(x, eq(2 * x, 1)), some(i, eq(2 * i, 1))),
        when(some(i, u(i) > 0), every(i, u(i) > 0)),
        *(~eq(2 * real, 1) for real in (x**k, make("log", 4, 2), total(u(i), SPAN))),
        make("iff", FALSE, ~FALSE),
        eq(Term("number", mpq(1, 2)), 1),
        eq(total(u(i), SPAN), total(variable("u", INT, 1)(i), SPAN)),
        make("iff", every(j, i, some(i, i > j)), every(j, i, some(k, i > j))),
        make("iff", every(i, j, cell(i, j) > 0), every(i, j, cell(j, j) > 0)),
        when(eq(i, k), make("iff", *(some(n, every(j, cell(j, n) > cell(j, i))) for n in (i, k)))),
        make("iff", every(i, i <= i), every(i, i < i)),
        make(
            "iff",
            *(every(i, eq(make("+", make("*", *[i] * n), *[i] * (4 - n)), i)) for n in (2, 3)),
        ),
    ],
)
def test_false_steps(goal):
    assert smt.implies([], goal) is False


def test_nothing_cancels_behind_the_kernels_back():
    with pytest.raises(StepError):
        have("", when(k >= 0, ~eq(k, 0)), unfold(total(i / k, SPAN)), unfold(total(i, SPAN)))
    harmless = have("", every(w, k, eq(w, 0), eq(w * x**k, 0))).statement.args[0](x).args[0](-1)
    assert smt.implies([harmless, eq(x, 0)], FALSE) is False


def test_a_case_stays_inside_a_nested_sum():
    a, b = symbols("i j", integer=True)
    case = convert(Piecewise((1, Eq(a, b)), (0, True)))
    nested = termwise("", case >= 0, [(j, 0, k), SPAN])
    assert nested.statement.free == {k}
    assert convert(Sum(Sum(a * b, (b, 0, a)), (a, 0, 3))).free == set()


def test_a_prover_that_runs_out_gives_up(monkeypatch):
    monkeypatch.setattr(smt, "RESOURCE_LIMIT", 1)
    assert smt.implies([x > 1], x**3 > x) is None
    with pytest.raises(StepError) as error:
        have("", x**3 > x, x > 1)
    assert error.value.args[2] is True
