"""The Markov chain of a policy: its recurrent classes, their frequencies, and relative values.

Both come from one matrix. Take one *reference state* in each recurrent class, and let P̃ be the
transition matrix without their rows. Then x(I − P̃) = b counts the visits to each state from the
distribution b until a reference state is hit, and (I − P̃)h = c adds up the costs c until then.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from itertools import count
from typing import Any

import numpy as np
from gmpy2 import gcd, lcm, mpq, mpz
from scipy.sparse.csgraph import connected_components

from exact.mdp.questions import SLOTS, Means, Vector, weighted
from exact.mdp.solver.arrays import Arrays, Costs
from exact.mdp.solver.linear import (
    EXACT,
    Elimination,
    Factors,
    LostError,
    Refinement,
    factored,
    objects,
    one_thread,
)
from exact.mdp.solver.work import (
    BYTES_PER_PLACE,
    SHORT,
    WorkMeter,
    elimination_work,
    envelope_products,
    exact_bits,
    gathering_work,
    matrix_work,
    memory,
    refinement_work,
)
from exact.mdp.table import Array, Sparse, TablePolicy, reached, wrapped

FLOAT = 53
_HELD = ("_matrix", "_short", "_moves", "_rows")
MOST_TRAPS = 3  # each one doubles the work
FEW_STATES = 24  # up to here, elimination is the quickest


@dataclass(frozen=True)
class Arithmetic:
    """Floats, whole numbers rounded to `bits` significant bits, or exact ones."""

    arrays: Arrays
    bits: float
    meter: WorkMeter

    def __str__(self) -> str:
        return {FLOAT: "in floats", EXACT: "exactly"}.get(self.bits, f"with {self.bits} bits")

    @cached_property
    def tolerance(self) -> Any:
        """The relative difference that counts as none."""
        return mpq(0) if self.bits == EXACT else mpq(1, 2 ** int(self.bits * 3 // 4))


@dataclass(eq=False)
class Recurrent:
    """A recurrent class, or all the classes in which a policy ends up from the start.

    The `visits` to its `states` are in proportion to its stationary distribution. The `means` are
    per slot, and `reference` is a state that it visits often.
    """

    chain: "Chain"
    reference: int
    states: Array
    visits: Array
    means: Means

    @property
    def weights(self) -> Array:
        """The visits to every state of the table."""
        weights = np.zeros(self.chain.table.size, self.visits.dtype)
        weights[self.states] = self.visits
        return weights

    def gain(self, cost: Means) -> Any:
        return weighted(cost, self.means)


@dataclass(eq=False)
class Chain:
    """The chain of the `policy`, whose transition matrix P is whole if multiplied by `scale`.

    The search for each class's reference sets out from the state nearest to `hint`.
    """

    arithmetic: Arithmetic
    policy: TablePolicy
    hint: int = 0
    lost_bits: int = 0
    """The most bits that a trap has cancelled in any solution so far."""
    _bands: dict[frozenset[int], Factors] = field(default_factory=dict)
    _eliminations: dict[frozenset[int], Elimination] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.arrays = arrays = self.arithmetic.arrays
        self.table, self.pairs = arrays.table, self.policy.pairs
        self._usage = self.table.usage(self.policy) if self.policy.mixed else None
        self.unit = self._usage.scale if self._usage else 1
        self.scale = arrays.draw_scale * arrays.outcome_scale * self.unit
        # What floats have just worked out for the same policy serves any arithmetic.
        holding = self.arithmetic.meter.holding
        for k, twin in enumerate(holding):
            comparable = twin.table is self.table and not (self.policy.mixed or twin.policy.mixed)
            if comparable and np.array_equal(self.pairs, twin.pairs):
                shared = vars(twin).keys() & {"members", *_HELD}
                vars(self).update({name: vars(twin)[name] for name in shared})
                self._bands, holding[k] = twin._bands, self
                twin.release()

    def used(self, by_pair: Array) -> Array:
        """The mean over the policy's actions in each situation, times `unit`."""
        return self._usage.times(by_pair) if self._usage else by_pair[self.pairs]

    def after(self, values: Array) -> Array:
        """Return scale·P·values, the mean of the values one slot later."""
        return self.table.expect(self._moves.times(values))

    def before(self, frequencies: Array) -> Array:
        """Return scale·frequencies·P, the distribution one slot later."""
        return self._moves.spread(self.table.spread(frequencies))

    @cached_property
    def reached(self) -> Array:
        """Whether the chain can get to each state from the table's start."""
        return reached(self._matrix, self.table.starts)

    @cached_property
    def members(self) -> list[Array]:
        """The states of each recurrent class."""
        total, labels = connected_components(self._matrix, connection="strong")
        if total == 1:
            return [np.arange(self.table.size)]
        rows, columns = labels[self._rows], labels[self._matrix.indices]
        closed = np.ones(total, dtype=bool)
        closed[rows[rows != columns]] = False
        states = np.flatnonzero(closed[labels])
        if closed.sum() == 1:
            return [states]
        states = states[np.argsort(labels[states], kind="stable")]
        return np.split(states, np.flatnonzero(np.diff(labels[states])) + 1)

    @cached_property
    def recurrent(self) -> Array:
        return np.bincount(np.concatenate(self.members), minlength=self.table.size) > 0

    @cached_property
    def occurs(self) -> Array:
        """Whether each situation occurs in a recurrent class."""
        return self.table.seen_from(self.recurrent)

    @cached_property
    def classes(self) -> list[Recurrent]:
        references = [int(states[np.abs(states - self.hint).argmin()]) for states in self.members]
        # Rare reference states make the matrix ill-conditioned, so floats look for better ones.
        if self.arithmetic.bits != EXACT or self.table.size > FEW_STATES:
            for attempt in range(3):
                of_references = self._matrix.data * ~self._free(frozenset(references))[self._rows]
                start = np.bincount(self._matrix.indices, of_references, self.table.size)
                visits = self._band(frozenset(references)).solve(start, transposed=True)
                sizes = np.where(np.isnan(visits), np.inf, np.abs(visits))
                if sizes.max() < 256 or attempt == 2:
                    break
                often = (int(states[sizes[states].argmax()]) for states in self.members)
                references = [
                    x if sizes[x] >= 256 else reference
                    for reference, x in zip(references, often, strict=True)
                ]
        if not self.arrays.floats:
            start = self.before((1 - self._free(frozenset(references))).astype(object))
            visits = np.asarray(
                self.solve(start, frozenset(references), transposed=True).numerators
            )
        visits = np.maximum(visits, 0)
        if self.lost_bits:  # then floats could not tell which states are visited often
            references = [int(states[visits[states].argmax()]) for states in self.members]
        found = zip(references, self.members, self.means(visits, self.members), strict=True)
        return [
            Recurrent(self, reference, states, visits[states], means)
            for reference, states, means in found
        ]

    @cached_property
    def references(self) -> frozenset[int]:
        return frozenset(c.reference for c in self.classes)

    @cached_property
    def endings(self) -> list[Recurrent]:
        """The classes to which the start can lead."""
        return [c for c in self.classes if self.reached[c.reference]]

    @cached_property
    def passage(self) -> Vector:
        """The mean visits to each state from the start, until a reference state is hit."""
        first = self.table.first_state()
        b = np.asarray(first / first.sum(), float) if self.arrays.floats else first * self.scale
        return self.solve(b, self.references, transposed=True)

    @cached_property
    def from_start(self) -> Recurrent:
        """The `endings` together, each with the probability that the start leads to it."""
        if len(self.endings) == 1:
            return self.endings[0]
        # The count ends at a reference state, which is thus visited once if its class is reached.
        hits = np.maximum(self.passage.numerators[[c.reference for c in self.endings]], 0)
        factors, _ = self._quotients(hits, [c.visits.sum() for c in self.endings])
        states = np.concatenate([c.states for c in self.endings])
        weights = np.zeros(self.table.size, self.arrays.dtype)
        for k, c in enumerate(self.endings):
            weights[c.states] = c.visits * factors[k : k + 1]
        (means,) = self.means(weights, [states])
        return Recurrent(self, self.endings[0].reference, states, weights[states], means)

    def values(self, costs: Costs, tolls: Costs | None = None) -> tuple[Vector, Vector]:
        """The gains g = P·g, and the relative values h = cost − g + P·h.

        The latter are 0 at the reference states. With `tolls`, which must be 0 in the recurrent
        classes, g = toll + P·g.
        """
        own, classes, number = self.mean_cost(costs), self.classes, self._number
        totals = np.array([c.visits @ own[c.states] for c in classes], self.arrays.dtype)
        levels, unit = self._quotients(totals, [c.visits.sum() for c in classes])
        if tolls is None and (levels == levels[:1]).all():
            g, below = levels[:1].repeat(len(own)), self.scale
        else:
            b = np.zeros_like(own)
            if tolls is not None:
                b = self.mean_cost(tolls) * number(unit // tolls.scale)
            b[[c.reference for c in classes]] = levels
            g, below = self.solve(b, self.references, transposed=False)
        unit *= below
        h, further = self.relative_values(
            own * number(unit) - g * number(self.scale), self.references
        )
        return Vector(g, unit * costs.scale), Vector(h, further * unit * costs.scale)

    def _quotients(self, tops: Array, bottoms: list[Any]) -> Vector:
        if not min(bottoms) > 0:
            raise LostError
        if self.arrays.floats:
            return Vector(tops / bottoms, 1)
        if self.arithmetic.bits == EXACT:
            fractions = list(map(mpq, tops, bottoms))
            common = lcm(*(x.denominator for x in fractions))
            return Vector(objects((x * common).numerator for x in fractions), common)
        shift = 2 * int(self.arithmetic.bits)
        return Vector((tops << shift) // objects(bottoms), mpz(1) << shift)

    def _number(self, value: Any) -> Array:
        return np.array(value, self.arrays.dtype)

    def mean_cost(self, costs: Costs) -> Array:
        """The mean cost of a slot that starts in each state, times `scale`."""
        of_pair = self.table.expect(self.used(costs.of_pair)) * self.arrays.outcome_scale
        return np.asarray(of_pair + costs.of_state * self.scale)

    def relative_values(self, mean_cost: Array, references: frozenset[int]) -> Vector:
        """Solve h = cost + P·h with h = 0 at the reference states, in the units of the costs."""
        return self.solve(
            np.where(self._free(references), mean_cost, 0), references, transposed=False
        )

    def solve(self, b: Array, references: frozenset[int], transposed: bool) -> Vector:
        """Solve scale·(I − P̃)x = b for x, or x·scale·(I − P̃) = b if `transposed`."""
        bits, size = self.arithmetic.bits, self.table.size
        if bits == FLOAT:
            x = self._band(references).solve(b, transposed)
            if not np.isfinite(x).all():
                raise LostError
            return Vector(x, 1)
        if size > FEW_STATES:
            with suppress(LostError):
                return self._refine_around_traps(b, references, transposed, bits)
        self.arithmetic.meter.spend(self._elimination_work(references))
        return self._eliminated(references).solve(b, transposed)

    def _refine_around_traps(
        self, b: Array, references: frozenset[int], transposed: bool, bits: float
    ) -> Vector:
        """Refine, even if the chain stays in some states, a *trap*, for longer than floats resolve.

        With one of them as a further reference the matrix is well conditioned, and differs in one
        row. So x = y + z·t for two solutions y and z of that system (Sherman and Morrison).
        """
        try:
            return self._refine(b, references, transposed, bits)
        except LostError:
            has_many_traps = len(references) >= len(self.members) + MOST_TRAPS
            if has_many_traps or self._elimination_is_quicker(references):
                raise
        visits = self._band(references).solve(np.ones(len(b)), transposed=True)
        trap = int(np.where(self._free(references), np.abs(visits), -1).argmax())
        unit = objects(int(state == trap) for state in range(len(b)))
        more, twice = references | {trap}, 2 * self.arithmetic.bits  # `escape` cancels many bits
        column, row = (self.before(unit), unit) if transposed else (unit, self.before(unit))
        y = self._refine_around_traps(b, more, transposed, twice)
        if not row @ y.numerators:  # as for the visits to a trap that is never entered
            return y
        z = self._refine_around_traps(column, more, transposed, twice)
        self.arithmetic.meter.spend(self.arithmetic.meter.trap_work * len(b))
        t = mpq(row @ y.numerators, escape := max(z.denominator - row @ z.numerators, 1))
        self.lost_bits = max(self.lost_bits, (z.denominator // escape).bit_length())
        x = y.numerators * objects([t.denominator]) + z.numerators * objects([t.numerator])
        below = y.denominator * t.denominator
        common = gcd(below, *x) if bits == EXACT else t.denominator
        return Vector(x // objects([common]), below // common)

    def _elimination_work(self, references: frozenset[int]) -> float:
        table, (down, up) = self.table, self.table.reach
        products = table.size * (down + 0.5) * (up + 0.5)
        if table.size > FEW_STATES:  # then a closer estimate is worth its time
            free, rows, columns = self._free(references), self._rows, self._matrix.indices
            kept = free[rows] & free[columns]  # a reference's row is empty, and fills nothing in
            products = envelope_products(table.size, rows[kept], columns[kept])
        return elimination_work(table, self.scale, self.arithmetic.bits, products)

    def _elimination_is_quicker(self, references: frozenset[int]) -> bool:
        """Whether it beats two refinements of twice the length, as it may in a narrow band."""
        places = 4 * min(self.arithmetic.bits, exact_bits(self.table, self.scale)) / 32
        return self._elimination_work(references) < places * refinement_work(self.table, self.scale)

    def determinant(self) -> Any:
        """The determinant of scale·(I − P + 1·e₀ᵀ), for a policy with one recurrent class.

        By the matrix-tree theorem, it is that of scale·(I − P̃) divided by the probability of the
        reference state.
        """
        (own,) = self.classes
        pivots = Elimination(self._equations(frozenset([own.reference])), EXACT).pivots
        return mpz(math.prod(pivots) * mpq(own.weights.sum(), own.weights[own.reference]))

    def _eliminated(self, references: frozenset[int]) -> Elimination:
        if references not in self._eliminations:
            self._eliminations.clear()
            rows = self._equations(references)
            self._eliminations[references] = Elimination(rows, self.arithmetic.bits)
        return self._eliminations[references]

    def _equations(self, references: frozenset[int]) -> list[dict[int, Any]]:
        rows: list[dict[int, Any]] = [{i: self.scale} for i in range(self.table.size)]
        whole = self.table.whole_draws @ self._moves
        free = self._free(references)[whole.rows]
        entries = (part[free].tolist() for part in (whole.rows, whole.columns, whole.weights))
        for i, j, weight in zip(*entries, strict=True):
            rows[i][j] = rows[i].get(j, 0) - weight
        return rows

    def values_in_one_solve(self, mean_cost: Array, rough: Recurrent) -> Vector:
        """Solve g + h = cost + P·h for h, if the chain has one class, which a rounded search found.

        h is 0 at the reference state, so that state's place among the unknowns holds g.
        """
        references = frozenset([rough.reference])
        shares = np.asarray(rough.weights / rough.visits.sum(), float)
        free, band = self._free(references), self._band(references)
        until_reference = band.solver(False, many=self.arithmetic.bits == EXACT)
        scales = {"f": 1.0, "i": wrapped(objects([self.scale])), "O": objects([self.scale])}
        after = self._product(transposed=False)

        def moved(x: Array) -> Array:
            gain = x[rough.reference : rough.reference + 1] * scales[x.dtype.kind]
            ahead = after(np.where(free, x, 0))
            return np.where(free, ahead - gain, ahead)

        def guess(cost: Array) -> Array:
            gain = shares @ cost
            return np.where(free, until_reference((cost - gain) * free), gain)

        norm = 2 * abs(until_reference(np.ones(len(free)))).max()
        x, below = self._refined(moved, guess, mean_cost, band, self.arithmetic.bits, norm)
        return Vector(np.where(free, x, 0), below)

    def _refine(
        self, b: Array, references: frozenset[int], transposed: bool, bits: float
    ) -> Vector:
        band, free = self._band(references), self._free(references)
        guess = band.solver(transposed, many=bits == EXACT)
        product = self._product(transposed)

        def moved(x: Array) -> Array:
            return product(np.where(free, x, 0)) if transposed else np.where(free, product(x), 0)

        return self._refined(moved, guess, b, band, bits)

    def _product(self, transposed: bool) -> Callable[[Array], Array]:
        """The product with P for floats, and with scale·P for machine integers or long ones."""
        matrices = {"f": self._matrix} | ({"i": self._short} if self.scale < SHORT else {})
        if transposed:
            matrices = {kind: matrix.T for kind, matrix in matrices.items()}
        long = self.before if transposed else self.after
        return lambda x: long(x) if x.dtype == object else matrices[x.dtype.kind] @ x

    def _refined(
        self,
        moved: Callable[[Array], Array],
        guess: Callable[[Array], Array],
        b: Array,
        band: Factors,
        bits: float,
        norm: float | None = None,
    ) -> Vector:
        """Run a `Refinement` to so many bits, within the limits on work and memory."""
        table, meter = self.table, self.arithmetic.meter
        work, places = refinement_work(table, self.scale, band.entries), count()

        def count_place() -> None:
            meter.spend(work)
            meter.require("The exact answer", next(places) * table.size * BYTES_PER_PLACE, 0)

        refinement = Refinement(moved, guess, self.scale, table.size, norm, count_place)
        meter.spend(gathering_work(table, self.scale, bits))
        with one_thread():
            if bits != EXACT:
                return refinement.rounded(b, int(bits))
            x = refinement.exact(b, max(self._scale_bits + band.log_determinant, 0) + 16)
        # Relative values also have the multipliers' denominators, and each pair gets a few of them.
        length = max(x.denominator.bit_length(), 0.6 * abs(x.numerators).max().bit_length())
        meter.require("The exact answer", memory(table, length), 0)
        return x

    @cached_property
    def _scale_bits(self) -> float:
        """The bits of the product of the rows' own denominators, and of their common one."""
        shared = np.gcd.reduceat(self._moves.weights, self._moves.starts[:-1])
        for factor in reversed(self.table.draws):
            shared = np.gcd.reduceat(factor.weights * shared[factor.columns], factor.starts[:-1])
        return (len(shared) + 1) * math.log2(self.scale) - sum(map(math.log2, shared))

    def means(self, weights: Array, groups: list[Array]) -> list[Means]:
        """Each amount's mean over each group of states, which occur with these weights."""
        arrays, states = self.arrays, np.concatenate(groups)
        firsts = np.cumsum([0, *map(len, groups[:-1])])
        by_state = {
            name: (self.table.expect(self.used(amount)), scale * arrays.draw_scale * self.unit)
            for name, (amount, scale) in arrays.of_pair.items()
        } | arrays.of_state
        totals = {
            name: np.add.reduceat(weights[states] * amount[states], firsts)
            for name, (amount, _) in by_state.items()
        }
        slots = totals[SLOTS]
        if not (slots > 0).all() or (arrays.floats and not np.isfinite([*totals.values()]).all()):
            raise LostError
        columns = [
            map(mpq, x / slots) if arrays.floats else map(mpq, x, slots * self._number(scale))
            for x, (_, scale) in zip(totals.values(), by_state.values(), strict=True)
        ]
        return [dict(zip(totals, row, strict=True)) for row in zip(*columns, strict=True)]

    @cached_property
    def _moves(self) -> Sparse:
        """The matrix of the policy from situations to next states."""
        outcomes = self.table.outcomes
        return self._usage @ outcomes if self._usage else outcomes.take(self.pairs)

    @cached_property
    def _matrix(self) -> Any:
        """The transition matrix P in floats."""
        meter = self.arithmetic.meter
        meter.spend(matrix_work(self.table))
        meter.holding.append(self)
        if len(meter.holding) > 2:
            meter.holding.pop(0).release()
        return self.table.transitions(self.policy)

    @cached_property
    def _short(self) -> Any:
        """scale·P modulo 2⁶⁴."""
        return self.table.short_draws @ self._moves.short

    @cached_property
    def _rows(self) -> Array:
        return np.repeat(np.arange(self.table.size), np.diff(self._matrix.indptr))

    def _free(self, references: frozenset[int]) -> Array:
        free = np.ones(self.table.size, dtype=bool)
        free[list(references)] = False
        return free

    def _band(self, references: frozenset[int]) -> Factors:
        if references not in self._bands:
            free, rows, columns = self._free(references), self._rows, self._matrix.indices
            kept = free[rows] & (rows != columns)
            rows, columns, chances = rows[kept], columns[kept], self._matrix.data[kept]
            leaving = np.bincount(rows, chances, self.table.size) + ~free
            self._bands.clear()  # first, so that the memory is used again
            self._bands = {
                references: factored(rows, columns, chances, leaving, self.arithmetic.meter)
            }
        return self._bands[references]

    def release(self) -> None:
        """Free the matrices, which are made again if they are needed."""
        self._bands, self._eliminations = {}, {}
        for name in _HELD:
            vars(self).pop(name, None)

    def __getstate__(self) -> dict[str, Any]:
        """A frontier's vertex holds its chain, whose sparse factors cannot be pickled."""
        kept = {name: x for name, x in vars(self).items() if name not in _HELD}
        return kept | {"_bands": {}, "_eliminations": {}}
