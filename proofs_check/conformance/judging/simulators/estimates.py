"""Judges delays that come with a standard error: each alone, and all together for a steady bias.

docs/check.md has the rules, and benchmarks/ their error rates. Errors here are relative to the
exact delay, and are floats.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from statistics import fmean, median, variance
from typing import NamedTuple, cast

from scipy.special import stdtrit

from exact import rational
from proofs_check.conformance.judging.criteria import Failure, Judgement
from proofs_check.conformance.judging.simulators.noise import Noise, noise_of
from proofs_check.conformance.judging.simulators.pooling import TYPICAL, UNDECIDED, WIDEST, Pool
from proofs_check.conformance.kinds import kind_of
from proofs_check.conformance.kinds.answers import Fault, delay_of, shown
from proofs_check.conformance.kinds.case import QueueCase

ALONE = 6.0
"""By how many standard errors one case may be off."""

FREEDOM = 4
"""The degrees of freedom of a standard error from five batch means."""

FALSE_ALARM = 0.001
"""The probability that the mean of independent cases misses its margin by chance."""

IF_CORRELATED = 4.6
"""The 99.5% point of Student's t with `FREEDOM` degrees."""

RESTARTS = 10
"""Into how many independent runs, each from an empty queue, a simulation may be cut."""

VAGUE = 0.5
"""The largest relative standard error that tells anything about a case."""


class _Estimate(NamedTuple):
    """A simulated delay. `error` is its relative error beyond what the tolerance allows."""

    found: Judgement
    delay: Fraction
    exact: Fraction
    error: float
    stderr: float
    noise: Noise | None


def judge_estimates(
    estimates: Sequence[Judgement],
    tolerance: Fraction,
    shares_seed: Callable[[Judgement], bool | None],
) -> tuple[list[Judgement], Pool | None]:
    """Each judgement has an answer with a `stderr`, and has passed in all but its delay.

    `shares_seed` tells whether a case's random numbers serve others too. None means unknown.
    """
    every = [_estimate(found, tolerance) for found in estimates]
    slots = _run_length(every)
    judged = [_alone(x, slots) for x in every]
    noisiest = max(every, key=lambda x: x.stderr if x.stderr <= VAGUE else 0)
    # Where a noisy chain's stated error is 0, the chain's own stands in.
    every = [x._replace(stderr=x.stderr or _expected(x, slots)) for x in every]
    useful = [x for x in every if 0 < x.stderr <= VAGUE and _expected(x, slots) <= VAGUE]
    if not useful:
        return judged, None
    shared = shares_seed(noisiest.found)
    correlated = _move_together(useful, slots) if shared is None else shared
    return judged, _pooled(useful, slots, correlated)


def _estimate(found: Judgement, tolerance: Fraction) -> _Estimate:
    assert found.answer is not None
    delay, exact, stated = map(
        rational, (found.answer.delay, delay_of(found.best), found.answer.stderr)
    )
    excess = max(Fraction(0), abs(delay - exact) - tolerance * max(Fraction(1), exact))
    error, stderr = (_as_float(x / (exact or Fraction(1))) for x in (excess, stated))
    case = cast(QueueCase, found.case)
    noise = noise_of(case.system, kind_of(case).policy(case, found.best)) if exact else None
    return _Estimate(found, delay, exact, error if delay > exact else -error, stderr, noise)


def _as_float(value: Fraction) -> float:
    """The value as a float, clamped so that its square neither overflows nor vanishes."""
    return max(float(min(value, Fraction(10**50))), 1e-50) if value else 0.0


def _run_length(every: Sequence[_Estimate]) -> float:
    """Estimate how many slots were simulated, as the median of what each standard error implies.

    Where the queue hardly varies, the error depends on how the simulator counts its packets, so
    such cases are used only if there are no others.
    """
    known = [(x.noise.variance, x.stderr) for x in every if x.noise and 0 < x.stderr <= VAGUE]
    telling = [pair for pair in known if pair[0] >= 3] or known
    return median(per_slot / stderr**2 for per_slot, stderr in telling) if telling else math.inf


def _expected(x: _Estimate, slots: float) -> float:
    """The standard error that the chain itself gives a run of this length."""
    return math.sqrt(x.noise.variance / slots) if x.noise else 0.0


def _start(x: _Estimate, slots: float, error: float) -> float:
    """The error that a start from an empty queue explains. Each restart lowers the delay again."""
    once = x.noise.start / slots if x.noise else x.stderr**2
    return RESTARTS * once if error < 0 else once


def _alone(x: _Estimate, slots: float) -> Judgement:
    """Judge one case. Batch means often understate the error, so the chain's is used if larger."""
    found, stderr = x.found, max(x.stderr, _expected(x, slots))
    stated = f"its stderr {x.stderr * float(x.exact or 1):.2g}"
    if x.stderr > VAGUE:
        reason = f"{stated} is too large to tell anything about a delay of {shown(x.exact)}"
        return Failure(found.case, found.best, found.answer, Fault("stderr", reason), found.notes)
    if abs(x.error) > ALONE * stderr + _start(x, slots, x.error):
        gap = (
            f"off by {abs(x.error) / x.stderr:.3g} times {stated}"
            if x.stderr
            else "its stderr is 0"
        )
        reason = f"its delay is {shown(x.delay)}, not {shown(x.exact)}: {gap}"
        return Failure(found.case, found.best, found.answer, Fault("delay", reason), found.notes)
    return replace(found, notes=(*found.notes, UNDECIDED)) if stderr > VAGUE else found


def _pooled(every: Sequence[_Estimate], slots: float, correlated: bool) -> Pool:
    """A weighted mean of the relative errors.

    A run that is too low by chance also states too small an error, so weights from the stated
    errors would pull the mean down. They come from the chains, wherever those are known.
    """
    precisions = [1 / (_expected(x, slots) or x.stderr) ** 2 for x in every]
    weights = [precision / sum(precisions) for precision in precisions]
    parts = [weight * x.stderr for weight, x in zip(weights, every, strict=True)]
    if correlated:  # this bounds the standard error, whatever the correlations are
        margin = IF_CORRELATED * sum(parts)
    else:
        effective = 1 / sum(weight**2 for weight in weights)
        quantile = float(stdtrit(FREEDOM * effective, 1 - FALSE_ALARM / 2))
        margin = min(quantile * math.hypot(*parts), IF_CORRELATED * sum(parts))
    bias = fmean([x.error for x in every], weights)
    centre = median(x.error for x in every)
    pool = Pool(
        cases=len(every),
        bias=bias,
        margin=margin + fmean([_start(x, slots, bias) for x in every], weights),
        independent=not correlated,
        # Half of a normal distribution lies within 0.6745 standard deviations of its centre.
        scatter=median(abs(x.error - centre) / x.stderr for x in every) / 0.6745,
        typical_stderr=median(x.stderr for x in every),
    )
    if abs(pool.bias) > pool.margin:
        return replace(pool, fault="bias")
    is_noisy = pool.typical_stderr > TYPICAL or pool.margin > WIDEST
    return replace(pool, fault="stderr") if is_noisy else pool


def _move_together(every: Sequence[_Estimate], slots: float) -> bool:
    """Whether the answers look like runs on the same random numbers.

    Then two cases with the same chain have the same answer, and similar cases have similar scores.
    Half the mean squared step between neighbouring scores estimates their variance if they are
    independent, and is less if they are not.
    """
    if len(every) < 6 or len({(x.delay, x.stderr) for x in every}) < len(every):
        return True
    ordered = sorted(every, key=lambda x: (repr(cast(QueueCase, x.found.case).system), x.exact))
    centre = median(x.error for x in every)
    scores = [(x.error - centre) / (_expected(x, slots) or x.stderr) for x in ordered]
    steps = fmean((a - b) ** 2 / 2 for a, b in pairwise(scores))
    return steps < max(1, variance(scores)) / 2
