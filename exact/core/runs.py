"""Which runs a simulation measures: one long run, or several if chance can trap a run.

A run stays in the recurrent class that it falls into, so it shows nothing of the others. To find
out whether there are others, short trial runs set out from the start. If each reaches a state in
which the long run was seen, they all share its class. If not, each batch is a run of its own.
"""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any, Generic, Protocol, TypeVar

from exact.core.progress import report

BATCHES, PIECES = 30, 8  # each batch is measured in pieces, to see how far correlation reaches

T = TypeVar("T", covariant=True)


class Process(Protocol[T]):
    def restart(self) -> None:
        """Go back to the start, and go on with fresh random numbers."""

    def run(self, slots: int) -> T:
        """Run some more slots, and return what they add up to."""

    def position(self) -> Hashable:
        """The state between slots."""


class SideBySide(Generic[T]):
    """The parts of a mixture, each in a run of its own. `add` takes the mean of their totals."""

    def __init__(
        self, parts: Sequence[tuple[Any, Process[T]]], add: Callable[[list[tuple[float, T]]], T]
    ) -> None:
        self._parts, self._add = parts, add

    def restart(self) -> None:
        for _, process in self._parts:
            process.restart()

    def run(self, slots: int) -> T:
        return self._add([(float(p), process.run(slots)) for p, process in self._parts])

    def position(self) -> Hashable:
        return tuple(process.position() for _, process in self._parts)


def weighted_counts(parts: Iterable[tuple[float, Mapping[Any, float]]]) -> Counter[Any]:
    total: Counter[Any] = Counter()
    for p, counts in parts:
        total.update({key: p * x for key, x in counts.items()})
    return total


def measured_pieces(process: Process[T], lengths: Sequence[int]) -> tuple[list[T], list[T]]:
    """The totals of pieces of these `lengths` to estimate from, and those of the long run.

    They are the same unless chance can trap a run. Every run starts with one batch of warm-up.
    """
    warm_up, seen = lengths[:PIECES], set[Hashable]()

    def one_run(first: int, pieces: int) -> list[T]:
        process.restart()
        for length in warm_up:
            process.run(length)
        totals = []
        for k in range(first, first + pieces):
            totals.append(process.run(lengths[k]))
            seen.add(process.position())
            report("running the slots", (k + 1) / len(lengths))
        return totals

    long_run = one_run(0, len(lengths))
    if all(_reaches(process, seen, sum(warm_up)) for _ in range(BATCHES)):
        return long_run, long_run
    return [x for batch in range(BATCHES) for x in one_run(batch * PIECES, PIECES)], long_run


def _reaches(process: Process[T], states: set[Hashable], slots: int) -> bool:
    """Whether a fresh run is found in one of the `states`, at ever longer intervals."""
    process.restart()
    interval = 0
    while process.position() not in states:
        if slots <= 0:
            return False
        interval += 1
        process.run(interval)
        slots -= interval
    return True
