"""`simulate`: a policy run slot by slot, beside what it achieves in the long run."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import exact
from exact import Bounds, InputError
from exact.core.bounds import Value, as_bounds
from exact.core.numbers import human
from exact.link.json_forms import fields_json, keyed
from exact.link.simulation import Simulation
from proofs_check.io.inputs.policies import GivenPolicy
from proofs_check.io.output.terminal import show, table
from proofs_check.problems import Problem
from proofs_check.studies.answers import is_enclosure, measures
from proofs_check.studies.optimum import Solved
from proofs_check.studies.study import Study
from proofs_check.studies.waits import Waits


@dataclass(frozen=True)
class Simulated(Study):
    """`near_optimum` says that the policy is an enclosure's."""

    run: Simulation
    seed: int
    expected: dict[str, Value]
    near_optimum: bool

    @property
    def enclosed(self) -> bool:
        return self.near_optimum or isinstance(self.expected["power"], Bounds)

    def show(self) -> None:
        rows, units = [], {"delay": "slots", "power": self.problem.system.unit}
        digits = min(self.view.digits, 8)
        for name, value in self.expected.items():
            estimate = getattr(self.run, name)
            measured = [f"{x:.6g}" for x in estimate] if estimate else ["none sent", "", ""]
            label = f"{name} ({units[name]})" if units.get(name) else name
            true = value.text(digits) if isinstance(value, Bounds) else human(value, 8)
            rows.append([label, *measured, true])
        table(rows, [f"{self.run.slots} slots", "simulated", "95% from", "to", "exact"])
        if self.run.quantiles:
            show()
            table(Waits(self.run.quantiles).lines())

    def fields(self) -> dict[str, Any]:
        measured = fields_json(self.run, "slots", "settled", *self.expected)
        expected = {"exact": keyed(**self.expected)}
        measured |= Waits(self.run.quantiles).fields()
        return {"status": "simulated", "seed": self.seed} | measured | expected


def simulate(
    problem: Problem, given: GivenPolicy | None, slots: int, seed: int, levels: Sequence[Fraction]
) -> Study:
    """Run the given policy, or else the optimum for the budget if that is feasible."""
    best = None
    if given is None:
        best = problem.solve(problem.required_budget())
        if best.status == "infeasible":
            return Solved(problem, (), best)
        given = GivenPolicy(problem.policy_of(best))
    elif problem.budget is not None:
        raise InputError("Give either `budget=` or a policy of your own.")
    problem = problem.under(given.policy)
    system: Any = problem.system
    run = exact.simulate(system, given.policy, slots=slots, seed=seed, levels=levels)
    expected, notes = problem.evaluate(given.policy), list(given.notes)
    if best and best.status == "bound":
        notes.append("This policy does not attain the least delay, which is only a bound.")
    if not run.settled:
        notes.append("The queue had not settled, so the intervals are too narrow: raise `slots=`.")
    if (classes := getattr(expected, "classes", 1)) > 1:
        notes.append(
            f"This policy can end in {classes} recurrent classes. A run shows one of them, while "
            "the exact figures are means over all."
        )
    if not problem.allowing(as_bounds(expected.loss).upper):
        notes.append(
            "The exact delay (9) divides the mean queue length by α, not by the rate of packets "
            "sent. As this policy loses packets, it lies below the simulated wait."
        )
    return Simulated(problem, notes, run, seed, measures(expected), is_enclosure(best))
