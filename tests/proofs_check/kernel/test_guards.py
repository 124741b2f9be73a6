"""Each guard of the kernel, with the attempt that only it stops."""

import ast
import inspect
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from threading import Barrier
from types import SimpleNamespace
from unittest.mock import patch

import pytest

from proofs_check.kernel import rules, smt, terms
from proofs_check.kernel.language import FALSE, TRUE, eq, every, function, some, total, variable
from proofs_check.kernel.rules import Theorem, rebuilt
from proofs_check.kernel.terms import (
    BOOL,
    INT,
    REAL,
    RuleError,
    Term,
    as_term,
    make,
    same,
    substitute,
)
from proofs_check.lemmas.tactics import at, define, definition, have, release

i, k, Q = (variable(name, INT) for name in "ikQ")
x, u = variable("x"), variable("u", indices=1)


def assume(statement):
    return Theorem("assume", statement)


def forged(statement, rule="assume", arguments=(TRUE,)):
    fake = object.__new__(Theorem)
    fake.__dict__.update(rule=rule, arguments=arguments, hypotheses=(), statement=statement)
    return fake


def circular():
    fake = forged(FALSE, "instantiate")
    fake.__dict__["arguments"] = (fake,)
    return fake


class Text(str):
    """A string that could compare as it likes."""


class Imitation(Theorem):
    def __init__(self):
        self.__dict__.update(hypotheses=(), statement=FALSE)


def defined_twice():
    first, second = define(definition(x, 0)), define(definition(x, 1))
    return release(have("", Q < 50, first.fact, second.fact), first, second)


def long_sum(name):
    return Term("+", *(variable(f"{name}{place}") for place in range(501)))


POSITIVE = assume(some(x, x > 0))
ATTEMPTS = [
    ("exact rational", lambda: Term("number", 0.1)),
    ("a name and a sort", lambda: Term("variable", 0, INT)),
    ("is no sort", lambda: variable("f", (REAL, REAL))),
    ("must be terms", lambda: x + 0.5),
    ("only a variable can be bound", lambda: Theorem("generalize", i + 1, assume(Q > 0))),
    ("ill-sorted", lambda: u(x)),
    ("ill-sorted", lambda: x**x),
    ("misplaced lambda", lambda: Term("apply", function(i, i), k)),
    ("misplaced lambda", lambda: make("sum", u, 0, Q)),
    ("needs a function", lambda: Term("forall", x > 0)),
    ("no operator", lambda: Term("trust", Q < 50)),
    ("wrong sort", lambda: at(have("", every(i, (i <= 0) | (i >= 1))), i=x)),
    ("wrong sort", lambda: Theorem("instantiate", assume(Q > 0), Q + 0, i)),
    ("bad argument", lambda: Theorem("conjoin", SimpleNamespace(hypotheses=(), statement=FALSE))),
    ("must state something", lambda: assume(x)),
    (
        "not the premise",
        lambda: Theorem("apply", have("", make("implies", FALSE, FALSE)), have("", TRUE)),
    ),
    ("is constrained", lambda: Theorem("generalize", Q, assume(Q < 50))),
    ("not about this witness", lambda: Theorem("exhibit", some(x, x < x), x, have("", x <= x))),
    (
        "another sort",
        lambda: Theorem("choose", assume(some(x, eq(2 * x, 1))), i, have("", FALSE, eq(2 * i, 1))),
    ),
    ("another sort", lambda: Theorem("choose", POSITIVE, -x * x, have("", FALSE, -x * x > 0))),
    ("not fresh", lambda: Theorem("choose", POSITIVE, x, assume(x > 0))),
    ("not fresh", lambda: Theorem("choose", POSITIVE, x, have("", FALSE, x > 0, x < 0))),
    ("not fresh", lambda: Theorem("choose", assume(some(i, i > k)), k, have("", FALSE, k > k))),
    ("not fresh", defined_twice),
    ("of the kind and", lambda: Theorem("conjunct", have("", FALSE | TRUE), 0)),
    ("of the kind forall", lambda: Theorem("specialize", POSITIVE, -x)),
    (
        "of the kind exists",
        lambda: Theorem("exhibit", every(i, i > 0), 1, have("", as_term(1) > 0)),
    ),
    ("of the kind exists", lambda: Theorem("choose", assume(every(x, x > 0)), x, have("", TRUE))),
    ("of the kind implies", lambda: Theorem("apply", have("", TRUE | FALSE), have("", TRUE))),
    ("bad argument", lambda: Theorem("conjoin", Imitation())),
    ("plain string", lambda: Term(Text("or"), x > 17)),
    ("is no sort", lambda: variable("text", Text(INT))),
    ("wrong sort", lambda: substitute(variable("t", INT, 1)(0), {variable("t", INT, 1): u})),
    ("wrong sort", lambda: substitute(u(0), {u: function(x, x)})),
    ("ill-sorted", lambda: total(1, (i, 0, x))),
    ("ill-sorted", lambda: Term("not", TRUE, FALSE)),
    ("circular", lambda: rebuilt(circular(), {})),
    ("too many terms", lambda: have("", long_sum("a") * long_sum("b") > 0)),
]


@pytest.mark.parametrize(
    ("message", "attempt"), ATTEMPTS, ids=lambda x: x if isinstance(x, str) else ""
)
def test_the_guard_refuses(message, attempt):
    with pytest.raises(RuleError, match=message):
        attempt()


def test_every_guard_is_tried():
    tried = set()
    for _, attempt in ATTEMPTS:
        with pytest.raises(RuleError) as refusal:
            attempt()
        guard = refusal.traceback[-2]
        tried.add((str(guard.path), guard.lineno + 1))
    guards = {
        (module.__file__, node.lineno)
        for module in (terms, rules, smt)
        for node in ast.walk(ast.parse(inspect.getsource(module)))
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "require"
    }
    assert guards == tried


def test_there_is_no_way_to_state_a_theorem_or_to_change_one():
    with pytest.raises(KeyError):
        Theorem(Q < 50)
    with pytest.raises(KeyError):
        Theorem("axiom", "LP duality")
    with pytest.raises((TypeError, ValueError)):
        replace(assume(TRUE), statement=FALSE)
    with pytest.raises(AttributeError):
        assume(TRUE).statement = FALSE
    with pytest.raises(RuleError):
        TRUE.op = "or"
    with pytest.raises(RuleError):
        bool(Q < 50)


def test_nothing_forged_survives_the_rebuilding():
    honest, known = assume(FALSE), {}
    assert rebuilt(Theorem("conjoin", forged(Q < 50)), known).statement is Term("and", TRUE)
    rebuilt(honest, known)
    honest.__dict__["hypotheses"] = ()
    assert rebuilt(Theorem("conjoin", honest), known).hypotheses == (FALSE,)


def test_threads_that_make_a_variable_at_once_get_the_same_one():
    barrier, plain = Barrier(2, timeout=60), terms._sort

    def slowly(*term):
        barrier.wait()
        return plain(*term)

    with patch.object(terms, "_sort", slowly), ThreadPoolExecutor(2) as pool:
        first, second = pool.map(variable, ["made twice"] * 2)
    assert first is second


def test_a_circular_definition_cannot_be_met():
    with pytest.raises(rules.StepError):
        define(definition(x, x + 1))


def test_every_rule_keeps_the_hypotheses_of_its_premises():
    given, implication = assume(Q < 50), assume(make("implies", Q < 50, FALSE))
    assert Theorem("apply", implication, given).hypotheses == (implication.statement, Q < 50)
    assert Theorem("choose", POSITIVE, x, given).hypotheses == (POSITIVE.statement, Q < 50)
    assert Theorem("instantiate", given, Q, k).hypotheses == (k < 50,)
    assert Theorem("discharge", Q < 51, given).hypotheses == (Q < 50,)
    for theorem in (
        have("", Q < 51, given),
        Theorem("conjunct", Theorem("conjoin", have("", TRUE), given), 1),
        have("", Q < 51, have("", Q < Q + 1), given),
        at(Theorem("generalize", i, given)),
        Theorem("exhibit", some(k, k < 50), Q, given),
    ):
        assert theorem.hypotheses == (Q < 50,)


def test_substitution_never_captures():
    primed = variable("i'", INT)
    assert same(substitute(total(i * k, (i, 0, k)), {k: i}), total(k * i, (k, 0, i)))
    assert same(substitute(some(i, i > k + primed), {k: i}), some(k, k > i + primed))
    assert same(substitute(total(u(i), (i, 0, i)), {i: k}), total(u(i), (i, 0, k)))
    assert same(substitute(every(i, u(i) > 0), {u: function(k, k + i)}), every(k, k + i > 0))


@pytest.mark.parametrize(
    ("a", "b"),
    [
        (total(i, (i, 0, i)), total(i, (k, 0, i))),
        (every(i, k, i < k), every(k, i, i < k)),
        (some(i, TRUE), some(x, TRUE)),
        (some(i, TRUE), every(i, TRUE)),
        (x + 1, x + 2),
        (x > 0, variable("x", INT) > 0),
        (Term("and", TRUE), Term("and", TRUE, FALSE)),
        (variable("p", BOOL), variable("q", BOOL)),
    ],
)
def test_different_terms_are_not_the_same(a, b):
    assert not same(a, b) and not same(b, a)
