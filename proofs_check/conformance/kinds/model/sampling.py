"""The margins of a model's case, and random models, budgets and policies within them."""

import math
from collections.abc import Collection, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache
from typing import Any

from exact import InputError, Model, RatePolicy, evaluate, least_budget
from exact.core.numbers import is_finite
from exact.mixture import Mixture
from proofs_check.conformance.kinds import drawing
from proofs_check.conformance.kinds.answers import sensitivity
from proofs_check.conformance.kinds.case import ModelCase
from proofs_check.conformance.kinds.drawing import PARTS, Pick, draw_buffer, short_between
from proofs_check.conformance.kinds.model.references import ModelAnswer, reference, solved

LEAST_CHANCE = Fraction(1, 100)
LEAST_LOSS = Fraction(1, 10**4)
"""The least limit on loss other than 0, and the least by which an infeasible one is missed."""

MAX_SIZE = 16
"""The most states, the largest batch and the top rate. Every probability is then above 1/100."""

_WEIGHTS = [1, 1, 2, 3, 5]
_ERRORS = [Fraction(x) for x in ("0", "1/10", "1/5", "1/20", "1/2")]
_ODD_POWERS = [1, 2, 3, 4, 5, 9, math.inf]


def within_margins(best: ModelAnswer) -> bool:
    """Whether a correct double-precision LP can be expected to give this answer."""
    model, budget, max_loss = best.model, best.limits["power"], best.max_loss
    if not model_within_margins(model) or 0 < max_loss < LEAST_LOSS:
        return False
    if best.status == "infeasible":
        looser = budget * (1 + drawing.FLOOR_GAP), max_loss + min(LEAST_LOSS, (1 - max_loss) / 2)
        return solved(model, *looser).delay is None
    return (
        best.attained
        and not isinstance(best.policy, Mixture)
        and drawing.is_well_conditioned(sensitivity(best), best.upper)
        and min(filter(None, evaluate(model, best).pi)) >= drawing.RAREST
        and solved(
            model, budget * (1 - drawing.FLOOR_GAP), max_loss * (1 - drawing.FLOOR_GAP)
        ).delay
        is not None
    )


def model_within_margins(model: Model) -> bool:
    chances = (x for row in model.arrival_rows + model.channel_rows + model.error for x in row)
    powers = (x for row in model.power for x in row if is_finite(x))
    return (
        model.buffer <= drawing.MAX_BUFFER
        and min(filter(None, chances)) >= LEAST_CHANCE
        and all(drawing.POWERS[0] <= x <= drawing.POWERS[1] for x in powers if x)
    )


def draw_model(
    pick: Pick,
    *,
    max_states: int = 3,
    max_batch: int = 3,
    max_rate: int = 3,
    max_buffer: int = 6,
    markov: bool = True,
    errors: bool = True,
    irregular: bool = True,
) -> Model:
    """A random model. Unless `irregular`, no probability is 0 and power is gain × rate cost."""
    for name, most in (("states", max_states), ("batch", max_batch), ("rate", max_rate)):
        if not 1 <= most <= MAX_SIZE:
            raise InputError(f"`max_{name}=` must be from 1 to {MAX_SIZE}, but is {most}.")
    states, batch, rates = (pick(range(1, most + 1)) for most in (max_states, max_batch, max_rate))
    buffer = draw_buffer(pick, max_buffer)

    def source(size: int, odd: bool) -> list[Any]:
        zeros = pick([0, 1, 4]) if odd else 0
        if markov and size > 1 and pick([False, False, True]):
            return [distribution(pick, size, zeros) for _ in range(size)]
        return distribution(pick, size, zeros)

    def power(m: int, s: int, odd: bool) -> object:
        usual = Fraction((m + 1) * s * (s + 1), 2)
        return pick([usual] * 16 + [*_ODD_POWERS, 0]) if odd else usual

    def model(odd: bool) -> Model:
        possible = [*_ERRORS, Fraction(1)] if odd else _ERRORS
        chances = possible if errors and pick([False, False, True]) else []
        return Model(
            source(batch + 1, odd),
            source(states, odd),
            [[power(m, s + 1, odd) for s in range(rates)] for m in range(states)],
            buffer,
            [[pick(chances) for _ in range(rates)] for _ in range(states)] if chances else None,
            first_rate=1,
        )

    for _ in range(3 if irregular else 0):
        with suppress(InputError):  # its sources are reducible, or it delivers nothing
            return model(odd=True)
    return model(odd=False)


def distribution(pick: Pick, size: int, zeros: int = 0) -> list[Fraction]:
    """A random distribution. The larger `zeros` is, the more of its probabilities are 0."""
    weights = [pick(_WEIGHTS + [0] * zeros) for _ in range(size)]
    if not any(weights):
        weights[pick(range(size))] = 1
    return [Fraction(weight, sum(weights)) for weight in weights]


def draw_case(
    pick: Pick, given: Sequence[ModelCase], fixed: Collection[str], **sizes: Any
) -> ModelCase:
    """A random case within the margins, unless no limits are found for which a `given` model is."""
    while True:
        model = pick(given).model if given else draw_model(pick, **sizes)
        budget, max_loss, fair = draw_limits(pick, model)
        if fair or given:
            return ModelCase.of(model, budget, max_loss)


def draw_limits(
    pick: Pick, model: Model, *, infeasible: bool = True, fair: bool = True
) -> tuple[Fraction, Fraction, bool]:
    """A budget and a limit on loss: one or both bind, both are slack, or one is too low.

    With `fair`, it tries a few times to stay within the margins. The last value says if it did.
    """
    floor, fair = _least_loss(model), fair and model_within_margins(model)
    kinds = ["between"] * 7 + ["slack"] + (["power", "loss"] if infeasible else [])
    for kind in (pick(kinds), "between", "between", "slack"):
        room = (1 - floor) * pick([Fraction(1, x) for x in (5, 20, 100)])
        max_loss = short_between(floor + LEAST_LOSS * (1 - floor), floor + room) if floor else floor
        least, most = useful_budgets(model, max_loss)
        if kind == "power" and least:
            budget = short_between(least * 3 / 4, least, pick(PARTS))
        elif kind == "between" and least < most:
            budget = short_between(least, most, pick(PARTS))
        else:
            budget = short_between(most, 2 * most or Fraction(1), pick(PARTS))
        if kind == "loss" and floor:
            max_loss = pick([Fraction(0), short_between(floor / 2, floor)])
        if not fair or within_margins(solved(model, budget, max_loss)):
            return budget, max_loss, True
    return budget, max_loss, False


def _ample(model: Model) -> Fraction:
    return max(x for row in model.power for x in row if is_finite(x))


@lru_cache(maxsize=64)
def _least_loss(model: Model) -> Fraction:
    best = reference(model, _ample(model), Fraction(0))
    return (best.loss_floor or Fraction(0)) if best.status == "infeasible" else Fraction(0)


@lru_cache(maxsize=64)
def useful_budgets(model: Model, max_loss: Fraction) -> tuple[Fraction, Fraction]:
    """The least feasible budget, and one beyond which more power saves no delay."""
    rich = reference(model, _ample(model), max_loss)
    if rich.status == "infeasible":
        raise InputError(f"There is no range of budgets to spread points over. {rich.reason}")
    return Fraction(least_budget(model, max_loss).budget), rich.budget_bounds.upper


def draw_rate_policy(pick: Pick, model: Model) -> RatePolicy:
    """A random policy, with any probabilities on the rates that are allowed."""

    def cell(waiting: int, m: int) -> dict[int, Fraction]:
        allowed = model.allowed(waiting, m)
        return dict(zip(allowed, distribution(pick, len(allowed), zeros=9), strict=True))

    lengths = range(min(model.buffer, drawing.MAX_BUFFER) + model.largest_batch + 1)
    tables = [
        [[cell(x, m) for x in lengths] for m in range(model.states)] for _ in model.arrival_rows
    ]
    return RatePolicy.from_rates(model, tables if model.markov_arrivals else tables[0])
