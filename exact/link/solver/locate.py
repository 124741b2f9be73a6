"""Finds a target on the frontier: floating point guesses, and exact arithmetic decides."""

import gmpy2
from gmpy2 import mpfr, mpq

from exact.core.errors import LimitError
from exact.core.limits import power_digits
from exact.link.solver import float_search
from exact.link.solver.closed_forms import Candidate, Shortfall, SortedLink, leading_zeros
from exact.link.solver.floor import rising_stretch
from exact.link.solver.walk import Position, WalkStep, optimal_at, walk_to_target

BASE_PRECISION = 96  # bits
MAX_LOST_BITS = 4000


def step_at_budget(link: SortedLink, floor: mpq, budget: mpq) -> WalkStep | Candidate:
    """The step on which the power falls to `budget`, or else the last vertex."""
    room = budget - floor
    lost_bits = min(leading_zeros(room / link.mean_power[-1]), MAX_LOST_BITS)
    return _locate(link, lambda policy: (policy.power - floor) / room, budget, lost_bits)


def step_at_delay(link: SortedLink, delay: mpq) -> WalkStep | Candidate:
    """The step on which the delay rises to `delay`, or else the last vertex."""
    level, growth = rising_stretch(link, delay)
    link.admit(link.always_send, power_digits(growth, level))
    return _locate(link, lambda policy: (delay + 1) / (policy.delay + 1), delay, 32)


def vertex_at_price(link: SortedLink, price: mpq) -> Position:
    """The optimal policy at `price` that has the lowest thresholds."""
    if not link.extra_cost[-1] or price <= float_search.first_price(link):
        return Position(link, link.always_send)
    work, lost_bits = link.work_limit(), leading_zeros(float_search.first_price(link) / price)
    with gmpy2.context(precision=BASE_PRECISION + 3 * (lost_bits + link.lost_bits())):
        # With a target that is never met, the search raises its price until it reaches ours.
        found = float_search.search(link.rounded(), lambda _: 2, mpfr(price), link.admit, work)
    link.admit(found.best.policy.levels)
    position = optimal_at(Position(link, found.best.policy.levels), price, work)
    return position.moved(position.indifferent_states(price)[0], -1)


def _locate(
    link: SortedLink, shortfall: Shortfall, target: mpq, lost_bits: int
) -> WalkStep | Candidate:
    """Guess and walk, with more precision and more exact moves after each failure.

    `lost_bits` is how many bits cancel in computing the shortfall.
    """
    precision = BASE_PRECISION + 3 * (lost_bits + link.lost_bits())
    # With fewer bits than this, the target may look like the far end of a run of tiny steps.
    discerning = precision + 4 * target.denominator.bit_length()
    work, moves = link.work_limit(), len(link.share) + 4
    while True:
        try:
            with gmpy2.context(precision=precision):
                rounded = link.rounded()
                max_price = float_search.first_price(rounded) * mpfr(2) ** (precision * 3 // 4)
                bracket = float_search.search(rounded, shortfall, max_price, link.admit, work)
            policy, price = bracket.best
            link.admit(policy.levels)
        except LimitError:
            if precision >= discerning:
                raise
            precision = min(8 * precision, discerning)
            continue
        # Past the length of the answer more precision cannot help, but more moves always do.
        finer = min(8 * precision, 16 * link.digits(policy.levels) + 4096)
        far_off = price >= max_price and finer > precision  # unless it is the last vertex
        allowed = 0 if far_off else moves
        start = Position(link, policy.levels)
        if found := walk_to_target(start, mpq(price), shortfall, allowed, work):
            return found
        precision, moves = max(precision, finer), moves + allowed
