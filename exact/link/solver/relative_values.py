"""The relative values that a certificate of version 2 carries. `exact.value_checker` judges them.

Each list comes from the top down: d_j = h(j) − h(j − 1) is chosen to make the drift at j zero, and
is then rounded to the safe side. Only the drift at 0 is left open. It has the right sign if the
target leaves more slack than one `unit` of rounding, and than the effect of ending the list.
"""

import math
from bisect import bisect_right
from itertools import accumulate
from typing import Any

from gmpy2 import lcm, mpq, mpz

from exact.core.limits import require_enclosable
from exact.link.chain import Chain
from exact.link.solver.closed_forms import SortedLink


def for_lower_bound(
    link: SortedLink, weight: mpq, price: mpq, offset: mpq, top: int, unit: mpq
) -> dict[str, Any]:
    """h(0), …, h(top), with no negative drift for the charge weight·q + price·power − offset.

    Unless `top` is the buffer's size, d is constant from `top` − 1 on. That is the same as capping
    the holding cost there, which can only lower the bound.
    """
    alpha, shares = link.alpha, link.share
    spent = [price * c * share / alpha for c, share in zip(link.mean_power, shares, strict=True)]
    # If the first k states send, they save shares[k]·d − spent[k]. The next joins in at `joins`.
    joins = [price * extra / (1 - alpha) for extra in link.extra_cost]
    if top == link.buffer:
        d, above = [], spent[-1]  # an arrival at a full buffer forces a transmission
    else:
        stable = range(link.marginal_state, len(shares))
        flat = min((weight * (top - 1) - offset + spent[k]) / (shares[k] - alpha) for k in stable)
        d = [_floor(flat, unit)] * 2
        above = d[-1] - max(0, *(s * d[-1] - c for s, c in zip(shares, spent, strict=True)))
    costs = [price * mpq(link.original.power[m]) for m in link.original.usable]
    for j in range(top - len(d), 0, -1):
        saving = (weight * j - offset + alpha * above) / (1 - alpha)
        k = max(bisect_right(joins, saving) - 1, 0)
        # The true d rises with j. Keeping to that stops the slack from growing where π is small.
        d.append(min([_floor((saving + spent[k]) / shares[k], unit), *d[-1:]]))
        k = bisect_right(costs, d[-1]) - 1
        above = d[-1] - (shares[k] * d[-1] - spent[k] if k >= 0 else 0)
    return _listed(d)


def for_policy(
    chain: Chain, measure: str, target: mpq, top: int, least: mpq, unit: mpq
) -> dict[str, Any]:
    """h(0), …, h(top), with no positive drift of the "delay" or the "power" over `target`.

    Unless `top` is the buffer's size, the last two d are at least `least`.
    """

    def slot(j: int) -> tuple[mpq, mpq, mpq]:
        up, down, power = chain.slot(j)
        return up, down, j - chain.alpha * target if measure == "delay" else power - target

    d = []
    if top < chain.link.buffer:
        up, down, charge = slot(top - 1)
        rise = _ceiling(1 / (down - up), unit) if measure == "delay" else 0
        last = _ceiling(max((charge + up * rise) / (down - up), least), unit)
        d = [last + rise, last]
    for j in range(top - len(d), 0, -1):
        up, down, charge = slot(j)
        # The true d is not negative. Keeping to that stops the slack from growing where π is small.
        d.append(_ceiling(max((charge + (up * d[-1] if d else 0)) / down, 0), unit))
    return _listed(d)


def unit_below(slack: mpq) -> mpq:
    """A power of ten that is well below `slack`. With no slack it is 0, and nothing is rounded."""
    if slack <= 0:
        return mpq(0)
    return mpq(10) ** (slack.numerator.num_digits() - slack.denominator.num_digits() - 4)


def _floor(value: mpq, unit: mpq) -> mpq:
    return math.floor(value / unit) * unit if unit else value


def _ceiling(value: mpq, unit: mpq) -> mpq:
    return -_floor(-value, unit)


def _listed(falling: list[mpq]) -> dict[str, Any]:
    """The sums of d_1, d_2, …, which are given last first, as integers over one denominator."""
    denominator = lcm(*{x.denominator for x in falling})
    steps = [x.numerator * (denominator // x.denominator) for x in reversed(falling)]
    values = list(accumulate(steps, initial=mpz(0)))
    require_enclosable(len(steps), sum(x.num_digits() for x in values) // len(values))
    return {"denominator": str(denominator), "numerators": [str(x) for x in values]}
