from .api import (
    enclose,
    enclose_performance,
    enclose_power,
    evaluate,
    frontier,
    least_budget,
    least_buffer,
    least_power,
    simulate,
    solve,
)
from .certificates import certificate, certify
from .core.bounds import Bounds
from .core.errors import InputError, LimitError
from .core.numbers import decimal_text, exact_text, rational
from .link.enclosure import Enclosure
from .link.link import Link
from .link.performance import Performance, evaluate_thresholds
from .link.performance_bounds import PerformanceBounds
from .link.policy import Policy, Randomized
from .link.solution import Floor, Infeasible, Optimum, Solution
from .link.solver.vertices import Vertex
from .mdp.answers import MDPOptimum
from .mdp.mdp import MDP
from .mdp.optimizing import optimize
from .model.answers import ModelEnclosure, ModelInfeasible, ModelOptimum, ModelPerformance
from .model.builders.arrivals import on_off, poisson
from .model.builders.channels import fading_chain, fit_channel, rate_powers
from .model.model import Model
from .model.policy import RatePolicy
from .model.structure.asking import smallest_counterexample, structure
from .model.structure.results import Structure
from .wait import Wait, wait_distribution, wait_quantiles

__all__ = [
    "MDP",
    "Bounds",
    "Enclosure",
    "Floor",
    "Infeasible",
    "InputError",
    "LimitError",
    "Link",
    "MDPOptimum",
    "Model",
    "ModelEnclosure",
    "ModelInfeasible",
    "ModelOptimum",
    "ModelPerformance",
    "Optimum",
    "Performance",
    "PerformanceBounds",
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
