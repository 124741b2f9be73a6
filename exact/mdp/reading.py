"""Checks the lists that a user's functions return, and converts their numbers to integers."""

import math
import re
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import compress, islice
from typing import Any, Self, TypeAlias

from gmpy2 import mpq, mpz

from exact.core.arrays import as_mapping, is_list
from exact.core.errors import InputError, LimitError
from exact.core.floats import exact_value, is_residue, precision_of, sum_tolerance
from exact.core.numbers import quoted, rational, short_text, to_fraction
from exact.mdp.questions import SLOTS

MAX_STATES = 100_000
MAX_SIZE = 3_500_000
STATE_SIZE, ACTION_SIZE = 5, 2
"""In an MDP's size, which measures its memory, each draw, outcome or amount counts as 1."""
MAX_SCALE_DIGITS = 5000
REMEMBERED = 10_000  # numbers, and lists of probabilities, which most MDPs repeat

CAP_IT = "If a part of the state can grow without end, such as a queue or an age, cap it."

Place: TypeAlias = Callable[[], str]
"""Describes where a value stands. It is called only for an error message."""


@dataclass(slots=True)
class Distribution:
    """Each of the `ends` has the probability of its weight over `scale`, which is not 0.

    `totals` has the mean of each amount times `scale`, unless it is 0 at every end.
    """

    weights: tuple[int, ...]
    scale: int
    ends: Sequence[Any]
    totals: Mapping[str, Any] = field(default_factory=dict)

    def __iter__(self) -> Iterator[tuple[Any, Any]]:
        """The pairs (probability, end)."""
        return zip((mpq(x, self.scale) for x in self.weights), self.ends, strict=True)

    @classmethod
    def mixed(cls, parts: Iterable[tuple[Any, "Distribution"]]) -> Self:
        """The mixture of distributions, each of which is given after its probability."""
        shares = [(mpq(p) / part.scale, part) for p, part in parts if p]
        scale = common_multiple(int(share.denominator) for share, _ in shares)
        weights, ends, totals = list[int](), list[Any](), dict[str, Any]()
        for share, part in shares:
            factor = int(share * scale)
            weights += [factor * x for x in part.weights]
            ends += part.ends
            for name, x in part.totals.items():
                totals[name] = totals.get(name, 0) + factor * x
        return cls(tuple(weights), scale, ends, totals)


@dataclass(slots=True)
class Action(Distribution):
    """The distribution of an action's next state. `chance` is that of a given policy."""

    name: Hashable = None
    chance: Any = 1
    amounts: Sequence[Mapping[str, Any]] = ()
    """Those of each outcome, which only a simulation keeps."""


class Reader:
    """It collects the names of the `amounts`, and adds up the `size` of what it has read."""

    def __init__(self, *, by_outcome: bool) -> None:
        self.by_outcome = by_outcome
        self.amounts: dict[str, None] = {}
        self._spellings: dict[str, str] = {}
        self._numbers: dict[tuple[Any, type], Any] = {}
        self._rows: dict[tuple[Any, ...], tuple[tuple[int, ...], int]] = {}
        self.size = 0

    def count(self, size: int, place: Place) -> None:
        self.size += size
        if self.size > MAX_SIZE:
            raise LimitError(
                f"The states, actions and outcomes of this MDP pass the size limit of {MAX_SIZE}, "
                f"at {place()}. {CAP_IT}"
            )

    def distribution(self, given: object, kind: str, place: Place) -> Distribution:
        """Read pairs (probability, end). `kind` is what a message calls an end."""
        weights, scale, (_, ends) = self._columns(given, ("probability", kind), place)
        return Distribution(weights, scale, ends)

    def action(self, given: object, place: Place) -> Action:
        """Read the outcomes (probability, next state, amounts). An `Action` needs no reading."""
        if isinstance(given, Action):
            self.count(len(given.ends) + len(given.totals) + ACTION_SIZE, place)
            return given
        parts = ("probability", "next state", "amounts")
        weights, scale, (_, ends, amounts) = self._columns(given, parts, place)
        shared = amounts[0] is amounts[-1] and len(set(map(id, amounts))) == 1
        totals: dict[str, Any] = {}
        for weight, added in [(scale, amounts[0])] if shared else zip(weights, amounts):  # noqa: B905
            for name, x in (added if type(added) is dict else _mapping(added, place)).items():
                if name not in self.amounts:
                    self._add_amount(name, place)
                if amount := x if type(x) is int else self._number(x, name, place):
                    totals[name] = totals.get(name, 0) + weight * amount
        self.count(len(totals) + ACTION_SIZE, place)
        action = Action(weights, scale, ends, totals)
        if self.by_outcome:
            action.amounts = [
                {name: self._number(x, name, place) for name, x in as_mapping(added).items()}
                for added in amounts
            ]
        return action

    def _columns(
        self, given: Any, parts: tuple[str, ...], place: Place
    ) -> tuple[tuple[int, ...], int, list[Any]]:
        """The probabilities that are not 0, their common denominator, and their entries' parts."""
        if type(given) is not list:
            given = list(islice(given, MAX_SIZE + 1)) if isinstance(given, Iterable) else [given]
        self.count(len(given), place)
        written = []
        for entry in given:
            if not isinstance(entry, (tuple, list)) or len(entry) != len(parts):
                raise InputError(
                    f"Expected a list of ({', '.join(parts)}) as {place()}, but found "
                    f"{shown(entry)} in place of an entry."
                )
            p = entry[0]  # a Fraction is slow to hash, and a float's type is part of its meaning
            written.append(p.as_integer_ratio() if type(p) is Fraction else (p, type(p)))
        try:
            row, may_remember = self._rows.get(tuple(written)), len(given) <= 100
        except TypeError:  # some probability cannot be hashed
            row, may_remember = None, False
        if row is None:
            row = self._weights([entry[0] for entry in given], place)
            if may_remember and len(self._rows) < REMEMBERED:
                self._rows[tuple(written)] = row
        weights, scale = row
        if 0 in weights:
            given, weights = [*compress(given, weights)], tuple(filter(None, weights))
        return weights, scale, [*zip(*given)]  # noqa: B905 (their lengths are checked)

    def _weights(self, chances: list[Any], place: Place) -> tuple[tuple[int, ...], int]:
        """Check a list of probabilities, and return them as whole numbers over a denominator."""
        ratios = []
        for p in chances:
            top, bottom = p.as_integer_ratio() if type(p) is Fraction else (p, 1)
            if type(top) is not int or type(bottom) is not int:  # a Fraction may hold NumPy's
                number = 0 if is_residue(p) else self._number(p, "a probability", place)
                top, bottom = int(number.numerator), int(number.denominator)
            if top < 0:
                raise InputError(f"In {place()}, a probability is {shown(p)}, below 0.")
            ratios.append((top, bottom))
        scale = common_multiple({bottom for _, bottom in ratios})
        weights = [top * (scale // bottom) for top, bottom in ratios]
        used = compress(chances, weights)
        if sum(weights) != scale and not complete(weights, scale, sum_tolerance(used)):
            total = short_text(to_fraction(mpq(sum(weights), scale)))
            raise InputError(f"In {place()}, the probabilities sum to {total}, not to 1.")
        return tuple(weights), scale

    def _number(self, value: Any, name: str, place: Place) -> Any:
        if isinstance(value, int):  # True counts as 1, so that an amount can be a condition
            return int(value)
        if type(value) is Fraction or type(value) is mpq:
            return mpq(int(value.numerator), int(value.denominator))
        is_float = precision_of(value)
        repeats, key = is_float or isinstance(value, str), (value, type(value))
        if repeats and key in self._numbers:
            return self._numbers[key]
        kind = getattr(getattr(value, "dtype", None), "kind", "")
        if is_float and math.isfinite(value):
            number = exact_value(value)
        elif kind in ("b", "i") and not is_list(value):
            return int(value)
        elif getattr(value, "free_symbols", None):
            raise InputError(
                f"In {place()}, {name} is {quoted(value)}. Give numbers for its symbols, or use "
                "`mdp_chain` for formulas."
            )
        else:
            number = mpq(rational(value, f"In {place()}, {name}"))
        if repeats:
            if len(self._numbers) == REMEMBERED:
                self._numbers.clear()
            self._numbers[key] = number
        return number

    def _add_amount(self, name: object, place: Place) -> None:
        if not isinstance(name, str) or "/" in name or name in (SLOTS, ""):
            raise InputError(
                f"In {place()}, an amount is called {shown(name)}. Its name must be text "
                f"without a slash, and other than {SLOTS!r}."
            )
        spelling = re.sub(r"[\s_-]+", " ", name.strip().casefold())
        if (other := self._spellings.setdefault(spelling, name)) != name:
            raise InputError(
                f"In {place()}, an amount is called {shown(name)}, and another is called "
                f"{shown(other)}. Spell them alike if they are one amount, or else give "
                "them clearly different names."
            )
        self.amounts[name] = None


def _mapping(amounts: object, place: Place) -> Mapping[Any, Any]:
    if not isinstance(amounts := as_mapping(amounts), Mapping):
        raise InputError(
            f"In {place()}, the amounts must be a dict such as {{'power': 1}}, and not "
            f"{shown(amounts)}."
        )
    return amounts


def complete(weights: list[int], scale: int, tolerance: Fraction) -> bool:
    """Whether the weights miss a sum of `scale` by at most this share. If so, the largest is
    changed to make up for it."""
    missing = scale - sum(weights)
    if abs(missing) * tolerance.denominator > scale * tolerance.numerator:
        return False
    weights[weights.index(max(weights))] += missing
    return True


def common_multiple(denominators: Iterable[int]) -> int:
    """The least common multiple. Raises `LimitError` as soon as it is too long."""
    common = 1
    for denominator in denominators:
        common = math.lcm(common, denominator)
        if common.bit_length() > MAX_SCALE_DIGITS and mpz(common).num_digits() > MAX_SCALE_DIGITS:
            raise LimitError(
                f"The numbers of this MDP have a common denominator of over {MAX_SCALE_DIGITS} "
                "digits, which is the limit. Round them to decimals."
            )
    return common


def shown(value: object) -> str:
    """A user's state, action or number as Python would show it, kept short."""
    try:
        text = repr(value)
    except ValueError:  # it holds an integer beyond Python's digit limit
        text = type(value).__name__
    return text if len(text) <= 80 else text[:77] + "..."
