"""MDPs of any size, as functions and as arrays. Each has the amount "cost" to minimize."""

import math
from fractions import Fraction
from itertools import product
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from exact import MDP

Choices = dict[Any, list[Any]]


def garnet(states: int) -> MDP:
    """Four actions, each with five random next states and probabilities in hundredths."""
    random = np.random.default_rng(1)

    def outcomes() -> list[Any]:
        ends = random.choice(states, 5, replace=False).tolist()
        shares = np.diff([0, *sorted(random.choice(99, 4, replace=False) + 1), 100]).tolist()
        amounts = dict(
            zip(("cost", "a", "b", "c"), random.integers(0, 100, 4).tolist(), strict=True)
        )
        return [(Fraction(p, 100), end, amounts) for p, end in zip(shares, ends, strict=True)]

    return MDP(0, [{action: outcomes() for action in range(4)} for _ in range(states)].__getitem__)


def tandem(room: int) -> MDP:
    """Two queues in tandem, each with a slow and a fast server."""

    def choices(state: tuple[int, int]) -> Choices:
        (x, y), found = state, {}
        for first, second in product((15, 35), repeat=2):
            amounts = {"cost": x + 2 * y, "a": int(first > 15), "b": int(second > 15)}
            ways = [
                (24, (min(x + 1, room), y)),
                (first, (x - 1, y + 1) if x and y < room else state),
                (second, (x, max(y - 1, 0))),
                (76 - first - second, state),
            ]
            found[first, second] = [(Fraction(p, 100), end, amounts) for p, end in ways]
        return found

    return MDP((0, 0), choices)


def inventory(room: int) -> MDP:
    """Lost sales and a fixed cost of ordering, with a demand of up to 20."""
    demand = [Fraction(min(d + 1, 21 - d), 121) for d in range(21)]

    def outcome(stock: int, order: int, wanted: int) -> tuple[int, dict[str, int]]:
        short = max(wanted - stock - order, 0)
        cost = 60 * (order > 0) + 3 * order + stock + 9 * short
        return max(stock + order - wanted, 0), {"cost": cost, "a": short, "b": int(order > 0)}

    def choices(stock: int) -> Choices:
        orders = range(room - stock + 1)
        return {x: [(p, *outcome(stock, x, d)) for d, p in enumerate(demand)] for x in orders}

    return MDP(0, choices)


def ages(oldest: int) -> MDP:
    """The ages of two sources that share an unreliable channel."""

    def choices(state: tuple[int, int]) -> Choices:
        x, y = (min(age + 1, oldest) for age in state)
        idle = {"cost": state[0] + 2 * state[1], "b": state[0]}
        sent = idle | {"a": 1}
        return {
            "idle": [(1, (x, y), idle)],
            "first": [("0.7", (1, y), sent), ("0.3", (x, y), sent)],
            "second": [("0.4", (x, 1), sent), ("0.6", (x, y), sent)],
        }

    return MDP((1, 1), choices)


def machine(levels: int) -> MDP:
    """A machine that wears by up to three levels, and can be run, repaired or replaced."""

    def choices(wear: int) -> Choices:
        def run(level: int, cost: int) -> list[Any]:
            amounts = {"cost": cost + level, "a": int(cost > 0)}
            steps = enumerate((0.5, 0.3, 0.15, 0.05))
            return [(p, min(level + step, levels - 1), amounts) for step, p in steps]

        return {"run": run(wear, 0), "repair": run(wear // 2, levels), "new": run(0, 3 * levels)}

    return MDP(0, choices)


def maze(side: int) -> MDP:
    """A slippery grid with dear cells, whose far corner leads back to the start."""
    steps = [(0, 1), (1, 0), (0, -1), (-1, 0)]

    def choices(cell: tuple[int, int]) -> Choices:
        if cell == (side - 1, side - 1):
            return {"again": [(1, (0, 0), {"cost": -10 * side})]}
        ends = [
            tuple(min(max(x + d, 0), side - 1) for x, d in zip(cell, step, strict=True))
            for step in steps
        ]
        amounts = {"cost": 5 * ((3 * cell[0] + 7 * cell[1]) % 11 < 2)}
        slips = (("4/5", 0), ("1/10", 1), ("1/10", 3))
        return {k: [(p, ends[(k + turn) % 4], amounts) for p, turn in slips] for k in range(4)}

    return MDP((0, 0), choices)


def admission(servers: int) -> MDP:
    """A loss system with two classes of call. The policy sees which event has come."""
    rate = 5 * servers

    def draws(busy: tuple[int, int]) -> list[Any]:
        events = {"cheap": 2 * servers, "dear": servers, "short": 2 * busy[0], "long": busy[1]}
        events["none"] = rate - sum(events.values())
        return [(Fraction(x, rate), (*busy, event)) for event, x in events.items()]

    def choices(seen: tuple[int, int, str]) -> Choices:
        x, y, event = seen
        if event not in ("cheap", "dear"):
            return {"wait": [(1, (x - (event == "short"), y - (event == "long")), {})]}
        cheap = event == "cheap"
        refuse = {"refuse": [(1, (x, y), {"cost": 1 if cheap else 6, "a": cheap})]}
        return refuse | (
            {"admit": [(1, (x + cheap, y + 1 - cheap), {})]} if x + y < servers else {}
        )

    return MDP((0, 0), choices, draws)


def polling(room: int) -> MDP:
    """One server for two queues, which loses a slot whenever it turns to the other."""
    arrivals = [("0.6", (0, 0)), ("0.25", (1, 0)), ("0.15", (0, 1))]

    def choices(state: tuple[int, int, int]) -> Choices:
        x, y, at = state

        def slot(left: tuple[int, int], place: int) -> list[Any]:
            amounts = {"cost": 3 * x + y, "a": int(place != at), "b": y}
            ends = ((p, min(left[0] + i, room), min(left[1] + j, room)) for p, (i, j) in arrivals)
            return [(p, (i, j, place), amounts) for p, i, j in ends]

        served = (max(x - (at == 0), 0), max(y - (at == 1), 0))
        return {"serve": slot(served, at), "turn": slot((x, y), 1 - at)}

    return MDP((0, 0, 0), choices)


def reservoir(volume: int) -> MDP:
    """A dam with four seasons, which pays for the square of any shortfall from a demand of 4."""
    inflows = [(4, 6, 9), (1, 3, 5), (0, 1, 2), (2, 4, 6)]

    def choices(state: tuple[int, int]) -> Choices:
        level, season = state

        def outcome(release: int, inflow: int) -> tuple[Any, dict[str, int]]:
            held = level - release + inflow
            amounts = {"cost": max(4 - release, 0) ** 2, "a": max(held - volume, 0), "b": level}
            return (min(held, volume), (season + 1) % 4), amounts

        ways = list(zip((0.3, 0.5, 0.2), inflows[season], strict=True))
        releases = range(min(level, 6) + 1)
        return {x: [(p, *outcome(x, inflow)) for p, inflow in ways] for x in releases}

    return MDP((0, 0), choices)


def epidemic(people: int) -> MDP:
    """An infection that spreads in proportion to contacts, under three degrees of restriction."""

    def choices(ill: int) -> Choices:
        def slot(degree: int) -> list[Any]:
            up = Fraction((ill + 1) * (people - ill) * (6 - 2 * degree), 10 * people**2)
            down, amounts = Fraction(3 * ill, 10 * people), {"cost": ill, "a": degree**2}
            return [(up, ill + 1, amounts), (down, ill - 1, amounts), (1 - up - down, ill, amounts)]

        return {degree: slot(degree) for degree in range(3)}

    return MDP(0, choices)


def spares(levels: int) -> MDP:
    """Three parts that wear at their own rates. Replacing several at once shares a fixed cost."""
    rates = (Fraction(1, 5), Fraction(1, 4), Fraction(1, 3))

    def choices(wear: tuple[int, ...]) -> Choices:
        def slot(replaced: tuple[int, ...]) -> list[Any]:
            now = [x * (1 - new) for x, new in zip(wear, replaced, strict=True)]
            broken = now.count(levels - 1)
            amounts = {"cost": 9 * any(replaced) + 4 * sum(replaced) + sum(now), "a": broken}
            ends = [(*now[:k], min(now[k] + 1, levels - 1), *now[k + 1 :]) for k in range(3)]
            ways = [*zip(rates, ends, strict=True), (1 - sum(rates), tuple(now))]
            return [(p, end, amounts) for p, end in ways]

        return {replaced: slot(replaced) for replaced in product((0, 1), repeat=3)}

    return MDP((0, 0, 0), choices)


def dense(states: int) -> tuple[Any, Any]:
    """Four actions with random doubles, each row divided by its sum."""
    random = np.random.default_rng(1)
    weights = random.random((4, states, states))
    return weights / weights.sum(2, keepdims=True), random.random((states, 4))


def sparse(states: int) -> tuple[Any, Any]:
    """The same with five entries in a row, as a SciPy matrix for each action."""
    random, rows = np.random.default_rng(1), np.arange(states)

    def matrix() -> Any:
        chances = random.dirichlet(np.ones(5), states)
        ends = random.integers(0, states, (states, 1))
        ends = (ends + random.integers(1, states // 5, (states, 5)).cumsum(1)) % states
        return csr_array((chances.ravel(), (rows.repeat(5), ends.ravel())), (states, states))

    return [matrix() for _ in range(4)], random.random((states, 4))


def rental(cars: int) -> tuple[Any, Any]:
    """Jack's car rental, from Sutton and Barto, with up to five cars moved in a night."""
    size = cars + 1

    def poisson(mean: int, most: int) -> Any:
        chances = [math.exp(-mean) * mean**k / math.factorial(k) for k in range(most + 40)]
        return np.array([*chances[:most], sum(chances[most:])])

    def day(requests: int, returns: int) -> tuple[Any, Any]:
        moves, income = np.zeros((size, size)), np.zeros(size)
        for there in range(size):
            for rented, p in enumerate(poisson(requests, there)):
                moves[there, there - rented :] += p * poisson(returns, cars - there + rented)
                income[there] += 10 * p * rented
        return moves, income

    (first, first_income), (second, second_income) = day(3, 3), day(4, 2)
    transitions, costs = np.zeros((11, size**2, size**2)), np.full((size**2, 11), math.inf)
    for state, (x, y) in enumerate(product(range(size), repeat=2)):
        for moved in range(-min(y, 5), min(x, 5) + 1):
            i, j = min(x - moved, cars), min(y + moved, cars)
            transitions[moved + 5, state] = np.outer(first[i], second[j]).ravel()
            costs[state, moved + 5] = 2 * abs(moved) - first_income[i] - second_income[j]
    return transitions, costs
