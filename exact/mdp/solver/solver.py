"""The search in floats, then in ever more bits, until exact arithmetic confirms its policies.

Rounded numbers decide nothing. They only choose the policies from which the exact search starts,
and that search, left to itself, ends with the optimum from any start.
"""

from collections.abc import Iterator
from contextlib import suppress
from copy import copy
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Any, Generic, TypeVar

import numpy as np
from gmpy2 import gcd, lcm, mpfr, mpq

from exact.core.errors import LimitError
from exact.core.limits import MAX_DIGITS
from exact.core.numbers import to_fraction
from exact.mdp.attainment import end_components
from exact.mdp.questions import Answer, Frequencies, Question, UnboundedError
from exact.mdp.solver.arrays import Arrays
from exact.mdp.solver.chain import FEW_STATES, FLOAT, Arithmetic, Chain
from exact.mdp.solver.faces import AvoidingFace, Face
from exact.mdp.solver.linear import EXACT, LostError, objects
from exact.mdp.solver.mixing import Shares
from exact.mdp.solver.multichain import MultichainSearch
from exact.mdp.solver.search import Found, Search, Seed
from exact.mdp.solver.work import BENEFIT_OF_DOUBT, WorkMeter, exact_bits, exact_work, memory
from exact.mdp.table import Array, Table, TablePolicy

T = TypeVar("T", bound=Table)

PATIENCE = 6
"""If the exact search needs more steps than this, it pays to look again with more bits."""

FACE_PATIENCE = 20
"""The same for a search that starts from the optimum on a face."""

ROUNDED_STEPS = 2000


class FastSolver(Generic[T]):
    """Answers questions about one table. Each search starts from the policies of the last.

    It finds the best mixture of recurrent classes, whether or not the start reaches them. That is
    the optimum if a policy attains it from the start. Otherwise `multichain` is needed.
    """

    def __init__(self, table: T, max_digits: int, remedy: str | WorkMeter) -> None:
        """`remedy` is what a refusal advises, or else another solver's limit, to be shared."""
        self.table, self.max_digits = table, max_digits
        self.meter = WorkMeter(max_digits, remedy) if isinstance(remedy, str) else remedy
        self.whole, self.is_multichain = Arrays(table, floats=False), False
        self.exact = self.search(EXACT)
        self.seeds = [Seed(table.guess, int(table.starts[0]))]
        self.measured: Any = None
        """What `bounds` has worked out about the last policy that it measured."""
        self._spares: list[Seed] = []
        """The last rounded optimum's policies as they were, before `Search.seeds` tidied them."""
        self._bits: dict[tuple[str, int], int] = {}
        self._found: dict[Question, Found] = {}
        self._avoiding: dict[str, AvoidingFace | None] = {}
        self._on_faces: dict[Face, FastSolver[Table]] = {}

    @cached_property
    def multichain(self) -> "FastSolver[T]":
        """The solver for the optimum from the start. It sets out from this one's policies."""
        twin = copy(self)
        twin.is_multichain, twin._found, twin._bits = True, {}, {}
        twin.exact = twin.search(EXACT)
        return self if self.is_multichain else twin

    @cached_property
    def for_start(self) -> "FastSolver[T]":
        """This solver if all its optima can be had from the start, and else its multichain twin.

        If there is one end component, the start can surely reach any recurrent class.
        """
        if self.table.is_episodic or self.is_multichain:
            return self
        labels = end_components(self.table).labels
        return self if len(np.unique(labels[labels >= 0])) == 1 else self.multichain

    def furthest(self, question: Question) -> Answer:
        """The optimum, or else the least value of the first measure whose limit is too low."""
        mixture, pricing = self.find(question)
        proof = (mixture.multipliers, pricing.values, frequencies(mixture.shares), pricing.gains)
        return Answer(mixture.question, mixture.means, *proof)

    def chain(self, policy: TablePolicy) -> Chain:
        """A policy's chain in exact arithmetic. It is refused at once if that is too much work."""
        self.require_short()
        return Chain(self.exact.arithmetic, policy, int(self.table.starts[0]))

    def find(self, question: Question, *, renew: bool = True) -> Found:
        if question not in self._found:
            if renew:
                self.require_short()
            found = self._find(question)
            self.seeds = self.exact.seeds(found)
            self._found = {question: found, found.mixture.question: found}
        return self._found[question]

    def search(self, bits: float) -> Search:
        if bits != EXACT:
            self.meter.require(f"A search with {bits} bits", memory(self.table, bits), 0)
        arrays = self.floats if bits == FLOAT else self.whole
        return (MultichainSearch if self.is_multichain else Search)(
            Arithmetic(arrays, bits, self.meter)
        )

    def guide(self, question: Question, bits: int, side: int) -> tuple[Search, Found]:
        """Search in rounded numbers, with the limits a little above (`side` 1) or below (−1).

        The policies that it finds become the `seeds`. Raises `LostError` if it gets nowhere.
        """
        margin = mpq(side, 2 ** (bits * 3 // 5))
        moved = ((name, mpfr(x + abs(x) * margin, 2 * bits)) for name, x in question.limits)
        limits = tuple((name, to_fraction(mpq(x))) for name, x in moved)
        try:
            with np.errstate(all="ignore"):
                search = self.search(bits)
                search.spares, search.avoids_traps = self._spares, side < 0 and bits != FLOAT
                found = search.run(replace(question, limits=limits), self.seeds, ROUNDED_STEPS)
                self.seeds = search.seeds(found)
                self._spares = [Seed(c.chain.pairs, c.reference) for c in found.mixture.classes]
        except (OverflowError, ZeroDivisionError, UnboundedError):  # a free cycle may seem to gain
            raise LostError from None
        return search, found

    def precisions(self, first: int) -> Iterator[int]:
        """Yield ever larger numbers of bits, until exact arithmetic would be about as short."""
        while first < 2 * exact_bits(self.table, self.table.scale):
            yield first
            first *= 3

    def avoiding(self, question: Question) -> AvoidingFace | None:
        """The face of the question's first limit, if that forbids some amount altogether."""
        if self.is_multichain or self.table.is_episodic or not question.limits:
            return None
        name, limit = question.limits[0]
        (amount, weight), *others = question.ratios[name].top.items()
        if limit or others or weight != 1 or amount not in self.table.of_pair:
            return None
        if amount not in self._avoiding:
            is_cost = self.table.of_pair[amount].values.min() >= 0
            self._avoiding[amount] = AvoidingFace.of(self.table, amount) if is_cost else None
        return self._avoiding[amount]

    def on(self, face: Face) -> "FastSolver[Table]":
        """The solver for a face of the table. Its work counts as this solver's."""
        if face not in self._on_faces:
            self._on_faces = {face: FastSolver(face.table, self.max_digits, self.meter)}
            self._on_faces[face].exact.chains = self.exact.chains
        return self._on_faces[face]

    def attaining_least(self, question: Question) -> Face | None:
        """The face of a limit that equals the optimum of the last question."""
        if self.is_multichain or self.table.is_episodic:
            return None
        for mixture, pricing in self._found.values():
            is_least = dict(question.limits).get(mixture.question.objective) == mixture.value
            if is_least and pricing.regret.any():
                pairs = np.flatnonzero(pricing.regret == 0)
                return Face(self.table, pairs, mixture.cost, pricing.regret)
        return None

    @cached_property
    def floats(self) -> Arrays:
        return Arrays(self.table, floats=True)

    def _find(self, question: Question) -> Found:
        kind = (question.objective, len(question.limits))
        if self.table.size > FEW_STATES:
            with suppress(LostError):
                if face := self.avoiding(question) or self.attaining_least(question):
                    inner = self.on(face)
                    found = inner.find(question, renew=False)
                    seeds = face.seeds(self.exact, found, inner.exact.seeds(found))
                    return self.exact.run(question, seeds, FACE_PATIENCE)
            # With long numbers, a step of the exact search costs as much as a whole rounded one.
            patience = PATIENCE if exact_bits(self.table, self.table.scale) < 2000 else 2
            for bits in (FLOAT, *self.precisions(192)):
                # Along a frontier, each budget needs at least the bits of the one before.
                if bits < self._bits.get(kind, 0):
                    continue
                self._bits[kind] = bits
                with suppress(LostError):
                    # At a vertex of the frontier, higher limits find the edge above it.
                    before = {seed.pairs.tobytes() for seed in self.seeds}
                    steps = self.guide(question, bits, side=1)[0].steps_taken
                    # If more bits have not changed the seeds, exact ones will need such steps too.
                    are_kept = bits > FLOAT and before == {x.pairs.tobytes() for x in self.seeds}
                    most = 3 * steps if are_kept and steps > patience else patience
                    return self.exact.run(question, self.seeds, most)
        return self.exact.run(question, self.seeds)

    def require_short(self) -> None:
        table, bits = self.table, exact_bits(self.table, self.table.scale)
        if (digits := round(bits * 0.30103)) > self.max_digits:
            raise LimitError(
                f"The exact answer could have {digits} digits; the limit is {self.max_digits} "
                f"digits. Use {self.meter.remedy}."
            )
        self.meter.renew()
        what = f"An exact answer, with {table.size} numbers of up to {digits} digits,"
        # A caller who wants only a short answer has another way, and should not be kept waiting.
        doubt = BENEFIT_OF_DOUBT if self.max_digits >= MAX_DIGITS else 1
        self.meter.require(what, memory(table, bits), 2 * exact_work(table, table.scale), doubt)


def frequencies(shares: Shares) -> Frequencies:
    parts = [(c, share / c.visits.sum()) for c, share in shares]
    common = lcm(*(x.denominator for _, x in parts))
    weights: Any = sum(c.weights * objects([(x * common).numerator]) for c, x in parts)
    chain = parts[0][0].chain
    occur = np.flatnonzero(chain.table.seen_from(weights > 0))
    choices = chain.table.choices(mixed_policy(shares, chain.pairs), occur)
    return Frequencies(choices, weights // objects([gcd(*weights)]))


def mixed_policy(shares: Shares, otherwise: Array) -> TablePolicy:
    """One policy with the occupation measure of the mixture, in the situations that occur."""
    table, pairs = shares[0][0].chain.table, otherwise
    occurring = [(c.chain.policy, table.seen_from(c.weights > 0)) for c, _ in shares]
    for own, occurs in occurring:
        pairs = np.where(occurs, own.pairs, pairs)
    differ = np.any([occurs & (own.pairs != pairs) for own, occurs in occurring], axis=0)
    differ[[u for own, occurs in occurring for u in own.mixed if occurs[u]]] = True
    usage: dict[int, dict[int, Any]] = {u: {} for u in np.flatnonzero(differ).tolist()}
    for c, share in shares if usage else ():
        often, per_slot = table.spread(c.weights), share / c.visits.sum()
        for u, used in usage.items():
            choice = c.chain.policy.mixed.get(u) or {int(c.chain.pairs[u]): Fraction(1)}
            for pair, p in choice.items() if often[u] else ():
                used[pair] = used.get(pair, 0) + per_slot * often[u] * mpq(p)
    mixed = {
        u: {pair: to_fraction(x / sum(used.values())) for pair, x in sorted(used.items())}
        for u, used in usage.items()
    }
    return TablePolicy(pairs, mixed)
