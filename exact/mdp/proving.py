"""Solves a question about a table, and returns the proof of its answer.

It first finds the best mixture of recurrent classes, whether or not the start reaches them. That is
a relaxation, and so optimal if some policy attains it. Otherwise it solves the multichain problem.
"""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from exact.core.bounds import SPARE_DIGITS
from exact.core.numbers import to_fraction
from exact.mdp import from_start
from exact.mdp.attainment import UnattainedError, attaining, end_components
from exact.mdp.proof import Proof
from exact.mdp.questions import Answer, Question
from exact.mdp.solver import bounds
from exact.mdp.solver.chain import Chain
from exact.mdp.solver.mixing import mixed_means
from exact.mdp.solver.prices import prices_at_vertex
from exact.mdp.solver.solver import FastSolver, frequencies
from exact.mdp.table import Array, TablePolicy

Simplex = Callable[[Question, Any], Answer | None]
"""Solves a question's linear program: the multichain one if it is also given a start."""


def prove(
    solver: FastSolver[Any],
    question: Question,
    digits: int | None = None,
    above: Fraction | None = None,
    simplex: Simplex | None = None,
) -> Proof[Any]:
    """Prove the optimum, or else the least value of the first measure whose limit is too low.

    With `digits` the proof has bounds, unless only exact arithmetic can decide. If the least value
    is known to be `above` some number, the lower bound will be too. A `simplex` takes the place of
    the fast solver's search. The proof's policy is a `TablePolicy`, or a `Mixture` of them.
    For a total, `UnboundedError` or `UnattainedError` says that there is no optimum.
    """
    try:
        if digits and not simplex and (found := _enclosed(solver, question, digits, above)):
            return found
        exactly = from_start.exactly if solver.is_multichain else _by_classes
        return _by_simplex(solver, question, simplex) if simplex else exactly(solver, question)
    except UnattainedError:
        if not solver.table.is_episodic:
            return prove(solver.multichain, question, digits, above)
        if digits:  # rounded numbers may not decide that there is no optimum
            return prove(solver, question)
        if (answer := solver.furthest(question)).question == question:
            raise
        # The answer is to an earlier question, so a limit is too low.
        return Proof.of(answer, TablePolicy(solver.table.guess), attained=False)


def priced(solver: FastSolver[Any], proof: Proof[Any]) -> Proof[Any]:
    """Add the slopes towards larger limits to an exact proof. At a vertex this takes a search."""
    if not proof.exact:
        return proof
    solver = solver.multichain if proof.gains else solver
    return replace(proof, prices=prices_at_vertex(solver, proof.question))


def _enclosed(
    solver: FastSolver[Any], question: Question, digits: int, above: Fraction | None
) -> Proof[Any] | None:
    """Look for bounds. If rounding defeats the relaxation, try the multichain search."""
    both = from_start.both_bounds if solver.is_multichain else bounds.both_bounds
    found = bounds.enclose(solver, question, digits + SPARE_DIGITS, above, both)
    if found or solver.is_multichain or solver.for_start is solver:
        return found
    return _enclosed(solver.multichain, question, digits, above)


def _by_classes(solver: FastSolver[Any], question: Question) -> Proof[TablePolicy]:
    answer = solver.furthest(question)
    greedy = solver.find(answer.question).pricing.regret == 0
    return _attained(solver, answer, greedy) or _joined(solver, answer)


def _attained(solver: FastSolver[Any], answer: Answer, greedy: Array) -> Proof[TablePolicy] | None:
    """Complete the answer's choices with `greedy` pairs, and prove it if the start attains it."""
    table, (choices, weights) = solver.table, answer.frequencies
    policy = table.usual_policy(choices) or table.policy_with(choices, table.first(greedy))
    policy, attained = attaining(table, policy, np.fromiter(map(bool, weights), bool))
    return Proof.of(answer, policy, attained) if attained else None


def _joined(solver: FastSolver[Any], answer: Answer) -> Proof[TablePolicy]:
    """Join recurrent classes that never meet, by randomizing among the actions that are tied."""
    table, mixture = solver.table, solver.find(answer.question).mixture
    greedy, states = _tight(solver, answer)
    labels, inside = end_components(table, greedy & (table.outcomes.floats @ ~states == 0))
    if len(mixture.shares) > 1 and len({labels[c.reference] for c, _ in mixture.shares}) == 1:
        inside = table.or_else(inside, table.firsts)
        tied = np.split(np.flatnonzero(inside), np.flatnonzero(np.diff(table.owners[inside])) + 1)
        mixed = {
            u: dict.fromkeys(x.tolist(), Fraction(1, len(x)))
            for u, x in enumerate(tied)
            if x[1:].size
        }
        chain = Chain(solver.exact.arithmetic, TablePolicy(table.first(inside), mixed))
        reference = mixture.shares[0][0].reference
        shares = mixture.shares_with(next(c for c in chain.classes if reference in c.states))
        answer = replace(answer, means=mixed_means(shares), frequencies=frequencies(shares))
        if proof := _attained(solver, answer, greedy):
            return proof
    raise UnattainedError([c for c, _ in mixture.shares])


def _tight(solver: FastSolver[Any], answer: Answer) -> tuple[Array, Array]:
    """Mark the greedy pairs, and the states where the Bellman inequality holds with equality."""
    table, cost = solver.table, answer.question.cost(answer.value, answer.multipliers)
    totals, drifts, _ = bounds.optimality(solver.whole, cost, answer.relative_values)
    return totals == table.least(totals)[table.owners], drifts == 0


def _by_simplex(solver: FastSolver[Any], question: Question, simplex: Simplex) -> Proof[Any]:
    """If the simplex's own frequencies are not attained, the fast solver supplies the policy."""

    def furthest(start: Any) -> Answer:
        asked = question
        while (answer := simplex(asked, start)) is None:
            asked = asked.stage(asked.limits[-1][0], len(asked.limits) - 1)
        return answer

    if not solver.is_multichain:
        answer = furthest(None)
        if proof := _attained(solver, answer, _tight(solver, answer)[0]):
            return proof
    proof = prove(solver, question)
    if proof.gains:
        answer = furthest(solver.table.first_state())
    if (answer.question, to_fraction(answer.value)) != (proof.question, proof.value):
        raise RuntimeError(
            "The two solvers disagree. This is a bug in delaypower; please report it."
        )
    values: dict[str, Any] = {"relative_values": answer.relative_values, "gains": answer.gains}
    return replace(proof, multipliers=answer.multipliers, **values)
