"""Turns the certificate of a link or a model into that of a table, by solving `as_mdp()`."""

from typing import Any

from gmpy2 import mpq

import exact
from proofs_check.coq.certificates.work import require_affordable, solve_again, work_of_queue
from proofs_check.coq.runner import Refused

MEASURES = {"delay": "queue/delivered", "power": "power", "loss": "lost/offered"}
LIMIT_KEYS = {"max_delay": "delay", "budget": "power", "max_loss": "loss"}
BOUNDS_KEYS = {
    "delay_bounds": "delay",
    "budget_bounds": "power",
    "loss_bounds": "loss",
    "gain_bounds": "gain",
}


def question(claim: dict[str, Any]) -> tuple[str, list[str], dict[str, str]]:
    """The goal's name, its lower and upper bound, and the limits. A link may lose nothing."""
    limits = {name: claim[key] for key, name in LIMIT_KEYS.items() if key in claim}
    if "link" in claim:
        limits["loss"] = "0"
    for key, goal in BOUNDS_KEYS.items():
        if key in claim:
            return goal, claim[key], limits
    if claim["kind"] == "optimal":  # in version 1
        return "delay", [claim["delay"]] * 2, limits
    return "power", [claim["budget"], "inf"], limits


def as_table(claim: dict[str, Any], work_limit: int) -> dict[str, Any]:
    """A table's certificate for the same question and the same bounds, with a new proof."""
    goal, (lower, upper), limits = question(claim)
    mdp = _finite_mdp(claim, work_limit, exactly=lower == upper)
    asked: dict[str, Any] = {
        "minimize": claim["weights"] if goal == "gain" else MEASURES[goal],
        "limits": {MEASURES[name]: limit for name, limit in limits.items()},
    }
    # Rounded values are shorter, but they cannot prove a bound that is exact.
    digits = 15 if upper == "inf" else max(15, _agreeing_digits(mpq(lower), mpq(upper)) + 3)
    for precision in [None] if lower == upper else [digits, None]:
        found = exact.certificate(solve_again(mdp, digits=precision, **asked))
        if found["kind"] == "infeasible":
            if claim["kind"] in ("infeasible", "bound"):  # which then holds for no policy
                return found
        elif claim["kind"] != "infeasible" and mpq(lower) <= mpq(found["bounds"][0]):
            if upper == "inf":
                return found | {"kind": "bound", "bounds": [lower, upper]}
            if found["kind"] == "enclosure" and mpq(found["bounds"][1]) <= mpq(upper):
                return found | {"bounds": [lower, upper]}
    raise Refused("The answer for `as_mdp()` is not the certificate's.")


def _finite_mdp(claim: dict[str, Any], work_limit: int, exactly: bool) -> exact.MDP:
    numbers = claim.get("link") or claim["model"]
    if numbers["buffer"] == "inf":
        raise exact.InputError(
            "Coq proves certificates of finite MDPs only, and this buffer is infinite. Certify "
            "the answer for a finite buffer, or leave out `coq=`."
        )
    work = work_of_queue(len(numbers["power"]), numbers["buffer"], exactly=exactly)
    require_affordable(work, work_limit)
    if "link" in claim:
        return exact.Link(**numbers).as_mdp()
    return exact.Model(**numbers, first_rate=1).as_mdp()


def _agreeing_digits(lower: mpq, upper: mpq) -> int:
    return 0 if lower == upper else int((upper // (upper - lower)).num_digits())
