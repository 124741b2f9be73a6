"""Sizing a link: the power that a mean delay needs, and the buffer that a policy needs."""

import math

from exact.core.errors import InputError
from exact.core.limits import ANY_LENGTH, MAX_DIGITS, require_digits
from exact.core.numbers import nonnegative, probability
from exact.link.chain import Chain
from exact.link.enclosure import Enclosure, link_and_policy
from exact.link.link import Link
from exact.link.performance import evaluate
from exact.link.performance_bounds import chance_above
from exact.link.solution import Optimum, Solution
from exact.link.solver.closed_forms import SortedLink
from exact.link.solver.optima import at_delay

ABOVE_ZERO = "This queue exceeds every length now and then: give an overflow probability above 0."


def least_power(link: Link, max_delay: object, *, max_digits: int = MAX_DIGITS) -> Optimum | None:
    """The optimum at the least budget for which the mean delay is at most `max_delay`.

    The result is None if no budget is enough, which can happen only with an outage state.

    >>> import delaypower as dp
    >>> link = dp.Link("1/2", [0.25, 0.5, 0.25], [1, 2, 3], buffer=100)
    >>> float(dp.least_power(link, max_delay=0.4).power)
    0.9
    """
    return at_delay(SortedLink.of(link, max_digits), nonnegative(max_delay, "The delay"))


def least_buffer(
    solution: Solution | Enclosure, overflow: object, *, max_digits: int = MAX_DIGITS
) -> int:
    """The least B with Pr{q > B} ≤ `overflow`, under the solution's policy and buffer.

    >>> import delaypower as dp
    >>> link = dp.Link("1/2", [0.25, 0.5, 0.25], [1, 2, 3], buffer=100)
    >>> dp.least_buffer(dp.solve(link, 0.9), overflow=0.01)
    1
    """
    chance = probability(overflow, "The overflow probability")
    chain = Chain(*link_and_policy(solution))
    if chance == 0:
        if chain.top == math.inf:
            raise InputError(ABOVE_ZERO)
        return int(chain.top)

    def exceeded(level: int) -> bool:
        """Bounds decide this, unless the two probabilities are all but equal."""
        lower, upper = chance_above(chain, level, 30)
        if not lower <= chance < upper:
            return chance < lower
        exactly = evaluate(solution.link, solution.threshold_policy, max_digits=ANY_LENGTH)
        require_digits(exactly.distribution.tail_digits(level), max_digits, remedy)
        return exactly.distribution.above(level) > chance

    low, high, remedy = -1, 0, "a larger overflow probability"
    while exceeded(high):
        low, high = high, 2 * high + 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if exceeded(middle) else (low, middle)
    return high
