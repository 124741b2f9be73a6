"""One case with its certified answer, as a JSON object."""

from typing import Any

from exact import (
    Enclosure,
    Infeasible,
    Optimum,
    Solution,
    certificate,
    certify,
    decimal_text,
    enclose,
    solve,
)
from exact.core.bounds import SPARE_DIGITS
from exact.link.json_forms import solution_json, to_json
from proofs_check.conformance.cases.case import Case, call_text, naming
from proofs_check.conformance.vectors import paper_formulas
from proofs_check.conformance.vectors.flags import enclosure_flags, flags

DIGITS = 17


class Disagreement(RuntimeError):
    """Two of our own methods differ. That is a bug in delaypower, and nothing may be written."""


def reference(case: Case) -> dict[str, Any]:
    """The case and its answer, which has passed the certificate checker."""
    link = case.link
    with naming(case, offer_bounds=True):
        best = solve(link, case.budget)
        verdict = certify(certificate(best))
    if not verdict.valid:
        raise Disagreement(f"The checker refuses the answer to {call_text(case)}: {verdict.reason}")
    if isinstance(best, Infeasible):
        numbers, errors = {"least_budget": best.least_budget}, set[str]()
    else:
        numbers, errors = _numbers(case, best)
    return _entry(case, best, flags(best, errors), numbers)


def enclosed_reference(case: Case, digits: int) -> dict[str, Any]:
    """The same with bounds in place of the exact answer. `enclose` has had them checked."""
    with naming(case):
        best = enclose(case.link, case.budget, digits)
    if isinstance(best, Infeasible):
        return _entry(case, best, flags(best, set()), {"least_budget": best.least_budget})
    entry = _entry(case, best, enclosure_flags(best), {})
    entry["decimal"]["expected"] |= {
        "delay": best.delay_bounds.decimal(min(digits, DIGITS)),
        "delay_bounds": [decimal_text(x, digits + SPARE_DIGITS) for x in best.delay_bounds],
    }
    return entry


def _entry(
    case: Case, best: Solution | Enclosure, marks: list[str], numbers: dict[str, Any]
) -> dict[str, Any]:
    link, left_out = case.link, ("reason", "digits")
    given = {"alpha": link.alpha, "eta": link.eta, "power": link.power, "budget": case.budget}
    expected = {key: x for key, x in solution_json(best).items() if key not in left_out}
    chance = {"probability": best.randomized.probability} if best.randomized else {}
    rounded = {"input": given, "expected": numbers | chance}
    return {
        "id": case.id,
        "flags": marks,
        "input": to_json(given | {"buffer": link.buffer}),
        "expected": expected | to_json(numbers),
        "decimal": to_json(rounded, lambda x: decimal_text(x, DIGITS)),
    }


def _numbers(case: Case, best: Optimum) -> tuple[dict[str, Any], set[str]]:
    """The optimum's numbers, and the equations that are wrong here as the paper prints them."""
    last = int(min(best.distribution.top, paper_formulas.MAX_LEVEL))
    numbers: dict[str, Any] = {"delay": best.delay, "power": best.power, "price": best.price}
    numbers |= {"pi": (pi := best.pi(last + 1)), "pi_tail": best.distribution.above(last)}
    if not paper_formulas.apply_to(best):
        return numbers, set()
    if paper_formulas.pi(best) != pi:
        raise Disagreement(f"The closed forms miss the solver's π for {call_text(case)}")
    errors = {"eq27"} if paper_formulas.eq27_is_wrong(best) else set()
    if best.randomized:
        errors |= {f"eq{n}" for n in (21, 22) if paper_formulas.pi(best, (n,)) != pi}
    return numbers | dict(paper_formulas.numbers(best)), errors
