"""The stages that a derivation records, and the check of a result."""

from typing import NamedTuple

from sympy import Expr

from symbolic.errors import FormulaError


class Stage(NamedTuple):
    """One step of a derivation: why it holds, and its equations as pairs of sides."""

    reason: str  # with mathematics between dollar signs
    equations: list[tuple[Expr, Expr]]
    needed_for: str = ""  # the names of the results that rest on it; empty if all do


def require(holds: object, failure: str) -> None:
    """Stop if a result, substituted back, does not satisfy its equation."""
    if not holds:
        raise FormulaError(f"The derivation failed its own check. {failure}")
