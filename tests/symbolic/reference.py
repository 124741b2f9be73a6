"""The second road for formulas: each quantity from `exact`, which never imports `symbolic`."""

import re
from fractions import Fraction as F
from typing import NamedTuple

from exact import Link, Policy, evaluate


class Point(NamedTuple):
    arguments: dict  # alpha, eta1…, P1… and p_max
    values: dict  # by the names that `derive` uses


def point(alpha, eta, power, thresholds, randomized=None, probability=F(2, 7)):
    link = Link(alpha, eta, power, max(thresholds) + 1)

    def performance(chance):
        extra = randomized and (randomized, chance)
        return evaluate(link, Policy.from_thresholds(link, thresholds, extra))

    here, never = performance(probability), performance(0)
    arguments = {"alpha": link.alpha}
    arguments |= {f"eta{m}": x for m, x in enumerate(link.eta, 1)}
    arguments |= {f"P{m}": x for m, x in enumerate(link.power, 1)}
    levels = range(max(thresholds) + 1)
    values = {"delay": here.delay, "power": here.power, "budget0": never.power}
    law = (*here.pi, 0)  # with probability 1, the top level may never occur
    values |= {f"pi{i}": law[i] for i in levels}
    # π = φ1·π_0 + φ2·z, and z = 0 when the randomized state never sends at its threshold.
    values |= {f"phi1_{i}": never.pi[i] / never.pi[0] for i in levels}
    values |= {"nu1": 1 / never.pi[0], "theta1": never.power / link.alpha / never.pi[0]}
    if randomized:
        always, top = performance(1), thresholds[randomized - 1]
        z = probability * (law[top - 1] + link.xi * law[top])
        arguments["p_max"] = here.power
        values |= {f"phi2_{i}": (law[i] - values[f"phi1_{i}"] * law[0]) / z for i in levels}
        values |= {
            "nu2": (1 - values["nu1"] * here.pi[0]) / z,
            "theta2": (here.power / link.alpha - values["theta1"] * here.pi[0]) / z,
            "budget1": always.power,
            "price": (never.delay - always.delay) / (always.power - never.power),
            "probability": probability,
        }
    return Point(arguments, values)


def run_as_arithmetic(formula, names):
    """Python's own reading of a formula that a test made, with each integer made exact."""
    exactly = re.sub(r"\b\d+\b", r"F(\g<0>)", formula.replace("^", "**"))
    return eval(exactly, {"F": F}, names)


def quantities(randomized):
    common = ["pi", "delay", "power", "phi", "theta", "nu", "budgets"]
    return [*common, "price", "probability"] if randomized else common
