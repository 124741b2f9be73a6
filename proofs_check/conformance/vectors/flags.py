"""Flags that say what is special about a case. Each is computed from the exact answer."""

import math
from collections import Counter
from itertools import accumulate

from exact import Enclosure, Infeasible, Optimum, Solution, least_budget, solve
from exact.core.numbers import is_finite
from proofs_check.conformance.cases import margins
from proofs_check.conformance.cases.case import AnyCase, Case, PolicyCase, count_text
from proofs_check.io.output.terminal import show, table

GLOSSARY = {
    "slack": "The budget is at least P_th: every threshold and the delay are 0.",
    "infeasible": "No policy that loses no packet keeps the budget.",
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
    "eq31": "(31) as printed is one above the smallest threshold: a breakpoint of two states.",
    "at-floor": "The budget equals the floor, attained or not.",
    "near-floor": "The budget is within 0.1% of the floor, on either side.",
    "infinite-buffer": "Q is infinite.",
    "outage": "A state cannot send: its power is inf.",
    "unused-state": "A state has η = 0, so its threshold has no effect.",
    "extreme-power": "A finite power is below 0.1 or above 100.",
    "beyond-margins": "The case is outside the margins of core: floats may fairly miss it.",
    "enclosed": "The delay is given by proven bounds. No flag that needs the exact answer is set.",
}

MODEL_GLOSSARY = {
    "batches": "More than one packet can arrive in a slot.",
    "rates": "The power table has more than one rate.",
    "markov-arrivals": "The batch sizes are a Markov chain.",
    "markov-channel": "The channel is a Markov chain.",
    "errors": "A block can fail, and then stays queued.",
    "missing-rate": "Some state does not offer some rate: its power is inf.",
    "power-binds": "More power would lower the delay.",
    "loss-binds": "A higher limit on loss would lower the delay.",
    "randomized": "In some situation the policy chooses a rate at random.",
    "infeasible": "No policy keeps both budgets.",
    "bound": "The policy does not attain the delay from an empty queue: it is a lower bound.",
    "beyond-margins": "The case is outside the margins of models: floats may fairly miss it.",
    "enclosed": GLOSSARY["enclosed"],
}
"""The flags of a model's case, and of a case that gives a policy."""


def flags(best: Optimum | Infeasible, errors: set[str]) -> list[str]:
    """The flags in the glossary's order. `errors` names the printed equations that are wrong."""
    found = _of_answer(best) | _of_problem(best, margins.within_margins(best))
    return [flag for flag in GLOSSARY if found.get(flag) or flag in errors]


def enclosure_flags(best: Enclosure) -> list[str]:
    """Only the flags that do not need the exact answer. Within the margins, that is short."""
    link = best.link
    fair = margins.link_within_margins(link) and margins.within_margins(solve(link, best.budget))
    found = _of_problem(best, fair) | {"enclosed": True, "slack": best.budget >= link.full_power}
    return [flag for flag in GLOSSARY if found.get(flag)]


def glossary(case: AnyCase) -> dict[str, str]:
    return GLOSSARY if isinstance(case, Case) else MODEL_GLOSSARY


def show_counts(cases: int, first: AnyCase, counts: Counter[str]) -> None:
    is_given = isinstance(first, PolicyCase)
    how = "evaluated exactly" if is_given else "passed by the certificate checker"
    show(f"{count_text(cases)}, each {how}.\n")
    rows = ([flag, str(counts[flag])] for flag in glossary(first) if counts[flag])
    table(rows, ["flag", "cases"])


def _of_problem(best: Solution | Enclosure, fair: bool) -> dict[str, bool]:
    link = best.link
    finite = [link.power[m] for m in link.usable]
    return ({} if fair else _of_floor(best)) | {
        "equal-powers": len(set(finite)) < len(finite),
        "infinite-buffer": link.buffer == math.inf,
        "outage": link.has_outage,
        "unused-state": 0 in link.eta,
        "extreme-power": not all(margins.POWERS[0] <= x <= margins.POWERS[1] for x in finite),
        "beyond-margins": not fair,
    }


def _of_answer(best: Optimum | Infeasible) -> dict[str, bool]:
    link = best.link
    if best.status == "infeasible":
        floor = least_budget(link.with_buffer(math.inf))
        longer = floor.budget < best.budget and not link.has_outage
        return {"infeasible": True, "binding-buffer": longer}
    levels = [best.thresholds[m] for m in link.usable]
    shares = accumulate(link.eta[m] for m in link.usable)
    at_vertex = best.randomized is None and best.power == best.budget
    return {
        "slack": best.budget >= link.full_power,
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


def _of_floor(best: Solution | Enclosure) -> dict[str, bool]:
    floor = least_budget(best.link)
    if not is_finite(floor.budget):
        return {}
    gap = abs(best.budget - floor.budget)
    at_floor = gap == 0 and floor.exact
    return {
        "at-floor": at_floor,
        "near-floor": not at_floor and gap <= margins.FLOOR_GAP * best.budget,
    }
