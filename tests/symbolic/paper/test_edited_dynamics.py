"""The paper's formulas are derived: an edit to the text of dynamics.py changes them rightly.

The second road is a birth-death chain on fractions, with each changed slot written out by hand.
"""

import sys
from fractions import Fraction as F
from itertools import product
from math import prod
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

import pytest
from sympy import Rational

import symbolic.paper
from symbolic import FormulaError
from symbolic.paper import dynamics

SOURCE = Path(dynamics.__file__).read_text(encoding="utf-8")
DERIVED = ("dynamics", "substitution", "thresholds", "stretches", "two_states")

ARRIVALS = "((1, alpha), (0, 1 - alpha))"
SERVICE = "g(i, m) if arrived else Iverson(i > 0) * f(i, m)"
COST = "P(m) * sending()"


def arriving(chance):
    return {ARRIVALS: f"((1, {chance}), (0, 1 - {chance}))"}


@pytest.fixture
def edited(monkeypatch):
    """Loads the derivations afresh from an edited text, and gives what `derive` then is."""
    stems = ("symbolic.derivation", "symbolic.formula", *(f"symbolic.paper.{x}" for x in DERIVED))
    for name in ("check_formula", "derive", "export_formula"):
        monkeypatch.delattr(symbolic, name)  # which loads it first, and puts it back at the end
    for name in [x for x in sys.modules if x.startswith(stems)]:
        parent, _, child = name.rpartition(".")
        monkeypatch.delitem(sys.modules, name)
        if parent in ("symbolic", "symbolic.paper"):
            monkeypatch.delattr(sys.modules[parent], child)

    def load(changes):
        text, module = SOURCE, ModuleType(dynamics.__name__)
        for old, new in changes.items():
            assert text.count(old) == 1
            text = text.replace(old, new)
        exec(text, vars(module))
        sys.modules[module.__name__] = symbolic.paper.dynamics = module
        return symbolic.derive

    return load


class Slot(NamedTuple):
    arrival: object = lambda alpha: alpha
    backlog: F = 1  # how often a slot without an arrival may send
    sending: object = lambda power: power


def by_hand(slot, alpha, eta, power, thresholds, randomized=None, chance=0):
    rate, levels, states = slot.arrival(alpha), range(max(thresholds) + 1), range(len(eta))

    def sends(queue, arrived, m):
        held, threshold = queue + arrived, thresholds[m]
        wants = 1 if held > threshold else chance * (m + 1 == randomized and held == threshold)
        return wants * rate if arrived else wants * (1 - rate) * slot.backlog

    up = [sum(eta[m] * (rate - sends(i, 1, m)) for m in states) for i in levels]
    down = [sum(eta[m] * sends(i + 1, 0, m) for m in states) for i in levels]
    weights = [prod(up[j] / down[j] for j in range(i)) for i in levels]
    pi, spent = [F(x) / sum(weights) for x in weights], 0
    values = {f"pi{i}": pi[i] for i in levels}
    for i, m in product(levels, states):
        busy = sends(i, 0, m) + sends(i, 1, m)
        spent += pi[i] * eta[m] * busy * slot.sending(power[m])
        above = [*pi, 0][i + 1] * sends(i + 1, 0, m)
        values[f"y{i}_{m + 1}"] = (pi[i] * sends(i, 1, m) + above) / rate
    delay = sum(i * pi[i] for i in levels) / rate
    return values | {"delay": delay, "power": spent}


def values_of(derivation, **numbers):
    """The formulas at these numbers; `eta` and `P` are lists."""
    numbers |= {f"{x}{m}": v for x in ("eta", "P") for m, v in enumerate(numbers.pop(x), 1)}
    numbers |= {"xi": 1 / numbers["alpha"] - 1}
    formulas = derivation.expressions
    at = {x: Rational(numbers[x.name]) for formula in formulas for x in formula.free_symbols}
    return {name: x.xreplace(at) for name, x in zip(derivation.names, formulas, strict=True)}


SORTED = {"eta": [F(1, 2), F(1, 5), F(3, 10)], "P": [1, 3, 7]}  # the link below, by threshold
FOLLOWED = {
    "half the arrivals": (arriving("alpha / 2"), Slot(arrival=lambda alpha: alpha / 2)),
    "two sources at once": (arriving("alpha**2"), Slot(arrival=lambda alpha: alpha**2)),
    "a square law": ({COST: "P(m) ** 2 * sending()"}, Slot(sending=lambda power: power**2)),
    "a backlog that waits for a grant": ({SERVICE: f"{SERVICE} / 3"}, Slot(backlog=F(1, 3))),
}


@pytest.mark.parametrize(("changes", "slot"), FOLLOWED.values(), ids=FOLLOWED)
def test_an_edit_that_the_formulas_follow(edited, changes, slot):
    derive = edited(changes)
    alpha, eta, power = F(2, 7), [F(1, 5), F(1, 2), F(3, 10)], [3, 1, 7]
    link, thresholds = {"alpha": alpha, "eta": eta, "P": power}, (1, 0, 3)
    never, here, always = (by_hand(slot, *link.values(), thresholds, 3, x) for x in (0, F(3, 8), 1))
    here |= {"probability": F(3, 8), "budget0": never["power"], "budget1": always["power"]}
    here["price"] = (never["delay"] - always["delay"]) / (always["power"] - never["power"])
    for quantity in ("pi", "y", "delay", "budgets", "price", "probability"):
        found = values_of(derive(quantity, thresholds, randomized=3), **link, p_max=here["power"])
        assert found == {name: here[name] for name in found}
    means = {name: never[name] for name in ("delay", "power")}
    assert values_of(derive("lemma1", thresholds), **link, **never) == means
    for name, value in means.items():
        assert values_of(derive(name, [0, "s", "t"]), **link | SORTED, s=1, t=3) == {name: value}

    # Between the powers of the thresholds 2 and 3, the logarithm must give 3.
    link |= {"eta": [F(1, 5), F(4, 5)], "P": [2, 5]}
    budget = by_hand(slot, *link.values(), (0, 3), 2, F(1, 2))["power"]
    assert values_of(derive("threshold"), **link, p_max=budget) == {"t2": 3}


def test_the_critical_case_and_formula_follow_the_arrivals(edited):
    derive = edited(arriving("alpha / 2"))
    # χ = 1 where η1 = α/2. The queue is then uniform on 0…t, so the delay is (t/2)/(α/2).
    assert "that is alpha = 2*eta1:\n  delay = t/alpha" in symbolic.export_formula(
        derive("delay", [0, "t"])
    )
    # State 1 sends unless the slot is empty, and state 2 sends the rest of the α/2 packets.
    power = "P1*eta1*(1 - (1 - alpha/2)*pi0) + P2*(alpha/2 - eta1*(1 - (1 - alpha/2)*pi0))"
    assert symbolic.check_formula("power", power, [0, "t"]).verdict == "holds"
    assert symbolic.check_formula("delay", "pi1/alpha", [0, 1]).verdict == "refuted"
    assert symbolic.check_formula("delay", "2*pi1/alpha", [0, 1]).verdict == "holds"


@pytest.mark.parametrize(
    ("changes", "why"),
    [
        ({SERVICE: "Iverson(i > 0) * (g(i, m) if arrived else f(i, m))"}, r"product \(21\)"),
        ({SERVICE: f"{SERVICE} / m"}, r"form \(18\)"),
    ],
)
def test_a_result_that_does_not_solve_its_equation_is_caught(edited, changes, why):
    with pytest.raises(FormulaError, match=f"failed its own check. .*{why}"):
        edited(changes)("delay", [0, 2])
