"""A link's policy in a table: a row for each state, or for each queue length."""

import re
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from exact.core.errors import InputError
from exact.core.numbers import count, finite_count, listed, quoted, rational
from exact.link.policy import Policy
from proofs_check.io.files.tables import Row, Table, key, unread_notes
from proofs_check.io.inputs.layouts import entry_of
from proofs_check.io.inputs.matching import CLOSE, LinkFacts
from proofs_check.io.inputs.names import role_and_unit
from proofs_check.io.values import split_list, vector

QUEUE_LENGTH = r"i|q|level|backlog|(q|queue)(len|length|level|state)|queue|buffer(level|occupancy)"
_STATE = r"m|(channel)?state(index|id|no)?"
_CHANCE = r".*(rand|prob|chance|frac|mix).*|p|pr"
_PART = re.compile(
    r"(?!thetext).*(prob|rand|chance|th?resh|rate|batch|wait|send)|([gf]\d*|policy)$"
)
"""Names that suggest a part of a policy. "The text …" stands for the words in a workbook."""
_BLANK = ("", "nan", "na")


def policy_key(name: str) -> str:
    return re.sub("^threshold$", "thresholds", key(name).replace("randomised", "randomized"))


def unread_parts(source: str, names: Iterable[str]) -> list[str]:
    """Refuse a key or column that may be part of the policy, and name any other in a note."""
    names = list(names)
    if meant := [x for x in names if re.match(_PART, key(x)) and role_and_unit(x)[0] != "alpha"]:
        raise InputError(
            f"{source}: {quoted(meant[0])} is not read here, but looks like a part of the "
            "policy. Rename or remove it."
        )
    return unread_notes(source, names, "the policy")


def skipped_lines(table: Table) -> list[str]:
    """Refuse a title or comment such as `# randomized = 0.25`, and name others in notes."""
    for row in table.asides:
        if setting := re.match(r"[#\s]*([^\d=:]+)([=:]\s*\d|\s0?\.)[\d./%]*$", row.text[:200]):
            unread_parts(f"{table.source}, line {row.line}", [setting[1].strip(" =:")])
    return [*table.notes, *table.commented_settings()]


class LinkPolicy(NamedTuple):
    """Thresholds with perhaps a randomized state and its probability, or else tables g and f."""

    thresholds: Sequence[object] = ()
    randomized: tuple[Any, object] | None = None
    tables: Policy | None = None
    link: LinkFacts = LinkFacts()

    def in_order(self, order: list[int]) -> "LinkPolicy":
        """Reorder the states. `order` lists, for each state, its saved number from 0."""
        if order == sorted(order) or (self.tables and len(self.tables.g[0]) != len(order)):
            return self
        if old := self.tables:
            g, f = ([[row[m] for m in order] for row in table] for table in (old.g, old.f))
            return LinkPolicy(tables=Policy(g, f))
        if randomized := self.randomized:
            state = finite_count(randomized[0], "The randomized state", least=1)
            randomized = order.index(state - 1) + 1 if state <= len(order) else state, randomized[1]
        return LinkPolicy([self.thresholds[m] for m in order], randomized)


def threshold_list(given: object, states: int) -> list[Any]:
    """One item for each state, from a list or from its text."""
    items = split_list(given, "thresholds") if isinstance(given, str) else vector(given)
    if len(levels := listed(items, "thresholds")) != states:
        raise InputError(f"There are {len(levels)} thresholds for {states} states.")
    return levels


def policy_in(link: LinkFacts, table: Table, notes: list[str]) -> LinkPolicy:
    names = map(policy_key, table.names)
    free = {i: name for i, name in enumerate(names) if name not in ("format", "large")}  # our own
    if columns := _take(free, "thresholds"):
        threshold_list(table.column(0), len(link.power))  # there must be a row for each state
        rows, is_ordered = _in_order(table, free, _STATE, first=None)
        levels = [count(row.cells[columns[0]], table.place(row, columns[0])) for row in rows]
        saved = LinkPolicy(levels, _randomized_row(link, table, rows, free))
    else:
        rows, is_ordered = _in_order(table, free, QUEUE_LENGTH, first=0)
        saved = LinkPolicy(tables=_tables(len(link.power), table, rows, free))
    roles = ("alpha", "buffer", "unit", *(("eta", "power") if saved.thresholds else ()))
    about_link = [i for i in free if role_and_unit(table.names[i])[0] in roles]
    entries = [entry_of(table.names[i], [row.cells[i] for row in rows], "") for i in about_link]
    facts, known = link.saved_in(entries)
    unread = [i for i in free if table.names[i] not in known and not table.is_idle(i)]
    if not is_ordered and not facts.power:
        _refuse_other_order(table, unread, "state" if saved.thresholds else "queue_length")
    shown = (table.names[i] or f"column {i + 1}" for i in unread)
    notes += unread_parts(table.source, shown)
    return saved._replace(link=facts)


def _take(free: dict[int, str], pattern: str) -> list[int]:
    """Remove the columns whose names match from the unread ones in `free`, and return them."""
    found = [i for i, name in free.items() if re.fullmatch(pattern, name[:100])]
    for i in found:
        del free[i]
    return found


def _tables(states: int, table: Table, rows: list[Row], free: dict[int, str]) -> Policy:
    wanted = [f"{letter}{m}" for letter in "gf" for m in range(1, states + 1)]
    columns = {policy_key(table.names[i]): i for i in _take(free, r"[gf]\d+")}
    if sorted(columns) != sorted(wanted):
        raise InputError(
            f"{table.source} needs a column 'threshold', or the columns g1…g{states} and "
            f"f1…f{states}, or state, from, to and rate. It has {table.describe()}."
        )
    known: dict[str, Fraction] = {}  # most cells are 0 or 1

    def chance(row: Row, column: int) -> Fraction:
        if (cell := row.cells[column]) not in known:
            known[cell] = rational(cell, table.place(row, column))
        return known[cell]

    g = ([chance(row, columns[name]) for name in wanted[:states]] for row in rows)
    f = ([chance(row, columns[name]) for name in wanted[states:]] for row in rows)
    return Policy(g, f)


def _randomized_row(
    link: LinkFacts, table: Table, rows: list[Row], free: dict[int, str]
) -> tuple[int, Fraction] | None:
    """The randomized state and its probability, whose exact and rounded columns must agree."""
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
    entry = entry_of(table.names[column], None, table.source)
    return entry.number(row.cells[column], table.place(row, column))


def _is_chance(table: Table, column: int, link: LinkFacts, *, is_named: bool) -> bool:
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
    if role in ("eta", "power") and values == list(getattr(link, role)):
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
