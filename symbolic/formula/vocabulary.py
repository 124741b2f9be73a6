"""The names that a user's formula may use, and which entry of a quantity each formula is for."""

import re
from functools import partial
from typing import NamedTuple

from sympy import Expr, Symbol

from symbolic.derivation.entries import BY_LEVEL, entry_name
from symbolic.derivation.quantities import Quantity, listing_of, missing, steps_of
from symbolic.derivation.steps import Step, Steps
from symbolic.errors import FormulaError, quoted
from symbolic.formula.parser import LARGEST_INDEX, MAX_SIZE, Parsed, Piece, parse
from symbolic.paper.notation import i, p_max

_FUNCTIONS = ("sqrt", "exp", "log", "ln", "sum", "Sum", "prod", "pow", "abs", "min", "max", "floor")


class Candidate(NamedTuple):
    """The user's formula for one line of a derivation."""

    step: Step
    formula: Parsed

    @property
    def derived(self) -> Expr:
        return self.step.name if self.step.span is None else self.step.value


def read(text: str, derivation: Quantity) -> list[Candidate]:
    """A formula for each line of the derivation: from a list, or from one formula in i."""
    steps, lines = steps_of(derivation), listing_of(derivation).results
    names = [line.name.name for line in lines]
    formulas = parse(text, partial(_meaning, steps, lines))
    if len(formulas) == len(lines):
        return list(map(Candidate, lines, formulas))
    entries = [steps.entries.get(name) for name in names]
    is_one_series = all(entries) and len({(x.stem, x.state) for x in entries if x}) == 1
    if len(formulas) > 1 or not is_one_series:
        listing = ", ".join(names) if len(names) <= 5 else f"{names[0]}, …, {names[-1]}"
        alone = f" To check one alone, name it: {names[0]}." if len(derivation.names) > 1 else ""
        raise FormulaError(
            f"{derivation.quantity} needs one formula for each of {listing}, with commas between "
            f"them, but the number given is {len(formulas)}. A decimal takes a point: 0.5.{alone}"
        )
    if len(lines) * len(text) > 5 * MAX_SIZE:
        raise FormulaError(
            f"The text is too long to check for {len(lines)} entries at once. "
            f"Check them one at a time, from {names[0]}."
        )
    candidates = [Candidate(x, *parse(text, partial(_meaning, steps, [x]))) for x in lines]
    if sum(x.formula.size for x in candidates) > 5 * MAX_SIZE:
        raise FormulaError(f"These formulas are too large together. Check {names[0]} alone.")
    return candidates


def _meaning(steps: Steps, lines: list[Step], name: str, place: int) -> Piece:
    policy, line = steps.policy, lines[place % len(lines)]
    plain = {f"t{state}": value for state, value in enumerate(policy.thresholds, 1)}
    plain |= {x.name: x for x in (*policy.parameters, *policy.letters)}
    if line.span is not None:
        plain[i.name] = line.span.level
    if name in plain:
        return Piece(plain[name], 1)
    if name == "chi" and policy.states == 2:
        name = "chi1"
    top = max(policy.least().values()) + (0 if policy.is_finite else LARGEST_INDEX)
    size = 2 if re.fullmatch(r"xi|chi\d+", name) else 4 * (top + 1)
    stem = name.removesuffix(f"_{i}")
    if stem != name and stem in BY_LEVEL:
        # The span of g or f can cross a threshold, and then π and φ have no one formula on it.
        crosses = not policy.is_finite and line.name.name.startswith(("g", "f"))
        if line.span and not crosses and entry_name(stem, 0) in steps:
            return Piece(steps.value_at(stem, line.span), size)
    elif name in steps and not (name in steps.entries and steps.entries[name].level == i):
        return Piece(Symbol(name), size)
    raise FormulaError(_why_unknown(name, steps))


def _why_unknown(name: str, steps: Steps) -> str:
    policy = steps.policy
    if name == p_max.name:
        return "p_max has no part in a deterministic policy. Say which state is randomized."
    if name in _FUNCTIONS:
        return f"Functions such as {name} are not read. Use + - * / and ^ with a whole exponent."
    if (
        name == i.name
        or re.fullmatch(r"pi_i|phi1_i", name)
        or (name == "phi2_i" and policy.randomized)
    ):
        return f"{name} has a meaning only in a formula for one queue length i of pi, phi or y."
    if re.fullmatch(r"[ygf]_i(_\d+)?", name):
        return f"{name} is not read. Write it in terms of pi_i and z."
    if reason := missing(name, steps):
        return reason
    known = ["alpha", "xi", f"eta1…eta{policy.states}", f"P1…P{policy.states}"]
    known += [x.name for x in (*policy.parameters[1 + 2 * policy.states :], *policy.letters)]
    hint = " Write each product with *."
    if name in ("s", "t", "k", "K", "n"):
        hint = f" A threshold may be a letter, as in 0,{name}."
    return (
        f"The formula has the unknown name {quoted(name)}. It may use {', '.join(known)}, "
        f"and derived steps such as chi1, nu1 and pi0.{hint}"
    )
