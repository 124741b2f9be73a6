"""The proof of a multichain MDP's optimum, where chance or the start decides the recurrent class.

With k limits, a mixture of k + 1 deterministic policies attains it (Hordijk and Kallenberg).
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
from gmpy2 import mpq

from exact.core.numbers import to_fraction
from exact.mdp.proof import GainsAndValues, Proof
from exact.mdp.questions import Question
from exact.mdp.solver import bounds
from exact.mdp.solver.chain import Chain, Recurrent
from exact.mdp.solver.gains import at_start, lower_values, upper_values
from exact.mdp.solver.linear import LostError
from exact.mdp.solver.mixing import Shares, mixed_means
from exact.mdp.solver.search import Found, Search
from exact.mdp.solver.solver import FastSolver, frequencies, mixed_policy
from exact.mdp.table import TablePolicy
from exact.mixture import Mixture, parts_of


def exactly(solver: FastSolver[Any], question: Question) -> Proof[Any]:
    """Prove the optimum, or else the least value of the first measure whose limit is too low."""
    (mixture, pricing), search = solver.find(question), solver.exact
    shares, value = mixture.shares, to_fraction(mixture.value)
    if not mixture.question.limits:  # then one policy is optimal from every state
        shares = [(pricing.best, mpq(1))]
    policy: Any = shares[0][0].chain.policy
    if len(shares) > 1:
        run = Chain(search.arithmetic, policy := _stationary(shares)).from_start
        if _as_good(run, mixture.question, value):
            shares = [(run, mpq(1))]
        else:
            policy = Mixture([(to_fraction(p), c.chain.policy) for c, p in shares])
    gains, values = lower_values(search, mixture.cost, pricing)
    lower = (mixture.question, value, mixture.multipliers, values)
    weights = frequencies(shares).weights
    return Proof(*lower, policy, mixed_means(shares), value, weights, gains=gains, exact=True)


def both_bounds(
    solver: FastSolver[Any], search: Search, found: Found, question: Question
) -> Proof[Any]:
    """Bounds from an optimum in rounded numbers. Raises `LostError` if those need more bits."""
    (lower, multipliers), bits = bounds.lower_target(search, found), int(search.arithmetic.bits)
    gains, values = lower_values(search, question.cost(mpq(lower), multipliers), found.pricing)
    if at_start(search.arrays, gains) < 0:
        raise LostError
    upper = bounds.moved(found.mixture.value, 1, bits // 7)
    for policy, chains in _candidates(search, found):
        with suppress(LostError):
            by_part = _proving_values(chains, question, upper)
            means = mixed_means([(chain.from_start, mpq(p)) for p, chain in chains])
            proof = Proof(question, lower, multipliers, values, policy, means, upper)
            return replace(proof, gains=gains, part_values=by_part)
    raise LostError


def part_values(solver: FastSolver[Any], proof: Proof[Any]) -> list[dict[Any, GainsAndValues]]:
    """The values that prove the upper bound. An exact proof has none until they are needed."""
    if proof.part_values:
        return proof.part_values
    chains = [(p, solver.chain(policy)) for p, policy in parts_of(proof.policy)]
    return _proving_values(chains, proof.question, proof.value)


def _proving_values(
    chains: list[tuple[Fraction, Chain]], question: Question, upper: Fraction
) -> list[dict[Any, GainsAndValues]]:
    """Return the values of each part that prove the mixture to meet the upper bound and limits."""
    by_part: list[dict[Any, GainsAndValues]] = [{} for _ in chains]
    for name, target in ((question.objective, upper), *question.limits):
        excess = mpq(0)
        for values, (p, chain) in zip(by_part, chains, strict=True):
            values[name] = upper_values(chain, question.ratios[name].excess(target), chain.reached)
            excess += mpq(p) * at_start(chain.arrays, values[name][0])
        if excess > 0:
            raise LostError
    return by_part


def _candidates(search: Search, found: Found) -> Iterator[tuple[Any, list[tuple[Fraction, Chain]]]]:
    """Yield a stationary policy and then a mixture to try, each with the chains of its parts."""
    shares, bits = found.mixture.shares, int(search.arithmetic.bits)
    if len(shares) > 1:
        policy = bounds.with_short_chances(_stationary(shares), bits)
        yield policy, [(Fraction(1), Chain(search.arithmetic, policy))]
    chances = bounds.short_chances(dict(enumerate(p for _, p in shares)), bits, lone=True)
    chains = [(p, shares[k][0].chain) for k, p in chances.items()]
    mixture = Mixture([(p, chain.policy) for p, chain in chains])
    yield mixture if len(chains) > 1 else chains[0][1].policy, chains


def _stationary(shares: Shares) -> TablePolicy:
    """Return the stationary policy that takes each action as often as the mixture does.

    A recurrent situation follows the occupation measure, and a transient one the expected visits.
    It need not have the mixture's means, as when one part stays where another passes through.
    """
    ways = []
    for c, share in shares:
        visits, below = c.chain.passage
        if (states := np.flatnonzero(c.chain.reached & ~c.chain.recurrent & (visits > 0))).size:
            way = Recurrent(c.chain, c.reference, states, visits[states], {})
            ways.append((way, share * mpq(way.visits.sum(), below)))
    first = shares[0][0].chain
    on_the_way = mixed_policy(ways, first.pairs) if ways else first.policy
    pairs, mixed = mixed_policy(shares, on_the_way.pairs)
    occurs = first.table.seen_from(np.any([c.weights > 0 for c, _ in shares], axis=0))
    return TablePolicy(
        pairs, {u: x for u, x in on_the_way.mixed.items() if not occurs[u]} | {**mixed}
    )


def _as_good(run: Recurrent, question: Question, value: Fraction) -> bool:
    targets = ((question.ratios[x], t) for x, t in ((question.objective, value), *question.limits))
    return all(run.gain(ratio.bottom) and ratio.of(run.means) <= t for ratio, t in targets)
