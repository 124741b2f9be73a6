"""The relative values at a price, for as many queue lengths as are asked for."""

import math
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
from gmpy2 import mpq

from exact.core.errors import InputError, LimitError
from exact.core.limits import MAX_DIGITS
from exact.core.numbers import finite_count, to_decimal, to_fraction
from exact.mdp.questions import Enclosed, Question, Vector
from exact.mdp.solver.linear import LostError
from exact.mdp.solver.solver import FastSolver
from exact.mdp.table import reached
from exact.model.answers import Proved
from exact.model.model import Model
from exact.model.questions import Continued
from exact.model.solving import Asker
from exact.model.truncation.cut import Cut

DOUBLINGS = 6


def relative_values(
    model: Model, proof: Proved | Enclosed[Any], levels: int | None, digits: int | None
) -> tuple[Any, ...]:
    if levels is None and model.buffer == math.inf:
        raise InputError("The buffer is infinite: say how many levels to list.")
    levels = int(model.buffer) + 1 if levels is None else finite_count(levels, "levels")
    if levels > model.buffer + 1:
        raise InputError(
            f"levels is {levels}, but there are only {model.buffer + 1} queue lengths."
        )
    h = (proof.answer if isinstance(proof, Proved) else proof).relative_values
    asker = Asker(model, MAX_DIGITS, "fewer levels, or `digits=15`")
    if isinstance(h.numerators, Continued):  # its tail only bounds the true values
        known = len(h.numerators.listed) // len(h.numerators.slopes)
        h = _far_enough(asker, proof.question, levels, max(known, 2 * levels), digits)
    elif isinstance(proof, Enclosed) and not proof.lower:  # h = 0 proves that, and solves nothing
        h = _far_enough(asker, proof.question, levels, 2 * (levels + model.rates), digits)
    values = np.array(_listed(asker, h, levels, digits), object)
    sources = [len(rows) for rows in (model.arrival_rows, model.channel_rows) if len(rows) > 1]
    return tuple(values.reshape(levels, *sources).tolist())


def _listed(asker: Asker, h: Vector, levels: int, digits: int | None) -> list[Fraction]:
    """The solver charges the queue at a slot's end. Charging it at the start adds q/λ."""
    each, rate = len(asker.model.arrival_rows) * len(asker.model.channel_rows), asker.load.rate
    values = [
        to_fraction(mpq(x - h.numerators[0], h.denominator) + i // each / mpq(rate))
        for i, x in enumerate(h.numerators[: levels * each])
    ]
    return [Fraction(to_decimal(x, digits)) for x in values] if digits else values


def _far_enough(
    asker: Asker, question: Question, levels: int, length: int, digits: int | None
) -> Vector:
    """The values of a cut that is so long that its end does not matter to the first `levels`.

    A cut is a relaxation. If its policy never passes it from those levels, their values are exact.
    """
    before = None
    for _ in range(DOUBLINGS):
        solver: FastSolver[Any]
        if whole := 2 * length > asker.model.buffer:
            solver, asked = asker.solver, question
        else:
            cut = Cut(asker.load, length)
            solver = FastSolver(cut, asker.max_digits, asker.remedy)
            asked = cut.low(replace(question, limits=()))
        if digits:
            try:
                pricing = solver.guide(asked, 7 * digits + 64, side=1)[1].pricing
            except LostError:
                break
            settled = before == (before := _listed(asker, pricing.values, levels, digits + 2))
        else:
            pricing, table = solver.find(asked).pricing, solver.table
            first = range(levels * table.size // (table.model.buffer + 1))
            seen = table.seen_from(reached(table.transitions(pricing.chain.rule), first))
            settled = not table.of_pair["lost"].values[pricing.chain.pairs[seen]].any()
        if whole or settled:
            return pricing.values
        length *= 2
    way = "fewer levels or digits" if digits else "`digits=15` (Python: enclose)"
    raise LimitError(f"The relative values depend on ever longer queues. Ask for {way}.")
