"""What a policy's file says. Each column or key is read, or named in a note, or refused."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from exact import InputError, Link, Policy
from exact.core.numbers import quoted
from proofs_check.io.files.documents import read_any
from proofs_check.io.files.sections import flattened
from proofs_check.io.files.tables import Row, Table, key, unread_notes
from proofs_check.io.inputs.link_files import role_and_unit
from proofs_check.io.inputs.policy_tables import QUEUE_LENGTH, policy_in, policy_key
from proofs_check.io.inputs.saved_policies import SavedLink, SavedPolicy, threshold_list
from proofs_check.io.values import cell_text, scalar, vector

_CHANCE_KEYS = (
    "probabilityofrandomized",
    "randomizedprobability",
    "randomizedprob",
    "probability",
    "prob",
)
_STATE_KEYS = ("stateofrandomized", "randomizedstate", "randomized", "state")

Pairs = list[tuple[str, Any]]


def read_saved_policy(link: Link, file: Path) -> SavedPolicy:
    content = read_any(file)
    if any(str(x).startswith("delaypower-model") for x in _formats(content)):
        raise InputError(
            f"{file} holds a policy for a model. Give the model's file, or add `max_loss=`."
        )
    if isinstance(content, Table):
        return policy_in(link, content)
    return _from_document(link, content, str(file))


def _formats(content: Table | dict[str, Any]) -> list[object]:
    if isinstance(content, Table):
        return [content.rows[0].cells[i] for i, x in enumerate(content.names) if x == "format"]
    return [content.get("format")]


def _from_document(link: Link, document: dict[str, Any], source: str) -> SavedPolicy:
    if str(document.get("format")).startswith("delaypower-") and "link" in document:
        # One of our answers, whose other keys are results, such as the power that was spent.
        kept = ("thresholds", "randomized", "probability", "g", "f", "link", "unit")
        document = {name: value for name, value in document.items() if name in kept}
    pairs = flattened(document, source, lambda name, _: key(name) in ("link", "channel", "policy"))
    pairs = [(name, x) for name, x in pairs if name != "format" and x not in (None, [], {})]
    notes = []
    if (
        len(pairs) == 1
        and isinstance(pairs[0][1], list)
        and policy_key(pairs[0][0]) != "thresholds"
    ):
        notes.append(f"{source}: {quoted(pairs[0][0])} is read as the thresholds.")
        pairs = [("thresholds", pairs[0][1])]
    if (thresholds := _pop(pairs, ["thresholds"], source)) is not None:
        saved = _with_thresholds(link, thresholds, pairs, source)
    else:
        saved = _with_tables(link, pairs, source)
    saved.notes = [*notes, *saved.notes, *unread_notes(source, dict(pairs), "the policy")]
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


def _with_thresholds(link: Link, given: Any, pairs: Pairs, source: str) -> SavedPolicy:
    """Lists with a value for each state are read as the columns of a table."""
    levels = threshold_list(given, link)
    chance = _pop(pairs, _CHANCE_KEYS, source, lists=False)
    state = _pop(pairs, _STATE_KEYS[: None if chance is not None else -1], source, lists=False)
    pairs.insert(0, ("thresholds", ["inf" if t is None else t for t in levels]))
    saved = policy_in(link, _as_table(pairs, link.states, source))
    if None in levels:
        saved.notes = [*saved.notes, "A threshold of null is read as inf: that state never sends."]
    if str(state) in ("None", "0") and str(chance) in ("None", "0"):
        state = chance = None
    is_half_read = any(policy_key(name).endswith("randomized") for name, _ in pairs)
    if (state is None) != (chance is None) or is_half_read or (state and saved.randomized):
        raise InputError(f'{source}: "randomized" must have a "state" and a "probability".')
    saved.randomized = saved.randomized or (None if state is None else (state, chance))
    return saved


def _with_tables(link: Link, pairs: Pairs, source: str) -> SavedPolicy:
    g, f = (_pop(pairs, [name], source) for name in "gf")
    if g is None or f is None:
        raise InputError(f'{source} must give "thresholds", or the tables "g" and "f".')
    tables = Policy(_matrix(g, link), _matrix(f, link))
    for name, value in pairs:
        if re.fullmatch(QUEUE_LENGTH, policy_key(name)) and isinstance(scalar(value), list):
            labels = list(map(str, vector(value)))
            if labels != list(map(str, range(len(labels)))):
                raise InputError(f"{source}: {quoted(name)} must count 0, 1, … in order.")
    saved, known = SavedLink.of(pairs, link)
    pairs[:] = [pair for pair in pairs if pair[0] not in known]
    return SavedPolicy(source, tables=tables, link=saved)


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


def _matrix(value: Any, link: Link) -> Any:
    """An array with one row or one column was read as a flat list."""
    items = value if isinstance(value, list) else vector(value)
    if not isinstance(items, list) or any(isinstance(x, list) for x in items):
        return value
    return [[x] for x in items] if link.states == 1 else [items]
