"""The ledger in a terminal: the findings on one screen, a line for each claim, or one in full."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import groupby
from shutil import get_terminal_size
from textwrap import wrap

from rich.cells import cell_len
from rich.console import Console, Group, RenderableType
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from proofs_check.io.output.terminal import printable
from proofs_check.verification.records import ClaimRecord, Claims, Formula, Outcome, Verdict
from proofs_check.verification.report import outline
from proofs_check.verification.report.outline import Entry, Item, listed, name

_COLOURS = {
    Verdict.REFUTED: "bold red",
    Verdict.UNDECIDED: "bold magenta",
    Verdict.HOLDS_IF: "yellow",
    Verdict.HOLDS: "green",
    Verdict.DEFINITION: "dim",
}
_WIDTH = 120  # where the output is no terminal, and so has no width
_NAME_WIDTH = len("Before Theorem 2")


def show_findings(ledger: Claims) -> None:
    """Each root cause, with what follows from it beneath."""
    parts: list[RenderableType] = [_text(x, "bold") for x in outline.summary(ledger)]
    rest = []
    for section in outline.sections(ledger):
        if section.is_about_faults:
            parts += [
                _text(f"\n{section.heading}", "bold"),
                _rows(_causes(section.items), _NAME_WIDTH),
            ]
        else:
            rest.append(f"{section.heading}: {_tally(x.claim for x in section.items)}.")
    _print(
        *parts, _text(""), _text(" ".join(rest)), *_closing(ledger, "Every claim: verify --all. ")
    )


def _causes(items: list[Item]) -> Iterator[tuple[str, Text]]:
    for consequences, group in groupby(items, lambda x: x.finding and x.finding.consequences):
        causes = list(group)
        for item in causes:
            yield (
                name(item.claim.id),
                _text(item.finding.summary) if item.finding else _gist(item.claim),
            )
        if consequences:
            subject = "These also affect" if causes[1:] else "This also affects"
            yield "", _text(f"{subject} {listed(map(name, consequences))}.", "dim")


def _tally(claims: Iterable[ClaimRecord]) -> str:
    counts = Counter(claim.evidence or "" for claim in claims)
    return listed(f"{count} {evidence}".strip() for evidence, count in counts.items())


def show_every_claim(ledger: Claims) -> None:
    parts: list[RenderableType] = [_text(x, "bold") for x in outline.summary(ledger)]
    widths = (
        max(len(x.id) for x in ledger.claims),
        max(len(outline.standing(x)) for x in ledger.claims),
    )
    for section in outline.sections(ledger):
        claims = (x for item in section.items for x in (item.claim, *item.consequences))
        rows = ((x.id, _text(outline.standing(x), _COLOURS[x.verdict]), _gist(x)) for x in claims)
        parts += [_text(f"\n{section.heading}", "bold"), _rows(rows, *widths)]
    _print(*parts, _text(""), *_closing(ledger, ""))


def _gist(claim: ClaimRecord) -> Text:
    last = [claim, *outline.corrections(claim)][-1]
    witness = claim.faulty_quantity or claim.counterexample
    if not claim.decided:
        detail = last.coq_scope if last.coq == "failed" else last.scope
    elif witness and claim.verdict is Verdict.REFUTED:
        detail = witness.summary + (
            "" if last is claim else f" Correction: {outline.standing(last)}."
        )
    else:
        detail = claim.hypothesis or claim.finding
    return _text(outline.heading(claim)) + _text(f"\n{detail}" if detail else "", "dim")


def _closing(ledger: Claims, advice: str) -> Iterator[Text]:
    results = [x for claim in ledger.claims for x in (claim, *outline.corrections(claim))]
    checked = sum(x.coq == "checked" for x in results)
    if any(x.coq for x in results):
        yield _text(f"Coq checked {checked} of the claims and corrections.")
    else:
        yield _text("For a second opinion on the main theorems from Coq: verify --coq.")
    yield _text(outline.warning(ledger) or f"{advice}One claim with its proof: verify eq22.")


def show_in_full(ledger: Claims, *, obligations: bool) -> None:
    for number, claim in enumerate(ledger.errors_first()):
        if number:
            print()
        _print(*_in_full(claim, obligations, corrected=False))
        for correction in outline.corrections(claim):
            _print(*_in_full(correction, obligations, corrected=True))
    if warning := outline.warning(ledger):
        _print(_text(f"\n{warning}"))


def _in_full(claim: ClaimRecord, obligations: bool, *, corrected: bool) -> Iterator[RenderableType]:
    title = f"\nCorrection  {claim.title}" if corrected else outline.heading(claim)
    yield _text(f"{title}: ", "bold") + _text(outline.standing(claim), _COLOURS[claim.verdict])
    blocks = [(x.label, _body(x)) for x in outline.account(claim, corrected=corrected)]
    blocks += _proof(claim, obligations) if claim.verdict is not Verdict.REFUTED else []
    blocks += [(x.label, _body(x)) for x in outline.support(claim)]
    blocks.append(("Obligations", list(_obligations(claim, obligations))))
    for label, body in blocks:
        if body:
            yield from (
                _text(f"\n{label}", "bold"),
                Padding(Group(*body), (0, 0, 0, 2), expand=False),
            )


def _proof(claim: ClaimRecord, in_detail: bool) -> list[tuple[str, list[RenderableType]]]:
    steps = Table.grid(padding=(0, 1))
    steps.add_column(justify="right", no_wrap=True)
    steps.add_column(overflow="fold")
    for number, step in enumerate(claim.steps, 1):
        source = f" (see {name(step.claim)})" if step.claim else ""
        formulas = _formulas(step.statement if in_detail else (), 2)
        steps.add_row(f"{number}.", Group(_text(f"{step.title}{source}."), *formulas))
    blocks: list[tuple[str, list[RenderableType]]] = [
        ("Idea of the proof", [_text(claim.idea)] if claim.idea else []),
        ("Main steps", [steps] if claim.steps else []),
    ]
    for label, part in outline.parts(claim) if in_detail else ():
        assuming = [_text("assuming"), *_formulas(part.assumptions, 2)] if part.assumptions else []
        blocks.append((label, [*_formulas(part.statements), *assuming]))
    # A numbered claim is in the paper's own symbols.
    return blocks + _symbols(claim) if in_detail or not outline.is_numbered(claim) else blocks


def _symbols(claim: ClaimRecord) -> list[tuple[str, list[RenderableType]]]:
    names = Table.grid(padding=(0, 2))
    phrases: list[RenderableType] = []
    for symbol in claim.symbols:
        if symbol.formulas:
            phrases += [
                _text(f"“{symbol.written.text}” {symbol.meaning}"),
                *_formulas(symbol.formulas, 2),
            ]
        else:
            names.add_row(_text(symbol.written.text), _text(symbol.meaning))
    return [("Symbols", [names] if names.rows else []), ("Phrases used above", phrases)]


def _obligations(claim: ClaimRecord, every_one: bool) -> Iterator[RenderableType]:
    done = sum(x.outcome is Outcome.DISCHARGED for x in claim.obligations)
    for step in claim.obligations:
        if every_one or step.outcome is not Outcome.DISCHARGED:
            mark = "✓" if step.outcome is Outcome.DISCHARGED else step.outcome.upper()
            yield _text(f"{mark} {step.name} ({step.prover})")
            yield from _formulas([step.statement] if step.statement else [], 4)
    if claim.obligations and not every_one:
        rest = "--obligations lists them, with the exact statement"
        yield _text(f"{done} of {len(claim.obligations)} discharged. {rest}.")


def _body(entry: Entry) -> list[RenderableType]:
    return [*map(_text, entry.prose), *_formulas(entry.formulas)]


def _formulas(formulas: Iterable[Formula], indent: int = 0) -> list[RenderableType]:
    lines = (line for formula in formulas for line in formula.text.splitlines())
    return [
        _text(" " * indent + part)
        for line in lines
        for part in _fitted(line, _width() - indent - 6)
    ]


def _fitted(line: str, width: int) -> list[str]:
    """A formula has the whole width. If it is wider, its condition moves to the next line, and
    then it breaks between its factors."""
    if cell_len(line) <= width:
        return [line]
    formula, *condition = re.split(r"(?<=\S)  +", line, maxsplit=1)
    spaced = formula if cell_len(formula) <= width else formula.replace("·", " · ")
    deeper = " " * (len(line) - len(line.lstrip()) + 4)
    parts = [spaced] if cell_len(spaced) <= width else wrap(spaced, width, subsequent_indent=deeper)
    return parts + [
        x for part in condition for x in wrap(deeper + part, width, subsequent_indent=deeper)
    ]


def _rows(rows: Iterable[tuple[str | Text, ...]], *widths: int) -> Padding:
    """The last column wraps, and the others are at least this wide."""
    table = Table.grid(padding=(0, 2))
    for width in widths:
        table.add_column(min_width=width, no_wrap=True)
    table.add_column(overflow="fold")
    for row in rows:
        table.add_row(*(x if isinstance(x, Text) else _text(x) for x in row))
    return Padding(table, (0, 0, 0, 2), expand=False)


def _text(words: str, style: str = "") -> Text:
    return Text(printable(words), style=style)


def _width() -> int:
    return get_terminal_size((_WIDTH, 0)).columns


def _print(*parts: RenderableType) -> None:
    console = Console(highlight=False, width=_width())
    with console.capture() as captured:  # Rich would exit by itself on a closed pipe
        console.print(Group(*parts))
    print("\n".join(line.rstrip() for line in captured.get().splitlines()))
