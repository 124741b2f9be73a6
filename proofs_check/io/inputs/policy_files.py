"""Reads a policy from flags or a file. Each column or key is read, noted or refused.

A policy is written as for a link or as rates. Either form serves a link and a model alike.
"""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypeAlias

from exact.core.errors import InputError
from exact.core.numbers import quoted
from exact.link.link import Link
from exact.link.policy import Policy, ThresholdPolicy
from exact.model.model import Model, as_model
from exact.model.policy import RatePolicy
from proofs_check.io.files.documents import read_any
from proofs_check.io.files.sections import flattened
from proofs_check.io.files.tables import Row, Table, key
from proofs_check.io.inputs import rate_policies
from proofs_check.io.inputs.layouts import entry_of
from proofs_check.io.inputs.matching import LinkFacts, saved_model_notes
from proofs_check.io.inputs.names import role_and_unit
from proofs_check.io.inputs.policy_tables import (
    QUEUE_LENGTH,
    LinkPolicy,
    policy_in,
    policy_key,
    skipped_lines,
    threshold_list,
    unread_parts,
)
from proofs_check.io.values import cell_text, is_matrix, scalar, split_list, vector

_CHANCE_KEYS = "probabilityofrandomized randomizedprobability randomizedprob probability prob"
_STATE_KEYS = "stateofrandomized randomizedstate randomized state"
_RATE_KEYS = ("policy", "rates", "thresholds", "randomized", "format", "model", "link")
_RUN_COLUMNS = "batch|state|from|to|rate|(exact)?probability|power.*|eta|error|format|large|"

Pairs: TypeAlias = list[tuple[str, Any]]
AnyPolicy: TypeAlias = Policy | ThresholdPolicy | RatePolicy


def given_policy(
    system: Link | Model,
    file: Path | None = None,
    thresholds: str | None = None,
    state: int | None = None,
    chance: str | None = None,
) -> tuple[AnyPolicy, list[str]]:
    """The policy in a file, or that with these thresholds, and notes on what was assumed."""
    if (state is None) != (chance is None) or (state is not None and thresholds is None):
        raise InputError("`randomized=` and `probability=` go together, with `thresholds=`.")
    if file is not None and thresholds is not None:
        raise InputError("Give `policy=` or `thresholds=`, not both.")
    notes: list[str] = []
    if file is not None:
        return _saved(system, file, notes), notes
    return _typed(system, thresholds or "", None if state is None else (state, chance)), notes


def _typed(system: Link | Model, text: str, randomized: Any) -> AnyPolicy:
    """In the text, semicolons separate the states, commas the rates, and bars the batches."""
    if _rates(system) == 1 and "|" not in text:
        levels = threshold_list(text, system.states)
        return _of_link_policy(system, LinkPolicy(levels, randomized), "", [])
    model = as_model(system)
    tables = [[split_list(x, "`thresholds=`") for x in part.split(";")] for part in text.split("|")]
    levels = [rows[0] if len(rows) == 1 and model.rates == 1 else rows for rows in tables]
    if levels[1:] and not model.markov_arrivals:
        raise InputError("`thresholds=` has a table for each batch, but arrivals are not Markov.")
    if len(levels) in (1, len(model._observed_batches)):  # for all batches, or for those that occur
        given = dict(zip(model._observed_batches, levels, strict=False))
        levels = [given.get(batch, levels[0]) for batch in range(len(model.arrival_rows))]
    table = levels if model.markov_arrivals else levels[0]
    return rate_policies.by_thresholds(model, table, randomized)


def _saved(system: Link | Model, file: Path, notes: list[str]) -> AnyPolicy:
    content, source = read_any(file), str(file)
    if isinstance(content, Table):
        notes += skipped_lines(content)
        if content.has_header:
            return _of_table(system, content, source, notes)
        rows = [list(row.cells) for row in content.rows]
        content = {"the array": rows} if is_matrix(rows) else {"thresholds": vector(rows)}
    content = _named(system, content, source, notes)
    if _is_for_a_link(system, content):
        saved = _link_document(LinkFacts.of(system), content, source, notes)
        return _of_link_policy(system, saved, source, notes)
    policy = _rate_document(as_model(system), content, source, notes)
    return _of_rates(system, policy, source, notes)


def _of_table(system: Link | Model, table: Table, source: str, notes: list[str]) -> AnyPolicy:
    names = [policy_key(name) for name in table.names]
    if len(set(filter(None, names))) < len(list(filter(None, names))):
        raise InputError(f"{source} has two columns of one name.")
    if {"state", "from", "rate"} <= set(names):
        notes += unread_parts(source, [x for x in names if not re.fullmatch(_RUN_COLUMNS, x)])
        policy = rate_policies.by_runs(as_model(system), table, names, notes)
        return _of_rates(system, policy, source, notes)
    if _rates(system) > 1 or "delaypower-model-policy/1" in table.rows[0].cells:
        raise InputError(
            f"{source} needs the columns state, from, to and rate, as a policy for a model "
            f"with several rates does. It has {table.describe()}."
        )
    saved = policy_in(LinkFacts.of(system), table, notes)
    return _of_link_policy(system, saved, source, notes)


def _rates(system: Link | Model) -> int:
    return system.rates if isinstance(system, Model) else 1


def _of_link_policy(
    system: Link | Model, saved: LinkPolicy, source: str, notes: list[str]
) -> AnyPolicy:
    saved = saved.in_order(saved.link.order_on(LinkFacts.of(system), source, notes))
    if isinstance(system, Link):
        return saved.tables or ThresholdPolicy.of(system, saved.thresholds, saved.randomized)
    if saved.tables:
        policy = rate_policies.by_g_and_f(system, saved.tables, notes)
        return _of_rates(policy.model.with_buffer(system.buffer), policy, source, notes)
    return rate_policies.by_thresholds(system, saved.thresholds, saved.randomized)


def _of_rates(system: Link | Model, policy: RatePolicy, source: str, notes: list[str]) -> AnyPolicy:
    """A policy for a larger buffer is cut short, and sends more where this one needs the room."""
    if policy.model.buffer > system.buffer:
        notes.append(f"{source} is for a buffer of {policy.model.buffer}, and was cut short.")
    policy = policy._on(as_model(system))
    return policy.for_link() if isinstance(system, Link) else policy


def _named(
    system: Link | Model, document: dict[str, Any], source: str, notes: list[str]
) -> dict[str, Any]:
    """Read a file's only matrix as the probabilities of the rates, unless its name is a key."""
    name, value = next(iter(document.items()), ("", None))
    if len(document) > 1 or policy_key(name) in _RATE_KEYS or not is_matrix(vector(value)):
        return document
    shape = []
    while isinstance(value, list) and value:
        shape += [len(value)] if len(value) > 1 else []
        value = value[0]
    axes = ["batch"] if as_model(system).markov_arrivals else []
    axes += ["state", "packets waiting", f"rate from 0 to {_rates(system)}"]
    if len(shape) != len(axes) - (system.states == 1) or shape[-1] != _rates(system) + 1:
        raise InputError(
            f"{source} holds an array of {' by '.join(map(str, shape))}, but one of probabilities "
            f'goes by {", ".join(axes)}. Name any other table "thresholds" or "rates", or give it '
            "a header."
        )
    notes.append(f"{source} is read as probabilities, by {', '.join(axes)}.")
    return {"rates": document[name]}


def _is_for_a_link(system: Link | Model, document: dict[str, Any]) -> bool:
    values = {policy_key(name): x for name, x in document.items() if isinstance(x, list) and x}
    rates = values.get("rates") or vector(values.get("policy", []))
    is_row = system.states == 1 and ("rates" in values or len(rates) > 1)
    if "g" not in values and (is_row or any(isinstance(x, list) for x in rates)):
        return False
    levels = values.get("thresholds", [None])
    by_batch = isinstance(system, Model) and system.markov_arrivals and type(levels[0]) is list
    has_exceptions = any(isinstance(x, dict) for x in values.get("randomized", ()))
    return not (_rates(system) > 1 or by_batch or has_exceptions or is_matrix(levels))


def _rate_document(
    model: Model, document: dict[str, Any], source: str, notes: list[str]
) -> RatePolicy:
    values = {policy_key(name): x for name, x in document.items() if x is not None}
    if isinstance(values.get("model"), dict):
        notes += saved_model_notes(model, values["model"], source)
    tables = [values[name] for name in ("policy", "rates") if name in values]
    if len(tables) > 1 or not (tables or "thresholds" in values):
        raise InputError(f'{source} must give a table of "rates", or "thresholds".')
    if not str(document.get("format")).startswith("delaypower-"):
        notes += unread_parts(source, [name for name in values if name not in _RATE_KEYS])
    try:
        policies = [rate_policies.by_rates(model, rates) for rates in tables]
        if "thresholds" in values:
            sized, extra = policies[0].model if policies else model, values.get("randomized")
            policies.append(rate_policies.by_thresholds(sized, values["thresholds"], extra))
        elif "randomized" in values and "thresholds" not in document:
            raise InputError('"randomized" goes with "thresholds".')
    except InputError as error:
        raise type(error)(f"{source}: {error}") from None
    if _outline(policies[0]) != _outline(policies[-1]):
        raise InputError(
            f'{source}: on this model "thresholds" and the table of rates give different '
            "policies. Remove one of them."
        )
    return policies[0]


def _outline(policy: RatePolicy) -> object:
    """What two forms of one policy must share. They may continue a last entry differently."""
    drawn = [run._replace(last=0) for run in policy.runs() if not isinstance(run.sends, int)]
    return policy.thresholds, drawn


def _link_document(
    link: LinkFacts, document: dict[str, Any], source: str, notes: list[str]
) -> LinkPolicy:
    if str(document.get("format")).startswith("delaypower-") and "link" in document:
        # One of our answers, whose other keys are results, such as the power that was spent.
        kept = ("policy", "thresholds", "randomized", "probability", "g", "f", "link", "unit")
        document = {name: value for name, value in document.items() if name in kept}
    pairs = flattened(document, source, lambda name, _: key(name) in ("link", "channel", "policy"))
    pairs = [(name, x) for name, x in pairs if name != "format" and x not in (None, [], {})]
    if len(pairs) == 1 and type(pairs[0][1]) is list and policy_key(pairs[0][0]) != "thresholds":
        if role_and_unit(pairs[0][0])[0] or re.fullmatch("[gf]|rates?", key(pairs[0][0])):
            raise InputError(f"{source} holds only {quoted(pairs[0][0])}, and no policy.")
        notes.append(f"{source}: {quoted(pairs[0][0])} is read as the thresholds.")
        pairs = [("thresholds", pairs[0][1])]
    if (thresholds := _pop(pairs, ["thresholds"], source)) is not None:
        saved = _with_thresholds(link, thresholds, pairs, source, notes)
    else:
        saved = _with_tables(link, pairs, source)
    notes += unread_parts(source, dict(pairs))
    return saved


def _pop(pairs: Pairs, names: Sequence[str], source: str, *, lists: bool = True) -> Any:
    """Take out the value of the first of these names that is there."""
    for wanted in names:
        found = [x for x in pairs if policy_key(x[0]) == wanted]
        found = [x for x in found if lists or not isinstance(scalar(x[1]), list)]
        if found[1:]:
            raise InputError(f"{source} has two keys of one name: {quoted(found[1][0])}.")
        if found:
            pairs.remove(found[0])
            return found[0][1] if lists else scalar(found[0][1])
    return None


def _with_thresholds(
    link: LinkFacts, given: Any, pairs: Pairs, source: str, notes: list[str]
) -> LinkPolicy:
    """Lists with a value for each state are read as the columns of a table."""
    levels = threshold_list(given, len(link.power))
    chance = _pop(pairs, _CHANCE_KEYS.split(), source, lists=False)
    state = _pop(
        pairs, _STATE_KEYS.split()[: None if chance is not None else -1], source, lists=False
    )
    pairs.insert(0, ("thresholds", ["inf" if t is None else t for t in levels]))
    saved = policy_in(link, _as_table(pairs, len(levels), source), notes)
    if None in levels:
        notes.append("A threshold of null is read as inf: that state never sends.")
    if str(state) in ("None", "0") and str(chance) in ("None", "0"):
        state = chance = None
    is_half_read = any(policy_key(name).endswith("randomized") for name, _ in pairs)
    if (state is None) != (chance is None) or is_half_read or (state and saved.randomized):
        raise InputError(f'{source}: "randomized" must have a "state" and a "probability".')
    return saved if state is None else saved._replace(randomized=(state, chance))


def _with_tables(link: LinkFacts, pairs: Pairs, source: str) -> LinkPolicy:
    g, f = (_pop(pairs, [name], source) for name in "gf")
    if g is None or f is None:
        raise InputError(f'{source} must give "thresholds", the tables "g" and "f", or "rates".')
    tables = Policy(_matrix(g, link), _matrix(f, link))
    for name, value in pairs:
        if re.fullmatch(QUEUE_LENGTH, policy_key(name)) and isinstance(scalar(value), list):
            labels = list(map(str, vector(value)))
            if labels != list(map(str, range(len(labels)))):
                raise InputError(f"{source}: {quoted(name)} must count 0, 1, … in order.")
    saved, known = link.saved_in([entry_of(*pair, source) for pair in pairs])
    pairs[:] = [pair for pair in pairs if pair[0] not in known]
    return LinkPolicy(tables=tables, link=saved)


def _as_table(pairs: Pairs, length: int, source: str) -> Table:
    """Take out the lists of this length, and the values that a link has only once."""
    columns, rest = [], []
    for name, value in pairs:
        items = vector(value)
        if role_and_unit(name)[0] in ("alpha", "buffer", "unit"):
            columns.append((name, [scalar(value)] * length))
        elif isinstance(value, list) and len(items) == length:
            columns.append((name, items))
        else:
            rest.append((name, value))
    pairs[:] = rest
    rows = (Row(i + 1, tuple(cell_text(x[i]) for _, x in columns)) for i in range(length))
    return Table(source, tuple(name for name, _ in columns), tuple(rows), True, ())


def _matrix(value: Any, link: LinkFacts) -> Any:
    """Restore a matrix of one row or one column, which was read as a flat list."""
    items = value if isinstance(value, list) else vector(value)
    if not isinstance(items, list) or any(isinstance(x, list) for x in items):
        return value
    return [[x] for x in items] if len(link.power) == 1 else [items]
