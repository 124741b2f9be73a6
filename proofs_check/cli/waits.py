"""How long packets wait under a policy, as `design`, `evaluate` and `simulate` report it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import accumulate
from typing import Any

from gmpy2 import mpq

from exact.core.bounds import DIGITS, Bounds
from exact.core.errors import LimitError
from exact.core.numbers import decimal_text, literal_text, rational, short_text, to_fraction
from exact.core.quantiles import LEVELS
from exact.core.wait_limits import MAX_WORK
from exact.wait import Wait
from proofs_check.cli.outputs import Output
from proofs_check.io.output.sheets import Sheet
from proofs_check.io.output.terminal import show
from proofs_check.io.values import split_list
from proofs_check.problems import Problem


@dataclass(frozen=True)
class Waits:
    """The `quantiles` of a wait. If it was to be listed, its `distribution` or `bounds` on that."""

    quantiles: Mapping[Fraction, int] = field(default_factory=dict)
    distribution: tuple[Fraction, ...] = ()
    bounds: tuple[Bounds, ...] = ()
    digits: int = DIGITS
    notes: tuple[str, ...] = ()

    def lines(self) -> list[tuple[str, str]]:
        return [
            (f"wait, {decimal_text(100 * level, 100)}%", f"at most {wait} slots")
            for level, wait in self.quantiles.items()
        ]

    def fields(self) -> dict[str, Any]:
        lists = {"distribution": self.distribution, "distribution_bounds": self.bounds}
        quantiles = {literal_text(level, 100): wait for level, wait in self.quantiles.items()}
        return {"quantiles": quantiles or None} | {key: x for key, x in lists.items() if x}

    def show_sheet(self) -> None:
        if sheet := self._sheet():
            show()
            sheet.show()

    def save(self, output: Output, wait: Wait) -> None:
        picture = None
        if output.plot:
            from proofs_check.plots.waits import wait_figure

            picture = wait_figure(wait, self.quantiles)
        output.save(self._sheet() if output.wants_sheet else None, picture)

    def _sheet(self) -> Sheet | None:
        header = ["wait", "probability", "cumulative"]
        if self.bounds:
            lowers, uppers = (accumulate(ends) for ends in zip(*self.bounds, strict=True))
            sums = (Bounds(x, min(y, Fraction(1))) for x, y in zip(lowers, uppers, strict=True))
            rows = [(wait, *pair) for wait, pair in enumerate(zip(self.bounds, sums, strict=True))]
            return Sheet("wait-bounds", header, rows, bounded=[1, 2], digits=self.digits)
        totals = map(to_fraction, accumulate(map(mpq, self.distribution)))
        listed = list(zip(range(len(self.distribution)), self.distribution, totals, strict=True))
        return Sheet("wait", header, listed, [1]) if listed else None


def quantile_levels(quantiles: str | None) -> list[Fraction]:
    """The levels that were typed after --quantiles, or the default ones."""
    typed = LEVELS if quantiles is None else split_list(quantiles, "--quantiles")
    return [rational(level, "--quantiles") for level in typed]


def find_waits(
    problem: Problem, output: Output, wait: Wait, levels: Sequence[Fraction], distribution: bool
) -> Waits:
    """The quantiles at these levels, and the distribution up to the last if it is wanted."""
    quantiles, listed = dict[Fraction, int](), distribution or output.wants_sheet
    try:
        for level, slots in wait.rising_quantiles(levels):
            quantiles[level] = slots
    except LimitError as limit:
        if listed or output.plot:
            raise
        missed = short_text(100 * min(set(levels) - set(quantiles)))
        return Waits(quantiles, notes=(f"No quantiles from {missed}% up. {limit}",))

    def with_distribution(digits: int | None = None, max_digits: int | None = None) -> Waits:
        slots = max(quantiles.values()) + 1
        if digits:
            return Waits(quantiles, bounds=wait.bounds(slots, digits), digits=digits)
        max_work = MAX_WORK if problem.exact_only else MAX_WORK // 10
        return Waits(quantiles, wait.distribution(slots, max_work=max_work))

    try:
        return problem.answer(with_distribution) if listed else Waits(quantiles)
    except LimitError as limit:
        advice = "Without `distribution=True`, `csv=` and `latex=` you get the quantiles."
        raise LimitError(f"{limit} {advice}") from None
