"""The verdict on a user's formula, and how it reads."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from html import escape
from typing import Literal

from gmpy2 import mpq

_LONGEST_SHOWN = 200  # characters of a divisor, or of a value in a notebook


@dataclass(frozen=True)
class Counterexample:
    """A link on which the formula for `name` has the value `given`, or None if it is undefined."""

    name: str
    alpha: Fraction
    eta: tuple[Fraction, ...]
    power: tuple[Fraction, ...]
    thresholds: tuple[int, ...]
    budget: Fraction | None
    derived: Fraction
    given: Fraction | None
    success: Fraction | None = None  # s, in the lossy model

    def _repr_html_(self) -> str:
        rows = _link(self) | _values(self, lambda value: _shortened(_exact(value)))
        cells = (f"<tr><th>{escape(x)}</th><td>{escape(rows[x])}</td></tr>" for x in rows)
        return f"<table>{''.join(cells)}</table>"


@dataclass(frozen=True)
class FormulaCheck:
    """The verdict on a formula. `holds-if` means it is right if no divisor in `nonzero` is 0."""

    verdict: Literal["holds", "holds-if", "refuted", "undecided"]
    scope: str  # how far a proof reaches, or why there is none
    counterexample: Counterexample | None = None
    nonzero: tuple[str, ...] = ()

    def _repr_html_(self) -> str:
        paragraphs = "".join(f"<p>{escape(line.strip())}</p>" for line in _finding(self))
        return paragraphs + (self.counterexample._repr_html_() if self.counterexample else "")


def report(check: FormulaCheck, number: Callable[[Fraction], str]) -> Iterator[str]:
    """The lines for a terminal. `number` writes the two values of a counterexample."""
    yield from _finding(check)
    if found := check.counterexample:
        yield "  " + ", ".join(f"{name} = {value}" for name, value in _link(found).items())
        yield from (f"  {name} = {value}" for name, value in _values(found, number).items())


def _finding(check: FormulaCheck) -> Iterator[str]:
    if check.verdict == "holds":
        yield f"holds: proved equal to the derived formula on {check.scope}."
    elif check.verdict == "holds-if":
        yield f"holds-if: proved equal to the derived formula on {check.scope}, provided that"
        yield from (f"  {_shortened(divisor)} ≠ 0" for divisor in check.nonzero)
        if check.counterexample:
            yield "Your formula divides by zero on this link, where the quantity is defined:"
        else:
            yield "No link was found that breaks this, and no proof that there is none."
    else:
        yield f"{check.verdict}: {check.scope}{':' if check.counterexample else '.'}"


def _link(found: Counterexample) -> dict[str, str]:
    lists: dict[str, tuple[Fraction | int, ...]]
    lists = {"eta": found.eta, "P": found.power, "thresholds": found.thresholds}
    optional = {"s": found.success, "p_max": found.budget}
    return (
        {"alpha": _exact(found.alpha)}
        | {name: f"({','.join(map(_exact, values))})" for name, values in lists.items()}
        | {name: _exact(value) for name, value in optional.items() if value is not None}
    )


def _values(found: Counterexample, number: Callable[[Fraction], str]) -> dict[str, str]:
    given = "undefined" if found.given is None else number(found.given)
    return {f"derived {found.name}": number(found.derived), f"your    {found.name}": given}


def _exact(value: Fraction | int) -> str:
    return str(mpq(value))  # Python itself refuses to print a very long integer


def _shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_SHOWN else f"{text[:_LONGEST_SHOWN]}…"
