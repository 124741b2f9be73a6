"""Small random MDPs, and their optimum by trying every policy that is not randomized."""

from fractions import Fraction as F
from itertools import product
from random import Random

import exact


def distribution(random, values):
    chosen = random.sample(values, min(random.choice([1, 1, 2, 3]), len(values)))
    weights = [random.randint(1, 3) for _ in chosen]
    return [(F(weight, sum(weights)), value) for weight, value in zip(weights, chosen, strict=True)]


def random_mdp(seed, size=4):
    """By turns any, periodic, or with traps. The amount "a" may be negative; "t" is positive."""
    random = Random(seed)
    states = range(random.randint(max(size // 2, 3), size))
    onward = [
        lambda i: list(states),
        lambda i: [j for j in states if (i + j) % 2],
        lambda i: [i] if i in states[-2:] else list(states),
    ][seed % 3]
    sights = range(1 + seed % 2)

    def amounts():
        return {"a": random.randint(-2, 3), "t": F(random.randint(1, 3), 2)} | {
            name: random.randint(0, 2) for name in "bcd"
        }

    draws = {i: distribution(random, [(i, k) for k in sights]) for i in states}
    choices = {
        (i, k): {
            action: [(p, j, amounts()) for p, j in distribution(random, onward(i))]
            for action in "xyz"[: random.randint(1, 3 - seed % 2)]
        }
        for i, k in product(states, sights)
    }
    return exact.MDP(0, choices.__getitem__, draws.__getitem__)


def random_question(seed):
    random = Random(-seed)
    limits = {"b": F(random.randint(1, 6), 4), "c/t": F(random.randint(2, 6), 4), "d": 1, "a": 1}
    return {
        "minimize": random.choice(["a", "a/t", {"a": 2, "b": "-1/2"}]),
        "limits": dict(random.sample(list(limits.items()), random.randint(0, 4))),
        "discount": random.choice([None, None, None, "9/10"]),
    }


def pure_policies(mdp, situations):
    for actions in product(*map(mdp.choices, situations)):
        yield dict(zip(situations, actions, strict=True))
