"""Reference cases, and the testing of other implementations against them. See docs/check.md.

`properties` and `strategies` are submodules, which load Hypothesis.
"""

from proofs_check.conformance.cases.reading import read_vectors
from proofs_check.conformance.cases.sources import suite
from proofs_check.conformance.judging.saved.result_tables import check_table
from proofs_check.conformance.judging.summary import Report, check
from proofs_check.conformance.kinds.case import Case, MDPCase, ModelCase, PolicyCase
from proofs_check.conformance.vectors import schema

__all__ = [
    "Case",
    "MDPCase",
    "ModelCase",
    "PolicyCase",
    "Report",
    "check",
    "check_table",
    "read_vectors",
    "schema",
    "suite",
]
