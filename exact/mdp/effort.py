"""A limit on the solver's work, so that it always ends in an answer or a refusal.

Work is counted from the sizes of the arrays, in units of very roughly a microsecond, so a request
ends the same way on every machine.
"""

import math

from exact.core.errors import LimitError
from exact.core.limits import ANY_LENGTH, MAX_DIGITS
from exact.general.model import Model

SHORT = 2**40
"""If the denominator of a transition matrix is below this, its residuals fit machine integers."""

WORK_PER_DIGIT = 400
"""The work allowed for each digit of `max_digits`."""

VECTORS = 200
"""A vector of exact numbers may hold this many times `max_digits` digits."""


class Effort:
    """The work that one request has left. `remedy` names what would need less."""

    def __init__(self, max_digits: int, remedy: str) -> None:
        self.remedy, self.max_digits = remedy, int(min(max(max_digits, MAX_DIGITS), ANY_LENGTH))
        self.renew()

    def renew(self) -> None:
        self.left: float = WORK_PER_DIGIT * self.max_digits

    def spend(self, work: float) -> None:
        self.left -= work
        if self.left < 0:
            raise LimitError(
                f"This model needs more work than the solver's limit allows. Use {self.remedy}."
            )


def exact_bits(model: Model, scale: int) -> float:
    """A bound on the length of a determinant, if the transition matrix has this denominator."""
    return model.chain_states * math.log2(scale)


def exact_work(model: Model, scale: int) -> float:
    """About what the last, exact step costs: five times that length, at 32 bits a step."""
    return 5 * exact_bits(model, scale) / 32 * refinement_work(model, scale)


def matrix_work(model: Model) -> float:
    """Building a float matrix and factoring it."""
    return 500 + model.chain_states * (_draws(model) / 10 + _updates(model) / 500)


def refinement_work(model: Model, scale: int) -> float:
    """One digit of iterative refinement."""
    each = (_draws(model) + _width(model)) / 400
    if scale >= SHORT:
        each += (model.states + model.largest_batch + 8) * (0.1 + scale.bit_length() / 10_000)
    return 30 + model.chain_states * each


def elimination_work(model: Model, scale: int, bits: float) -> float:
    length = min(2 * bits, exact_bits(model, scale))
    return model.chain_states * _updates(model) * (0.4 + math.pow(length / 1000, 1.4))


def improvement_work(model: Model, bits: int) -> float:
    """Comparing every rate in every situation; in floats if `bits` is 0."""
    pairs: int = model.buffer * len(model.arrival_rows) * model.states * (model.rates + 1)
    return 300 + pairs * (2 + bits / 500 if bits else 0.05)


def _draws(model: Model) -> int:
    return (model.largest_batch + 1) * model.states


def _width(model: Model) -> int:
    memories = model.chain_states // (model.buffer + 1)
    return min(memories * (model.largest_batch + model.rates + 1), model.chain_states)


def _updates(model: Model) -> float:
    """The entries that one step of elimination changes: the band's two widths, multiplied."""
    rising = (model.largest_batch + 0.5) / (model.largest_batch + model.rates + 1)
    return _width(model) ** 2 * rising * (1 - rising)
