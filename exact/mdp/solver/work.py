"""A limit on the solver's work, so that it always ends in an answer or a refusal.

Work is counted from the sizes of the arrays, in units of roughly 0.3 microseconds, so a request
ends the same way on every machine.
"""

import math
from typing import Any

import numpy as np

from exact.core.errors import LimitError
from exact.core.limits import ANY_LENGTH, MAX_DIGITS
from exact.mdp.table import Array, Table

SHORT = 2**76
"""Below this denominator of a transition matrix, residuals need only machine numbers."""

WORK_PER_DIGIT = 400
"""The work allowed for each digit of `max_digits`."""

MEMORY_PER_DIGIT = 5000
"""The bytes allowed for each digit of `max_digits`."""

BYTES_PER_PLACE = 36
"""The memory of iterative refinement, for each state and each 32-bit place of the solution."""

BENEFIT_OF_DOUBT = 10
"""Exact numbers can be far shorter than their bound. So a request is refused beforehand only if the
bound passes the limits by this factor, and otherwise when the numbers that it meets do."""

TRAP_WORK = 400
"""The further work, for each state, that a solution around a trap counts if only a short answer is
wanted. Policies with traps differ by tiny amounts, so the exact optimum among them takes long."""


class WorkMeter:
    """Counts the work of one request, and refuses the request when it passes a limit.

    The limits on work and memory grow with `max_digits`. A refusal advises the `remedy`.
    """

    def __init__(self, max_digits: int, remedy: str) -> None:
        self.remedy, self.max_digits = remedy, int(min(max(max_digits, MAX_DIGITS), ANY_LENGTH))
        # A caller who wants only a short answer does not wait long for it either.
        self.allowed = WORK_PER_DIGIT * min(max(max_digits, MAX_DIGITS // 10), ANY_LENGTH)
        self.trap_work = TRAP_WORK if max_digits < MAX_DIGITS else 0
        self.holding: list[Any] = []
        """The chains that hold their matrices, the latest last."""
        self.krylov_successes = 0
        """By how many the Krylov method's successes outnumber its failures."""
        self.fills_in = False
        """Whether the latest sparse factors were so full that dense ones would be quicker."""
        self.renew()

    def renew(self) -> None:
        """Start counting afresh, for the next question."""
        self.left: float = self.allowed

    def spend(self, work: float) -> None:
        self.left -= work
        if self.left < 0:
            raise LimitError(
                f"This model needs more work than the solver's limit allows. Use {self.remedy}."
            )

    def require(self, what: str, memory: float, work: float, factor: int = 1) -> None:
        """Refuse what would need more bytes or work than `factor` times the limits."""
        if memory / factor > (room := MEMORY_PER_DIGIT * self.max_digits):
            excess = f"about {memory / 1e9:.2g} GB of memory; the limit is {room / 1e9:.3g} GB"
        elif work / factor > self.left > 0:
            excess = f"about {work / self.left:.3g} times the work that the solver's limit allows"
        else:
            return
        raise LimitError(f"{what} would take {excess}. Use {self.remedy}.")


def memory(table: Table, bits: float) -> float:
    """The bytes of a step of policy iteration, whose numbers are a few times `bits` long."""
    return bits * (2 * table.size + 0.7 * len(table.owners))


def exact_bits(table: Table, scale: int) -> float:
    """A bound on the length of a determinant, if the transition matrix has this denominator."""
    return table.depth * math.log2(scale)


def exact_work(table: Table, scale: int) -> float:
    """Estimate the work of the last, exact step, which needs five times `exact_bits`."""
    return 5 * exact_bits(table, scale) / 32 * refinement_work(table, scale)


def matrix_work(table: Table) -> float:
    """The work of building a transition matrix in floats."""
    return float(500 + table.draw_chances.nnz / 7)


def refinement_work(table: Table, scale: int, factors: float | None = None) -> float:
    """The work of one place of iterative refinement, with this many entries in the `factors`."""
    if factors is None:
        factors = table.size * min(sum(table.reach) + 1, 300)
    work = 30 + (table.draw_chances.nnz + factors) / 400
    outcomes = len(table.outcomes.columns) / len(table.owners)  # of a pair; many in dense arrays
    work += len(table.situations) * max(outcomes - 12, 0) * scale.bit_length() / 20_000
    if scale >= SHORT:
        entries = sum(len(factor.columns) for factor in table.draws) + 7 * table.size
        work += entries * (0.1 + scale.bit_length() / 10_000)
    return float(work)


def gathering_work(table: Table, scale: int, bits: float) -> float:
    """The work of putting the places of a solution together."""
    return table.size * (8 + min(bits, exact_bits(table, scale)) / 100)


def elimination_work(table: Table, scale: int, bits: float, products: float) -> float:
    length = min(2 * bits, exact_bits(table, scale))
    return products * (0.4 + math.pow(length / 1000, 1.4))


def envelope_products(size: int, rows: Array, columns: Array) -> float:
    """The products of eliminating a matrix with these entries, if all of its envelope fills in."""

    def crossing(lines: Array, places: Array) -> Array:
        """For each pivot, how many later lines have an entry at it or before it."""
        firsts = np.arange(size)
        np.minimum.at(firsts, lines, places)
        return np.cumsum(np.bincount(firsts, minlength=size) - 1)

    return float((crossing(rows, columns) + 0.5) @ (crossing(columns, rows) + 0.5))


def improvement_work(table: Table, bits: int) -> float:
    """The work of comparing all the actions with numbers of so many `bits`; 0 means floats."""
    return 300 + len(table.owners) * (2 + bits / 500 if bits else 0.05)
