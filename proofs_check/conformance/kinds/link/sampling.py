"""The margins of a link's case, and random links and budgets within them."""

import math
from collections.abc import Collection, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate, islice, takewhile

from gmpy2 import mpq

from exact import Infeasible, InputError, Link, decimal_text, frontier, least_budget
from exact.core.bounds import as_bounds
from exact.core.limits import MAX_DIGITS
from exact.core.numbers import Extended, to_fraction
from exact.link.answers import ExactOptimum
from exact.link.solver.closed_forms import Levels, SortedLink, candidate, segments
from exact.link.solver.floor import rough_last_levels
from exact.link.solver.strides import Corner, corners
from proofs_check.conformance.kinds import drawing
from proofs_check.conformance.kinds.answers import LinkOptimum, sensitivity
from proofs_check.conformance.kinds.case import Case
from proofs_check.conformance.kinds.drawing import PARTS, Pick, draw_buffer, short_between
from proofs_check.conformance.kinds.link.references import LinkAnswer, exactly

LEAST_CHANCE = Fraction(1, 50)
"""The least probability of an arrival, of no arrival, and of each state."""

MAX_VERTICES = 60
MAX_STATES = 50
ALPHAS = [Fraction(twentieths, 20) for twentieths in (10, 8, 5, 15, 4, 12, 6, 14, 2, 18, 9)]
ALPHAS += [Fraction(1, 3), Fraction(2, 3)]
_RAREST = mpq(drawing.RAREST)
_FIRST_POWERS = [Fraction(x) for x in ("1", "2", "1/2", "3/2")]
_RISES = [Fraction(x) for x in ("1", "2", "3", "0", "1/2", "5", "1/4")]


def within_margins(best: LinkAnswer) -> bool:
    """Whether a correct double-precision LP can be expected to give this answer."""
    link, budget = best.link, best.limits["power"]
    if not link_within_margins(link):
        return False
    ordered = SortedLink.of(link, MAX_DIGITS)
    if best.status == "infeasible":
        # A solver shows that there is no answer by reaching the floor, so that must be fair too.
        floor = least_budget(link)
        levels = tuple(int((floor.thresholds or ())[m]) for m in link.usable)
        return budget * (1 + drawing.FLOOR_GAP) <= floor.budget and _no_rare_level(ordered, levels)
    lowered = budget * (1 - drawing.FLOOR_GAP)
    return (
        drawing.is_well_conditioned(sensitivity(best), best.upper)
        and _rarest(best) >= drawing.RAREST
        # A policy that nearly attains the floor mostly settles this without a search.
        and (
            candidate(ordered, rough_last_levels(ordered)).power <= lowered
            or least_budget(link).budget <= lowered
        )
    )


@lru_cache(maxsize=1)  # a case is written just after it was drawn
def solved_and_fair(link: Link, budget: Fraction) -> tuple[ExactOptimum | Infeasible, bool]:
    """The exact answer, and whether it is within the margins."""
    best = exactly(link, budget)
    return best, within_margins(best)


def link_within_margins(link: Link) -> bool:
    return (
        link.buffer <= drawing.MAX_BUFFER
        and min(link.alpha, 1 - link.alpha, *link.eta) >= LEAST_CHANCE
        and all(drawing.POWERS[0] <= power <= drawing.POWERS[1] for power in link.power)
    )


def _no_rare_level(link: SortedLink, levels: Levels) -> bool:
    """Whether no queue length is too rare. As π_{i+1}/π_i never rises, the two ends decide."""
    last = math.prod(link.ratio[k] ** (end - start) for k, start, end in segments(levels)[:-1])
    return bool(min(1, last) / candidate(link, levels).total >= _RAREST)


def _rarest(best: LinkOptimum) -> Fraction:
    """The least probability of a queue length that occurs, or of a side of the random choice."""
    pi, policy = [as_bounds(x).lower for x in best.pi()], best.policy
    if policy.randomized is None:
        return min(pi)
    state, chance = policy.randomized
    level = int(policy.thresholds[state - 1])
    ceiling = pi[level - 1] + best.link.xi * pi[level]  # (17c)
    return min(*pi, ceiling * chance, ceiling * (1 - chance))


@lru_cache(maxsize=64)
def vertex_powers(link: Link, fair: bool = True) -> list[Fraction]:
    """The powers of the frontier's vertices, from P_th down.

    With `fair` the list ends where the price or the stationary distribution leaves the margins.
    """
    if not fair:
        return [vertex.power for vertex in islice(frontier(link), MAX_VERTICES)]
    ordered = SortedLink.of(link, MAX_DIGITS)

    def within(vertex: Corner) -> bool:
        cheap = drawing.is_well_conditioned(vertex.price * vertex.power, vertex.delay)
        return cheap and _no_rare_level(ordered, vertex.levels)

    return [to_fraction(x.power) for x in takewhile(within, islice(corners(ordered), MAX_VERTICES))]


def best_first(link: Link) -> Link:
    """The link with its states in the paper's order, by rising power."""
    order = sorted(range(link.states), key=link.power.__getitem__)
    return Link(
        link.alpha, [link.eta[m] for m in order], [link.power[m] for m in order], link.buffer
    )


def draw_case(
    pick: Pick,
    given: Sequence[Case],
    fixed: Collection[str],
    *,
    max_states: int = 4,
    max_buffer: int = drawing.MAX_BUFFER,
) -> Case:
    """A random case, which is within the margins as far as the fixed parts allow."""

    def one_given(name: str) -> object:
        return pick(list(dict.fromkeys(getattr(case.link, name) for case in given)))

    channel = (given[0].link.eta, given[0].link.power) if "channel" in fixed else None
    eta, power = channel or draw_channel(pick, max_states)
    alpha = one_given("alpha") if "alpha" in fixed else draw_alpha(pick, eta)
    buffer = one_given("buffer") if "buffer" in fixed else draw_buffer(pick, max_buffer)
    link = Link(alpha, eta, power, buffer)
    return Case.of(link, draw_budget(pick, link))


def draw_channel(pick: Pick, max_states: int) -> tuple[list[Fraction], list[Extended]]:
    """η and P within the margins, best state first."""
    if not 1 <= max_states <= MAX_STATES:
        raise InputError(f"The number of states must be from 1 to {MAX_STATES}, not {max_states}.")
    # One state leaves nothing to decide, so it is rare.
    states = pick([*range(2, max_states + 1)] * 6 + [1])
    heaviest = min(9, (MAX_STATES - 1) // max(1, states - 1))
    weights = [pick(range(1, heaviest + 1)) for _ in range(states)]
    power = accumulate([pick(_FIRST_POWERS)] + [pick(_RISES) for _ in range(states - 1)])
    return [Fraction(w, sum(weights)) for w in weights], [min(p, drawing.POWERS[1]) for p in power]


def draw_alpha(pick: Pick, eta: Sequence[Fraction]) -> Fraction:
    """An arrival rate. Now and then it is the sum of the first few η, which makes χ = 1."""
    return pick(ALPHAS + [share for share in accumulate(eta) if 0 < share < 1])


def draw_budget(pick: Pick, link: Link, *, infeasible: bool = True, fair: bool = True) -> Fraction:
    """A budget between two vertices, at one, above them all or below the floor.

    With `fair` the budget is within the margins, unless the link is itself beyond them.
    """
    fair = fair and link_within_margins(link)
    kind = pick(
        ["between"] * 6 + ["vertex"] * 2 + ["slack"] + (["infeasible"] if infeasible else [])
    )
    part = pick(PARTS)
    if not fair and not vertex_powers(link, fair):
        return part  # no budget is enough
    for attempt in (kind, "between"):
        budget = _placed(pick, link, fair, attempt, part)
        if not fair or solved_and_fair(link, budget)[1]:
            return budget
    return _placed(pick, link, fair, "slack", part)


def _placed(pick: Pick, link: Link, fair: bool, kind: str, part: Fraction) -> Fraction:
    floor = least_budget(link).budget if kind == "infeasible" else 0
    if 0 < floor < math.inf:
        return short_between(Fraction(floor) * 3 / 4, Fraction(floor), part)
    powers = [Fraction(link.full_power)] if kind == "slack" else vertex_powers(link, fair)
    if kind == "vertex":
        return pick(powers)
    if len(powers) == 1:
        return short_between(powers[0], 2 * powers[0] or Fraction(1), part)
    step = pick(range(1, len(powers)))
    return short_between(powers[step], powers[step - 1], part)


@lru_cache(maxsize=8)
def useful_budgets(link: Link) -> tuple[Fraction, Fraction]:
    floor = least_budget(link)
    if floor.budget == math.inf:
        raise InputError(f"There is no range of budgets to spread points over. {floor.reason}")
    full = Fraction(link.full_power)
    # The exact floor can be long. Round its distance from P_th, which keeps a narrow range whole.
    return full - Fraction(decimal_text(full - floor.budget, 15)), full
