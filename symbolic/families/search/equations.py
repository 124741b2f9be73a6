"""Solves the Poisson equation, with h on each stretch as polynomials times powers of its ratios."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping
from functools import cmp_to_key
from itertools import pairwise
from math import comb
from typing import NamedTuple

from sympy import Add, Dummy, Expr, Poly, S, oo

from symbolic.errors import FormulaError
from symbolic.families.search.elimination import CONSTANT, Row, System
from symbolic.families.search.instances import samples
from symbolic.families.search.stretches import Stretch, reached
from symbolic.families.trusted.cases import LEVEL, Facts, Path, at_least, explore, lies_in, pinned
from symbolic.families.trusted.chain import Chain, Step
from symbolic.families.trusted.model import State
from symbolic.families.trusted.poisson import Cell, Certificate, degree, jumps
from symbolic.families.trusted.quotients import lowest_terms

MAX_JUMP = 8
_MAX_MARGIN = 2  # single levels at each end of a stretch, where h may have another form
_MAX_LISTED = 64  # levels of a stretch with irrational ratios, which are then solved one by one

_GAIN = "gain"
_RATIO = Dummy("r")
_OFFSET = Dummy("t")

Term = tuple[Expr, int]
"""(r, d) stands for t**d / r**t, where t counts the levels from a span's lowest."""


class Span(NamedTuple):
    """Levels of one phase on which h is one combination of the `terms`."""

    phase: Hashable
    low: Expr
    high: Expr
    step: Step
    terms: list[Term]


def find_certificates(chain: Chain, every_action: bool = False) -> list[Certificate]:
    """A certificate for each case of the sizes. It covers what `every_action` reaches, if asked."""

    def solved(facts: Facts, margin: int) -> Iterator[Certificate]:
        def equations(path: Path) -> _Equations:
            return _Equations(path, reached(chain, path, every_action), margin)

        for case, system in explore(equations, facts):
            if certificate := system.certificate(case, chain):
                yield certificate
            elif system.irrational:
                raise FormulaError(
                    "On a stretch of levels the stationary distribution has ratios that are "
                    f"irrational: the roots r of {system.irrational[0].subs(_RATIO, 'r')}. Write a "
                    "parameter in terms of one root, or give the sizes values."
                )
            elif margin < _MAX_MARGIN:
                yield from solved(case, margin + 1)
            else:
                raise FormulaError(
                    "No closed form was found. The chain may have recurrent classes with different "
                    "means, be unstable, or have relative values that are no polynomials at high "
                    "levels."
                )

    return list(solved(chain.setting.facts, 0))


class _Equations:
    """The linear equations for g and the coefficients of h, in one case of the sizes."""

    def __init__(self, path: Path, stretches: list[Stretch], margin: int) -> None:
        self.path = path
        self.reach = max([1, *(abs(x) for s in stretches for x in jumps(s.step).values())])
        if self.reach > MAX_JUMP:
            raise FormulaError(f"The level moves by {self.reach}, but the limit is {MAX_JUMP}.")
        self.irrational: list[Expr] = []
        self.spans = list(self._spans(stretches, margin))
        self.rows: dict[Hashable, dict[Hashable, Expr]] = defaultdict(lambda: defaultdict(Add))
        for place, span in enumerate(self.spans):
            near_ends = [span.low + k for k in range(self.reach if span.low != span.high else 1)]
            if span.high not in (oo, span.low):
                near_ends += [span.high - k for k in range(self.reach)]
            for level in dict.fromkeys(near_ends):
                self._add_level(place, level)
            if span.low != span.high:
                self._add_interior(place)

    def _spans(self, stretches: list[Stretch], margin: int) -> Iterator[Span]:
        """Divide the stretches into spans, at the same levels in all phases."""
        ends = dict.fromkeys(x for stretch in stretches for x in (stretch.low, stretch.high + 1))
        cuts = sorted(ends, key=cmp_to_key(lambda a, b: 1 if at_least(self.path, a, b) else -1))
        for low, end in pairwise(cuts):
            if at_least(self.path, low, end):
                continue
            steps = {x.phase: x.step for x in stretches if lies_in(self.path, low, x.low, x.high)}
            for first, last, terms in self._divided(low, end, steps, margin) if steps else ():
                yield from (Span(phase, first, last, step, terms) for phase, step in steps.items())

    def _divided(
        self, low: Expr, end: Expr, steps: Mapping[Hashable, Step], margin: int
    ) -> list[tuple[Expr, Expr, list[Term]]]:
        """The levels from `low` to before `end`, as single ones and at most one long span."""

        def singles(first: Expr, count: int) -> list[tuple[Expr, Expr, list[Term]]]:
            return [(first + k, first + k, [(S.One, 0)]) for k in range(count)]

        for length in range(1, 2 * margin + self.reach + 1):
            if at_least(self.path, low + length, end):
                return singles(low, length)
        ratios, irrational = _ratios(steps, self.reach)
        if end is oo:
            ratios, irrational = {S.One: ratios[S.One]}, []
        elif irrational and (end - low).is_Integer and end - low <= _MAX_LISTED:
            return singles(low, end - low)
        self.irrational += irrational
        ratios[S.One] += 1 + max(_degree(step.cost) for step in steps.values())
        terms = [(ratio, d) for ratio, count in ratios.items() for d in range(count)]
        last = singles(end - margin, margin) if end is not oo else []
        return [*singles(low, margin), (low + margin, end - 1 - margin, terms), *last]

    def _add_value(self, row: Hashable, weight: Expr, state: State) -> None:
        """Add weight·h(state) to a row."""
        for place, span in enumerate(self.spans):
            if span.phase == state.phase and lies_in(self.path, state.level, span.low, span.high):
                t = state.level - span.low
                for ratio, d in span.terms:
                    self.rows[row][place, ratio, d] += weight * t**d * ratio**-t
                return

    def _add_level(self, place: int, level: Expr) -> None:
        """The Poisson equation at one level."""
        phase, _, _, step, _ = self.spans[place]
        row = place, level
        self.rows[row] |= {_GAIN: S.NegativeOne, CONSTANT: step.cost.xreplace({LEVEL: level})}
        self._add_value(row, S.NegativeOne, State(level, phase))
        for (target, after), p in step.moves.items():
            self._add_value(row, p, State(target.xreplace({LEVEL: level}), after))

    def _add_interior(self, place: int) -> None:
        """Inside a span, the coefficient of each term in the Poisson equation is 0."""
        phase, low, _, step, terms = self.spans[place]
        self.rows[place, S.One, 0][_GAIN] = S.NegativeOne
        for (d,), coefficient in Poly(step.cost.xreplace({LEVEL: low + _OFFSET}), _OFFSET).terms():
            self.rows[place, S.One, d][CONSTANT] = coefficient
        beside = {span.phase: k for k, span in enumerate(self.spans) if span.low == low}
        for state, p in (*step.moves.items(), (State(LEVEL, phase), S.NegativeOne)):
            if not state.level.has(LEVEL):
                self._add_value((place, S.One, 0), p, state)
                continue
            jump = state.level - LEVEL
            for ratio, d in terms:
                for k in range(d + 1):
                    shifted = comb(d, k) * jump ** (d - k) * ratio**-jump
                    self.rows[place, ratio, k][beside[state.phase], ratio, d] += p * shifted

    def certificate(self, facts: Facts, chain: Chain) -> Certificate | None:
        known = pinned(facts)
        rows = ({u: x.xreplace(known) for u, x in row.items()} for row in self.rows.values())
        if (values := System(rows, last=_GAIN).solution()) is None:
            return None
        cells = []
        for place, (phase, low, high, _, terms) in enumerate(self.spans):
            t = LEVEL - low
            parts = (values.get((place, r, d), 0) * t**d * r**-t for r, d in terms)
            cells.append(Cell(phase, low, high, Add(*parts)))
        offsets = _offsets({x.phase: x.step for x in self.spans if x.high is oo})
        gain = values.get(_GAIN, S.Zero)
        return Certificate(facts, gain, cells, offsets, samples(chain))


def _degree(cost: Expr) -> int:
    if (found := degree(cost)) is None:
        raise FormulaError("An amount must be a polynomial in the level, or one on each stretch.")
    return found


def _ratios(steps: Mapping[Hashable, Step], reach: int) -> tuple[dict[Expr, int], list[Expr]]:
    """The rational roots of the characteristic equation with their multiplicities, and the rest."""
    rows = []
    for phase, step in steps.items():
        row: dict[Hashable, Expr] = defaultdict(Add, {(phase,): -(_RATIO**reach)})
        for state, jump in jumps(step).items():
            row[(state.phase,)] += step.moves[state] * _RATIO ** (reach - jump)
        rows.append(row)
    ratios, irrational = {S.One: 0}, []
    for factor, count in System(rows).determinant().items():
        slope = factor.diff(_RATIO)
        if slope.has(_RATIO):
            irrational.append(factor.collect(_RATIO))
        elif slope != 0 and factor != _RATIO:
            ratios[lowest_terms(_RATIO - factor / slope)] = count
    return ratios, irrational


def _offsets(steps: Mapping[Hashable, Step]) -> dict[Hashable, Expr]:
    """Offsets under which all phases without a reset have one drift: −1, or else the mean drift."""
    rows = []
    for phase, step in steps.items():
        if len(changes := jumps(step)) == len(step.moves):
            row: dict[Hashable, Expr] = defaultdict(
                Add, {(phase,): S.NegativeOne, _GAIN: S.NegativeOne}
            )
            for state, jump in changes.items():
                row[(state.phase,)] += step.moves[state]
                row[CONSTANT] += step.moves[state] * jump
            rows.append(row)
    falling: Row = {_GAIN: S.One, CONSTANT: S.One}
    values = System([*rows, falling]).solution() or System(rows).solution() or {}
    return {phase: values.get((phase,), S.Zero) for phase in steps}
