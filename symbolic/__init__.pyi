from .algebra.markov import stationary_laws
from .algebra.rational import is_identity, normal_form
from .chain import MDPChain, mdp_chain
from .derivation.closed_forms import ClosedForms, closed_forms
from .derivation.export import export_formula
from .derivation.request import Derivation, derive
from .errors import FormulaError
from .formula.check import check_formula
from .formula.verdict import Counterexample, FormulaCheck
from .general import ChainState, ModelChain, model_chain
from .paper.dynamics import Order, free_policy, performance, transition_matrix

__all__ = [
    "ChainState",
    "ClosedForms",
    "Counterexample",
    "Derivation",
    "FormulaCheck",
    "FormulaError",
    "MDPChain",
    "ModelChain",
    "Order",
    "check_formula",
    "closed_forms",
    "derive",
    "export_formula",
    "free_policy",
    "is_identity",
    "mdp_chain",
    "model_chain",
    "normal_form",
    "performance",
    "stationary_laws",
    "transition_matrix",
]
