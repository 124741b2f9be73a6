"""The distribution of a packet's wait in a model.

The packets that arrive in one slot of the long run are followed until they are delivered. For each
state between slots, one long integer has a lane of bits for each position in the queue, with the
probability that such a packet stands there. One multiplication moves all lanes, and delivering d
packets shifts d lanes out. The state keeps the whole queue's length, which the policy sees.

Rounding down, and dropping the longest queues, only lose packets. That gives lower bounds, and
since the waits' shares sum to 1, it gives upper bounds too.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from itertools import accumulate, islice
from typing import Any, TypeAlias

import numpy as np
from gmpy2 import lcm, mpq, mpz

from exact.core.bounds import Bounds
from exact.core.errors import InputError
from exact.core.numbers import to_fraction
from exact.core.wait_limits import Work, afford_exactly
from exact.mdp.solver.linear import objects
from exact.mdp.table import Array
from exact.model.model import MAX_RATE
from exact.model.policy import RatePolicy, as_choice
from exact.model.truncation import long_run

Node: TypeAlias = tuple[int, int, int]
"""The packets in the queue, the batch and the channel state, at some point of a slot."""

Step: TypeAlias = list[list[tuple[int, Any, int]]]
"""From each node: where it leads, the probability, and the packets that arrive or are delivered."""

GUARD_BITS = 24
"""About so many of a lane's bits go to rounding, so π need not be more precise than the rest."""

EDGE_WORDS = 16  # the interpreter's cost for one edge, in machine words


class ModelWait:
    passes = (48, 80, 160)
    """Bounds of so many bits are tried in turn, before exact fractions decide a quantile."""

    def __init__(self, policy: RatePolicy, max_digits: int) -> None:
        self.policy, self.max_digits = policy, max_digits
        self._runs: dict[int, long_run.LongRun] = {}
        occurs = self._run(self.passes[0]).occurs
        always_full = not occurs[:-1].any()
        if always_full and not _Slot(policy, occurs).throughput([1] * occurs.sum()):
            raise InputError("In the long run this policy sends no packet, so there are no waits.")

    def exactly(self, slots: int, max_work: int | None = None) -> Iterator[mpq]:
        run = long_run.exactly(self.policy, self.max_digits)
        slot, start = _Slot(self.policy, run.occurs), run.weights[run.occurs].tolist()
        whole, unit = slot.throughput(start), slot.denominators
        scale = math.prod(unit)
        lane = sum(start).bit_length() + slots * scale.bit_length() + 8
        afford_exactly(max(slots, 10) * slot.words(lane, max(unit)) // 100, max_work)
        for gone, _ in islice(slot.follow(start, slot.weighted(unit), lane, 0), slots):
            whole *= scale
            yield _total(gone, lane) / whole

    def rounded(
        self, bits: int, work: Work, slots: int | None = None
    ) -> Iterator[tuple[Bounds, Bounds]]:
        """Bounds on Pr{wait = w} and on Pr{wait ≤ w}, for w = 0, 1, …"""
        model, run, one = self.policy.model, self._run(bits), mpz(1) << bits
        weights = run.weights * objects([one]) // objects([run.weights.sum()])
        from_here = np.cumsum(weights.sum(axis=(1, 2))[::-1])[::-1]
        kept = run.occurs & (from_here >= min(1 << GUARD_BITS - 4, from_here[0]))[:, None, None]
        slot, start = _Slot(self.policy, kept), weights[kept].tolist()
        error = run.error * one + one - sum(start)
        whole, slack = slot.throughput(start) + model.rates * error, model.largest_batch * error

        def share(packets: Any) -> Fraction:
            return to_fraction(max(packets - slack, mpq(0)) / whole) if packets else Fraction(0)

        cut = max(bits - GUARD_BITS // 2, 2)
        lane, unit = bits + cut + 8, mpz(1) << cut
        words, delay = slot.words(lane, unit), from_here[1:].sum() // max(whole, 1)
        work.require(words * max(30, min(slots or delay, 10**30)))
        moves = slot.follow(start, slot.weighted([unit] * 3), lane, cut)
        total, possible = mpq(0), self._possible(run)
        for wait, (gone, rows) in enumerate(islice(moves, slots)):
            work.spend(words)
            leaving, staying = mpq(_total(gone, lane), unit), _total(sum(rows), lane)
            chance = Bounds(share(leaving), 1 - share(total + staying))
            if slots and not leaving and not possible(wait):
                chance = Bounds(Fraction(0), Fraction(0))
            total += leaving
            yield chance, Bounds(share(total), 1 - share(staying))

    def _run(self, bits: int) -> long_run.LongRun:
        if bits not in self._runs:
            precision = max(bits - GUARD_BITS + 4, 1)
            self._runs[bits] = long_run.within(self.policy, precision, self.max_digits)
        return self._runs[bits]

    def _possible(self, run: long_run.LongRun) -> Callable[[int], bool]:
        """Whether a wait may occur at all. No bounds would be tight around a probability of 0."""
        model, found = self.policy.model, list[bool]()

        def leaving() -> Iterator[bool]:
            slot = _Slot(self.policy, run.occurs)
            steps = [[[(end, 1, n) for end, _, n in edges] for edges in x] for x in slot.steps]
            moves = slot.follow([1] * run.occurs.sum(), steps, 21, 20, rounding_up=True)
            yield from (bool(gone) for gone, _ in moves)

        def possible(wait: int) -> bool:
            # A packet that leaves by then never stands in a longer queue than this.
            if run.is_truncated and (wait + 1) * (model.rates + model.largest_batch) >= len(
                run.occurs
            ):
                return True
            found.extend(islice(waits, wait + 1 - len(found)))
            return found[wait]

        waits = leaving()
        return possible


class _Slot:
    """A slot from the `kept` states in three steps: the batch, the channel, and the sending."""

    def __init__(self, policy: RatePolicy, kept: Array) -> None:
        model, (_, batches, channels) = policy.model, kept.shape
        arrivals, channel = (
            [[(i, mpq(p)) for i, p in enumerate(row) if p] for row in rows]
            for rows in (model.arrival_rows, model.channel_rows)
        )
        errors = [[mpq(0), *map(mpq, row)] for row in model.error]

        def arrive(q: int, b: int, c: int) -> Iterator[tuple[Node, Any, int]]:
            return (((q + a, a % batches, c), p, a) for a, p in arrivals[b])

        def fade(x: int, b: int, c: int) -> Iterator[tuple[Node, Any, int]]:
            return (((x, b, m), p, 0) for m, p in channel[c])

        def send(x: int, b: int, m: int) -> Iterator[tuple[Node, Any, int]]:
            for s, p in as_choice(policy._at(x, (b, m))).items():
                for sent, chance in ((s, 1 - errors[m][s]), (0, errors[m][s])):
                    if chance:
                        q = int(min(x - sent, model.buffer))
                        yield (q, b, m % channels), mpq(p) * chance, sent

        states = [(q, b, c) for q, b, c in np.argwhere(kept).tolist()]
        arriving, arrived = _step(states, arrive, [])
        fading, situations = _step(arrived, fade, [])
        sending, ends = _step(situations, send, states)
        self.steps = [arriving, fading, sending]
        self.sizes = [len(arrived), len(situations), len(ends)]
        self.denominators = [
            lcm(*{p.denominator for edges in step for _, p, _ in edges}) for step in self.steps
        ]
        self.queues = [q for q, _, _ in states]
        self.longest = self.queues[-1] + model.largest_batch
        self.room = int(min(self.longest, model.buffer))

    def weighted(self, units: list[Any]) -> list[Step]:
        """The steps, with each one's probabilities as multiples of 1/unit, rounded down."""
        return [
            [[(end, p.numerator * unit // p.denominator, n) for end, p, n in edges] for edges in x]
            for x, unit in zip(self.steps, units, strict=True)
        ]

    def throughput(self, start: list[Any]) -> Any:
        """The packets that are delivered in a slot from these weights, exactly."""
        arriving, fading, sending = self.weighted(self.denominators)
        seen = _moved(_moved(start, arriving, self.sizes[0]), fading, self.sizes[1])
        sent = sum(x * p * n for x, edges in zip(seen, sending, strict=True) for _, p, n in edges)
        return mpq(sent, math.prod(self.denominators))

    def words(self, lane: int, unit: Any) -> int:
        """About the work of one slot."""
        lanes = sum(self.queues) // len(self.queues) + 1
        length = lane * lanes // 64 * (1 + unit.bit_length() // 128)
        return int(sum(len(edges) for x in self.steps for edges in x) * (EDGE_WORDS + length // 6))

    def follow(
        self, start: list[Any], steps: list[Step], lane: int, cut: int, rounding_up: bool = False
    ) -> Iterator[tuple[Any, list[Any]]]:
        """For each wait, the lanes that are delivered and the rows that are left.

        The rows lose `cut` bits after each step. What is delivered keeps those of the last.
        """
        ones = list(accumulate((mpz(1) << lane * k for k in range(self.longest)), initial=mpz(0)))
        mask, admitted = (ones[n] * ((1 << lane - cut) - 1) for n in (self.longest, self.room))
        front = [x * ((1 << lane) - 1) for x in ones[: MAX_RATE + 1]]
        carry = ones[-1] * ((1 << cut) - 1)

        def shortened(rows: list[Any], mask: Any) -> list[Any]:
            return [row and (row + carry if rounding_up else row) >> cut & mask for row in rows]

        arriving, fading, sending = steps
        rows = [mpz(0)] * self.sizes[0]
        for q, x, edges in zip(self.queues, start, arriving, strict=True):
            for end, p, batch in edges:
                rows[end] += (ones[q + batch] - ones[q]) * (x * p)
        while True:
            seen = shortened(_moved(shortened(rows, mask), fading, self.sizes[1]), mask)
            rows, gone = [mpz(0)] * self.sizes[2], mpz(0)
            for row, edges in zip(seen, sending, strict=True):
                for end, p, sent in edges if row else ():
                    rows[end] += (row >> sent * lane) * p
                    gone += (row & front[sent]) * p
            rows = shortened(rows[: len(start)], admitted)
            yield gone, rows
            rows = _moved(rows, arriving, self.sizes[0])


def _step(
    nodes: list[Node], edges: Callable[..., Iterable[tuple[Node, Any, int]]], first: list[Node]
) -> tuple[Step, list[Node]]:
    """The edges from the nodes, and the nodes at their ends, of which these come `first`."""
    places = {node: i for i, node in enumerate(first)}
    step = [
        [(places.setdefault(end, len(places)), p, n) for end, p, n in edges(*node)]
        for node in nodes
    ]
    return step, list(places)


def _moved(rows: list[Any], step: Step, size: int) -> list[Any]:
    sums = [mpz(0)] * size
    for row, edges in zip(rows, step, strict=True):
        for end, p, _ in edges if row else ():
            sums[end] += row * p
    return sums


def _total(lanes: Any, lane: int) -> Any:
    """The sum of all lanes, which fits into one."""
    return lanes % ((mpz(1) << lane) - 1)
