"""Every format of every quantity, against the exact chain."""

import re
import shutil
import subprocess
from fractions import Fraction as F

import pytest
import sympy

from symbolic import FormulaError, closed_forms, derive, export_formula
from symbolic.derivation.export import standalone
from symbolic.derivation.quantities import listing_of
from tests.symbolic.reference import evaluator, name_at, point, quantities, run_as_arithmetic

CHI1 = sympy.Symbol("chi1")
LINKS = {
    1: (F(2, 5), [1], [3]),
    2: (F(2, 5), [F(3, 7), F(4, 7)], [2, 5]),
    3: (F(3, 7), [F(1, 5), F(1, 2), F(3, 10)], [1, 3, 7]),
    4: (F(1, 2), [F(1, 4), F(1, 4), F(1, 3), F(1, 6)], [1, 2, 4, 9]),  # χ(2) = 1
}
POLICIES = [
    ((0,), None),
    ((0, 0), None),
    ((0, 2), None),
    ((0, 1), 2),
    ((3, 0), 1),
    ((0, 1, 4), None),
    ((0, 1, 4), 2),
    ((0, 1, 1), 3),  # the tie that (22) gets wrong
    ((0, 0, 1), 3),
    ((2, 0, 5, 2), 4),
]
# χ above, below, at and a rounding error away from 1.
TWO_STATES = [(F(2, 3), F(1, 4)), (F(1, 5), F(3, 4)), (F(1, 2), F(1, 2)), (F(3, 10), F(3, 10))]
TWO_STATES += [(F(3, 10) + F(1, 10**9), F(3, 10))]


def needs(program):
    return pytest.mark.skipif(not shutil.which(program), reason=f"{program} is not installed")


def calls(thresholds, randomized, quantity):
    """The derivation, and for each call of its function the arguments and the exact results."""
    derivation = derive(quantity, thresholds, randomized=randomized)
    if "t" not in thresholds:
        at = point(*LINKS[len(thresholds)], thresholds, randomized)
        return derivation, [(at.arguments, [at.values[name] for name in derivation.names])]
    made = []
    for alpha, share in TWO_STATES:
        for s, t in ((0, 1), (1, 4)) if randomized else ((0, 0), (3, 4)):
            eta = [share, 1 - share][:: 1 if thresholds[0] == 0 else -1]
            letters = {"t": t}
            if "s" in thresholds:  # the second ratio is the one near 1
                eta, letters = [share / 3, 2 * share / 3, 1 - share], {"s": s, "t": t}
            numbers = [letters.get(x, x) for x in thresholds]
            at = point(alpha, eta, [2, 5, 6][: len(eta)], numbers, randomized)
            arguments = at.arguments | letters
            names = [name for name in derivation.names if "_i" in name]
            for level in sorted({0, t // 2, t, t + 1}) if names else ():
                beyond = int(quantity in "gf")
                expected = [at.values.get(name_at(x, {"i": level}), beyond) for x in names]
                made.append((arguments | {"i": level}, expected))
            if not names:
                made.append((arguments, [at.values[x] for x in derivation.names]))
    return derivation, made


SYMBOLIC = [((0, "t"), None), ((0, "t"), 2), (("t", 0), 1), ((0, "s", "t"), 3)]


@pytest.fixture(scope="module")
def every_call():
    return [
        calls(thresholds, randomized, quantity)
        for thresholds, randomized in [*POLICIES[2::2], *SYMBOLIC]
        for quantity in quantities(randomized)
    ]


def as_list(result):
    return result if isinstance(result, list) else [result]


@pytest.mark.parametrize(("thresholds", "randomized"), POLICIES + SYMBOLIC)
def test_python_is_exact_on_fractions_and_close_on_floats(thresholds, randomized):
    for quantity in quantities(randomized):
        derivation, made = calls(thresholds, randomized, quantity)
        scope = {}
        exec(export_formula(derivation, format="python"), scope)
        for arguments, expected in made:
            exactly = as_list(scope[quantity](**arguments))
            assert exactly == expected, (quantity, arguments)
            assert not any(isinstance(x, float) for x in exactly)
            floats = [x if isinstance(x, int) else float(x) for x in arguments.values()]
            assert as_list(scope[quantity](*floats)) == pytest.approx(expected, rel=1e-9)


def literal(arguments, whole="{}"):
    return ", ".join(whole.format(x) if x == int(x) else repr(float(x)) for x in arguments.values())


def assert_printed(command, every_call, folder):
    run = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=120)
    assert run.returncode == 0, run.stderr
    expected = [x for _, made in every_call for _, results in made for x in results]
    assert list(map(float, run.stdout.split())) == pytest.approx(expected, rel=1e-9)


@needs("cc")
def test_c_compiles_without_a_warning_and_runs(every_call, tmp_path):
    source, body = ["#include <stdio.h>"], []
    for number, (derivation, made) in enumerate(every_call):
        name, code = derivation.quantity, export_formula(derivation, format="c")
        source += [f"#define {name} f{number}", code, f"#undef {name}"]
        for arguments, results in made:
            if len(results) == 1:
                body.append(f"out[0] = f{number}({literal(arguments)});")
            else:
                body.append(f"f{number}({literal(arguments)}, out);")
            body.append(f"show(out, {len(results)});")
    source += [
        'static void show(double *x, int n) { while (n--) printf("%.17g\\n", *x++); }',
        "int main(void) { double out[64];\n" + "\n".join(body) + "\nreturn 0; }\n",
    ]
    (tmp_path / "all.c").write_text("\n".join(source))
    flags = ["-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror"]
    subprocess.run(["cc", *flags, "all.c", "-o", "all", "-lm"], cwd=tmp_path, check=True)
    assert_printed([tmp_path / "all"], every_call, tmp_path)


@needs("octave")
def test_matlab_runs_in_octave(every_call, tmp_path):
    script = ["warning('error', 'Octave:language-extension');"]  # MATLAB must read it too
    for number, (derivation, made) in enumerate(every_call):
        code = export_formula(derivation, format="matlab")
        (tmp_path / f"f{number}.m").write_text(
            code.replace(f"{derivation.quantity}_of(", f"f{number}(", 1)
        )
        # Whole numbers go in as doubles and as int32 in turn.
        script += [
            f"fprintf('%.17g\\n', f{number}({literal(x, 'int32({})' if call % 2 else '{}')}));"
            for call, (x, _) in enumerate(made, number)
        ]
    (tmp_path / "everything.m").write_text("\n".join(script))
    assert_printed(["octave", "--no-gui", "--norc", "-q", "everything.m"], every_call, tmp_path)


@pytest.mark.parametrize(("thresholds", "randomized"), POLICIES)
def test_text_and_sympy_forms_have_the_exact_values(thresholds, randomized):
    at = point(*LINKS[len(thresholds)], thresholds, randomized)
    given = at.arguments | {"xi": 1 / at.arguments["alpha"] - 1}
    value = evaluator(given)
    for quantity in quantities(randomized):
        derivation = derive(quantity, thresholds, randomized=randomized)
        expected = [at.values[name] for name in derivation.names]
        assert [run_as_arithmetic(x, given) for x in standalone(derivation)] == expected
        assert list(map(value, derivation.expressions)) == expected
        waiting = re.findall(r"(\w+) = (.*)", export_formula(derivation))[::-1]
        known = dict(at.arguments)
        for name, formula in waiting:  # π_0 is listed first, and later entries may use it
            try:
                known[name] = run_as_arithmetic(formula, known)
            except NameError:
                assert waiting.count((name, formula)) < 3
                waiting.append((name, formula))
        assert [known[name] for name in derivation.names] == expected


@pytest.mark.parametrize(("thresholds", "randomized"), SYMBOLIC[:2])
@pytest.mark.parametrize(("alpha", "share"), TWO_STATES[::3])
def test_both_cases_of_a_symbolic_threshold(thresholds, randomized, alpha, share):
    at = point(alpha, [share, 1 - share], [2, 5], (0, 3), randomized)
    given = at.arguments | {"xi": 1 / alpha - 1, "t": 3}
    for quantity in quantities(randomized):
        derivation = derive(quantity, thresholds, randomized=randomized)
        formulas = standalone(derivation, unit=CHI1 if alpha == share else None)
        for step, formula in zip(listing_of(derivation).results, formulas, strict=True):
            level = (
                int(step.span.low.subs(dict.fromkeys(step.span.low.free_symbols, 3)))
                if step.span
                else 0
            )
            expected = at.values.get(name_at(step.name.name, {"t": 3, "i": level}), 1)
            assert run_as_arithmetic(formula, given | {"i": level}) == expected


@pytest.mark.parametrize("letter", "kmnqMQ")
def test_a_threshold_may_share_its_letter_with_the_papers_notation(letter):
    at = point(*LINKS[2], (0, 3), 2)
    given = at.arguments | {"xi": 1 / at.arguments["alpha"] - 1, letter: 3}
    (formula,) = standalone(derive("delay", (0, letter), randomized=2))
    assert run_as_arithmetic(formula, given) == at.values["delay"]


@pytest.mark.parametrize(("thresholds", "randomized"), [((0, 1, 2), None), ((2, 0, 2), 1)])
def test_closed_forms_have_the_exact_values(thresholds, randomized):
    forms, at = closed_forms(thresholds, randomized), point(*LINKS[3], thresholds, randomized)
    numbers = {sympy.Symbol(name): sympy.Rational(x) for name, x in at.arguments.items()}
    for name in ("delay", "power", "theta1", "theta2", "nu1", "nu2"):
        assert getattr(forms, name).xreplace(numbers) == at.values.get(name, 0)
    for stem in ("phi1", "phi2"):
        expected = [at.values.get(f"{stem}_{level}", 0) for level in range(3)]
        assert [x.xreplace(numbers) for x in getattr(forms, stem)] == expected


def test_a_small_case_is_in_lowest_terms():
    # By hand: π_1/π_0 = η2/(ξ·η1), and the delay is π_1/α.
    assert standalone(derive("delay", [0, 1])) == ["eta2/(alpha*(eta1*xi + eta2))"]
    # With χ = 1 the queue is uniform on 0…t.
    assert standalone(derive("delay", [0, "k"]), unit=CHI1) == ["k/(2*alpha)"]


@needs("pdflatex")
def test_latex_compiles(tmp_path):
    parts = []
    for thresholds, randomized in [((0, 1, 4), 2), ((0, "t2"), 2)]:
        for quantity in quantities(randomized):
            derivation = derive(quantity, thresholds, randomized=randomized)
            parts.append(export_formula(derivation, format="latex"))
            parts.append(rf"\[{standalone(derivation, tex=True)[-1]}\]")
    assert r"If $\chi_{1} = 1$" in parts[-2]
    for derivation in [
        derive("lemma1"),
        derive("threshold", lossy=True),
        derive("budgets", (0, "s", "t"), randomized=2),
        derive("price", (0, 1), randomized=2, lossy=True),
        derive("f", (0, 2)),
    ]:
        parts.append(export_formula(derivation, format="latex", steps=True))
    preamble = r"\documentclass{article}\usepackage{amsmath}\begin{document}"
    (tmp_path / "all.tex").write_text("\n".join([preamble, *parts, r"\end{document}"]))
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "all.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)
    assert run.returncode == 0, run.stdout[-2000:]


def test_the_largest_threshold_gives_a_function_that_runs():
    derivation, scope = derive("delay", (0, 7, 200)), {}
    exec(export_formula(derivation, format="python"), scope)
    at = point(*LINKS[3], (0, 7, 200))
    assert scope["delay"](**at.arguments) == at.values["delay"]


def test_text_beyond_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr("symbolic.derivation.export.MAX_CHARACTERS", 1000)
    with pytest.raises(FormulaError, match="over 1000 characters"):
        standalone(derive("pi", (0, 1, 4), randomized=2))


@pytest.mark.parametrize(
    ("written", "names"),
    [
        *((x, ("pi2",)) for x in ("pi2", "pi[2]", "pi_2", "π₂", "pi_{2}", "pi(2)", "pi_2^*")),
        *((x, ("pi0", "pi1", "pi2")) for x in ("pi", "π", "pi*", "pi_star", "pistar")),
        *((x, ("phi1_2",)) for x in ("phi1[2]", "phi_{1,2}", "φ1_2", "varphi[1, 2]")),
        ("θ", ("theta1",)),
        ("breakpoints", ("budget0",)),
    ],
)
def test_names_of_quantities(written, names):
    assert derive(written, (0, 2)).names == names


@pytest.mark.parametrize(
    ("quantity", "thresholds", "randomized", "message"),
    [
        ("speed", (0, 1), None, "no quantity 'speed'"),
        ("", (0, 1), None, "no quantity"),
        ("price", (0, 1), None, "is randomized"),
        ("phi2", (0, 1), None, "is randomized"),
        ("pi[5]", (0, 1), None, "lengths are 0 to 1"),
        ("pi[5]", (0, "k"), None, "lengths are i, k and 0"),
        ("delay", (1, 2), None, "must be 0"),
        ("delay", (), None, "must be 0"),
        ("delay", "0,1", None, "must be a list"),
        ("delay", (0, -7), None, "'-7'"),
        ("delay", (0, 1.5), None, "whole number"),
        ("delay", (0, float("inf")), None, "finite"),
        ("delay", (0, "i"), None, "such as t"),
        ("delay", (0, 201), None, "over 200"),
        pytest.param("delay", (0, 10**5000), None, "over 200", id="huge"),
        ("delay", (0,) * 17, None, "limit is 16"),
        ("delay", ("s", 0, "t"), None, "in order"),
        ("delay", (0, 1), 1, "threshold is 0"),
        ("delay", (0, 1), 3, "states are 1 to 2"),
        ("delay", (0, 1), 0, "states are 1 to 2"),
    ],
)
def test_refusals(quantity, thresholds, randomized, message):
    with pytest.raises(FormulaError, match=message):
        derive(quantity, thresholds, randomized=randomized)
