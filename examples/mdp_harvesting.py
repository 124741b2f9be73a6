"""Energy harvesting: a battery may pay any whole part of a transmission, and the grid the rest."""

from fractions import Fraction
from itertools import product

import delaypower as dp

ARRIVALS = {0: Fraction(1, 2), 1: Fraction(1, 2)}
HARVEST = {0: Fraction(3, 5), 1: Fraction(2, 5)}
COSTS = {1: Fraction(1, 4), 2: Fraction(1, 2), 3: Fraction(1, 4)}


def harvesting(buffer=6, capacity=3):
    def draws(state):
        queue, battery = state
        return [
            (ARRIVALS[a] * HARVEST[e] * COSTS[cost], (queue + a, min(battery + e, capacity), cost))
            for a, e, cost in product(ARRIVALS, HARVEST, COSTS)
        ]

    def choices(situation):
        waiting, battery, cost = situation
        actions = {}
        if waiting <= buffer:
            actions["wait"] = [(1, (waiting, battery), {"queue": waiting})]
        if waiting:
            for paid in range(min(battery, cost) + 1):
                amounts = {"queue": waiting - 1, "delivered": 1, "grid": cost - paid}
                actions["send", paid] = [(1, (waiting - 1, battery - paid), amounts)]
        return actions

    return dp.MDP(start=(0, 0), choices=choices, draws=draws)


if __name__ == "__main__":
    best = dp.optimize(harvesting(), minimize="queue/delivered", limits={"grid": "2/5"})
    print(f"The least mean delay is {float(best.value):.6f} slots.")
