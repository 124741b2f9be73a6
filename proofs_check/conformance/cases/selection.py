"""The cases that the user's options choose: a fixed suite, a grid, a sample or a saved file."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from exact import InputError, LimitError
from exact.core.errors import refuse_together
from exact.core.units import Quantity
from proofs_check.conformance.cases.reading import read_case, read_vectors
from proofs_check.conformance.cases.sources import SAMPLERS, SUITES, Grid, Sample, suite
from proofs_check.conformance.kinds import kind_of
from proofs_check.conformance.kinds.case import AnyCase, QueueCase, case_for
from proofs_check.io.inputs.problems import LinkOptions, read_problem
from proofs_check.io.values import split_list

MAX_CASES = 10**9
_SAMPLE = ("sample", "seed", "max_states", "max_buffer")
_CHANNEL = ("file", "eta", "power", "unit", "normalize", "eta_column", "power_column")


class Chosen(NamedTuple):
    """The cases, what a JSON header says about them, and the notes from reading their link."""

    cases: Sequence[AnyCase]
    about: dict[str, Any]
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Selection(LinkOptions):
    """A link's options, in which α, the buffer and both budgets may be lists, and a few more."""

    suite: str | None = None
    sample: int | None = None
    seed: int | None = None
    max_states: int | None = None
    max_buffer: int | None = None
    points: int | None = None
    input: str | None = None

    def given(self, *names: str) -> list[str]:
        """Those of the named options, or of all options, that the user gave."""
        values = {name: getattr(self, name) for name in names or (x.name for x in fields(self))}
        given = (name for name, x in values.items() if x is not None and x is not False)
        return ["link" if name == "file" else name for name in given]

    def choose(self, saved: Path | None = None) -> Chosen:
        """The cases that the options choose, or those in `saved`, a file that `vectors` wrote."""
        if saved:
            refuse_together(self.given(), "`vectors=`")
            return Chosen(read_vectors(saved), {"source": "vectors"})
        if self.input is not None:
            refuse_together(replace(self, input=None).given(), "`input=`")
            return Chosen([read_case(self.input)], {"source": "case"})
        if self.suite in SAMPLERS and self.sample is not None:
            unused = ("max_buffer",) if "mdps" in str(self.suite) else ()
            stray = [x for x in self.given() if x in unused or x not in ("suite", *_SAMPLE)]
            refuse_together(stray, "`suite=`")
            return self._sample([], ())
        if self.suite is not None or not self.given():
            refuse_together(replace(self, suite=None).given(), "`suite=`")
            return Chosen(suite(self.suite or "core"), {"source": self.suite or "core"})
        if self.sample is not None:
            refuse_together(
                self.given("budget", "max_loss", "points"), "`sample=`, which draws its own budgets"
            )
            return self._sample(*self._fixed())
        if stray := self.given(*_SAMPLE):
            raise InputError(f"`{stray[0]}=` is for a random sample: add `sample=N`.")
        return self._grid()

    def names_cases(self) -> bool:
        """Whether the options choose cases of their own, rather than give a table's inputs."""
        return bool(self.given("suite", "points", "input", *_SAMPLE))

    def _cases(self) -> list[QueueCase]:
        """A case without its budget at each α, each buffer and each limit on loss."""
        each = (
            replace(self, alpha=alpha, buffer=buffer, max_loss=loss)
            for alpha in _values(self.alpha, "`alpha=`")
            for buffer in _values(self.buffer, "`buffer=`")
            for loss in _values(self.max_loss, "`max_loss=`")
        )
        return [case_for(read_problem(options, with_budget=False)) for options in each]

    def _grid(self) -> Chosen:
        cases = self._cases()
        alpha, buffer, loss = (_values(x, "")[0] for x in (self.alpha, self.buffer, self.max_loss))
        whole_frontier = self.points is not None and self.budget is None
        texts = [] if whole_frontier else _budgets(self.budget)
        ends = [
            read_problem(replace(self, alpha=alpha, buffer=buffer, budget=x, max_loss=loss))
            for x in texts
        ]
        if ends and ends[0].budget is None:
            raise InputError("The budgets are missing: give `budget=LIST` or `points=N`.")
        if self.points and len(ends) not in (0, 2):
            raise InputError("With `points=`, the budgets are the two ends: `budget=0.8,1`.")
        budgets = tuple(problem.required_budget() for problem in ends)
        _within_limit(len(cases) * (self.points or len(budgets)))
        notes = tuple(dict.fromkeys(text for x in [*cases, *ends[:1]] for text in x.system.notes))
        grid = Grid(tuple(cases), budgets, self.points)
        return Chosen(grid, {"source": "grid"} | _unit(cases), notes)

    def _fixed(self) -> tuple[list[QueueCase], tuple[str, ...]]:
        """Cases that have the parts which the user fixed for a sample, and the names of those."""
        # What the sample draws for itself has a placeholder here, so that the rest can be read.
        options = replace(self, alpha=self.alpha or (None if self.file else "1/2"))
        fixed = ("alpha", "buffer") if self.file else tuple(self.given("alpha", "buffer"))
        if "buffer" in fixed:
            refuse_together(self.given("max_buffer"), "`buffer=` or `link=`, which fix the buffer")
        if not self.given(*_CHANNEL):
            return replace(options, eta="1", power="1")._cases(), fixed
        refuse_together(self.given("max_states"), "a given channel")
        return options._cases(), (*fixed, "channel")

    def _sample(self, given: list[QueueCase], fixed: tuple[str, ...]) -> Chosen:
        kind = kind_of(given[0]) if given else SUITES[self.suite or "core"]
        sizes = {name: getattr(self, name) for name in self.given("max_states", "max_buffer")}
        draw = partial(SAMPLERS.get(str(self.suite), kind.draw), fixed=fixed, **sizes)
        sample = Sample(draw, _within_limit(self.sample or 0), self.seed or 0, tuple(given))
        about = {"source": "sample", "seed": sample.seed} | _unit(given)
        return Chosen(sample, about, given[0].system.notes if given else ())


def _within_limit(cases: int) -> int:
    if cases > MAX_CASES:
        raise LimitError(f"That makes {cases} cases; the limit is {MAX_CASES}.")
    return cases


def _values(text: str | None, name: str) -> list[str | None]:
    return [None] if text is None else [*split_list(text, name)]


def _budgets(text: str | None) -> list[str | None]:
    """Split a list of budgets. A unit after the last holds for all, as in a list of powers."""
    items = _values(text, "`budget=`")
    units = [item and Quantity.parse(item, "`budget=`").unit for item in items]
    if units[-1] and not any(units[:-1]):
        return [*(f"{item}{units[-1]}" for item in items[:-1]), items[-1]]
    return items


def _unit(cases: list[QueueCase]) -> dict[str, Any]:
    return {"unit": cases[0].system.unit} if cases and cases[0].system.unit else {}
