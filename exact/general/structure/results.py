"""What `structure` finds, and the search of a family of models for a counterexample."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Literal

from exact.core.errors import InputError
from exact.core.limits import MAX_DIGITS
from exact.core.notebook import html_table
from exact.core.numbers import finite_count, quoted
from exact.general.model import Model, as_model
from exact.general.solving import SMALLER, fast_solver, loss_limit
from exact.general.structure.statements import STATEMENTS
from exact.link.link import Link

if TYPE_CHECKING:
    from exact.general.structure.witnesses import Witness

MAX_PIECES = 2000


@dataclass(frozen=True)
class Finding:
    """A statement is "refuted" only by a `witness` that binds every optimum, and "holds" only if
    at every budget some optimum shows it. The verdict is about this one model."""

    statement: str
    verdict: Literal["holds", "refuted", "undecided"]
    reason: str
    witness: "Witness | None" = None


@dataclass(frozen=True)
class Structure:
    """The `findings` by name, from this many `pieces` of the frontier. Index it by name."""

    model: Model
    max_loss: Fraction
    pieces: int
    findings: Mapping[str, Finding]

    def __getitem__(self, name: str) -> Finding:
        return self.findings[name]

    def _repr_html_(self) -> str:
        rows = [(name, f.statement, f.verdict, f.reason) for name, f in self.findings.items()]
        return html_table(rows, ("name", "statement", "verdict", "reason"))


@dataclass(frozen=True)
class Hunt:
    """The smallest `model` that refutes a statement, with its `witness`; None if none does.

    `searched` counts the models that were judged, and `undecided` lists those of them on which
    the statement was neither shown nor refuted.
    """

    model: Model | None
    witness: "Witness | None"
    searched: int
    undecided: tuple[Model, ...]


def structure(
    model: Model | Link,
    max_loss: object = 0,
    statements: Iterable[str] = tuple(STATEMENTS),
    *,
    max_pieces: int = MAX_PIECES,
    max_digits: int = MAX_DIGITS,
    advance: Callable[[], None] = lambda: None,
) -> Structure:
    """Walk the exact frontier, and judge "queue", "steps", "budget" and "channel" on it.

    The first says that the optimal policy is a threshold policy. docs/models.md has them all.
    """
    names = [statements] if isinstance(statements, str) else list(statements)
    if unknown := [name for name in names if name not in STATEMENTS]:
        raise InputError(
            f"{quoted(unknown[0])} is not one of the statements {', '.join(STATEMENTS)}."
        )
    model, most = as_model(model), finite_count(max_pieces, "`max_pieces=`", least=1)
    limit = loss_limit(model, max_loss)
    from exact.general.structure.judging import Judge  # loads NumPy and SciPy

    return Judge(fast_solver(model, max_digits, SMALLER), limit, names).run(most, advance)


def smallest_counterexample(statement: str, models: Iterable[Model], max_loss: object = 0) -> Hunt:
    """Judge a finite family of models from the smallest up, until one refutes the statement.

    Size is the buffer, then the number of channel states, of rates and of batch sizes, and then
    the length of the numbers.
    """
    undecided: list[Model] = []
    family = sorted(map(as_model, models), key=_size)
    for searched, model in enumerate(family, 1):
        finding = structure(model, max_loss, [statement])[statement]
        if finding.verdict == "refuted":
            return Hunt(model, finding.witness, searched, tuple(undecided))
        undecided += [model] * (finding.verdict == "undecided")
    return Hunt(None, None, len(family), tuple(undecided))


def _size(model: Model) -> tuple[int, ...]:
    tables = (model.arrival_rows, model.channel_rows, model.power, model.error)
    numbers = (x for table in tables for row in table for x in row if isinstance(x, Fraction))
    length = sum(x.numerator + x.denominator for x in numbers)
    return model.buffer, model.states, model.rates, model.largest_batch, model.chain_states, length
