"""Bounds must hold the true value even if the stationary distribution is known only coarsely."""

import math
from fractions import Fraction as F
from itertools import accumulate, islice

import numpy as np
import pytest
from gmpy2 import mpq

from exact import Model, RatePolicy, Wait
from exact.core.wait_limits import Work
from exact.model.truncation import long_run
from exact.model.truncation.load import Load
from exact.model.truncation.performance import _figures
from exact.model.wait import ModelWait

# A packet arrives in 9 of 20 slots, and half of the attempts fail. Then π_q = (1 − r)·r^q with
# r = 9/11, the mean queue is 9/2, and the delay is 10.
HEAVY = RatePolicy.from_thresholds(Model(["11/20", "9/20"], [1], [1], math.inf, error="1/2"), [0])
RATIO = F(9, 11)


@pytest.mark.parametrize("bits", [1, 4, 16])
def test_the_delay_is_held_at_a_coarse_precision(bits):
    delay = _figures(Load(HEAVY.model), long_run.within(HEAVY, bits, 10**4))["delay"]
    assert delay.lower < 10 < delay.upper


@pytest.mark.parametrize("kept", [1, 3, 10])
def test_the_delay_allows_for_the_error_of_pi_and_for_the_queues_past_the_truncation(kept):
    """π cut to a few lengths is off by its tail's mass, and misses the mean excess past them."""
    weights = [RATIO**q for q in range(kept)]
    queue = sum(q * x for q, x in enumerate(weights)) / sum(weights)
    coarse = long_run.LongRun(
        weights=np.array(weights, object).reshape(-1, 1, 1),
        occurs=np.ones((kept, 1, 1), bool),
        error=mpq(RATIO**kept),
        is_truncated=True,
        means={"queue": mpq(queue), "lost": mpq(0), "power": mpq(9, 10)},
        excess=mpq(RATIO ** (kept + 2) / (1 - RATIO)),
    )
    assert 10 in _figures(Load(HEAVY.model), coarse)["delay"]


@pytest.mark.parametrize("favoured", range(5))
def test_the_wait_allows_for_the_error_of_pi(favoured):
    """A tenth of the probability is moved to one queue length, and declared as the error."""
    model = Model(["1/4", 0, 0, "3/4"], ["1/2", "1/2"], [1, 2], 4)
    policy = RatePolicy.from_thresholds(model, [0, 2])
    true = Wait(model, policy).distribution(8)
    run, wait = long_run.exactly(policy, 10**4), ModelWait(policy, 10**4)
    weights = 9 * run.weights
    weights[favoured] += run.weights.sum()
    wait._runs[64] = run._replace(weights=weights, occurs=weights > 0, error=mpq(1, 10))
    found = list(islice(wait.rounded(64, Work()), 8))
    assert all(x in chance for x, (chance, _) in zip(true, found, strict=True))
    assert all(x in below for x, (_, below) in zip(accumulate(true), found, strict=True))
