"""Exact solvers for the delay and the power of a fading link, and certificates for them."""

from exact.certificates import certificate, certify
from exact.core.bounds import Bounds
from exact.core.errors import InputError, LimitError
from exact.core.numbers import decimal_text, exact_text, rational
from exact.dispatch import (
    enclose,
    enclose_performance,
    enclose_power,
    evaluate,
    frontier,
    least_budget,
    least_power,
    simulate,
    solve,
)
from exact.general.answers import ModelEnclosure, ModelInfeasible, ModelOptimum, ModelPerformance
from exact.general.model import Model
from exact.general.policy import RatePolicy
from exact.general.structure.results import Structure, smallest_counterexample, structure
from exact.link.enclosure import Enclosure
from exact.link.link import Link
from exact.link.performance import Performance, evaluate_thresholds
from exact.link.performance_bounds import PerformanceBounds
from exact.link.policy import Policy, Randomized
from exact.link.sizing import least_buffer
from exact.link.solution import Floor, Infeasible, Optimum, Solution
from exact.link.wait import Wait, wait_distribution, wait_quantiles
from exact.threshold.vertices import Vertex

__all__ = [
    "Bounds",
    "Enclosure",
    "Floor",
    "Infeasible",
    "InputError",
    "LimitError",
    "Link",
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
    "frontier",
    "least_budget",
    "least_buffer",
    "least_power",
    "rational",
    "simulate",
    "smallest_counterexample",
    "solve",
    "structure",
    "wait_distribution",
    "wait_quantiles",
]
