"""Coq reads a printed term as the kernel means it."""

import re
import shutil
from random import Random

import pytest
from gmpy2 import mpq

from proofs_check.coq import coverage, runner
from proofs_check.coq.printer import Unprintable, proposition
from proofs_check.kernel.language import either, eq, every, product, some, total, variable, when
from proofs_check.kernel.terms import BOOL, INT, Term, as_term, make
from proofs_check.verification.evaluation import Values

x, n, k = variable("x"), variable("n", INT), variable("k", INT)
u, t = variable("u", indices=1), variable("t", INT, 1)
VALUES = {x: mpq(-2, 3), n: 2, k: -1, u: lambda i: mpq(i, 2) + 5, t: lambda i: 3 - i}
SETTING = """
From Coq Require Import Lra.
From DelayPower Require Import Model.
Definition x := - 2 / 3. Definition n := 2%Z. Definition k := (-1)%Z.
Definition u (i : Z) := IZR i / 2 + 5. Definition t (i : Z) := (3 - i)%Z.
Ltac work_out := cbv - [Rplus Rminus Rmult Rdiv Ropp Rinv IZR Rle Rlt not iff].
"""


def integer(random, depth):
    if depth == 0:
        return random.choice([n, k, as_term(random.randint(-3, 3))])
    a, b = integer(random, depth - 1), integer(random, random.randrange(depth))
    tests = [a < b, a >= b, ~eq(a, b), (a > 0) & (b <= 1), (a < 0) | eq(b, n)]
    return random.choice([a + b, a - b, -a, a * b, t(a), either(random.choice(tests), a, b)])


def number(random, depth):
    if depth == 0:
        fraction = Term("number", mpq(random.randint(-5, 5), 4))
        return random.choice([x, fraction, u(integer(random, 1)), integer(random, 1)])
    a, b, c = (number(random, size) for size in (depth - 1, random.randrange(depth), 0))
    span = (k, random.randint(-1, 1), n - random.randint(1, 3))
    return random.choice(
        [
            *(a + b, a - b, -a, a * b, a / b, a ** random.randint(-1, 2), make("inverse", a)),
            *(make("+", -1, a, -b), make("*", -1, make("inverse", c), a, b), make("*", -2, a)),
            *(total(a, span), product(b, span), either(integer(random, 1) > 0, a, b)),
        ]
    )


def claim(random, depth):
    if depth == 0:
        return make(random.choice(["<", "<=", "=", ">", ">="]), x, x * random.randint(0, 2))
    a, b = claim(random, depth - 1), claim(random, random.randrange(depth))
    return random.choice([a & b, b | a, ~a, when(a, b), when(b, a), make("iff", a, b)])


@pytest.mark.skipif(not shutil.which("coqc"), reason="Coq is not installed")
def test_coq_agrees_with_exact_evaluation(tmp_path):
    random, lines = Random(0), [SETTING]
    while len(lines) < 100:
        term = number(random, 3)
        if Values(VALUES).holds(eq(term, term)):  # it divides by no zero
            value = Term("number", mpq(Values(VALUES)(term)))
            text = proposition(eq(term + x, value + x), {})
            lines.append(f"Goal {text}. Proof. work_out. field. Qed.")
    for term in (claim(random, 3) for _ in range(40)):
        true = term if Values(VALUES).holds(term) else ~term
        lines.append(f"Goal {proposition(true, {})}. Proof. work_out. lra. Qed.")
    runner.compile_file(tmp_path, "Model", runner.shipped_sources()["Model"])
    runner.compile_file(tmp_path, "Agree", "\n".join(lines))


@pytest.mark.parametrize(
    ("term", "text"),
    [
        (every(n, n >= 1, u(1 + n) > n), "(forall (n : Z), (1 <= n)%Z -> IZR n < u (n + 1)%Z)"),
        (
            when(some(x, x > 0), every(n, some(k, eq(k, n)))),
            "((exists (x : R), 0 < x) -> (forall (n : Z), exists (k : Z), (k = n)%Z))",
        ),
        (
            eq(n, make("floor", make("log", 2, x / 3))),
            "(n = floor (Log 2 (x / 3))%R)%Z",
        ),
        (either(x > 1, x, n) <= 0, "(if (Rltb 1 x)%R then x else IZR n) <= 0"),
    ],
)
def test_quantifiers_and_real_tests_are_printed_as_written_by_hand(term, text):
    assert proposition(term, {}) == text


@pytest.mark.parametrize(
    "term",
    [
        variable("Sum") > 0,
        variable("x. Axiom a : False") > 0,
        variable("p", BOOL),
        every(variable("x", INT), eq(x, x)),  # Coq would take the real x for the integer
    ],
)
def test_what_coq_would_misread_is_refused(term):
    with pytest.raises(Unprintable):
        proposition(term, {})


def test_each_statement_has_its_title_and_no_noise():
    text = coverage.statements_file({})
    assert not re.search(r"(?<!\*\))\nDefinition ", text)
    assert "(** Local balance. *)\nDefinition eq7 " in text
    words = " ".join(text.split())
    assert not re.search(r"[ (](0 [/*]|1 \*) ", words)
    examples = re.findall(r"exists \(alpha[^,]*\(Q : Z\),(.*?)exists", words)
    assert len(examples) >= len(coverage.PROOFS) - 1
    assert all("(Q = 100)%Z" in x for x in examples)
