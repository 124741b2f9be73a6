"""A policy in a table: a row for each state, or for each queue length."""

import re
from fractions import Fraction

from exact import InputError, Link, Policy
from exact.core.numbers import count, quoted, rational
from proofs_check.io.files.tables import Row, Table, key, unread_notes
from proofs_check.io.inputs.link_files import LinkEntry, role_and_unit
from proofs_check.io.inputs.saved_policies import CLOSE, SavedLink, SavedPolicy, threshold_list

QUEUE_LENGTH = r"i|q|level|backlog|(q|queue)(len|length|level|state)|queue|buffer(level|occupancy)"
_STATE = r"m|(channel)?state(index|id|no)?"
_CHANCE = r".*(rand|prob|chance|frac|mix).*|p|pr"
_BLANK = ("", "nan", "na")


def policy_key(name: str) -> str:
    return re.sub("^threshold$", "thresholds", key(name).replace("randomised", "randomized"))


def policy_in(link: Link, table: Table) -> SavedPolicy:
    names = [policy_key(name) for name in table.names]
    if len(set(filter(None, names))) < len(list(filter(None, names))):
        raise InputError(f"{table.source} has two columns of one name.")
    saved = SavedPolicy(table.source, notes=[*table.notes, *table.commented_settings()])
    if not table.has_header and 1 in (len(table.rows), len(names)):
        saved.thresholds = threshold_list([x for row in table.rows for x in row.cells], link)
        return saved
    free = {i: name for i, name in enumerate(names) if name not in ("format", "large")}  # our own
    if "thresholds" in names:
        threshold_list(table.column(0), link)  # there must be a row for each state
        rows, is_ordered = _in_order(table, free, _STATE, first=None)
        column = _take(free, "thresholds")[0]
        saved.thresholds = [count(row.cells[column], table.place(row, column)) for row in rows]
        saved.randomized = _randomized_row(link, table, rows, free)
    else:
        rows, is_ordered = _in_order(table, free, QUEUE_LENGTH, first=0)
        saved.tables = _tables(link, table, rows, free)
    per_state = ("eta", "power") if saved.thresholds else ()
    roles = {i: role_and_unit(table.names[i])[0] for i in free}
    about_link = [i for i in free if roles[i] in ("alpha", "buffer", "unit", *per_state)]
    columns = [(table.names[i], [row.cells[i] for row in rows]) for i in about_link]
    saved.link, known = SavedLink.of(columns, link)
    unread = [i for i in free if table.names[i] not in known and not table.is_idle(i)]
    if not is_ordered and not saved.link.power:
        _refuse_other_order(table, unread, "state" if saved.thresholds else "queue_length")
    shown = (table.names[i] or f"column {i + 1}" for i in unread)
    saved.notes = [*saved.notes, *unread_notes(table.source, shown, "the policy")]
    return saved


def _take(free: dict[int, str], pattern: str) -> list[int]:
    """The free columns with such names, which are then no longer free."""
    found = [i for i, name in free.items() if re.fullmatch(pattern, name[:100])]
    for i in found:
        del free[i]
    return found


def _tables(link: Link, table: Table, rows: list[Row], free: dict[int, str]) -> Policy:
    wanted = [f"{letter}{m}" for letter in "gf" for m in range(1, link.states + 1)]
    columns = {policy_key(table.names[i]): i for i in _take(free, r"[gf]\d+")}
    if sorted(columns) != sorted(wanted):
        raise InputError(
            f"{table.source} needs a column 'threshold', or the columns g1…g{link.states} and "
            f"f1…f{link.states}. It has {table.describe(range(len(table.names)))}."
        )
    known: dict[str, Fraction] = {}  # most cells are 0 or 1

    def chance(row: Row, column: int) -> Fraction:
        if (cell := row.cells[column]) not in known:
            known[cell] = rational(cell, table.place(row, column))
        return known[cell]

    g = ([chance(row, columns[name]) for name in wanted[: link.states]] for row in rows)
    f = ([chance(row, columns[name]) for name in wanted[link.states :]] for row in rows)
    return Policy(g, f)


def _randomized_row(
    link: Link, table: Table, rows: list[Row], free: dict[int, str]
) -> tuple[int, Fraction] | None:
    """The state that has a probability. An exact one must agree with the rounded one beside it."""
    columns = _take(free, "exactrandomized") + _take(free, "randomized")
    for i in [] if columns else list(free):
        if _is_chance(table, i, link, is_named=bool(re.fullmatch(_CHANCE, free[i][:100]))):
            columns.append(i)
            del free[i]
    found = []
    for state, row in enumerate(rows, 1):
        given = [_number(table, row, i) for i in columns if row.cells[i].lower() not in _BLANK]
        if given and max(given) - min(given) > CLOSE:
            raise InputError(
                f"{table.source}, line {row.line}: {table.describe(columns)} disagree. Clear one."
            )
        found += [(state, given[0])] if given and given[0] else []
    if len(found) > 1:
        raise InputError(f"{table.source} randomizes several states: give tables g and f instead.")
    return found[0] if found else None


def _number(table: Table, row: Row, column: int) -> Fraction:
    entry = LinkEntry("", role_and_unit(table.names[column])[1], ())
    return entry.number(row.cells[column], table.place(row, column))


def _is_chance(table: Table, column: int, link: Link, *, is_named: bool) -> bool:
    """Whether a column gives the probability of sending at the threshold.

    One named `probability` may give η instead, and one named `p` the powers. Its values tell.
    """
    filled = [row for row in table.rows if row.cells[column].lower() not in _BLANK]
    try:
        values = [_number(table, row, column) for row in filled]
    except InputError:
        if is_named and len(filled) < len(table.rows):
            raise  # only a probability of sending is left blank for some states
        return False
    nonzero, role = list(filter(None, values)), role_and_unit(table.names[column])[0]
    if role in ("eta", "power") and tuple(values) == getattr(link, role):
        return False
    if is_named and role == "eta" and len(nonzero) > 1:
        return len(filled) < len(table.rows) or abs(100 * sum(values, Fraction(-1))) > 1
    is_like = len(nonzero) == 1 and 0 < nonzero[0] <= 1
    if is_like and not is_named and not role and nonzero[0] < 1 < len(table.rows):
        raise InputError(
            f"{table.source}: column {table.describe([column])} looks like the probability of "
            "sending at a threshold. If it is, name it 'randomized'; if not, remove it."
        )
    return is_like and is_named


def _in_order(
    table: Table, free: dict[int, str], labels: str, first: int | None
) -> tuple[list[Row], bool]:
    """The rows, sorted by the column that numbers them, and whether there is such a column."""
    column = next((i for i, name in free.items() if re.fullmatch(labels, name)), None)
    if column is None or (first is None and _numbers(table, column) is None):
        return list(table.rows), False
    del free[column]
    numbered = {count(row.cells[column], table.place(row, column)): row for row in table.rows}
    start = int(min(numbered, default=0) == 1) if first is None else first
    if sorted(numbered) != list(range(start, start + len(table.rows))):
        raise InputError(
            f"{table.source}: column {table.describe([column])} must count the rows from {start}, "
            "each once."
        )
    return [numbered[number] for number in sorted(numbered)], True


def _numbers(table: Table, column: int) -> list[int | float] | None:
    try:
        return [count(cell, "") for cell in table.column(column)]
    except InputError:
        return None


def _refuse_other_order(table: Table, unread: list[int], name: str) -> None:
    """Refuse a column that numbers the rows in another order than they stand in."""
    for column in unread:
        numbers = _numbers(table, column) or []
        ordered = sorted(numbers)
        if numbers != ordered and any(ordered == list(range(x, x + len(numbers))) for x in (0, 1)):
            raise InputError(
                f"{table.source}: column {table.describe([column])} numbers the rows in another "
                f"order. If that is the order meant, name it {quoted(name)}; if not, remove it."
            )
