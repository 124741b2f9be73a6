"""What the symbols of a claim mean, and short names for the statements that recur."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from proofs_check.kernel.terms import Term, same, substitute
from proofs_check.verification import symbols as names
from proofs_check.verification.printing import formula, formulas
from proofs_check.verification.records import Formula, Symbol


class Phrase(NamedTuple):
    """A statement that is shown as its subjects and some words, such as "y is a point of (17)"."""

    subjects: list[Term]
    words: str
    statement: Term


@dataclass(frozen=True, eq=False)
class Glossary:
    meanings: Mapping[str, str] = field(default_factory=dict)  # by the name of a variable
    phrases: Sequence[Phrase] = ()
    companions: Mapping[str, str] = field(default_factory=dict)  # names in prose, by a variable

    def formula(self, term: Term) -> Formula:
        return formula(term, self.abbreviate)

    def formulas(self, terms: Iterable[Term]) -> tuple[Formula, ...]:
        return tuple(line for term in terms for line in formulas(term, self.abbreviate))

    def abbreviate(self, term: Term) -> tuple[list[Term], str] | None:
        found = _phrase(self, term) if term.op in ("and", "forall", "exists") else None
        return found and (found[1], found[0].words)

    def symbols(self, terms: Iterable[Term]) -> tuple[Symbol, ...]:
        """The meaning of each name and each phrase that the terms show."""
        shown = {x for term in terms for x in self._shown(term)}
        shown |= {name for name, variable in self.companions.items() if variable in shown}
        plain = [(name, meaning) for name, meaning in self.meanings.items() if name in shown]
        return (
            *(
                Symbol(Formula(*(names.plain(x, tex) for tex in (False, True))), meaning)
                for x, meaning in plain
            ),
            *(self._spelt_out(x) for x in self.phrases if x.words in shown),
        )

    def _spelt_out(self, phrase: Phrase) -> Symbol:
        others = Glossary(phrases=[x for x in self.phrases if x is not phrase])
        return Symbol(self.formula(phrase.statement), "means", others.formulas([phrase.statement]))

    def _shown(self, term: Term) -> Iterator[str]:
        if not self.meanings:
            return
        if found := self.abbreviate(term):
            yield found[1]
        if term.op == "variable":
            name = term.args[0]
            yield name if name in self.meanings else name.rpartition("_")[0]  # without its mark
        elif term.op != "number":
            yield from _shown_in(self, term)


@lru_cache(maxsize=65536)
def _shown_in(glossary: Glossary, term: Term) -> frozenset[str]:
    return frozenset(name for part in term.args for name in glossary._shown(part))


@lru_cache(maxsize=65536)
def _phrase(glossary: Glossary, term: Term) -> tuple[Phrase, list[Term]] | None:
    """The phrase that the term is, perhaps with marks on its names, and its subjects there."""
    for phrase in glossary.phrases:
        pattern = phrase.statement
        if (pattern.op, len(pattern.args), len(pattern.free)) == (
            term.op,
            len(term.args),
            len(term.free),
        ):
            by_stem = {(x.args[0].rpartition("_")[0], x.sort): x for x in term.free - pattern.free}
            marks = {x: by_stem.get(x.args, x) for x in pattern.free}
            if same(substitute(pattern, marks), term):
                return phrase, [marks[x] for x in phrase.subjects]
    return None
