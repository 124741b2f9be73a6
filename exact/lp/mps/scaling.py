"""Restates a program in decimals that are exact, and that solvers in doubles can use too.

A row may be multiplied by any positive number. The objective and the variables may not, as their
values would change. So an objective that is no plain decimal becomes one more variable, and such a
bound one more row.
"""

from collections.abc import Container, Iterator
from decimal import ROUND_DOWN
from fractions import Fraction
from itertools import count
from math import inf, lcm

from gmpy2 import mpq, mpz, remove

from exact.core.errors import LimitError
from exact.core.numbers import digits_of, is_finite, to_decimal, to_fraction
from exact.lp.program import Bound, Constraint, Program

MAX_DIGITS = 150  # GLPK takes 255 characters in a field, and SoPlex about as many in a line
MAX_CHARACTERS = 200 * 10**6
_LINE = 35  # characters, beside the digits
_PLAIN_DIGITS = 30
_PLAIN_SIZE = 10**15  # HiGHS refuses a larger coefficient, and takes 1e20 for infinity
_SMALL_INTEGER = 10**4
_TINY = Fraction(1, 10**6)  # HiGHS drops a coefficient of 1e-9, and GLPK stumbles before that
_NEGLIGIBLE = _TINY**5

_Boxes = dict[str, tuple[Bound, Bound]]


def in_decimals(program: Program) -> Program:
    """A program with the same optimum and no constant, in decimals of MAX_DIGITS digits at most."""
    objective, rows, bounds = program.objective, dict(program.constraints), dict(program.bounds)
    if program.constant or not all(map(_is_plain, objective.values())):
        value = _new_variable("value", bounds)  # readers disagree on the sign of a constant
        rows[unused("define", rows)] = Constraint(
            {**objective, value: -1}, equals=-program.constant
        )
        objective = {value: Fraction(1)}
    for name, (lower, upper) in program.bounds.items():
        if not (_is_plain(lower) and _is_plain(upper) and lower <= upper):
            rows[unused(name, rows)] = Constraint({name: 1}, lower=lower, upper=upper)
            bounds[name] = (-inf, inf)
    size = 0
    for name, row in list(rows.items()):
        size = _within_limit(size + len(row.coefficients) * (_LINE + digits_of(_denominator(row))))
        parts = (part for side in _sides(_scaled(row)) for part in _shortened(side, name, bounds))
        rows[name] = next(parts)
        for k, part in enumerate(parts, 1):
            size = _within_limit(size + len(part.coefficients) * _LINE)
            rows[unused(f"{name}_{k}", rows)] = part
    return Program(objective, rows, bounds=bounds, maximize=program.maximize)


def unused(name: str, taken: Container[str]) -> str:
    while name in taken:
        name += "_"
    return name


def _within_limit(size: int) -> int:
    if size > MAX_CHARACTERS:
        raise LimitError(
            f"The MPS file would pass the limit of about {MAX_CHARACTERS // 10**6} MB. "
            "Use a smaller program, or numbers with fewer digits."
        )
    return size


def _new_variable(name: str, bounds: _Boxes) -> str:
    name = unused(name, bounds)
    bounds[name] = (-inf, inf)
    return name


def _is_plain(number: Bound) -> bool:
    """Whether it is absent, or a decimal of moderate length on both sides of the point."""
    return not is_finite(number) or (
        abs(number) < _PLAIN_SIZE and 10**_PLAIN_DIGITS % number.denominator == 0
    )


def _denominator(row: Constraint) -> int:
    sides = filter(is_finite, (row.lower, row.upper))
    return lcm(*{a.denominator for a in (*sides, *row.coefficients.values())})


def _scaled(row: Constraint) -> Constraint:
    """The row in small integers if it can be, and else in decimals below 10."""
    common = _denominator(row)
    largest = max(map(abs, row.coefficients.values()), default=0) or Fraction(1)
    scale = Fraction(common)
    if largest * scale > _SMALL_INTEGER:
        scale = Fraction(int(remove(remove(mpz(common), 2)[0], 5)[0]))  # decimals hold 2 and 5
        scale /= _magnitude(largest * scale)
    lower, upper = (b * scale if is_finite(b) else b for b in (row.lower, row.upper))
    scaled = {name: a * scale for name, a in row.coefficients.items() if a}
    return Constraint(scaled, lower=lower, upper=upper)


def _sides(row: Constraint) -> list[Constraint]:
    """The row, or each side as a row if RANGES cannot hold it: it is empty, or has long ends."""
    if row.lower in (-inf, row.upper) or row.upper == inf:
        return [row]
    if row.lower < row.upper and _is_plain(row.lower) and _is_plain(row.upper):
        return [row]
    return [
        Constraint(row.coefficients, lower=row.lower),
        Constraint(row.coefficients, upper=row.upper),
    ]


def _shortened(row: Constraint, name: str, bounds: _Boxes) -> Iterator[Constraint]:
    """The row without its tiny coefficients and its last digits, then rows that give them back.

    a·x ≤ b becomes head(a)·x + εt ≤ head(b), where εt = rest(a)·x − rest(b) is the next row.
    """
    for k in count(1):
        heads = {v: _head(a) for v, a in row.coefficients.items() if abs(a) >= _TINY}
        lower, upper = (_head(b) if is_finite(b) else b for b in (row.lower, row.upper))
        if (heads, lower, upper) == (row.coefficients, row.lower, row.upper):
            yield row
            return
        rests = {v: a - heads.get(v, 0) for v, a in row.coefficients.items() if a != heads.get(v)}
        side = next((b - _head(b) for b in (row.lower, row.upper) if is_finite(b)), Fraction(0))
        epsilon = _magnitude(max(map(abs, (side, *rests.values()))))
        if _NEGLIGIBLE <= epsilon < _TINY:
            epsilon = _TINY
        rest = _new_variable(f"{name}_{k}", bounds)
        yield Constraint(heads | {rest: epsilon}, lower=lower, upper=upper)
        scaled = {variable: a / epsilon for variable, a in rests.items()}
        row = Constraint({**scaled, rest: -1}, equals=side / epsilon)


def _magnitude(number: Fraction) -> Fraction:
    """The power of ten of the first digit."""
    return Fraction(10) ** to_decimal(number, 1, ROUND_DOWN).adjusted()


def _head(number: Fraction) -> Fraction:
    if number.numerator.bit_length() + 3 * number.denominator.bit_length() < 3 * MAX_DIGITS:
        return number  # short for certain, which spares nearly all numbers the rounding
    return to_fraction(mpq(str(to_decimal(number, MAX_DIGITS))))
