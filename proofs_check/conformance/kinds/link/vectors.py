"""A link's case with its certified answer, and the flags that say what is special about it."""

import math
from itertools import accumulate
from typing import Any, cast

from exact import Infeasible, decimal_text, least_budget, solve
from exact.core.bounds import SPARE_DIGITS
from exact.core.numbers import is_finite
from exact.link.answers import ExactOptimum
from exact.link.json_forms import solution_json
from proofs_check.conformance.kinds import entries
from proofs_check.conformance.kinds.answers import AnyOptimum
from proofs_check.conformance.kinds.case import Case, call_text, naming
from proofs_check.conformance.kinds.drawing import FLOOR_GAP, POWERS
from proofs_check.conformance.kinds.link import paper_formulas
from proofs_check.conformance.kinds.link.sampling import link_within_margins, solved_and_fair

GLOSSARY = {
    "slack": "The budget is at least P_th: every threshold and the delay are 0.",
    "infeasible": "No policy that loses no packet meets the budget.",
    "breakpoint": "The budget is exactly the power of a deterministic policy.",
    "randomized": "One state sends with a probability strictly between 0 and 1.",
    "tie": "Other thresholds are exactly as good, so Theorem 2 holds of some optimum only.",
    "equal-powers": "Two states have the same power.",
    "chi-one": "χ = 1 at a queue length that occurs, where geometric sums divide by zero.",
    "binding-buffer": "The buffer fills, or a longer one would make the budget feasible. Here "
    "(1), (5) and (13) as printed do not describe LP (17).",
    "eq21": "With (21) as printed, (25) and (26) give a wrong π or none.",
    "eq22": "With (22) as printed, (25) and (26) give a wrong π or none.",
    "eq27": "(27) as printed gives a wrong y.",
    "eq31": "A breakpoint of two states. (31) names the same policy by a threshold that is one "
    "higher, at which it surely sends.",
    "at-floor": "The budget equals the floor, attained or not.",
    "near-floor": "The budget is within 0.1% of the floor, on either side.",
    "infinite-buffer": "Q is infinite.",
    "outage": "A state cannot send: its power is inf.",
    "unused-state": "A state has η = 0, so its threshold has no effect.",
    "extreme-power": "A finite power is below 0.1 or above 100.",
    "beyond-margins": "The case is outside the margins of core: floats may fairly miss it.",
    "enclosed": entries.ENCLOSED,
}


def columns(case: Case, digits: int | None) -> list[str]:
    words = "status buffer thresholds randomized_state forced attained"
    numbers = "alpha eta power budget delay spent price probability least_budget pi pi_tail"
    forms = "phi1 phi2 theta1 theta2 nu1 nu2"
    bounds = ["delay_lower", "delay_upper", "large"] if digits else []
    return entries.columns(words.split(), numbers.split() + forms.split(), bounds)


def vector(case: Case, digits: int | None) -> dict[str, Any]:
    link, budget = case.link, case.budget
    best: AnyOptimum | Infeasible
    with naming(case, offer_bounds=not digits):
        if digits:  # the solver checks an enclosure itself
            best = solve(link, budget, digits=digits)
            # Within the margins, the exact answer is short.
            fair = link_within_margins(link) and solved_and_fair(link, budget)[1]
        else:
            best, fair = solved_and_fair(link, budget)
            entries.require_certified(case, best)
    numbers: dict[str, Any] = {}
    decimals: dict[str, Any] = {}
    if best.randomized:
        decimals["probability"] = decimal_text(best.randomized.probability, entries.DIGITS)
    if best.status != "infeasible" and best.digits:
        # Only the flags that do not need the exact answer.
        found = _of_problem(case, best, fair) | {"enclosed": True}
        bounds, places = best.delay_bounds, best.digits + SPARE_DIGITS
        decimals["delay"] = bounds.decimal(min(best.digits, entries.DIGITS))
        decimals["delay_bounds"] = [decimal_text(x, places) for x in bounds]
    else:
        exact = cast(ExactOptimum | Infeasible, best)
        numbers, errors = _numbers(case, exact)
        found = _of_answer(case, exact) | _of_problem(case, best, fair) | errors
    words = {key: x for key, x in solution_json(best).items() if key not in ("reason", "digits")}
    given = {key: x for key, x in case.inputs.items() if key != "buffer"}
    written = entries.entry(case, [x for x in GLOSSARY if found.get(x)], words, numbers, given)
    written["decimal"]["expected"] |= decimals
    return written


def _numbers(case: Case, best: ExactOptimum | Infeasible) -> tuple[dict[str, Any], dict[str, bool]]:
    """The optimum's numbers, and the equations that are wrong here as the paper prints them."""
    if best.status == "infeasible":
        return {"least_budget": best.least_budget}, {}
    last = int(min(best.distribution.top, paper_formulas.MAX_LEVEL))
    numbers: dict[str, Any] = {"delay": best.delay, "power": best.power, "price": best.price}
    numbers |= {"pi": (pi := best.pi(last + 1)), "pi_tail": best.distribution.above(last)}
    if not paper_formulas.apply_to(best):
        return numbers, {}
    forms = paper_formulas.ClosedForms(best)
    if forms.pi() != pi:
        raise entries.Disagreement(f"The closed forms miss the solver's π for {call_text(case)}")
    errors = {"eq27": forms.eq27_is_wrong(pi)}
    if best.randomized:
        errors |= {f"eq{n}": forms.pi((n,)) != pi for n in (21, 22)}
    return numbers | forms.numbers(), errors


def _of_problem(case: Case, best: AnyOptimum | Infeasible, fair: bool) -> dict[str, bool]:
    link = case.link
    finite = [link.power[m] for m in link.usable]
    return ({} if fair else _of_floor(case)) | {
        "slack": best.status == "optimal" and case.budget >= link.full_power,
        "equal-powers": len(set(finite)) < len(finite),
        "infinite-buffer": link.buffer == math.inf,
        "outage": link.has_outage,
        "unused-state": 0 in link.eta,
        "extreme-power": not all(POWERS[0] <= x <= POWERS[1] for x in finite),
        "beyond-margins": not fair,
    }


def _of_answer(case: Case, best: ExactOptimum | Infeasible) -> dict[str, bool]:
    link = case.link
    if best.status == "infeasible":
        floor = least_budget(link.with_buffer(math.inf))
        longer = floor.budget < case.budget and not link.has_outage
        return {"infeasible": True, "binding-buffer": longer}
    levels = [best.policy.thresholds[m] for m in link.usable]
    shares = accumulate(link.eta[m] for m in link.usable)
    at_vertex = best.randomized is None and best.power == case.budget
    return {
        "breakpoint": at_vertex,
        "randomized": best.randomized is not None,
        "tie": best.forced is False,
        "chi-one": any(
            share == link.alpha and start < end
            for share, start, end in zip(shares, levels, levels[1:], strict=False)
        ),
        "binding-buffer": levels[-1] == link.buffer != math.inf,
        "eq31": at_vertex and len(link.order) == len(levels) == 2 and 0 < levels[1] < math.inf,
    }


def _of_floor(case: Case) -> dict[str, bool]:
    floor = least_budget(case.link)
    if not is_finite(floor.budget):
        return {}
    gap = abs(case.budget - floor.budget)
    at_floor = gap == 0 and floor.exact
    return {"at-floor": at_floor, "near-floor": not at_floor and gap <= FLOOR_GAP * case.budget}
