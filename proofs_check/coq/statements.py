"""Writes the statements that Coq must prove, from the terms that `verify` judges."""

import re
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from proofs_check.claims import program, structure
from proofs_check.coq.printer import COMPARED, binders, name, proposition, real
from proofs_check.kernel.language import TRUE, all_of, eq, total
from proofs_check.kernel.terms import BOOL, Term, substitute
from proofs_check.lemmas import closed_forms, link, points, thresholds
from proofs_check.lemmas import notation as paper
from proofs_check.lemmas.conversion import defined
from proofs_check.verification.claim import Reading

_HEADER = """\
(** The statements that Coq proves, as `delaypower verify --coq` printed them. *)

From DelayPower Require Import Model.
From DelayPower Require Printed General.
"""
_PROVIDED = "optimum_is_provided"
_EXAMPLE_BUFFER = 100
_LINK = (paper.alpha, paper.xi, paper.M, paper.eta, paper.P, paper.Q)
# Other variables come in this order, and then by name.
_ORDER = ("p_max", "g", "f", "y", "pi", "D_bar", "P_bar", "t", "m_tilde", "z", "Gamma")
# The states 1…M are those that can send, and the rest of the probability is outage.
USABLE = total(paper.eta(paper.m), (paper.m, 1, paper.M))
WITH_OUTAGE = all_of(link.RATE, link.RATIO, link.POSSIBLE, paper.alpha < USABLE, USABLE <= 1)
_RIVAL = paper.marked("rival", paper.g, paper.f, paper.y, paper.pi, paper.delay, paper.power)


@dataclass(frozen=True)
class Phrase:
    """Words of Coq's definitions, which the kernel lacks. Each {} stands for one part."""

    text: str
    parts: tuple["Term | Phrase", ...] = ()
    binds: tuple[Term, ...] = ()  # variables of the parts that the text itself binds

    @property
    def free(self) -> frozenset[Term]:
        return frozenset().union(*(part.free for part in self.parts)) - set(self.binds)


Part = Term | Phrase


@dataclass(frozen=True)
class Statement:
    """For all values of the variables, what is assumed implies what is concluded."""

    assumed: tuple[Part, ...]
    concluded: tuple[Part, ...]
    example: str = "is_papers_link"  # a link of `Model.v` on which the assumptions can be met


def statement_of(reading: Reading) -> Statement:
    """The reading, which also says that its statements divide by no zero."""
    conditions = (x for x in map(defined, reading.statements) if x is not TRUE)
    example = "is_two_state_link" if eq(paper.M, 2) in reading.assumed else "is_papers_link"
    return Statement(reading.assumed, (*reading.statements, *dict.fromkeys(conditions)), example)


def _recurring() -> list[tuple[str, str, Term]]:
    """Statements that get a name and a title, each before those that use it."""
    factors = all_of(*closed_forms.definitions().values())
    return [
        ("is_link", "A link of the paper", all_of(*link.ANY_LINK)),
        ("is_link_with_outage", "A link whose usable states can carry its traffic", WITH_OUTAGE),
        ("is_sorted", "Every state occurs, in order of power", all_of(link.OCCURS, link.SORTED)),
        ("is_policy", "(13), but for its budget", program.is_policy()),
        ("is_point", "(17), but for its budget", points.is_point()),
        ("is_feasible", "Some point of (17) meets the budget", points.is_feasible()),
        ("is_unbeaten", "No point within the budget has less delay", points.is_unbeaten()),
        ("are_ordered", "Thresholds that start at 0 and never fall", thresholds.VALID),
        ("has_threshold_form", "(18), with the budget spent", thresholds.has_threshold_form()),
        ("is_last_sender", "Γ of (19)", thresholds.LAST),
        ("are_factors", "χ, the corrected φ1 and φ2, θ and ν", factors),
    ]


def coq_name(claim_id: str) -> str:
    return claim_id.replace("-", "_")


def source(
    files: Mapping[str, Mapping[str, Sequence[Statement]]], titles: Mapping[str, str]
) -> str:
    """`Statements.v`, from the statements and the title of each claim in each file of proofs.

    It has a definition for each claim, and for each file one that says that all the assumptions
    of its claims can be met.
    """
    writer, definitions = _Writer(), [_HEADER]
    definitions += [writer.abbreviation(*named) for named in _recurring()]
    # Every claim about the optimum of Theorem 2 also says that there is one.
    provided = statement_of(structure.some_optimum())
    both = writer.theorem(provided), *writer.examples([provided])
    definitions.append(_definition(_PROVIDED, "Some optimum has the threshold form", both))
    for file, claims in files.items():
        for claim_id, statements in claims.items():
            texts = (f"  {_PROVIDED}" if x == provided else writer.theorem(x) for x in statements)
            definitions.append(_definition(coq_name(claim_id), titles[claim_id], texts))
        every_statement = [x for statements in claims.values() for x in statements if x != provided]
        title = f"The hypotheses of {', '.join(map(coq_name, claims))} can be met"
        definitions.append(_definition(f"{file}_example", title, writer.examples(every_statement)))
    return "\n".join(definitions)


class _Writer:
    def __init__(self) -> None:
        self.named: dict[Term, str] = {}

    def abbreviation(self, called: str, title: str, term: Term) -> str:
        variables = _variables([term])
        parts = term.args if term.op == "and" else [term]
        body = _lines((self._text(part) for part in parts), " /\\")
        for names in ({}, _RIVAL):
            arguments = (name(names.get(x, x)) for x in variables)
            self.named[substitute(term, names)] = " ".join((called, *arguments))
        head = _lines([f"Definition {called} {binders(variables)} : Prop :="], "", "")
        return f"{_comment(title)}{head}\n{body}.\n"

    def theorem(self, statement: Statement) -> str:
        opening = self._opening("forall", statement.assumed, statement.concluded, " ->")
        return f"{opening} ->\n" + _lines(map(self._text, statement.concluded), " /\\")

    def examples(self, statements: Sequence[Statement]) -> Iterator[str]:
        """On each example link, the assumptions of all its statements hold together."""
        for example in dict.fromkeys(x.example for x in statements):
            parts = [part for x in statements if x.example == example for part in x.assumed]
            if paper.Q in _variables(parts):
                parts.append(eq(paper.Q, _EXAMPLE_BUFFER))
            fixed = Phrase(
                f"{example} {{}} {{}} {{}} {{}}", (paper.alpha, paper.M, paper.eta, paper.P)
            )
            yield self._opening("exists", (fixed, *dict.fromkeys(parts)), (), " /\\")

    def _opening(
        self, quantifier: str, assumed: Sequence[Part], rest: Sequence[Part], sign: str
    ) -> str:
        """The link's variables and what is assumed of them alone, and then the others."""
        parts, variables = self._grouped(assumed), _variables([*assumed, *rest])
        first = [x for x in _LINK if x in variables or x is not paper.Q]
        later = [x for x in variables if x not in _LINK]
        lines = []
        for group, is_first in ((first, True), (later, False)):
            texts = [self._text(x) for x in parts if (x.free <= set(_LINK)) == is_first]
            head = _lines([f"{quantifier} {binders(group)},"], "") + "\n" if group else ""
            lines += [head + _lines(texts, sign)] if head or texts else []
        return f"{sign}\n".join(lines)

    def _grouped(self, parts: Sequence[Part]) -> list[Part]:
        """Assumptions that together make a named one become that one. The named come first."""
        whole = [x for x in self.named if x.op == "and" and set(x.args) <= set(parts)]
        inside = {part for x in whole for part in x.args}
        rest = [x for x in parts if x not in inside and x not in whole]
        return [
            *(x for x in self.named if x in whole or x in rest),
            *(x for x in rest if x not in self.named),
        ]

    def _text(self, part: Part) -> str:
        if isinstance(part, Phrase):
            return f"({part.text.format(*map(self._text, part.parts))})"
        if part.sort == BOOL:
            return proposition(part, self.named, COMPARED)
        return name(part) if part.op == "variable" else real(part)


def _variables(parts: Iterable[Part]) -> list[Term]:
    """The free variables, in a fixed order."""
    first = {title: place for place, title in enumerate((*map(name, _LINK), *_ORDER))}
    free = frozenset().union(*(part.free for part in parts))
    return sorted(free, key=lambda x: (first.get(name(x), len(first)), name(x)))


def _definition(called: str, title: str, parts: Iterable[str]) -> str:
    texts = list(parts)
    body = "\n  /\\\n".join(f"  ({text.lstrip()})" for text in texts) if texts[1:] else texts[0]
    return f"{_comment(title)}Definition {called} : Prop :=\n{body}.\n"


def _comment(title: str) -> str:
    """The title, with nothing in it that could open a comment or a string, or close this one."""
    words = re.sub(r'(?<=\()(?=\*)|(?<=\*)(?=\))|"', " ", title)
    return textwrap.fill(f"(** {words}. *)", 92, subsequent_indent="    ") + "\n"


def _lines(texts: Iterable[str], sign: str, indent: str = "  ") -> str:
    """Each text on lines of its own, which do not break inside a short bracket."""
    wrapper = textwrap.TextWrapper(
        92, indent, indent + "    ", break_long_words=False, break_on_hyphens=False
    )
    glued = (re.sub(r"\([^()]{,40}\)", lambda x: x[0].replace(" ", "\0"), text) for text in texts)
    return f"{sign}\n".join(map(wrapper.fill, glued)).replace("\0", " ")
