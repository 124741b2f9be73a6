"""A link's thresholds or a model's rates, as text, as a table and as JSON."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from exact.core.errors import InputError
from exact.link.link import Link
from exact.link.policy import ThresholdPolicy
from exact.mixture import Mixture
from exact.summaries import probability_text
from proofs_check.cli.outputs import Output
from proofs_check.cli.texts import with_units
from proofs_check.io.output.sheets import Cell, Sheet
from proofs_check.io.output.terminal import show, table
from proofs_check.problems import Problem

if TYPE_CHECKING:
    from exact.api import QueuePolicy
    from exact.model.policy import RatePolicy


def show_policy(problem: Problem, policy: QueuePolicy, *, rounded: bool) -> None:
    """Print the thresholds if there are any, and otherwise the table of rates."""
    if isinstance(policy, Mixture):
        for chance, part in policy.parts:
            text = probability_text(chance, rounded)
            show(f"\nWith probability {text}, this policy is drawn at the start and always used.")
            show_policy(problem, part, rounded=rounded)
        return
    if isinstance(policy, ThresholdPolicy):
        show("\nA state sends when the queue, with this slot's arrival, exceeds its threshold.\n")
        _threshold_sheet(problem, policy).show()
        return
    if policy.thresholds is None:
        show("\nSome rate falls as the queue grows, so this policy has no thresholds.")
        if rounded:
            show("It only lies within the bounds, and the exact optimum may have them.")
        show()
        Sheet("rates", *policy._run_table()).show()
    else:
        show("\nA state sends at least s packets when more than its threshold for s are waiting.\n")
        header = ["state", *(f"s = {s + 1}" for s in range(policy.model.rates))]
        rows = (
            [*_by_batch(policy, str(batch)), str(m), *map(str, levels)]
            for batch, states in _thresholds_by_batch(policy).items()
            for m, levels in enumerate(states, 1)
        )
        table(rows, _by_batch(policy, "batch") + header)
    if sentences := [_sentence(rounded, **cell) for cell in policy.randomized]:
        show("\n" + "\n".join(sentences))


def save_policy(output: Output, problem: Problem, policy: QueuePolicy | None) -> None:
    """Write the policy's table and its picture, if they were asked for."""
    sheet = picture = None
    if isinstance(policy, Mixture):
        if output.wants_sheet or output.plot:
            raise InputError(
                "The optimum is a mixture of policies, which no one table or picture can show. "
                "Leave out the file, or use --json."
            )
        return
    if policy and output.wants_sheet:
        if isinstance(policy, ThresholdPolicy):
            sheet = _threshold_sheet(problem, policy)
        else:
            sheet = with_units(problem, _rate_sheet(policy), in_decibels=False)
    if policy and output.plot:
        from proofs_check.plots.policies import policy_figure

        picture = policy_figure(policy)
    output.save(sheet, picture)


def policy_fields(policy: QueuePolicy, *, brief: bool) -> dict[str, Any]:
    """If `brief`, a table of rates is given only where thresholds do not describe it."""
    if isinstance(policy, Mixture):
        parts = [{"probability": p} | policy_fields(x, brief=brief) for p, x in policy.parts]
        return {"thresholds": None, "randomized": [], "policy": None, "mixture": parts}
    fields = {"thresholds": policy.thresholds, "randomized": policy.randomized}
    if isinstance(policy, ThresholdPolicy):
        return fields | {"large": policy.large}
    return fields | {"policy": None if brief and policy.thresholds else policy.rates}


def thresholds_text(policy: QueuePolicy) -> str:
    """The thresholds as `--thresholds` takes them. A * marks a model's randomized policy."""
    if isinstance(policy, ThresholdPolicy):
        return ", ".join(policy.marked())
    if isinstance(policy, Mixture) or policy.thresholds is None:
        return "none"
    parts = (
        "; ".join(",".join(map(str, levels)) for levels in states)
        for states in _thresholds_by_batch(policy).values()
    )
    return " | ".join(parts) + (" *" if policy.randomized else "")


def _threshold_sheet(problem: Problem, policy: ThresholdPolicy) -> Sheet:
    assert isinstance(problem.system, Link)
    chances = dict([policy.randomized] if policy.randomized else [])
    states = zip(problem.system.eta, problem.system.power, policy.thresholds, strict=True)
    rows: list[list[Cell]] = [[m, *state, chances.get(m)] for m, state in enumerate(states, 1)]
    header = ["state", "eta", "power", "threshold", "randomized"]
    if large := set(policy.large):
        header.append("large")
        rows = [[*row, "yes" if row[0] in large else ""] for row in rows]
    return with_units(problem, Sheet("policy", header, rows, exact=[4]))


def _rate_sheet(policy: RatePolicy) -> Sheet:
    """A row for each rate in each run. Its power and error tell on which model it was saved."""
    model, rows = policy.model, list[list[Cell]]()
    for batch, state, first, last, _ in policy._shown_runs():
        for rate, chance in policy.sends(first, state, batch or 0).items():
            costs = [x[state - 1][rate - 1] if rate else 0 for x in (model.power, model.error)]
            rows.append([*_by_batch(policy, batch), state, first, last, rate, chance, *costs])
    header = _by_batch(policy, "batch")
    header += ["state", "from", "to", "rate", "probability", "power", "error"]
    return Sheet("model-policy", header, rows, exact=[header.index("probability")])


def _by_batch(policy: RatePolicy, cell: Any) -> list[Any]:
    """The column for the batch, which only Markov arrivals have."""
    return [cell] if policy.model.markov_arrivals else []


def _thresholds_by_batch(policy: RatePolicy) -> dict[int, Any]:
    model, tables = policy.model, policy.thresholds or ()
    return {a: tables[a] if model.markov_arrivals else tables for a in model._observed_batches}


def _sentence(rounded: bool, batch: int | None, state: int, waiting: int, sends: Any) -> str:
    least, *others = sorted(sends)
    chances = (probability_text(sends[s], rounded) for s in others)
    ways = ", ".join(f"{s} with probability {p}" for s, p in zip(others, chances, strict=True))
    after = "" if batch is None else f" after a batch of {batch}"
    return f"With {waiting} waiting{after}, state {state} sends {ways}, and otherwise {least}."
