"""`simulate`: a policy run slot by slot, beside what it achieves in the long run."""

from dataclasses import dataclass
from typing import Any

import exact
from exact import Bounds, InputError
from exact.core.bounds import Value
from exact.core.numbers import human
from exact.link.json_forms import fields_json, keyed
from exact.link.simulation import Simulation
from proofs_check.io.inputs.policies import GivenPolicy
from proofs_check.io.output.terminal import table
from proofs_check.problems import Problem, Request
from proofs_check.studies.optimum import Solved
from proofs_check.studies.own_policy import measures
from proofs_check.studies.study import Study

UNSETTLED = "The queue had not settled, so the intervals are too narrow: raise `slots=`."


@dataclass(frozen=True)
class Simulated(Study[Request]):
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
        for name, value in self.expected.items():
            estimate = getattr(self.run, name)
            measured = [f"{x:.6g}" for x in estimate] if estimate else ["none sent", "", ""]
            label = f"{name} ({units[name]})" if units.get(name) else name
            true = value.text(min(self.digits, 8)) if isinstance(value, Bounds) else human(value, 8)
            rows.append([label, *measured, true])
        table(rows, [f"{self.run.slots} slots", "simulated", "95% from", "to", "exact"])

    def fields(self) -> dict[str, Any]:
        measured = fields_json(self.run, "slots", "settled", *self.expected)
        expected = {"exact": keyed(**self.expected)}
        return {"status": "simulated", "seed": self.seed} | measured | expected


def simulate(
    problem: Problem, given: GivenPolicy | None, slots: int, seed: int
) -> Simulated | Solved:
    """Run the given policy, or else the optimum for the budget if that is feasible."""
    best = None
    if given is None:
        best = problem.solve(problem.required_budget())
        if best.status == "infeasible":
            return Solved(problem, (), best)
        given = GivenPolicy(best.threshold_policy)
    elif problem.budget is not None:
        raise InputError("Give either `budget=` or a policy of your own.")
    expected, notes = measures(problem.evaluate(given.policy)), list(given.notes)
    run = exact.simulate(problem.link, given.policy, slots=slots, seed=seed)
    if not run.settled:
        notes.append(UNSETTLED)
    if expected["loss"] not in (0, (0, 0)):
        notes.append(
            "The exact delay (9) divides the mean queue length by α, not by the rate of packets "
            "sent. As this policy loses packets, it lies below the simulated wait."
        )
    return Simulated(problem, notes, run, seed, expected, isinstance(best, exact.Enclosure))
