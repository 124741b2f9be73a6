"""Column generation (Dantzig and Wolfe), in any arithmetic. A column is a recurrent class.

The best mixture of the classes found so far gives Lagrange multipliers. At those, policy iteration
either finds a class that improves the mixture, or proves that there is none.

The limits are met one at a time, each by minimizing its measure within the earlier ones until it
is low enough. If it never is, that least value is the answer: it shows which limit is at fault.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from gmpy2 import mpq

from exact.mdp.questions import Question, UnboundedError
from exact.mdp.solver.chain import Chain, Recurrent
from exact.mdp.solver.iteration import Iteration, Pricing
from exact.mdp.solver.linear import EXACT, LostError
from exact.mdp.solver.mixing import BasicSolution, Column, Shares
from exact.mdp.table import Array

KEPT = 16
"""A rounded search forgets all but this many classes."""


class Seed(NamedTuple):
    """A policy to start from, and a state that it visits often."""

    pairs: Array
    hint: int


class Found(NamedTuple):
    """An optimal mixture and its proof. If a limit is too low, it minimizes that measure."""

    mixture: BasicSolution
    pricing: Pricing


class Search(Iteration):
    spares: Sequence[Seed] = ()
    """Further policies, which are only solved if the seeds turn out not to be optimal."""

    def run(self, question: Question, seeds: Sequence[Seed], patience: float = math.inf) -> Found:
        """Solve from the `seeds`. Raises `LostError` after `patience` steps of policy iteration."""
        self.steps_taken, self.patience = 0, patience
        classes = list(dict.fromkeys(c for seed in seeds for c in self.columns(seed)))
        stages = [*question.limits, (question.objective, -math.inf)]
        first = question.ratios[stages[0][0]]
        # For a total, a class that never ends has the denominator 0. The table's guess does end.
        if not any(c.gain(first.bottom) for c in classes):
            classes += self.columns(Seed(self.table.guess, 0))
        if not (usable := [c for c in classes if c.gain(first.bottom)]):
            raise LostError
        basis: tuple[Column, ...] = (min(usable, key=lambda c: first.of(c.means)),)
        for done, (measure, enough) in enumerate(stages):
            mixture = BasicSolution.of(question.stage(measure, done), basis)
            try:
                mixture, pricing = self._lower(mixture, classes, enough)
            except UnboundedError as ray:
                if done == len(question.limits):
                    raise
                basis = (*ray.args[0], ray.args[1])  # enough of that column meets the limit
                continue
            if pricing:
                self.patience = math.inf
                return Found(mixture, pricing)
            basis = (*mixture.basis, measure)
        raise AssertionError("the last stage ends with its proof")

    def columns(self, seed: Seed) -> list[Recurrent]:
        return self.chain(*seed).classes

    def _lower(
        self, mixture: BasicSolution, classes: list[Recurrent], enough: Any
    ) -> tuple[BasicSolution, Pricing | None]:
        """Add to the `classes` until the value is low `enough`, or is proved to be the least."""
        while (mixture := mixture.best_with(classes)).value > enough:
            start = max(mixture.classes, key=classes.index)
            if self.arithmetic.bits != EXACT:
                classes[:] = dict.fromkeys([*mixture.classes, *classes[-KEPT:]])
            if isinstance(step := self.challenge(mixture, start), Pricing):
                return mixture, step
            classes[:] = [*(c for seed in self.spares for c in self.columns(seed)), *classes, step]
            self.spares = ()
        return mixture, None

    def challenge(self, mixture: BasicSolution, start: Recurrent) -> Recurrent | Pricing:
        """The pricing step: find a class that improves the mixture, or prove that none does."""
        cost = mixture.cost
        return next(
            step
            for step in self.improve(cost, start)
            if isinstance(step, Pricing) or step.gain(cost) < -self.noise(step, cost)
        )

    def sharpened(self, shares: Shares) -> Shares:
        """The same classes, solved with enough bits to join them in one policy and to bound that.

        Bits are lost in a trap, and also if the classes meet only where both are very rarely, as
        when one keeps a queue near empty and the other near full.
        """
        bits = own = int(self.arithmetic.bits)
        while bits < 16 * own:
            lost = max(c.chain.lost_bits for c, _ in shares)
            if len(shares) > 1 and np.all([c.chain.recurrent for c, _ in shares], axis=0).any():
                often = [(c.weights << bits) // c.visits.max() for c, _ in shares]
                lost = max(lost, bits - np.min(often, axis=0).max().bit_length())
            if 5 * lost <= 4 * bits - 3 * own:
                break
            finer = replace(self.arithmetic, bits=(bits := 2 * bits))
            chains = ((Chain(finer, c.chain.policy, c.reference), c, p) for c, p in shares)
            shares = [(x, p) for y, c, p in chains for x in y.classes if c.reference in x.states]
        return shares

    def seeds(self, found: Found) -> list[Seed]:
        """The mixture's policies, made to differ only where their actions are all but tied.

        A rounded search cannot see what a policy does in situations that hardly ever occur.
        """
        pricing = found.pricing
        near = self.arithmetic.tolerance and mpq(1, 2 ** int(self.arithmetic.bits // 2))
        seeds = []
        for c in found.mixture.classes:
            worse = self.exceeds(pricing.regret[c.chain.pairs], pricing.size, near)
            worse |= ~c.chain.occurs
            seeds.append(Seed(np.where(worse, pricing.chain.pairs, c.chain.pairs), c.reference))
        return seeds
