"""Models with known answers, random ones, and a plain evaluator that shares no code with ours."""

import math
from fractions import Fraction as F
from itertools import product
from random import Random

from exact.model.model import Model
from proofs_check.conformance.kinds.model import sampling as model_sampling

HALF = ["1/2", "1/2"]
GE = [["9/10", "1/10"], ["1/5", "4/5"]]
B = ["1/2", "3/10", "1/5"]
OUTAGE = Model(["3/5", "2/5"], ["1/4", "1/2", "3/20", "1/10"], [1, 2, 3, "inf"], 6)
BURSTS = Model(B, GE, [[1, 3], [4, 12]], 3)
ERRORS = Model(HALF, HALF, [1, 2], 3, ["1/10", "1/5"])
MARKOV_ARRIVALS = Model([["3/4", "1/4"], HALF], HALF, [1, 3], 5)

# (model, budget, max_loss, delay). QSopt_ex solved each linear program.
KNOWN = [
    (Model(HALF, ["1/4", "1/2", "1/4"], [1, 2, 3], 100), F(4, 5), 0, F(116, 65)),
    (Model(HALF, GE, [1, 4], 4), F(9, 10), 0, F(13, 30)),
    (Model(["3/5", 0, "2/5"], [1], [1, 4], 6), F(1), 0, F(5, 6)),
    (Model(B, HALF, [[1, 3], [2, 6]], 4), F(11, 10), 0, F(33610, 100401)),
    (BURSTS, F(5, 4), 0, F(105644855, 89475792)),
    (MARKOV_ARRIVALS, F(1, 2), 0, F(7, 8)),
    (ERRORS, F(3, 4), F(1, 100), F(2640, 1861)),
    (Model(["3/4", 0, "1/4"], HALF, [1, 2], 4), F(7, 10), F(1, 50), F(1624, 1233)),
    (OUTAGE, F(3, 5), F(1, 10**3), F(21801225, 10189457)),
    (OUTAGE, F(3, 5), F(1, 10**6), F(1224505, 570024)),
    (OUTAGE, F(3, 5), F(1, 10**8), None),
]

# One packet arrives in every slot and they go in pairs, while the channel alternates. The pair is
# sent in the cheap state for ever, or in the dear one, and the first slot decides which.
LUCKY_PHASE = Model([0, 1], [[0, 1], [1, 0]], [["inf", 2], ["inf", 6]], 1)
# To stay near empty spends 8/3, and to stay near full spends 2 and loses a quarter of the packets.
# Below the budget 8/3, the optimum is a mixture of these two classes.
TWO_WAYS = Model([[0, 1, 0], ["1/4", "1/4", "1/2"], [1, 0, 0]], [1], [[3]], 3)


def distribution(random, size, zeros=0):
    return model_sampling.distribution(random.choice, size, zeros)


def wild_models(seed, count, max_buffer=4):
    """What `strategies.models` draws, from a seed, each with a limit on loss."""
    random = Random(seed)
    for _ in range(count):
        model = model_sampling.draw_model(random.choice, max_buffer=max_buffer)
        yield model, random.choice([F(0), F(0), F(1, 100), F(1, 5), F(1, 2)])


def by_iteration(model, policy):
    """Delay, power and loss in floats, from a high power of the lazy chain of the five steps."""
    import numpy as np

    def rows(source):
        return np.array(source if isinstance(source[0], tuple) else [source] * len(source), float)

    def limit(chain):
        chain = (chain + np.eye(len(chain))) / 2
        for _ in range(60):
            chain, last = chain @ chain, chain
            chain /= chain.sum(axis=1, keepdims=True)
            if np.allclose(chain, last, rtol=1e-13, atol=1e-40):
                break
        return chain

    arrivals, channel, buffer = rows(model.arrivals), rows(model.channel), model.buffer
    shape = (buffer + 1, len(arrivals), len(channel))
    moves, amounts = np.zeros(shape * 2), np.zeros((*shape, 5))
    for (q, b, c), a, m in product(np.ndindex(shape), range(shape[1]), range(shape[2])):
        for s, p in policy.sends(q + a, m + 1, a).items():
            error, power = (model.error[m][s - 1], model.power[m][s - 1]) if s else (0, 0)
            for sent, chance in ((s, 1 - error), (0, error)):
                weight = arrivals[b, a] * channel[c, m] * float(p * chance)
                left = min(q + a - sent, buffer)
                moves[q, b, c, left, a, m] += weight
                amounts[q, b, c] += weight * np.array(
                    [left, sent, power, q + a - sent - left, a], float
                )
    start = np.zeros(shape)
    start[0] = np.outer(limit(arrivals)[0], limit(channel)[0])
    pi = start.ravel() @ limit(moves.reshape(start.size, start.size))
    queue, delivered, power, lost, offered = pi @ amounts.reshape(-1, 5)
    return queue / delivered if delivered > 1e-12 else math.inf, power, lost / offered
