"""A saved table of results: one case and one answer per row."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from exact import InputError
from exact.numbers import quoted
from proofs_check.conformance.answers import Answer, Fault, read_reply
from proofs_check.conformance.cases import Case
from proofs_check.inputs.entries import role_and_unit
from proofs_check.inputs.links import LinkFlags
from proofs_check.inputs.tables import Row, Table, key
from proofs_check.inputs.values import plain, split_list

INPUTS = ("alpha", "eta", "power", "buffer", "budget")
ROLES = (*INPUTS, "delay", "thresholds", "status")
BLANK_DELAY = "An empty delay was read as infeasible."

_NAMES = {
    "delay": r".*(delay|latency).*|d(lp|opt|star|bar|min|avg|mean|sim|th|theory|exact)?(slots?)?",
    "thresholds": r"(opt|optimal)?(thresholds?|thresh|thr|istar)(lp|opt|star)?",
    "status": r"status",
}
_PER_STATE = {
    "eta": r"(?:eta|η|prob)(\d{1,4})",
    "power": r"(?:p|power)(\d{1,4})",
    "thresholds": r"(?:t|th|thr|thresh|thresholds?|i|istar)(\d{1,4})(?:star)?",
}
_INFEASIBLE = {"", "none", "null", "infeasible"}


@dataclass(frozen=True)
class Results:
    """A table, the columns that play each role, and flags for the inputs that it lacks."""

    table: Table
    columns: Mapping[str, tuple[int, ...]]
    flags: LinkFlags
    notes: tuple[str, ...]

    def __iter__(self) -> Iterator[tuple[Case, Answer | Fault]]:
        for row in self.table.rows:
            case = self._case(row)
            yield case, self._answer(row, case.link.states)

    def _text(self, row: Row, role: str) -> str:
        return "; ".join(row.cells[column] for column in self.columns.get(role, ())).strip("; ")

    def _case(self, row: Row) -> Case:
        cells: dict[str, Any] = {}
        for role in (role for role in INPUTS if role in self.columns):
            column, text = self.columns[role][0], self._text(row, role)
            if not text:
                raise InputError(f"{self.table.place(row, column)} is empty, but must give {role}.")
            unit = role_and_unit(self.table.names[column])[1]
            cells[role] = f"{text} {unit}" if unit and not re.search(r"[%WwBbm]$", text) else text
        try:
            problem = replace(self.flags, **cells).read()
            case = Case.of(problem.link, problem.required_budget())
        except InputError as error:
            message = str(error)
            for role in cells:  # the cells stood in for these flags
                column = f"column {self.table.describe(self.columns[role])}"
                message = re.sub(rf"^--{role}\b", lambda _, name=column: name, message)  # type: ignore[misc]
            raise InputError(f"{self.table.source}, line {row.line}: {message}") from None
        return replace(case, id=f"line-{row.line}")

    def _answer(self, row: Row, states: int) -> Answer | Fault:
        delay, levels = plain(self._text(row, "delay")), self._text(row, "thresholds")
        if delay.lower() == "nan":
            return Fault("garbage", "its delay is NaN; for an infeasible budget write inf")
        reply: dict[str, Any] = {"status": self._text(row, "status")}
        reply["delay"] = None if delay.lower() in _INFEASIBLE else delay
        if levels.strip("[]() ").lower() not in _INFEASIBLE:
            if states == 2 and re.fullmatch(r"\d+\.\d+", levels):
                levels = levels.replace(".", " ")  # `0,3` was taken for a decimal comma
            try:
                reply["thresholds"] = split_list(levels, "its list of thresholds")
            except InputError as error:
                return Fault("garbage", str(error).removesuffix("."))
        answer = read_reply(reply)
        if not delay and not reply["status"] and isinstance(answer, Answer):
            return replace(answer, notes=(BLANK_DELAY,))
        return answer


def read_results(table: Table, flags: LinkFlags, chosen: Mapping[str, str]) -> Results:
    """`chosen` maps a role to the column that the user named for it. Flags override columns."""
    if unknown := [role for role in chosen if role not in ROLES]:
        raise InputError(f"{quoted(unknown[0])} is not a role. The roles are {', '.join(ROLES)}.")
    columns = {role: (table.named(name),) for role, name in chosen.items() if name}
    taken, notes = {column for (column,) in columns.values()}, list(table.notes)
    for role in ROLES:
        given = role in INPUTS and getattr(flags, role) is not None
        if role in chosen and given:
            raise InputError(f"{role} is given both as --{role} and as a column. Keep one.")
        found = () if role in chosen else _find(table, role, taken, ambiguous=given)
        if found and given:
            notes.append(f"--{role} is used, and not the column {table.describe(found)}.")
        elif found:
            columns[role] = found
    _require(table, columns, flags)
    if "buffer" not in columns and flags.buffer is None and flags.file is None:
        notes.append("Neither the table nor --buffer gives a buffer, so it is infinite.")
    return Results(table, {r: columns[r] for r in ROLES if r in columns}, flags, tuple(notes))


def _find(table: Table, role: str, taken: set[int], ambiguous: bool) -> tuple[int, ...]:
    free = {i: name for i, name in enumerate(table.names) if name and i not in taken}
    if role in INPUTS:
        # `vectors --csv` writes each input twice.
        found = [i for i, name in free.items() if name == f"{role}_exact"]
        found = found or [i for i, name in free.items() if role_and_unit(name)[0] == role]
    else:
        found = [i for i, name in free.items() if _is_named(name, role)]
    if len(found) > 1 and not ambiguous:
        raise InputError(
            f"{table.source} has more than one possible {role}: {table.describe(found)}. "
            f"Choose with {_flag(role)}."
        )
    return tuple(found) or _per_state(table, free, role)


def _is_named(name: str, role: str) -> bool:
    if re.fullmatch(_NAMES[role], key(name[:100])):
        return True
    return role == "delay" and bool(re.match(r"[Dd][\W_]", name))


def _per_state(table: Table, free: Mapping[int, str], role: str) -> tuple[int, ...]:
    """Columns such as t1, t2, t3, in the order of their numbers."""
    matches = {i: re.fullmatch(_PER_STATE.get(role, "(?!)"), key(x)) for i, x in free.items()}
    numbered = sorted((int(match[1]), i) for i, match in matches.items() if match)
    numbers = [number for number, _ in numbered]
    if numbers not in (list(range(len(numbers))), list(range(1, len(numbers) + 1))):
        raise InputError(
            f"{table.source}: the columns {table.describe(i for _, i in numbered)} look like "
            f"{role}, but not one per state. Complete them, or leave them out with --column {role}=."
        )
    return tuple(i for _, i in numbered)


def _require(table: Table, columns: Mapping[str, tuple[int, ...]], flags: LinkFlags) -> None:
    for role in ("delay", "alpha", "budget", "eta", "power"):
        supplied = role != "delay" and (getattr(flags, role) is not None or flags.file)
        if role not in columns and not supplied:
            other = "" if role == "delay" else f", or give --{role}"
            raise InputError(
                f"{table.source} has no column that is known as {role}. Its columns are "
                f"{table.describe(range(len(table.names)))}: name one with {_flag(role)}{other}."
            )
    if not any(row.cells[columns["delay"][0]] for row in table.rows) and "status" not in columns:
        raise InputError(
            f"{table.source}: the column {table.describe(columns['delay'])} is empty, "
            "so there is no delay to check."
        )


def _flag(role: str) -> str:
    return "--delay-column NAME" if role == "delay" else f"--column {role}=NAME"
