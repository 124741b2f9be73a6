"""The code that differs by the kind of a case. The other folders reach it by `kind_of(case)`."""

from typing import Any

from proofs_check.conformance.kinds.answers import Reference
from proofs_check.conformance.kinds.case import AnyCase
from proofs_check.conformance.kinds.kind import Kind
from proofs_check.conformance.kinds.link import LINK
from proofs_check.conformance.kinds.mdp import MDP
from proofs_check.conformance.kinds.model import MODEL
from proofs_check.conformance.kinds.policy import POLICY

KINDS: tuple[Kind[Any, Any], ...] = (LINK, MODEL, POLICY, MDP)


def kind_of(case: AnyCase) -> Kind[AnyCase, Reference]:
    return next(kind for kind in KINDS if isinstance(case, kind.case))
