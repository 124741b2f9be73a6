"""One row of a table of results, as a case and as an answer."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from exact import InputError, rational
from exact.core.numbers import quoted
from proofs_check.conformance.judging.replies import read_reply
from proofs_check.conformance.judging.saved.result_columns import (
    LINK,
    MDP,
    MODEL,
    SETTINGS,
    Columns,
    is_list,
    rounded_twins,
)
from proofs_check.conformance.judging.statuses import Says, meaning
from proofs_check.conformance.kinds import kind_of
from proofs_check.conformance.kinds.answers import Answer, Fault
from proofs_check.conformance.kinds.case import MDPCase, QueueCase, case_for, policy_case
from proofs_check.io.files.tables import Row, Table
from proofs_check.io.inputs.names import role_and_unit
from proofs_check.io.inputs.problems import LinkOptions, read_problem
from proofs_check.io.values import plain, split_list

BLANK_DELAY = "An empty or NaN delay was read as infeasible."

_MISSING = {"", "nan", "na", "n/a", "#n/a", "<na>", "none", "null", "-", "--", "–", "—"}
_DEEPEST = 4


@dataclass(frozen=True)
class RowReader:
    """A table, the columns that play each role, and options for the inputs that it lacks."""

    table: Table
    columns: Columns
    options: LinkOptions

    def text(self, row: Row, role: str) -> str:
        return "; ".join(row.cells[column] for column in self.columns.get(role, ())).strip("; ")

    def value(self, row: Row, role: str) -> str | None:
        """The one value in the role's cell, or None if it is blank."""
        text = _bare(self.text(row, role))
        return None if text.lower() in _MISSING else text

    def case(self, row: Row) -> QueueCase:
        """The row's case. Without a budget, it asks for the delay of the row's own policy."""
        cells = {x: self._input(row, x) for x in (*LINK, *MODEL, *SETTINGS) if x in self.columns}
        with self._placing(row, cells):
            tables = [x for x in (*MODEL, "power") if x in cells and "arrivals" in cells]
            given: dict[str, Any] = cells | {x: nested(cells[x], f"`{x}=`") for x in tables}
            problem = read_problem(replace(self.options, **given))
            case: QueueCase = case_for(problem)
            if problem.budget is None:
                case = policy_case(case.system, self._policy(row, case))
        return replace(case, id=f"line-{row.line}")

    def answer(self, row: Row, case: QueueCase) -> Answer | Fault:
        delay, status = self.value(row, "delay"), self.value(row, "status")
        reply: dict[str, Any] = {"status": status, "stderr": self.value(row, "stderr")}
        reply["delay"] = "inf" if str(delay).lower() == "infeasible" else delay
        try:
            if reply["delay"] not in (None, "inf"):
                reply["stderr"] = reply["stderr"] and rational(reply["stderr"], "its stderr")
                reply |= {
                    x: y for x, y in self._policy(row, case).items() if x in kind_of(case).keys
                }
        except InputError as error:
            return Fault("garbage", str(error).removesuffix("."))
        answer = read_reply(reply, case)
        unexplained = delay is None and meaning(status, with_delay=False) is Says.NOTHING
        if unexplained and isinstance(answer, Answer):
            return replace(answer, notes=(BLANK_DELAY,))
        return answer

    def mdp_case(self, row: Row) -> MDPCase:
        """The row's MDP. Without a discount, the case asks for the long-run mean."""
        cells = {x: self._input(row, x) for x in MDP if x != "discount" or self.value(row, x)}
        with self._placing(row, cells):
            moves, costs = (nested(cells[x], f"`{x}=`") for x in MDP[:2])
            case = MDPCase.of(moves, costs, cells.get("discount"))
        return replace(case, id=f"line-{row.line}")

    def mdp_answer(self, row: Row, case: Any) -> Answer | Fault:
        keys = [key for key in kind_of(case).keys if self.value(row, key)]
        try:
            reply = {key: nested(self.text(row, key), f"its {key}") for key in keys}
        except InputError as error:
            return Fault("garbage", str(error).removesuffix("."))
        return read_reply({**reply, "status": self.value(row, "status")}, case)

    def _input(self, row: Row, role: str) -> str:
        column, text = self.columns[role][0], self.text(row, role)
        if not text:
            raise InputError(f"{self.table.place(row, column)} is empty, but must give {role}.")
        self._require_same_twin(row, column)
        unit = role_and_unit(self.table.names[column])[1]
        return f"{text} {unit}" if unit and not re.search(r"[%WwBbm]$", text) else text

    def _require_same_twin(self, row: Row, column: int) -> None:
        """The exact column is read, so a change to the rounded one must not go unseen."""
        for twin in rounded_twins(self.table, column):
            place = self.table.place(row, twin)
            both = [re.findall(r"[^][\s,;]+", row.cells[i]) for i in (column, twin)]
            if len(both[0]) != len(both[1]) or not all(
                x == y or abs(rational(x, place) - rational(y, place)) <= abs(rational(x)) / 10**5
                for x, y in zip(*both, strict=True)
            ):
                other = self.table.describe([column])
                raise InputError(f"{place} differs from {other}. Remove one of the two columns.")

    def _policy(self, row: Row, case: QueueCase) -> dict[str, Any]:
        """What the row gives of a policy, under the keys of a reply."""
        if self.value(row, "policy"):
            return {"policy": nested(self.text(row, "policy"), "its policy")}
        state, chance = (self.value(row, role) for role in ("randomized_state", "probability"))
        if state and not chance:
            raise InputError("its randomized state has no probability.")
        given: dict[str, Any] = {
            "randomized": {"state": state, "probability": chance} if state else None
        }
        levels = self.text(row, "thresholds")
        if all(x.strip("[]() ") in _MISSING for x in levels.lower().split(";")):
            return given
        if case.system.states == 2 and re.fullmatch(r"\d+\.\d+", levels):
            levels = levels.replace(".", " ")  # `0,3` was taken for a decimal comma
        items = split_list(levels, "its list of thresholds")
        return given | {
            "thresholds": ["inf" if x.lower() in ("none", "null") else x for x in items]
        }

    @contextmanager
    def _placing(self, row: Row, cells: dict[str, str]) -> Iterator[None]:
        """Name the row in a message, and the columns that stood in for options."""
        try:
            yield
        except InputError as error:
            message = str(error).removeprefix("the row: ")
            for role in cells:
                name = f"column {self.table.describe(self.columns[role])}"
                if message.startswith(f"`{role}=`"):
                    message = name + message.removeprefix(f"`{role}=`")
                if role in ("eta", "power") and not is_list(cells[role]) and role in str(error):
                    message += f" If {name} is a result, leave it out with `column={role}=`."
            raise InputError(f"{self.table.source}, line {row.line}: {message}") from None


def nested(text: str, name: str) -> list[Any]:
    """A list, or lists of lists: `[[1, 3], [2, 6]]`, `[[1 3] [2 6]]` or MATLAB's `[1 3; 2 6]`."""
    text, _, unit = re.sub(r"(?<=\])\s*(\w+)$", r"|\1", plain(text)).partition("|")
    if ";" in text:
        if "[" not in text and re.search(r"\d,\d", text):
            raise InputError(
                f"{name} may be a matrix or have decimal commas: {quoted(text)}. "
                "Use brackets and decimal points."
            )
        text = f"[[{text.strip('[]').replace(';', '][')}]]"
    stack: list[list[Any]] = [[]]
    for piece in re.findall(
        r"[][()]|[^][()]+", re.sub(r"(np\.)?array\((.*)\)", r"\2", text, flags=re.DOTALL)
    ):
        if piece in "[(" and len(stack) <= _DEEPEST:
            stack.append([])
        elif piece in "])" and len(stack) > 1:
            closed = stack.pop()
            stack[-1].append(closed)
        elif piece.strip(", \n"):
            stack[-1] += [x + unit for x in split_list(piece.strip(", \n"), name)]
    if len(stack) > 1:
        raise InputError(f"{name} has a bracket that does not close: {quoted(text)}.")
    (items,) = stack
    return list(items[0] if len(items) == 1 and isinstance(items[0], list) else items)


def _bare(cell: str) -> str:
    """Without the brackets of an array: `[0.4]` is 0.4, and `[]` is empty."""
    match = re.fullmatch(r"(?:array\()?\[+([^][]*)\]+\)?", plain(cell))
    return match[1].strip() if match else plain(cell)
