"""A derivation for people: as plain text, which `formula` reads back, or as LaTeX."""

import re
import textwrap
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import count
from typing import Any, NamedTuple

from sympy import Eq, Expr, Ne, Piecewise, Pow, Symbol, ordered, preorder_traversal, sstr

from symbolic.algebra.printing import as_latex, as_text
from symbolic.derivation import expressions, programs
from symbolic.derivation.expressions import MAX_CHARACTERS
from symbolic.derivation.quantities import GENERAL, Quantity, critical_ratios, steps_of
from symbolic.derivation.simplification import shortest, stepwise
from symbolic.derivation.steps import Step
from symbolic.derivation.work import stages_of
from symbolic.errors import FormulaError, quoted
from symbolic.paper.notation import alpha, i, xi

FORMATS = ("text", "latex", *programs.LANGUAGES)

_MAX_TYPESET = 50_000  # characters of LaTeX; more would stall a notebook


class Line(NamedTuple):
    left: Expr
    right: Expr
    condition: Expr | None = None


class _Block(NamedTuple):
    heading: str  # with mathematics between dollar signs
    lines: Sequence[Line] = ()
    where: Sequence[Line] = ()


def export_formula(derivation: Quantity | Any, *, format: str = "text", steps: bool = False) -> str:
    """The formulas as "text" or "latex", or as a function in "python", "c" or "matlab".

    It takes what `derive` returns, or a SymPy expression such as a chain's delay, or a list, a
    matrix or a mapping of those. With `steps`, text and LaTeX show the work of `derive`. They
    give a name to each ratio that a single expression raises to a symbolic power.

    >>> import delaypower as dp
    >>> print(dp.export_formula(dp.derive("pi0", [0, 1])).splitlines()[0])
    pi0 = eta1*xi/(eta1*xi + eta2)
    """
    if format not in FORMATS:
        raise FormulaError(f"There is no format {quoted(format)}. Choose {', '.join(FORMATS)}.")
    if not isinstance(derivation, Quantity):
        if steps:
            raise FormulaError("Only a result of `derive` has steps to show.")
        if format in ("text", "latex") and isinstance(derivation, Expr):
            return _with_named_ratios(derivation, format)
        return expressions.exported(derivation, format)
    if format in programs.LANGUAGES:
        if steps:
            raise FormulaError("The steps of a derivation can be shown as text or as LaTeX only.")
        return programs.program(derivation, programs.LANGUAGES[format])
    tex = format == "latex"
    blocks = [*_assumptions(derivation, tex), *(_work if steps else _results)(derivation, tex)]
    return ("\n" if steps else "").join(map(_latex_block if tex else _text_block, blocks))


def _with_named_ratios(formula: Expr, format: str) -> str:
    """The formula with a name for each quotient that it raises to a symbolic power."""
    bases = {x.base for x in formula.atoms(Pow) if x.base.is_Mul and not x.exp.is_number}
    taken = {x.name for x in formula.free_symbols}
    letters = ["r"] if len(bases) == 1 and "r" not in taken else (f"r{k}" for k in count(1))
    ratios = dict(zip(ordered(bases), (Symbol(x) for x in letters if x not in taken), strict=False))

    def shortened(product: Expr) -> Expr:
        options = [product, *(product / ratio * name for ratio, name in ratios.items())]
        best = min(options, key=lambda x: sum(1 for _ in preorder_traversal(x)))
        return product if best is product else shortened(best)

    if ratios:
        formula = formula.xreplace(ratios).replace(lambda x: x.is_Mul, shortened)

    def written(expression: Expr) -> str:
        return expressions.exported(expression, format)

    where = [f"{written(name)} = {written(ratio)}" for ratio, name in ratios.items()]
    if format == "latex":
        return written(formula) + (r" \quad \text{where } " + r",\; ".join(where) if where else "")
    lines = [written(formula)]
    if isinstance(formula, Piecewise):
        names = {x: x.name for x in formula.free_symbols}
        lines = [f"{written(value)}    ({as_text(case, names)})" for value, case in formula.args]
    return "\n".join([*lines, *(["where"] if where else []), *(f"  {line}" for line in where)])


def for_notebook(derivation: Quantity) -> str | None:
    """LaTeX that Jupyter typesets, or None if it is too long."""
    latex = export_formula(derivation, format="latex")
    latex = latex.replace(r"\begin{align*}", r"$$\begin{aligned}")
    return latex.replace(r"\end{align*}", r"\end{aligned}$$") if len(latex) < _MAX_TYPESET else None


def standalone(derivation: Quantity, *, tex: bool = False, unit: Symbol | None = None) -> list[str]:
    """Each formula with every step but xi written out, for the links where `unit` is 1 if given."""
    results, where = shortest(derivation, unit)
    lengths: dict[Symbol, int] = {}
    for step in (*where, *results):
        uses = Counter(x for x in preorder_traversal(step.value) if x.is_Symbol)
        inner = sum(lengths.get(name, 0) * times for name, times in uses.items())
        lengths[step.name] = len(sstr(step.value, order="none")) + inner
    if sum(lengths[step.name] for step in results) > MAX_CHARACTERS:
        raise FormulaError(
            f"Written out, these formulas have over {MAX_CHARACTERS} characters, the limit. "
            "Ask for one entry such as pi[0], or for the format python, which names its steps."
        )
    # Text is put into text: SymPy would sort and print a shared step again at each use.
    write, bracketed = (as_latex, r"{\left(%s\right)}") if tex else (as_text, "(%s)")
    known: dict[Symbol, str] = {}
    for step in where:
        if step.name != xi:
            known[step.name] = bracketed % write(step.value, known)
    return [write(line.right, known) for line in result_lines(derivation, results)]


def result_lines(derivation: Quantity, steps: Iterable[Step]) -> list[Line]:
    """A line for each formula. An entry for the queue length i comes with its range."""
    entries = steps_of(derivation).entries if derivation.thresholds else {}
    lines: list[Line] = []
    for step in steps:
        entry = entries.get(step.name.name)
        if step.span and entry and entry.level == i:
            lines.append(Line(step.name, step.value, step.span.condition))
        else:
            lines += _by_cases(step.name, step.value)
    return lines


def _by_cases(left: Expr, right: Expr) -> list[Line]:
    if isinstance(right, Piecewise):
        return [Line(left, value, condition) for value, condition in right.args]
    return [Line(left, right)]


def _assumptions(derivation: Quantity, tex: bool) -> Iterator[_Block]:
    if derivation.lossy:
        yield _Block(
            r"A transmission succeeds with probability $s > \alpha$, and otherwise its packet "
            "stays queued. The buffer $Q$ is infinite."
        )
    if len(set(derivation.thresholds)) > 2 and (policy := steps_of(derivation).policy).letters:
        ordering = policy.ordering().replace("≤", r"\leq" if tex else "≤")
        yield _Block(f"The thresholds are whole numbers with ${ordering}$.")


def _results(derivation: Quantity, tex: bool) -> Iterator[_Block]:
    units = critical_ratios(derivation)
    results, where = shortest(derivation)
    behind = [step for step in reversed(where) if step not in results]
    cases = list(_cases(derivation, tex))
    heading = ""
    if cases:
        heading = _condition(derivation, Ne, units[0], tex) if len(units) == 1 else _NO_RATIO
    yield _Block(heading, result_lines(derivation, results), result_lines(derivation, behind))
    yield from cases


_NO_RATIO = r"if no $\chi$ is 1:"


def _cases(derivation: Quantity, tex: bool) -> Iterator[_Block]:
    """What changes on the links where a ratio is 1."""
    for unit in critical_ratios(derivation):
        results, where = shortest(derivation, unit)
        heading = _condition(derivation, Eq, unit, tex)
        if not where and derivation.thresholds and len(derivation.thresholds) == 2:
            yield _Block(heading, result_lines(derivation, results))
        elif changed := [x for x in (*results, *where) if x.series and x.series.ratio == unit]:
            yield _Block(f"{heading[:-1]}, the same with:", result_lines(derivation, changed))


def _condition(derivation: Quantity, relation: type, unit: Symbol, tex: bool) -> str:
    write, rate = as_latex if tex else as_text, steps_of(derivation).critical_rate(unit)
    return f"if ${write(relation(unit, 1))}$, that is ${write(relation(alpha, rate))}$:"


def _work(derivation: Quantity, tex: bool) -> Iterator[_Block]:
    blocks = [
        _Block(reason, [line for sides in equations for line in _by_cases(*sides)])
        for reason, equations, _ in stages_of(derivation)
    ]
    policy = ", ".join(map(str, derivation.thresholds))
    if derivation.quantity in GENERAL:
        blocks += (x._replace(heading="This is the result.") for x in _results(derivation, tex))
    else:
        results, where = in_steps = stepwise(derivation)
        steps = steps_of(derivation)
        phis = [x for x in steps.entries.values() if x.stem.startswith("phi") and x.is_listed]
        phi_steps = [piece for entry in phis for piece in steps.pieces(entry.name)]
        ratios = steps.behind(step.value for step in phi_steps)
        shown = {(x.name, x.span): x for x in (*ratios, *phi_steps, *where, *results)}
        if derivation.randomized:
            policy += f", with state {derivation.randomized} randomized"
        heading = f"Write these formulas out for the thresholds {policy}."
        blocks.append(_Block(heading, result_lines(derivation, shown.values())))
        if shortest(derivation) != in_steps:
            heading = "Substitute, and reduce to lowest terms."
            blocks.append(_Block(heading, result_lines(derivation, shortest(derivation).results)))
        blocks += _cases(derivation, tex)
    for number, block in enumerate(blocks, 1):
        yield block._replace(heading=f"{number}. {_capitalized(block.heading)}")


def _capitalized(text: str) -> str:
    return text[:1].upper() + text[1:]


def _text_block(block: _Block) -> str:
    def written(line: Line) -> str:
        condition = "" if line.condition is None else f"    ({as_text(line.condition)})"
        return f"{as_text(line.left)} = {as_text(line.right)}{condition}"

    lines = list(map(written, block.lines))
    if block.where:
        lines += ["where", *(f"  {written(line)}" for line in block.where)]
    if block.heading:
        heading = re.sub(r"[$\\]", "", block.heading.replace(r"\tilde{m}", "m_tilde"))
        lines = [textwrap.fill(heading, 96), *(f"  {line}" for line in lines)]
    return "".join(f"{line}\n" for line in lines)


def _latex_block(block: _Block) -> str:
    def written(line: Line) -> str:
        condition = "" if line.condition is None else rf" \qquad ({as_latex(line.condition)})"
        return f"{as_latex(line.left)} &= {as_latex(line.right)}{condition}"

    heading = f"{_capitalized(block.heading)}\n" if block.heading else ""
    rows = " \\\\\n  ".join(map(written, (*block.lines, *block.where)))
    return heading + (f"\\begin{{align*}}\n  {rows}\n\\end{{align*}}\n" if rows else "\n")
