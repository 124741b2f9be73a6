"""`simulate`: a policy run slot by slot, beside what it achieves in the long run."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import click

from exact import api
from exact.core.bounds import Bounds, as_bounds
from exact.core.errors import InputError
from exact.core.numbers import human
from exact.link.json_forms import fields_json, keyed
from exact.results import Infeasible, Performance
from proofs_check.cli.answers import answer_fields, answer_lines, print_answer, print_notes
from proofs_check.cli.groups import with_link, with_policy
from proofs_check.cli.options import JSON, QUANTILES, SLOTS, seed
from proofs_check.cli.outputs import Output
from proofs_check.cli.waits import Waits, quantile_levels
from proofs_check.io.output.progress import progress
from proofs_check.io.output.terminal import show, table
from proofs_check.problems import Number, Problem

if TYPE_CHECKING:  # NumPy loads only once the command runs
    from exact.link.simulation import Simulation

_FIGURES = ("delay", "power", "loss")


@click.command()
@with_link()
@with_policy
@QUANTILES
@SLOTS
@seed(0)
@JSON
def simulate(
    problem: Problem,
    output: Output,
    policy: Any,
    notes: Sequence[str],
    quantiles: str | None,
    slots: int,
    seed: int,
) -> None:
    """Simulate a link or a model, under the optimal policy for a budget or under your own."""
    levels, best = quantile_levels(quantiles), None
    if policy is None:
        with progress("solving"):
            best = problem.solve(problem.required_budget())
        if isinstance(best, Infeasible):
            notes = print_notes(problem, enclosed=bool(best.digits))
            if output.as_json:
                print_answer("simulate", problem, answer_fields(best), notes)
            else:
                table(answer_lines(problem, best))
            return
        bound = "This policy does not attain the least delay, which is only a bound."
        policy, notes = best.policy, [] if best.attained else [bound]
    elif problem.budget is not None:
        raise InputError("Give either `budget=` or a policy of your own.")
    with progress("simulating"):
        run = api.simulate(problem.system, policy, slots=slots, seed=seed, levels=levels)
        expected = problem.evaluate(policy)
    notes = [*notes, *_warnings(problem, run, expected)]
    notes = print_notes(problem, notes, enclosed=bool(expected.digits or (best and best.digits)))
    if output.as_json:
        fields = {"status": "simulated", "seed": seed}
        fields |= fields_json(run, "slots", "settled", *_FIGURES) | Waits(run.quantiles).fields()
        fields["exact"] = keyed(**{name: expected.mean(name) for name in _FIGURES})
        print_answer("simulate", problem, fields, notes)
    else:
        _show(problem, run, expected)


def _warnings(problem: Problem, run: Simulation, expected: Performance[Number]) -> list[str]:
    """The reasons why the run may disagree with the exact figures."""
    notes = []
    if not run.settled:
        notes.append("The queue had not settled, so the intervals are too narrow: raise `slots=`.")
    if not expected.digits and expected.classes > 1:
        notes.append(
            f"This policy can end in {expected.classes} recurrent classes. A run shows one of "
            "them, while the exact figures are means over all."
        )
    if not problem.is_model and as_bounds(expected.loss).upper:
        notes.append(
            "The exact delay (9) divides the mean queue length by α, not by the rate of packets "
            "sent. As this policy loses packets, it lies below the simulated wait."
        )
    return notes


def _show(problem: Problem, run: Simulation, expected: Performance[Number]) -> None:
    rows, units = [], {"delay": "slots", "power": problem.system.unit}
    digits = min(problem.shown_digits, 8)
    for name in _FIGURES:
        estimate, value = getattr(run, name), expected.mean(name)
        measured = [f"{x:.6g}" for x in estimate] if estimate else ["none sent", "", ""]
        label = f"{name} ({units[name]})" if units.get(name) else name
        true = value.text(digits) if isinstance(value, Bounds) else human(value, 8)
        rows.append([label, *measured, true])
    table(rows, [f"{run.slots} slots", "simulated", "95% from", "to", "exact"])
    if run.quantiles:
        show()
        table(Waits(run.quantiles).lines())
