"""The exact chain of a link whose transmissions can fail, built slot by slot on fractions.

It shares nothing with `symbolic` or `exact`, and does not assume that the queue moves by one.
"""

from fractions import Fraction as F
from itertools import product
from typing import NamedTuple

from sympy import QQ
from sympy.polys.matrices import DomainMatrix


class Means(NamedTuple):
    pi: list
    delay: F
    power: F


def finite(alpha, eta, power, success, thresholds, buffer, chances=None):
    """`chances[m]` is the probability of sending at the threshold.

    Returns π and the power spent at each queue length.
    """
    size = buffer + 1
    flow, spent = [[F(0)] * size for _ in range(size)], [F(0)] * size
    for queue, arrived, m in product(range(size), (0, 1), range(len(eta))):
        held = queue + arrived
        sends = (
            1 if held > thresholds[m] else (chances or {}).get(m + 1, 0) * (held == thresholds[m])
        )
        slot = eta[m] * (alpha if arrived else 1 - alpha)
        spent[queue] += slot * sends * power[m]
        for left, chance in ((1, sends * success[m]), (0, 1 - sends * success[m])):
            if chance:
                flow[min(held - left, buffer)][queue] += slot * chance
                flow[queue][queue] -= slot * chance
    rows = [[QQ(x.numerator, x.denominator) for x in row] for row in flow]
    (weights,) = DomainMatrix(rows, (size, size), QQ).nullspace().to_list()
    pi = [F(int(x.numerator), int(x.denominator)) for x in weights]
    return [x / sum(pi) for x in pi], spent


def means(alpha, pi, spent):
    queue = sum(level * x for level, x in enumerate(pi))
    return Means(pi, queue / alpha, sum(x * cost for x, cost in zip(pi, spent, strict=True)))


def infinite(alpha, eta, power, success, thresholds, chances=None):
    """Above the thresholds every queue length is alike, so π goes on geometrically."""
    last = max(thresholds) + 6
    pi, spent = finite(alpha, eta, power, [success] * len(eta), thresholds, last, chances)
    ratio = pi[last] / pi[last - 1]
    assert ratio == pi[last - 1] / pi[last - 2] < 1
    beyond = pi[last] * ratio / (1 - ratio)
    _, delay, mean_power = means(alpha, pi, spent)
    delay += beyond * (last + 1 / (1 - ratio)) / alpha
    mean_power += beyond * spent[last]
    total = 1 + beyond
    return Means([x / total for x in pi], delay / total, mean_power / total)
