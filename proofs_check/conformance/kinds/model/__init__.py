"""The least delay of a general model within a budget and a limit on loss."""

from proofs_check.conformance.kinds.case import ModelCase
from proofs_check.conformance.kinds.kind import Kind
from proofs_check.conformance.kinds.model import (
    judge,
    mistakes,
    references,
    sampling,
    simpler,
    suites,
    vectors,
)

MODEL = Kind[ModelCase, references.ModelAnswer](
    case=ModelCase,
    suites=("models", "hard-models", "infinite-models"),
    suite=suites.cases,
    span=lambda case: sampling.useful_budgets(case.model, case.max_loss),
    draw=sampling.draw_case,
    samplers={"models": sampling.draw_case},
    fair=sampling.within_margins,
    simpler=simpler.cases,
    keys=("power", "loss", "policy"),
    reference=lambda case, tolerance: references.reference(case.model, case.budget, case.max_loss),
    judge=judge.judge,
    mistakes=mistakes.MISTAKES,
    expected=references.expected,
    vector=vectors.vector,
    glossary=vectors.GLOSSARY,
    columns=vectors.columns,
    version=vectors.version,
)
