"""Answers each question about a user's MDP."""

from typing import NoReturn

from exact.core.errors import InputError
from exact.core.limits import MAX_DIGITS
from exact.mdp.frontier import MDPFrontier
from exact.mdp.mdp import MDP
from exact.mdp.optimizing import solve as solve
from exact.mdp.performance import evaluate as evaluate
from exact.mdp.simulation import simulate as simulate
from exact.request import Request


def floor(mdp: MDP, request: Request) -> NoReturn:
    raise InputError("least_budget takes a link or a model. For an MDP, use optimize.")


def vertices(mdp: MDP, request: Request) -> MDPFrontier:
    return MDPFrontier(mdp, request)


def quick_length(mdp: MDP) -> int:
    return MAX_DIGITS // 10
