"""The record that a derivation keeps of its work, and its refusal of dynamics that do not fit."""

from typing import NamedTuple

from sympy import Expr

from symbolic.errors import FormulaError


class Stage(NamedTuple):
    """One step of a derivation: why it holds, and its equations as pairs of sides."""

    reason: str  # with mathematics between dollar signs
    equations: list[tuple[Expr, Expr]]
    needed_for: str = ""  # the names of the results that rest on it; empty if all do


def require(fits: object, why_not: str) -> None:
    if not fits:
        raise FormulaError(f"The derivation does not cover these slot dynamics. {why_not}")
