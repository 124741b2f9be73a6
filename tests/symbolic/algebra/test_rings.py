"""Only chains and families need python-flint."""

import subprocess
import sys

PROGRAM = """
import sys
sys.modules["flint"] = None  # as if it were not installed
from delaypower import *
from sympy import Symbol
p = Symbol("p", positive=True)
mdp = MDP(0, lambda x: {"go": [(p, 1, {"c": x}), (1 - p, 0, {"c": x})]})
for ask in (Family(lambda: mdp, assuming=p < 1).mean, lambda x: mdp_chain(mdp, {}).mean(x)):
    try:
        ask("c")
    except FormulaError as error:
        print(error)
"""


def test_without_python_flint_every_name_imports_and_a_mean_says_what_to_install():
    run = subprocess.run([sys.executable, "-c", PROGRAM], capture_output=True, text=True)
    assert run.stdout.count("pip install python-flint") == 2, run.stderr
