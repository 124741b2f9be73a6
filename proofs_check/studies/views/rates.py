"""A model's policy for a person, for a table and for JSON."""

from collections.abc import Iterator
from typing import Any

from exact import RatePolicy
from exact.core.bounds import MOST_DIGITS
from exact.core.numbers import human, literal_text
from exact.model.policy import as_choice, run_table
from proofs_check.io.output.sheets import Cell, Sheet
from proofs_check.io.output.terminal import show, table


def show_policy(policy: RatePolicy, *, rounded: bool) -> None:
    """The thresholds if there are any, and otherwise the table of rates.

    If the probabilities were `rounded` already, they are not rounded again, as that may overspend.
    """
    if policy.thresholds is None:
        show("\nSome rate falls as the queue grows, so this policy has no thresholds.")
        if rounded:
            show("It only lies within the bounds, and the exact optimum may have them.")
        show()
        runs_sheet(policy).show()
    else:
        show("\nA state sends at least s packets when more than its threshold for s are waiting.\n")
        model = policy.model
        header = ["state", *(f"s = {s + 1}" for s in range(model.rates))]
        rows = (
            [*_by_batch(policy, str(batch)), str(m + 1), *map(str, levels)]
            for (batch, m), levels in zip(policy.cells, _threshold_rows(policy), strict=True)
        )
        table(rows, _by_batch(policy, "batch") + header)
    if sentences := [_sentence(rounded, **cell) for cell in randomized(policy)]:
        show("\n" + "\n".join(sentences))


def runs_sheet(policy: RatePolicy) -> Sheet:
    header, runs = run_table(policy)
    return Sheet("rates", header, runs)


def thresholds_text(policy: RatePolicy) -> str:
    """As `--thresholds` takes them, with | between the batches and * if the policy randomizes."""
    if policy.thresholds is None:
        return "none"
    rows = [",".join(map(str, levels)) for levels in _threshold_rows(policy)]
    states = policy.model.states
    parts = ("; ".join(rows[i : i + states]) for i in range(0, len(rows), states))
    return " | ".join(parts) + (" *" if any(randomized(policy)) else "")


def randomized(policy: RatePolicy) -> Iterator[dict[str, Any]]:
    """Each situation in which the rate is drawn at random."""
    for batch, state, first, last, cell in policy.runs():
        if not isinstance(cell, int):
            for waiting in range(first, 1 + (last if isinstance(last, int) else first)):
                yield {"batch": batch, "state": state, "waiting": waiting, "sends": dict(cell)}


def policy_fields(policy: RatePolicy, *, brief: bool = False) -> dict[str, Any]:
    """If `brief`, the table of rates is given only where thresholds do not describe it."""
    return {
        "thresholds": policy.thresholds,
        "randomized": list(randomized(policy)),
        "policy": None if brief and policy.thresholds else policy.rates,
    }


def policy_sheet(policy: RatePolicy) -> Sheet:
    """A row for each rate in each run. Its power and error tell on which model it was saved."""
    model, rows = policy.model, list[list[Cell]]()
    for batch, state, first, last, cell in policy.runs():
        for rate, chance in as_choice(cell).items():
            costs = [x[state - 1][rate - 1] if rate else 0 for x in (model.power, model.error)]
            rows.append([*_by_batch(policy, batch), state, first, last, rate, chance, *costs])
    header = _by_batch(policy, "batch")
    header += ["state", "from", "to", "rate", "probability", "power", "error"]
    return Sheet("model-policy", header, rows, exact=[header.index("probability")])


def _by_batch(policy: RatePolicy, cell: Any) -> list[Any]:
    """The column for the batch, which only Markov arrivals have."""
    return [cell] if policy.model.markov_arrivals else []


def _threshold_rows(policy: RatePolicy) -> list[tuple[int | float, ...]]:
    tables = policy.thresholds or ()
    return [row for part in (tables if policy.model.markov_arrivals else [tables]) for row in part]


def _sentence(rounded: bool, batch: int | None, state: int, waiting: int, sends: Any) -> str:
    least, *others = sorted(sends)
    chances = (
        literal_text(sends[s], 20 * MOST_DIGITS) if rounded else human(sends[s]) for s in others
    )
    ways = ", ".join(f"{s} with probability {p}" for s, p in zip(others, chances, strict=True))
    after = "" if batch is None else f" after a batch of {batch}"
    return f"With {waiting} waiting{after}, state {state} sends {ways}, and otherwise {least}."
