"""The stationary distribution of an irreducible chain up to a factor, as polynomials.

Expanding minors is quick where there are many symbols, and elimination where there are many states.
Nothing simple predicts which is quicker, so they take turns. Each is a generator that yields the
work of its next step before it takes that step, and returns the weights.
"""

from collections import Counter
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from heapq import heappop, heappush
from typing import TypeAlias, TypeVar

from symbolic.algebra.factored import TooLarge
from symbolic.algebra.polynomials import (
    MAX_TERMS,
    MAX_WORDS,
    Polynomial,
    Polynomials,
    Quotient,
    require_room,
    times,
    words,
)

T = TypeVar("T")
Working: TypeAlias = Generator[int, None, T]
Moves: TypeAlias = Sequence[dict[int, Quotient]]  # from each state to the other states
Equations: TypeAlias = list[dict[int, Polynomial]]  # the coefficients of the weights
Weights: TypeAlias = tuple[Polynomials, list[Polynomial]]
Method: TypeAlias = Callable[[Equations, Polynomials], Working[list[Polynomial]]]

# Work is counted in products of two short terms.
MAX_WORK = 1_000_000_000  # for each method
_CALL = 200  # the work of any call into flint
_WRITING = 2000  # the work of writing one term for SymPy
_FEW_SYMBOLS = 4
_HEAD_START = 1_000_000  # for expanded formulas, which are in lowest terms
_LARGEST_GCD = 20_000  # terms


def stationary_weights(ring: Polynomials, moves: Moves) -> Weights:
    """The weights, and the ring that they are in. Raises TooLarge.

    With many symbols, that ring may have further variables, each of which stands for a sum in a
    transition probability. A product of twenty factors 1 − p then stays one term.
    """
    methods = (_by_elimination, _by_minors)
    racers = [_weights(ring, moves, method) for method in methods]
    if len(ring.variables) > _FEW_SYMBOLS:
        racers += [_unexpanded(ring, moves, method) for method in methods]
    waiting = [(0, place) for place in range(len(racers))]
    while waiting:
        work, place = heappop(waiting)
        try:
            with suppress(TooLarge):
                if (work := work + next(racers[place])) <= MAX_WORK:
                    heappush(waiting, (work, place))
        except StopIteration as finished:
            weights: Weights = finished.value
            return weights
    raise TooLarge


def _unexpanded(ring: Polynomials, moves: Moves, method: Method) -> Working[Weights]:
    yield _HEAD_START
    sums = [x for row in moves for x in row.values() if max(map(len, x)) > 1]
    yield _WRITING * sum(len(x.numerator) for x in sums)
    written = {id(x): ring.factors(x) for x in sums}
    bases = (x.as_base_exp()[0] for factors in written.values() for x in factors)
    wider = Polynomials([*ring.variables, *dict.fromkeys(x for x in bases if x.is_Add)])

    def renamed(move: Quotient) -> Quotient:
        if id(move) in written:
            return wider.product(map(wider.quotient, written[id(move)]))
        return Quotient(*(x.project_to_context(wider.context) for x in move))

    rows = [{end: renamed(x) for end, x in row.items()} for row in moves]
    return (yield from _weights(wider, rows, method))


def _weights(ring: Polynomials, moves: Moves, method: Method) -> Working[Weights]:
    """Solve the balance equations. Clearing a state's denominator divides its weight."""
    cleared = [ring.over_one_denominator(row.values()) for row in moves]
    equations: Equations = [{} for _ in moves]
    for state, (rates, _) in enumerate(cleared):
        for end, rate in zip(moves[state], rates, strict=True):
            equations[end][state] = rate
        if leaving := sum(rates, ring.zero):
            equations[state][state] = -leaving
    equations.remove(max(reversed(equations), key=len))  # any one follows from the others
    found = yield from method(equations, ring)
    weights = [times(x, scale) for x, (_, scale) in zip(found, cleared, strict=True)]
    if min(map(len, weights)) <= _LARGEST_GCD:
        common = min(weights, key=len)
        for weight in weights:
            common = common if common.is_one() else common.gcd(weight)
        weights = [x / common for x in weights]
    if (terms := len(sum(weights, ring.zero))) > MAX_TERMS:
        raise TooLarge
    yield _WRITING * terms
    return ring, weights


def _work(left: Polynomial, right: Polynomial) -> int:
    require_room(left, right)
    short, long = sorted((words(left), words(right)))
    return max(_CALL, len(left) * len(right) * long * (32 + short) // 64)


class _Memory:
    """Counts the words that a method holds, and raises TooLarge when they are too many."""

    held = 0

    def replace(self, old: Polynomial, new: Polynomial) -> Polynomial:
        if len(new) > 20:
            self.held += (len(new) - len(old)) * words(new)
            if self.held > MAX_WORDS or len(new) > 2 * MAX_TERMS:
                raise TooLarge
        return new


def _by_minors(equations: Equations, ring: Polynomials) -> Working[list[Polynomial]]:
    """Expand the minors row by row. That needs no division, and in a banded matrix the rows so far
    can have used only a few different sets of columns.
    """
    size = len(equations) + 1
    minors = {0: ring.one}  # by the set of their columns, as bits
    for i, row in enumerate(equations):
        open_later = sum({1 << j for later in equations[i + 1 :] for j in later})
        extended: dict[int, Polynomial] = {}
        memory = _Memory()
        for used, minor in minors.items():
            ways = [
                (used | 1 << j, -entry if (used >> j).bit_count() % 2 else entry)
                for j, entry in row.items()
                if not used >> j & 1 and (used | 1 << j | open_later).bit_count() >= size - 1
            ]
            yield 20 * _CALL + 4 * sum(_work(minor, factor) for _, factor in ways)
            for columns, factor in ways:
                before = extended.get(columns, ring.zero)
                extended[columns] = memory.replace(before, before + minor * factor)
        minors = extended
    every_column = (1 << size) - 1
    return [(-1) ** j * minors.get(every_column ^ 1 << j, ring.zero) for j in range(size)]


def _by_elimination(equations: Equations, ring: Polynomials) -> Working[list[Polynomial]]:
    """Gaussian elimination with Bareiss's exact divisions. Each row is over its own last pivot."""
    rows = {i: dict(row) for i, row in enumerate(equations)}
    scales, pivot, memory = [ring.one] * len(rows), ring.one, _Memory()
    solved: dict[int, dict[int, Polynomial]] = {}  # the equation that gives each unknown
    while rows:
        i, k = _cheapest_pivot(rows)
        solved[k] = equation = rows.pop(i)
        if scales[i] is not pivot:
            yield 2 * sum(_work(x, pivot) for x in equation.values())
            equation = {j: x * pivot / scales[i] for j, x in equation.items()}
        pivot = equation[k]
        for a, row in rows.items():
            if factor := row.pop(k, None):
                for j in {*row, *equation} - {k}:
                    own, other = row.pop(j, ring.zero), equation.get(j, ring.zero)
                    yield 2 * (_work(own, pivot) + _work(factor, other))
                    if entry := memory.replace(own, (own * pivot - factor * other) / scales[a]):
                        row[j] = entry
                scales[a] = pivot
    weights = [pivot] * (len(equations) + 1)  # the unknown without an equation has this value
    for k, equation in reversed(solved.items()):
        divisor = -equation.pop(k)
        yield 2 * sum(_work(weights[j], x) for j, x in equation.items())
        others = sum((weights[j] * x for j, x in equation.items()), ring.zero)
        weights[k] = memory.replace(ring.zero, others / divisor)
    return weights


def _cheapest_pivot(rows: dict[int, dict[int, Polynomial]]) -> tuple[int, int]:
    """The row and column of a short entry that makes few new entries, as in Markowitz's rule."""
    if not all(rows.values()):
        raise ZeroDivisionError("the balance equations are dependent")
    heights = Counter(j for row in rows.values() for j in row)
    _, i, j = min(
        (len(entry) * (1 + (len(row) - 1) * (heights[j] - 1)), -i, j)
        for i, row in rows.items()
        for j, entry in row.items()
    )
    return -i, j
