"""Any SymPy expression, such as a mean of a chain, in the formats of `export_formula`."""

import keyword
import re
from collections.abc import Callable, Mapping
from functools import cache
from numbers import Number
from typing import Any

import sympy
from sympy.printing.c import reserved_words, reserved_words_c99
from sympy.printing.pycode import PythonCodePrinter
from sympy.simplify.cse_main import tree_cse

from symbolic.algebra.printing import as_latex, as_text
from symbolic.algebra.rational import as_expression
from symbolic.derivation.programs import LANGUAGES, Function, Language
from symbolic.derivation.spelling import LETTERS
from symbolic.errors import FormulaError

MAX_CHARACTERS = 5_000_000

# The keywords of the three languages, and the names that an exported function uses.
_RESERVED = {*keyword.kwlist, *reserved_words, *reserved_words_c99}
_RESERVED |= {"elseif", "end", "function", "otherwise", "persistent", "catch", "until"}
_RESERVED |= {"Fraction", "math", "sum", "pow", "sqrt", "exp", "log", "out", "result", "isinteger"}


def exported(given: Any, format: str) -> str:
    """A mapping stands for its values, and a function returns a matrix row by row."""
    listed = list(given.values()) if isinstance(given, Mapping) else given
    is_list = isinstance(listed, list | tuple | sympy.MatrixBase)
    try:
        parts = list(listed) if is_list else [listed]
        if not parts or not all(isinstance(x, sympy.Basic | Number) for x in parts):
            raise ValueError("give a SymPy expression, a list of them, or a result of `derive`")
        formulas = sympy.Tuple(*map(as_expression, parts))
        if format in LANGUAGES:
            return _function(formulas, format)
        if _length(formulas) > MAX_CHARACTERS:
            raise ValueError(f"it has over {MAX_CHARACTERS} characters; ask for the format python")
        # The names are the user's own, so none is read as the paper's.
        write, name = (as_latex, sympy.latex) if format == "latex" else (as_text, str)
        names = {x: name(x) for x in formulas.free_symbols}
        if isinstance(given, sympy.MatrixBase):
            return write(sympy.ImmutableMatrix(*given.shape, list(formulas)), names)
        return (" \\\\\n" if format == "latex" else "\n").join(write(x, names) for x in formulas)
    except (ValueError, ArithmeticError, NotImplementedError) as error:
        cause = str(error).strip().partition("\n")[0]
        raise FormulaError(f"This {type(given).__name__} cannot be exported: {cause}.") from None


def _length(whole: sympy.Basic) -> int:
    """About how long it is in print, where a shared part is written out at each use."""

    @cache
    def of(part: sympy.Basic) -> int:
        return sum(of(x) + 1 for x in part.args) or len(str(part))

    return of(whole)


def _function(formulas: sympy.Tuple, format: str) -> str:
    """Its arguments are the symbols in alphabetical order, and shared parts are named steps."""
    arguments: dict[sympy.Symbol, sympy.Symbol] = {}
    for symbol in sorted(sympy.ordered(formulas.free_symbols), key=lambda x: x.name.lower()):
        name = re.sub(r"[^A-Za-z0-9_]", "", symbol.name.translate(LETTERS))
        name = name if name[:1].isalpha() else f"x{name}"
        while name in _RESERVED or sympy.Symbol(name) in arguments.values():
            name += "_"
        arguments[symbol] = sympy.Symbol(name)
    renamed: dict[sympy.Expr, sympy.Expr] = dict(arguments)
    if format == "c":  # whose integers overflow
        renamed |= {
            x: sympy.Float(x, 17)
            for x in formulas.atoms(sympy.Rational)
            if max(abs(x.p), x.q) >> 31
        }
    formulas, language = formulas.xreplace(renamed), LANGUAGES[format]
    write = _ExactPython({"strict": True}).doprint if format == "python" else language.write
    if len(formulas) == 1 and formulas[0].is_Piecewise and formulas[0].args[-1].cond is sympy.true:
        body, results = _by_cases(formulas[0], language, write), [sympy.Symbol("result")]
    else:
        fresh = sympy.numbered_symbols("step", exclude=arguments.values())
        steps, results = tree_cse(list(formulas), fresh, order="none")
        body = [language.assign.format(name=name, value=write(value)) for name, value in steps]
    if format == "python":  # where 1/n is a float for an int n
        body[:0] = [f"{name} = Fraction({name})" for x, name in arguments.items() if x.is_integer]
    function = Function(
        name="formula",
        comment=["A formula, written out by delaypower."],
        reals=list(map(str, arguments.values())),
        integers=[],
        unused=[],
        body=body,
        results=list(map(write, results)),
    )
    imports = "import math\nfrom fractions import Fraction\n\n\n" if format == "python" else ""
    return imports + language.frame(function)


def _by_cases(formula: sympy.Piecewise, language: Language, write: Callable[..., str]) -> list[str]:
    """Only the case that applies is computed, since another may be 0/0 there."""
    body, no_earlier = [language.variable.format(name="result")], sympy.true
    for value, condition in formula.args:
        test, no_earlier = write(condition & no_earlier), no_earlier & ~condition
        statement = language.assign_if.format(condition=test, name="result", value=write(value))
        body += statement.splitlines()
    return body


class _ExactPython(PythonCodePrinter):  # type: ignore[misc]
    def _print_Rational(self, number: sympy.Rational) -> str:
        return f"Fraction({number.p}, {number.q})"

    _print_Half = _print_Rational

    def _print_Add(self, total: sympy.Expr, order: object = None) -> Any:
        if len(total.args) > 100:  # Python cannot compile a long chain of additions
            return f"sum([{self.stringify(total.args, ', ')}])"
        return super()._print_Add(total, order)
