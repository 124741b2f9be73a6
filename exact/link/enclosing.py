"""Enclosures: exact bounds on the optimum, however long its exact value is.

Floating point guesses a policy, exact arithmetic turns it into a certificate, and the certificate
checker decides. If it says no, the guess is repeated with more digits.
"""

import json
import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any, TypeVar

from gmpy2 import mpq

from exact import value_checker
from exact.certificates import certify
from exact.core.bounds import Bounds, enclosing, estimate, rounded_up
from exact.core.errors import LimitError
from exact.core.limits import quick_digits
from exact.core.numbers import decimal_text, to_fraction
from exact.link.answers import EnclosedOptimum, ExactOptimum, below, optimum
from exact.link.chain import Chain
from exact.link.json_forms import link_json, to_json
from exact.link.performance_bounds import performance_bounds
from exact.link.solver import floor, near_optimum, optima
from exact.link.solver.claims import Claim, claim
from exact.link.solver.closed_forms import SortedLink, candidate, leading_zeros
from exact.link.solver.float_search import first_price
from exact.link.solver.near_optimum import NearOptimum
from exact.results import Floor, Infeasible

T = TypeVar("T")

GUARD_DIGITS = (10, 40, 160, 640, 2560)
"""Each guess works with this many more digits than were asked for."""

SHORT_DIGITS = 60
"""If the exact optimum is this short, the enclosure comes with its very policy."""


def at_budget(link: SortedLink, budget: Fraction, digits: int) -> EnclosedOptimum | Infeasible:
    """Bounds on the least mean delay within the budget, and a policy that attains the upper one."""
    return _first(_for_budget(link, budget, digits))


def at_price(link: SortedLink, price: Fraction, digits: int) -> EnclosedOptimum | Infeasible:
    """The same at the budget that the best policy at this price spends.

    The certificate's multiplier is the price, so it bounds the gain of every policy too.
    """
    best = _first(_at_price(link, price, digits))
    if isinstance(best, Infeasible):
        return best
    return replace(best, objective="gain", value=best.delay + price * best.budget)


def at_delay(link: SortedLink, delay: Fraction, digits: int) -> EnclosedOptimum | None:
    """Bounds on the least budget whose mean delay is at most `delay`, if there is one."""
    if floor.why_no_budget_is_enough(link.original):
        return None
    quickest = candidate(link, link.always_send).delay
    return None if delay < quickest else _first(_for_delay(link, delay, quickest, digits))


def _first(attempts: Iterator[T | None]) -> T:
    for result in attempts:
        if result:
            return result
    raise LimitError("No enclosure passed the certificate checker. Please report this link.")


def _for_budget(
    link: SortedLink, budget: Fraction, digits: int
) -> Iterator[EnclosedOptimum | Infeasible | None]:
    limit = mpq(budget)
    searching = not floor.why_no_budget_is_enough(link.original) and (
        floor.infinite_buffer_floor(link) < limit < link.mean_power[-1]
    )
    for guard in GUARD_DIGITS if searching else ():
        near = near_optimum.for_budget(link, limit, digits + guard)
        if near.price is None:
            yield _infeasible(link, near, budget, digits + guard - GUARD_DIGITS[0])
        elif link.digits(near.levels) <= SHORT_DIGITS:
            break
        else:
            yield _certified(link, near, "delay", limit, digits)
    yield _around(link, optima.at_budget(link, budget), digits)


def _for_delay(
    link: SortedLink, delay: Fraction, quickest: mpq, digits: int
) -> Iterator[EnclosedOptimum | None]:
    limit = mpq(delay)
    searching = limit > quickest
    if floor.cheapest_states_suffice(link):
        searching &= limit < candidate(link, (0,) * link.extra_cost.count(0)).delay
    for guard in GUARD_DIGITS if searching else ():
        if near := near_optimum.for_delay(link, limit, quickest, digits + guard):
            if link.digits(near.levels) <= SHORT_DIGITS:
                break
            yield _certified(link, near, "power", limit, digits)
    if best := optima.at_delay(link, delay):
        near = near_optimum.from_optimum(link, best)
        slack = best.delay < delay
        found = _certified(
            link, near._replace(price=None) if slack else near, "power", limit, digits
        )
        yield found and replace(found, prices={"power": enclosing(best.price, digits)})


def _at_price(
    link: SortedLink, price: Fraction, digits: int
) -> Iterator[EnclosedOptimum | Infeasible | None]:
    searching = not floor.why_no_budget_is_enough(link.original) and (
        link.extra_cost[-1] and price > first_price(link)
    )
    for guard in GUARD_DIGITS if searching else ():
        near = near_optimum.at_price(link, mpq(price), digits + guard)
        if link.digits(near.levels) <= SHORT_DIGITS:
            break
        slack = min(near.power, near.delay / near.price) / 10 ** (digits + guard)
        places = leading_zeros(slack / near.power) // 3 + 1
        yield _certified(link, near, "delay", mpq(rounded_up(near.power + slack, places)), digits)
    yield _around(link, optima.at_price(link, price), digits)


def _around(
    link: SortedLink, best: ExactOptimum | Infeasible, digits: int
) -> EnclosedOptimum | Infeasible | None:
    if best.status == "infeasible":
        return best
    near = near_optimum.from_optimum(link, best)
    return _certified(link, near, "delay", mpq(best.budget), digits)


def _infeasible(
    link: SortedLink, last: NearOptimum, budget: Fraction, digits: int
) -> Infeasible | None:
    """The finding that the frontier ends above the budget, if that can be shown."""
    quick = quick_digits(link.original.states)
    if link.digits(last.levels) <= quick:
        with suppress(LimitError):
            best = optima.at_budget(link._replace(max_digits=quick), budget)
            return best if best.status == "infeasible" else None
    found = claim(link, last, "power", None, digits)
    least = found.bounds.lower
    claimed = {"kind": "infeasible", "budget": budget, "link": link_json(link.original)}
    text = _document(found, claimed | {value_checker.BOUNDS_KEYS["power"]: [least, "inf"]})
    if not certify(text).valid:
        return None
    reason = (
        f"Every policy that loses no packet spends at least {decimal_text(least, digits + 2)}. "
        "The least budget is slightly higher, and too long to write out."
    )
    bound = Floor(budget=least, attained=False, exact=False, reason=reason)
    return replace(below(bound, link.original, budget), _certificate=partial(json.loads, text))


def _certified(
    link: SortedLink, near: NearOptimum, goal: str, limit: mpq, digits: int
) -> EnclosedOptimum | None:
    """The enclosure around a guess, if the checker accepts it."""
    found, stated = claim(link, near, goal, limit, digits), to_fraction(limit)
    key = "budget" if goal == "delay" else "max_delay"
    claimed = {"kind": "enclosure", key: stated, "link": link_json(link.original)}
    text = _document(found, claimed | {value_checker.BOUNDS_KEYS[goal]: found.bounds})
    if not (certify(text).valid and found.bounds.is_tight(digits)):
        return None
    own = performance_bounds(Chain(link.original, found.policy), digits)
    limited = own.power if goal == "delay" else own.delay
    limited = Bounds(limited.lower, min(limited.upper, stated))
    delay, power = (found.bounds, limited) if goal == "delay" else (limited, found.bounds)
    corner = (found.bounds.lower, stated) if goal == "delay" else (stated, found.bounds.lower)
    price: Any = _price_bounds(link, near, *corner, digits)
    if price is None:
        price = math.inf if near.price is None else estimate(near.price, digits)
    limits = {"power" if goal == "delay" else "delay": stated}
    proof = partial(json.loads, text)
    return optimum(
        link.original, found.policy, delay, power, price, limits, digits=digits, _certificate=proof
    )


def _price_bounds(
    link: SortedLink, near: NearOptimum, delay: Fraction, power: Fraction, digits: int
) -> Bounds | None:
    """Bounds on the price β, where the optimum has at least this `delay` and `power`.

    No policy lies below the frontier's tangent: its delay + β·its power ≥ delay + β·power. A policy
    on either side of the optimum therefore bounds β from one side.
    """
    if near.price is None:
        return None
    if not near.neighbours:  # the price is exact
        return Bounds(to_fraction(near.price), to_fraction(near.price))
    places = 2 * digits + 20 + leading_zeros(near.delay / (near.price * near.power)) // 3
    chains = (Chain(link.original, link.original.in_user_order(x)) for x in near.neighbours)
    quicker, cheaper = (performance_bounds(chain, places) for chain in chains)
    stable = math.inf not in (quicker.delay, cheaper.delay)
    if not (stable and cheaper.power.upper < power < quicker.power.upper):
        return None
    lower = max(Fraction(0), (delay - quicker.delay.upper) / (quicker.power.upper - power))
    return Bounds.around(
        lower, (cheaper.delay.upper - delay) / (power - cheaper.power.upper), digits
    )


def _document(found: Claim, claimed: dict[str, Any]) -> str:
    """The certificate, in the format of docs/certificates.md."""
    return json.dumps({"format": value_checker.FORMAT} | to_json(claimed) | found.proof)
