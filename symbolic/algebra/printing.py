"""Formulas as plain text and as LaTeX, in the paper's notation, by SymPy's printers.

The text of a formula without sums or indices is what `formula` reads.
"""

import re
from collections.abc import Mapping
from itertools import permutations
from typing import Any

from sympy import Expr, Symbol
from sympy.core.function import AppliedUndef
from sympy.printing.latex import LatexPrinter
from sympy.printing.str import StrPrinter

from symbolic.paper.notation import Iverson

_TEXT_NAMES = {"D_bar": "delay", "P_bar": "power"}
_LATEX_NAMES = {
    **dict.fromkeys(("delay", "D_bar"), r"\bar{D}"),
    **dict.fromkeys(("power", "P_bar"), r"\bar{P}"),
    "price": r"\beta",
    "probability": r"g_{\tilde{m}}",
    "m_tilde": r"\tilde{m}",
    "p_max": r"p_{\max}",
    "budget0": "p^{(0)}",
    "budget1": "p^{(1)}",
}
_SIGNS = {"==": "=", "!=": "≠", "<=": "≤", ">=": "≥"}
_CALLED = ("chi", "Gamma")  # written f(x); other names take subscripts


def as_text(formula: Expr, written: Mapping[Symbol, str] | None = None) -> str:
    """`written` gives the text to put in place of some symbols."""
    return str(_Text(written or {}).doprint(formula))


def as_latex(formula: Expr, written: Mapping[Symbol, str] | None = None) -> str:
    """The formula for math mode. `written` gives the LaTeX to put in place of some symbols."""
    return str(_Latex(written or {}).doprint(formula))


class _Shared:
    _print: Any
    conjunction: str

    def __init__(self, written: Mapping[Symbol, str]) -> None:
        super().__init__()
        self.written = written

    def _as_ordered_terms(self, total: Expr, order: object = None) -> list[Expr]:
        """Write 1 − η1 − η2 where SymPy writes −η1 − η2 + 1."""
        return sorted(total.as_ordered_terms(), key=lambda term: term.could_extract_minus_sign())

    def _print_And(self, both: Expr) -> str:
        """Write a ≤ i < b for a ≤ i and i < b."""
        for first, second in permutations(both.args) if len(both.args) == 2 else ():
            if first.is_Relational and second.is_Relational and first.rhs == second.lhs:
                return f"{self._print(first)}{self._print(second)[len(self._print(first.rhs)) :]}"
        return self.conjunction.join(map(self._print, both.args))


class _Text(_Shared, StrPrinter):  # type: ignore[misc]
    conjunction = " and "

    def _print_Symbol(self, symbol: Symbol) -> Any:
        return self.written.get(symbol) or _TEXT_NAMES.get(symbol.name, symbol.name)

    def _print_Function(self, call: Expr) -> Any:
        if not isinstance(call, AppliedUndef | Iverson) or call.func.__name__ in _CALLED:
            return super()._print_Function(call)
        if call.func.__name__ == "Log":
            return f"log({self._print(call.args[1])}, base {self._print(call.args[0])})"
        return f"{getattr(call, 'name', '')}[{self.stringify(call.args, ', ')}]"

    def _print_BooleanTrue(self, last_case: Expr) -> str:
        return "otherwise"

    def _print_Or(self, either: Expr) -> str:
        return ", or ".join(map(self._print, either.args))

    def _print_Sum(self, loop: Expr) -> str:
        ranges = ("{} = {}..{}".format(*map(self._print, limit)) for limit in loop.limits)
        return f"{type(loop).__name__.lower()}({self._print(loop.function)}, {', '.join(ranges)})"

    _print_Product = _print_Sum

    def _print_Relational(self, relation: Expr) -> str:
        sign = _SIGNS.get(relation.rel_op, relation.rel_op)
        return f"{self._print(relation.lhs)} {sign} {self._print(relation.rhs)}"


class _Latex(_Shared, LatexPrinter):  # type: ignore[misc]
    conjunction = r",\; "

    def _print_Symbol(self, symbol: Symbol, style: str = "plain") -> Any:
        if match := re.fullmatch(r"(phi|[ygf])_?(\d+|i)_(.+)", symbol.name):
            return self._indexed(match[1], [match[2], self._print(Symbol(match[3]))])
        known = self.written.get(symbol) or _LATEX_NAMES.get(symbol.name)
        return known or super()._print_Symbol(symbol, style)

    def _print_Function(self, call: Expr, exp: str | None = None) -> Any:
        name, inside = call.func.__name__, list(map(self._print, call.args))
        if isinstance(call, Iverson):
            written = rf"\left[{inside[0]}\right]"
        elif name == "Log":
            written = rf"\log_{{{inside[0]}}}\left({inside[1]}\right)"
        elif isinstance(call, AppliedUndef) and name not in _CALLED:
            written = self._indexed(name.rstrip("12"), [*re.findall(r"\d", name), *inside])
        else:
            return super()._print_Function(call, exp)
        return written if exp is None else f"{written}^{{{exp}}}"

    def _print_BooleanTrue(self, last_case: Expr) -> str:
        return r"\text{otherwise}"

    def _indexed(self, stem: str, indices: list[str]) -> str:
        letter = r"\varphi" if stem == "phi" else self._print(Symbol(stem))
        return f"{letter}_{{{','.join(indices)}}}"
