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
Rates: TypeAlias = list[dict[int, Polynomial]]
Weights: TypeAlias = tuple[Polynomials, list[Polynomial]]
Method: TypeAlias = Callable[[Rates, Polynomials], Working[list[Polynomial]]]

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
    """Clearing a row's denominator multiplies its rates, and so divides its state's weight."""
    cleared = [ring.over_one_denominator(row.values()) for row in moves]
    rates = [dict(zip(row, x, strict=True)) for row, (x, _) in zip(moves, cleared, strict=True)]
    found = yield from method(rates, ring)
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


def _by_minors(rates: Rates, ring: Polynomials) -> Working[list[Polynomial]]:
    """Cofactors of I − P. Expanding row by row needs no division, and in a banded matrix the rows
    so far can have used only a few different sets of columns.
    """
    size = len(rates)
    # By the columns used and the row left out, if any yet. The last column is always left out.
    partial: dict[tuple[int, int | None], Polynomial] = {(1 << size - 1, None): ring.one}
    for i, exits in enumerate(rates):
        row = {j: -p for j, p in exits.items()} | {i: sum(exits.values(), ring.zero)}
        open_later = sum({1 << j for k in range(i + 1, size) for j in (k, *rates[k])})
        extended: dict[tuple[int, int | None], Polynomial] = {}
        memory = _Memory()
        for (used, left_out), minor in partial.items():
            ways = [
                (used | 1 << j, left_out, entry if (used >> j).bit_count() % 2 else -entry)
                for j, entry in row.items()
                if not used >> j & 1
            ]
            if left_out is None:
                ways.append((used, i, ring.one * (-1) ** (size - 1 - i)))
            ways = [way for way in ways if (way[0] | open_later).bit_count() == size]
            yield 20 * _CALL + 4 * sum(_work(minor, factor) for _, _, factor in ways)
            for columns, skipped, factor in ways:
                before = extended.get((columns, skipped), ring.zero)
                extended[columns, skipped] = memory.replace(before, before + minor * factor)
        partial = extended
    return [partial[(1 << size) - 1, i] for i in range(size)]


def _by_elimination(rates: Rates, ring: Polynomials) -> Working[list[Polynomial]]:
    """State reduction with Bareiss's exact divisions. Each row is over its own last pivot."""
    rows = {state: dict(row) for state, row in enumerate(rates)}
    scales, last, folded, memory = [ring.one] * len(rows), ring.one, [], _Memory()

    def current(state: int, rate: Polynomial) -> Working[Polynomial]:
        if scales[state] is last:
            return rate
        yield 2 * _work(rate, last)
        return rate * last / scales[state]

    while len(rows) > 1:
        # Fold the state that makes the fewest new entries.
        entering = Counter(end for row in rows.values() for end in row)
        k = min(reversed(rows), key=lambda state: len(rows[state]) * entering[state])
        exits, entries = rows.pop(k), {}
        for b, rate in exits.items():
            exits[b] = yield from current(k, rate)
        pivot = sum(exits.values(), ring.zero)
        for a, row in rows.items():
            if (rate := row.pop(k, None)) is not None:
                entries[a] = yield from current(a, rate)
                for b in {*row, *exits} - {a}:
                    direct, onward = row.get(b, ring.zero), exits.get(b, ring.zero)
                    yield 2 * (_work(direct, pivot) + _work(rate, onward))
                    row[b] = memory.replace(direct, (direct * pivot + rate * onward) / scales[a])
                scales[a] = pivot
        folded.append((k, pivot, entries))
        last = pivot
    weights = dict.fromkeys(rows, last)
    for k, pivot, entries in reversed(folded):
        yield 2 * sum(_work(weights[a], rate) for a, rate in entries.items())
        inflow = sum((weights[a] * rate for a, rate in entries.items()), ring.zero)
        weights[k] = memory.replace(ring.zero, inflow / pivot)
    return [weights[state] for state in range(len(rates))]
