"""The relative values at a price, for as many queue lengths as are asked for."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
from gmpy2 import mpq

from exact.core.errors import LimitError
from exact.core.limits import MAX_DIGITS
from exact.core.numbers import to_decimal, to_fraction
from exact.mdp.proof import Proof
from exact.mdp.questions import Question, Vector
from exact.mdp.solver.linear import LostError
from exact.mdp.solver.solver import FastSolver
from exact.mdp.table import reached
from exact.model.optimizer import Optimizer
from exact.model.questions import Continued
from exact.model.truncation.table import Truncation
from exact.request import Request
from exact.results import Optimum

DOUBLINGS = 6


def relative_values(proof: Proof[Any], best: Optimum[Any, Any], levels: int) -> tuple[Any, ...]:
    model, digits, h = best.model, best.digits, proof.relative_values
    optimizer = Optimizer(model, Request(), "fewer levels, or `digits=15`")
    if isinstance(h.numerators, Continued):  # its tail only bounds the true values
        known = len(h.numerators.listed) // len(h.numerators.slopes)
        h = _far_enough(optimizer, proof.question, levels, max(known, 2 * levels), digits)
    elif not (proof.exact or proof.lower):  # h = 0 proves that, and solves nothing
        h = _far_enough(optimizer, proof.question, levels, 2 * (levels + model.rates), digits)
    values = np.array(_listed(optimizer, h, levels, digits), object)
    sources = [len(rows) for rows in (model.arrival_rows, model.channel_rows) if len(rows) > 1]
    return tuple(values.reshape(levels, *sources).tolist())


def _listed(optimizer: Optimizer, h: Vector, levels: int, digits: int | None) -> list[Fraction]:
    """The solver charges the queue at a slot's end. Charging it at the start adds q/λ."""
    each, rate = (
        len(optimizer.model.arrival_rows) * len(optimizer.model.channel_rows),
        optimizer.load.rate,
    )
    values = [
        to_fraction(mpq(x - h.numerators[0], h.denominator) + i // each / mpq(rate))
        for i, x in enumerate(h.numerators[: levels * each])
    ]
    return [Fraction(to_decimal(x, digits)) for x in values] if digits else values


def _far_enough(
    optimizer: Optimizer, question: Question, levels: int, length: int, digits: int | None
) -> Vector:
    """The values of a truncation so long that its end does not matter to the first `levels`.

    It is a relaxation. If its policy never overflows from those levels, their values are exact.
    """
    before = None
    for _ in range(DOUBLINGS):
        solver: FastSolver[Any]
        if whole := 2 * length > optimizer.model.buffer:
            solver, asked = optimizer.solver, question
        else:
            truncation = Truncation(optimizer.load, length)
            solver = FastSolver(truncation, MAX_DIGITS, optimizer.remedy)
            asked = truncation.low(replace(question, limits=()))
        if digits:
            try:
                pricing = solver.guide(asked, 7 * digits + 64, side=1)[1].pricing
            except LostError:
                break
            settled = before == (before := _listed(optimizer, pricing.values, levels, digits + 2))
        else:
            pricing, table = solver.find(asked).pricing, solver.table
            first = range(levels * table.size // (table.model.buffer + 1))
            seen = table.seen_from(reached(table.transitions(pricing.chain.policy), first))
            settled = not table.of_pair["lost"].values[pricing.chain.pairs[seen]].any()
        if whole or settled:
            return pricing.values
        length *= 2
    way = "fewer levels or digits" if digits else "`digits=15`"
    raise LimitError(f"The relative values depend on ever longer queues. Ask for {way}.")
