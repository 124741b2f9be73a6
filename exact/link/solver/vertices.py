"""The frontier: the least delay as a function of the budget, given by its vertices."""

from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from typing import Any

from exact.core.frontier import VertexIterator
from exact.core.numbers import to_fraction
from exact.core.queues import QueueMeans
from exact.link.link import Link
from exact.link.policy import ThresholdPolicy
from exact.link.solver.closed_forms import SortedLink
from exact.link.solver.floor import why_no_budget_is_enough
from exact.link.solver.strides import corners
from exact.results import Vertex

WHOLE_FRONTIER = 20_000
"""By default a frontier is listed whole if it cannot have more steps than this."""


class Frontier(VertexIterator):
    """A link's frontier. Its data frame has the columns power, delay, price and t1, t2, …"""

    _figures = ("power", "delay", "price")

    def __init__(self, link: Link, max_digits: int) -> None:
        self.link, self._sorted = link, SortedLink.of(link, max_digits)
        super().__init__(self._sorted.max_digits, listed_whole=is_listed_whole(link))

    def why_empty(self) -> str | None:
        return why_no_budget_is_enough(self.link)

    def _threshold_columns(self) -> list[str]:
        return [f"t{m + 1}" for m in range(self.link.states)]

    def _vertices(self) -> Iterator[Vertex[ThresholdPolicy]]:
        if self.why_empty():
            return
        for levels, delay, power, price, _ in corners(self._sorted):
            self._sorted.admit(levels)
            policy = ThresholdPolicy(self.link.in_user_order(levels), buffer=self.link.buffer)
            value, spent, slope = map(to_fraction, (delay, power, price))
            figures = {"delay": value, "power": spent, "loss": Fraction(0)}
            known: Any = partial(tuple, (policy, True))
            means = QueueMeans[Fraction](figures, self.link.alpha, per_packet=False)
            yield Vertex(value=value, price=slope, _mean=means, _attain=known)


def is_listed_whole(link: Link) -> bool:
    return link.states == 1 or (link.states - 1) * link.buffer <= WHOLE_FRONTIER
