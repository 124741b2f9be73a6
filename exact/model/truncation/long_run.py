"""A policy's stationary distribution π, exactly or with a proven bound on the error.

Let x be any distribution, r = xP − x, and T the longest mean time to reach one *reference state*.
For 0 ≤ f ≤ 1 the relative values of f are at most T in size, so |xf − πf| ≤ T·Σ|r|. Rounded
arithmetic only proposes the mean times, and an x that has no queue longer than some `top`. Both are
then checked exactly.
"""

import math
from collections import Counter
from contextlib import suppress
from functools import cached_property
from itertools import groupby, product
from typing import Any, NamedTuple

import numpy as np
from gmpy2 import mpq, mpz

from exact.core.errors import InputError, LimitError
from exact.mdp.questions import Means
from exact.mdp.solver.chain import FLOAT, Chain
from exact.mdp.solver.linear import EXACT, Elimination, LostError, objects
from exact.mdp.solver.solver import FastSolver
from exact.mdp.table import Array, reached
from exact.model.policy import RatePolicy, as_choice
from exact.model.sources import occurring
from exact.model.table import ModelTable
from exact.model.truncation.load import longest_that_fits

FIRST_TOP = 24
BOUNDS = "(`digits=15`, or for a wait in Python `Wait.bounds`)"
REMEDY = f"certified bounds {BOUNDS}, or raise `max_digits=`"


class UnboundedError(LimitError):
    """The queue is stable, but exceeds every length now and then."""


class TooLongError(LimitError):
    """The queue cannot be followed far enough. `nearest` is the best that was reached, if any."""

    nearest: "LongRun | None" = None


class UnstableError(InputError):
    """The queue surely grows without end."""


class LongRun(NamedTuple):
    """A stationary distribution π, which the normalized `weights` give to within `error`.

    The arrays are indexed by the queue length, the last batch and the last channel state. π is 0
    wherever `occurs` is False. If the queue `is_truncated`, it also goes beyond the arrays, by a
    mean of at most `excess`. The `means` per slot are those of the weights.
    """

    weights: Array
    occurs: Array
    error: Any
    is_truncated: bool
    means: Means
    excess: Any = 0


def exactly(policy: RatePolicy, max_digits: int) -> LongRun:
    return whole_window(policy, max_digits).exactly()


def whole_window(policy: RatePolicy, max_digits: int) -> "_Window":
    """A window that holds every queue length that the policy can reach."""
    window = _Window(policy, FIRST_TOP, max_digits)
    while window.is_truncated:
        if window.shows_no_bound:
            window.require_stable()
            raise UnboundedError(
                "Under this policy the queue has no bound, so its exact figures can be irrational. "
                f"Ask for bounds on them {BOUNDS}."
            )
        window = window.doubled()
    return window


def within(policy: RatePolicy, bits: int, max_digits: int) -> LongRun:
    """Find π with an error of at most 2^−bits, or raise `TooLongError`."""
    window, precision = _Window(policy, FIRST_TOP, max_digits), bits + 64
    while precision < 64 * (bits + 64):
        while window.is_truncated and not window.is_high_enough(bits):
            try:
                window = window.doubled()
            except TooLongError as refusal:
                with suppress(LostError):
                    refusal.nearest = window.rounded(precision) if window._way_back else None
                raise
        with suppress(LostError):
            if (found := window.rounded(precision)).error * 2**bits <= 1:
                return found
        window, precision = window.doubled() if window.is_truncated else window, 2 * precision
    return exactly(policy, max_digits)


class _Window:
    """The policy on a buffer just large enough for every slot that starts with at most `top`."""

    def __init__(self, policy: RatePolicy, top: int, max_digits: int) -> None:
        self.policy, self.max_digits, model = policy, max_digits, policy.model
        # A buffer that is no multiple of this would break a queue's parity.
        self.unit = math.gcd(*occurring(model.arrival_rows))
        top = max(top, 4 * (model.largest_batch + model.rates))
        buffer = -(-(top + model.largest_batch) // self.unit) * self.unit
        self.top, self.low = top, 3 * top // 4
        if model.buffer <= 1.5 * buffer and model._fits:
            self.top = buffer = int(model.buffer)
        if not (shown := model.with_buffer(buffer))._fits:
            raise TooLongError(
                f"This would have to follow queues of over {top // 2} packets, which is past "
                "the limit on a model's size. Use fewer digits, a smaller delay or a larger budget."
            )
        self.solver = FastSolver(ModelTable(shown), max_digits, REMEDY)
        self.table = self.solver.table
        self.shown = policy._on(self.table.model)
        self.table_policy = self.table.table_policy(self.shown)
        self.moves = self.table.transitions(self.table_policy)
        self._chains: dict[int, Chain] = {}
        self.shape = (buffer + 1, len(model.arrival_rows), len(model.channel_rows))
        self.levels = np.indices(self.shape)[0].ravel()
        self.reached = self._closure(self.table.starts)
        self.beyond = self.reached & (self.levels > self.top)
        self.is_truncated = bool(self.beyond.any())

    def doubled(self) -> "_Window":
        """Twice as high, or as high as the limits allow if that is still a tenth higher."""
        model, spare = self.policy.model, self.policy.model.largest_batch + self.unit
        top = longest_that_fits(model, 2 * self.top + spare, 1) - spare
        return _Window(self.policy, top if top > 1.1 * self.top else 2 * self.top, self.max_digits)

    @property
    def shows_no_bound(self) -> bool:
        """Whether the queue is surely unbounded.

        To get this far past the policy's last row, it must have risen on a cycle of the sources.
        """
        model, table = self.policy.model, max(map(len, self.policy.cells.values()))
        climb = model.largest_batch * (self.shape[1] * self.shape[2] + 1)
        return self.is_truncated and model.buffer == math.inf and self.low > table + climb

    @property
    def classes(self) -> list[Array]:
        """The states of each recurrent class that an empty queue can reach."""
        return [x for x in self._chain(FLOAT).members if self.reached[x[0]]]

    @property
    def longest_queue(self) -> int:
        """The longest queue in a recurrent class, if the window does not truncate it."""
        return int(max(self.levels[x].max() for x in self.classes))

    def require_stable(self) -> None:
        if self._way_back is None:
            escaping = reached(self.moves.T.tocsr(), np.flatnonzero(self.beyond))
            if escaping[self.reached].all():
                raise UnstableError("Under this policy the queue grows without end.")
            raise InputError(
                "Under this policy chance decides whether the queue stays short or grows without "
                "end. Let it send more when many packets wait."
            )

    def is_high_enough(self, bits: int) -> bool:
        """Whether the queue surely comes back from `top`, and seems to get there seldom enough."""
        if self.shows_no_bound:
            self.require_stable()
        if self._way_back is None:
            return False
        with suppress(LostError):
            weights = self._usual(self._chain(bits + 64)).weights
            return bool(
                weights[self.beyond].sum() * math.ceil(self._way_back) << bits + 8 <= weights.sum()
            )
        return True

    def exactly(self) -> LongRun:
        run = self.solver.chain(self.table_policy).from_start
        weights = run.weights.reshape(self.shape)
        return LongRun(weights, weights > 0, mpq(0), False, run.means)

    def rounded(self, bits: int) -> LongRun:
        chain = self._chain(bits)
        if sum(self.reached[c.reference] for c in chain.classes) > 1:
            if self.is_truncated:
                raise LimitError(
                    "This policy has several recurrent classes, and long queues too. That "
                    "needs a smaller buffer."
                )
            return self.exactly()
        usual = self._usual(chain)
        x = np.where(self.beyond, 0, usual.weights)
        residual = abs(chain.before(x) - x * objects([chain.scale])).sum()
        if not x.any():
            raise LostError
        error = mpq(residual, x.sum() * chain.scale) * self._longest_time(chain, usual.reference)
        kept = self.top + 1
        occurs = self._closure([usual.reference]).reshape(self.shape)
        # The mean drift of ((q + u − top − B)⁺)² is 0, where B ≤ δ·way back bounds a step of q + u.
        excess = (
            self.policy.model.rates * (self._way_back + 2) ** 2 * error if self.is_truncated else 0
        )
        weights = x.reshape(self.shape)[:kept]
        (means,) = chain.means(x, [usual.states])
        return LongRun(weights, occurs[:kept], error, self.is_truncated, means, excess)

    def _chain(self, bits: int) -> Chain:
        if bits not in self._chains:
            self._chains = {bits: Chain(self.solver.search(bits).arithmetic, self.table_policy)}
        return self._chains[bits]

    def _usual(self, chain: Chain) -> Any:
        return next(c for c in chain.classes if self.reached[c.reference])

    def _closure(self, starts: Any) -> Array:
        """The states that can follow, with all those to which a queue may come back from above."""
        model, found = self.policy.model, reached(self.moves, starts)
        while found[self.levels > self.top].any():
            rates = {s for cells in self._high.values() for choice in cells for s in choice}
            full = 0 if model.buffer == math.inf else int(model.buffer)
            step = math.gcd(self.unit, full, *rates, *self.levels[found].tolist())
            sources = np.tile(found.reshape(self.shape).any(axis=0).ravel(), self.shape[0])
            back = sources & (self.levels > self.top - model.rates) & (self.levels % step == 0)
            if found[back].all():
                break
            found |= reached(self.moves, np.flatnonzero(back))
        return found

    def _longest_time(self, chain: Chain, reference: int) -> Any:
        """Bound T by times y ≥ 1 + Py.

        Beyond `top` they allow for the way back down to `low`, and on to the reference state.
        """
        free = self.reached & ~self.beyond
        free[reference] = False
        references, allowance = frozenset(np.flatnonzero(~free).tolist()), mpz(0)
        for _ in range(2):
            costs = np.where(free, 4, self.beyond * objects([allowance]))  # 4 covers the rounding
            y, denominator = chain.solve(
                costs * objects([chain.scale]), references, transposed=False
            )
            y = np.where(free, np.maximum(y // objects([denominator]), 0), costs)
            if (chain.after(y) > (y - 1) * objects([chain.scale]))[free].any():
                break
            if not self.is_truncated:
                return y.max()
            needed = y[self.levels <= self.low].max() + math.ceil(self._way_back)
            if needed <= allowance:
                return y.max()
            allowance = 2 * needed
        raise LostError

    @cached_property
    def _high(self) -> dict[tuple[int, int], list[Any]]:
        """For each batch and state, all that the policy does with more than `low` waiting."""
        policy, model = self.policy, self.policy.model
        room = range(1, model.largest_batch + 1) if model.buffer < math.inf else ()
        further = [self.low + 1, *(int(model.buffer) + a for a in room)]
        return {
            line: [
                as_choice(cell)
                for cell, _ in groupby(
                    [*row[self.low + 1 :], *(policy._at(x, line) for x in further)]
                )
            ]
            for line, row in policy.cells.items()
        }

    @cached_property
    def _way_back(self) -> Any:
        """A bound on the mean time from beyond `top` down to `low`; None if the queue may not fall.

        Above `low`, q + u falls by δ a slot or more on average, where u depends only on the sources
        and solves u = δ + E[a − delivered + u′] for the least that the policy delivers there.
        """
        model, (_, batches, channels) = self.policy.model, self.shape
        delivered = {
            (b, m): min(
                sum(mpq(p * s * (1 - model.error[m][s - 1])) for s, p in choice.items())
                for choice in choices
            )
            for (b, m), choices in self._high.items()
        }
        reference, rows, rises = self.table.starts[0], [], []
        for z, (arrivals, channel) in enumerate(product(model.arrival_rows, model.channel_rows)):
            row, rise = Counter({z: mpq(1)}), mpq(0)
            for (a, p), (m, r) in product(enumerate(arrivals), enumerate(channel)):
                if chance := mpq(p) * mpq(r):
                    rise += chance * (a - delivered[a % batches, m])
                    if (after := a % batches * channels + m % channels) != reference:
                        row[after] -= chance
            rows.append(dict(row))
            rises.append(rise)
        # The queue's rise, and the slots, until the sources are at their reference state again.
        risen, slots = (
            np.asarray(x.numerators) * objects([mpq(1, x.denominator)])
            for x in map(Elimination(rows, EXACT).solve, map(objects, (rises, [1] * len(rows))))
        )
        if (delta := -risen[reference] / slots[reference]) <= 0:
            return None
        u = risen + slots * objects([delta])
        return (self.shape[0] - self.low + model.rates + u.max() - u.min()) / delta
