"""The part of a frontier that is listed or drawn: its vertices, or points over its useful range."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from exact import api
from exact.core.bounds import Bounds, as_bounds, rounded_up
from exact.core.errors import InputError, LimitError, refuse_together
from exact.core.numbers import to_decimal
from exact.link.link import Link
from exact.link.solver.vertices import is_listed_whole
from exact.results import Infeasible, Vertex
from proofs_check.problems import Answer, Problem

POINTS = 30
MAX_POINTS = 10_000

USEFUL = Fraction(1, 500)
"""By default, points end at this share of the way from the floor to the largest power."""

LONG_BUFFER = 1000
"""Beyond this buffer, a model's floor is taken to be that of an infinite one, which is quick."""

QUICK_STEPS = 300
"""A model's vertices are listed unasked if its thresholds can rise at most this many times."""


class Point(NamedTuple):
    """Bounds on a point of the frontier. If it is not `attained`, its delay is a lower bound."""

    power: Bounds
    delay: Bounds
    loss: Bounds
    attained: bool
    policy: "api.QueuePolicy"

    @classmethod
    def of(cls, found: "Answer | Vertex[api.QueuePolicy]", digits: int | None = None) -> "Point":
        """The point of an optimum or a vertex, rounded outwards if `digits` are given."""
        assert not isinstance(found, Infeasible)
        figures = map(as_bounds, (found.power, found.delay, found.loss))
        power, delay, loss = (x.rounded(digits) if digits else x for x in figures)
        return cls(power, delay, loss, found.attained, found.policy)


@dataclass(frozen=True, kw_only=True)
class Curve:
    """The first `vertices`, which are all if `complete`, and `points` beyond them, by rising delay.

    `vertices` is None if the curve is given by points alone. If it is empty, `reason` says why.
    It comes near the `floor`, the least budget, unless the user chose where it ends.
    """

    vertices: "Sequence[Vertex[api.QueuePolicy]] | None" = None
    complete: bool = False
    points: Sequence[Point] = ()
    floor: Fraction | None = None
    reason: str | None = None
    notes: Sequence[str] = ()


def curve_of(
    problem: Problem,
    *,
    max_vertices: int | None = None,
    points: int | None = None,
    max_delay: Fraction | None = None,
    drawn: bool = False,
    advance: Callable[[], None] = lambda: None,
) -> Curve:
    """The vertices if they were asked for or are quick to find, and otherwise points.

    If the curve is to be `drawn` and its vertices stop short, points continue it.
    """
    if points or max_delay is not None:
        refuse_together(["max_vertices"] if max_vertices else [], "`points=` or `max_delay=`")
        return _sample(problem, points or POINTS, max_delay, advance)
    if max_vertices or problem.exact_only:
        return _trace(problem, max_vertices, drawn, advance)
    if _has_quick_vertices(problem):
        with suppress(LimitError):
            return _trace(problem, None, drawn, advance)
    note = (
        f"These are {POINTS} points of the curve. `max_vertices=` or `exact=True` lists vertices."
    )
    sampled = _sample(problem, POINTS, None, advance)
    return replace(sampled, notes=[note, *sampled.notes]) if sampled.points[1:] else sampled


def _has_quick_vertices(problem: Problem) -> bool:
    if isinstance(problem.system, Link):
        return not problem.digits or is_listed_whole(problem.system)
    return problem.system._threshold_steps <= QUICK_STEPS


def _trace(
    problem: Problem, max_vertices: int | None, drawn: bool, advance: Callable[[], None]
) -> Curve:
    walk = api.frontier(problem.system, problem.max_loss, max_digits=problem.max_digits)
    vertices, unfinished = walk.first(max_vertices, advance)
    if unfinished and not vertices:
        raise LimitError(f"Even the first vertex is beyond `max_digits=`. Use `points={POINTS}`.")
    curve = Curve(
        complete=not unfinished,
        floor=vertices[-1].power if vertices and not unfinished else None,
        reason=None if vertices else walk.why_empty(),
        notes=[f"{unfinished} `points={POINTS}` covers the useful delays."] if unfinished else [],
    )
    if problem.digits:
        return replace(curve, points=[Point.of(vertex, problem.digits) for vertex in vertices])
    if unfinished and drawn:
        with suppress(LimitError):
            rough = _sample(replace(problem, digits=6, exact_only=False), POINTS, None, advance)
            beyond = [x for x in rough.points if x.power.upper < vertices[-1].power]
            curve = replace(curve, points=beyond, floor=rough.floor)
    return replace(curve, vertices=vertices)


def _sample(
    problem: Problem, count: int, max_delay: Fraction | None, advance: Callable[[], None]
) -> Curve:
    """`count` points, from the least delay up to `max_delay` or over the useful range."""
    if count > MAX_POINTS:
        raise LimitError(f"`points=` is {count}; the limit is {MAX_POINTS}.")
    problem = problem if problem.exact_only else problem.enclosing()
    quickest = problem.solve(2 * problem.system._largest_power + 1)
    if isinstance(quickest, Infeasible):
        return Curve(reason=problem.least_power(None).reason)
    first, floor, points = Point.of(quickest), _rough_floor(problem), []
    if max_delay is not None and max_delay < first.delay.lower:
        least = first.delay.text(problem.shown_digits)
        raise InputError(f"`max_delay=` is below the least delay, {least}.")
    spaced = _at_budgets if problem.is_model else _at_delays
    for point in spaced(problem, first, floor, max_delay, count):
        points.append(point)
        advance()
    notes = ["The frontier is a single point."] if len(points) == 1 < count else []
    return Curve(points=points[-count:], floor=floor if max_delay is None else None, notes=notes)


def _rough_floor(problem: Problem) -> Fraction:
    """About the least budget. That of a link's finite buffer can be a very long number."""
    if not problem.is_model or problem.system.buffer > LONG_BUFFER:
        floor = api.least_budget(problem.system.with_buffer(math.inf)).budget
        if floor != math.inf:
            return Fraction(floor)
    return Point.of(problem.enclosing().least_power(None)).power.upper


def _at_budgets(
    problem: Problem, first: Point, floor: Fraction, max_delay: Fraction | None, count: int
) -> Iterator[Point]:
    """The least delay at budgets that crowd towards the floor."""
    yield first
    if (saving := first.power.lower - floor) <= 0:
        return
    end = None if max_delay is None else problem.least_power(max_delay)
    last = None if end is None or isinstance(end, Infeasible) else Point.of(end)
    gap = max(USEFUL * saving, last.power.upper - floor if last else Fraction(0))
    for budget in _budgets(floor, saving, gap, count)[: -1 if last else None]:
        if (best := problem.solve(budget)).status != "infeasible":  # the floor is only rough
            yield Point.of(best)
    if last:
        yield last


def _at_delays(
    problem: Problem, first: Point, floor: Fraction, max_delay: Fraction | None, count: int
) -> Iterator[Point]:
    """The least budget at delays whose steps grow. They stop where the frontier ends."""
    least = first.delay.upper
    if max_delay is None:
        last = _useful_delay(problem, first, floor)
    else:
        end = Point.of(problem.least_power(max(least, max_delay))).delay.upper
        last = max(least, min(max_delay, rounded_up(end, problem.shown_digits)))
    for delay in _delays(least, last, count):
        if delay == least != first.delay.lower:  # rounded up, it would have another policy
            yield first
            continue
        point = Point.of(problem.least_power(delay))
        is_past_the_end = point.delay.upper < delay
        yield point if is_past_the_end else point._replace(delay=as_bounds(delay))


def _useful_delay(problem: Problem, first: Point, floor: Fraction) -> Fraction:
    """About the delay at which the budget comes within `USEFUL` of the floor."""
    while floor < (top := first.power.lower):
        best = replace(problem, digits=3).solve(floor + USEFUL * (top - floor))
        if not isinstance(best, Infeasible):
            return rounded_up(best.upper, 3)
        floor = Fraction(best.least_budget or top)  # that of a finite buffer is higher
    return first.delay.upper


def _budgets(floor: Fraction, first: Fraction, last: Fraction, count: int) -> list[Fraction]:
    """Short decimals whose gaps above `floor` fall by equal factors from `first`, exclusive."""
    if count == 1 or last >= first:
        return []
    factor = to_decimal(last / first, 30) ** (1 / Decimal(count - 1))
    budgets = []
    for k in range(1, count):
        gap = to_decimal(first, 30) * factor**k
        unit = Fraction(10) ** (gap * (1 - factor) / 8).adjusted()
        budgets.append(round((floor + Fraction(gap)) / unit) * unit)
    return budgets


def _delays(first: Fraction, last: Fraction, count: int) -> list[Fraction]:
    """Short decimals whose steps grow in proportion to 1 + the delay above `first`."""
    if count == 1 or first == last:
        return [last]
    span = to_decimal(last - first, 30)
    steps = [k / Decimal(count - 1) for k in range(count)]
    excesses = [span * k if span < 1 else (1 + span) ** k - 1 for k in steps]
    delays = [first]
    for below, excess in pairwise(excesses[:-1]):
        unit = Fraction(10) ** (((excess - below) / 4).adjusted())
        delays.append(round((first + Fraction(excess)) / unit) * unit)
    return [*delays, last]
