"""Known mistakes in solving LP (17). Each predicts the answer that a solver with it would give."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import combinations_with_replacement
from typing import cast

from exact import Link, evaluate_thresholds
from exact.core.numbers import is_finite
from exact.link.answers import ExactOptimum
from exact.link.policy import Thresholds
from proofs_check.conformance.kinds.answers import Answer, LinkOptimum
from proofs_check.conformance.kinds.kind import AFTER_ARRIVALS, Mistake
from proofs_check.conformance.kinds.link import paper_formulas
from proofs_check.conformance.kinds.link.references import LinkAnswer, reference

_MAX_SEARCH = 300


def _delay_times(best: LinkAnswer, factor: Fraction, plus: int = 0) -> Answer:
    return replace(
        Answer.of(best), delay=None if best.upper is None else best.upper * factor + plus
    )


def _xi_inverted(best: LinkAnswer) -> Answer:
    """The answer with 1/ξ for ξ. Then (17c) is that of the rate 1 − α, while (16) still has α."""
    link = best.link
    mirrored = Link(1 - link.alpha, link.eta, link.power, link.buffer)
    return _delay_times(reference(mirrored, best.limits["power"] * link.xi), link.xi)


def _buffer_off(by: int, best: LinkAnswer) -> Answer:
    if best.link.buffer + by == 0:
        return Answer(Fraction(0) if best.limits["power"] >= best.link.full_power else None)
    return Answer.of(reference(best.link.with_buffer(best.link.buffer + by), best.limits["power"]))


def _after_arrivals(best: LinkAnswer) -> Answer:
    delay = _buffer_off(-1, best).delay
    return Answer(None if delay is None else delay + 1)


def _printed(equations: tuple[int, ...], best: LinkAnswer) -> Answer | None:
    if best.status == "infeasible" or best.digits or not best.randomized:
        return None
    exact = cast(ExactOptimum, best)
    pi = paper_formulas.ClosedForms(exact).pi(equations) if paper_formulas.apply_to(exact) else None
    if pi is None:
        return None
    return Answer(sum(i * x for i, x in enumerate(pi)) / best.link.alpha, best.thresholds)


def _shifted(best: LinkOptimum, by: int, which: str) -> Thresholds:
    states = range(best.link.states)
    moved = {
        "all": list(states),
        "waiting": [m for m in states if best.policy.thresholds[m] > 0],
        "but the first": [m for m in states if m != best.link.order[0]],
        "randomized": [best.randomized.state - 1] if best.randomized else [],
    }[which]
    return tuple(t + by * (m in moved) for m, t in enumerate(best.policy.thresholds))


def _misreported(by: int, which: str, best: LinkAnswer) -> Answer:
    """The delay is right, and only the thresholds are off."""
    return Answer(best.upper, None if best.status == "infeasible" else _shifted(best, by, which))


def _misapplied(by: int, which: str, best: LinkAnswer) -> Answer:
    """The delay is that of the shifted policy."""
    if best.status == "infeasible":
        return Answer(None)
    levels = [min(max(t, 0), best.link.buffer) for t in _shifted(best, by, which)]
    extra = best.randomized if best.randomized and levels[best.randomized.state - 1] else None
    return _run(best.link, levels, extra)


def _run(link: Link, levels: Sequence[float], extra: tuple[int, object] | None = None) -> Answer:
    delay = evaluate_thresholds(link, levels, extra).delay
    return Answer(delay if is_finite(delay) else None)


def _rounded(chance: int, best: LinkAnswer) -> Answer:
    if best.thresholds is None or best.randomized is None:
        return Answer(best.upper)
    return _run(best.link, best.thresholds, (best.randomized.state, chance))


def _best_deterministic(best: LinkAnswer) -> Answer | None:
    """Search for the best deterministic policy, which need not be a vertex of the frontier."""
    link, free = best.link, len(best.link.usable) - 1
    if best.randomized is None:
        return Answer(best.upper)
    if link.buffer == math.inf or math.comb(int(link.buffer) + free, free) > _MAX_SEARCH:
        return None
    runs = (
        evaluate_thresholds(link, link.in_user_order((0, *rest)))
        for rest in combinations_with_replacement(range(int(link.buffer) + 1), free)
    )
    return Answer(Fraction(min(run.delay for run in runs if run.power <= best.limits["power"])))


def _reversed(best: LinkAnswer) -> Answer:
    return Answer(best.upper, best.thresholds and best.thresholds[::-1])


_MEANING = "State m sends when q + a exceeds t_m, and the randomized state also when q + a = t_m."
MISTAKES: list[Mistake[LinkAnswer]] = [
    (
        "delay not divided by α",
        "That is the mean queue length. (9) divides it by α.",
        [lambda best: _delay_times(best, best.link.alpha)],
    ),
    (
        "delay counts the slot of sending",
        "A packet that is sent as it arrives has delay 0, not 1.",
        [partial(_delay_times, factor=Fraction(1), plus=1)],
    ),
    (*AFTER_ARRIVALS, [_after_arrivals]),
    ("ξ inverted", "ξ is (1 − α)/α, not α/(1 − α).", [_xi_inverted]),
    (
        "power not multiplied by α",
        "The power in (16) and (17a) is α·Σ η P y.",
        [lambda best: Answer.of(reference(best.link, best.limits["power"] * best.link.alpha))],
    ),
    (
        "Q off by one",
        "The buffer acts as Q − 1. There are Q + 1 queue lengths, 0 to Q.",
        [partial(_buffer_off, -1)],
    ),
    (
        "Q off by one",
        "The buffer acts as Q + 1. Queue lengths run from 0 to Q, and y at Q + 1 is 0.",
        [partial(_buffer_off, 1)],
    ),
    (
        "no randomization",
        "Between breakpoints one state must send with a probability, to spend the whole budget.",
        [partial(_rounded, 0), partial(_rounded, 1), _best_deterministic],
    ),
    (
        "threshold off by one",
        f"Thresholds are one too high. {_MEANING}",
        [
            partial(way, 1, which)
            for way in (_misreported, _misapplied)
            for which in ("all", "waiting", "but the first", "randomized")
        ],
    ),
    (
        "threshold off by one",
        f"Thresholds are one too low. {_MEANING}",
        [
            partial(way, -1, which)
            for way in (_misreported, _misapplied)
            for which in ("all", "waiting")
        ],
    ),
    (
        "threshold off by one",
        f"The randomized state's threshold is one too low. {_MEANING} So t_m is the first i at "
        "which y reaches its bound in (17c), not the first at which y > 0.",
        [partial(_misreported, -1, "randomized")],
    ),
    ("thresholds in reverse order", "List them in the order of the states.", [_reversed]),
    (
        "(21) as printed",
        "φ1 at level 0 is 1, not 0. See `delaypower verify eq21`.",
        [partial(_printed, (21,))],
    ),
    (
        "(22) as printed",
        "φ2 has a stray power of χ, and a wrong sum where thresholds tie. "
        "See `delaypower verify eq22`.",
        [partial(_printed, (22,))],
    ),
    (
        "(21) and (22) as printed",
        "Both are wrong in the paper. See `delaypower verify eq21 eq22`.",
        [partial(_printed, (21, 22))],
    ),
]
