"""The optimal policy for a given budget, for a given mean delay, or at a given price."""

import math
from dataclasses import replace
from fractions import Fraction

from gmpy2 import mpq

from exact.core.limits import MAX_FLOOR_DIGITS
from exact.core.numbers import Extended, to_fraction
from exact.link.answers import ExactOptimum, below, optimum
from exact.link.policy import Randomized, ThresholdPolicy
from exact.link.solver import floor, locate
from exact.link.solver.closed_forms import Candidate, SortedLink, candidate, sending_chance
from exact.link.solver.walk import Position, WalkStep
from exact.results import Floor, Infeasible


def at_budget(link: SortedLink, budget: Fraction) -> ExactOptimum | Infeasible:
    original, limit = link.original, mpq(budget)
    if not floor.why_no_budget_is_enough(original):
        lowest = floor.infinite_buffer_floor(link)
        if limit >= link.mean_power[-1]:
            return replace(_always_sending(link), limits={"power": budget})
        if limit == lowest and floor.cheapest_states_suffice(link):
            return _sending_in_cheapest_states(link)
        if limit > lowest:
            found = locate.step_at_budget(link, lowest, limit)
            if isinstance(found, WalkStep):
                return _on_step(link, found, limit)
            least = Floor.attained_at(
                to_fraction(found.power), original.in_user_order(found.levels)
            )
            return below(least, original, budget)
    least = floor.least_budget(original, max_digits=min(link.max_digits, MAX_FLOOR_DIGITS))
    return below(least, original, budget)


def at_delay(link: SortedLink, delay: Fraction) -> ExactOptimum | None:
    """The optimum at the least budget whose delay is at most `delay`, if there is one."""
    if floor.why_no_budget_is_enough(link.original):
        return None
    quickest = _always_sending(link)
    if delay <= quickest.delay or not link.extra_cost[-1]:
        return quickest if delay >= quickest.delay else None
    if floor.cheapest_states_suffice(link):
        slowest = _sending_in_cheapest_states(link)
        if delay >= slowest.delay:
            return slowest
    step = locate.step_at_delay(link, mpq(delay))
    if isinstance(step, Candidate):
        step = Position(link, step.levels).back()[0]
    spare_power = max(step.after.delay - mpq(delay), 0) / step.price
    return _on_step(link, step, step.after.power + spare_power)


def at_price(link: SortedLink, price: Fraction) -> ExactOptimum | Infeasible:
    """The policy that minimizes delay + price·power, and that sends wherever that is a tie."""
    if floor.why_no_budget_is_enough(link.original):
        return at_budget(link, Fraction(0))
    position = locate.vertex_at_price(link, mpq(price))
    best = _deterministic(link, position.policy, price)
    forced = not any(position.indifferent_states(mpq(price)))
    gain = to_fraction(position.policy.delay + mpq(price) * position.policy.power)
    return replace(best, objective="gain", value=gain, forced=forced)


def _deterministic(link: SortedLink, policy: Candidate, price: Extended) -> ExactOptimum:
    """A vertex of the frontier, as the optimum for the budget that it spends."""
    thresholds = ThresholdPolicy(link.original.in_user_order(policy.levels))
    return _optimum(link, thresholds, policy.delay, policy.power, price)


def _optimum(
    link: SortedLink, policy: ThresholdPolicy, delay: mpq, power: mpq, price: Extended
) -> ExactOptimum:
    spent = to_fraction(power)
    limits = {"power": spent}
    return optimum(link.original, policy, to_fraction(delay), spent, price, limits, forced=True)


def _always_sending(link: SortedLink) -> ExactOptimum:
    return _deterministic(link, candidate(link, link.always_send), Fraction(0))


def _sending_in_cheapest_states(link: SortedLink) -> ExactOptimum:
    policy = candidate(link, (0,) * link.extra_cost.count(0))
    thresholds = ThresholdPolicy(floor.only_cheapest_states(link))
    return _optimum(link, thresholds, policy.delay, policy.power, math.inf)


def _on_step(link: SortedLink, step: WalkStep, budget: mpq) -> ExactOptimum:
    """Randomize between the two ends of a step, so that the budget is spent exactly."""
    before, after, price = step.before, step.after, to_fraction(step.price)
    if not (spare := budget - after.power):
        return replace(_deterministic(link, after, price), forced=step.tied == 1 or step.ends_tie)
    chance = sending_chance(link, step.state, (before, spare), (after, before.power - budget))
    randomized = Randomized(link.original.usable[step.state] + 1, to_fraction(chance))
    policy = ThresholdPolicy(link.original.in_user_order(after.levels), randomized)
    best = _optimum(link, policy, after.delay - step.price * spare, budget, price)
    return replace(best, forced=step.tied == 1)
