"""Judges an answer about an MDP. Its values, gain and policy each imply a cost from each state.

That cost is the discounted total, or else the gain, and it is unique even where the policy and the
relative values are not. So each of the three passes if the costs that it implies are the least.
"""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import partial
from typing import TypeAlias

from exact import InputError
from proofs_check.conformance.kinds.answers import Answer, Fault, MDPOptimum, off_by, shown
from proofs_check.conformance.kinds.case import FLOAT_NOISE, MDPCase, Vector
from proofs_check.conformance.kinds.mdp.references import policy_costs

Choice: TypeAlias = Mapping[int, Fraction]

_LONGEST_HORIZON = Fraction(100)
_SUBJECTS = {
    "gain": "its gain in state {} is",
    "values": "its value in state {} is",
    "policy": "from state {} its policy costs",
}
_EQUATION = "its values miss the optimality equation in state {}, where they imply the gain"


def judge(best: MDPOptimum, answer: Answer, tolerance: Fraction) -> Fault | tuple[str, ...]:
    try:
        implied = implied_costs(best, answer, tolerance)
    except NoPolicyError as error:
        return Fault("policy", str(error))
    subjects = _SUBJECTS | ({"values": _EQUATION} if best.gain else {})
    for key, costs in implied.items():
        s = max(range(len(costs)), key=lambda s: abs(costs[s] - best.costs[s]))
        subject = subjects[key].format(s)
        if fault := off_by(key, subject, costs[s], best.costs[s], tolerance, unit(best)):
            return fault
    return ()


class NoPolicyError(InputError):
    """A reply's policy is no distribution over the actions on offer."""


def unit(best: MDPOptimum) -> Fraction:
    """What the tolerance multiplies: the largest optimal total or gain, if that is not too small.

    Value iteration that stops at a change of ε is off by up to ε/(1 − γ), and is allowed ten times
    that. The factor is capped, since near γ = 1 it would excuse any answer.
    """
    horizon = 1 / (1 - (best.case.discount or Fraction(0)))
    return max(10 * min(horizon, _LONGEST_HORIZON), *map(abs, best.costs))


def implied_costs(best: MDPOptimum, answer: Answer, tolerance: Fraction) -> dict[str, Vector]:
    """For each key of an answer, the cost from each state that it implies."""
    implied = {"gain": answer.gain, "values": answer.values}
    if answer.values and best.gain:
        implied["values"] = _implied_gain(best, answer.values, tolerance)
    if answer.choices:
        implied["policy"] = _policy_costs(best, answer.choices, tolerance)
    return {key: costs for key, costs in implied.items() if costs}


def distance(first: Vector, second: Vector) -> Fraction:
    return max(abs(x - y) for x, y in zip(first, second, strict=True))


def expectation(case: MDPCase, values: Vector, s: int, a: int) -> Fraction:
    return sum(
        (p * x for p, x in zip(case.transitions[a][s], values, strict=True) if p), Fraction()
    )


def action_values(case: MDPCase, values: Vector) -> list[dict[int, Fraction]]:
    """Q(s, a) = cost + γ·E[values(next state)], for each action on offer."""
    discount = 1 if case.discount is None else case.discount
    return [
        {
            a: Fraction(cost) + discount * expectation(case, values, s, a)
            for a, cost in enumerate(row)
            if cost != math.inf
        }
        for s, row in enumerate(case.costs)
    ]


def drifts(totals: Sequence[Mapping[int, Fraction]], values: Vector) -> Vector:
    """What a step of value iteration adds to each value, given the action values `totals`."""
    return tuple(min(row.values()) - x for row, x in zip(totals, values, strict=True))


def _implied_gain(best: MDPOptimum, h: Vector, tolerance: Fraction) -> Vector:
    """The gain g that the relative values h imply in the optimality equation g + h = min Q.

    Where gains differ by state, one form of the equation takes the minimum over the actions that
    preserve the gain, and the modified form takes it over all. A solution of either will do.
    """
    gain, case = best.costs, best.case
    errors = [x - y for x, y in zip(h, best.values, strict=True)]
    # Rare transitions make h so large that its rounding alone can break the equation.
    if max(errors) - min(errors) <= tolerance * (max(best.values) - min(best.values)):
        return gain
    totals = action_values(case, h)
    keeping_gain = [
        {a: q for a, q in row.items() if expectation(case, gain, s, a) == gain[s]}
        for s, row in enumerate(totals)
    ]
    return min(drifts(keeping_gain, h), drifts(totals, h), key=partial(distance, gain))


def _policy_costs(best: MDPOptimum, choices: Sequence[Choice], tolerance: Fraction) -> Vector:
    """The policy's costs with or without its tiny probabilities, whichever are nearer the optimum.

    Such a probability can decide in which class the chain ends, and may be meant or be noise.
    """
    noise = max(tolerance, FLOAT_NOISE)
    rounded = [_distribution(best.case, s, x, noise, noise) for s, x in enumerate(choices)]
    whole = [_distribution(best.case, s, x, noise, Fraction()) for s, x in enumerate(choices)]
    if rounded == [{a: 1} for a in best.policy]:
        return best.costs
    found = [
        policy_costs(best.case, x) for x in ([whole] if whole == rounded else [rounded, whole])
    ]
    return min(found, key=partial(distance, best.costs))


def _distribution(
    case: MDPCase, s: int, choice: Choice, noise: Fraction, dropped: Fraction
) -> Choice:
    """The choice in state s as a distribution, without probabilities of at most `dropped`."""
    offered = [a for a, cost in enumerate(case.costs[s]) if cost != math.inf]
    for a, p in choice.items():
        if p < -noise or (p > noise and a not in offered):
            how = f"with probability {shown(p)}" if p < 0 else f"where the actions are {offered}"
            raise NoPolicyError(f"its policy has the action {a} in state {s}, {how}")
    total, largest = sum(choice.values(), Fraction()), max(choice.get(a, 0) for a in offered)
    if abs(total - 1) > noise * len(choice) or largest <= 0:
        raise NoPolicyError(f"in state {s} its policy's probabilities sum to {shown(total)}")
    kept = {a: p for a, p in choice.items() if a in offered and (p > dropped or p == largest)}
    return {a: p / sum(kept.values()) for a, p in kept.items()}
