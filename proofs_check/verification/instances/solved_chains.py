"""Chains of a fixed size whose parameters stay symbols, solved by the general solver.

They check an equation for all parameter values, by a road that shares nothing with its proof.
"""

from collections.abc import Callable
from itertools import combinations_with_replacement, product
from typing import Any

from sympy import Symbol

from proofs_check.kernel.terms import Term
from proofs_check.lemmas import notation as paper
from proofs_check.verification.claim import Instance, Reading
from proofs_check.verification.evaluation import UNDEFINED, Values
from proofs_check.verification.instances.values import Meanings, chances, threshold_values
from proofs_check.verification.judge import conclusions
from proofs_check.verification.records import Obligation, Outcome
from symbolic import Order, free_policy, performance, stationary_laws, transition_matrix
from symbolic.algebra.rational import is_identity
from symbolic.paper import notation as symbols


def identities_on(family: str) -> Callable[[Reading, Any], Obligation]:
    """The cross-check on the chains that `Samples` keeps under this name."""

    def cross_check(reading: Reading, samples: Any) -> Obligation:
        chains = (x.defining(reading.definitions) for x in getattr(samples, family))
        holds = all(_identically(chain, x) for chain in chains for x in reading.statements)
        name = f"Also an identity on the solved chain, for M and Q up to {samples.size}"
        return Obligation(name, "SymPy", Outcome.DISCHARGED if holds else Outcome.FAILED)

    return cross_check


def _identically(chain: Instance, statement: Term) -> bool:
    at = chain.values
    try:
        sides = (
            [at(x, where) for x in equation.args]
            for equation, where in conclusions(chain, statement, {})
        )
        if statement in chain.true or all(is_identity(*pair, states=at[paper.M]) for pair in sides):
            chain.true.add(statement)
    except UNDEFINED:
        return False
    return statement in chain.true


def free_policies(size: int) -> list[Instance]:
    """The most general policy under (1) as printed, for each M and Q up to `size`."""
    sizes = product(range(1, size + 1), repeat=2)
    solved = (_solved(*free_policy(*shape), Order.DROP_FIRST) for shape in sizes)
    return [Instance((), Values(meanings, top=size + 2)) for meanings in solved]


def threshold_policies(size: int) -> list[Instance]:
    """Every ordered threshold policy up to `size`, with each choice of the randomized state."""
    return [
        Instance((), Values(_threshold_policy((0, *rest), state), top=size + 2))
        for others in range(1, size)
        for rest in combinations_with_replacement(range(size + 1), others)
        for state, level in enumerate(rest, 2)
        if level
    ]


def _threshold_policy(levels: tuple[int, ...], state: int) -> Meanings:
    g = chances(levels[-1], levels, {state: Symbol("r")})
    meanings = _solved(g, [[0] * len(levels), *g[:-1]], Order.SERVE_FIRST)
    pi = meanings[paper.pi]

    def y(i: int, m: int) -> Any:
        return g[i][m - 1] * (pi(i) + symbols.xi * pi(i + 1))

    own = {paper.y: y, paper.z: y(levels[state - 1] - 1, state), paper.m_tilde: state}
    return meanings | own | {paper.p_max: meanings[paper.power]} | threshold_values(levels)


def _solved(g: Any, f: Any, order: Order) -> Meanings:
    matrix, states = transition_matrix(g, f, order=order), len(g[0])
    (pi,) = stationary_laws(matrix)
    means = performance(g, f, pi, order=order)
    return dict(zip((paper.delay, paper.power, paper.loss), means, strict=True)) | {
        paper.alpha: symbols.alpha,
        paper.xi: symbols.xi,
        paper.M: states,
        paper.Q: len(g) - 1,
        paper.eta: dict(enumerate(symbols.etas(states), 1)).__getitem__,
        paper.P: dict(enumerate(symbols.powers(states), 1)).__getitem__,
        paper.g: lambda i, m: g[i][m - 1],
        paper.f: lambda i, m: f[i][m - 1],
        paper.gamma: lambda i, j: matrix[i, j],
        paper.pi: dict(enumerate((*pi, 0))).__getitem__,
    }
