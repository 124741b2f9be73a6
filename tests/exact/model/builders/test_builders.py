"""The builders, against closed forms and simulations."""

import math
import pickle
from fractions import Fraction as F

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from exact import (
    InputError,
    Model,
    evaluate,
    fading_chain,
    fit_channel,
    on_off,
    poisson,
    rate_powers,
)


@pytest.mark.parametrize(("mean", "largest"), [(0.5, 3), (1e-9, 2), (0.1, 30), (40, 64), (63, 64)])
def test_poisson_is_scipys_with_the_tail_in_the_largest_batch(mean, largest):
    chances = poisson(mean, largest=largest)
    expected = [*stats.poisson.pmf(range(largest), mean), stats.poisson.sf(largest - 1, mean)]
    assert sum(chances) == 1
    assert list(map(float, chances)) == pytest.approx(expected, rel=1e-12, abs=0)


def test_the_likeliest_batch_takes_up_the_rounding():
    # 0.60653, 0.30327, 0.07582 and 0.01439
    assert poisson("1/2", largest=3, digits=2) == (F("0.61"), F("0.30"), F("0.076"), F("0.014"))
    assert poisson("1/2", largest=3, digits=1) == (F("0.61"), F("0.3"), F("0.08"), F("0.01"))


def test_bursts_offer_their_share_of_the_time():
    model = Model(on_off(on=4, off="12.5", batch=3), [1], [1, 2, 3], buffer=1)
    run = evaluate(model, lambda waiting, state, batch: min(waiting, 3))
    assert run.throughput == 3 * 4 / F("16.5")
    assert model.arrivals[3] == (F(1, 4), 0, 0, F(3, 4))


@pytest.fixture(scope="module")
def clarke():
    """The SNR in dB of Rayleigh fading at 10 Hz and a mean of 7 dB, in 400,000 slots of 1 ms."""
    random, slots = np.random.default_rng(1), 400_000
    shifts = np.rint(10e-3 * slots * np.cos(random.uniform(0, np.pi, 50_000))).astype(int)
    spectrum = np.zeros(slots, complex)
    np.add.at(spectrum, shifts, np.exp(2j * np.pi * random.random(len(shifts))))
    gain = np.abs(np.fft.ifft(spectrum)) ** 2
    return 7 + 10 * np.log10(gain / gain.mean())


def test_the_fading_chain_is_what_a_simulated_channel_does(clarke):
    chain, fitted = fading_chain(10, "1e-3", states=4, snr=7), fit_channel(clarke, states=4)
    assert np.array(fitted, float) == pytest.approx(np.array(chain, float), rel=0.04, abs=1e-4)
    assert list(map(float, fitted.snr[1:])) == pytest.approx(chain.snr[1:], abs=0.15)
    assert {sum(row) for row in (*chain, *fitted)} == {1}
    assert {sum(column) for column in zip(*chain, strict=True)} == {1}  # equally likely states


def test_two_states_cross_at_the_median():
    chain = fading_chain(50, 0.002, states=2)
    assert chain[0][1] == chain[1][0] == pytest.approx(math.sqrt(2 * math.pi * math.log(2)) / 10)
    assert chain.snr == (-math.inf, pytest.approx(10 * math.log10(math.log(2))))
    assert pickle.loads(pickle.dumps(chain)).snr == chain.snr


def test_the_fastest_doppler_that_is_named_will_do():
    # The fourth state is left most often: 8·(1.074 + 1.043) times in each Doppler period.
    with pytest.raises(InputError, match=r"200 Hz is too fast .* below about 59 Hz"):
        fading_chain(200, 0.001, states=8)
    assert min(map(min, fading_chain(59, 0.001, states=8))) == 0
    with pytest.raises(InputError, match="too fast"):
        fading_chain(59.1, 0.001, states=8)


def test_a_trace_is_counted_round_a_circle_and_equal_values_stay_together():
    channel = fit_channel([5, 5, "5", 5, 9.5, 5, 9.5, np.float32(9.5)], states=4)
    assert channel == ((F(3, 5), F(2, 5)), (F(2, 3), F(1, 3)))
    assert channel.snr == (5, F("9.5"))


def test_a_power_lifts_the_least_snr_of_its_state_to_the_threshold():
    assert rate_powers([10, 20], [-math.inf, -10, 10]) == ((math.inf,) * 2, (100, 1000), (1, 10))
    assert rate_powers({2: 3}, [0], digits=4) == ((math.inf, F("1.995")),)


@pytest.mark.parametrize("arrivals", [poisson(0.3, largest=3), on_off(2, 9, batch=2)])
def test_they_fit_into_a_model(arrivals, clarke):
    for channel in (fading_chain(10, 0.001, states=3), fit_channel(clarke[:999], states=3)):
        model = Model(arrivals, channel, rate_powers([2, 5, 9], channel), buffer=4)
        assert (model.arrivals, model.channel, model.notes) == (arrivals, channel, ())


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: poisson(0, largest=3), "strictly between 0 and `largest=3`"),
        (lambda: poisson(5, largest=3), "strictly between"),
        (lambda: poisson(1, largest=65), "limit on a batch is 64"),
        (lambda: poisson(1, largest=3, digits=0), "`digits=` must be a whole number"),
        (lambda: poisson(1, largest=3, digits=51), "limit for a builder"),
        (lambda: on_off(0.1, 5), "`on=` is a mean length in slots"),
        (lambda: on_off(2, 5, batch=0), "`batch=` must be a whole number from 1"),
        (lambda: fading_chain(0, 1, states=2), "never changes"),
        (lambda: fading_chain(-1, 1, states=2), "`doppler=` must not be negative"),
        (lambda: fading_chain(1, 0.01, states=1), "`states=` must be a whole number from 2"),
        (lambda: fading_chain(1, 0.01, states=10**9), "the limit is 1024"),
        (lambda: fading_chain(1, 0.01, states=2, snr=1e9), "limit is ±3000"),
        (lambda: fit_channel([1, math.nan], states=2), "Value 2 of the trace must be a number"),
        (lambda: fit_channel([1, 1j], states=2), "Value 2 of the trace must be a number"),
        (lambda: fit_channel([1], states=2), "too few"),
        (lambda: fit_channel("trace.csv", states=2), "must be a list"),
        (lambda: rate_powers([], [0]), "at least one rate"),
        (lambda: rate_powers({65: 1}, [0]), "none above 64"),
        (lambda: rate_powers({1.5: 1}, [0]), "A rate must be a whole number"),
        (lambda: rate_powers([1], [[0.5, 0.5], [0.5, 0.5]]), "SNR of state 1 must be a number"),
    ],
)
def test_bad_input_is_named(build, message):
    with pytest.raises(InputError, match=message):
        build()


def test_a_trace_of_two_values_gives_two_states():
    channel = fit_channel(([-10] * 6 + [20] * 4) * 10, states=2)
    assert channel == ((F(5, 6), F(1, 6)), (F(1, 4), F(3, 4)))
    assert rate_powers([0], channel) == ((10,), (F(1, 100),))


def test_a_fit_has_fewer_states_only_if_the_trace_has_fewer_values():
    random = np.random.default_rng(0)
    for _ in range(100):
        trace, states = random.choice(6, 30, p=random.dirichlet([0.5] * 6)), random.integers(2, 7)
        snr = fit_channel(trace, states=states).snr
        assert len(set(snr)) == len(snr) == min(states, len(set(trace)))
    assert fit_channel([0] * 90 + list(range(1, 10)), states=4).snr == (0, 1, 4, 7)


def test_slots_without_signal_are_an_outage_of_their_own():
    channel = fit_channel(pd.Series([-math.inf, 0, 0, 10, 10, 10], [5, 3, 1, 0, 2, 4]), states=2)
    assert channel == ((0, 1), (F(1, 5), F(4, 5)))
    assert rate_powers([0], channel) == ((math.inf,), (1,))


def test_a_peak_takes_the_dearer_rates_off_offer():
    capped = rate_powers(pd.Series({3: 10, 1: 0}), [0, 20], peak=1)
    assert capped == ((1, math.inf, math.inf), (F(1, 100), math.inf, F(1, 10)))
    with pytest.raises(InputError, match="must be above 0"):
        rate_powers([0], [0], peak=-3)
