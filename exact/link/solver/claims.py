"""Turns a nearly optimal policy into a claim: bounds, and a certificate of version 2 for them.

The claim may be false if the guess was poor. `exact.link.enclosing` lets the checker decide.
"""

import math
from typing import Any, NamedTuple

from gmpy2 import mpq

from exact.core.bounds import Bounds
from exact.core.limits import require_enclosable
from exact.core.numbers import exact_text
from exact.link.chain import Chain
from exact.link.json_forms import fields_json
from exact.link.policy import Randomized, ThresholdPolicy
from exact.link.solver import relative_values
from exact.link.solver.closed_forms import SortedLink
from exact.link.solver.float_search import first_price
from exact.link.solver.near_optimum import NearOptimum, first_rare_level
from exact.link.solver.relative_values import unit_below

MARGIN_DIGITS = 5
"""Each bound leaves the estimate by at least a relative 10^−(digits + MARGIN_DIGITS)."""


class Claim(NamedTuple):
    """Bounds, the policy that attains the upper one, and the certificate's fields for both."""

    bounds: Bounds
    policy: ThresholdPolicy
    proof: dict[str, Any]


def claim(link: SortedLink, near: NearOptimum, goal: str, limit: mpq | None, digits: int) -> Claim:
    """About the least `goal`, "delay" or "power", where the other is at most `limit`.

    With no limit, only the lower bound is proved.
    """
    other = "power" if goal == "delay" else "delay"
    estimate = {"delay": near.delay, "power": near.power}
    margin = estimate[goal] / 10 ** (digits + MARGIN_DIGITS)
    bounds = Bounds.around(estimate[goal] - margin, estimate[goal] + margin, digits)
    targets = {goal: mpq(bounds.upper)} | ({} if limit is None else {other: limit})
    # In the units of a slot's charge, where the delay counts as the queue length α·delay.
    scale = {"delay": link.alpha, "power": mpq(1)}
    slack = {name: scale[name] * (target - estimate[name]) for name, target in targets.items()}
    slack[goal] = scale[goal] * margin

    levels, large, top = _truncated(link, near, goal, slack)
    require_enclosable(top, digits)
    multiplier = _multiplier(link, near, goal, top)
    weights = {goal: mpq(1), other: multiplier}
    lowest = targets | {goal: mpq(bounds.lower)}
    offset = sum(weights[name] * scale[name] * target for name, target in lowest.items())
    lower = relative_values.for_lower_bound(
        link, weights["delay"], weights["power"], offset, top, unit_below(slack[goal])
    )

    randomized = None
    if near.randomized and near.randomized[0] not in large:
        randomized = Randomized(link.original.usable[near.randomized[0]] + 1, near.randomized[1])
    states = tuple(sorted(link.original.usable[m] + 1 for m in large))
    policy = ThresholdPolicy(link.original.in_user_order(levels), randomized, states)
    proof = {"policy": None, "multipliers": {}, "relative_values": lower, "policy_values": None}
    if limit is not None:
        # The worst that large thresholds can do is never to send.
        waiting = [math.inf if m in large else t for m, t in enumerate(levels)]
        chain = Chain(
            link.original, ThresholdPolicy(link.original.in_user_order(waiting), randomized)
        )
        largest_power, upper = mpq(max((link.original.power[m - 1] for m in states), default=0)), {}
        for name, target in targets.items():
            least, unit = largest_power if name == "power" else mpq(0), unit_below(slack[name])
            upper[name] = relative_values.for_policy(chain, name, target, top, least, unit)
        proof["policy"] = fields_json(policy, "thresholds", "randomized") | {"large": states}
        proof |= {"multipliers": {other: exact_text(multiplier)}, "policy_values": upper}
    return Claim(bounds, policy, proof)


def _truncated(
    link: SortedLink, near: NearOptimum, goal: str, slack: dict[str, mpq]
) -> tuple[list[int | float], range, int]:
    """The thresholds, which of them are large, and the last queue length to list."""
    largest_power = mpq(link.original.power[link.original.usable[-1]]) or 1
    rarities = [x / largest_power if name == "power" else x for name, x in slack.items()]
    if goal == "delay" and near.price:  # the lower bound puts this price on the power at the end
        rarities.append(slack["delay"] / (near.price * largest_power))
    positive = [rarity for rarity in rarities if rarity > 0]
    rare = first_rare_level(link, near.levels, min(positive)) if positive else 0
    if len(positive) < len(rarities):  # with no slack, the policy must stay as it is
        rare = max(rare, near.levels[-1])
    never = [math.inf] * (len(link.share) - len(near.levels))
    if rare + 2 >= link.buffer:
        return [*near.levels, *never], range(0), int(link.buffer)
    large = range(sum(t <= rare for t in near.levels), len(near.levels))
    return [*(min(t, rare) for t in near.levels), *never], large, rare + 2


def _multiplier(link: SortedLink, near: NearOptimum, goal: str, top: int) -> mpq:
    """The weight of the limited measure in a slot's charge, where the goal has the weight 1."""
    if goal == "power":
        if near.price is None or not link.extra_cost[-1]:
            return mpq(0)
        return 1 / (link.alpha * max(near.price, first_price(link)))
    if near.price is None:
        # Only the cheapest states may send. Any price will do that keeps the others silent.
        cheapest = len(near.levels)
        surplus = link.share[cheapest - 1] - link.alpha
        return mpq(math.ceil(4 * (top + 1 / surplus) / (surplus * link.extra_cost[cheapest])))
    return link.alpha * near.price
