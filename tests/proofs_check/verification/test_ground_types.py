"""SymPy computes with the numbers of python-flint, gmpy2 or Python. No verdict depends on which."""

import os
import subprocess
import sys

import pytest

PROGRAM = """
import os, sys
if os.environ["SYMPY_GROUND_TYPES"] != "flint":
    sys.modules["flint"] = None  # as if it were not installed
import sympy, delaypower as dp
from gmpy2 import mpq
from proofs_check.verification.instances import shuffles
x = sympy.Symbol("x", positive=True)
print(sympy.external.gmpy.GROUND_TYPES, x * mpq(1, 3))
print(dp.check_claim("", sympy.Eq(x / 3 / (x + 1) + 1 / (3 * x + 3), mpq(1, 3))).verdict)
print(dp.check_formula("delay", "2*alpha", [0, 1]).counterexample is not None)
case = next(shuffles.instances(0, 0)).values
print(case[shuffles.DELAY](1) == case[shuffles.LEAST](1))
"""


@pytest.mark.parametrize("kind", ["flint", "gmpy", "python"])
def test_each_kind_of_number_gives_the_same_verdicts(kind):
    environment = os.environ | {"SYMPY_GROUND_TYPES": kind}
    run = subprocess.run(
        [sys.executable, "-c", PROGRAM], env=environment, capture_output=True, text=True
    )
    assert run.stdout.split() == [kind, "x/3", "holds", "True", "True"], run.stderr
