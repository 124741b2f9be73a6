from .builders.arrivals import on_off, poisson
from .builders.channels import fading_chain, fit_channel, rate_powers
from .certificates import certificate, certify
from .core.bounds import Bounds
from .core.errors import InputError, LimitError
from .core.numbers import decimal_text, exact_text, rational
from .dispatch import (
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
from .general.answers import ModelEnclosure, ModelInfeasible, ModelOptimum, ModelPerformance
from .general.model import Model
from .general.policy import RatePolicy
from .general.structure.asking import smallest_counterexample, structure
from .general.structure.results import Structure
from .link.enclosure import Enclosure
from .link.link import Link
from .link.performance import Performance, evaluate_thresholds
from .link.performance_bounds import PerformanceBounds
from .link.policy import Policy, Randomized
from .link.solution import Floor, Infeasible, Optimum, Solution
from .process.answers import MDPOptimum
from .process.mdp import MDP
from .process.optimizing import optimize
from .threshold.vertices import Vertex
from .waits.wait import Wait, wait_distribution, wait_quantiles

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
