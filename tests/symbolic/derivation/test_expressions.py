"""`export_formula` of any expression, against values that are worked out by hand."""

import shutil
import subprocess
from fractions import Fraction as F

import pytest
from sympy import Add, Dummy, Function, Rational, Symbol, sqrt, symbols

from symbolic import FormulaError, export_formula, model_chain

alpha, e, P1 = symbols("alpha e P1")
CHAIN = model_chain([1 - alpha, alpha], [1], [P1], 1, [e], policy=lambda x, m: 1)
# At α = 1/2 and e = 1/4 the queue rises with 1/8 and falls with 3/8, so π_1 = 1/4.
AWKWARD = [Symbol("lambda"), Symbol("α"), Symbol("P_{1}"), Symbol("end"), Dummy("end")]
CASES = [
    (CHAIN.delay, [F(1, 2), F(1, 4)], [F(8, 15)]),
    (CHAIN.power, [F(1, 2), F(1, 4), 8], [5]),
    (CHAIN.distribution, [F(1, 2), F(1, 4)], [F(3, 4), F(1, 4)]),
    (CHAIN.matrix, [F(1, 2), F(1, 4)], [F(7, 8), F(1, 8), F(3, 8), F(5, 8)]),
    (CHAIN.pi(7), [], [0]),
    (Add(*AWKWARD) + Rational(1, 2), [1, 2, 3, 4, 5], [F(31, 2)]),
    (10**30 * alpha / (10**30 + e) + Rational(1, 3), [2, 0], [F(7, 3)]),
    (1 / e + alpha**-2, [3, 3], [F(4, 9)]),
]


def run_python(formula, *arguments):
    scope = {}
    exec(export_formula(formula, format="python"), scope)
    return scope["formula"](*arguments)


@pytest.mark.parametrize(("formula", "arguments", "expected"), CASES)
def test_python_is_exact(formula, arguments, expected):
    found = run_python(formula, *map(F, arguments))
    assert (found if len(expected) > 1 else [found]) == expected


def test_python_takes_long_sums_roots_and_assumptions():
    assert run_python(Add(*(alpha**k for k in range(4000))), 1) == 4000
    assert run_python(sqrt(alpha), 9) == 3
    assert all(run_python(CHAIN.assumptions, F(1, 2), F(1, 4), 1))
    assert not all(run_python(CHAIN.assumptions, F(1, 2), 0, 1))


def assert_prints_the_values(command, folder):
    run = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True)
    expected = [float(x) for *_, values in CASES for x in values]
    assert list(map(float, run.stdout.split())) == pytest.approx(expected, rel=1e-12)


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
def test_c(tmp_path):
    source, body = ["#include <stdio.h>"], []
    for number, (formula, arguments, expected) in enumerate(CASES):
        source.append(export_formula(formula, format="c").replace("formula(", f"f{number}("))
        call = f"f{number}({', '.join(str(float(x)) for x in arguments)}"
        body.append(f"{call}, out);" if len(expected) > 1 else f"out[0] = {call});")
        body += [f'printf("%.17g\\n", out[{k}]);' for k in range(len(expected))]
    source += ["int main(void) { double out[4];", *body, "return 0; }\n"]
    (tmp_path / "all.c").write_text("\n".join(source))
    flags = ["-std=c99", "-Wall", "-Wextra", "-Werror"]
    subprocess.run(["cc", *flags, "all.c", "-o", "all", "-lm"], cwd=tmp_path, check=True)
    assert_prints_the_values([tmp_path / "all"], tmp_path)


@pytest.mark.skipif(not shutil.which("octave"), reason="needs Octave")
def test_matlab(tmp_path):
    calls = []
    for number, (formula, arguments, _) in enumerate(CASES):
        code = export_formula(formula, format="matlab")
        (tmp_path / f"f{number}.m").write_text(code.replace("formula_of(", f"f{number}("))
        calls.append(f"fprintf('%.17g\\n', f{number}({', '.join(map(str, arguments))}));")
    assert_prints_the_values(["octave", "--norc", "-q", "--eval", " ".join(calls)], tmp_path)


def test_text_and_latex():
    rises = CHAIN.matrix[0, 1] / (1 - alpha)
    assert export_formula(rises) == "alpha*e/(1 - alpha)"
    assert export_formula(rises, format="latex") == r"\frac{\alpha e}{1 - \alpha}"
    assert export_formula(CHAIN.delay, format="latex").count(r"\frac") == 1
    assert export_formula(CHAIN.matrix, format="latex").startswith(r"\left[\begin{matrix}")
    assert export_formula(CHAIN.matrix).startswith("Matrix([")
    assert export_formula([alpha > 0, (e > 0) & (e < 1) & (P1 > 0)]).count("\n") == 1
    assert export_formula(Symbol("price") + Symbol("beta"), format="latex") == r"\beta + price"


def test_a_formula_that_repeats_its_parts_is_refused_as_text_but_runs():
    doubling = alpha
    for _ in range(7):
        doubling = Add(*(doubling / (e + k) for k in range(1, 4)))
    with pytest.MonkeyPatch.context() as patch, pytest.raises(FormulaError, match="format python"):
        patch.setattr("symbolic.derivation.expressions.MAX_CHARACTERS", 10_000)
        export_formula(doubling)
    assert len(export_formula(doubling, format="python")) < 1000
    assert run_python(doubling, 1, F(0)) == F(11, 6) ** 7


@pytest.mark.parametrize(
    ("given", "options", "words"),
    [
        ("alpha + 1", {}, "give a SymPy expression"),
        (CHAIN, {}, "ModelChain cannot be exported: give a SymPy expression"),
        (None, {}, "give a SymPy expression"),
        ([[alpha]], {}, "give a SymPy expression"),
        ([], {"format": "c"}, "a list of them"),
        (alpha, {"steps": True}, "Only a result of `derive` has steps"),
        (alpha, {"format": "pdf"}, "no format"),
        *((Function("h")(alpha), {"format": x}, "Unsupported") for x in ("python", "c", "matlab")),
    ],
)
def test_refusals(given, options, words):
    with pytest.raises(FormulaError, match=words):
        export_formula(given, **options)
