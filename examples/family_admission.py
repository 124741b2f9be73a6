"""Admission control: a queue admits below n packets, and each rejection has a price."""

from sympy import symbols

import delaypower as dp

n, Q = symbols("n Q", integer=True)
a, s, price = symbols("a s price", positive=True)


def queue(n, Q):
    def draws(q):
        return [(a, (q, "arrival")), (s, (q, "service")), (1 - a - s, (q, "nothing"))]

    def choices(situation):
        q, event = situation
        if event != "arrival":
            return {"go on": [(1, max(q - (event == "service"), 0), {"queue": q})]}
        admit = {"admit": [(1, q + 1, {"queue": q})]} if q < Q else {}
        return {"reject": [(1, q, {"queue": q, "rejected": 1})]} | admit

    return dp.MDP(0, choices, draws), lambda situation: "admit" if situation[0] < n else "reject"


def index(n, rho=a / s):
    return (n * (1 - rho) - rho * (1 - rho**n)) / (s * (1 - rho) ** 2)


if __name__ == "__main__":
    family = dp.Family(queue, sizes=[n, Q], assuming=[n >= 1, n < Q, a + s < 1])
    print(dp.export_formula(family.mean("rejected")))
    prices = [index(n) <= price, price <= index(n + 1)]
    print("Optimality:", family.optimal({"queue": 1, "rejected": price}, assuming=prices).verdict)
