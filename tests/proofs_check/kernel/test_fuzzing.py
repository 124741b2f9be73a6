"""Applies the rules at random, and evaluates whatever they conclude.

DELAYPOWER_FUZZ_ROUNDS sets the number of seeds, for a long run.
"""

import os
from collections import Counter
from contextlib import suppress
from random import Random

import pytest

from proofs_check.kernel import axioms, smt
from proofs_check.kernel.language import eq, function
from proofs_check.kernel.rules import RULES, StepError, Theorem, rebuilt
from proofs_check.kernel.terms import BOOL, INT, REAL, RuleError, Term, make, substitute
from tests.proofs_check.kernel.semantics import (
    INTEGERS,
    VARIABLES,
    UnknownError,
    in_window,
    random_model,
    random_term,
    value,
)

ROUNDS = int(os.environ.get("DELAYPOWER_FUZZ_ROUNDS", "2"))
STEPS = 250


def near(term, random):
    """The term rewritten in one place, rightly or wrongly. Only the right ones may be proved."""
    if term.op in ("number", "variable"):
        return random.choice([term, random_term(term.sort, random, 0)])
    args, place = list(term.args), random.randrange(len(term.args) or 1)
    if not args or random.random() < 0.5:
        return random.choice(_rewritten(term, random))
    args[place] = near(args[place], random)
    return Term(term.op, *args)


def _rewritten(term, random):
    index, found = random.choice(INTEGERS), [term]
    if term.op == "lambda":  # another bound name, which may capture
        return [
            function(index, substitute(term.args[1], {term.args[0]: index})),
            function(index, term.args[1]),
        ]
    if term.op in ("+", "*", "and", "or", "<", "implies"):
        found.append(Term(term.op, *term.args[::-1]))
    if term.op in ("sum", "product") and term.args[0].args[1].op in ("+", "*"):
        (index, body), limits = term.args[0].args, term.args[1:]
        first, second = (
            Term(term.op, function(index, x), *limits) for x in (body.args[0], body.args[-1])
        )
        found += [first + second, first * second, body.args[0] * second, body.args[0] + second]
    if term.sort == REAL:
        other = random_term(REAL, random, 1)
        found += [term * other / other, term + other - other, term * other**index / other**index]
    return found


def attempt(pool, random):
    """One rule, with arguments that are chosen to fit it or nearly so."""
    a, b = random.choice(pool[-12:]), random.choice(pool)
    name = random.choice(
        [*sorted(a.statement.free, key=lambda x: str(x.args)), random.choice(VARIABLES)]
    )
    hypothesis = random.choice([*a.hypotheses, random_term(BOOL, random)])
    term, index = random_term(random.choice([INT, REAL]), random, 3), random.choice(INTEGERS)

    def introduced():
        witness, body = random_term(INT, random, 1), in_window(index) & random_term(BOOL, random)
        assumed = Theorem("assume", near(substitute(body, {index: witness}), random))
        return "exhibit", make("exists", function(index, body)), witness, assumed

    def eliminated():
        existence = Theorem("assume", make("exists", function(name, near(hypothesis, random))))
        return "choose", existence, random.choice([name, name, random.choice(VARIABLES)]), a

    def specialized():
        sort = a.statement.args[0].sort[0] if a.statement.op == "forall" else INT
        return "specialize", a, random_term(random.choice([sort, sort, REAL]), random, 1)

    return random.choice(
        [
            lambda: ("assume", random_term(BOOL, random, 3)),
            lambda: ("axiom", random.choice([axioms.INDUCTION, *axioms.RECURSIONS])),
            lambda: ("arithmetic", "", eq(term, near(term, random))),
            lambda: ("arithmetic", "", near(a.statement, random), a),
            lambda: ("arithmetic", "", random_term(BOOL, random), a, b),
            lambda: ("conjoin", a, b),
            lambda: ("conjunct", a, random.randrange(2)),
            lambda: ("discharge", near(hypothesis, random), a),
            lambda: ("apply", Theorem("discharge", near(b.statement, random), a), b),
            lambda: ("generalize", name, a),
            lambda: ("instantiate", a, name, random_term(name.sort, random, 1)),
            introduced,
            eliminated,
            *[specialized] * 3,
        ]
    )()


def is_refuted(theorem, random):
    for _ in range(6):
        model = random_model([*theorem.hypotheses, theorem.statement], random)
        with suppress(UnknownError):
            if value(theorem.statement, model) is False and all(
                value(x, model) for x in theorem.hypotheses
            ):
                return True
    return False


def size(term):
    return 1 + sum(size(x) for x in term.args if isinstance(x, Term))


def fuzz(seed):
    """The rules that gave theorems, and the first theorem that is false, if any."""
    random, used = Random(seed), Counter()
    pool = [Theorem("assume", random_term(BOOL, random))]
    for _ in range(STEPS):
        try:
            theorem = Theorem(*attempt(pool, random))
        except (RuleError, StepError, IndexError):
            continue
        used[theorem.rule] += 1
        if theorem.rule != "axiom" and is_refuted(theorem, random):
            return used, theorem
        if theorem.rule == "axiom" or sum(map(size, (*theorem.hypotheses, theorem.statement))) < 90:
            pool.append(theorem)
    whole = Theorem("conjoin", *pool)
    assert rebuilt(whole, {}).statement is whole.statement
    return used, None


@pytest.fixture(autouse=True)
def quick_prover(monkeypatch):
    monkeypatch.setattr(smt, "RESOURCE_LIMIT", 20_000)


def test_no_rule_concludes_a_falsehood():
    used = Counter()
    for seed in range(ROUNDS):
        rules, false = fuzz(seed)
        assert false is None, f"seed {seed}: {false.rule}"
        used += rules
    print(used.total(), "theorems:", dict(used))
    assert set(used) == set(RULES)


@pytest.mark.mutation
@pytest.mark.parametrize(
    ("rule", "unsound"),
    [
        ("arithmetic", lambda name, goal, *reasons: ([], goal)),
        ("generalize", lambda x, a: (a.hypotheses, make("forall", function(x, a.statement)))),
        ("choose", lambda existence, name, a: (existence.hypotheses, a.statement)),
        ("exhibit", lambda existential, witness, a: (a.hypotheses, existential)),
        ("instantiate", lambda a, old, new: (a.hypotheses, substitute(a.statement, {old: new}))),
    ],
)
def test_the_fuzzer_finds_an_unsound_rule(rule, unsound, monkeypatch):
    monkeypatch.setitem(RULES, rule, unsound)
    assert any(fuzz(seed)[1] for seed in range(20))
