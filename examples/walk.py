"""The optimal policy by a walk along the frontier, in plain Python, for finite buffers.

It is exact if it is given fractions. As a script it speaks the protocol of `check --run`.

    delaypower check examples/walk.py:solve
    delaypower check examples/walk.py:solve --fractions --tolerance 0
    delaypower check --run "python examples/walk.py"
"""

import json
import sys


def performance(alpha, eta, P, thresholds):
    """The delay and the power of sending in state m when q + a > thresholds[m]."""
    weight, total, queue, spent = 1, 0, 0, 0
    for level in range(thresholds[-1] + 1):
        sending = [m for m, threshold in enumerate(thresholds) if threshold <= level]
        share = sum(eta[m] for m in sending)
        total += weight
        queue += weight * level
        spent += weight * alpha * sum(eta[m] * P[m] for m in sending) / share
        weight *= alpha * (1 - share) / ((1 - alpha) * share)  # (20)
    return queue / (alpha * total), spent / total


def solve(alpha, eta, P, Q, p_max):
    """From all thresholds 0, raise the one that saves power at the least cost in delay."""
    thresholds = [0] * len(eta)
    delay, power = performance(alpha, eta, P, thresholds)
    noise = 1e-12 * p_max if isinstance(p_max, float) else 0
    while power > p_max + noise:
        steps = []
        for m in range(1, len(eta)):
            if thresholds[m] < [*thresholds, Q][m + 1]:
                raised = [t + (n == m) for n, t in enumerate(thresholds)]
                slower, lower = performance(alpha, eta, P, raised)
                if lower < power - noise:
                    steps.append(((slower - delay) / (power - lower), lower, raised))
        if not steps:
            return None
        price, lower, thresholds = min(steps)
        # Randomizing goes only as far along the step as the budget needs.
        delay += price * (power - max(lower, p_max))
        power = lower
    return {"delay": delay, "thresholds": thresholds}


if __name__ == "__main__":
    for line in sys.stdin:
        case = json.loads(line)
        answer = solve(case["alpha"], case["eta"], case["power"], case["buffer"], case["budget"])
        print(json.dumps(answer), flush=True)
