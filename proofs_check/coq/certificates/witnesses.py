"""The numbers with which Checker.v proves a statement. A wrong one only makes Coq refuse.

A certificate treats a discount γ as a return to state 0 with probability 1 − γ. Once the gains
and the values are shifted to be 0 in that state, the same inequalities hold with γ as a factor.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, TypeAlias

from gmpy2 import gcd, lcm, mpq

import exact
from proofs_check.coq.certificates.statement import Measure, Policy, Statement, parts_of
from proofs_check.coq.certificates.work import solve_again

ByState: TypeAlias = Mapping[int, mpq]
ZERO = mpq(0)


class Witness(NamedTuple):
    """As in Checker.v: whole numbers which show that a cost's mean is at least rate / scale."""

    scale: mpq
    rate: mpq
    weights: list[mpq]
    gain_unit: mpq
    gains: list[mpq]
    values: list[mpq]

    @property
    def longest(self) -> mpq:
        return max(map(abs, (self.scale, *self.weights, *self.gains, *self.values)))


def lower_witness(statement: Statement, claim: dict[str, Any]) -> Witness:
    """The witness that no policy makes the Lagrangian negative."""
    weights = _excess(statement.goal, statement.lower)
    for multiplier, limit in zip(claim["multipliers"], statement.limits, strict=True):
        weights = [x + mpq(multiplier) * y for x, y in zip(weights, _excess(*limit), strict=True)]
    return _witness(weights, *_listed(claim["relative_values"], sign=1))


def upper_witnesses(
    statement: Statement, claim: dict[str, Any]
) -> list[tuple[list[Witness], list[Witness]]]:
    """For the goal and each limit, each part's witnesses for the slack and for the denominator."""
    chains = [Chain(statement, policy) for _, policy in statement.parts]
    found = []
    for index, (measure, level) in enumerate(
        [(statement.goal, statement.upper), *statement.limits]
    ):
        slack, within = [-x for x in _excess(measure, level)], []
        for chain, part in zip(chains, parts_of(claim), strict=True):
            if "frequencies" in part:
                gains, values = chain.solved(slack)
            else:
                gains, values = _listed(part["policy_values"][index], sign=-1)
            within.append(chain.witness(slack, gains, values))
        positive = [x.witness(measure.bottom, *x.positive(measure.bottom)) for x in chains]
        found.append((within, positive))
    return found


class Chain:
    """The Markov chain of a stationary policy, on the states that it reaches from state 0."""

    def __init__(self, statement: Statement, policy: Policy) -> None:
        self.states = range(len(statement.draws))
        actions = (action for row in statement.choices for action in row)
        self.largest_amount = max({1, *(abs(x) for action in actions for x in action.amounts)})
        self.moves: dict[int, dict[int, mpq]] = {}
        self.used: dict[int, list[tuple[mpq, list[mpq]]]] = {}  # chances of each action's amounts
        self.sources = defaultdict[int, list[int]](list)
        waiting = [0]
        while waiting:
            if (state := waiting.pop()) in self.moves:
                continue
            row, self.used[state] = defaultdict(mpq, {0: 1 - statement.discount}), []
            for p, situation in statement.draws[state]:
                for q, action in policy[situation]:
                    ends, amounts = statement.choices[situation][action]
                    self.used[state].append((p * q, amounts))
                    for r, end in ends:
                        row[end] += statement.discount * p * q * r
            self.moves[state] = {end: p for end, p in row.items() if p}
            for end in self.moves[state]:
                self.sources[end].append(state)
                waiting.append(end)

    def costs(self, weights: list[mpq]) -> ByState:
        """The mean cost of a slot from each state."""
        first, *others = weights
        return {
            state: first + sum(p * x * a[i] for i, x in enumerate(others) if x for p, a in used)
            for state, used in self.used.items()
        }

    def solved(self, weights: list[mpq]) -> tuple[ByState, ByState]:
        """The exact gain and relative values, for a certificate with an occupation measure."""
        costs = self.costs(weights)

        def choices(state: int) -> dict[str, Any]:
            return {
                "go": [(p, end, {"cost": costs[state]}) for end, p in self.moves[state].items()]
            }

        best = solve_again(exact.MDP(0, choices), minimize="cost")
        return dict.fromkeys(costs, mpq(best.value)), {s: mpq(x) for s, x in best.values.items()}

    def positive(self, weights: list[mpq]) -> tuple[ByState, ByState]:
        """Gains and values for a cost that is never negative, with no equation solved.

        The gain is positive in each state from which the mean cost is. It is constant on the
        `safe` states, after which a positive cost always remains possible.
        """
        costs = {state: cost for state, cost in self.costs(weights).items() if cost > 0}
        if len(costs) == len(self.moves):
            return dict.fromkeys(costs, min(costs.values())), {}
        values = self._falling(costs, _below(min(costs.values(), default=ZERO)))
        doomed = self._falling(self.moves.keys() - values.keys(), ZERO)
        safe = values.keys() - doomed.keys()
        gains = self._falling(safe, min((values[state] for state in safe), default=ZERO))
        return gains, {s: g + (values[s] if s in safe else 0) for s, g in gains.items()}

    def _falling(self, targets: Iterable[int], height: mpq) -> ByState:
        """Numbers for the states that lead to a target, where they have this height.

        Elsewhere each is at most half of the mean of the next state's number.
        """
        order = list(targets)
        heights = dict.fromkeys(order, height)
        for end in order:
            for state in self.sources[end]:
                if state not in heights:
                    heights[state] = heights[end] * _below(self.moves[state][end])
                    order.append(state)
        return heights

    def witness(self, weights: list[mpq], gains: ByState, values: ByState) -> Witness:
        """The witness for all states. One that is not reached gets a gain too low to matter."""
        gains, values = ({s: x.get(s, ZERO) for s in self.moves} for x in (gains, values))
        largest = sum(max(map(abs, x.values())) for x in (gains, values))
        low = -mpq(int(2 * largest + self.largest_amount * sum(map(abs, weights))) + 1)
        gains = {state: gains.get(state, low) for state in self.states}
        return _witness(weights, gains, {state: values.get(state, ZERO) for state in self.states})


def _below(x: mpq) -> mpq:
    """A power of 2 that is at most half of x. Such numbers keep a common denominator short."""
    return mpq(2) ** (x.numerator.bit_length() - x.denominator.bit_length() - 2)


def _excess(measure: Measure, level: mpq) -> list[mpq]:
    return [x - level * y for x, y in zip(*measure, strict=True)]


def _listed(listed: dict[str, Any], sign: int) -> tuple[ByState, ByState]:
    """The certificate's gains and relative values. In version 3 the gains are 0."""
    unit = sign / mpq(listed["denominator"])
    rows = listed.get("gains", ["0"]), listed["numerators"]
    gains, values = ({state: mpq(x) * unit for state, x in enumerate(row)} for row in rows)
    return gains, values


def _witness(weights: list[mpq], gains: ByState, values: ByState) -> Witness:
    """Shift the gains and the values to 0 in state 0, and make all the numbers whole."""
    shifted = ([x - row[0] for x in row.values()] for row in (gains, values))
    rows = [[mpq(1), gains[0]], weights, *(row if any(row) else [] for row in shifted)]
    scale = lcm(*{x.denominator for row in rows for x in row})
    (_, rate), weights, g, h = ([x * scale for x in row] for row in rows)
    unit = mpq(gcd(0, *{x.numerator for x in g}))
    return Witness(mpq(scale), rate, weights, unit, [x / unit for x in g], h)
