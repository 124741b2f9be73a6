"""Reference cases, and the judge of other implementations. See docs/check.md.

`properties` and `strategies` are submodules, which load Hypothesis.
"""

from proofs_check.conformance.cases import Case
from proofs_check.conformance.checking import Report, check
from proofs_check.conformance.stored import schema
from proofs_check.conformance.suites import suite

__all__ = ["Case", "Report", "check", "schema", "suite"]
