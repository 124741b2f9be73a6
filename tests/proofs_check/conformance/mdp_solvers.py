"""Solvers of MDPs in doubles, which share nothing with the product, and their faulty twins."""

from functools import partial

import numpy as np
from scipy.optimize import linprog


def arrays(transitions, costs):
    """Both by action first."""
    return np.array(transitions, float), np.array(costs, float).T


def value_iteration(transitions, costs, discount, epsilon=1e-6, sweeps=10**4, gap=None):
    moves, charges = arrays(transitions, costs)
    values = np.zeros(moves.shape[1])
    for _ in range(sweeps):
        totals = charges + discount * moves @ values
        change, values = totals.min(axis=0) - values, totals.min(axis=0)
        if (gap or np.max)(abs(change) if gap is None else change) < epsilon:
            break
    return {"values": values, "policy": totals.argmin(axis=0)}


def relative_value_iteration(transitions, costs, discount, damping=0.5, reference=0, sweeps=2000):
    """With `damping=1` there is no aperiodicity transformation."""
    moves, charges = arrays(transitions, costs)
    values = np.zeros(moves.shape[1])
    for _ in range(sweeps):
        totals = charges + moves @ values
        change = totals.min(axis=0) - values
        values = values + damping * change
        values -= values[reference]
        if np.ptp(damping * change) < 1e-6:
            break
    return {"gain": change[reference], "values": values, "policy": totals.argmin(axis=0)}


def limiting(chain):
    """The Cesàro limit of a chain's powers, by squaring a lazy copy of it."""
    power = (np.eye(len(chain)) + chain) / 2
    for _ in range(100):
        power = power @ power
        power /= power.sum(axis=1, keepdims=True)
    return power


def policy_iteration(transitions, costs, discount):
    """Howard's method, in its multichain form if there is no discount. Its values are the bias."""
    moves, charges = arrays(transitions, costs)
    states = np.arange(moves.shape[1])
    policy, eye = charges.argmin(axis=0), np.eye(len(states))
    for _ in range(200):
        chain, paid = moves[policy, states], charges[policy, states]
        if discount is None:
            limit = limiting(chain)
            gain = limit @ paid
            values = np.linalg.solve(eye - chain + limit, paid - gain)
            reached = np.where(np.isinf(charges), np.inf, moves @ gain)
            keeps = reached <= reached.min(axis=0) + 1e-13 * (1 + abs(gain).max())
            totals = np.where(keeps, charges + moves @ values, np.inf)
        else:
            gain, values = None, np.linalg.solve(eye - discount * chain, paid)
            totals = charges + discount * moves @ values
        better = totals.min(axis=0) < totals[policy, states] - 1e-14 * (100 + abs(values).max())
        if discount is None and not keeps[policy, states].all():
            better = ~keeps[policy, states]
        if not better.any():
            break
        policy = np.where(better, totals.argmin(axis=0), policy)
    return {"values": values, "gain": gain, "policy": policy}


def linear_program(transitions, costs, discount, relative_values=False):
    """Over the occupation measure. A state that it never visits gets every action alike."""
    moves, charges = arrays(transitions, costs)
    actions, states, _ = moves.shape
    balance = (np.eye(states) - (discount or 1) * moves).reshape(-1, states).T
    if discount is None:
        rows, sides = np.vstack([balance, np.ones(actions * states)]), [0] * states + [1]
    else:
        rows, sides = balance, np.ones(states)
    found = linprog(charges.ravel(), A_eq=rows, b_eq=sides)
    visits = found.x.reshape(actions, states).T
    visits[visits.sum(axis=1) < 1e-12] = 1
    reply = {"policy": visits / visits.sum(axis=1, keepdims=True), "status": found.status}
    if discount is not None or relative_values:
        reply["values"] = found.eqlin.marginals[:states]
    return reply | ({"gain": found.fun} if discount is None else {})


def maximizing(transitions, costs, discount):
    reply = policy_iteration(transitions, -np.array(costs), discount)
    return {key: x if key == "policy" or x is None else -x for key, x in reply.items()}


def with_the_sign_of_rewards(*case):
    return {"values": -policy_iteration(*case)["values"]}


def state_first(transitions, costs, discount):
    return policy_iteration(np.swapaxes(transitions, 0, 1), costs, discount)


def costs_by_action(transitions, costs, discount):
    return policy_iteration(transitions, np.transpose(costs), discount)


def by_columns(transitions, costs, discount):
    with np.errstate(all="ignore"):
        return value_iteration(np.swapaxes(transitions, 1, 2), costs, discount, sweeps=500)


def from_one(*case):
    return {"policy": policy_iteration(*case)["policy"] + 1}


def less_a_reference(*case):
    values = policy_iteration(*case)["values"]
    return {"values": values - values[0]}


def on_the_lazy_chain(transitions, costs, discount):
    return policy_iteration((np.array(transitions) + np.eye(len(costs))) / 2, costs, discount)


def myopic(transitions, costs, discount):
    return {"policy": np.argmin(costs, axis=1)}


def discounted_twice(transitions, costs, discount):
    return policy_iteration(transitions, costs, discount**2)


def rounded(*case):
    return {"values": policy_iteration(*case)["values"].round(3)}


stopped_by_span = partial(value_iteration, gap=np.ptp)
undamped = partial(relative_value_iteration, damping=1, sweeps=500)
