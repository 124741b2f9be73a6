"""Which column of a table of results plays which role."""

import re
from collections.abc import Collection, Mapping
from typing import TypeAlias

from exact import InputError
from exact.core.numbers import quoted
from proofs_check.io.files.tables import Table, key
from proofs_check.io.inputs.names import resembled, role_and_unit, role_of, symbolized
from proofs_check.io.values import split_list

Columns: TypeAlias = dict[str, tuple[int, ...]]

LINK = ("alpha", "eta", "power", "buffer", "budget")
MODEL = ("arrivals", "channel", "error")
SETTINGS = ("max_loss", "unit", "first_rate")
ANSWERS = ("delay", "stderr", "thresholds", "randomized_state", "probability", "policy", "status")
MDP = ("transitions", "costs", "discount")
ROLES = (*LINK, *MODEL, *MDP, *SETTINGS, *ANSWERS, "values", "gain", "seed", "id")
_BY_DECIMALS = ("delay", "values", "gain")
"""The answers that are read from their decimal column, where a user puts their own."""

_ERROR_OF_MEAN = r"(stderr(or)?|standarderror|sem?)"
_NAMES = {
    "stderr": rf"{_ERROR_OF_MEAN}(of)?(d|delay|latency)?(sim|mc)?|"
    rf"(.*(delay|latency).*|d|dsim|dmc|sim){_ERROR_OF_MEAN}",
    "delay": r".*(delay|latency).*|d(lp|opt|star|bar|min|avg|mean|sim|th|theory|exact)?(slots?)?",
    "thresholds": r"(opt|optimal)?(thresholds?|thresh|thr|istar)(lp|opt|star)?",
    "status": r"(lp|solver?|exit)?status|exitflag",
    "randomized_state": r"randomi[sz]edstate",
    "probability": r"(randomi[sz]ed)?probability",
    **{role: role for role in ("policy", *MDP, "values", "gain")},
    "seed": r"(rng|random)?seed",
    "id": r"(case)?id|case",
}
_PER_STATE = {
    "eta": r"(?:eta|η|prob)(\d{1,4})",
    "power": r"(?:p|power)(\d{1,4})",
    "thresholds": r"(?:t|th|thr|thresh|thresholds?|i|istar)(\d{1,4})(?:star)?",
}
_OUTCOME = r".*(sim|mean|avg|measured|queue|loss|drop|overflow|err|fail|success|batch).*"
_LIMIT = r".*(max|limit|target|allowed|size|cap|bler|block|packeterr|frameerr).*"
_BESIDE_DELAY = r"delay(exact|lower|upper|bounds)"
_COMPUTED = r"(d|delay)(lp|opt|star|th|theory|theoretical|analytic|analytical)?"
_SIMULATED = r"(d|delay)(sim|simulated|simulation|mc|montecarlo|empirical|measured)"


def named_columns(texts: list[str], delay: str | None) -> dict[str, str]:
    """The column for each role, from texts such as "budget=Pavg"."""
    chosen = {} if delay is None else {"delay": delay}
    for text in texts:
        word, equals, name = text.partition("=")
        role = role_and_unit(word.strip())[0] or word.strip().lower()
        if not equals or role in chosen:
            raise InputError(f"`column=` takes ROLE=NAME, once per role, but got {quoted(text)}.")
        chosen[role] = name.strip()
    return chosen


class Finder:
    """Gives each column one role at most. `chosen` has the columns that the user named."""

    def __init__(self, table: Table, chosen: Mapping[str, str]) -> None:
        if unknown := [role for role in chosen if role not in ROLES]:
            raise InputError(
                f"{quoted(unknown[0])} is not a role. The roles are {', '.join(ROLES)}."
            )
        self.table, self.chosen, self.notes = table, chosen, list(table.notes)
        self.columns: Columns = {role: (table.named(x),) for role, x in chosen.items() if x}
        self._explained = {i for i, name in enumerate(table.names) if name == "format"}

    def take(self, role: str) -> bool:
        """Find the role's columns, and say whether it has any."""
        is_open = role not in self.chosen and role not in self.columns
        if is_open and (found := self._single(role) or _per_state(self.table, self._free(), role)):
            self.columns[role] = found
        return role in self.columns

    def pass_over(self, role: str) -> None:
        """Leave the role's columns unread, with a note, because an option gives its value."""
        if self.chosen.get(role):
            raise InputError(f"{role} is given both as `{role}=` and as a column. Keep one.")
        free = {} if role in self.chosen else self._free()
        if unused := _named(free, role) or [i for _, i in _numbered(free, role)]:
            self._leave(unused, f"`{role}=` is used, and not the column {{}}.")

    def pass_over_results(self, role: str) -> None:
        """Leave a column unread if it has a list's name but one number a row, like spent power."""
        named = [] if role in self.chosen else _named(self._free(), role)
        rows = self.table.rows
        if results := [i for i in named if not any(is_list(row.cells[i]) for row in rows)]:
            self._leave(results, f"`link=` gives {role}, and not the column {{}}.")

    def take_delay(self) -> None:
        """Find the delay, and its standard error unless that belongs to another, simulated one."""
        self.take("stderr")
        self.take("delay")
        names = [key(name) for name in self.table.names]
        simulated = {i for i, name in enumerate(names) if re.fullmatch(_SIMULATED, name)}
        beside = simulated and simulated.isdisjoint(self.columns.get("delay", ()))
        if beside and "stderr" not in self.chosen:
            self.columns.pop("stderr", None)

    def unread(self) -> list[str]:
        """The columns that hold something, and that neither a role nor a note accounts for."""
        used, names = self._explained.union(*self.columns.values()), self.table.names
        left = [i for i in range(len(names)) if i not in used and not self.table.is_idle(i)]
        twins = {f"{names[i]}_exact" for i in left}
        return [names[i] or f"column {i + 1}" for i in left if names[i] not in twins]

    def refuse_lookalikes(self, given: Collection[str]) -> None:
        """Refuse a column that is not read, if it may hold an input which nothing else gives."""
        for name in self.unread():
            role = role_of(name) or resembled(name) or self._symbolized(name)
            is_outcome = re.fullmatch(_OUTCOME, key(name)) and not re.fullmatch(_LIMIT, key(name))
            is_open = role not in (*given, *self.chosen, *self.columns)
            if role in ("buffer", "budget", "max_loss", "error") and is_open and not is_outcome:
                way = "Give the whole model" if role == "error" else f"Name it with {flag(role)}"
                raise InputError(
                    f"{self.table.source}: the column {quoted(name)} looks like {role}, but is not "
                    f"read. {way}, or leave it out with `column={role}=`."
                )

    def _symbolized(self, name: str) -> str | None:
        """Return "buffer" for a column of sizes under a usual symbol for that, such as K."""
        if "buffer" not in symbolized(name):
            return None
        cells = (row.cells[self.table.names.index(name)] for row in self.table.rows)
        return "buffer" if all(re.fullmatch(r"[1-9]\d*(\.0)?|(?i:inf)", x) for x in cells) else None

    def _free(self) -> dict[int, str]:
        used = self._explained.union(*self.columns.values())
        return {i: name for i, name in enumerate(self.table.names) if name and i not in used}

    def _leave(self, columns: list[int], why: str) -> None:
        self.notes.append(why.format(self.table.describe(columns)))
        self._explained.update(columns)

    def _single(self, role: str) -> tuple[int, ...]:
        """The one column for the role, if any. A computed value goes before a simulated one."""
        free = self._free()
        found = _named(free, role)
        computed = [i for i in found if re.fullmatch(_COMPUTED, key(free[i]))]
        simulated = [i for i in found if re.fullmatch(_SIMULATED, key(free[i]))]
        if len(computed) == 1 and len(simulated) == len(found) - 1 > 0:
            self._leave(simulated, "{} looks simulated, so it is not judged.")
            return tuple(computed)
        if len(found) > 1:
            raise InputError(
                f"{self.table.source} has more than one possible {role}: "
                f"{self.table.describe(found)}. Choose with {flag(role)}."
            )
        if found and role not in _BY_DECIMALS:
            self._explained.update(rounded_twins(self.table, found[0]))
        return tuple(found)


def rounded_twins(table: Table, column: int) -> list[int]:
    """The decimal copies of an exact column, as `vectors` writes `budget` beside `budget_exact`."""
    return [
        i
        for i, name in enumerate(table.names)
        if name and f"{key(name)}exact" == key(table.names[column])
    ]


def _named(free: Mapping[int, str], role: str) -> list[int]:
    """The columns whose names suggest the role."""
    if role == "delay" and "delay" in map(key, free.values()):  # beside it, `vectors` writes these
        free = {i: x for i, x in free.items() if not re.fullmatch(_BESIDE_DELAY, key(x))}
    exact = [i for i, name in free.items() if key(name) == key(f"{role}_exact")]
    if exact and role not in _BY_DECIMALS:
        return exact
    if role in LINK:
        return [i for i, name in free.items() if role_and_unit(name)[0] == role]
    if role not in _NAMES:
        return [i for i, name in free.items() if role_of(name) == role]
    return [
        i
        for i, name in free.items()
        if re.fullmatch(_NAMES[role], key(name[:100]))
        or (role == "delay" and re.match(r"[Dd][\W_]", name))
    ]


def _numbered(free: Mapping[int, str], role: str) -> list[tuple[int, int]]:
    """Each state's number, with its column."""
    matches = {i: re.fullmatch(_PER_STATE.get(role, "(?!)"), key(x)) for i, x in free.items()}
    return sorted((int(match[1]), i) for i, match in matches.items() if match)


def _per_state(table: Table, free: Mapping[int, str], role: str) -> tuple[int, ...]:
    """Columns such as t1, t2, t3, in the order of their numbers."""
    numbered = _numbered(free, role)
    numbers, found = [number for number, _ in numbered], tuple(i for _, i in numbered)
    if numbers not in (list(range(len(numbers))), list(range(1, len(numbers) + 1))):
        raise InputError(
            f"{table.source}: the columns {table.describe(found)} look like {role}, but not one "
            f"per state. Complete them, or leave them out with `column={role}=`."
        )
    return found


def is_list(cell: str) -> bool:
    try:
        return "[" in cell or len(split_list(cell)) > 1
    except InputError:
        return bool(cell)


def flag(role: str) -> str:
    return "`delay_column=NAME`" if role == "delay" else f"`column={role}=NAME`"
