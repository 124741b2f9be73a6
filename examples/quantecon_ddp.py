"""QuantEcon's `DiscreteDP`, as a solver of discounted MDPs:

    delaypower check examples/quantecon_ddp.py:solve --suite mdps --timeout 60

The first answer is slow, since Numba compiles.
"""

import numpy as np
from quantecon.markov import DiscreteDP


def solve(transitions, costs, discount, method="policy_iteration"):
    # QuantEcon maximizes rewards, and its array is [state][action][next].
    problem = DiscreteDP(-np.array(costs), np.array(transitions).transpose(1, 0, 2), discount)
    problem.epsilon, problem.max_iter = 1e-6, 100_000  # by default it stops at 1e-3, or 250 steps
    result = problem.solve(method)
    return {"values": -result.v, "policy": result.sigma}
