"""An MDP's case with its certified answer, and the flags that say what is special about it."""

import math
from fractions import Fraction
from typing import Any

from exact import InputError
from proofs_check.conformance.kinds import entries
from proofs_check.conformance.kinds.answers import MDPOptimum
from proofs_check.conformance.kinds.case import MDPCase, call_text, naming
from proofs_check.conformance.kinds.mdp.chains import periods
from proofs_check.conformance.kinds.mdp.judge import action_values, expectation
from proofs_check.conformance.kinds.mdp.references import reference, solved
from proofs_check.conformance.kinds.mdp.sampling import has_tie, within_margins

GLOSSARY = {
    "average": "There is no discount. The values are one solution of the optimality equations.",
    "periodic": "The policy has a periodic recurrent class.",
    "several-classes": "The policy has more than one recurrent class.",
    "several-gains": "The gain depends on the state.",
    "tie": "In some state another action is as good, or within 0.001 of it.",
    "missing-action": "Some state does not offer some action: its cost is inf.",
    "beyond-margins": "The case is outside the margins of MDPs: floats may fairly miss it.",
}


def columns(case: MDPCase, digits: int | None) -> list[str]:
    return entries.columns(["policy"], [*case.inputs, "values", "gain"])


def vector(case: MDPCase, digits: int | None) -> dict[str, Any]:
    if digits:
        raise InputError("`digits=` does not go with MDPs, whose answers are exact. Leave it out.")
    with naming(case):
        best = reference(case)
        for start in range(case.states):  # a certificate is about one start
            entries.require_certified(case, optimum := solved(case, start))
            if optimum.value != best.costs[start] or not _solves_equations(best, start):
                raise entries.Disagreement(f"The answers to {call_text(case)} differ.")
    cycles = periods(best)
    found = {
        "average": case.discount is None,
        "periodic": max(cycles) > 1,
        "several-classes": len(cycles) > 1,
        "several-gains": len(set(best.gain or ())) > 1,
        "tie": has_tie(best),
        "missing-action": any(math.inf in row for row in case.costs),
        "beyond-margins": not within_margins(best),
    }
    flags, numbers = [x for x in GLOSSARY if found[x]], {"values": best.values, "gain": best.gain}
    return entries.entry(case, flags, {"policy": best.policy}, numbers, case.inputs)


def _solves_equations(best: MDPOptimum, s: int) -> bool:
    """Whether the policy's action attains g = min E[g] and g + h = min Q in the state s."""
    case, gain = best.case, best.gain or (Fraction(0),) * best.case.states
    totals = action_values(case, best.values)[s]
    pairs = {a: (expectation(case, gain, s, a), total) for a, total in totals.items()}
    return pairs[best.policy[s]] == min(pairs.values()) == (gain[s], gain[s] + best.values[s])
