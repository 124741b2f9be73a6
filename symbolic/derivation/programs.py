"""A derivation as a function in Python, C or MATLAB: one assignment for each step."""

import textwrap
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from sympy import And, Expr, ccode, octave_code, sstr

from symbolic.derivation.quantities import Quantity, listing_of, steps_of
from symbolic.derivation.steps import Step
from symbolic.errors import FormulaError
from symbolic.paper.notation import i, j


@dataclass(frozen=True)
class Function:
    name: str
    comment: list[str]
    reals: list[str]
    integers: list[str]
    unused: list[str]
    body: list[str]
    results: list[str]

    @property
    def is_list(self) -> bool:
        return len(self.results) > 1


@dataclass(frozen=True)
class Language:
    """Templates for the statements that a function needs."""

    write: Callable[[Expr], str]
    frame: Callable[[Function], str]
    assign: str
    series: str
    variable: str
    assign_if: str
    conjunction: str


def program(derivation: Quantity, language: Language) -> str:
    """The arguments are alpha, each eta, each P, and then s, p_max, the letters and i if any."""
    if not derivation.thresholds:
        raise FormulaError(
            "A function needs a model of fixed size. Ask for text or LaTeX, "
            "or for lemma1 give thresholds that are numbers."
        )
    steps, (results, where) = steps_of(derivation), listing_of(derivation)
    entries = [steps.entries.get(step.name.name) for step in results]
    is_by_level = any(entry and entry.level == i for entry in entries)
    used = set().union(*(step.value.free_symbols for step in (*where, *results)))
    body = [_statement(step, language) for step in where]
    if is_by_level:  # entries such as pi_i and pi_t become one function of i
        outputs = [x.stem if x.state is None else f"{x.stem}_{x.state}" for x in entries if x]
        body += [language.variable.format(name=name) for name in dict.fromkeys(outputs)]
        for name, step in zip(outputs, results, strict=True):
            assert step.span is not None
            used |= step.span.condition.free_symbols
            tests = (
                f"{language.write(x.lhs)} {x.rel_op} {language.write(x.rhs)}"
                for x in And.make_args(step.span.condition)
            )
            condition, value = language.conjunction.join(sorted(tests)), language.write(step.value)
            body.append(language.assign_if.format(condition=condition, name=name, value=value))
    else:
        outputs = list(derivation.names)
        body += [_statement(step, language) for step in results if step not in where]
    reals = [x.name for x in steps.policy.parameters]
    if derivation.quantity == "lemma1":
        reals += [name for name, entry in steps.entries.items() if entry.stem == "y"]
    integers = [x.name for x in steps.policy.letters] + ([i.name] if is_by_level else [])
    outputs = list(dict.fromkeys(outputs))
    function = Function(
        name=derivation.quantity,
        comment=list(_comment(derivation, outputs, is_by_level)),
        reals=reals,
        integers=integers,
        unused=[name for name in reals + integers if name not in map(str, used)],
        body="\n".join(body).splitlines(),
        results=outputs,
    )
    return language.frame(function)


def _statement(step: Step, language: Language) -> str:
    value, series = language.write(step.value), step.series
    if series is None or series.count.is_infinite:
        return language.assign.format(name=step.name, value=value)
    return language.series.format(
        name=step.name,
        value=value,
        ratio=series.ratio,
        term=language.write(j**series.degree * series.ratio**j),
        count=language.write(series.count),
        why=f"The closed form is 0/0 at {series.ratio} = 1 and loses digits near it.",
    )


def _comment(derivation: Quantity, outputs: list[str], is_by_level: bool) -> Iterator[str]:
    policy = steps_of(derivation).policy
    what = ", ".join(outputs) if len(outputs) <= 4 else f"{outputs[0]}, ..., {outputs[-1]}"
    what += " at queue length i" if is_by_level else ""
    what += f" for thresholds {', '.join(map(str, derivation.thresholds))}"
    needs = ["0 < alpha < s <= 1" if policy.lossy else "0 < alpha < 1"]
    needs.append("positive etas that sum to 1")
    if policy.randomized:
        what += f", with state {policy.randomized} randomized"
        needs.append("p_max between the policy's two breakpoint budgets")
    if policy.letters:
        needs.append(policy.ordering().replace("≤", "<="))
    if derivation.quantity.endswith("_i") and not policy.lossy:
        needs.append(f"i < {policy.rising[-1]}")
    yield from (f"{what}.", "", *textwrap.wrap(f"Needs {'; '.join(needs)}.", 90))
    yield "Derived by delaypower."


def _indented(lines: list[str], prefix: str = "    ") -> str:
    return "".join(f"{prefix}{line}".rstrip() + "\n" for line in lines)


def _python(function: Function) -> str:
    first, *rest = function.comment
    results = ", ".join(function.results)
    body = [f'"""{first}', *rest, '"""', *function.body]
    body.append(f"return [{results}]" if function.is_list else f"return {results}")
    arguments = ", ".join(function.reals + function.integers)
    return f"def {function.name}({arguments}):\n{_indented(body)}"


def _c(function: Function) -> str:
    arguments = [f"double {x}" for x in function.reals] + [f"int {x}" for x in function.integers]
    body = [" ".join(f"(void){x};" for x in function.unused)] if function.unused else []
    body += function.body
    if function.is_list:
        arguments.append(f"double out[{len(function.results)}]")
        body += [f"out[{place}] = {x};" for place, x in enumerate(function.results)]
    else:
        body.append(f"return {function.results[0]};")
    return (
        f"#include <math.h>\n\n/*\n{_indented(function.comment, ' * ')} */\n"
        f"{'void' if function.is_list else 'double'} {function.name}({', '.join(arguments)})\n"
        f"{{\n{_indented(body)}}}\n"
    )


def _matlab(function: Function) -> str:
    results = ", ".join(function.results)
    name = f"{function.name}_of"  # a file named pi.m or power.m would hide MATLAB's own function
    arguments = function.reals + function.integers
    # Arithmetic with an integer type would round every result to that type.
    body = [f"if isinteger({x}), {x} = double({x}); end" for x in arguments]
    body += [*function.body, f"result = {f'[{results}]' if function.is_list else results};"]
    return (
        f"function result = {name}({', '.join(arguments)})\n"
        f"{_indented(function.comment, '% ')}{_indented(body)}end\n"
    )


LANGUAGES = {
    # No float is written, so that Fractions give exact values.
    "python": Language(
        write=sstr,
        frame=_python,
        assign="{name} = {value}",
        series=(
            "if abs({ratio} - 1)*({count}) < 1:\n"
            "    # {why}\n"
            "    {name} = sum({term} for j in range({count}))\n"
            "else:\n"
            "    {name} = {value}"
        ),
        variable="{name} = 0",
        assign_if="if {condition}:\n    {name} = {value}",
        conjunction=" and ",
    ),
    "c": Language(
        write=partial(ccode, standard="c99"),
        frame=_c,
        assign="const double {name} = {value};",
        series=(
            "double {name} = 0;\n"
            "if (fabs({ratio} - 1)*({count}) < 1) {{\n"
            "    /* {why} */\n"
            "    for (int j = 0; j < {count}; j++) {name} += {term};\n"
            "}} else {{\n"
            "    {name} = {value};\n"
            "}}"
        ),
        variable="double {name} = 0;",
        assign_if="if ({condition}) {name} = {value};",
        conjunction=" && ",
    ),
    "matlab": Language(
        write=octave_code,
        frame=_matlab,
        assign="{name} = {value};",
        series=(
            "if abs({ratio} - 1)*({count}) < 1\n"
            "    % {why}\n"
            "    j = 0:({count} - 1);\n"
            "    {name} = sum({term});\n"
            "else\n"
            "    {name} = {value};\n"
            "end"
        ),
        variable="{name} = 0;",
        assign_if="if {condition}\n    {name} = {value};\nend",
        conjunction=" && ",
    ),
}
