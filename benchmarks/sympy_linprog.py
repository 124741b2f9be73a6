"""Prints the CPU seconds that SymPy's `linprog` alone takes on an MPS file, and its answer.

It runs as a process of its own so that it can be stopped.
"""

import sys
import time
from collections.abc import Mapping
from fractions import Fraction
from math import inf

from sympy import Matrix
from sympy.solvers.simplex import InfeasibleLPError, UnboundedLPError, linprog

from exact.lp import Constraint, read_mps


def main(file: str) -> None:
    program = read_mps(file)
    # linprog's variables are nonnegative, so one that may be negative is a difference of two.
    columns = [(name, 1) for name in program.bounds]
    columns += [(name, -1) for name, (lower, _) in program.bounds.items() if lower < 0]
    rows = list(program.constraints.values())
    for name, (lower, upper) in program.bounds.items():
        rows.append(Constraint({name: 1}, lower=lower or None, upper=upper))

    def dense(vector: Mapping[str, Fraction], sign: int) -> list[Fraction | int]:
        return [sign * part * vector.get(name, 0) for name, part in columns]

    # An equality becomes two inequalities, as linprog itself would make it.
    sides = [(row, 1, row.upper) for row in rows if row.upper < inf]
    sides += [(row, -1, -row.lower) for row in rows if row.lower > -inf]
    sense = -1 if program.maximize else 1
    cost = Matrix([dense(program.objective, sense)])
    a = Matrix([dense(row.coefficients, sign) for row, sign, _ in sides])
    b = Matrix([side for _, _, side in sides])
    start = time.process_time()
    try:
        answer = sense * linprog(cost, a, b)[0] + program.constant
    except InfeasibleLPError:
        answer = "infeasible"
    except UnboundedLPError:
        answer = "unbounded"
    print(time.process_time() - start, answer)


if __name__ == "__main__":
    main(sys.argv[1])
