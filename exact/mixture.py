"""A policy that is drawn once, at the start, from several stationary policies."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Generic, TypeVar

from exact.core.errors import InputError
from exact.core.floats import sum_tolerance
from exact.core.numbers import listed, probability, quoted, short_text

P = TypeVar("P")
Q = TypeVar("Q")


@dataclass(frozen=True, init=False)
class Mixture(Generic[P]):
    """A policy that draws one of its `parts` before the first slot, and follows it for ever.

    `parts` lists pairs (probability, stationary policy), whose probabilities sum to 1. `evaluate`
    and `simulate` take a mixture, and a solver may return one for a multichain problem. Its means
    are averages over runs, so a single run may violate a constraint that the mixture meets.

    >>> import delaypower as dp
    >>> mdp = dp.MDP(0, lambda state: {x: [(1, 0, {"cost": x})] for x in (2, 6)})
    >>> dp.evaluate(mdp, dp.Mixture([("3/4", {0: 2}), ("1/4", {0: 6})])).mean("cost")
    Fraction(3, 1)
    """

    parts: list[tuple[Fraction, P]]

    def __init__(self, parts: Iterable[tuple[object, P]]) -> None:
        given = listed(parts, "parts")
        for part in given:
            if not isinstance(part, tuple | list) or len(part) != 2 or isinstance(part[1], Mixture):
                raise InputError(
                    f"A part of a mixture is (probability, stationary policy), not {quoted(part)}."
                )
        chances = [probability(p, "The probability of a part") for p, _ in given]
        if abs(missing := 1 - sum(chances, Fraction(0))) > sum_tolerance(p for p, _ in given):
            total = short_text(1 - missing)
            raise InputError(f"The probabilities of a mixture's parts sum to {total}, not to 1.")
        chances[chances.index(max(chances))] += missing
        kept = [(p, policy) for p, (_, policy) in zip(chances, given, strict=True) if p]
        object.__setattr__(self, "parts", kept)


def parts_of(policy: P | Mixture[P]) -> list[tuple[Fraction, P]]:
    """The parts of a mixture. A stationary policy is its own only part."""
    return policy.parts if isinstance(policy, Mixture) else [(Fraction(1), policy)]


def require_stationary(policy: object) -> None:
    if isinstance(policy, Mixture):
        raise InputError(
            "This policy is a mixture of several, of which one is drawn at the start. Ask about "
            "each of its `parts`, or use `evaluate` or `simulate`."
        )


def converted(policy: P | Mixture[P], convert: Callable[[P], Q]) -> Any:
    """The policy, or each part of a mixture, in another form."""
    if isinstance(policy, Mixture):
        return Mixture([(p, convert(part)) for p, part in policy.parts])
    return convert(policy)
