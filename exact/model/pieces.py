"""The frontier, piece by piece: the ranges of the budget over which one basis stays optimal.

The budget enters one row of the mixing program, and linearly. So each condition for a basis to be
optimal, multiplied by the basis's determinant, is linear in the budget, and it holds on a range
if it holds at both ends.
"""

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from typing import Any, NamedTuple

from gmpy2 import mpq, mpz

from exact.core.numbers import to_fraction
from exact.mdp.solver.chain import Recurrent
from exact.mdp.solver.linear import LostError
from exact.mdp.solver.mixing import Mixture, determinant, entries
from exact.mdp.solver.pivoting import Pivoting
from exact.mdp.solver.solver import FastSolver
from exact.model.questions import Question
from exact.model.table import ModelTable


class Piece(NamedTuple):
    """Optima at two budgets, whose mixtures are optimal at all budgets between."""

    high: Mixture
    low: Mixture


def budget(mixture: Mixture) -> Fraction:
    return dict(mixture.question.limits)["power"]


def price(mixture: Mixture) -> Any:
    return mixture.multipliers["power"] / mixture.means["delivered"]


def pieces(solver: FastSolver[ModelTable], max_loss: Fraction) -> Iterator[Piece]:
    """By falling budget, each as long as it can be. A frontier of one point has equal ends."""
    last = None
    for piece in _ranges(solver, max_loss):
        if last and len({price(end) for end in (*last, *piece)}) == 1 and _same_loss(last, piece):
            piece = Piece(last.high, piece.low)
        elif last:
            yield last
        last = piece
    if last:
        yield last


def _same_loss(*both: Piece) -> bool:
    return len({end.means["lost"] for piece in both for end in piece}) == 1


def _ranges(solver: FastSolver[ModelTable], max_loss: Fraction) -> Iterator[Piece]:
    def at(power: Fraction) -> Mixture:
        return solver.find(Question.of("delay", power=power, loss=max_loss)).mixture

    piece = None
    if not solver.table.of_pair["lost"].values.any():
        with suppress(LostError):
            for piece in _lossless(solver, max_loss):
                yield piece
            if piece:
                return
    cheapest = solver.find(question := Question.of("power", loss=max_loss)).mixture
    if cheapest.question != question:
        return
    bottom = to_fraction(cheapest.value)
    done = piece.low if piece else solver.find(Question.of("delay", loss=max_loss)).mixture
    top, listed = to_fraction(done.means["power"]), piece is not None
    # Budgets above `top` are done. The stack holds pieces that were found before their turn.
    waiting: list[Piece] = []
    while top > bottom:
        below = budget(waiting[-1].high) if waiting else bottom
        if below < top:
            waiting.append(_piece(solver, at(_short_between(below, top)), below, top))
            continue
        piece = waiting.pop()
        top = budget(piece.low)
        if piece.low.value > piece.high.value:
            listed = True
            yield piece
    if not listed:
        yield Piece(point := at(bottom), point)


def _lossless(solver: FastSolver[ModelTable], max_loss: Fraction) -> Iterator[Piece]:
    """Without loss the throughput is fixed, so each piece belongs to one price on power."""

    def end(corner: Recurrent, worth: Any) -> Mixture:
        question = Question.of("delay", power=to_fraction(corner.means["power"]), loss=max_loss)
        weight = 1 / corner.means["delivered"]
        multipliers = {"loss": 0, "power": worth}
        return Mixture(question, (corner,), [weight], corner.means["queue"] * weight, multipliers)

    solver.require_short()
    for worth, high, low in Pivoting(solver.exact.arithmetic, "queue", "power").edges():
        yield Piece(end(high, worth), end(low, worth))


def _piece(
    solver: FastSolver[ModelTable], mixture: Mixture, low: Fraction, high: Fraction
) -> Piece:
    """The range of a basis, as far as it lies between `low` and `high`."""
    rivals: list[Recurrent] = []
    # If loss is possible and its limit is slack, a lost packet costs as much as the delay, which
    # moves with the budget. Otherwise the costs are the same all along the piece.
    can_lose = solver.table.of_pair["lost"].values.any()
    steady = "loss" not in mixture.basis or not can_lose
    while True:
        here = budget(mixture)
        beside = next(p for p in (here + 1, here + 2) if _determinant(mixture, p))
        for now, then in zip(
            _margins(mixture, here, rivals), _margins(mixture, beside, rivals), strict=True
        ):
            if slope := (then - now) / mpq(beside - here):
                root = to_fraction(mpq(here) - now / slope)
                low, high = (max(low, root), high) if slope > 0 else (low, min(high, root))
        ends = Piece(_moved(mixture, high), _moved(mixture, low))
        steps = () if steady else (solver.exact.challenge(end, end.classes[0]) for end in ends)
        if not (rival := next((step for step in steps if isinstance(step, Recurrent)), None)):
            return ends
        rivals.append(rival)


def _margins(mixture: Mixture, power: Fraction, rivals: list[Recurrent]) -> list[Any]:
    """What must not be negative at this budget, each scaled so that it is linear in the budget."""
    there = _moved(mixture, power)
    factor = _determinant(mixture, power) / _determinant(mixture, budget(mixture))
    gains = [rival.gain(there.cost) for rival in rivals]
    return [factor * x for x in (*there.weights, *there.multipliers.values(), *gains)]


def _moved(mixture: Mixture, power: Fraction) -> Mixture:
    return Mixture.of(_question(mixture, power), mixture.basis)


def _determinant(mixture: Mixture, power: Fraction) -> Any:
    return determinant([entries(_question(mixture, power), column)[1:] for column in mixture.basis])


def _question(mixture: Mixture, power: Fraction) -> Question:
    return Question.of("delay", power=power, loss=dict(mixture.question.limits)["loss"])


def _short_between(low: Fraction, high: Fraction) -> Fraction:
    """A short number near the middle."""
    width = mpq(high) - mpq(low)
    scale = mpz(1) << max(width.denominator.bit_length() - width.numerator.bit_length() + 6, 0)
    return to_fraction(mpq((mpq(low) + width / 2) * scale // 1, scale))
