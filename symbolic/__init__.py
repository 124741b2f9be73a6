"""Symbols in, formulas out.

What stands behind `derive` and `formula` is imported on first use, as the proofs do not need it.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from symbolic.algebra.markov import stationary_laws
from symbolic.algebra.rational import is_identity, normal_form
from symbolic.errors import FormulaError
from symbolic.paper.dynamics import Order, free_policy, performance, transition_matrix

if TYPE_CHECKING:
    from symbolic.derivation.closed_forms import ClosedForms, closed_forms
    from symbolic.derivation.export import export_formula
    from symbolic.derivation.request import Derivation, derive
    from symbolic.formula.check import check_formula
    from symbolic.formula.verdict import Counterexample, FormulaCheck
    from symbolic.general import ChainState, ModelChain, model_chain

__all__ = [
    "ChainState",
    "ClosedForms",
    "Counterexample",
    "Derivation",
    "FormulaCheck",
    "FormulaError",
    "ModelChain",
    "Order",
    "check_formula",
    "closed_forms",
    "derive",
    "export_formula",
    "free_policy",
    "is_identity",
    "model_chain",
    "normal_form",
    "performance",
    "stationary_laws",
    "transition_matrix",
]

_LATER = {
    "derivation.closed_forms": ("ClosedForms", "closed_forms"),
    "derivation.export": ("export_formula",),
    "derivation.request": ("Derivation", "derive"),
    "formula.check": ("check_formula",),
    "formula.verdict": ("Counterexample", "FormulaCheck"),
    "general": ("ChainState", "ModelChain", "model_chain"),
}


def __getattr__(name: str) -> Any:
    for module, names in _LATER.items():
        if name in names:
            return getattr(import_module(f"symbolic.{module}"), name)
    raise AttributeError(f"module 'symbolic' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
