"""The frontier: the least delay as a function of the budget, given by its vertices."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

from exact.core.frontier import VertexIterator
from exact.core.limits import MAX_DIGITS
from exact.core.numbers import short_text, to_fraction
from exact.link.link import Link
from exact.link.policy import Thresholds
from exact.link.solver.closed_forms import SortedLink
from exact.link.solver.floor import why_no_budget_is_enough
from exact.link.solver.strides import corners

WHOLE_FRONTIER = 20_000
"""By default a frontier is listed whole if it cannot have more steps than this."""


@dataclass(frozen=True, repr=False)
class Vertex:
    """A deterministic optimal policy. `price` is minus the frontier's slope just above `power`."""

    power: Fraction
    delay: Fraction
    thresholds: Thresholds
    price: Fraction

    def __repr__(self) -> str:
        shown = (f"{key}={short_text(getattr(self, key))}" for key in ("power", "delay", "price"))
        return f"Vertex({', '.join(shown)}, thresholds={self.thresholds})"


class Frontier(VertexIterator[Vertex]):
    """Its data frame has the columns power, delay, price and t1, t2, …"""

    _figures = ("power", "delay", "price")

    def __init__(self, link: Link, max_digits: int) -> None:
        self.link, self._sorted = link, SortedLink.of(link, max_digits)
        super().__init__(self._sorted.max_digits, listed_whole=is_listed_whole(link))

    def why_empty(self) -> str | None:
        return why_no_budget_is_enough(self.link)

    def _threshold_columns(self) -> list[str]:
        return [f"t{m + 1}" for m in range(self.link.states)]

    def _vertices(self) -> Iterator[Vertex]:
        if self.why_empty():
            return
        for levels, delay, power, price, _ in corners(self._sorted):
            self._sorted.admit(levels)
            thresholds = self.link.in_user_order(levels)
            yield Vertex(to_fraction(power), to_fraction(delay), thresholds, to_fraction(price))


def is_listed_whole(link: Link) -> bool:
    return link.states == 1 or (link.states - 1) * link.buffer <= WHOLE_FRONTIER


def frontier(link: Link, *, max_digits: int = MAX_DIGITS) -> Frontier:
    """The vertices of the least delay as a function of the budget, by falling power.

    >>> import delaypower as dp
    >>> link = dp.Link("1/2", [0.25, 0.5, 0.25], [1, 2, 3], buffer=100)
    >>> [float(vertex.delay) for vertex in dp.frontier(link)][:2]
    [0.0, 0.5]
    """
    return Frontier(link, max_digits)
