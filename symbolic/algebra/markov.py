"""Stationary distributions of any finite Markov chain, with numbers or symbols as entries."""

from collections.abc import Sequence
from functools import reduce
from itertools import product
from typing import Any, TypeAlias

from sympy import Expr, Matrix, S
from sympy.polys.rings import sring
from sympy.utilities.iterables import strongly_connected_components

from symbolic.algebra.rational import as_expression, is_zero, normal_form
from symbolic.inputs import as_lists

Chain: TypeAlias = Matrix | Sequence[Sequence[Expr]]

FEW_SYMBOLS = 3  # with more, lowest terms take long to find and are no easier to read
MAX_PRODUCTS = 3_000_000  # of two terms, in finding a distribution as polynomials
_LARGEST_GCD = 2000  # terms of a polynomial; with more, a greatest common divisor takes minutes


def stochastic_matrix(chain: Chain) -> Matrix:
    """The chain as an exact matrix. Raises ValueError unless it is square and its rows sum to 1."""
    rows = as_lists(chain, "The chain")
    if not rows or any(not isinstance(row, list) or len(row) != len(rows) for row in rows):
        raise ValueError("a transition matrix must be square and not empty")
    matrix = Matrix([[as_expression(entry) for entry in row] for row in rows])
    for number, row in enumerate(matrix.tolist()):
        if not is_zero(sum(row) - 1):
            raise ValueError(f"row {number} of the chain sums to {normal_form(sum(row))}, not 1")
        if any(entry.is_negative for entry in row):
            raise ValueError(f"row {number} of the chain has a negative entry")
    return matrix


def closed_classes(chain: Chain) -> list[list[int]]:
    """The closed communicating classes. An entry is an edge unless it is identically zero."""
    matrix = stochastic_matrix(chain)
    nodes = list(range(matrix.rows))
    edges = [(a, b) for a in nodes for b in nodes if not is_zero(matrix[a, b])]
    return sorted(
        sorted(part)
        for part in strongly_connected_components((nodes, edges))
        if all(b in part for a, b in edges if a in part)
    )


def stationary_laws(chain: Chain) -> list[tuple[Expr, ...]]:
    """One stationary distribution for each closed class. Every other is a mixture of them.

    With symbols, this is so wherever the entries that are not identically zero are positive.
    """
    matrix = stochastic_matrix(chain)
    return [_distribution_on(matrix, members) for members in closed_classes(matrix)]


def polynomial_weights(matrix: Matrix) -> list[Expr] | None:
    """The stationary distribution of an irreducible chain, up to a factor, as polynomials. They
    are in lowest terms unless they are long. None if they take too long to find.
    """
    size = matrix.rows
    ring, flat = sring(list(matrix), field=True)
    rows = [
        {j: flat[i * size + j] for j in range(size) if j != i and flat[i * size + j]}
        for i in range(size)
    ]
    # The first is quick if there are many symbols, and the second if the matrix is not banded.
    if not (weights := _by_minors(rows, ring) or _by_elimination(rows, ring)):
        return None
    common = ring.one
    if min(map(len, weights)) <= _LARGEST_GCD:
        common = reduce(lambda a, b: a.gcd(b), sorted(weights, key=len))
    return [weight.quo(common).as_expr() for weight in weights]


def _by_minors(moves: list[dict[int, Any]], ring: Any) -> list[Any] | None:
    """Cofactors of I − P. Expanding row by row needs no division, and in a banded matrix the rows
    so far can have used only a few different sets of columns.
    """
    size, rows = len(moves), [{j: -p for j, p in row.items()} for row in moves]
    # By the columns used and the row left out, if any yet. The last column is always left out.
    partial: dict[tuple[int, int | None], Any] = {(1 << size - 1, None): ring.one}
    work = 0
    for i, row in enumerate(rows):
        row[i] = -sum(row.values(), ring.zero)
        open_later = sum({1 << j for k in range(i + 1, size) for j in (k, *rows[k])})
        extended: dict[tuple[int, int | None], Any] = {}
        for (used, left_out), minor in partial.items():
            ways: list[tuple[int, int | None, Any]] = []
            if left_out is None:
                ways.append((used, i, ring(-1) ** (size - 1 - i)))
            for j, entry in row.items():
                if not used >> j & 1:
                    ways.append(
                        (used | 1 << j, left_out, entry * (-1) ** ((used >> j).bit_count() - 1))
                    )
            for columns, skipped, factor in ways:
                if factor and (columns | open_later).bit_count() == size:
                    work += 20 + len(minor) * len(factor)
                    extended[columns, skipped] = (
                        extended.get((columns, skipped), 0) + minor * factor
                    )
            if work > MAX_PRODUCTS:
                return None
        partial = extended
    return [partial[(1 << size) - 1, i] for i in range(size)]


def _by_elimination(moves: list[dict[int, Any]], ring: Any) -> list[Any] | None:
    """State reduction with Bareiss's exact divisions. Each row is over its own last pivot."""
    rows, scales, last, work = [dict(row) for row in moves], [ring.one] * len(moves), ring.one, 0
    folded = []
    for k in reversed(range(1, len(rows))):
        exits = {b: (p * last).exquo(scales[k]) for b, p in rows[k].items()}
        pivot = sum(exits.values(), ring.zero)
        entries = {a: rows[a].pop(k) for a in range(k) if k in rows[a]}
        folded.append((pivot, {a: (p * last).exquo(scales[a]) for a, p in entries.items()}))
        for a, p in entries.items():
            ends = {*rows[a], *exits} - {a}
            if (work := work + 5 * len(p) * len(pivot) * len(ends)) > MAX_PRODUCTS:
                return None
            merged = {b: rows[a].get(b, 0) * pivot + p * exits.get(b, 0) for b in ends}
            rows[a], scales[a] = {b: x.exquo(scales[a]) for b, x in merged.items()}, pivot
        last = pivot
    weights = [last]
    for pivot, entries in reversed(folded):
        weights.append(sum((weights[a] * p for a, p in entries.items()), ring.zero).exquo(pivot))
    return weights


def _distribution_on(matrix: Matrix, members: list[int]) -> tuple[Expr, ...]:
    """State reduction: fold the last state into the others, until one is left; then unfold."""
    moves = {
        a: {b: matrix[a, b] for b in members if b != a and not is_zero(matrix[a, b])}
        for a in members
    }
    visits: dict[int, dict[int, Expr]] = {}  # to a folded state, per visit to each earlier one
    for last in reversed(members[1:]):
        exits = moves.pop(last)
        leaving = sum(exits.values())
        if is_zero(leaving):
            raise ValueError("the entries of the chain cannot all be probabilities at once")
        visits[last] = {a: row.pop(last) / leaving for a, row in moves.items() if last in row}
        for (a, share), (b, chance) in product(visits[last].items(), exits.items()):
            if a != b:
                moves[a][b] = moves[a].get(b, 0) + share * chance
    weights = {members[0]: S.One}
    for state in members[1:]:
        weights[state] = sum(weights[a] * share for a, share in visits[state].items())
    total = sum(weights.values())
    pi = (weights.get(state, S.Zero) / total for state in range(matrix.rows))
    return tuple(map(normal_form, pi) if len(matrix.free_symbols) <= FEW_SYMBOLS else pi)
