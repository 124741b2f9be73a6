"""The cases that are one step simpler than a model's case, for shrinking a failure."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Any

from exact import InputError
from exact.model.model import Model
from proofs_check.conformance.kinds.case import ModelCase, numbers
from proofs_check.conformance.kinds.drawing import MAX_BUFFER, seeded, without
from proofs_check.conformance.kinds.model.sampling import draw_limits

_DRAWS = 6


def cases(case: ModelCase) -> Iterator[ModelCase]:
    """Each simpler model, with the case's own budgets and with a few that suit it."""
    for change in _changes(case.model):
        with suppress(InputError):  # the change leaves no model
            model = Model(**numbers(case.model) | change, first_rate=1)
            yield ModelCase.of(model, case.budget, case.max_loss)
            for draw in range(1, _DRAWS + 1):
                budget, max_loss, _ = draw_limits(seeded(str(draw)), model)
                yield ModelCase.of(model, budget, max_loss)


def _changes(model: Model) -> Iterator[dict[str, Any]]:
    """The changes that simplify most come first."""
    for m in reversed(range(model.states) if model.states > 1 else ()):
        tables = {"power": without(model.power, m), "error": without(model.error, m)}
        yield tables | {"channel": _never(model.channel, m)}
    longest = min(model.buffer, MAX_BUFFER)
    for buffer in sorted({1, 2, longest // 2, longest - 1}):
        if 0 < buffer < model.buffer:
            yield {"buffer": buffer}
    if model.largest_batch > 1:
        yield {"arrivals": _never(model.arrivals, model.largest_batch)}
    if model.rates > 1:
        yield {key: [row[:-1] for row in getattr(model, key)] for key in ("power", "error")}
    yield {"error": None}
    for key in ("arrivals", "channel"):
        values = len(getattr(model, key))
        yield {key: [Fraction(1, values)] * values}
    yield {"power": [[(m + 1) * (s + 1) for s in range(model.rates)] for m in range(model.states)]}


def _never(source: Sequence[Any], index: int) -> list[Any]:
    """The source without one of its values, whose probability goes to a neighbour."""
    if isinstance(source[0], tuple):
        rows = [_never(row, index) for row in without(source, index)]
        return rows if len(rows) > 1 else rows[0]
    rest = without(source, index)
    rest[max(0, index - 1)] += source[index]
    return rest
