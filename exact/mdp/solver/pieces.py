"""A frontier by parametric programming: the ranges of the budget over which one basis is optimal.

The budget is a question's last limit. It enters one row of the master problem, and linearly. So
each condition for a basis to be optimal, multiplied by the basis's determinant, is linear in the
budget, and it holds on a range if it holds at both ends.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from gmpy2 import mpq, mpz

from exact.core.numbers import to_fraction
from exact.mdp.questions import Question
from exact.mdp.solver.chain import Recurrent
from exact.mdp.solver.mixing import BasicSolution, determinant, entries
from exact.mdp.solver.solver import FastSolver


class Piece(NamedTuple):
    """Optima at two budgets, whose mixtures are optimal at all budgets between."""

    high: BasicSolution
    low: BasicSolution


def budget(mixture: BasicSolution) -> Fraction:
    return mixture.question.limits[-1][1]


def price(mixture: BasicSolution) -> Any:
    return mixture.price(mixture.question.limits[-1][0])


def corners(pieces: Iterable[Piece]) -> Iterator[tuple[BasicSolution, Any]]:
    """The ends of the pieces, each with the price on the side of larger budgets."""
    for number, (high, low) in enumerate(pieces):
        if number == 0:
            yield high, mpq(0)
        if low is not high:
            yield low, price(low)


def joined(pieces: Iterable[Piece], constant: Sequence[str] = ()) -> Iterator[Piece]:
    """Join neighbouring pieces if the price and the `constant` amounts are the same on both."""
    last = None
    for piece in pieces:
        ends = (*last, *piece) if last else ()
        if last and len({(price(x), *(x.means[name] for name in constant)) for x in ends}) == 1:
            piece = Piece(last.high, piece.low)
        elif last:
            yield last
        last = piece
    if last:
        yield last


def ranges(
    solver: FastSolver[Any],
    question: Question,
    against: Any,
    is_steady: Callable[[BasicSolution], bool],
    done: Piece | None = None,
) -> Iterator[Piece]:
    """Yield the pieces as the budget on the measure `against` falls, after the one that is `done`.

    `is_steady` says whether a basis has the same costs at all budgets, which saves testing them.
    """

    def at(limit: Fraction) -> BasicSolution:
        return solver.find(question.within(against, limit)).mixture

    cheapest = solver.find(least := question.stage(against, len(question.limits))).mixture
    if cheapest.question != least:
        return
    bottom, listed = to_fraction(cheapest.value), done is not None
    first = done.low if done else solver.find(question).mixture
    top = to_fraction(question.ratios[against].of(first.means))
    # Budgets above `top` are done. The stack holds pieces that were found before their turn.
    waiting: list[Piece] = []
    while top > bottom:
        below = budget(waiting[-1].high) if waiting else bottom
        if below < top:
            mixture = at(_short_between(below, top))
            waiting.append(_piece(solver, mixture, below, top, steady=is_steady(mixture)))
            continue
        piece = waiting.pop()
        top = budget(piece.low)
        if piece.low.value > piece.high.value:
            listed = True
            yield piece
    if not listed:
        yield Piece(point := at(bottom), point)


def _piece(
    solver: FastSolver[Any], mixture: BasicSolution, low: Fraction, high: Fraction, *, steady: bool
) -> Piece:
    """The range of a basis, as far as it lies between `low` and `high`."""
    rivals: list[Recurrent] = []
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


def _margins(mixture: BasicSolution, limit: Fraction, rivals: list[Recurrent]) -> list[Any]:
    """The quantities that an optimal basis keeps nonnegative, scaled to be linear in the budget."""
    there = _moved(mixture, limit)
    factor = _determinant(mixture, limit) / _determinant(mixture, budget(mixture))
    gains = [rival.gain(there.cost) for rival in rivals]
    return [factor * x for x in (*there.weights, *there.multipliers.values(), *gains)]


def _moved(mixture: BasicSolution, limit: Fraction) -> BasicSolution:
    return BasicSolution.of(_question(mixture, limit), mixture.basis)


def _determinant(mixture: BasicSolution, limit: Fraction) -> Any:
    return determinant([entries(_question(mixture, limit), column)[1:] for column in mixture.basis])


def _question(mixture: BasicSolution, limit: Fraction) -> Question:
    return mixture.question.within(mixture.question.limits[-1][0], limit)


def _short_between(low: Fraction, high: Fraction) -> Fraction:
    """A short number near the middle."""
    width = mpq(high) - mpq(low)
    scale = mpz(1) << max(width.denominator.bit_length() - width.numerator.bit_length() + 6, 0)
    return to_fraction(mpq((mpq(low) + width / 2) * scale // 1, scale))
