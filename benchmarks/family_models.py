"""Seven models from the literature on queues and sensors, each a function of its sizes."""

import math

from sympy import symbols

import delaypower as dp

n, Q = symbols("n Q", integer=True)
a, s, p, e, P1, P2 = symbols("a s p e P1 P2")


def probabilities(*chances):
    return [relation for x in chances for relation in (x > 0, x < 1)]


def coin(chance):
    return [(chance, 1), (1 - chance, 0)]


def link(n, Q, a=a, e=e, powers=(P2, P1)):
    """The paper's link, which drops before it serves. The bad state sends above n packets."""

    def draws(q):
        return [(u * v, (min(q + x, Q), good)) for u, x in coin(a) for v, good in coin(e)]

    def choices(seen):
        q, good = seen
        send = {"send": [(1, q - 1, {"queue": q - 1, "power": powers[good]})]}
        return {"wait": [(1, q, {"queue": q})]} | (send if q else {})

    return dp.MDP(0, choices, draws), lambda seen: "send" if seen[1] or seen[0] > n else "wait"


def geo(Q, a=a, s=s, batch=1):
    """Geo/Geo/1/Q, in which service precedes the arrival."""

    def choices(q):
        ends = [(u * v, q - d + batch * x) for u, d in coin(s if q else 0) for v, x in coin(a)]
        return {"serve": [(u, min(x, Q), {"queue": q, "lost": max(x - Q, 0)}) for u, x in ends]}

    return dp.MDP(0, choices)


def batches():
    """Batches of two, without a limit on the buffer."""
    return geo(math.inf, batch=2)


def n_policy(n):
    """A server that sleeps when it is empty, and wakes at n packets."""

    def choices(state):
        q, awake = state

        def outcomes(on):
            ends = [(u * v, q - d + x) for u, d in coin(s if on else 0) for v, x in coin(a)]
            return [(u, (x, on and x > 0), {"queue": q, "wakes": on > awake}) for u, x in ends]

        sleep = {} if awake else {"sleep": outcomes(False)}
        return sleep | ({"serve": outcomes(True)} if q else {})

    return dp.MDP((0, False), choices), lambda state: "serve" if state[0] >= n else "sleep"


def sensor(n, p=p):
    """The age of information, with updates from the age n on."""

    def choices(age):
        sent = {"age": age, "sent": 1}
        send = [(p, 1, sent), (1 - p, age + 1, sent)]
        return {"wait": [(1, age + 1, {"age": age})], "send": send}

    return dp.MDP(1, choices), lambda age: "send" if age >= n else "wait"


def admission(n, Q):
    """A slot holds an arrival, a service or neither. Arrivals are admitted below n packets."""

    def choices(seen):
        q, event = seen
        if event < 1:
            return {"go": [(1, max(q + event, 0), {"queue": q})]}
        admit = {"admit": [(1, q + 1, {"queue": q})]} if q < Q else {}
        return {"reject": [(1, q, {"queue": q, "rejected": 1})]} | admit

    mdp = dp.MDP(0, choices, lambda q: [(a, (q, 1)), (s, (q, -1)), (1 - a - s, (q, 0))])
    return mdp, lambda seen: "admit" if seen[0] < n else "reject"


def battery(Q):
    """It spends a unit with probability p, and then harvests one with probability e."""

    def choices(charge):
        spent = coin(p if charge else 0)
        ends = [(u * v, charge - d + x) for u, d in spent for v, x in coin(e)]
        return {"run": [(u, min(x, Q), {"empty": charge == 0}) for u, x in ends]}

    return dp.MDP(0, choices)


# Each family, and a measure of it.
SEVEN = {
    "link": (dp.Family(link, [n, Q], [n >= 0, n < Q, *probabilities(a, e)]), "queue"),
    "geo": (dp.Family(geo, [Q], [Q >= 1, *probabilities(a, s)]), "lost"),
    "n-policy": (dp.Family(n_policy, [n], [n >= 1, a < s, *probabilities(a, s)]), "queue"),
    "age": (dp.Family(sensor, [n], [n >= 1, *probabilities(p)]), "age"),
    "admission": (
        dp.Family(admission, [n, Q], [n >= 0, n <= Q, a > 0, s > 0, a + s < 1]),
        "rejected",
    ),
    "battery": (dp.Family(battery, [Q], [Q >= 1, *probabilities(e, p)]), "empty"),
    "batches": (dp.Family(batches, [], [2 * a < s, *probabilities(a, s)]), "queue"),
}
