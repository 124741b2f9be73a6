"""All that depends on the kind of a case. The other folders ask `kind_of(case)`."""

from proofs_check.conformance.kinds.case import AnyCase
from proofs_check.conformance.kinds.kind import Kind
from proofs_check.conformance.kinds.link import LINK
from proofs_check.conformance.kinds.model import MODEL
from proofs_check.conformance.kinds.policy import POLICY

KINDS = (LINK, MODEL, POLICY)


def kind_of(case: AnyCase) -> Kind:
    return next(kind for kind in KINDS if isinstance(case, kind.case))
