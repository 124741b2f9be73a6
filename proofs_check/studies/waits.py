"""How long packets wait under a policy, as `design` and `evaluate` report it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import accumulate
from typing import TYPE_CHECKING, Any, NamedTuple

from gmpy2 import mpq

from exact import Bounds, LimitError, Wait, decimal_text
from exact.core.bounds import DIGITS
from exact.core.numbers import literal_text, short_text, to_fraction
from exact.core.wait_limits import MAX_WORK
from proofs_check.io.output.sheets import Sheet
from proofs_check.io.output.terminal import show
from proofs_check.problems import Problem

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class WaitQuestion(NamedTuple):
    """The `levels` of the quantiles, and whether to list and to draw the waits up to the last."""

    levels: Sequence[Fraction]
    listed: bool = False
    drawn: bool = False


@dataclass(frozen=True)
class Waits:
    """`distribution` is exact, and `bounds` stand in for it. `tail` is only for drawing."""

    quantiles: dict[Fraction, int] = field(default_factory=dict)
    distribution: tuple[Fraction, ...] = ()
    bounds: tuple[Bounds, ...] = ()
    tail: tuple[Bounds, ...] = ()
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

    def sheet(self) -> Sheet | None:
        header = ["wait", "probability", "cumulative"]
        if self.bounds:
            pairs = enumerate(zip(self.bounds, _cumulative(self.bounds), strict=True))
            rows = [(wait, *pair) for wait, pair in pairs]
            return Sheet("wait-bounds", header, rows, bounded=[1, 2], digits=self.digits)
        totals = map(to_fraction, accumulate(map(mpq, self.distribution)))
        listed = list(zip(range(len(self.distribution)), self.distribution, totals, strict=True))
        return Sheet("wait", header, listed, [1]) if listed else None

    def show_sheet(self) -> None:
        if sheet := self.sheet():
            show()
            sheet.show()

    def picture(self) -> "Figure | None":
        from proofs_check.plots.waits import wait_figure

        return wait_figure(self.tail, self.quantiles) if self.tail else None


def waits(problem: Problem, wait: Wait, question: WaitQuestion) -> Waits:
    quantiles: dict[Fraction, int] = {}
    try:
        for level, slots in wait.rising_quantiles(question.levels):
            quantiles[level] = slots
    except LimitError as limit:
        if question.listed or question.drawn:
            raise
        missed = short_text(100 * min(set(question.levels) - set(quantiles)))
        return Waits(quantiles, notes=(f"No quantiles from {missed}% up. {limit}",))
    slots, digits = max(quantiles.values()) + 1, problem.digits or DIGITS
    tail = tail_of(wait, slots, max(quantiles)) if question.drawn else ()
    if not question.listed:
        return Waits(quantiles, tail=tail)
    max_work = MAX_WORK if problem.exact_only else MAX_WORK // 10
    try:
        return problem.answer(
            lambda _: Waits(quantiles, wait.distribution(slots, max_work=max_work), tail=tail),
            lambda _: Waits(quantiles, (), wait.bounds(slots, digits), tail, digits),
        )
    except LimitError as limit:
        advice = "Without `distribution=True`, `csv=` and `latex=` you get the quantiles."
        raise LimitError(f"{limit} {advice}") from None


def tail_of(wait: Wait, slots: int, level: Fraction) -> tuple[Bounds, ...]:
    """Pr{wait > w} for each w below `slots`, to a few digits where it is above 1 − `level`."""
    digits = 3 + len(str(int(1 / (1 - level))))
    totals = _cumulative(wait.bounds(slots, digits))
    return tuple(Bounds(1 - upper, 1 - lower) for lower, upper in totals)


def _cumulative(bounds: Sequence[Bounds]) -> list[Bounds]:
    lowers, uppers = (accumulate(ends) for ends in zip(*bounds, strict=True))
    return [Bounds(low, min(high, Fraction(1))) for low, high in zip(lowers, uppers, strict=True)]
