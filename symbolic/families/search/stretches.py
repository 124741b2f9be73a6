"""The states that the start leads to, as stretches of levels on which the slot is the same."""

from collections.abc import Hashable
from dataclasses import dataclass

from sympy import Expr, S, oo

from symbolic.errors import FormulaError
from symbolic.families.trusted.cases import LEVEL, Path, at_least, lies_in, negation
from symbolic.families.trusted.chain import Chain, Step
from symbolic.families.trusted.model import State
from symbolic.families.trusted.poisson import jumps

MAX_STRETCHES = 80
_PATIENCE = 4  # after growing this often, a stretch is extended to its limits


class Around:
    """Answers comparisons at one level. All levels from `low` to `high` get the same answers."""

    def __init__(self, path: Path, level: Expr) -> None:
        self.path, self.level, self.low, self.high = path, level, -oo, oo

    def holds(self, fact: Expr) -> bool:
        answer = at_least(self.path, fact.xreplace({LEVEL: self.level}), S.Zero)
        true = fact if answer else negation(fact)
        if abs(slope := true.coeff(LEVEL)) > 1:
            raise FormulaError(
                "The model compares a multiple of the level with a size. The level must move by "
                "constants, and a threshold of Q/2 needs the buffer written as 2*n."
            )
        if slope == 1 and not at_least(self.path, self.low, LEVEL - true):
            self.low = LEVEL - true
        if slope == -1 and not at_least(self.path, LEVEL + true, self.high):
            self.high = LEVEL + true
        return answer


@dataclass
class Stretch:
    """The levels from `low` to `high` are reached. The `step` is the same within the `limits`."""

    phase: Hashable
    low: Expr
    high: Expr
    limits: tuple[Expr, Expr]
    step: Step
    targets: list[State]
    growths: int = 0

    def grow(self, path: Path, low: Expr, high: Expr) -> bool:
        """Extend the stretch to these levels, and return whether any was new."""
        down, up = not at_least(path, low, self.low), not at_least(path, self.high, high)
        self.growths += down or up
        own = [
            x.level - LEVEL for x in self.targets if x.phase == self.phase and x.level.has(LEVEL)
        ]
        if down:
            self.low = (
                self.limits[0] if self.growths > _PATIENCE or min(own, default=0) < 0 else low
            )
        if up:
            self.high = (
                self.limits[1] if self.growths > _PATIENCE or max(own, default=0) > 0 else high
            )
        if self.low is -oo:
            raise FormulaError("The level has no lower bound. Give it one, or count it upwards.")
        return down or up


def reached(chain: Chain, path: Path, every_action: bool) -> list[Stretch]:
    """Stretches that hold the start, and that the policy, or else every action, stays within."""
    level, phase = chain.model.start(path)
    stretches: list[Stretch] = []
    waiting = [(phase, level, level)]
    while waiting:
        phase, low, high = waiting.pop()
        same = (x for x in stretches if x.phase == phase and lies_in(path, low, *x.limits))
        known = next(same, None)
        stretch = known or _stretch_at(chain, Around(path, low), phase, every_action)
        stretches += [] if known else [stretch]
        if len(stretches) > MAX_STRETCHES:
            raise FormulaError(
                f"The slot takes more than {MAX_STRETCHES} forms, the limit. Only one part of the "
                "state, the level, may grow with a size or without end."
            )
        if not at_least(path, stretch.limits[1], high):
            waiting.append((phase, stretch.limits[1] + 1, high))
            high = stretch.limits[1]
        if stretch.grow(path, low, high) or not known:
            for target, phase in stretch.targets:
                low, high = (target.xreplace({LEVEL: x}) for x in (stretch.low, stretch.high))
                waiting.append((phase, low, high))
    return stretches


def _stretch_at(chain: Chain, around: Around, phase: Hashable, every_action: bool) -> Stretch:
    slot = chain.slot(around, phase)
    steps = [x for choice in slot.choices for x in choice.steps.values()] if every_action else []
    for step in (slot.step, *steps):
        jumps(step)
    targets = list(dict.fromkeys(x for step in (slot.step, *steps) for x in step.moves))
    limits = around.low, around.high
    return Stretch(phase, around.level, around.level, limits, slot.step, targets)
