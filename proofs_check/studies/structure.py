"""`structure`: whether a model's optimal policies obey the statements of a threshold theorem."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from textwrap import wrap
from typing import Any

import exact
from exact.core.numbers import human
from proofs_check.io.output.terminal import show, table, with_flags
from proofs_check.problems import ModelProblem
from proofs_check.studies.study import Study

_INDENT: Any = {"initial_indent": "  ", "subsequent_indent": "  ", "break_on_hyphens": False}


@dataclass(frozen=True)
class Judged(Study):
    found: exact.Structure

    @property
    def decided(self) -> bool:
        return all(finding.verdict != "undecided" for finding in self.found.findings.values())

    def show(self) -> None:
        rows: list[tuple[str, str, str]] = []
        for name, finding in self.found.findings.items():
            rows.append((name, finding.verdict, finding.statement))
            rows += (("", "", line) for line in wrap(with_flags(finding.reason), 78, **_INDENT))
        table(rows)
        pieces = f"{self.found.pieces} piece{'s' * (self.found.pieces != 1)}"
        show(
            f"\nThese verdicts are about this one model, at the max loss "
            f"{human(self.found.max_loss)}. They rest on {pieces} of its frontier."
        )

    def fields(self) -> dict[str, Any]:
        findings = {
            name: asdict(finding) | {"reason": with_flags(finding.reason)}
            for name, finding in self.found.findings.items()
        }
        return {"findings": findings, "pieces": self.found.pieces}

    def kind(self, command: str) -> str:
        return command


def judge(
    problem: ModelProblem, statements: Sequence[str], max_pieces: int, advance: Callable[[], None]
) -> Judged:
    limits = {"max_pieces": max_pieces, "max_digits": problem.max_digits}
    found = exact.structure(problem.model, problem.max_loss, statements, advance=advance, **limits)
    return Judged(problem, (), found)
