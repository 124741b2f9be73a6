"""The kernel's terms in Coq's syntax, over Z and R and the definitions of `Model.v`.

A formula is printed as it is, except that a ≥ b becomes b ≤ a, and that a sum or a product reads
as on paper: i + 1, a - b, a / b, with no factor 1 and no term 0. Anything unknown is an error.
"""

import re
from collections.abc import Collection, Mapping

from proofs_check.kernel.terms import BOOL, INT, REAL, Sort, Term, as_term, make

# What the printed text itself uses. A variable of such a name would change its meaning.
_TAKEN = re.compile(
    r"R|Z|IZR|Sum|Product|Log|floor|powerRZ|R(le|lt|eq)b|negb|true|false|True|False"
)
_TYPES = {INT: "Z", REAL: "R"}
_FLIPPED = {">": "<", ">=": "<="}
_CONNECTIVES = {"and": (" /\\ ", "True"), "or": (" \\/ ", "False"), "iff": (" <-> ", "")}
_REAL_TESTS = {"=": "Reqb", "<": "Rltb", "<=": "Rleb"}
# Coq's levels: a term needs brackets where only a lower level is allowed.
_ATOM, _APPLIED, _PRODUCT, _SUM, COMPARED, _CONNECTED, _OPEN = 0, 10, 40, 50, 75, 95, 200

Text = tuple[str, int]


class Unprintable(ValueError):
    """The term has no counterpart in Coq."""


def proposition(term: Term, named: Mapping[Term, str], allowed: int = _CONNECTED) -> str:
    """The statement. A part of it that is `named` is replaced by that text."""
    text, level = (named[term], _APPLIED) if term in named else _logic(term, named)
    return text if level <= allowed else f"({text})"


def _logic(term: Term, named: Mapping[Term, str]) -> Text:
    op, args = term.op, term.args
    if op in ("forall", "exists"):
        variables = []
        while term.op == op and term not in named:
            variable, term = _opened(term.args[0])
            variables.append(variable)
        return f"{op} {binders(variables)}, {proposition(term, named, _OPEN)}", _OPEN
    if op == "implies":
        return " -> ".join(proposition(x, named) for x in args), _OPEN
    if op in ("and", "or", "iff"):
        sign, empty = _CONNECTIVES[op]
        return sign.join(proposition(x, named, COMPARED) for x in args) or empty, _CONNECTED
    if op == "not":
        return f"~ {proposition(args[0], named, _ATOM)}", COMPARED
    op, left, right, sort = _comparison(term)
    text = f"{_number(left, sort, _SUM)} {op} {_number(right, sort, _SUM)}"
    return (f"({text})%Z", _ATOM) if sort == INT else (text, COMPARED)


def _opened(function: Term) -> tuple[Term, Term]:
    """The bound variable and the body."""
    variable, body = function.args
    binders(body.free | {variable})
    return variable, body


def binders(variables: Collection[Term]) -> str:
    """The variables with their types. Coq tells them apart by name alone."""
    if len(set(map(name, variables))) < len(variables):
        raise Unprintable("two variables differ only in their sort")
    return " ".join(f"({name(variable)} : {_type(variable.sort)})" for variable in variables)


def name(variable: Term) -> str:
    text: str = variable.args[0]
    if _TAKEN.fullmatch(text) or not re.fullmatch(r"[A-Za-z][A-Za-z0-9_']*", text):
        raise Unprintable(f"{text!r} cannot name a variable in Coq")
    return text


def real(term: Term) -> str:
    """A number, as the argument of a function."""
    return _number(term, REAL, _ATOM)


def _type(sort: Sort) -> str:
    if sort == BOOL:
        raise Unprintable("a variable must be a number or a function")
    return f"Z -> {_type(sort[1])}" if isinstance(sort, tuple) else _TYPES[sort]


def _comparison(term: Term) -> tuple[str, Term, Term, str]:
    if term.op not in (*_REAL_TESTS, *_FLIPPED):
        raise Unprintable(f"{term.op} is not a comparison")
    left, right = reversed(term.args) if term.op in _FLIPPED else term.args
    sort = INT if left.sort == right.sort == INT else REAL
    return _FLIPPED.get(term.op, term.op), left, right, sort


def _test(term: Term) -> str:
    """The condition of an `if`, as a boolean."""
    if term.op in ("and", "or"):
        sign, empty = (" && ", "true") if term.op == "and" else (" || ", "false")
        return f"({sign.join(map(_test, term.args)) or empty})%bool"
    if term.op == "not":
        return f"(negb {_test(term.args[0])})"
    op, left, right, sort = _comparison(term)
    if sort == INT:
        return f"({_number(left, INT, _SUM)} {op}? {_number(right, INT, _SUM)})%Z"
    return f"({_REAL_TESTS[op]} {real(left)} {real(right)})%R"


def _number(term: Term, sort: str, allowed: int) -> str:
    """The term as a number of this sort, to be read in that sort's scope."""
    text, level = _arithmetic(term, sort)
    return text if level <= allowed else f"({text})"


def _integer(term: Term) -> str:
    """An integer as the argument of a function, to be read in any scope."""
    text = _number(term, INT, _ATOM)
    return text if term.op in ("variable", "apply") else f"{text}%Z"


def _arithmetic(term: Term, sort: str) -> Text:
    op, args = term.op, term.args
    if op == "number":
        return str(args[0]).replace("/", " / "), _ATOM if str(args[0]).isdigit() else _PRODUCT
    if op == "+":
        return _sum(args, sort)
    if op == "*":
        return _product(args, sort)
    if op == "if":
        then, otherwise = (_number(x, sort, _SUM) for x in args[1:])
        return f"(if {_test(args[0])} then {then} else {otherwise})", _ATOM
    if term.sort == INT and sort == REAL:
        return f"IZR {_integer(term)}", _APPLIED
    return (name(term), _ATOM) if op == "variable" else _application(term)


def _application(term: Term) -> Text:
    op, args = term.op, term.args
    if op == "apply":
        function = name(args[0]) if args[0].op == "variable" else _application(args[0])[0]
        return f"{function} {_integer(args[1])}", _APPLIED
    if op in ("sum", "product"):
        (index, body), low, high = _opened(args[0]), *args[1:]
        each = f"(fun {name(index)} : Z => {_number(body, REAL, _SUM)})"
        return f"{op.capitalize()} {_integer(low)} {_integer(high)} {each}", _APPLIED
    if op == "inverse":
        return f"/ {_number(args[0], REAL, _APPLIED)}", _PRODUCT
    if op == "power":
        return f"powerRZ {real(args[0])} {_integer(args[1])}", _APPLIED
    if op == "log":
        return f"Log {real(args[0])} {real(args[1])}", _APPLIED
    if op == "floor":
        return f"floor {real(args[0])}%R", _APPLIED
    raise Unprintable(f"{op} is not a number")


def _opposite(term: Term) -> Term | None:
    """The term without its leading minus sign, if it has one."""
    if term.op == "number":
        return Term("number", -term.args[0]) if term.args[0] < 0 else None
    if term.op == "*" and term.args and (first := _opposite(term.args[0])) is not None:
        factors = [x for x in (first, *term.args[1:]) if x is not as_term(1)]
        return factors[0] if len(factors) == 1 else make("*", *factors)
    return None


def _sum(terms: tuple[Term, ...], sort: str) -> Text:
    kept = (x for x in terms if as_term(0) not in (x.args if x.op == "*" else [x]))
    ordered = sorted(kept, key=lambda x: (_opposite(x) is not None, x.op == "number"))
    text = _number(ordered[0], sort, _SUM) if ordered else "0"
    for term in ordered[1:]:
        opposite = _opposite(term)
        sign, size = ("+", term) if opposite is None else ("-", opposite)
        text += f" {sign} {_number(size, sort, _PRODUCT)}"
    return text, _SUM


def _product(factors: tuple[Term, ...], sort: str) -> Text:
    above = [x for x in factors if x.op != "inverse" and x is not as_term(1)]
    below = [x.args[0] for x in factors if x.op == "inverse"]
    sign = ""
    if above[1:] and above[0] is as_term(-1):
        sign, above = "- ", above[1:]
    text = sign + (" * ".join(_number(x, sort, _APPLIED) for x in above) or "1")
    return text + "".join(f" / {_number(x, sort, _APPLIED)}" for x in below), _PRODUCT
