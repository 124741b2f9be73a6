"""The optimal values, gain and policy of an MDP that is given as arrays."""

from proofs_check.conformance.kinds.answers import MDPOptimum
from proofs_check.conformance.kinds.case import MDPCase
from proofs_check.conformance.kinds.kind import Kind
from proofs_check.conformance.kinds.mdp import (
    judge,
    mistakes,
    reading,
    references,
    sampling,
    simpler,
    suites,
    vectors,
)

MDP = Kind[MDPCase, MDPOptimum](
    case=MDPCase,
    suites=("mdps", "average-mdps", "hard-mdps"),
    suite=suites.cases,
    samplers=sampling.SAMPLERS,
    fair=sampling.within_margins,
    simpler=simpler.cases,
    keys=reading.KEYS,
    read=reading.read_answer,
    reference=lambda case, tolerance: references.reference(case),
    judge=judge.judge,
    symptoms=mistakes.SYMPTOMS,
    examined=40,
    expected=references.expected,
    got=reading.got,
    vector=vectors.vector,
    glossary=vectors.GLOSSARY,
    columns=vectors.columns,
    version=lambda case, digits: 4,
)
