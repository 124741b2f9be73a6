"""Stationary distributions of any finite Markov chain, with numbers or symbols as entries."""

from collections.abc import Collection, Sequence
from itertools import product
from typing import TypeAlias

from sympy import Expr, Matrix, S
from sympy.utilities.iterables import strongly_connected_components

from symbolic.algebra.rational import as_expression, is_zero, normal_form
from symbolic.inputs import as_lists

Chain: TypeAlias = Matrix | Sequence[Sequence[Expr]]

FEW_SYMBOLS = 3  # with more, lowest terms take long to find and are no easier to read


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


def closed_classes(successors: Sequence[Collection[int]]) -> list[list[int]]:
    """The closed communicating classes of the graph in which each state has these successors."""
    edges = [(a, b) for a, ends in enumerate(successors) for b in ends]
    return sorted(
        sorted(part)
        for part in strongly_connected_components((range(len(successors)), edges))
        if {b for a in part for b in successors[a]} <= set(part)
    )


def stationary_laws(chain: Chain) -> list[tuple[Expr, ...]]:
    """Find the stationary distributions of a finite Markov chain.

    `chain` is a square matrix of numbers or SymPy expressions, whose rows sum to 1. Every entry
    that is not identically zero is taken to be positive.

    Returns one distribution for each closed class, as a tuple by state. Every other stationary
    distribution is a mixture of them. Raises ValueError if the matrix is no chain.
    """
    matrix = stochastic_matrix(chain)
    successors = [[b for b, x in enumerate(row) if not is_zero(x)] for row in matrix.tolist()]
    return [_distribution_on(matrix, members) for members in closed_classes(successors)]


def _distribution_on(matrix: Matrix, members: list[int]) -> tuple[Expr, ...]:
    """Eliminate the states from the last to the second, and then substitute back."""
    moves = {
        a: {b: matrix[a, b] for b in members if b != a and not is_zero(matrix[a, b])}
        for a in members
    }
    visits: dict[int, dict[int, Expr]] = {}  # to an eliminated state, per visit to an earlier one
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
