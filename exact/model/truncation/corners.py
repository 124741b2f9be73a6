"""The vertices of an infinite buffer's frontier, from the optima at single budgets.

The frontier is convex, and each optimum gives a tangent to it. The optimum at the budget where two
tangents cross either lies on both, and is then a vertex, or gives a new tangent between them.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

from exact.core.errors import LimitError
from exact.mdp.proof import Proof
from exact.model.policy import RatePolicy
from exact.results import Floor


class Line(NamedTuple):
    """A tangent to the frontier: delay = `at_no_power` − `price`·power."""

    price: Fraction
    at_no_power: Fraction

    def holds(self, best: Proof[RatePolicy]) -> bool:
        return best.value == self.at_no_power - self.price * best.figure("power")


def corners(
    quickest: Proof[RatePolicy], floor: Floor, within: Callable[[Fraction], Proof[RatePolicy]]
) -> Iterator[tuple[Proof[RatePolicy], Fraction]]:
    """Yield each vertex with the price just above it, by falling power. There may be no last one.

    `quickest` is the optimum at an ample budget, and `within` solves the model at a given budget.
    """

    def touching(best: Proof[RatePolicy]) -> Line:
        price = best.price("power")
        return Line(price, best.value + price * best.figure("power"))

    line, steeper, last = Line(Fraction(0), quickest.value), list[Line](), None
    least, power = Fraction(floor.budget), quickest.figure("power")
    while last != least:
        if not steeper:
            power = (least + power) / 2
            if not line.holds(best := within(power)):
                steeper.append(touching(best))
                continue
            with suppress(LimitError):  # the queue may be unbounded only at the floor
                if floor.attained and line.holds(best := within(least)):
                    yield best, line.price
                    return
            continue
        crossing = (steeper[-1].at_no_power - line.at_no_power) / (steeper[-1].price - line.price)
        if line.holds(best := within(crossing)):
            if crossing != last:
                yield best, line.price
            line, last, power = steeper.pop(), crossing, min(power, crossing)
        else:
            steeper.append(touching(best))
