"""Symbols in, formulas out."""

from symbolic.algebra import is_identity, normal_form
from symbolic.dynamics import Order, free_policy, performance, transition_matrix
from symbolic.markov import stationary_laws
from symbolic.thresholds import ClosedForms, closed_forms

__all__ = [
    "ClosedForms",
    "Order",
    "closed_forms",
    "free_policy",
    "is_identity",
    "normal_form",
    "performance",
    "stationary_laws",
    "transition_matrix",
]
