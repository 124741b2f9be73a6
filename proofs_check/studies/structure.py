"""`structure`: whether a model's optimal policies obey the statements of a threshold theorem."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from textwrap import fill, wrap
from typing import Any

import exact
from exact.core.numbers import human
from exact.model.structure.theorem import CLAIM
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
        show("\n" + fill(str(self.found.theorem), 100, break_on_hyphens=False))
        if pieces := self.found.pieces:
            walked = "1 piece" if pieces == 1 else f"{pieces} pieces"
            show(
                f"The walk covered {walked} of this one model's frontier, at the max loss "
                f"{human(self.found.max_loss)}."
            )

    def fields(self) -> dict[str, Any]:
        findings = {
            name: asdict(finding) | {"reason": with_flags(finding.reason)}
            for name, finding in self.found.findings.items()
        }
        theorem = {"claim": CLAIM, **asdict(self.found.theorem)}
        return {"findings": findings, "pieces": self.found.pieces, "theorem": theorem}

    def kind(self, command: str) -> str:
        return command


def judge(
    problem: ModelProblem, statements: Sequence[str], max_pieces: int, advance: Callable[[], None]
) -> Judged:
    limits = {"max_pieces": max_pieces, "max_digits": problem.max_digits}
    found = exact.structure(problem.model, problem.max_loss, statements, advance=advance, **limits)
    return Judged(problem, (), found)
