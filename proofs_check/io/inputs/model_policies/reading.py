"""A policy from flags, or from a file of any kind."""

from pathlib import Path
from typing import Any

from exact import InputError, Model, RatePolicy
from proofs_check.io.files.documents import read_any
from proofs_check.io.files.tables import Table, key
from proofs_check.io.inputs.model_policies.building import (
    GivenRates,
    by_rates,
    by_thresholds,
    fitted,
    refuse_others,
)
from proofs_check.io.inputs.model_policies.matching import saved_model_notes
from proofs_check.io.inputs.model_policies.tables import from_table
from proofs_check.io.values import split_list

_KEYS = ("policy", "rates", "thresholds", "randomized")


def given_rates(
    model: Model, file: Path | None, thresholds: str | None, state: int | None, chance: str | None
) -> GivenRates | None:
    """The policy in a file, or the one with these thresholds and this randomized state, if any."""
    if (state is None) != (chance is None) or (state is not None and thresholds is None):
        raise InputError("`randomized=` and `probability=` go together, with `thresholds=`.")
    if file is not None and thresholds is not None:
        raise InputError("Give `policy=` or `thresholds=`, not both.")
    if thresholds is None:
        return None if file is None else read_rates_file(model, file)
    tables = [_typed_table(model, part) for part in thresholds.split("|")]
    extra = None if state is None else {"state": state, "probability": chance}
    if model.markov_arrivals:
        tables *= len(model.arrival_rows) if len(tables) == 1 else 1
    elif len(tables) > 1:
        raise InputError("`thresholds=` has a table for each batch, but arrivals are not Markov.")
    return GivenRates(by_thresholds(model, tables if model.markov_arrivals else tables[0], extra))


def read_rates_file(model: Model, file: Path) -> GivenRates:
    content, source = read_any(file), str(file)
    if isinstance(content, Table):
        return from_table(model, content, source)
    return _from_document(model, content, source)


def _typed_table(model: Model, text: str) -> list[Any]:
    """Semicolons part the states, and commas the rates. With one rate, commas part the states."""
    rows = [split_list(row, "`thresholds=`") for row in text.split(";")]
    return rows[0] if len(rows) == 1 and model.rates == 1 else rows


def _from_document(model: Model, document: dict[str, Any], source: str) -> GivenRates:
    values = {key(name).replace("ised", "ized"): x for name, x in document.items() if x is not None}
    notes = saved_model_notes(model, document, source)
    if not str(document.get("format")).startswith("delaypower-"):
        refuse_others(list(values), (*_KEYS, "format", "model", "link"), source, notes)
    tables = [values[name] for name in _KEYS[:2] if name in values]
    if len(tables) > 1 or not (tables or "thresholds" in values):
        raise InputError(f'{source} must give a table of "rates", or "thresholds".')
    try:
        policies = [by_rates(model, rates) for rates in tables]
        if "thresholds" in values:
            sized = policies[0].model if policies else model
            policies.append(by_thresholds(sized, values["thresholds"], values.get("randomized")))
        elif "randomized" in values and "thresholds" not in document:
            raise InputError('"randomized" goes with "thresholds".')
    except InputError as error:
        raise type(error)(f"{source}: {error}") from None
    if _outline(policies[0]) != _outline(policies[-1]):
        raise InputError(
            f'{source}: on this model "thresholds" and the table of rates give different '
            "policies. Remove one of them."
        )
    return fitted(model, policies[0], source, notes)


def _outline(policy: RatePolicy) -> object:
    """All but how far each randomized run goes, as a table's last entry is continued."""
    drawn = [run._replace(last=0) for run in policy.runs() if not isinstance(run.sends, int)]
    return policy.thresholds, drawn
