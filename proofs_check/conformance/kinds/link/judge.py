"""What an answer about a link must meet: its delay, power, π and policy against the optimum."""

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction

from exact import LimitError, decimal_text
from exact.core.numbers import is_finite, short_text
from exact.link.policy import Randomized, Thresholds
from proofs_check.conformance.kinds.answers import (
    Answer,
    Fault,
    LinkOptimum,
    Means,
    at_most,
    delay_fault,
    shown,
    status_fault,
)
from proofs_check.conformance.kinds.link.references import LinkAnswer, performance

OTHER_OPTIMUM = "The thresholds differ from the reference, and are exactly as good."
NEAR_OPTIMUM = (
    "The thresholds differ from the reference only where the queue almost never goes, or "
    "between choices that nearly tie: they cost less than the tolerance."
)


def judge(best: LinkAnswer, answer: Answer, tolerance: Fraction) -> Fault | tuple[str, ...]:
    if best.status == "infeasible" or answer.delay is None:
        return status_fault(best.upper, answer, "the budget is")
    try:
        return (
            delay_fault(best, "delay", "its delay is", answer.delay, tolerance)
            or _power(best, answer, tolerance)
            or _distribution(best, answer, tolerance)
            or _policy(best, answer.thresholds, answer.randomized, tolerance)
        )
    except LimitError:
        return Fault("thresholds", "a threshold is too large to evaluate; write inf for never")


def _power(best: LinkOptimum, answer: Answer, tolerance: Fraction) -> Fault | None:
    """Check the power, which is min(p, P_th). With power to spare, the reference is exact."""
    power = best.budget if best.digits else best.budget_bounds.upper
    if answer.power is None or abs(answer.power - power) <= tolerance * power:
        return None
    error = abs(answer.power / power - 1) if power else None
    return Fault("power", f"its power is {shown(answer.power)}, not {shown(power)}", error)


def _distribution(best: LinkOptimum, answer: Answer, tolerance: Fraction) -> Fault | None:
    """Check π by its sum and its mean (9), since π itself need not be unique."""
    if answer.pi is None:
        return None
    total, least = sum(answer.pi, Fraction(0)), min(answer.pi, default=Fraction(0))
    if (error := max(abs(total - 1), -least)) > tolerance:
        reason = f"its pi sums to {shown(total)}, and its least entry is {shown(least)}"
        return Fault("pi", reason, error)
    mean = sum((i * chance for i, chance in enumerate(answer.pi)), Fraction(0))
    return delay_fault(best, "pi", "its pi has the delay", mean / best.link.alpha, tolerance)


def _policy(
    best: LinkOptimum, given: Thresholds | None, randomized: Randomized | None, tolerance: Fraction
) -> Fault | tuple[str, ...]:
    link, own = best.link, best.policy.thresholds
    if given is None:
        return ()
    if _is_same_policy(best, given, randomized, tolerance):
        return (OTHER_OPTIMUM,)
    if fault := _unusable(best, given, tolerance):
        return fault
    # An arrival at a full buffer forces a transmission.
    levels = tuple(min(t, link.buffer) if m in link.order else own[m] for m, t in enumerate(given))
    cost: Fraction | None = best.upper
    if levels != own:
        cost = cost_of_thresholds(best, levels, (1 + tolerance) * best.budget)
        if cost is None:
            reason = f"no stable policy with its thresholds {list(given)} meets the budget"
            return Fault("thresholds", reason)
        subject = f"the best delay with its thresholds {list(given)} is"
        if fault := delay_fault(best, "thresholds", subject, cost, tolerance):
            return fault
    if randomized and (fault := _randomization(best, levels, *randomized, tolerance)):
        state, chance = randomized
        if _randomization(best, levels, state + 1, chance, tolerance):
            return fault
        hint = f"; state {state + 1} would pass, so count states from 1, not from 0"
        return fault._replace(reason=fault.reason + hint)
    if given == own:
        return ()
    lossless = all(given[m] <= link.buffer for m in link.order)
    return (OTHER_OPTIMUM if cost == best.upper and lossless else NEAR_OPTIMUM,)


def _is_same_policy(
    best: LinkOptimum, given: Thresholds, randomized: Randomized | None, tolerance: Fraction
) -> bool:
    """Whether it is the optimum as in (31): one threshold is higher, and it surely sends there."""
    states: Iterable[int] = range(1, len(given) + 1)
    if randomized:
        states = [randomized.state] if abs(randomized.probability - 1) <= tolerance else []
    lowered = (tuple(t - (m == state) for m, t in enumerate(given, 1)) for state in states)
    own = best.policy
    return own.randomized is None and given != own.thresholds and own.thresholds in lowered


def _unusable(best: LinkOptimum, given: Thresholds, tolerance: Fraction) -> Fault | None:
    link, reason = best.link, None
    if len(given) != link.states:
        reason = f"it gives {len(given)} thresholds for {link.states} states"
    elif min(given[m] for m in link.order) < 0:
        reason = f"its thresholds {list(given)} are not all from 0 up"
    elif any(given[m] != math.inf for m in link.outages):
        reason = f"its thresholds {list(given)} send in an outage, whose threshold is inf"
    elif max(given) > link.buffer:
        loss = performance(best, tuple(max(t, 0) for t in given)).loss / link.alpha
        if loss > tolerance:
            reason = (
                f"its thresholds {list(given)} pass the buffer of {link.buffer}, "
                f"and lose a share {decimal_text(loss, 2)} of the packets"
            )
    return Fault("thresholds", reason) if reason else None


def _randomization(
    best: LinkOptimum, thresholds: Thresholds, state: int, chance: Fraction, tolerance: Fraction
) -> Fault | None:
    """Check the randomized state and its probability, by evaluating the whole policy."""
    if not (1 <= state <= best.link.states and -tolerance <= chance <= 1 + tolerance):
        reason = f"it randomizes state {state} (counted from 1) with probability {shown(chance)}"
        return Fault("randomized", reason)
    chance = min(max(chance, Fraction(0)), Fraction(1))
    acts = 0 < thresholds[state - 1] < math.inf
    run = performance(best, thresholds, (state, chance) if acts else None)
    subject = f"with state {state} at probability {shown(chance)} its policy"
    if not is_finite(run.delay) or run.power > (1 + tolerance) * best.budget:
        reason = f"{subject} spends {shown(run.power)} of {short_text(best.budget)}"
        return Fault("randomized", f"{reason}, with the delay {shown(run.delay)}")
    return delay_fault(best, "randomized", f"{subject} has the delay", run.delay, tolerance)


def cost_of_thresholds(
    best: LinkOptimum, thresholds: Thresholds, limit: Fraction
) -> Fraction | None:
    """The best delay with one state randomized; None if no stable policy meets the budget.

    A deterministic policy may spend up to `limit`, a little over the budget, so that thresholds
    which are right but for rounding are not refused. It can then undercut the optimum, so the
    best delay is the one nearest to it.
    """
    waits = performance(best, thresholds)
    if waits.delay == math.inf:
        return None
    sooner = list(_sooner(best, thresholds))
    delays = [policy.delay for policy in (waits, *sooner) if policy.power <= limit]
    for sends in sooner:
        # Randomizing moves delay and power along the line between the two policies.
        if min(waits.power, sends.power) < best.budget < max(waits.power, sends.power):
            part = (best.budget - waits.power) / (sends.power - waits.power)
            delays.append(waits.delay + part * (sends.delay - waits.delay))
    stable = [delay for delay in delays if is_finite(delay)]
    return min(stable, key=lambda delay: abs(delay - best.upper), default=None)


def _sooner(best: LinkOptimum, thresholds: Thresholds) -> Iterator[Means]:
    """The policies in which a randomized state always sends at its threshold."""

    def lowered(states: list[int]) -> Means:
        levels = tuple(t - (m in states) for m, t in enumerate(thresholds))
        return performance(best, levels)

    single = {m: lowered([m]) for m in best.link.usable if 0 < thresholds[m] < math.inf}
    yield from single.values()
    if not (best.forced or best.digits) and is_finite(price := at_most(best.price)):
        # In an exact tie an interior-point method randomizes all the tied states at once.
        yield lowered([m for m, x in single.items() if x.delay + price * x.power == best.gain])
