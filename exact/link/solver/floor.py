"""The floor, which is the least feasible budget."""

import math

import gmpy2
from gmpy2 import mpfr, mpq

from exact.core.errors import LimitError
from exact.core.limits import MAX_FLOOR_DIGITS
from exact.core.numbers import short_text, to_fraction
from exact.link.link import Link
from exact.link.policy import Thresholds
from exact.link.solver.closed_forms import Candidate, Levels, SortedLink, candidate
from exact.link.solver.float_search import best_at, first_price
from exact.link.solver.walk import Position, optimal_at
from exact.results import Floor


def least_budget(link: Link, *, max_digits: int = MAX_FLOOR_DIGITS) -> Floor:
    """The least feasible budget, or a lower bound on it if it has over `max_digits` digits."""
    if reason := why_no_budget_is_enough(link):
        return Floor(budget=math.inf, attained=False, reason=reason)
    ordered = SortedLink.of(link, max_digits)
    power = to_fraction(infinite_buffer_floor(ordered))
    if cheapest_states_suffice(ordered):
        return Floor.attained_at(power, only_cheapest_states(ordered))
    if link.buffer == math.inf:
        reason = f"The budget must exceed {short_text(power)}, where the delay becomes infinite."
        return Floor(budget=power, attained=False, reason=reason)
    try:
        last = _last_vertex(ordered)
    except LimitError:
        reason = (
            f"The budget must exceed {short_text(power)}, the least for an infinite buffer. "
            "The least budget for this buffer is slightly higher, and too long to write out."
        )
        return Floor(budget=power, attained=False, exact=False, reason=reason)
    return Floor.attained_at(to_fraction(last.power), link.in_user_order(last.levels))


def why_no_budget_is_enough(link: Link) -> str | None:
    """The reason, if every policy loses packets or lets the queue grow without end."""
    if not link.has_outage:
        return None
    usable = sum(link.eta[m] for m in link.usable)
    if usable <= link.alpha:
        return (
            f"No budget is enough: the channel can send in a share {short_text(usable)} of the "
            f"slots, which does not exceed the arrival rate {short_text(link.alpha)}."
        )
    if link.buffer != math.inf:
        return (
            "No budget is enough: a run of outage slots overflows any finite buffer. Allow some "
            "loss (`max_loss=1e-6`), or use an infinite buffer (`buffer=inf`) and size the real "
            "one for a small probability of overflow (design `overflow=1e-6`)."
        )
    return None


def infinite_buffer_floor(link: SortedLink) -> mpq:
    """The cost of filling the cheapest states up to the rate α: α P_k − (S_k P_k − C_k)."""
    k = link.marginal_state
    saved = link.extra_cost[k] / (1 - link.alpha)
    return link.mean_power[k] + saved * (link.alpha / link.share[k] - 1)


def cheapest_states_suffice(link: SortedLink) -> bool:
    """Whether a policy that sends only in the states of least power is stable and lossless."""
    return not link.extra_cost[link.marginal_state if link.buffer == math.inf else -1]


def only_cheapest_states(link: SortedLink) -> Thresholds:
    return link.original.in_user_order([math.inf if cost else 0 for cost in link.extra_cost])


def rough_last_levels(link: SortedLink) -> Levels:
    """An estimate of the thresholds that spend least with a finite buffer.

    States cheaper than the marginal one always send, and dearer ones only at a full buffer. The
    marginal state's threshold makes an empty buffer about as rare as a full one.
    """
    size, costs, k = int(link.buffer), link.extra_cost, link.marginal_state
    first = costs.index(costs[k])
    last = first + costs.count(costs[k]) - 1
    if first == 0:
        middle = 0
    elif link.ratio[last] == 0:
        middle = size
    else:
        rise, fall = (gmpy2.log1p(link.ratio[i] - 1) for i in (first - 1, last))
        middle = (
            int(size * mpq(fall / (fall - rise))) if gmpy2.is_finite(rise - fall) else size // 2
        )
    return (0,) * first + (middle,) * (last + 1 - first) + (size,) * (len(costs) - last - 1)


def rising_stretch(link: SortedLink, delay: mpq) -> tuple[int, mpq]:
    """About how many queue lengths π rises over at this mean delay, and its least ratio there.

    π falls from the marginal state's threshold on, so that is not far below the mean queue length.
    """
    k = link.marginal_state
    first = link.extra_cost.index(link.extra_cost[k])
    if not first:
        return 0, mpq(1)
    level = max(0, int(link.alpha * delay - 1 / (1 - link.ratio[k])))
    if link.buffer != math.inf:
        level = min(level, rough_last_levels(link)[k])
    return level, link.ratio[first - 1]


def _last_vertex(link: SortedLink) -> Candidate:
    """The frontier's vertex of least power, for a finite buffer."""
    levels, work = rough_last_levels(link), link.work_limit()
    link.admit(levels)
    # The last step's price is a ratio of numbers about as long as the answer. Go well past it.
    bits = 64 + 2 * candidate(link, levels).power.denominator.bit_length()
    price = first_price(link) * 2**bits
    with gmpy2.context(precision=2 * bits + 3 * link.lost_bits()):
        rounded = link.rounded()
        levels = best_at(rounded, candidate(rounded, levels), mpfr(price), work).policy.levels
    link.admit(levels)
    position = optimal_at(Position(link, levels), price, work)
    while found := position.forward():
        position = found[1]
        work.spend(position.bits)
    return position.policy
