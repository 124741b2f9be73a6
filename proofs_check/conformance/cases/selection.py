"""The cases that the user's options choose: a fixed suite, a grid, a sample or a saved file."""

from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any, NamedTuple

from exact import InputError, LimitError, Link, Model
from exact.core.errors import refuse_together
from exact.core.units import Quantity
from proofs_check.conformance.cases.sources import Cases, Grid, ModelGrid, ModelSample, Sample
from proofs_check.conformance.cases.suites import suite
from proofs_check.conformance.vectors.reading import read_case, read_vectors
from proofs_check.io.inputs.problems import LinkOptions, read_problem
from proofs_check.io.values import split_list
from proofs_check.problems import ModelProblem, Problem

MAX_CASES = 10**9
_SAMPLE = ("sample", "seed", "max_states", "max_buffer")
_CHANNEL = ("file", "eta", "power", "unit", "normalize", "eta_column", "power_column")


class Chosen(NamedTuple):
    """The cases, what a JSON header says about them, and the notes from reading their link."""

    cases: Cases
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
        """`saved` is a file that `vectors` wrote, whose cases are taken instead."""
        if saved:
            refuse_together(self.given(), "`vectors=`")
            return Chosen(read_vectors(saved), {"source": "vectors"})
        if self.input is not None:
            refuse_together(replace(self, input=None).given(), "`input=`")
            return Chosen([read_case(self.input)], {"source": "case"})
        if self.suite == "models" and self.sample is not None:
            refuse_together([x for x in self.given() if x not in ("suite", *_SAMPLE)], "`suite=`")
            return self._model_sample(())
        if self.suite is not None or not self.given():
            refuse_together(replace(self, suite=None).given(), "`suite=`")
            return Chosen(suite(self.suite or "core"), {"source": self.suite or "core"})
        if self.sample is not None:
            refuse_together(
                self.given("budget", "max_loss", "points"), "`sample=`, which draws its own budgets"
            )
            if self.file and self.gives_model(self.content()):
                refuse_together(self.given("max_states", "max_buffer"), "a model file")
                return self._model_sample(tuple(x.model for x in self._models()))
            return self._sample(_within_limit(self.sample))
        if stray := self.given(*_SAMPLE):
            raise InputError(f"`{stray[0]}=` is for a random sample: add `sample=N`.")
        return self._grid()

    def names_cases(self) -> bool:
        """Whether the options choose cases of their own, rather than give a table's inputs."""
        return bool(self.given("suite", "points", "input", *_SAMPLE))

    def _problems(self) -> list[Problem | ModelProblem]:
        """The link or the model at each α, each buffer and each limit on loss."""
        return [
            read_problem(
                replace(self, alpha=alpha, buffer=buffer, max_loss=max_loss), with_budget=False
            )
            for alpha in _values(self.alpha, "`alpha=`")
            for buffer in _values(self.buffer, "`buffer=`")
            for max_loss in _values(self.max_loss, "`max_loss=`")
        ]

    def _links(self) -> list[Link]:
        links = [x.link for x in self._problems() if isinstance(x, Problem)]
        if not links:
            raise InputError(f"{self.file} has a max_loss, but `sample=` draws its own budgets.")
        return links

    def _models(self) -> list[ModelProblem]:
        return [x for x in self._problems() if isinstance(x, ModelProblem)]

    def _grid(self) -> Chosen:
        problems = self._problems()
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
        _within_limit(len(problems) * (self.points or len(budgets)))
        notes = tuple(dict.fromkeys(text for x in problems + ends[:1] for text in x.system.notes))
        links = tuple(x.link for x in problems if isinstance(x, Problem))
        models = tuple((x.model, x.max_loss) for x in problems if isinstance(x, ModelProblem))
        grid = (
            Grid(links, budgets, self.points) if links else ModelGrid(models, budgets, self.points)
        )
        return Chosen(grid, {"source": "grid"} | _unit(problems[0].system), notes)

    def _model_sample(self, models: tuple[Model, ...]) -> Chosen:
        sizes: dict[str, Any] = {name: getattr(self, name) for name in self.given(*_SAMPLE[1:])}
        sample = ModelSample(count=_within_limit(self.sample or 0), models=models, **sizes)
        about = {"source": "sample", "seed": sample.seed} | (_unit(models[0]) if models else {})
        return Chosen(sample, about, models[0].notes if models else ())

    def _sample(self, count: int) -> Chosen:
        fixed: dict[str, Any] = {name: getattr(self, name) for name in self.given(*_SAMPLE[1:])}
        # What the sample draws for itself has a placeholder here, so that the rest can be read.
        options = replace(self, alpha=self.alpha or (None if self.file else "1/2"))
        if self.given(*_CHANNEL):
            refuse_together(self.given("max_states"), "a given channel")
            links = options._links()
            fixed["channel"] = links[0].eta, links[0].power
        else:
            links = replace(options, eta="1", power="1")._links()
        if self.alpha or self.file:
            fixed["alphas"] = tuple(dict.fromkeys(link.alpha for link in links))
        if self.buffer or self.file:
            refuse_together(self.given("max_buffer"), "`buffer=` or `link=`, which fix the buffer")
            fixed["buffers"] = tuple(dict.fromkeys(link.buffer for link in links))
        about = {"source": "sample", "seed": self.seed or 0} | _unit(links[0])
        return Chosen(Sample(count=count, **fixed), about, links[0].notes)


def _within_limit(cases: int) -> int:
    if cases > MAX_CASES:
        raise LimitError(f"That makes {cases} cases; the limit is {MAX_CASES}.")
    return cases


def _values(text: str | None, name: str) -> list[str | None]:
    return [None] if text is None else [*split_list(text, name)]


def _budgets(text: str | None) -> list[str | None]:
    """A unit after the last budget holds for all of them, as in a list of powers."""
    items = _values(text, "`budget=`")
    units = [item and Quantity.parse(item, "`budget=`").unit for item in items]
    if units[-1] and not any(units[:-1]):
        return [*(f"{item}{units[-1]}" for item in items[:-1]), items[-1]]
    return items


def _unit(system: Link | Model) -> dict[str, Any]:
    return {"unit": system.unit} if system.unit else {}
