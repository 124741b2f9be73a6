"""The optimal policy for a given budget, for a given mean delay, or at a given price."""

import math
from dataclasses import replace
from fractions import Fraction

from gmpy2 import mpq

from exact.core.numbers import Extended, to_fraction
from exact.link.policy import Randomized
from exact.link.solution import Floor, Infeasible, Optimum
from exact.link.solver import floor, locate
from exact.link.solver.closed_forms import Candidate, SortedLink, candidate, sending_chance
from exact.link.solver.walk import Position, WalkStep


def at_budget(link: SortedLink, budget: Fraction) -> Optimum | Infeasible:
    original, limit = link.original, mpq(budget)
    if not floor.why_no_budget_is_enough(original):
        lowest = floor.infinite_buffer_floor(link)
        if limit >= link.mean_power[-1]:
            return replace(_always_sending(link), budget=budget)
        if limit == lowest and floor.cheapest_states_suffice(link):
            return _sending_in_cheapest_states(link)
        if limit > lowest:
            found = locate.step_at_budget(link, lowest, limit)
            if isinstance(found, WalkStep):
                return _on_step(link, found, limit)
            least = Floor.attained_at(
                to_fraction(found.power), original.in_user_order(found.levels)
            )
            return Infeasible.below(least, original, budget, "threshold")
    least = floor.least_budget(original, max_digits=min(link.max_digits, floor.MAX_FLOOR_DIGITS))
    return Infeasible.below(least, original, budget, "threshold")


def at_delay(link: SortedLink, delay: Fraction) -> Optimum | None:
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


def at_price(link: SortedLink, price: Fraction) -> Optimum | Infeasible:
    """The policy that minimizes delay + price·power, and that sends wherever that is a tie."""
    if floor.why_no_budget_is_enough(link.original):
        return at_budget(link, Fraction(0))
    position = locate.vertex_at_price(link, mpq(price))
    best = _deterministic(link, position.policy, price)
    return replace(best, forced=not any(position.indifferent_states(mpq(price))))


def _deterministic(link: SortedLink, policy: Candidate, price: Extended) -> Optimum:
    """A vertex of the frontier, as the optimum for the budget that it spends."""
    power = to_fraction(policy.power)
    return Optimum(
        link=link.original,
        budget=power,
        method="threshold",
        delay=to_fraction(policy.delay),
        power=power,
        price=price,
        thresholds=link.original.in_user_order(policy.levels),
        forced=True,
        notes=link.original.notes,
    )


def _always_sending(link: SortedLink) -> Optimum:
    return _deterministic(link, candidate(link, link.always_send), Fraction(0))


def _sending_in_cheapest_states(link: SortedLink) -> Optimum:
    policy = candidate(link, (0,) * link.extra_cost.count(0))
    best = _deterministic(link, policy, math.inf)
    return replace(best, thresholds=floor.only_cheapest_states(link))


def _on_step(link: SortedLink, step: WalkStep, budget: mpq) -> Optimum:
    """Randomize between the two ends of a step, so that the budget is spent exactly."""
    before, after = step.before, step.after
    best, spare = _deterministic(link, after, to_fraction(step.price)), budget - after.power
    if not spare:
        return replace(best, forced=step.tied == 1 or step.ends_tie)
    chance = sending_chance(link, step.state, (before, spare), (after, before.power - budget))
    state, spent = link.original.usable[step.state] + 1, to_fraction(budget)
    return replace(
        best,
        budget=spent,
        power=spent,
        delay=to_fraction(after.delay - step.price * spare),
        randomized=Randomized(state, to_fraction(chance)),
        forced=step.tied == 1,
    )
