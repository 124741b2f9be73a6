"""The least delay of the paper's link within a budget."""

from collections.abc import Callable
from dataclasses import replace

from exact.core.numbers import literal_text
from proofs_check.conformance.kinds.case import Case
from proofs_check.conformance.kinds.kind import Kind
from proofs_check.conformance.kinds.link import (
    judge,
    mistakes,
    references,
    sampling,
    suites,
    vectors,
)


def _search(case: Case, fails: Callable[[Case], bool]) -> None:
    from proofs_check.conformance.kinds.link import simpler  # loads Hypothesis

    simpler.search(case, fails)


def _flags(case: Case) -> list[str]:
    link = case.link
    eta, power = (",".join(map(literal_text, values)) for values in (link.eta, link.power))
    flags = ["--alpha", literal_text(link.alpha), "--eta", eta, "--power", power]
    return [*flags, "--buffer", str(link.buffer), "--budget", literal_text(case.budget)]


LINK = Kind[Case, references.LinkAnswer](
    case=Case,
    suites=("core", "hard", "long"),
    suite=suites.cases,
    span=lambda case: sampling.useful_budgets(case.link),
    draw=sampling.draw_case,
    fair=sampling.within_margins,
    search=_search,
    posed=lambda case: replace(case, link=sampling.best_first(case.link)),
    keys=("thresholds", "randomized", "power", "pi"),
    reference=lambda case, tolerance: references.reference(case.link, case.budget, tolerance),
    as_floats=references.as_floats,
    judge=judge.judge,
    mistakes=mistakes.MISTAKES,
    examined=40,
    expected=references.expected,
    flags=_flags,
    vector=vectors.vector,
    glossary=vectors.GLOSSARY,
    columns=vectors.columns,
    version=lambda case, digits: 2 if digits else 1,
)
