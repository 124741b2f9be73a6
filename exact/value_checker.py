"""Check a delaypower certificate of version 2, 3 or 4. It needs Python 3.10 and nothing else:

    python value_checker.py CERTIFICATE.json

Exit status: 0 valid, 1 not valid, 2 not a certificate.

The certificate bounds the least delay, power or loss within limits on the others. Take a target D
for the delay, p for the power and ε for the loss, and weights w, β, γ ≥ 0. Charge a slot

    w·(queue length − D·delivered) + β·(power spent − p) + γ·(lost − ε·offered),

and for any numbers h, call the mean of charge + h(next state) − h(state) the drift in that state.
In a steady state the h terms cancel, so the mean drift is the mean charge. Therefore:

- If no choice of what to send makes a drift negative, no policy beats one target while it meets
  the others. That is the lower bound. The weights are its Lagrange multipliers.
- If one weight is 1, the others 0, and no drift of a given policy is positive, then that policy
  meets the weighted target. All the targets together are the upper bound.

A model's gain, a weighted sum of queue length, power and packets lost, is charged in the same way.

Where chance can decide the recurrent class, version 4 gives each state a gain g beside h, and takes
it from the drift. For the lower bound no choice may lower the mean of g, and g may not be negative
at the start. For the upper bound no policy of a mixture may raise its own g, and the mixture's mean
of g at the start may not be positive.

The certificate carries the weights and the relative values h. They need no trust, as any that pass
will do. All that happens here is to multiply, add and compare. docs/certificates.md has the format.
"""

import sys

if __name__ == "__main__":
    sys.path.append(sys.path.pop(0))  # no file beside this one may stand in for a standard module

import json
import math
import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cache
from itertools import accumulate, chain, islice, pairwise, product
from operator import mul
from typing import Any, NamedTuple

FORMAT = "delaypower-certificate/2"
FORMAT_3 = "delaypower-certificate/3"
"""It allows more than version 2, and changes the meaning of nothing."""
FORMAT_4 = "delaypower-certificate/4"
FORMATS = (FORMAT, FORMAT_3, FORMAT_4)

LIMIT_KEYS = {"delay": "max_delay", "power": "budget", "loss": "max_loss"}
BOUNDS_KEYS = {"delay": "delay_bounds", "power": "budget_bounds", "loss": "loss_bounds"}
BOUNDS_KEYS["gain"] = "gain_bounds"
INF = math.inf
INTEGER, RATIO = re.compile("-?[0-9]+"), re.compile("([0-9]+)(?:/([1-9][0-9]*))?")

Terms = dict[str, tuple[Fraction, Fraction]]
"""The weight and the target of each measure that is charged."""


class Verdict(NamedTuple):
    valid: bool
    reason: str


class Invalid(Exception):
    """The certificate does not prove what it claims."""


def need(condition: object, failure: str) -> None:
    if not condition:
        raise Invalid(failure)


class Values(NamedTuple):
    """Relative values, as whole numbers over one denominator."""

    numerators: list[int]
    denominator: int
    slopes: tuple[int, ...] = ()  # a model's list may end early, and go on by these
    curvature: int = 0
    gains: tuple[int, ...] = ()  # in version 4, one for each state


class State(NamedTuple):
    eta: Fraction
    power: Any  # a Fraction, or INF for an outage
    threshold: Any = INF  # under a policy, the state sends when q + a exceeds this


class Link:
    """The paper's model, whose policies lose nothing and so deliver α packets a slot.

    Its relative values are h(0), …, h(n), and d_j = h(j) − h(j − 1).
    """

    def __init__(self, link: Any) -> None:
        fields(link, {"alpha", "eta", "power", "buffer"})
        eta = [number(x) for x in items(link["eta"])]
        power = [INF if x == "inf" else number(x) for x in items(link["power"], len(eta))]
        self.alpha, self.buffer = number(link["alpha"]), level(link["buffer"])
        self.states = list(map(State, eta, power))
        need(0 < self.alpha < 1, "alpha is not between 0 and 1")
        need(sum(eta) == 1, "eta does not sum to 1")
        outage = any(s.eta and s.power == INF for s in self.states)
        need(self.buffer == INF or not outage, "an outage overflows any finite buffer")

    def check_lower(self, terms: Terms, h: Values) -> None:
        """No drift is negative, whatever is sent."""
        d = self.differences(h)
        # Past the list let d_j = d_n. If that is at most d_{n−1}, no later drift is below the last.
        need(len(d) > self.buffer or d[-1] <= d[-2], "the lower bound fails for long queues")
        usable = sorted((s for s in self.states if s.power != INF), key=lambda s: s.power)
        for q, drift in enumerate(self.drifts(usable, terms, h, best=True)):
            need(drift >= 0, f"the lower bound fails at queue length {q}")

    def check_upper(self, policy: Any, measure: str, target: Fraction, h: Values) -> None:
        """The policy is lossless, and none of its drifts is positive."""
        d, (sure, large) = self.differences(h), self.read_policy(policy)
        # From its threshold on, a large state may send or wait. If sending never costs more than
        # the packet is worth, the worst case is to wait until the buffer is full.
        start = min([len(d) - 1, *(s.threshold + 1 for s in large)])
        worth = Fraction(min(d[start:]), h.denominator)
        costs = [s.power if measure == "power" else 0 for s in large]
        need(all(cost <= worth for cost in costs), f"a large threshold may raise the {measure}")
        if len(d) <= self.buffer:
            # Past the list let d rise as it last did. Each drift then exceeds the one before by
            # w − surplus·rise, once the policy no longer changes.
            need(all(s.threshold < len(d) - 2 for s in sure), "a threshold lies past the values")
            surplus = sum(s.eta for s in sure) - self.alpha
            need(surplus > 0, "the policy lets the queue grow without end")
            rise, w = Fraction(d[-1] - d[-2], h.denominator), 1 if measure == "delay" else 0
            need(w <= surplus * rise, f"the policy's {measure} fails for long queues")
        states = sorted(sure, key=lambda s: s.threshold) + [State(s.eta, s.power) for s in large]
        terms = {measure: (Fraction(1), target)}
        for q, drift in enumerate(self.drifts(states, terms, h, best=False)):
            need(drift <= 0, f"the policy's {measure} fails at queue length {q}")

    def drifts(self, states: list[State], terms: Terms, h: Values, best: bool) -> Iterator[int]:
        """A positive multiple of the drift at q = 0, 1, …, as far as the values reach.

        `states` are in the order in which they start to send. With `best` they do so wherever
        that lowers the drift, and otherwise above their thresholds.
        """
        (w, delay), (beta, power) = (terms.get(name, (0, 0)) for name in ("delay", "power"))
        # Each line clears denominators, so that the loop has only whole numbers.
        arrives, slots = cleared([self.alpha, 1])
        *shares, certain = cleared([*(s.eta for s in states), 1])
        charges = [w, w * self.alpha * delay + beta * power, *(beta * s.power for s in states)]
        per_packet, offset, *costs, unit = cleared([*(x * h.denominator for x in charges), 1])
        d = [unit * x for x in self.differences(h)]

        thresholds = [s.threshold for s in states]
        rates = [0, *accumulate(shares)]
        spent = [0, *accumulate(share * cost for share, cost in zip(shares, costs, strict=True))]
        # At q + a = j, each of the k states that send saves d_j less its cost.
        saved = [0]
        for j in range(1, len(d)):
            k = bisect_left(costs, d[j]) if best else bisect_left(thresholds, j)
            saved.append(rates[k] * d[j] - spent[k])
        if len(d) > self.buffer:  # an arrival at a full buffer forces a transmission
            d, saved = [*d, 0], [*saved, -spent[-1]]
        for q in range(len(d) - 1):
            with_arrival, without = certain * d[q + 1] - saved[q + 1], -saved[q]
            charge = slots * certain * (per_packet * q - offset)
            yield charge + arrives * with_arrival + (slots - arrives) * without

    def differences(self, h: Values) -> list[int]:
        """d_1, …, d_n, after a d_0 that has no effect."""
        count = len(h.numerators)
        need(not h.slopes, "a link's values have no tail of their own")
        need(count == self.buffer + 1 or 3 <= count <= self.buffer, "too few or too many values")
        return [0, *(above - below for below, above in pairwise(h.numerators))]

    def read_policy(self, policy: Any) -> tuple[list[State], list[State]]:
        """The states that surely send above their thresholds, and the large ones, which may."""
        fields(policy, {"thresholds", "randomized", "large"})
        thresholds = [level(t) for t in items(policy["thresholds"], len(self.states))]
        states = {m + 1: s._replace(threshold=thresholds[m]) for m, s in enumerate(self.states)}
        large = [level(m) for m in items(policy["large"])]
        need(all(m in states for m in large), "a large threshold belongs to no state")
        if (randomized := policy["randomized"]) is not None:
            fields(randomized, {"state", "probability"})
            m, chance = level(randomized["state"]), number(randomized["probability"])
            need(m in states and m not in large, "that state cannot be randomized")
            eta, power, t = states[m]
            need(chance <= 1 and 0 < t < INF, "the randomization is out of range")
            # It acts as two states, of which one has a threshold that is lower by 1.
            states[m] = State(eta * (1 - chance), power, t)
            states[0] = State(eta * chance, power, t - 1)
        states = {m: s for m, s in states.items() if s.eta}
        need(all(s.threshold <= self.buffer for s in states.values()), "the policy loses packets")
        states = {m: s for m, s in states.items() if s.threshold != INF or m in large}
        need(all(s.power != INF for s in states.values()), "the policy sends in an outage")
        return (
            [s for m, s in states.items() if m not in large],
            [s for m, s in states.items() if m in large],
        )


Triple = tuple[int, int, int]
"""A state between slots: (queue length, last batch, last channel state). Or a situation that the
scheduler sees: (packets waiting, batch, channel state). What need not be known is 0."""

Rows = dict[tuple[int, int], list[dict[int, Any]]]
"""A policy: by batch and channel state, and then by packets waiting, the chance of each rate."""


class Model:
    """The general model, by the five steps of a slot in docs/models.md.

    Its tables are held as whole numbers, each over a scale of its own.

    A list of values may end at a queue length n below the buffer's size. For each state z of the
    sources it then goes on as h(n + k, z) = h(n, z) + slope(z)·k + curvature·k², and a row of the
    policy goes on with its last entry. From one top rate past the end of both, and until the buffer
    is within a batch of full, every drift is affine in the queue length: its two ends decide it.
    """

    weights: tuple[Any, ...] = (0, 0, 0)
    """The gain is the mean of the queue length, the power and the packets lost, with these."""

    def __init__(self, model: Any) -> None:
        fields(model, {"arrivals", "channel", "power", "error", "buffer"})
        arrivals, channel = source(model["arrivals"]), source(model["channel"])
        need(any(arrivals[0][1:]), "no packets arrive")
        self.count = len(channel[0])
        power, error = (items(model[name], self.count) for name in ("power", "error"))
        need(rates := len(items(power[0])), "there are no rates")
        power, error = ([["0", *items(row, rates)] for row in rows] for rows in (power, error))
        self.offers = [[s for s, x in enumerate(row) if x != "inf"] for row in power]
        power = [["0" if x == "inf" else x for x in row] for row in power]
        self.power, self.power_scale = table(power)
        self.error, self.certain = table(error)
        need(max(map(max, self.error)) <= self.certain, "an error is above 1")
        self.buffer, self.batches = level(model["buffer"]), len(arrivals)
        need(self.buffer, "the buffer is 0")
        self.sources = {"arrivals": arrivals, "channel": channel}
        self.top_rate, self.largest_batch = rates, len(arrivals[0]) - 1
        self.remembers_channel, self.scale = len(channel) > 1, sum(arrivals[0]) * sum(channel[0])
        # Step 1: after each last batch and state, the chance of a batch a and a channel state m.
        self.draws = {
            (b, c): [
                (x * y, a, a if self.batches > 1 else 0, m)
                for (a, x), (m, y) in product(enumerate(batches), enumerate(states))
                if x * y
            ]
            for (b, batches), (c, states) in product(enumerate(arrivals), enumerate(channel))
        }
        # From empty, the queue length is always a multiple of this.
        sizes = [a for draws in self.draws.values() for _, a, _, _ in draws]
        occurring = {m for draws in self.draws.values() for *_, m in draws}
        sizes += [s for m in occurring for s in self.offers[m] if self.error[m][s] < self.certain]
        self.step = math.gcd(*sizes, 0 if self.buffer == INF else self.buffer)

    def allowed(self, x: int, m: int) -> list[int]:
        """Step 3: make room if that can be done, and else send as much as is on offer."""
        possible = [s for s in self.offers[m] if s <= x]
        return [s for s in possible if x - s <= self.buffer] or possible[-1:]

    def outcomes(self, situation: Triple, rate: int) -> Iterator[tuple[int, int, int, Triple]]:
        """Steps 4 and 5: the chance, the packets delivered and lost, and the next state."""
        x, b, m = situation
        for chance, sent in ((self.certain - self.error[m][rate], rate), (self.error[m][rate], 0)):
            if chance:
                q = min(x - sent, self.buffer)
                yield chance, sent, x - sent - q, (q, b, m if self.remembers_channel else 0)

    def check_lower(self, terms: Terms, h: Values) -> None:
        """No drift is negative, whatever is sent."""
        need(h.curvature == 0, "the tail of a lower bound is not straight")
        drifts = self.drifts(terms, h, None, self.levels(self.last_level(h.numerators)))
        for state, drift in drifts.items():
            need(drift >= 0, f"the lower bound fails in the state {state}")
        need(all(x >= 0 for x in self.rises(drifts)), "the lower bound fails for long queues")
        if h.gains:
            self.check_lower({}, Values([*h.gains], 1))

    def check_upper(self, policy: Any, measure: str, target: Fraction, h: Values) -> None:
        """No drift of the policy is positive, wherever an empty queue can lead."""
        need(h.curvature >= 0, "the tail of an upper bound bends down")
        rows = self.read_policy(policy)
        end = max(self.last_level(h.numerators), len(rows[0, 0]) - 1)
        levels = self.levels(end)
        drifts = self.drifts({measure: (Fraction(1), target)}, h, rows, levels)
        onward, _ = graphs(self.moves(rows, levels))
        visited = reached(self.starts(), onward)
        if max(visited)[0] > end:  # then take it that every longer queue can occur
            longer = {state for state in drifts if state[0] > end and state[0] % self.step == 0}
            visited |= reached(longer, onward)
            falling = all(x <= 0 for x in self.rises(drifts))
            need(falling, f"the policy's {measure} fails for long queues")
        for state in sorted(visited & drifts.keys()):
            need(drifts[state] <= 0, f"the policy's {measure} fails in the state {state}")
        if h.gains:
            self.check_upper(policy, "mean of g", target, Values([*h.gains], 1))

    def check_mixture(self, listed: Any, targets: dict[str, Fraction], first: list[Any]) -> None:
        """On average over its parts and over the `first` state, a mixture meets the targets."""
        gains = dict.fromkeys(targets, Fraction(0))
        for chance, part in parts(listed):
            fields(part["policy_values"], set(targets))
            for name, target in targets.items():
                h = values(part["policy_values"][name], gains=True)
                self.check_upper(part["policy"], name, target, h)
                gains[name] += chance * mean_gain(h, first)
        need(max(gains.values()) <= 0, "the mixture is above a target")

    def check_frequencies(self, policy: Any, targets: dict[str, Fraction], listed: Any) -> None:
        """These weights are the policy's one steady state from empty, and it meets the targets."""
        rows, numbers = self.read_policy(policy), [*map(integer, items(listed))]
        weights, levels = self.by_state(numbers), range(self.last_level(numbers) + 1)
        occurring = [state for state, weight in weights.items() if weight]
        need(occurring and min(weights.values()) >= 0, "the frequencies are no distribution")
        onward, back = graphs(self.moves(rows, levels))
        visited = reached(self.starts(), onward)
        need(visited <= weights.keys(), "the queue can pass the end of the frequencies")
        need(visited.issuperset(occurring), "an empty queue never leads to these frequencies")
        leading_there = reached(occurring[:1], back)
        need(visited <= leading_there, "the policy has another steady state")

        often, inflow = defaultdict[Triple, int](int), dict.fromkeys(weights, 0)
        for q, b, c in occurring:
            for chance, a, seen, m in self.draws[b, c]:
                often[q + a, seen, m] += chance * weights[q, b, c]
        choices = {u: self.sends(rows, u) for u in often}
        queue = delivered = spent = lost = 0
        for u in sorted(choices, key=lambda u: len(choices[u])):  # fractions last, for speed
            for rate, p in choices[u].items():
                for chance, sent, excess, end in self.outcomes(u, rate):
                    flow = often[u] * (p * chance)
                    inflow[end] += flow
                    queue += flow * end[0]
                    delivered += flow * sent
                    spent += flow * self.power[u[2]][rate]
                    lost += flow * excess
        scale = self.scale * self.certain
        balanced = all(inflow[state] == scale * weight for state, weight in weights.items())
        need(balanced, "the frequencies do not balance")
        amounts = (queue, Fraction(spent, self.power_scale), lost)
        gain = sum(x * amount for x, amount in zip(self.weights, amounts, strict=True) if x)
        ratios = {
            "gain": (gain, scale * sum(weights.values())),
            "delay": (queue, delivered),
            "power": (spent, scale * self.power_scale * sum(weights.values())),
            "loss": (lost, lost + delivered),
        }
        for measure, target in targets.items():
            top, bottom = ratios[measure]
            need(top <= target * bottom, f"the policy's {measure} is above its target")

    def levels(self, end: int) -> list[int]:
        """The queue lengths to test: all but the inside of the stretch where drifts are affine."""
        short = range(min(end + self.top_rate + self.step, self.buffer) + 1)
        if self.buffer == INF:
            return [*short]
        nearly_full = max(self.buffer - self.largest_batch - self.step, len(short))
        return [*short, *range(nearly_full, self.buffer + 1)]

    def rises(self, drifts: dict[Triple, Any]) -> list[Any]:
        """Where that stretch has no end, what each further packet adds to the drifts."""
        if self.buffer < INF:
            return []
        q = max(drifts)[0]
        return [drifts[q, b, c] - drifts[q - 1, b, c] for b, c in self.draws]

    def drifts(
        self, terms: Terms, h: Values, rows: Rows | None, levels: Sequence[int]
    ) -> dict[Triple, Any]:
        """A positive multiple of each drift, under this policy or else under the best rates."""
        (w, delay), (beta, power), (gamma, loss) = (terms.get(x, (0, 0)) for x in LIMIT_KEYS)
        share, gain = terms.get("gain", (0, 0))
        on_queue, on_power, on_lost = (share * x for x in self.weights)
        price, allowance = Fraction(beta + on_power, self.power_scale), beta * power + share * gain
        charges = [w + on_queue, w * delay, price, allowance, gamma + on_lost, gamma * loss]
        *scaled, unit = cleared([*(x * h.denominator for x in charges), 1])
        per_packet, per_delivery, per_power, per_slot, per_loss, per_offer = scaled
        listed, n = self.by_state(h.numerators), self.last_level(h.numerators)
        need(len(h.slopes) == (len(self.draws) if n < self.buffer else 0), "the tail does not fit")
        slopes = dict(zip(self.draws, h.slopes, strict=False))
        gains = dict(zip(listed, h.gains, strict=False))

        @cache
        def value(q: int, b: int, c: int) -> int:
            if (k := q - n) <= 0:
                return unit * listed[q, b, c]
            return unit * (listed[n, b, c] + slopes[b, c] * k + h.curvature * k * k)

        def cost(situation: Triple, rate: int) -> Any:
            total = per_power * (self.power[situation[2]][rate] * self.certain)
            for chance, sent, lost, end in self.outcomes(situation, rate):
                charge = per_packet * end[0] - per_delivery * sent + per_loss * lost
                total += chance * (charge + value(*end))
            return total

        costs = {
            u: sum(p * cost(u, rate) for rate, p in self.sends(rows, u).items())
            if rows
            else min(cost(u, rate) for rate in self.allowed(u[0], u[2]))
            for u in self.situations(levels)
        }
        drifts = {}
        for (b, c), draws in self.draws.items():
            offered = per_offer * sum(chance * a for chance, a, _, _ in draws)
            for q in levels:
                ahead = sum(chance * costs[q + a, seen, m] for chance, a, seen, m in draws)
                own = self.scale * (value(q, b, c) + per_slot + unit * gains.get((q, b, c), 0))
                drifts[q, b, c] = ahead - self.certain * (own + offered)
        return drifts

    def situations(self, levels: Sequence[int]) -> Iterator[Triple]:
        waiting = {q + a for q in levels for a in range(self.largest_batch + 1)}
        return product(waiting, range(self.batches), range(self.count))

    def moves(self, rows: Rows, levels: Sequence[int]) -> list[tuple[Triple, Triple]]:
        """Each pair of a state and a next one that the policy makes possible."""
        ends = {
            u: {end for rate in self.sends(rows, u) for *_, end in self.outcomes(u, rate)}
            for u in self.situations(levels)
        }
        return [
            ((q, b, c), end)
            for q, (b, c) in product(levels, self.draws)
            for end in set().union(*(ends[q + a, seen, m] for _, a, seen, m in self.draws[b, c]))
        ]

    def starts(self) -> set[Triple]:
        """The empty queue, after any batch and channel state that can occur."""
        draws = (draw for draws in self.draws.values() for draw in draws)
        return {(0, b, m if self.remembers_channel else 0) for _, _, b, m in draws}

    def first_state(self, start: Any) -> list[Fraction]:
        """The chance of each state with an empty queue, from the sources' steady states."""
        fields(start, set(self.sources))
        steady = []
        for name, rows in self.sources.items():
            steady.append(shares := [number(x) for x in items(start[name], len(rows))])
            columns = zip(*rows, strict=True)
            after = [Fraction(sum(map(mul, shares, x)), sum(rows[0])) for x in columns]
            need(sum(shares) == 1, "the start is no distribution")
            need(len(rows) == 1 or after == shares, "the start is not the steady state")
        return [x * y for x, y in product(*steady)]

    def last_level(self, numbers: list[int]) -> int:
        lengths, rest = divmod(len(numbers), len(self.draws))
        need(0 < lengths <= self.buffer + 1 and not rest, "too few or too many values")
        return lengths - 1

    def by_state(self, numbers: list[int]) -> dict[Triple, int]:
        states = ((q, b, c) for q in range(self.last_level(numbers) + 1) for b, c in self.draws)
        return dict(zip(states, numbers, strict=True))

    def read_policy(self, policy: Any) -> Rows:
        rows: Rows = {}
        for b, part in enumerate(items(policy, self.batches) if self.batches > 1 else [policy]):
            for m, row in enumerate(items(part, self.count)):
                rows[b, m] = [choice(cell) for cell in items(row)]
                need(len(row) == len(rows[0, 0]), "the policy's rows differ in length")
                need(0 < len(row) <= self.buffer + self.largest_batch + 1, "a row does not fit")
                for x, rates in enumerate(rows[b, m]):
                    need(rates.keys() <= {*self.allowed(x, m)}, "a rate is not allowed")
        return rows

    def sends(self, rows: Rows, situation: Triple) -> dict[int, Any]:
        """A row's last entry goes on for longer queues, unless the buffer needs more room."""
        x, b, m = situation
        if x < len(rows[b, m]):
            return rows[b, m][x]
        least, raised = self.allowed(x, m)[0], defaultdict[int, Any](int)
        for rate, p in rows[b, m][-1].items():
            raised[max(rate, least)] += p
        return raised


Weights = dict[str, Fraction]
"""A weight for each amount. Every slot has the amount "slots", of 1."""


Policy = list[dict[int, Any]]
"""For each situation, the chance of each pair that is used."""

Graph = dict[Any, list[Any]]


class Distributions:
    """Rows of [probability, index below `count`]. The `chances` are whole numbers over `scale`."""

    def __init__(self, rows: list[Any], count: int) -> None:
        entries = [*chain.from_iterable(all_of(list, rows))]
        need({*map(len, all_of(list, entries))} <= {2}, "expected a list of 2 entries")
        texts, indices = [p for p, _ in entries], [i for _, i in entries]
        whole, self.scale = over_one_denominator(texts, ratio)
        need({*map(type, indices)} <= {int}, "an index is no integer")
        need(all(0 <= i < count for i in set(indices)), "an index is out of range")
        self.chances, self.indices = (
            [tuple(islice(flat, len(row))) for row in rows]
            for flat in (map(whole.__getitem__, texts), iter(indices))
        )
        sums = {*map(sum, self.chances)}
        need(sums == {self.scale} and all(whole.values()), "a row is no distribution")

    def restart(self, going: Fraction) -> None:
        """Each row goes on only with this probability, and else leads to the index 0."""
        stay, rest = going.numerator, (going.denominator - going.numerator) * self.scale
        self.scale *= going.denominator
        for k, (chances, indices) in enumerate(zip(self.chances, self.indices, strict=True)):
            self.chances[k] = (*[stay * p for p in chances], rest) if stay else (rest,)
            self.indices[k] = (*indices, 0) if stay else (0,)

    def mean(self, row: int, x: list[Any]) -> Any:
        """A row's mean of a number for each index, times `scale`."""
        return sum(map(mul, self.chances[row], map(x.__getitem__, self.indices[row])))

    def spread(self, flows: Iterable[tuple[int, Any]], count: int) -> list[Any]:
        """What each index gets of the flows into these rows, times `scale`."""
        shares = [0] * count
        for row, flow in flows:
            for p, i in zip(self.chances[row], self.indices[row], strict=True):
                shares[i] += p * flow
        return shares


class Table:
    """Any finite MDP, in the format of docs/certificates.md. It starts in state 0.

    A measure is a ratio of two weighted sums of mean amounts. At the target t it charges a slot
    top − t·bottom. Where the mean of bottom is 0 it has no value, and meets no limit. A discount γ
    is a return to state 0 with probability 1 − γ. The pairs of a situation and one of its actions
    are numbered from 0.
    """

    def __init__(self, listed: Any) -> None:
        fields(listed, {"draws", "choices", "discount"})
        self.size, choices = len(items(listed["draws"])), items(listed["choices"])
        going = Fraction(1) if listed["discount"] is None else number(listed["discount"])
        need(listed["discount"] is None or going < 1, "a discount must be below 1")
        need(self.size and all(map(items, choices)), "the table is incomplete")
        self.draws = Distributions(listed["draws"], len(choices))
        self.pairs = [range(*ends) for ends in pairwise([0, *accumulate(map(len, choices))])]
        actions = all_of(dict, [*chain.from_iterable(choices)])
        for keys in {*map(tuple, actions)}:
            fields(dict.fromkeys(keys), {"next", "amounts"})
        self.ends = Distributions([action["next"] for action in actions], self.size)
        if going < 1:
            self.ends.restart(going)
        rows = all_of(dict, [action["amounts"] for action in actions])
        texts = [*chain.from_iterable(map(dict.values, rows))]
        whole, self.unit = over_one_denominator(texts, signed_ratio)
        self.amounts = defaultdict[str, dict[int, int]](dict)  # by name and by pair, over `unit`
        for pair, row in enumerate(rows):
            for name, text in row.items():
                self.amounts[name][pair] = whole[text]
        need("slots" not in self.amounts, "an amount is named slots")
        self.amounts["slots"] = dict.fromkeys(range(len(actions)), self.unit)

    def charges(self, cost: Weights) -> tuple[list[int], int]:
        """What each pair is charged, and the common denominator."""
        *factors, common = cleared([*cost.values(), 1])
        charged = [0] * len(self.amounts["slots"])
        for name, factor in zip(cost, factors, strict=True):
            for pair, x in self.amounts.get(name, {}).items():
                charged[pair] += factor * x
        return charged, common * self.unit

    def drifts(self, cost: Weights, h: Values, policy: Policy | None) -> Iterator[Any]:
        """A positive multiple of each drift, under this policy or else under the best actions."""
        need(len(h.numerators) == self.size and not h.slopes, "too few or too many values")
        scale, mean = self.ends.scale, self.ends.mean
        charged, unit = self.charges({name: x * h.denominator * scale for name, x in cost.items()})
        value = [unit * x for x in h.numerators]
        if policy:
            totals = [
                sum([p * (charged[k] + mean(k, value)) for k, p in x.items()]) for x in policy
            ]
        else:
            totals = [min([charged[k] + mean(k, value) for k in pairs]) for pairs in self.pairs]
        if h.gains:
            value = [x + unit * gain for x, gain in zip(value, h.gains, strict=True)]
        scale *= self.draws.scale
        return (self.draws.mean(i, totals) - scale * own for i, own in enumerate(value))

    def check_lower(self, cost: Weights, h: Values) -> None:
        """No drift is negative, whatever is chosen."""
        failing = [state for state, drift in enumerate(self.drifts(cost, h, None)) if drift < 0]
        need(not failing, f"the lower bound fails in the state {min(failing, default=0)}")
        if h.gains:
            self.check_lower({}, Values([*h.gains], 1))

    def read_policy(self, cells: Any) -> tuple[Policy, set[int], Graph]:
        """The policy, all that it can reach from state 0, and its moves backwards.

        A move stops at the situation u, written ~u, as pairs of states can be far too many.
        """
        policy = []
        for pairs, cell in zip(self.pairs, map(choice, items(cells, len(self.pairs))), strict=True):
            need(min(cell) >= 0 and max(cell) < len(pairs), "no such action")
            policy.append({pairs[k]: p for k, p in cell.items()})
        draws = ((i, ~u) for i, row in enumerate(self.draws.indices) for u in row)
        ends = (
            (~u, j) for u, cell in enumerate(policy) for k in cell for j in self.ends.indices[k]
        )
        onward, back = graphs(chain(draws, ends))
        return policy, reached([0], onward), back

    def adding(self, measure: Any, policy: Policy) -> list[int]:
        """Each ~u at which the policy can add to the measure's denominator."""
        below, _ = self.charges(weights(measure["bottom"]))
        return [~u for u, cell in enumerate(policy) for k in cell if below[k]]

    def meets(self, cost: Weights, h: Values, policy: Policy, visited: set[int]) -> bool:
        """Whether no drift of the policy is positive in the states that it visits."""
        return all(x <= 0 for i, x in enumerate(self.drifts(cost, h, policy)) if i in visited)

    def check_mixture(self, listed: Any, targets: list[tuple[Any, Fraction]]) -> None:
        """The same as `check_policy`, on average over the parts of a mixture."""
        gains, positive = [Fraction(0)] * len(targets), set()
        for chance, part in parts(listed):
            policy, visited, back = self.read_policy(part["policy"])
            for n, given in enumerate(items(part["policy_values"], len(targets))):
                h, (measure, target) = values(given, gains=True), targets[n]
                for cost, x in ((excess(measure, target), h), ({}, Values([*h.gains], 1))):
                    need(self.meets(cost, x, policy, visited), "a part is above its gain")
                gains[n] += chance * mean_gain(h, [1])
                idle = visited - reached(self.adding(measure, policy), back)
                if visited - reached(idle, back):  # some class adds to the denominator
                    positive.add(n)
        need(len(positive) == len(targets), "a denominator is 0 under the mixture")
        need(max(gains) <= 0, "the mixture is above a target")

    def check_policy(self, claim: Any, targets: list[tuple[Any, Fraction]]) -> None:
        """From state 0, each measure has a positive denominator and meets its target."""
        policy, visited, back = self.read_policy(claim["policy"])
        for measure, _ in targets:
            adding = self.adding(measure, policy)
            need(visited <= reached(adding, back), "a denominator can be 0 under the policy")
        costs = [excess(measure, target) for measure, target in targets]
        if "policy_values" in claim:
            for cost, h in zip(costs, items(claim["policy_values"], len(costs)), strict=True):
                need(self.meets(cost, values(h), policy, visited), "the policy is above a target")
            return
        listed = [*map(integer, items(claim["frequencies"], self.size))]
        occurring = [i for i, weight in enumerate(listed) if weight]
        need(occurring and min(listed) >= 0, "the frequencies are no distribution")
        need(visited.issuperset(occurring), "the start never leads to these frequencies")
        need(visited <= reached(occurring[:1], back), "the policy has another steady state")
        often = self.draws.spread(enumerate(listed), len(policy))
        by_depth = sorted(enumerate(policy), key=lambda x: len(x[1]))  # fractions last, for speed
        flows = {k: often[u] * p for u, cell in by_depth for k, p in cell.items() if often[u]}
        inflow = self.ends.spread(flows.items(), self.size)
        scale = self.draws.scale * self.ends.scale
        need(inflow == [scale * weight for weight in listed], "the frequencies do not balance")
        totals = defaultdict[str, Any](int)
        for name, column in self.amounts.items():
            terms = [x * flows[k] for k, x in column.items() if k in flows]
            totals[name] = sum(sorted(terms, key=lambda x: x.denominator))
        for cost in costs:
            need(sum(x * totals[name] for name, x in cost.items()) <= 0, "a target is not met")


def check_table(claim: dict[str, Any]) -> str:
    kind, stated = claim.get("kind"), {"top", "bottom"}
    need(kind in ("enclosure", "bound", "infeasible"), "the kind is wrong")
    keys = {"format", "kind", "table", "names", "minimize", "limits", "bounds", "multipliers"}
    proof = "frequencies" if "frequencies" in claim else "policy_values"
    upper_keys = ["parts"] if (multichain := claim["format"] == FORMAT_4) else ["policy", proof]
    fields(claim, {*keys, "relative_values", *(upper_keys if kind == "enclosure" else ())})
    mdp, limits, (lower, upper) = Table(claim["table"]), claim["limits"], items(claim["bounds"], 2)
    goal = claim["minimize"]
    need((upper != "inf") == (kind == "enclosure"), "the kind is wrong")
    fields(goal, {*stated, "limit"} if kind == "infeasible" else stated)
    for measure in items(limits):
        fields(measure, {*stated, "limit"})
    check_amounts(mdp, claim["names"], [goal, *limits])
    for measure in (goal, *limits):
        below, _ = mdp.charges(weights(measure["bottom"]))
        need(min(below) >= 0, "a denominator can be negative")
        need(any(below), "a denominator is always 0")
    targets = [(measure, signed(measure["limit"])) for measure in limits]
    cost = defaultdict(Fraction, excess(goal, signed(lower)))
    for target, multiplier in zip(targets, items(claim["multipliers"], len(limits)), strict=True):
        factor = number(multiplier)
        for name, x in excess(*target).items():
            cost[name] += factor * x
    mdp.check_lower(cost, h := values(claim["relative_values"], gains=multichain))
    need(mean_gain(h, [1]) >= 0, "the lower bound fails at the start")
    if kind == "infeasible":
        need(signed(goal["limit"]) < signed(lower), "the limit is not below the lower bound")
        return "no policy of this table meets the limits"
    if kind == "bound":
        return "no policy of this table within the limits has a value below the lower bound"
    if multichain:
        mdp.check_mixture(claim["parts"], [(goal, signed(upper)), *targets])
    else:
        mdp.check_policy(claim, [(goal, signed(upper)), *targets])
    return (
        "the least value of this table lies within the bounds, and the policy meets the upper one"
    )


def check_amounts(mdp: Table, names: Any, measures: list[Any]) -> None:
    """A misspelt amount would count as 0. One that really is always 0 is listed under `names`."""
    if isinstance(names, dict) and "amounts" not in names:
        return  # release 0.3.0 wrote such an amount nowhere
    listed = items(names["amounts"]) if isinstance(names, dict) else []
    known = {*mdp.amounts, *(name for name in listed if isinstance(name, str))}
    for measure in measures:
        for name in weights(measure["top"]) | weights(measure["bottom"]):
            need(name in known, f"no action has the amount {name[:60]!a}")


def excess(measure: Any, target: Fraction) -> Weights:
    top, bottom = weights(measure["top"]), weights(measure["bottom"])
    return {name: top.get(name, 0) - target * bottom.get(name, 0) for name in top | bottom}


def mean_gain(h: Values, first: Sequence[Any]) -> Fraction:
    """The mean of g, if the first states have these chances. Before version 4 it is 0."""
    return Fraction(sum(map(mul, first, h.gains)), h.denominator)


def graphs(moves: Iterable[tuple[Any, Any]]) -> tuple[Graph, Graph]:
    """Where the moves lead from each node, and from where they lead to each."""
    onward, back = defaultdict(list), defaultdict(list)
    for node, end in moves:
        onward[node].append(end)
        back[end].append(node)
    return onward, back


def reached(starts: Iterable[Any], graph: Graph) -> set[Any]:
    found, fresh = set(), set(starts)
    while fresh:
        found |= fresh
        fresh = {end for node in fresh for end in graph.get(node, ())} - found
    return found


def check_claim(claim: dict[str, Any]) -> str:
    """The part that is the same for both models."""
    goal = next((name for name, key in BOUNDS_KEYS.items() if key in claim), "delay")
    limits = {name: number(claim[key]) for name, key in LIMIT_KEYS.items() if key in claim}
    about = "model" if "model" in claim else "link"
    proof = "frequencies" if about == "model" and "frequencies" in claim else "policy_values"
    stated = {"format", "kind", about, BOUNDS_KEYS[goal], *(LIMIT_KEYS[name] for name in limits)}
    if priced := goal == "gain":
        stated.add("weights")
    multichain = claim["format"] == FORMAT_4
    stated |= {"start", "parts", "model"} if multichain else {"policy", proof}
    fields(claim, stated | {"multipliers", "relative_values"})
    lossy = "loss" in {goal, *limits} or goal == "gain"
    need(lossy == (about == "model"), "a model names its loss; a link none")
    model = Model(claim[about]) if about == "model" else Link(claim[about])
    if isinstance(model, Model) and priced:
        fields(claim["weights"], {"queue", "power", "lost"})
        model.weights = tuple(number(claim["weights"][x]) for x in ("queue", "power", "lost"))
        need(model.weights[0], "the queue has no weight")
    endless = isinstance(model, Model) and model.buffer == INF
    lower, upper = items(claim[BOUNDS_KEYS[goal]], 2)
    lower, own_limit = number(lower), limits.pop(goal, None)
    kind = "infeasible" if own_limit is not None else "bound" if upper == "inf" else "enclosure"
    need(claim["kind"] == kind, "the kind is wrong")
    need(own_limit is None or own_limit < lower, "the limit is not below the lower bound")

    fields(claim["multipliers"], set(limits))
    terms = {name: (number(claim["multipliers"][name]), limit) for name, limit in limits.items()}
    h = values(claim["relative_values"], gains=multichain)
    model.check_lower(terms | {goal: (Fraction(1), lower)}, h)

    if isinstance(model, Model) and multichain:
        first = model.first_state(claim["start"])
        need(mean_gain(h, first) >= 0, "the lower bound fails at the start")
        if upper == "inf":
            need(claim["parts"] == [], "a policy needs an upper bound")
        else:
            model.check_mixture(claim["parts"], limits | {goal: number(upper)}, first)
    elif upper == "inf":
        need(claim["policy"] is claim[proof] is None, "a policy needs an upper bound")
    elif isinstance(model, Model) and proof == "frequencies":
        model.check_frequencies(claim["policy"], limits | {goal: number(upper)}, claim[proof])
    else:
        targets = limits | {goal: number(upper)}
        fields(claim[proof], set(targets))
        stable = "delay" in targets or priced or not endless
        need(stable, "only a bound on the delay shows the queue stable")
        for name, target in targets.items():
            model.check_upper(claim["policy"], name, target, values(claim[proof][name]))
    policy = "stable policy" if endless else "policy" if about == "model" else "lossless policy"
    if endless and goal == "power" and kind == "enclosure":  # to send nothing would take less
        goal = "power of a stable policy"
    return {
        "infeasible": f"no {policy} meets the limits",
        "bound": f"no {policy} within the limits has a {goal} below the lower bound",
        "enclosure": f"the least {goal} lies within the bounds, and the policy meets the upper one",
    }[kind]


# Reading.


def cleared(numbers: list[Any]) -> list[int]:
    """The numbers, all multiplied by their least common denominator."""
    common = math.lcm(*(x.denominator for x in numbers))
    return [x.numerator * (common // x.denominator) for x in numbers]


def table(rows: list[list[Any]]) -> tuple[list[list[int]], int]:
    """The rows as whole numbers, and their common denominator."""
    *flat, common = cleared([*(number(x) for row in rows for x in row), 1])
    cells = iter(flat)
    return [[next(cells) for _ in row] for row in rows], common


def over_one_denominator(texts: list[Any], read: Any) -> tuple[dict[str, int], int]:
    """Each of these numbers as a whole one, and their denominator. Tables repeat their numbers."""
    whole = dict.fromkeys(all_of(str, texts), 0)
    common = math.lcm(*{ratio("1/" + x)[1] for x in {x.partition("/")[2] for x in whole} if x})
    for text in whole:
        above, below = read(text)
        whole[text] = above * (common // below)
    return whole, common


def weights(value: Any) -> Weights:
    need(isinstance(value, dict), "expected an object of numbers")
    return {name: signed(x) for name, x in value.items()}


def signed(text: Any) -> Fraction:
    return Fraction(*signed_ratio(text))


def signed_ratio(text: Any) -> tuple[int, int]:
    negative = isinstance(text, str) and text.startswith("-")
    above, below = ratio(text[1:] if negative else text)
    return -above if negative else above, below


def source(value: Any) -> list[list[int]]:
    """A transition matrix, or the one row of an i.i.d. source, as whole numbers."""
    markov = any(isinstance(row, list) for row in items(value))
    rows, common = table([items(row, len(value)) for row in (value if markov else [value])])
    need(all(sum(row) == common for row in rows), "probabilities do not sum to 1")
    return rows


def integer(text: Any) -> int:
    need(isinstance(text, str) and INTEGER.fullmatch(text), "a value is no integer string")
    return -natural(text[1:]) if text[0] == "-" else natural(text)


def natural(digits: str) -> int:
    """Long numbers are read by halves, as `int` is slow on them and may refuse them."""
    if len(digits) <= 512:
        return int(digits)
    places = 1 << (len(digits) - 1).bit_length() - 1
    return natural(digits[:-places]) * power_of_ten(places) + natural(digits[-places:])


@cache
def power_of_ten(exponent: int) -> int:
    half = power_of_ten(exponent // 2) if exponent else 1
    return half * half * (10 if exponent % 2 else 1)


def number(text: Any) -> Fraction:
    return Fraction(*ratio(text))


def ratio(text: Any) -> tuple[int, int]:
    """A numerator and a denominator, as they are written."""
    if not (match := isinstance(text, str) and RATIO.fullmatch(text)):
        raise Invalid('a number is not written as a string such as "3" or "3/4"')
    return natural(match[1]), natural(match[2] or "1")


def level(value: Any) -> Any:
    whole = type(value) is int and value >= 0
    need(whole or value == "inf", 'a size, state or rate is not an integer from 0 or "inf"')
    return value if whole else INF


def values(value: Any, gains: bool = False) -> Values:
    tail = {"slopes", "curvature"} if isinstance(value, dict) and "slopes" in value else set()
    fields(value, {"numerators", "denominator"} | ({"gains"} if gains else tail))
    h = Values([integer(x) for x in items(value["numerators"])], integer(value["denominator"]))
    need(h.denominator > 0, "a denominator is not positive")
    if gains:
        return h._replace(gains=tuple(map(integer, items(value["gains"], len(h.numerators)))))
    if not tail:
        return h
    slopes = tuple(integer(x) for x in items(value["slopes"]))
    need(slopes, "the tail does not fit")
    return h._replace(slopes=slopes, curvature=integer(value["curvature"]))


def parts(listed: Any) -> list[tuple[Fraction, Any]]:
    """The parts of a mixture, each with its probability."""
    for part in items(listed):
        fields(part, {"probability", "policy", "policy_values"})
    chances = [number(part["probability"]) for part in listed]
    need(all(chances) and sum(chances) == 1, "the mixture is no distribution")
    return list(zip(chances, listed, strict=True))


def choice(cell: Any) -> dict[int, Any]:
    """A rate, or the probabilities of several."""
    if not isinstance(cell, dict):
        return {level(cell): 1}
    chances = {integer(rate): number(p) for rate, p in cell.items()}
    need(len(chances) == len(cell), "a rate appears twice")
    need(all(chances.values()) and sum(chances.values()) == 1, "a choice is no distribution")
    return chances


def items(value: Any, length: int | None = None) -> list[Any]:
    need(isinstance(value, list), "expected a list")
    need(length in (None, len(value)), f"expected a list of {length} entries")
    return list(value)


def all_of(kind: type, entries: list[Any]) -> list[Any]:
    names = {"list": "a list", "dict": "an object", "str": 'a number such as "3" or "3/4"'}
    fits = all(issubclass(x, kind) for x in set(map(type, entries)))
    need(fits, f"expected {names[kind.__name__]}")
    return entries


def fields(value: Any, names: set[str]) -> None:
    need(isinstance(value, dict) and set(value) == names, f"expected the fields {sorted(names)}")


def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """No key may repeat, so that a reader and this checker see the same claim."""
    if len(dict(pairs)) < len(pairs):
        raise ValueError("a key appears twice")
    return dict(pairs)


def check(claim: Any) -> Verdict:
    """Judge a parsed certificate. Raises `ValueError` if it is not one of these versions."""
    if not isinstance(claim, dict) or claim.get("format") not in FORMATS:
        raise ValueError(f'its format is not "{FORMAT}", "{FORMAT_3}" or "{FORMAT_4}"')
    try:
        return Verdict(True, check_table(claim) if "table" in claim else check_claim(claim))
    except Invalid as failure:
        return Verdict(False, str(failure))


def main(arguments: list[str]) -> int:
    if len(arguments) != 1 or arguments[0] in ("-h", "--help"):
        print("Usage: python value_checker.py CERTIFICATE.json", file=sys.stderr)
        return 2
    try:
        with open(arguments[0], encoding="utf-8-sig") as file:
            verdict = check(json.load(file, object_pairs_hook=unique))
    except (OSError, ValueError, RecursionError) as error:
        print(f"This is not a certificate: {error}.", file=sys.stderr)
        return 2
    print("valid:" if verdict.valid else "not valid:", verdict.reason)
    return 0 if verdict.valid else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
