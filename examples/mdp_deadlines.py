"""Deadlines: the least power at which few packets are late. A late packet stays in the queue."""

from fractions import Fraction

import delaypower as dp

COSTS = {1: Fraction(1, 4), 2: Fraction(1, 2), 3: Fraction(1, 4)}


def deadlines(deadline=3, buffer=8):
    def draws(ages):  # of the packets, oldest first; one arrives with probability 1/2
        return [(p / 2, (ages + new, cost)) for new in ((), (0,)) for cost, p in COSTS.items()]

    def outcome(ages, **amounts):
        older = tuple(min(age + 1, deadline + 1) for age in ages)
        return [(1, older, {"late": ages.count(deadline), **amounts})]

    def choices(situation):
        ages, cost = situation
        send = {"send": outcome(ages[1:], delivered=1, power=cost)} if ages else {}
        return send | ({"wait": outcome(ages)} if len(ages) <= buffer else {})

    return dp.MDP(start=(), choices=choices, draws=draws)


if __name__ == "__main__":
    best = dp.optimize(deadlines(), minimize="power", limits={"late/delivered": "1/100"})
    print(f"The least mean power is {float(best.value):.6f}.")
