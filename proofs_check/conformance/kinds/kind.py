"""The record that each kind of case fills in."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Generic, NoReturn, TypeAlias, TypeVar

from exact import InputError
from exact.api import QueuePolicy
from exact.results import policy_in
from proofs_check.conformance.kinds.answers import Answer, Fault, Reference, describe_answer
from proofs_check.conformance.kinds.case import AnyCase, SomeCase

Best = TypeVar("Best", bound=Reference)

Prediction: TypeAlias = Callable[[Best], Answer | None]
"""From a reference, what a solver with some mistake would answer; None if that is not known."""

Mistake: TypeAlias = tuple[str, str, list[Prediction[Best]]]
"""A mistake's name, the advice to give, and a prediction for each way to make it."""

Sign: TypeAlias = Callable[[Best, Answer | None, Fault | None], bool | None]
"""Whether a solver with some mistake could have this answer and this fault; None if not known."""

Symptom: TypeAlias = tuple[str, str, list[Sign[Best]]]
"""A mistake whose answers cannot be predicted: its name, the advice, and each sign of it."""

AFTER_ARRIVALS = (
    "queue counted after the arrivals",
    "That is another convention, and no error in itself. Here the queue is counted after sending. "
    "To compare, add the largest batch to your buffer, and take 1 from your delay.",
)


def _no_budget(*_: object, **__: object) -> NoReturn:
    raise InputError("Such cases have no budget to choose.")


@dataclass(frozen=True, kw_only=True, eq=False)
class Kind(Generic[SomeCase, Best]):
    """How to make, judge and write cases of one class. A function takes a case or its reference."""

    case: type[SomeCase]
    suites: tuple[str, ...]
    suite: Callable[[str], Iterable[AnyCase]]
    span: Callable[[SomeCase], tuple[Fraction, Fraction]] = _no_budget
    """A case's least feasible budget, and a budget beyond which more power saves no delay."""
    draw: Callable[..., AnyCase] = _no_budget
    """`draw(pick, given, fixed, **sizes)` draws a case with the `fixed` parts of a `given` one."""
    samplers: Mapping[str, Callable[..., AnyCase]] = field(default_factory=dict)
    """For each suite that goes with `--sample`, its own `draw`."""
    fair: Callable[[Best], bool] = lambda best: True
    """Whether a reference is within the margins, so that a solver in floats should find it."""
    simpler: Callable[[SomeCase], Iterable[SomeCase]] = lambda case: ()
    """The cases that are one step simpler than a case, for shrinking a failure."""
    search: Callable[[SomeCase, Callable[[SomeCase], bool]], None] = lambda case, fails: None
    """`search(case, fails)` is a kind's own search for a simpler case that fails."""

    posed: Callable[[SomeCase], SomeCase] = lambda case: case
    """The case as an implementation gets it."""
    keys: tuple[str, ...]
    """The keys of a reply that are judged, beside its status and its delay."""
    read: Callable[[Mapping[str, Any], SomeCase], Answer] | None = None
    """The reader of those keys. Only a kind whose replies have no delay needs its own."""
    reference: Callable[[SomeCase, Fraction], Best]
    """The right answer to a case: exact, or bounds that are much closer than the tolerance."""
    as_floats: Callable[[SomeCase], Iterable[Best]] = lambda case: ()
    """The answers for the floats that are nearest to a case."""
    judge: Callable[[Best, Answer, Fraction], Fault | tuple[str, ...]]
    """An answer's first fault at a tolerance, or else the notes on it."""
    mistakes: Sequence[Mistake[Best]] = ()
    symptoms: Sequence[Symptom[Best]] = ()
    examined: int = 15
    """The most failures, and the most passes, on which each mistake is tested."""
    policy: Callable[[SomeCase, Best], QueuePolicy] = lambda case, best: policy_in(best)
    """The policy that a simulator runs."""
    expected: Callable[[Best], tuple[dict[str, Any], str]]
    """A reference for a report, in JSON and in words."""
    got: Callable[[Answer], tuple[dict[str, Any], str]] = describe_answer
    """An implementation's answer for a report, in JSON and in words."""
    flags: Callable[[SomeCase], list[str]] = lambda case: []
    """The flags that give a case on the command line, if it needs no `--input`."""

    vector: Callable[[SomeCase, int | None], dict[str, Any]]
    """A case with its checked answer, in JSON. The second argument asks for so many digits."""
    checked: str = "passed by the certificate checker"
    glossary: Mapping[str, str]
    columns: Callable[[SomeCase, int | None], Sequence[str]]
    """The columns of the CSV file."""
    version: Callable[[SomeCase, int | None], int] = lambda case, digits: 2
    """The first version of the format that can hold such a case."""
