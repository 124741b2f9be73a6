"""The buffer that a link's policy needs."""

import math
from fractions import Fraction

from exact.core.errors import InputError
from exact.core.limits import ANY_LENGTH, require_digits
from exact.link.chain import Chain
from exact.link.link import Link
from exact.link.performance import evaluate
from exact.link.performance_bounds import chance_above
from exact.link.policy import AnyPolicy
from exact.link.stationary import StationaryDistribution

ABOVE_ZERO = "This queue exceeds every length now and then: give an overflow probability above 0."


def least_buffer(link: Link, policy: AnyPolicy, chance: Fraction, max_digits: int) -> int:
    """The least B with Pr{q > B} ≤ chance."""
    chain = Chain(link, policy)
    if chance == 0:
        if chain.top == math.inf:
            raise InputError(ABOVE_ZERO)
        return int(chain.top)

    def exceeded(level: int) -> bool:
        """Bounds decide this, unless the two probabilities are all but equal."""
        lower, upper = chance_above(chain, level, 30)
        if not lower <= chance < upper:
            return chance < lower
        pi = evaluate(link, policy, max_digits=ANY_LENGTH).distribution
        assert isinstance(pi, StationaryDistribution), "it is a link's, and exact"
        require_digits(pi.tail_digits(level), max_digits, remedy)
        return pi.above(level) > chance

    low, high, remedy = -1, 0, "a larger overflow probability"
    while exceeded(high):
        low, high = high, 2 * high + 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if exceeded(middle) else (low, middle)
    return high
