"""The exact optimum of an MDP in every state, and what a given policy costs there."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from typing import Any

from exact import Optimum, evaluate, optimize
from exact.core.numbers import short_text
from exact.link.json_forms import to_json
from proofs_check.conformance.kinds.answers import MDPOptimum
from proofs_check.conformance.kinds.case import MDPCase, Vector


def solved(case: MDPCase, start: int = 0) -> Optimum[Fraction, Any]:
    best = optimize(case.mdp(start), minimize="cost", discount=case.discount)
    assert isinstance(best, Optimum), "a problem without limits is feasible"
    return best


def reference(case: MDPCase) -> MDPOptimum:
    return _reference(replace(case, id=""))


@lru_cache(maxsize=256)  # a sampler has often just asked for it, under another id
def _reference(case: MDPCase) -> MDPOptimum:
    best, states = solved(case), range(case.states)
    return MDPOptimum(
        case,
        values=tuple(best.values[s] for s in states),
        gain=tuple(best.gains[s] for s in states) if case.discount is None else None,
        policy=tuple(next(iter(best.policy[s])) for s in states),
    )


def policy_costs(case: MDPCase, policy: Sequence[Mapping[int, Fraction]]) -> Vector:
    """From each state, the policy's discounted total, or without a discount its gain."""
    states = range(case.states)
    if case.discount is None:
        return tuple(evaluate(case.mdp(s), policy).mean("cost") for s in states)
    values = evaluate(case.mdp(), policy, discount=case.discount).values
    return tuple(values[s] for s in states)


def expected(best: MDPOptimum) -> tuple[dict[str, Any], str]:
    parts = {"gain": best.gain, "values": best.values, "policy": best.policy}
    texts = (f"{key} [{', '.join(map(short_text, row))}]" for key, row in parts.items() if row)
    return to_json(parts), ", ".join(texts)
