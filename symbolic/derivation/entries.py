"""The entries of π, φ, y, g and f: their names, and the queue lengths that each one covers."""

from collections.abc import Iterable, Iterator
from itertools import pairwise, product
from typing import Any, NamedTuple

from sympy import And, Eq, Expr, Le, Lt, S, oo

from symbolic.derivation.policy import Policy
from symbolic.derivation.spelling import canonical
from symbolic.paper.notation import f, g, i, m, phi1, phi2, pi, y
from symbolic.paper.stretches import Stretches

BY_LEVEL = {"pi": pi(i), "phi1": phi1(i), "phi2": phi2(i)}
BY_STATE = {"y": y(i, m), "g": g(i, m), "f": f(i, m)}


class Span(NamedTuple):
    """The queue lengths low ≤ i < end. In `Stretches`, `inside` stands for any one of them."""

    low: Expr
    end: Expr
    inside: Any

    @property
    def level(self) -> Expr:
        """The one queue length, or else the symbol i."""
        return self.low if self.end - self.low == 1 else i

    @property
    def condition(self) -> Expr:
        if self.level != i:
            return Eq(i, self.low)
        return Le(self.low, i) if self.end == oo else And(Le(self.low, i), Lt(i, self.end))


class Entry(NamedTuple):
    """An entry for one queue length, or for the `level` i with a formula on each of its spans."""

    stem: str
    level: Expr
    state: int | None
    spans: tuple[Span, ...]
    is_listed: bool = True  # False if the entry for i covers it

    @property
    def name(self) -> str:
        return entry_name(self.stem, self.level, self.state)


def entry_name(stem: str, level: object, state: int | None = None) -> str:
    """A name such as pi2, pi_t, phi1_2, or y2_1 for the state 1."""
    return canonical(f"{stem}[{level}]" if state is None else f"{stem}[{level},{state}]")


def all_entries(policy: Policy, at: Stretches) -> Iterator[Entry]:
    """Each stem's entries, in the order of their queue lengths."""
    cuts = [*at.thresholds, oo if policy.lossy else at.thresholds[-1] + 1]
    spans = _spans(at, cuts)
    for stem in ("pi", "phi1", "phi2") if policy.randomized else ("pi", "phi1"):
        for span in spans:
            covered = tuple(x for x in spans if x.level == i) if span.level == i else (span,)
            yield Entry(stem, span.level, None, covered)
        for start in (x.start for x in at.stretches if not S(x.end - x.start).is_Integer):
            if start + 1 != cuts[-1]:
                span = _span(at, start, start + 1)
                yield Entry(stem, span.low, None, (span,), is_listed=False)

    states = range(1, policy.states + 1)
    if policy.is_finite:
        for stem, span, state in product(BY_STATE, spans, states):
            yield Entry(stem, span.low, state, (span,))
        return
    own = dict(zip(policy.order, at.thresholds, strict=True))
    randomized = [] if policy.randomized is None else [own[policy.randomized] - 1]
    for state in states:
        yield Entry("y", i, state, _spans(at, cuts + randomized))
        # g changes only at the state's own threshold, and f one queue length later.
        changes = [own[state], *(randomized if state == policy.randomized else ())]
        for stem, lag in (("g", 0), ("f", 1)):
            ends = sorted({0, *(level + lag for level in changes), oo})
            yield Entry(stem, i, state, tuple(_span(at, *pair) for pair in pairwise(ends)))


def _span(at: Stretches, low: Any, end: Any, inside: Any = None) -> Span:
    return Span(at.outside(low), at.outside(end), low if inside is None else inside)


def _spans(at: Stretches, cuts: Iterable[Any]) -> tuple[Span, ...]:
    """The spans between the cuts. If their distance is a number, each length has its own."""
    spans = []
    for low, end in pairwise(sorted(set(cuts))):
        if S(end - low).is_Integer:
            spans += [_span(at, low + step, low + step + 1) for step in range(end - low)]
        else:
            stretch = at.stretch_of(low)
            spans.append(_span(at, low, end, stretch.start + stretch.offset))
    return tuple(spans)
