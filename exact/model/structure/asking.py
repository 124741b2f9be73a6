"""`structure`, and the search of a family of models for a counterexample."""

import math
from collections.abc import Callable, Iterable
from fractions import Fraction

from exact.core.errors import InputError, LimitError
from exact.core.limits import MAX_DIGITS
from exact.core.numbers import finite_count, quoted, short_text
from exact.link.link import Link
from exact.model.model import Model, as_model
from exact.model.questions import loss_limit
from exact.model.structure.results import Finding, Hunt, Structure
from exact.model.structure.statements import STATEMENTS, better_states
from exact.model.structure.theorem import coverage
from exact.request import Request

MAX_PIECES = 2000
MAX_RECHECKED = 300
"""Up to this many pieces, the walk also judges the statements that the theorem proves."""


def structure(
    model: Model | Link,
    max_loss: object = 0,
    statements: Iterable[str] = tuple(STATEMENTS),
    *,
    max_pieces: int = MAX_PIECES,
    max_digits: int = MAX_DIGITS,
    advance: Callable[[], None] = lambda: None,
) -> Structure:
    """Judge `statements` about a model's optimal policies, along its frontier at `max_loss`.

    They are "queue" (a threshold policy is optimal), "steps", "budget" and "channel"; see
    docs/models.md. Returns a `Structure`, with a verdict for each. Its `theorem` says which of them
    are proved for every model that meets the same hypotheses.

    The search for a counterexample stops after `max_pieces` pieces of the frontier, or at numbers
    of `max_digits` digits. `advance` is called after each piece.

    >>> import delaypower as dp
    >>> found = dp.structure(dp.Model([0.5, 0.5], [1], [3, 4], buffer=1))
    >>> found["steps"].verdict, found.theorem.unmet
    ('refuted', ('the power of state 1 is not convex in the rate',))
    """
    names = [statements] if isinstance(statements, str) else list(statements)
    if unknown := [name for name in names if name not in STATEMENTS]:
        raise InputError(
            f"{quoted(unknown[0])} is not one of the statements {', '.join(STATEMENTS)}."
        )
    model, most = as_model(model), finite_count(max_pieces, "`max_pieces=`", least=1)
    limit = loss_limit(model, max_loss)
    size = model._threshold_steps
    proved, pieces, judged = coverage(model).proves, 0, dict[str, Finding]()
    walked = [name for name in names if name not in proved or size <= MAX_RECHECKED]
    obstacle = _too_long(size, most) if proved or size == math.inf else ""
    if walked and not obstacle:
        from exact.model.optimizer import SMALLER, Optimizer  # loads NumPy and SciPy
        from exact.model.structure.judging import Judge

        try:
            solver = Optimizer(model, Request(max_digits=max_digits), SMALLER).solver
            pieces, judged = Judge(solver, limit, walked).run(most, advance)
        except LimitError as error:
            obstacle = str(error)

    def finding(name: str) -> Finding:
        found = judged.get(name) or Finding(STATEMENTS[name], "undecided", obstacle)
        if found.verdict != "undecided" or name not in proved:
            return found
        is_vacuous = name == "channel" and not better_states(model)
        reason = "No state is better than another." if is_vacuous else "The theorem proves it."
        return Finding(STATEMENTS[name], "holds", reason)

    return Structure(model, limit, pieces, {name: finding(name) for name in names})


def _too_long(size: float, max_pieces: int) -> str:
    """Why a frontier of about this many pieces is not walked beside the theorem, if it is not."""
    if size == math.inf:
        return "The walk needs a finite buffer. Give one, such as `buffer=20`."
    if size <= max(max_pieces, MAX_PIECES):
        return ""
    return (
        f"The frontier may have {short_text(size)} pieces, so it was not walked. Use a smaller "
        "buffer, or raise `max_pieces=` that far."
    )


def smallest_counterexample(statement: str, models: Iterable[Model], max_loss: object = 0) -> Hunt:
    """Judge the `models` from the smallest up, until one refutes the `statement`.

    `statement` and `max_loss` are as for `structure`. Models are ordered by their buffer, then by
    their numbers of channel states, rates and batch sizes, and then by the length of their numbers.
    Returns a `Hunt`, whose `model` and `witness` are None if no model refutes it.
    """
    undecided: list[Model] = []
    family = sorted(map(as_model, models), key=_size)
    for searched, model in enumerate(family, 1):
        finding = structure(model, max_loss, [statement])[statement]
        if finding.verdict == "refuted":
            return Hunt(model, finding.witness, searched, tuple(undecided))
        if finding.verdict == "undecided":
            undecided.append(model)
    return Hunt(None, None, len(family), tuple(undecided))


def _size(model: Model) -> tuple[int, ...]:
    tables = (model.arrival_rows, model.channel_rows, model.power, model.error)
    numbers = (x for table in tables for row in table for x in row if isinstance(x, Fraction))
    length = sum(x.numerator + x.denominator for x in numbers)
    return model.buffer, model.states, model.rates, model.largest_batch, model.chain_states, length
