"""The kernel's terms as plain text and as LaTeX, so that what a report shows is what was judged."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from math import prod

from gmpy2 import mpq

from proofs_check.kernel.language import conjuncts, prefix, unapplied
from proofs_check.kernel.terms import BOOL, INT, RELATIONS, Term, as_term
from proofs_check.verification import symbols
from proofs_check.verification.records import Formula

# For a statement that has a name: the thing that it is about, and the words that follow.
Abbreviate = Callable[[Term], tuple[list[Term], str] | None]

_LEADING = ("pi", "eta", "P")  # the order in which the paper writes these factors
_SIGNS = {"<=": ("≤", r"\leq"), ">=": ("≥", r"\geq")}
_MIRRORED = {">=": "<=", ">": "<"}
_LOGIC, _SUM, _PRODUCT, _ATOM = range(4)  # how tightly a piece binds
_LONGEST = 1500  # characters of a term that is written out; a user's may have millions
_ONE_LINE = 60
_ZERO, _ONE = as_term(0), as_term(1)


def formula(term: Term, abbreviate: Abbreviate | None = None) -> Formula:
    return Formula(*(_Writer(tex, abbreviate).line(term) for tex in (False, True)))


def formulas(term: Term, abbreviate: Abbreviate | None = None) -> Iterator[Formula]:
    """A long statement line by line: what exists, and then each of its parts."""
    if term.op not in ("exists", "and") or (abbreviate and abbreviate(term)):
        yield formula(term, abbreviate)
    elif term.op == "exists":
        variables, body = prefix(term, "exists")
        writers = _Writer(False, None), _Writer(True, None)
        yield Formula(*(x.words("For some ") + x.listed(variables) + x.words(":") for x in writers))
        yield from formulas(body, abbreviate)
    elif all(x.op in RELATIONS for x in conjuncts(term)) and len(text(term)) < _ONE_LINE:
        yield formula(term, abbreviate)
    else:
        yield from (line for part in term.args for line in formulas(part, abbreviate))


def text(term: Term) -> str:
    return _Writer(False, None).line(term)


def _flat(term: Term, op: str) -> Iterator[Term]:
    if term.op != op or _rounded_up(term) is not None:
        yield term
    else:
        yield from (x for part in term.args for x in _flat(part, op))


def _rounded_up(term: Term) -> Term | None:
    """x, if the term is the ceiling of x, which the kernel writes as −⌊−x⌋."""
    if term.op == "*" and term.args and term.args[-1].op == "floor":
        inside = term.args[-1].args[0]
        if inside.op == "*" and inside.args and term is -Term("floor", -inside.args[-1]):
            return inside.args[-1]  # type: ignore[no-any-return]
    return None


def _signed(term: Term) -> tuple[bool, list[Term]]:
    """Whether a product has a minus sign, and its factors without that."""
    factors = list(_flat(term, "*"))
    size = prod((x.args[0] for x in factors if x.op == "number"), start=mpq(1))
    above, below = (Term("number", mpq(abs(x))) for x in (size.numerator, size.denominator))
    numbers = [x for x in (above, Term("inverse", below)) if x not in (_ONE, Term("inverse", _ONE))]
    return size < 0, numbers + [x for x in factors if x.op != "number"]


def _is_loop(term: Term) -> bool:
    return term.op in ("sum", "product")


def _factor_place(factor: Term) -> tuple[bool, bool, bool, int]:
    """Constants come first. Sums and products come last, since they reach to the end."""
    head = unapplied(factor)[0]
    stem = head.args[0].partition("_")[0] if head.op == "variable" else ""
    rank = _LEADING.index(stem) if stem in _LEADING else len(_LEADING) + (factor.op == "+")
    varies = any(isinstance(x.sort, tuple) for x in factor.free) or stem in ("P", "D")
    is_atom = factor.op in ("number", "variable")
    return _is_loop(factor), varies, not is_atom, -1 if factor.op == "number" else rank


@lru_cache(maxsize=65536)
def _piece(writer: "_Writer", term: Term) -> tuple[str, int]:
    written, binding = writer.piece(term)
    if len(written) > _LONGEST and term.sort != BOOL:
        return writer.words("(a long formula)"), _ATOM
    return written, binding


@dataclass(frozen=True)
class _Writer:
    tex: bool
    abbreviate: Abbreviate | None

    def pick(self, plain: str, tex: str) -> str:
        return tex if self.tex else plain

    def sign(self, op: str) -> str:
        return self.pick(*_SIGNS[op]) if op in _SIGNS else op

    def words(self, words: str) -> str:
        return self.pick(words, rf"\text{{{words}}}")

    def write(self, term: Term, at_least: int = _LOGIC) -> str:
        written, binding = _piece(self, term)
        return written if binding >= at_least else self.bracketed(written)

    def bracketed(self, written: str) -> str:
        return self.pick(f"({written})", rf"\left({written}\right)")

    def line(self, term: Term) -> str:
        """A whole statement. Its range follows it, and each case has a line of its own."""
        if self.abbreviate and self.abbreviate(term):
            return self.write(term)
        variables, body = prefix(term)
        guard, body = body.args if body.op == "implies" else (Term("and"), body)
        scope = [self.words("for all ") + self.listed(variables)] if variables else []
        scope += [self.write(guard)] if self.conjuncts(guard) else []
        written = self.write(body)
        if body.op == "=" and body.args[1].op == "if" and not self.special(body.args[1]):
            written = self.write(body.args[0]) + " =" + self.cases(body.args[1], stacked=True)
        if not scope:
            return written
        where, gap = self.words(" with ").join(scope), "\n  " if "\n" in written else "   "
        return self.pick(f"{written}{gap}({where})", rf"{written} \qquad \left({where}\right)")

    def listed(self, terms: list[Term]) -> str:
        return self.pick(", ", r",\, ").join(map(self.write, terms))

    def piece(self, term: Term) -> tuple[str, int]:
        if term.op in ("variable", "apply"):
            head, indices = unapplied(term)
            inside = ",".join(map(self.write, indices))
            if indices:
                return symbols.indexed(head.args[0], inside, self.tex), _ATOM
            return symbols.written(head.args[0], self.tex), _ATOM
        if term.sort == BOOL:
            return self.statement(term), _LOGIC
        if special := self.special(term):
            return special, _ATOM
        if term.op == "+":
            return self.terms(term), _SUM
        if term.op == "power":
            base, exponent = self.write(term.args[0], _ATOM), term.args[1]
            plain = f"{base}^{self.write(exponent, _ATOM)}"
            return self.pick(plain, f"{{{base}}}^{{{self.write(exponent)}}}"), _PRODUCT
        if _is_loop(term):
            return self.loop(term), _PRODUCT
        if term.op == "if":
            return self.cases(term, stacked=False), _LOGIC
        minus, factors = _signed(term)
        written = self.quotient(factors)
        return (self.pick("−", "-") + written, _SUM) if minus else (written, _PRODUCT)

    def special(self, term: Term) -> str | None:
        """A whole number, or an operation that brings its own brackets."""
        op, args = term.op, term.args
        if op == "number":
            return str(args[0]) if term.sort == INT and args[0] >= 0 else None
        if op == "log":
            base, argument = map(self.write, args)
            return self.pick(f"log[{base}]({argument})", rf"\log_{{{base}}}\left({argument}\right)")
        if op == "floor":
            return self.fenced(args, "⌊{}⌋", r"\left\lfloor {}\right\rfloor")
        if (value := _rounded_up(term)) is not None:
            return self.fenced([value], "⌈{}⌉", r"\left\lceil {}\right\rceil")
        if op != "if":
            return None
        condition, then, otherwise = args
        if (then, otherwise) == (_ONE, _ZERO):
            return self.fenced([condition], "[{}]", r"\left[{}\right]")
        if condition.op == "<" and then is -otherwise and condition is (otherwise < 0):
            return self.fenced([otherwise], "|{}|", r"\left|{}\right|")
        name = {"<=": "min", ">=": "max"}.get(condition.op)
        if name and condition.args == args[1:]:
            return self.fenced(args[1:], name + "({})", rf"\{name}\left({{}}\right)")
        return None

    def fenced(self, inside: tuple[Term, ...] | list[Term], plain: str, tex: str) -> str:
        return self.pick(plain, tex).format(self.listed(list(inside)))

    def terms(self, term: Term) -> str:
        def place(part: tuple[bool, list[Term]]) -> tuple[bool, bool, bool, int]:
            minus, factors = part
            is_number = not any(x.free for x in factors)  # last in i + 1, but first in 1 + ξ
            has_loop = any(map(_is_loop, factors))
            return (
                minus,
                is_number == (term.sort == INT),
                has_loop,
                sum(len(text(x)) for x in factors),
            )

        parts = [x for x in _flat(term, "+") if x.op != "number"]
        constant = sum((x.args[0] for x in _flat(term, "+") if x.op == "number"), start=mpq(0))
        parts += [Term("number", constant)] if constant != 0 or not parts else []
        written, gap = "", "" if term.sort == INT else " "
        for minus, factors in sorted(map(_signed, parts), key=place):
            sign = self.pick("−", "-") if minus else "+"
            if written or minus:
                written += f"{gap}{sign}{gap}" if written else sign
            written += self.quotient(factors)
        return written

    def quotient(self, factors: list[Term]) -> str:
        above = [x for x in factors if x.op != "inverse"]
        below = [part for x in factors if x.op == "inverse" for part in _flat(x.args[0], "*")]
        if not below:
            return self.factors(above)
        if not any(map(_is_loop, above)):
            return self.fraction(above, below)
        # As in (9) and (22), a coefficient stands before the sum or product.
        beside = [x for x in above if _is_loop(x) or x.op == "power"]
        coefficient = self.fraction([x for x in above if x not in beside], below)
        return self.pick(f"({coefficient})·", rf"{coefficient}\,") + self.factors(beside)

    def fraction(self, above: list[Term], below: list[Term]) -> str:
        if self.tex:
            top, bottom = (
                self.write(x[0]) if len(x) == 1 else self.factors(x) for x in (above, below)
            )
            return rf"\frac{{{top}}}{{{bottom}}}"
        bottom = self.write(below[0], _ATOM) if len(below) == 1 else f"({self.factors(below)})"
        return f"{self.factors(above)}/{bottom}"

    def factors(self, factors: list[Term]) -> str:
        ordered = sorted(factors, key=_factor_place)
        pieces = [
            self.write(x, _ATOM if _is_loop(x) and place < len(ordered) else _PRODUCT)
            for place, x in enumerate(ordered, 1)
        ]
        return self.pick("·", r"\,").join(pieces) or "1"

    def loop(self, term: Term) -> str:
        sign = self.pick("Σ", r"\sum") if term.op == "sum" else self.pick("∏", r"\prod")
        bound, body = term.args[0].args
        index, low, high = map(self.write, (bound, *term.args[1:]))
        head = self.pick(f"{sign}[{index}={low}…{high}]", f"{sign}_{{{index}={low}}}^{{{high}}}")
        return f"{head} {self.write(body, _PRODUCT)}"

    def cases(self, term: Term, stacked: bool) -> str:
        rows = []
        while term.op == "if" and not self.special(term):
            condition, value, term = term.args
            rows.append((self.write(value, _SUM), self.words("if ") + self.write(condition)))
        rows.append((self.write(term), self.words("otherwise")))
        if self.tex:
            return r" \begin{cases} " + r" \\ ".join(map(" & ".join, rows)) + r" \end{cases}"
        if stacked:
            return "".join(f"\n  | {value}  {where}" for value, where in rows)
        return "; ".join(map(" ".join, rows))

    def statement(self, term: Term) -> str:
        op, args = term.op, term.args
        if self.abbreviate and (named := self.abbreviate(term)):
            return self.listed(named[0]) + self.words(f" {named[1]}" if named[0] else named[1])
        if op in RELATIONS:
            return f"{self.write(args[0], _SUM)} {self.sign(op)} {self.write(args[1], _SUM)}"
        if op == "not" and args[0].op == "=":
            return self.pick(" ≠ ", r" \neq ").join(self.write(x, _SUM) for x in args[0].args)
        if op == "not":
            return self.words("not ") + self.write(args[0], _SUM)
        if op in ("forall", "exists"):
            variables, body = prefix(term, op)
            opening = self.words("for all " if op == "forall" else "for some ")
            return f"{opening}{self.listed(variables)}{self.words(': ')}{self.write(body)}"
        if op == "implies" and self.conjuncts(args[0]):
            return (
                self.words("if ") + self.write(args[0]) + self.words(" then ") + self.write(args[1])
            )
        if op in ("and", "implies"):
            parts = self.conjuncts(term if op == "and" else args[1])
            return self.pick(", ", r",\; ").join(parts) or self.words("true")
        word = self.words(" or " if op == "or" else " exactly when ")
        return word.join(map(self.clause, args)) or self.words("false")

    def clause(self, term: Term) -> str:
        """A statement within another."""
        is_plain = term.op in (*RELATIONS, "not") or (self.abbreviate and self.abbreviate(term))
        return self.write(term, _LOGIC if is_plain else _SUM)

    def conjuncts(self, term: Term) -> list[str]:
        """The parts of a conjunction, with x ≥ a and x ≤ b joined into a ≤ x ≤ b."""
        parts = self.unnamed_parts(term)
        written = []
        while parts:
            part = parts.pop(0)
            bounds = [x for x in (part, *parts) if x.op in RELATIONS and x.args[0] is part.args[0]]
            low = next((x for x in bounds if x.op in _MIRRORED), None)
            high = next((x for x in bounds if x.op in _MIRRORED.values()), None)
            if low is None or high is None or part not in (low, high):
                written.append(self.clause(part))
                continue
            parts.remove(high if part is low else low)
            sign = self.sign(_MIRRORED[low.op])
            written.append(f"{self.write(low.args[1])} {sign} {self.write(high)}")
        return written

    def unnamed_parts(self, term: Term) -> list[Term]:
        if term.op != "and" or (self.abbreviate and self.abbreviate(term)):
            return [term]
        return [x for part in term.args for x in self.unnamed_parts(part)]
