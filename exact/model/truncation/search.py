"""Searches for a truncation that is long enough to answer a question about the whole buffer.

A search in floats chooses the length, from how often the relaxation's optimal policy overflows. An
answer is given only if the certificate checker accepts it for the model itself.
"""

import math
from contextlib import nullcontext, suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

from gmpy2 import log2, mpq

from exact import value_checker
from exact.core.errors import LimitError
from exact.core.limits import MAX_DIGITS
from exact.mdp.attainment import UnattainedError
from exact.mdp.proof import Proof
from exact.mdp.questions import Question, Vector, weighted
from exact.mdp.solver import bounds
from exact.mdp.solver.chain import FLOAT
from exact.mdp.solver.linear import LostError
from exact.mdp.solver.prices import prices_at_vertex
from exact.mdp.solver.search import Found, Search, Seed
from exact.mdp.solver.solver import FastSolver
from exact.model.json_forms import certificate
from exact.model.model import Model
from exact.model.policy import RatePolicy
from exact.model.questions import Continued
from exact.model.table import ModelTable
from exact.model.truncation.load import Load, longest_that_fits
from exact.model.truncation.table import Truncation

FIRST_LEVEL = 32
SAVING = 4
"""A finite buffer is truncated only at a length that is this many times shorter. After a failure
the factor is doubled, since the next truncation is then likely to be wasted too."""

ATTEMPTS = 4
"""The search ends after this many truncations that seemed long enough, but gave no proof."""

RAREST = 1e-150
"""If a truncation overflows this seldom, floats cannot tell whether one twice as long does."""

EASIER = "a larger budget, a smaller delay or buffer, or fewer digits"


class Trial(NamedTuple):
    """The solver of one truncation, and the relaxation's optimum in floats if that was found."""

    solver: FastSolver[Truncation]
    found: Found | None

    @property
    def passing(self) -> Any:
        """An estimate of the packets that overflow the truncation in a slot."""
        return self.found.mixture.means["lost"] if self.found else 0

    @property
    def is_cramped(self) -> bool:
        """Whether the queue fills much of the truncation, so that a longer one may succeed."""
        return bool(self.found and 8 * self.found.mixture.means["queue"] > self.solver.table.level)


def proved(
    load: Load, question: Question, max_digits: int, remedy: str
) -> Proof[RatePolicy] | None:
    """Prove the exact optimum, or that a limit is too low. Return None if no truncation does.

    This can succeed only if the optimal queue is bounded. A refusal advises the `remedy`.
    """
    if not load.can_be_bounded(_budget(question)):
        return None
    trial, attempts = None, 0
    while attempts < ATTEMPTS and (trial := _longer(load, question, trial, 2, max_digits, remedy)):
        trial.solver.require_short()
        if not trial.passing:
            if (proof := _exact(trial.solver, question)) and _holds(load, proof):
                return proof
            attempts += not trial.is_cramped
        elif trial.passing < RAREST or _outruns_max_goodput(trial):
            break
    return None


def enclosed(load: Load, question: Question, digits: int) -> Proof[RatePolicy] | None:
    """Prove bounds on the optimum to so many `digits`, or that a limit is too low.

    Return None if no truncation gives a proof.
    """
    if _must_be_bounded(load, question) and not load.can_be_bounded(_budget(question)):
        return None
    if _budget(question) == load.floor.budget:
        return proved(load, question, MAX_DIGITS, EASIER) or _at_floor(load, question, digits)
    trial, growth, attempts = None, 2.0, 0
    lacking: list[tuple[int, float]] = []
    while attempts < ATTEMPTS and (trial := _longer(load, question, trial, growth)):
        lacking.append((trial.solver.table.level, _bits_lacking(trial, question, digits)))
        if lacking[-1][1] > 0:
            growth = _growth(lacking, digits)
            continue
        with suppress(LostError, UnattainedError):
            proof = _both_bounds(trial, question, (7 * digits + 64) * (attempts + 1))
            if _settles(proof, question, digits) and _holds(load, proof):
                return proof
        with suppress(LimitError):  # if a limit can only just be met, exact numbers decide
            exact = None if trial.passing else _exact(trial.solver, question)
            if exact and _holds(load, exact):
                return exact
        growth, attempts = 2, attempts + (not trial.is_cramped)
    return None


def _longer(
    load: Load,
    question: Question,
    last: Trial | None,
    growth: float,
    max_digits: int = MAX_DIGITS,
    remedy: str = EASIER,
) -> Trial | None:
    """Try a truncation `growth` times as long. None means that the whole buffer is as cheap."""
    model = load.model
    first = max(FIRST_LEVEL, 4 * (model.largest_batch + model.rates))
    level = load.step * math.ceil((last.solver.table.level * growth if last else first) / load.step)
    if (2 * SAVING if last else SAVING) * level > model.buffer:
        return None
    least = 1.05 * last.solver.table.level if last else level
    if (longest := longest_that_fits(model, level, load.step)) < least:
        raise LimitError(
            f"The answer would have to follow a queue of {level} packets, which is past the limit "
            f"on this model's size. Use {remedy}."
        )
    truncation = Truncation(load, longest)
    solver = FastSolver(truncation, max_digits, remedy)
    if last:
        solver.meter = last.solver.meter  # one limit holds for all truncations together
        seeds, shorter = last.solver.seeds, last.solver.table
        solver.seeds = [Seed(truncation.from_shorter(shorter, x.pairs), x.hint) for x in seeds]
    try:
        return Trial(solver, _optimum(solver, truncation.low(question), FLOAT, side=1)[1])
    except LostError:
        return Trial(solver, None)


def _optimum(
    solver: FastSolver[Truncation], question: Question, bits: int, side: int
) -> tuple[Search, Found]:
    search, found = solver.guide(_lossless(question), bits, side)
    if search.steps_taken > 1:  # the new policies may differ where it hardly matters
        return solver.guide(_lossless(question), bits, side)
    return search, found


def _budget(question: Question) -> Fraction | None:
    return dict(question.limits).get("power")


def _lossless(question: Question) -> Question:
    """Drop the limit on loss. A truncation never fills the buffer, so it is only checked."""
    return replace(question, limits=tuple(x for x in question.limits if x[0] != "loss"))


def _stage(question: Question, found: Question) -> Question:
    """The question itself, or the one about the limit at which the search stopped."""
    objectives = [*(name for name, _ in question.limits), question.objective]
    return question.stage(found.objective, objectives.index(found.objective))


def _outruns_max_goodput(trial: Trial) -> bool:
    """Whether the queue overflows although a long stretch below it has the maximum goodput."""
    truncation, pairs = trial.solver.table, trial.solver.seeds[0].pairs
    delivered = truncation.of_pair["delivered"].values
    stretch = slice(len(pairs) // 4, len(pairs) // 2)
    return bool((delivered[pairs[stretch]] == delivered[truncation.guess[stretch]]).all())


def _bits_lacking(trial: Trial, question: Question, digits: int) -> float:
    """Estimate by how many bits the gap between the bounds, or the loss, is still too large."""
    if trial.found is None or not trial.passing:
        return 0
    truncation, mixture = trial.solver.table, trial.found.mixture
    high, means = truncation.high(mixture.question), {**mixture.means, "strays": 0}
    gap = weighted(high.cost(mixture.value, mixture.multipliers), means)
    gap -= weighted(mixture.cost, means)
    size = weighted(mixture.question.ratios[high.objective].top, means)
    excess = gap / size * 10**digits if size else mpq(0)
    if truncation.load.can_lose:
        allowed = dict(question.limits).get("loss", 1)
        excess = max(excess, high.ratios["loss"].of(means) / allowed if allowed else 2)
    return float(log2(excess)) if excess > 1 else 0


def _growth(lacking: list[tuple[int, float]], digits: int) -> float:
    """The factor by which to lengthen the truncation.

    Once the gap is small it shrinks geometrically, which shows where it will have closed.
    """
    if len(lacking) > 1:
        (before, then), (level, now) = lacking[-2:]
        if now < min(then - 4, 3.3 * digits):
            return min(max(1 + 1.1 * now / (then - now) * (1 - before / level), 1.1), 8)
    return 2


def _exact(solver: FastSolver[Truncation], question: Question) -> Proof[RatePolicy] | None:
    truncation = solver.table
    found = solver.furthest(truncation.low(_lossless(question)))
    if found.means["lost"]:
        return None
    values = truncation.continued(
        found.relative_values, found.question.cost(found.value, found.multipliers)
    )
    asked = _stage(question, found.question)
    multipliers = {name: found.multipliers.get(name, 0) for name, _ in asked.limits}
    answer = replace(found, question=asked, multipliers=multipliers, relative_values=values)
    # The path from an empty queue must not overflow either, so it is sought with a real buffer.
    policy, attained = ModelTable(truncation.model).attaining(found.frequencies)
    if not attained and truncation.load.model.buffer < math.inf:  # then the whole buffer decides
        return None
    proof = Proof.of(answer, truncation.extended(policy, max_goodput=False), attained)
    return replace(proof, prices=prices_at_vertex(solver, found.question))


def _both_bounds(trial: Trial, question: Question, bits: int) -> Proof[RatePolicy]:
    solver, truncation = trial.solver, trial.solver.table
    search, found = _optimum(solver, truncation.low(question), bits, side=1)
    question = _stage(question, found.mixture.question)
    low, high = _lossless(truncation.low(question)), truncation.high(question)
    lower, multipliers, h = bounds.lower_bound(search, found, low)
    h = truncation.continued(h, low.cost(mpq(lower), multipliers))
    multipliers = {name: multipliers.get(name, Fraction(0)) for name, _ in question.limits}

    with suppress(LostError):
        _optimum(solver, high, FLOAT, side=1)
    # With the limits a little lower, rounding the policy cannot break them.
    search, found = _optimum(solver, high, bits, side=-1)
    if found.mixture.question.objective != question.objective:
        raise LostError
    with (
        nullcontext()
        if _must_be_bounded(truncation.load, question)
        else truncation.from_long_queues()
    ):
        upper, measured, own = bounds.upper_bound(search, found, high)
    targets = {question.objective: upper, **dict(question.limits)}
    own = {
        x: truncation.continued(own[x], high.ratios[x].excess(target))
        for x, target in targets.items()
    }
    policy = truncation.extended(truncation.policy_of(measured.chain.policy), max_goodput=True)
    proof = Proof(question, lower, multipliers, h, policy, measured.means, upper, None, own)
    # At a vertex, the side of larger budgets is that of smaller delays.
    return replace(proof, prices={"delay": found.mixture.price("delay")})


def _must_be_bounded(load: Load, question: Question) -> bool:
    return load.can_lose and dict(question.limits).get("loss") == 0


def _settles(proof: Proof[RatePolicy], question: Question, digits: int) -> bool:
    if proof.question != question:
        return proof.lower > dict(question.limits)[proof.question.objective]
    return bool((proof.value - proof.lower) * 10**digits <= proof.lower)


def _holds(load: Load, proof: Proof[RatePolicy]) -> bool:
    return value_checker.check(certificate(load.model, proof, {})).valid


def _at_floor(load: Load, question: Question, digits: int) -> Proof[RatePolicy] | None:
    """Prove bounds at the least budget, where a policy may use only the cheapest rates.

    The optimum is that of the model with only those rates, whose power needs no limit. The relative
    values that prove the least budget show that its policy meets the budget. If they are added at a
    high enough price, the Bellman inequality holds for the other rates too.
    """
    model = load.model
    if any(load.cheapest[m][0] for m in load.channel.values):  # then some state must never idle
        return None
    power = [
        [x if s in rates else math.inf for s, x in enumerate(row, 1)]
        for row, rates in zip(model.power, load.cheapest, strict=True)
    ]
    numbers = (model.arrivals, model.channel, power, model.buffer, model.error)
    frugal = Load(Model(*numbers, first_rate=1))
    best = enclosed(frugal, question.stage("delay", 1), digits)
    if best is None or best.policy_values is None:
        return None
    (listed, slopes, _), unit = best.relative_values
    saving = mpq(2 * max(map(abs, listed)), unit) + 2 * model.rates * (1 + best.value)
    price = math.ceil(saving / min((x for row in load.waste for x in row.values() if x), default=1))
    _, floor = load.power_bound(load.multiplier)
    (u, (multiplier, *_), _), scale = floor
    lifts = (u[i % len(u)] + i // len(u) * multiplier for i in range(len(listed)))
    h = Continued(
        [x * scale + price * unit * lift for x, lift in zip(listed, lifts, strict=True)],
        [x * scale + price * unit * multiplier for x in slopes],
        0,
    )
    proof = replace(
        best,
        question=question,
        multipliers={**best.multipliers, "power": price},
        relative_values=Vector(h, unit * scale),
        policy=RatePolicy(model, best.policy.cells),
        policy_values={**best.policy_values, "power": floor},
    )
    return proof if _holds(load, proof) else None
