from .api import (
    enclose,
    enclose_performance,
    enclose_power,
    evaluate,
    frontier,
    least_budget,
    least_buffer,
    least_power,
    optimize,
    simulate,
    solve,
)
from .certificates import certificate, certify
from .core.bounds import Bounds
from .core.errors import InputError, LimitError
from .core.numbers import decimal_text, exact_text, rational
from .link.link import Link
from .link.performance import evaluate_thresholds
from .link.policy import Policy, Randomized
from .mdp.mdp import MDP
from .mixture import Mixture
from .model.builders.arrivals import on_off, poisson
from .model.builders.channels import fading_chain, fit_channel, rate_powers
from .model.model import Model
from .model.policy import RatePolicy
from .model.structure.asking import smallest_counterexample, structure
from .model.structure.results import Structure
from .results import Floor, Infeasible, Optimum, Performance, Solution, Vertex
from .wait import Wait, wait_distribution, wait_quantiles

__all__ = [
    "MDP",
    "Bounds",
    "Floor",
    "Infeasible",
    "InputError",
    "LimitError",
    "Link",
    "Mixture",
    "Model",
    "Optimum",
    "Performance",
    "Policy",
    "Randomized",
    "RatePolicy",
    "Solution",
    "Structure",
    "Vertex",
    "Wait",
    "certificate",
    "certify",
    "decimal_text",
    "enclose",
    "enclose_performance",
    "enclose_power",
    "evaluate",
    "evaluate_thresholds",
    "exact_text",
    "fading_chain",
    "fit_channel",
    "frontier",
    "least_budget",
    "least_buffer",
    "least_power",
    "on_off",
    "optimize",
    "poisson",
    "rate_powers",
    "rational",
    "simulate",
    "smallest_counterexample",
    "solve",
    "structure",
    "wait_distribution",
    "wait_quantiles",
]
