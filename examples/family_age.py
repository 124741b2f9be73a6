"""Age of information: the means of every threshold n, and the prices at which n is optimal."""

from sympy import Symbol

import delaypower as dp

n, p, price = Symbol("n", integer=True), Symbol("p"), Symbol("price")


def sensor(n):
    def choices(age):
        sent = {"age": age, "sent": 1}
        send = [(p, 1, sent), (1 - p, age + 1, sent)]
        return {"wait": [(1, age + 1, {"age": age})], "send": send}

    return dp.MDP(start=1, choices=choices), lambda age: "send" if age >= n else "wait"


def whittle(n):
    return n * (n * p - p + 2) / 2


if __name__ == "__main__":
    family = dp.Family(sensor, sizes=[n], assuming=[n >= 1, p > 0, p <= 1])
    print("The mean age is", family.mean("age"))
    print("The rate of updates:", family.check("sent", 1 / (n * p + 1 - p)).verdict)
    prices = [whittle(n - 1) <= price, price <= whittle(n)]
    print("The Whittle index:", family.optimal({"age": 1, "sent": price}, assuming=prices).verdict)
