"""Reads the threshold policy that a user describes."""

import re
from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby, pairwise
from numbers import Integral
from typing import Any, Protocol, TypeAlias

from sympy import Expr, S, Symbol

from symbolic.derivation.spelling import canonical
from symbolic.errors import FormulaError, quoted
from symbolic.inputs import as_lists
from symbolic.paper.notation import alpha, etas, p_max, powers

SUCCESS = Symbol("s")  # the probability that a transmission succeeds, in the lossy model

_FREE_LETTER = re.compile(r"(?![ijzePp])[A-Za-z][0-9]{0,2}")
_LARGEST = 10**9  # a larger threshold is read as this: Python refuses to print a huge integer


class HasThresholds(Protocol):
    """A solution or a threshold policy of `exact`."""

    @property
    def thresholds(self) -> Any: ...
    @property
    def randomized(self) -> Any: ...


Thresholds: TypeAlias = Iterable[int | str] | HasThresholds


@dataclass(frozen=True)
class Policy:
    """Thresholds in the user's order of states, each a SymPy integer or a letter."""

    thresholds: tuple[Expr, ...]
    randomized: int | None
    lossy: bool

    @property
    def states(self) -> int:
        return len(self.thresholds)

    @property
    def letters(self) -> list[Symbol]:
        return [x for x in dict.fromkeys(self.thresholds) if x.is_Symbol]

    @property
    def is_finite(self) -> bool:
        """Whether the queue lengths that occur can be listed."""
        return not (self.letters or self.lossy)

    @cached_property
    def order(self) -> list[int]:
        """The states from the one that sends soonest. Letters rise as listed, away from the 0."""
        states = list(range(1, self.states + 1))
        if self.letters:
            return states if self.thresholds[0] == 0 else states[::-1]
        return sorted(states, key=lambda state: self.thresholds[state - 1])

    @property
    def rising(self) -> list[Expr]:
        return [self.thresholds[state - 1] for state in self.order]

    @cached_property
    def gaps(self) -> list[tuple[Expr, Expr, int]]:
        """Each two neighbouring thresholds that differ, and the least that they may differ by.

        The formulas need to know whether a state sends just below the randomized threshold.
        """
        distinct = [threshold for threshold, _ in groupby(self.rising)]
        strict = None if self.randomized is None else self.thresholds[self.randomized - 1]
        return [(a, b, int(b == strict)) for a, b in pairwise(distinct)]

    @property
    def parameters(self) -> list[Symbol]:
        """The real symbols that the formulas may hold."""
        symbols = [alpha, *etas(self.states), *powers(self.states)]
        return symbols + ([SUCCESS] if self.lossy else []) + ([p_max] if self.randomized else [])

    def least(self) -> dict[Expr, int]:
        """The least value that each threshold can take, given those below it."""
        values = {S.Zero: 0}
        for low, high, gap in self.gaps:
            values[high] = max(values[low] + gap, 0 if high.is_Symbol else int(high))
        return values

    def ordering(self) -> str:
        """What is assumed of the letters, such as 0 ≤ s < t."""
        return "0" + "".join(f" {'<' if gap else '≤'} {high}" for _, high, gap in self.gaps)


def read_policy(given: Thresholds, randomized: int | None, lossy: bool = False) -> Policy:
    """Raises FormulaError. A solution brings its own randomized state, unless one is given."""
    listed: Any = as_lists(getattr(given, "thresholds", given), "thresholds")
    if listed is None and given is not None:
        raise FormulaError("This solution has no thresholds, so it has no formulas.")
    if isinstance(listed, str | Mapping | Set) or not isinstance(listed, Iterable):
        raise FormulaError(
            "The thresholds must be a list such as [0, 1, 4], a solution or a threshold policy, "
            f"but are {quoted(given)}."
        )
    if randomized is None and (own := getattr(given, "randomized", None)):
        randomized = own[0]
    thresholds = tuple(map(_threshold, listed))
    if 0 not in thresholds:
        raise FormulaError(
            "One threshold must be 0, as in 0,1,4: otherwise the queue never empties, "
            "and the closed forms do not apply."
        )
    policy = Policy(thresholds, _randomized_state(randomized, thresholds), lossy)
    if policy.letters:
        _check_letters(policy)
    return policy


def _threshold(given: object) -> Expr:
    if isinstance(given, Integral) and not isinstance(given, bool):
        given = max(-_LARGEST, min(int(given), _LARGEST))
    text = canonical(str(given).strip())
    if _FREE_LETTER.fullmatch(text):
        return Symbol(text, integer=True)
    if not re.fullmatch(r"[0-9]+", text):
        raise FormulaError(
            f"A threshold must be a finite whole number from 0 up, or a letter such as t or k, "
            f"but one is {quoted(text)}."
        )
    return S(int(text) if len(text) < 10 else _LARGEST)


def _randomized_state(state: int | None, thresholds: tuple[Expr, ...]) -> int | None:
    if state is None:
        return None
    if isinstance(state, bool) or state not in range(1, len(thresholds) + 1):
        raise FormulaError(
            f"The randomized state is {quoted(state)}, but the states are 1 to {len(thresholds)}."
        )
    if thresholds[int(state) - 1] == 0:
        raise FormulaError(
            f"State {state} cannot be randomized: its threshold is 0, so it always sends."
        )
    return int(state)


def _check_letters(policy: Policy) -> None:
    distinct = [threshold for threshold, _ in groupby(policy.rising)]
    if (
        distinct[0] != 0
        or len(set(distinct)) < len(distinct)
        or any(x.is_Integer and x != least for x, least in policy.least().items())
    ):
        raise FormulaError(
            "Thresholds with letters must be listed in order, rising from 0 as in 0,1,s,t or "
            "falling to 0 as in t,s,1,0."
        )
    if policy.lossy and SUCCESS.name in map(str, policy.letters):
        raise FormulaError(
            "In the lossy model s is the probability of success. Give the threshold another letter."
        )
