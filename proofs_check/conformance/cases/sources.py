"""Grids and random samples. Each case is made from its index, so none has to be kept in memory."""

import math
import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Protocol, TypeVar

from exact import InputError, Link, decimal_text, least_budget
from exact.core.numbers import Extended
from exact.general.model import Model
from proofs_check.conformance.cases.case import AnyCase, Case, ModelCase
from proofs_check.conformance.cases.margins import MAX_BUFFER
from proofs_check.conformance.cases.model_sampling import draw_problem, useful_budgets
from proofs_check.conformance.cases.sampling import (
    Pick,
    draw_alpha,
    draw_budget,
    draw_buffer,
    draw_channel,
)

T = TypeVar("T")


class Cases(Protocol):
    """A suite, a grid or a sample."""

    def __len__(self) -> int: ...

    def __getitem__(self, index: int, /) -> AnyCase: ...


@dataclass(frozen=True)
class Grid:
    """Every link at every budget.

    With `points`, that many budgets are evenly spaced: from the first of two `budgets` to the
    second, or with none given, from just above each link's floor to its P_th.
    """

    links: tuple[Link, ...]
    budgets: tuple[Fraction, ...] = ()
    points: int | None = None

    def __len__(self) -> int:
        return len(self.links) * (self.points or len(self.budgets))

    def __getitem__(self, index: int, /) -> Case:
        which, step = divmod(index, self.points or len(self.budgets))
        link = self.links[which]
        budget = _budget(self, step, lambda: _feasible_span(link))
        return Case.of(link, budget, f"grid-{index + 1}")


def _budget(
    grid: "Grid | ModelGrid", step: int, span: Callable[[], tuple[Fraction, Fraction]]
) -> Fraction:
    if grid.points is None:
        return grid.budgets[step]
    if grid.budgets:
        first, last = grid.budgets
        return first + (last - first) * step / max(1, grid.points - 1)
    floor, full = span()
    return floor + (full - floor) * (step + 1) / grid.points


@lru_cache(maxsize=8)
def _feasible_span(link: Link) -> tuple[Fraction, Fraction]:
    floor = least_budget(link)
    if floor.budget == math.inf:
        raise InputError(f"There is no range of budgets to spread points over. {floor.reason}")
    full = Fraction(link.full_power)
    # The exact floor can be long. Round its distance from P_th, which keeps a narrow range whole.
    return full - Fraction(decimal_text(full - floor.budget, 15)), full


@dataclass(frozen=True, kw_only=True)
class Sample:
    """Random cases. They keep to the margins of `core`, as far as the fixed parts allow."""

    count: int
    seed: int = 0
    max_states: int = 4
    max_buffer: int = MAX_BUFFER
    alphas: tuple[Fraction, ...] = ()
    buffers: tuple[int | float, ...] = ()
    channel: tuple[Sequence[Fraction], Sequence[Extended]] | None = None

    def __len__(self) -> int:
        return self.count

    def __getitem__(self, index: int, /) -> Case:
        pick = seeded(f"{self.seed}/{index}")
        eta, power = self.channel or draw_channel(pick, self.max_states)
        alpha = pick(self.alphas) if self.alphas else draw_alpha(pick, eta)
        buffer = pick(self.buffers) if self.buffers else draw_buffer(pick, self.max_buffer)
        link = Link(alpha, eta, power, buffer)
        return Case.of(link, draw_budget(pick, link), f"sample-{index + 1}")


@dataclass(frozen=True)
class ModelGrid:
    """Every model, with its limit on loss, at every budget. `points` is as for a `Grid`."""

    models: tuple[tuple[Model, Fraction], ...]
    budgets: tuple[Fraction, ...] = ()
    points: int | None = None

    def __len__(self) -> int:
        return len(self.models) * (self.points or len(self.budgets))

    def __getitem__(self, index: int, /) -> ModelCase:
        which, step = divmod(index, self.points or len(self.budgets))
        model, max_loss = self.models[which]
        budget = _budget(self, step, lambda: useful_budgets(model, max_loss))
        return ModelCase.of(model, budget, max_loss, f"grid-{index + 1}")


@dataclass(frozen=True, kw_only=True)
class ModelSample:
    """Random models, or the given ones, with budgets that keep to the margins if they can."""

    count: int
    seed: int = 0
    max_states: int = 3
    max_buffer: int = 6
    models: tuple[Model, ...] = ()

    def __len__(self) -> int:
        return self.count

    def __getitem__(self, index: int, /) -> ModelCase:
        pick = seeded(f"{self.seed}/{index}")
        sizes = {"max_states": self.max_states, "max_buffer": self.max_buffer}
        model = pick(self.models) if self.models else None
        return ModelCase.of(*draw_problem(pick, model, **sizes), f"sample-{index + 1}")


def seeded(seed: str) -> Pick:
    stream = random.Random(seed)

    def pick(options: Sequence[T], /) -> T:
        # Only random() is promised to be the same in every release of Python.
        return options[int(stream.random() * len(options))]

    return pick
