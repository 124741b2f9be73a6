"""`solve`: the optimal policy for a budget or at a price."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from exact.core.files import replacing
from exact.core.limits import require_table
from exact.link.json_forms import keyed, to_json
from exact.link.link import Link
from exact.link.policy import ThresholdPolicy, variables_y
from exact.link.stationary import StationaryDistribution
from exact.mixture import Mixture
from exact.results import Infeasible
from proofs_check.cli import options
from proofs_check.cli.answers import answer_fields, answer_lines, print_answer, print_notes
from proofs_check.cli.groups import with_link
from proofs_check.cli.outputs import Output
from proofs_check.cli.policies import save_policy, show_policy
from proofs_check.io.output.progress import progress
from proofs_check.io.output.sheets import Sheet
from proofs_check.io.output.terminal import show, table
from proofs_check.io.values import leaves
from proofs_check.problems import Feasible, Problem

if TYPE_CHECKING:
    from exact.model.policy import RatePolicy

LISTED_BUFFER = 1000
"""Up to this buffer, a model's relative values are listed for every queue length."""


class _Tables(NamedTuple):
    """What `--tables` adds, as keys in JSON and as sheets for a person."""

    fields: dict[str, Any]
    sheets: Sequence[Sheet] = ()
    notes: Sequence[str] = ()


@click.command()
@with_link()
@options.number(
    "--price", "B", "In place of a budget, minimize delay + B·power (B is a Lagrange multiplier)."
)
@options.number("--loss-price", "C", "With --price, also charge C for the share of packets lost.")
@options.choice(
    "--method",
    ("threshold", "mdp", "simplex"),
    "The solver to use. The default is threshold for a link and mdp for a model. The simplex is a "
    "slower, independent method for finite buffers.",
)
@options.switch(
    "--tables",
    "Also list, by queue length, the paper's π, y, g and f, or a model's rates. With --price, "
    "list the relative values too.",
)
@options.CERTIFICATE
@options.path("--export", "Write the linear program in the MPS format.")
@options.TIME_LIMIT
@options.OUTPUTS
def solve(
    problem: Problem,
    output: Output,
    price: Fraction | None,
    loss_price: Fraction | None,
    method: str | None,
    tables: bool,
    export: Path | None,
    time_limit: float | None,
) -> None:
    """Find the least mean delay within a power budget, and the policy that attains it."""
    problem = problem.as_model() if method == "mdp" or loss_price is not None else problem
    problem = replace(problem, exact_only=True) if method == "simplex" else problem
    prices = {"price": price, "loss_price": loss_price}
    budget = problem.required_budget() if price is None else problem.budget
    # A program that is too large to export is refused before the work, if its budget is known.
    program = export and budget is not None and _program(problem, budget, problem.allowed_loss)
    with progress("pivots" if method == "simplex" else "solving") as advance:
        best = problem.solve(
            budget, **prices, method=method, time_limit=time_limit, progress=lambda _: advance()
        )
        listed = _tables(best) if tables and not isinstance(best, Infeasible) else _Tables({})
    if export:
        with replacing(export) as file:
            file.write(program or _program(problem, best.budget or Fraction(0), best.max_loss))
    output.save_certificate(best)
    notes = print_notes(problem, listed.notes, enclosed=bool(best.digits))
    save_policy(output, problem, best.policy)
    if output.as_json:
        gain = {} if price is None or isinstance(best, Infeasible) else keyed(gain=best.gain)
        print_answer("solve", problem, answer_fields(best) | gain | listed.fields, notes)
        return
    table(line for line in answer_lines(problem, best) if price is None or line[0] != "budget")
    if best.policy:
        show_policy(problem, best.policy, rounded=bool(best.digits))
    for sheet in listed.sheets:
        show()
        sheet.show()


def _program(problem: Problem, budget: Fraction, max_loss: Fraction) -> str:
    """The text of an MPS file whose optimal value is the least delay."""
    if isinstance(problem.system, Link):
        from exact.lp17 import export_mps

        return export_mps(problem.system, budget)
    from exact.lp import mps_text
    from exact.model.program import MAX_EXPORTED_COEFFICIENTS, Balance
    from exact.model.questions import Question

    question = Question.of("delay", power=budget, loss=max_loss)
    balance = Balance(problem.system, MAX_EXPORTED_COEFFICIENTS)
    return mps_text(balance.program(question), name="MODEL")


def _tables(best: Feasible) -> _Tables:
    if isinstance(best.policy, ThresholdPolicy):
        return _link_tables(best, best.policy)
    return _Tables({}) if isinstance(best.policy, Mixture) else _model_tables(best, best.policy)


def _link_tables(best: Feasible, policy: ThresholdPolicy) -> _Tables:
    """The tables up to where the policy stops changing. Beyond that, π is 0 or geometric."""
    link, notes = best.link, []
    levels = int(min(policy.largest_finite + 1, best.distribution.top) + 1)
    lists: dict[str, Sequence[Any]]
    if best.digits:
        from exact.link.performance_bounds import enclose

        require_table(levels, levels * link.states * (best.digits + 300))  # 300 for a cell itself
        finer = enclose(link, policy, best.digits + 10).distribution.pi(levels + 1)
        y = variables_y(link, policy, finer, best.digits)  # rounded only once
        lists = {"pi_bounds": best.pi(levels), "y_bounds": y}
    else:
        if isinstance(best.distribution, StationaryDistribution):
            best.distribution.require_room(levels, columns=1 + link.states)
        lists = {"pi": best.pi(levels), "y": best.y(levels)}
    lists |= {"g": policy.g[:levels], "f": policy.f[:levels]}
    header = ["i", "pi", *(f"{name}{m + 1}" for name in "ygf" for m in range(link.states))]
    if best.objective == "gain" and best.digits:
        notes.append("An enclosure has no table of relative values.")
    elif best.objective == "gain":
        lists["relative_values"] = best.relative_values(levels)
        header.append("relative value")
    columns = enumerate(zip(*lists.values(), strict=True))
    rows = [[i, pi, *y, *g, *f, *value] for i, (pi, y, g, f, *value) in columns]
    return _Tables(lists, [Sheet("levels", header, rows, digits=best.digits or 0)], notes)


def _model_tables(best: Feasible, policy: RatePolicy) -> _Tables:
    sheets = [Sheet("rates", *policy._run_table())] if policy.thresholds else []
    if best.objective != "gain":
        return _Tables({}, sheets)
    model, levels = best.model, None
    if model.buffer > LISTED_BUFFER:  # then as far as the policy changes
        levels = int(min(max(run.first for run in policy.runs()), model.buffer)) + 1
    values = best.relative_values(levels)
    batches = [f", batch {a}" if model.markov_arrivals else "" for a in model._observed_batches]
    states = [f", state {m + 1}" for m in range(model.states)] if model.markov_channel else [""]
    header = ["q", *(f"h{batch}{state}" for batch, state in product(batches, states))]
    rows = []
    for q, value in enumerate(to_json(values, number=lambda x: x)):
        shown = [value[a] for a in model._observed_batches] if model.markov_arrivals else value
        rows.append([q, *leaves(shown)])
    notes = ["The relative values are rounded, and not proved."] if best.digits else []
    return _Tables({"relative_values": values}, [*sheets, Sheet("levels", header, rows)], notes)
