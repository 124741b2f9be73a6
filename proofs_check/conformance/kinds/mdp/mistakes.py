"""The usual mistakes in solving an MDP, each recognised from the answers that it leads to."""

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

from proofs_check.conformance.kinds.answers import Answer, Fault, MDPOptimum
from proofs_check.conformance.kinds.case import MDPCase, Vector
from proofs_check.conformance.kinds.kind import Symptom
from proofs_check.conformance.kinds.mdp.chains import periods
from proofs_check.conformance.kinds.mdp.judge import action_values, drifts, judge, unit
from proofs_check.conformance.kinds.mdp.references import reference

_CLOSE = Fraction(1, 10**5)
_SWEEPS = 1000


def _passes(case: MDPCase, answer: Answer) -> bool:
    return not isinstance(judge(reference(case), answer, _CLOSE), Fault)


def _negated(row: Any) -> Any:
    return row and tuple(x if x == math.inf else -x for x in row)


def _with_signs(
    maximizes: bool, negates: bool, best: MDPOptimum, answer: Answer | None, fault: Fault | None
) -> bool | None:
    if answer is None:
        return None
    case = best.case
    if negates:
        answer = replace(answer, values=_negated(answer.values), gain=_negated(answer.gain))
    costs = tuple(map(_negated, case.costs)) if maximizes else case.costs
    return _passes(replace(case, costs=costs), answer)


def _swapped(
    name: str, best: MDPOptimum, answer: Answer | None, fault: Fault | None
) -> bool | None:
    """Whether the answer fits the case with the state and action axes of one array swapped."""
    case = best.case
    if answer is None or case.states != case.actions:
        return None
    inputs = case.inputs
    inputs[name] = tuple(zip(*inputs[name], strict=True))
    return _passes(MDPCase.of(**inputs), answer)


def _by_columns(best: MDPOptimum, answer: Answer | None, fault: Fault | None) -> bool | None:
    """Whether the values solve the equation of the transposed matrices. None if they diverged."""
    case = best.case
    if not (answer and answer.values) or max(map(abs, answer.values)) > 100 * unit(best):
        return None
    moves = tuple(tuple(zip(*matrix, strict=True)) for matrix in case.transitions)
    changes = drifts(action_values(replace(case, transitions=moves), answer.values), answer.values)
    changes += () if best.gain else (Fraction(0),)
    return max(changes) - min(changes) <= _CLOSE * unit(best)


def _from_one(best: MDPOptimum, answer: Answer | None, fault: Fault | None) -> bool | None:
    if not (answer and answer.choices and fault):
        return None
    lowered = tuple({a - 1: p for a, p in choice.items()} for choice in answer.choices)
    return _passes(best.case, replace(answer, choices=lowered))


def _wrong_values(
    fits: Callable[[MDPOptimum, Vector], bool],
    best: MDPOptimum,
    answer: Answer | None,
    fault: Fault | None,
) -> bool | None:
    """Apply a test to the values of a failure. It does not apply to a pass."""
    return fits(best, answer.values) if answer and answer.values and fault else None


def _shifted(best: MDPOptimum, values: Vector) -> bool:
    errors = [x - y for x, y in zip(values, best.values, strict=True)]
    return not best.gain and max(errors) - min(errors) < abs(errors[0]) / 100


def _stretched(best: MDPOptimum, values: Vector) -> bool:
    """Whether the relative values would be right if they were shrunk by some factor."""
    span, right = (max(x) - min(x) for x in (values, best.values))
    if not (best.gain and span > right * Fraction(101, 100)):
        return False
    return _passes(best.case, Answer(None, values=tuple(x * right / span for x in values)))


def _loose(best: MDPOptimum, values: Vector) -> bool:
    """Whether the values satisfy g + h ≤ min Q, with equality somewhere but not everywhere."""
    changes = drifts(action_values(best.case, values), values)
    slack = [x - g for x, g in zip(changes, best.gain or (), strict=False)]
    return bool(slack) and abs(min(slack)) <= _CLOSE * unit(best) < max(slack)


def _unfinished(best: MDPOptimum, values: Vector) -> bool:
    """Whether the values are far closer to a step of value iteration than to the right ones."""
    import numpy as np

    case, given, right = best.case, np.array(values, float), np.array(best.values, float)
    moves, costs = np.array(case.transitions, float), np.array(case.costs, float).T
    discount = 1 if case.discount is None else float(case.discount)
    gap: Callable[[Any], Any] = np.ptp if best.gain else lambda x: abs(x).max()
    for damping in (1, 0.5) if best.gain else (1,):
        iterate = np.zeros(case.states)
        for _ in range(_SWEEPS):
            iterate += damping * ((costs + discount * moves @ iterate).min(axis=0) - iterate)
            if gap(given - iterate) < gap(given - right) / 100:
                return True
    return False


def _oscillates(best: MDPOptimum, answer: Answer | None, fault: Fault | None) -> bool | None:
    """Whether the optimal chain is periodic in a case where the solver errs, crashes or hangs."""
    if not fault:
        return None
    return best.gain is not None and max(periods(best)) > 1


SYMPTOMS: list[Symptom[MDPOptimum]] = [
    (
        "rewards taken for costs",
        "The array holds costs, which are minimized. For a solver that maximizes rewards, negate "
        "the costs, and then its values and its gain.",
        [partial(_with_signs, *signs) for signs in ((True, True), (True, False), (False, True))],
    ),
    (
        "transposed arrays",
        "The arrays are transitions[action][state][next state] and costs[state][action].",
        [partial(_swapped, "transitions"), partial(_swapped, "costs"), _by_columns],
    ),
    ("actions counted from 1", "The first action is 0.", [_from_one]),
    (
        "values off by a constant",
        "Discounted values are unique, so no reference state is subtracted. A rule that stops on "
        "the span of the last change must still add γ/(1 − γ) times that change. An iteration "
        "that is cut off long before it converges looks the same.",
        [partial(_wrong_values, _shifted)],
    ),
    (
        "oscillation on a periodic chain",
        "Value iteration need not converge there. Average each new vector with the last one, "
        "which is the aperiodicity transformation.",
        [_oscillates],
    ),
    (
        "values of the transformed chain",
        "With τP + (1 − τ)I in place of P, relative values grow by 1/τ. Multiply them by τ.",
        [partial(_wrong_values, _stretched)],
    ),
    (
        "stopping too early",
        "The values are those of an unfinished value iteration. Lower its ε and raise its limit on "
        "iterations, or give the accuracy that you meant as --tolerance.",
        [partial(_wrong_values, _unfinished)],
    ),
    (
        "values that satisfy only the Bellman inequality",
        "A linear program leaves them loose in transient states. Finish with policy iteration, or "
        "leave `values` out.",
        [partial(_wrong_values, _loose)],
    ),
]
