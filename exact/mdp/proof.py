"""The proof of an optimum of a model or an MDP: what the answer and its certificate are made of."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Generic, TypeAlias, TypeVar

from exact.core.numbers import to_fraction
from exact.mdp.questions import Answer, Means, Question, Vector

P = TypeVar("P")

GainsAndValues: TypeAlias = tuple[Vector, Vector]
"""Each state's gain g, and its relative value h."""


@dataclass(frozen=True, eq=False, repr=False)
class Proof(Generic[P]):
    """The least value of the `question` lies from `lower` to `upper`.

    The Lagrange `multipliers` and the `relative_values` satisfy the Bellman inequality, which
    proves the lower bound. From the start, the `policy` meets the upper bound and every limit. That
    is shown by its stationary `frequencies`, or else by its `policy_values` for the objective and
    for each limit. Only for an infinite buffer can `upper` be None: then no policy is known to
    attain the lower bound.

    The lower bound of a multichain problem also has `gains`, and its policy may be a `Mixture`.
    Its upper bound is shown by `part_values`, which an exact proof leaves to its certificate.

    The policy's `means` are exact if there are frequencies, and rounded otherwise.
    """

    question: Question
    lower: Fraction
    multipliers: Mapping[Any, Any]
    relative_values: Vector
    policy: P
    means: Means
    upper: Fraction | None = None
    frequencies: Any = None
    policy_values: Mapping[Any, Vector] | None = None
    gains: Vector | None = None
    part_values: list[dict[Any, GainsAndValues]] | None = None
    exact: bool = False
    """Whether it comes from exact arithmetic, so that the lower bound is the least value."""
    prices: Mapping[Any, Any] = field(default_factory=dict)
    """The prices at a vertex, where the multipliers may belong to the side of smaller limits."""

    @classmethod
    def of(cls, answer: Answer, policy: P, attained: bool) -> "Proof[P]":
        """Make the proof from an exact optimum, and a policy that has its occupation measure."""
        value = to_fraction(answer.value)
        lower = (answer.question, value, answer.multipliers, answer.relative_values)
        upper = value if attained else None
        return cls(*lower, policy, answer.means, upper, answer.frequencies.weights, exact=True)

    @property
    def attained(self) -> bool:
        return self.upper is not None

    @property
    def value(self) -> Fraction:
        """The upper bound, or the lower one if there is no other."""
        return self.lower if self.upper is None else self.upper

    def figure(self, name: str) -> Fraction:
        """The policy's value of one of the question's measures."""
        return to_fraction(self.question.ratios[name].of(self.means))

    def price(self, name: str) -> Fraction:
        """By how much the least value falls per unit by which this limit is raised."""
        own = self.question.price(name, self.multipliers, self.means)
        return to_fraction(self.prices.get(name, own))
