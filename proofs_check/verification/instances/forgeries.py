"""Runs the certificate checker itself on bounds that are known to be true or false."""

from fractions import Fraction
from typing import Any

from exact import checker
from proofs_check.verification.claim import Reading
from proofs_check.verification.instances.links import LARGE
from proofs_check.verification.instances.optima import Optimum
from proofs_check.verification.records import Obligation, Outcome

_EXCESS = (Fraction(1, 1000), Fraction(1))


def checker_refuses_false_bounds(reading: Reading, samples: Any) -> Obligation:
    passed = all(_is_judged_rightly(x) for x in samples.solutions if x.link not in LARGE)
    name = "Also, the checker accepts each true bound and refuses each that the simplex disproves"
    return Obligation(name, "simplex", Outcome.DISCHARGED if passed else Outcome.FAILED)


def _is_judged_rightly(optimum: Optimum) -> bool:
    """The thresholds only guide the checker's choice of d, so a forger may name any."""
    price, best = Fraction(optimum.by_thresholds.price), optimum.by_simplex
    least, own = best.delay + price * optimum.budget, optimum.thresholds
    others = (
        own,
        [0] * len(own),
        [max(t - 1, 0) for t in own],
        [0, *[optimum.link.buffer] * (len(own) - 1)],
    )
    forged = (
        _accepts(optimum, levels, price, least + excess) for levels in others for excess in _EXCESS
    )
    return _accepts(optimum, own, price, least) and not any(forged)


def _accepts(optimum: Optimum, thresholds: list[Any], price: Fraction, bound: Fraction) -> bool:
    link = optimum.link
    states = [
        checker.State(*x, Fraction(0)) for x in zip(link.eta, link.power, thresholds, strict=True)
    ]
    try:
        checker.check_bound(
            checker.Model(link.alpha, link.buffer, states), price, bound, with_delay=True
        )
    except checker.Invalid:
        return False
    return True
