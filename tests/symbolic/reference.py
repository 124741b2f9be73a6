"""The second road for formulas: each quantity from `exact`, which never imports `symbolic`."""

import re
from fractions import Fraction as F
from functools import cache
from itertools import product
from math import prod
from typing import NamedTuple

from gmpy2 import mpq
from sympy import Add, Integer, Mul

from exact import Link, Policy, evaluate


class Point(NamedTuple):
    arguments: dict  # alpha, eta1…, P1… and p_max
    values: dict  # by the names that `derive` uses


def point(alpha, eta, power, thresholds, randomized=None, probability=F(2, 7)):
    found = _point(alpha, tuple(eta), tuple(power), tuple(thresholds), randomized, probability)
    return Point(*map(dict, found))


@cache
def _point(alpha, eta, power, thresholds, randomized, probability):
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
    law = (*here.pi, 0, 0)  # with probability 1, the top level may never occur
    values |= {f"pi{i}": law[i] for i in levels}
    # π = φ1·π_0 + φ2·z, and z = 0 when the randomized state never sends at its threshold.
    values |= {f"phi1_{i}": never.pi[i] / never.pi[0] for i in levels}
    values |= {"nu1": 1 / never.pi[0], "theta1": never.power / link.alpha / never.pi[0]}
    for i, (m, threshold) in product(levels, enumerate(thresholds, 1)):
        g, f = (
            1 if held > threshold else probability * (m == randomized and held == threshold)
            for held in (i + 1, i)
        )
        values |= {f"g{i}_{m}": g, f"f{i}_{m}": f, f"y{i}_{m}": g * (law[i] + link.xi * law[i + 1])}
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


def evaluator(arguments):
    """A formula's exact value. A part that formulas share is worked out once."""

    def is_true(condition):
        return condition.xreplace({x: Integer(arguments[x.name]) for x in condition.free_symbols})

    @cache
    def at(node):
        if node.is_Symbol or node.is_Rational:
            return mpq(arguments[node.name]) if node.is_Symbol else mpq(node.p, node.q)
        if node.is_Piecewise:
            return next(at(value) for value, holds in node.args if is_true(holds))
        parts = list(map(at, node.args))
        if node.is_Pow:
            return parts[0] ** int(parts[1])
        return {Add: sum, Mul: prod}[type(node)](parts)

    return at


def name_at(name, letters):
    """pi2 for pi_t with t = 2, y2_1 for y_i_1 with i = 2."""
    stem, *indices = name.split("_")
    if not indices or indices[0] not in letters:
        return name
    level = str(letters[indices[0]])
    return stem + "_" * stem.startswith("phi") + "_".join([level, *indices[1:]])


def run_as_arithmetic(formula, names):
    """Python's own reading of a formula that a test made, with each integer made exact."""
    exactly = re.sub(r"\b\d+\b", r"F(\g<0>)", formula.replace("^", "**"))
    return eval(exactly, {"F": F}, names)


def quantities(randomized):
    common = ["pi", "delay", "power", "phi", "theta", "nu", "budgets", "y", "g", "f"]
    return [*common, "price", "probability"] if randomized else common
