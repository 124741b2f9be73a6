"""The margins within which a model's case is fair to a solver that works in double precision."""

from fractions import Fraction

from exact.core.numbers import is_finite
from exact.general.answers import ModelInfeasible, ModelOptimum
from exact.general.model import Model
from exact.general.solving import evaluate, solve
from proofs_check.conformance.cases.margins import (
    FLOOR_GAP,
    MAX_BUFFER,
    MAX_CONDITION,
    POWERS,
    RAREST,
)

LEAST_CHANCE = Fraction(1, 100)
LEAST_LOSS = Fraction(1, 10**4)
"""The least limit on loss other than 0, and the least by which an infeasible one is missed."""


def within_margins(best: ModelOptimum | ModelInfeasible) -> bool:
    """Whether a correct double-precision LP can be expected to give this answer."""
    model, budget, max_loss = best.model, best.budget, best.max_loss
    if not model_within_margins(model) or 0 < max_loss < LEAST_LOSS:
        return False
    if isinstance(best, ModelInfeasible):
        looser = budget * (1 + FLOOR_GAP), max_loss + min(LEAST_LOSS, (1 - max_loss) / 2)
        return solve(model, *looser).delay is None
    return (
        best.attained
        and sensitivity(best) <= MAX_CONDITION * max(Fraction(1), best.delay)
        and min(filter(None, evaluate(model, best).pi)) >= RAREST
        and solve(model, budget * (1 - FLOOR_GAP), max_loss * (1 - FLOOR_GAP)).delay is not None
    )


def sensitivity(best: ModelOptimum) -> Fraction:
    """The delay gained per relative cut in both budgets."""
    return best.price * best.budget + best.loss_price * best.max_loss


def model_within_margins(model: Model) -> bool:
    chances = (x for row in model.arrival_rows + model.channel_rows + model.error for x in row)
    powers = (x for row in model.power for x in row if is_finite(x))
    return (
        model.buffer <= MAX_BUFFER
        and min(filter(None, chances)) >= LEAST_CHANCE
        and all(POWERS[0] <= x <= POWERS[1] for x in powers if x)
    )
