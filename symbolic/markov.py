"""Stationary laws of any finite Markov chain, with numbers or symbols as entries."""

from collections.abc import Sequence
from typing import TypeAlias

from sympy import Expr, Matrix, S, eye
from sympy.polys.matrices import DomainMatrix
from sympy.utilities.iterables import strongly_connected_components

from symbolic.algebra import as_expression, is_zero, normal_form

Chain: TypeAlias = Matrix | Sequence[Sequence[Expr]]


def stochastic_matrix(chain: Chain) -> Matrix:
    """The chain as an exact matrix. Raises ValueError unless it is square and its rows sum to 1."""
    rows = chain.tolist() if hasattr(chain, "tolist") else chain
    if not rows or any(len(row) != len(rows) for row in rows):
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
    """One law for each closed class; every stationary law is a mixture of them.

    With symbols, this is so wherever the entries that are not identically zero are positive.
    """
    matrix = stochastic_matrix(chain)
    return [_law_on(matrix, members) for members in closed_classes(matrix)]


def _law_on(matrix: Matrix, members: list[int]) -> tuple[Expr, ...]:
    balance = (matrix.extract(members, members) - eye(len(members))).T
    solutions = DomainMatrix.from_Matrix(balance).to_field().nullspace().to_Matrix().tolist()
    if len(solutions) != 1 or is_zero(sum(solutions[0])):
        raise ValueError("the entries of the chain cannot all be probabilities at once")
    weights = dict(zip(members, solutions[0], strict=True))
    total = sum(weights.values())
    return tuple(normal_form(weights.get(state, S.Zero) / total) for state in range(matrix.rows))
