"""LP (17) with SciPy, in double precision.

delaypower check examples/scipy_lp.py:solve
"""

import numpy as np
from scipy.optimize import linprog


def solve(alpha, eta, P, Q, p_max):
    """The least mean delay and its thresholds, or None if the budget is infeasible."""
    eta, P = np.array(eta), np.array(P)
    states, levels = len(eta), Q + 1
    xi = (1 - alpha) / alpha

    # y[i, m] is flattened row by row.
    pi = np.kron(np.eye(levels), eta)  # (15)
    ceiling = (np.eye(levels) + xi * np.eye(levels, k=1)) @ pi  # π_i + ξπ_{i+1}
    spent = alpha * np.tile(eta * P, levels)  # (16)
    result = linprog(
        c=np.arange(levels) @ pi / alpha,
        A_ub=np.vstack([spent, np.eye(levels * states) - np.repeat(ceiling, states, axis=0)]),
        b_ub=np.r_[p_max, np.zeros(levels * states)],
        A_eq=[pi.sum(axis=0)],
        b_eq=[1],
    )
    if result.status in (2, 4):  # HiGHS ends a few infeasible problems as "unknown"
        return None
    if not result.success:
        raise RuntimeError(result.message)

    # A state's threshold is the first level from which it always sends.
    y = result.x.reshape(levels, states)
    always = y >= (ceiling @ result.x)[:, None] - 1e-9
    return {"delay": result.fun, "thresholds": always.argmax(axis=0)}
