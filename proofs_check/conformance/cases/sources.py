"""Suites, grids and random samples. The last two make each case from its index, to save memory."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache
from typing import Any, Literal, overload

from exact import InputError
from exact.core.numbers import quoted
from proofs_check.conformance.kinds import KINDS, kind_of
from proofs_check.conformance.kinds.case import AnyCase, Case, named
from proofs_check.conformance.kinds.drawing import seeded

SUITES = {name: kind for kind in KINDS for name in kind.suites}
SAMPLERS = {name: draw for kind in KINDS for name, draw in kind.samplers.items()}


@overload
def suite(name: Literal["core", "hard", "long"] = "core") -> tuple[Case, ...]: ...
@overload
def suite(name: str) -> tuple[AnyCase, ...]: ...
def suite(name: str = "core") -> tuple[AnyCase, ...]:
    """Return the cases of the fixed suite that has this `name`, for `check`.

    `core`, `hard` and `long` are about the paper's link, and `models`, `hard-models` and
    `infinite-models` about general models. `policies` and `model-policies` give a policy in place
    of a budget. `mdps`, `average-mdps` and `hard-mdps` are for solvers of MDPs.

    >>> import delaypower as dp
    >>> len(dp.suite("policies"))
    41
    """
    if name not in (names := list(SUITES)):
        listing = f"{', '.join(names[:-1])} or {names[-1]}"
        raise InputError(f"The suite must be {listing}, but is {quoted(name)}.")
    return _suite(name)


@cache
def _suite(name: str) -> tuple[AnyCase, ...]:
    by_id = {case.id: case for case in SUITES[name].suite(name)}
    return tuple(by_id[key] for key in sorted(by_id))


@dataclass(frozen=True)
class Grid(Sequence[AnyCase]):
    """Every `given` case at every budget.

    With `points`, that many budgets are evenly spaced: from the first of two `budgets` to the
    second, or with none given, from just above each case's floor to where power is slack.
    """

    given: tuple[Any, ...]
    budgets: tuple[Fraction, ...] = ()
    points: int | None = None

    def __len__(self) -> int:
        return len(self.given) * (self.points or len(self.budgets))

    def __getitem__(self, index: int, /) -> AnyCase:  # type: ignore[override]
        which, step = divmod(index, self.points or len(self.budgets))
        case = self.given[which]
        if self.points is None:
            budget = self.budgets[step]
        elif self.budgets:
            first, last = self.budgets
            budget = first + (last - first) * step / max(1, self.points - 1)
        else:
            floor, full = kind_of(case).span(case)
            budget = floor + (full - floor) * (step + 1) / self.points
        at_budget: AnyCase = replace(case, budget=budget)
        return named(at_budget, f"grid-{index + 1}")


@dataclass(frozen=True)
class Sample(Sequence[AnyCase]):
    """`size` random cases from a kind's sampler. They vary the `given` ones, if there are any."""

    draw: Callable[..., AnyCase]
    size: int
    seed: int = 0
    given: tuple[AnyCase, ...] = ()

    def __len__(self) -> int:
        return self.size

    def __getitem__(self, index: int, /) -> AnyCase:  # type: ignore[override]
        number = range(self.size)[index]
        return named(self.draw(seeded(f"{self.seed}/{number}"), self.given), f"sample-{number + 1}")
