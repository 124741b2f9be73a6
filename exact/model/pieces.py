"""A model's frontier, piece by piece, at one limit on loss."""

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from typing import Any

from exact.core.numbers import to_fraction
from exact.mdp.solver.chain import Recurrent
from exact.mdp.solver.linear import LostError
from exact.mdp.solver.mixing import BasicSolution
from exact.mdp.solver.pieces import Piece, joined, ranges
from exact.mdp.solver.pivoting import Pivoting
from exact.mdp.solver.solver import FastSolver
from exact.model.questions import Question
from exact.model.table import ModelTable


def pieces(solver: FastSolver[ModelTable], max_loss: Fraction) -> Iterator[Piece]:
    """The maximal pieces, by falling budget. A frontier of one point has equal ends."""
    return joined(_ranges(solver, max_loss), constant=["lost"])


def _ranges(solver: FastSolver[ModelTable], max_loss: Fraction) -> Iterator[Piece]:
    piece, can_lose = None, solver.table.of_pair["lost"].values.any()
    if not (can_lose or solver.is_multichain):
        with suppress(LostError):
            for piece in _lossless(solver, max_loss):
                yield piece
            if piece:
                return

    # If loss is possible and its limit is slack, a lost packet costs as much as the delay, which
    # moves with the budget. Otherwise the costs are the same all along the piece.
    def is_steady(mixture: BasicSolution) -> bool:
        return "loss" not in mixture.basis or not can_lose

    yield from ranges(solver, Question.of("delay", loss=max_loss), "power", is_steady, piece)


def _lossless(solver: FastSolver[ModelTable], max_loss: Fraction) -> Iterator[Piece]:
    """The pieces if no packet can be lost. Then each belongs to one price on power."""

    def end(corner: Recurrent, multiplier: Any) -> BasicSolution:
        question = Question.of("delay", power=to_fraction(corner.means["power"]), loss=max_loss)
        weight = 1 / corner.means["delivered"]
        multipliers = {"loss": 0, "power": multiplier}
        return BasicSolution(
            question, (corner,), [weight], corner.means["queue"] * weight, multipliers
        )

    solver.require_short()
    for multiplier, high, low in Pivoting(solver.exact.arithmetic, "queue", "power").edges():
        yield Piece(end(high, multiplier), end(low, multiplier))
