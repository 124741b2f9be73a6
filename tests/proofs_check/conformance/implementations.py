"""Solvers as users write them, in floats. None of them calls the code under test."""

import inspect
import math

import numpy as np
from scipy.optimize import linprog

from examples import walk


def edited(module, old, new, name="solve"):
    """The example's function, with one slip of the pen."""
    source = inspect.getsource(module)
    assert source.count(old) == 1
    names = {"__name__": "edited"}
    exec(source.replace(old, new), names)
    return names[name]


def changing(**changes):
    """The right answer, with each of the named keys passed through a function."""

    def solve(alpha, eta, P, Q, p_max):
        answer = walk.solve(alpha, eta, P, Q, p_max)
        return answer and answer | {key: change(answer[key]) for key, change in changes.items()}

    return solve


def randomized_state(alpha, eta, P, t, p_max):
    """From 0: the state whose last step was the dearest. None at a breakpoint or above P_th."""
    delay, power = walk.performance(alpha, eta, P, t)
    if not any(t) or power > p_max * (1 - 1e-9):
        return None

    def price(m):
        quicker, more = walk.performance(alpha, eta, P, [x - (n == m) for n, x in enumerate(t)])
        return (delay - quicker) / (more - power)

    return max((m for m in range(1, len(t)) if t[m] > t[m - 1]), key=price)


def closed_forms(*as_printed):
    """The delay by (21)–(26), at the right thresholds."""

    def solve(alpha, eta, P, Q, p_max):
        answer = walk.solve(alpha, eta, P, Q, p_max)
        t = answer and answer["thresholds"]
        if not answer or (r := randomized_state(alpha, eta, P, t, p_max)) is None:
            return answer
        xi, levels = (1 - alpha) / alpha, range(t[-1] + 1)
        gamma = [sum(x <= i for x in t) for i in levels]
        chi = [(1 - sum(eta[:k])) / (xi * sum(eta[:k])) for k in gamma]
        phi1 = [math.prod(chi[:i]) for i in levels]
        step = -eta[r] / (xi * sum(eta[:r]))
        phi2 = [step * math.prod(chi[t[r] : i]) if i >= t[r] else 0 for i in levels]
        if 21 in as_printed:
            phi1[0] = 0
        if 22 in as_printed:
            phi2[t[r]] *= chi[t[r] - 1] ** (t[r] - t[r - 1])
        theta1, theta2 = (
            sum(
                e * p * (f[x] + (1 + xi) * sum(f[x + 1 :]))
                for e, p, x in zip(eta, P, t, strict=True)
            )
            for f in (phi1, phi2)
        )
        theta2 += eta[r] * P[r]
        nu1, nu2 = sum(phi1), sum(phi2)
        first = (p_max / alpha - theta2 / nu2) / (theta1 - nu1 / nu2 * theta2)
        pi = [b / nu2 + (a - nu1 / nu2 * b) * first for a, b in zip(phi1, phi2, strict=True)]
        return {"delay": sum(i * x for i, x in enumerate(pi)) / alpha, "thresholds": t}

    return solve


def reaches_for_exceeds(alpha, eta, P, Q, p_max):
    """The thresholds are used as in the paper's remark."""
    answer = walk.solve(alpha, eta, P, Q, p_max)
    return answer and answer | {"thresholds": [t + 1 for t in answer["thresholds"]]}


def first_positive_y(alpha, eta, P, Q, p_max):
    answer = walk.solve(alpha, eta, P, Q, p_max)
    if answer and (m := randomized_state(alpha, eta, P, answer["thresholds"], p_max)):
        answer["thresholds"][m] -= 1
    return answer


def after_arrivals(arrivals, channel, power, buffer, error, budget, max_loss):
    """The queue q is counted after the arrivals, and must never overflow. Sources are i.i.d."""
    top, rate = len(arrivals) - 1, np.arange(len(arrivals)) @ arrivals
    choices = [
        (q, m, s, cost)
        for q, m in np.ndindex(buffer + 1, len(channel))
        for s, cost in enumerate([0, *power[m]])
        if 0 <= q - s <= buffer - top and cost < math.inf
    ]
    if not choices:
        return None
    balance = np.zeros((buffer + 1, len(channel), len(choices)))
    for k, (q, m, s, _) in enumerate(choices):
        balance[q, m, k] -= 1
        balance[q - s : q - s + top + 1, :, k] += np.outer(arrivals, channel)
    queue, *_, spent = np.array(choices).T
    rows = [np.ones(len(choices)), *balance.reshape(-1, len(choices))]
    found = linprog(queue / rate, [spent], [budget], rows, np.eye(len(rows))[0])
    return found.fun


def singular_at_chi_one(alpha, eta, P, Q, p_max):
    answer = walk.solve(alpha, eta, P, Q, p_max)
    for m in range(1, len(eta)):
        if answer and answer["thresholds"][m] > answer["thresholds"][m - 1]:
            chi = alpha * (1 - sum(eta[:m])) / ((1 - alpha) * sum(eta[:m]))
            answer["delay"] *= (1 - chi) / (1 - chi)
    return answer


def never_infeasible(alpha, eta, P, Q, p_max):
    return walk.solve(alpha, eta, P, Q, p_max) or float(Q)


def slack_is_infeasible(alpha, eta, P, Q, p_max):
    """The power constraint is an equation."""
    spare = p_max > 1.000001 * alpha * sum(e * p for e, p in zip(eta, P, strict=True))
    return None if spare else walk.solve(alpha, eta, P, Q, p_max)


def needs_distinct_powers(alpha, eta, P, Q, p_max):
    shares = dict(zip(P, eta, strict=True))
    total = sum(shares.values())
    answer = walk.solve(alpha, [x / total for x in shares.values()], list(shares), Q, p_max)
    return answer and answer["delay"]


_RATIO = "alpha * (1 - share) / ((1 - alpha) * share)"

# What is wrong: the implementation, and the mistake that `check` must name, if it knows one.
FAULTY = {
    "xi inverted": (
        edited(walk, _RATIO, "(1 - alpha) * (1 - share) / (alpha * share)"),
        "ξ inverted",
    ),
    "mean queue": (
        edited(walk, "queue / (alpha * total)", "queue / total"),
        "delay not divided by α",
    ),
    "sojourn": (changing(delay=lambda d: d + 1), "delay counts the slot of sending"),
    "power per packet": (
        edited(walk, "weight * alpha * sum", "weight * sum"),
        "power not multiplied by α",
    ),
    "short buffer": (edited(walk, "[*thresholds, Q]", "[*thresholds, Q - 1]"), "Q off by one"),
    "long buffer": (edited(walk, "[*thresholds, Q]", "[*thresholds, Q + 1]"), "Q off by one"),
    "whole steps": (edited(walk, "max(lower, p_max)", "lower"), "no randomization"),
    "reaches": (reaches_for_exceeds, "threshold off by one"),
    "last silent row": (changing(thresholds=lambda t: [x - 1 for x in t]), "threshold off by one"),
    "first positive y": (first_positive_y, "threshold off by one"),
    "worst first": (changing(thresholds=lambda t: t[::-1]), "thresholds in reverse order"),
    "(21)": (closed_forms(21), "(21) as printed"),
    "(22)": (closed_forms(22), "(22) as printed"),
    "(21) and (22)": (closed_forms(21, 22), "(21) and (22) as printed"),
    "dearest step": (edited(walk, "min(steps)", "max(steps)"), None),
    "five digits": (changing(delay=lambda d: float(f"{d:.5g}")), None),
    "chi is one": (singular_at_chi_one, None),
    "equal powers": (needs_distinct_powers, None),
    "never infeasible": (never_infeasible, None),
    "always infeasible": (lambda *problem: None, None),
    "slack": (slack_is_infeasible, None),
}
