"""Numbers in, certified numbers out."""

from exact.certificates import certificate, certify
from exact.chain import Performance, evaluate, evaluate_thresholds
from exact.errors import InputError, LimitError
from exact.link import Link
from exact.methods import solve
from exact.numbers import decimal_text, exact_text, rational
from exact.planning import least_buffer, least_power
from exact.policy import Policy, Randomized
from exact.simulation import simulate
from exact.solution import Solution
from exact.threshold.solver import Floor, Vertex, frontier, least_budget
from exact.wait import wait_distribution, wait_quantiles

__all__ = [
    "Floor",
    "InputError",
    "LimitError",
    "Link",
    "Performance",
    "Policy",
    "Randomized",
    "Solution",
    "Vertex",
    "certificate",
    "certify",
    "decimal_text",
    "evaluate",
    "evaluate_thresholds",
    "exact_text",
    "frontier",
    "least_budget",
    "least_buffer",
    "least_power",
    "rational",
    "simulate",
    "solve",
    "wait_distribution",
    "wait_quantiles",
]
