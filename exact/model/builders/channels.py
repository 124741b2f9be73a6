"""A Markov `channel` for a `Model`, and the `power` of each rate in its states."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from fractions import Fraction
from itertools import pairwise
from typing import Any

from gmpy2 import const_pi, log, log10, mpfr, mpq, sqrt

from exact.core.arrays import Labelled, as_vector, unpacked
from exact.core.bounds import rounded_down
from exact.core.errors import InputError, LimitError
from exact.core.floats import precision_of
from exact.core.numbers import (
    Extended,
    extended,
    finite_count,
    listed,
    nonnegative,
    quoted,
    rational,
    short_text,
)
from exact.core.rounding import (
    DIGITS,
    MAX_DECIBELS,
    checked_decibels,
    from_decibels,
    precisely,
    rounded,
)
from exact.link.link import MAX_STATES
from exact.model.model import MAX_RATE


class Channel(tuple[tuple[Fraction, ...], ...]):
    """A transition matrix, worst state first. `snr` has each state's least SNR in dB at power 1."""

    snr: tuple[Extended, ...]

    @classmethod
    def _of(cls, rows: Iterable[Iterable[Fraction]], snr: Iterable[Extended]) -> "Channel":
        channel = cls(map(tuple, rows))
        channel.snr = tuple(snr)
        return channel


def fading_chain(
    doppler: object, slot: object, *, states: int, snr: object = 0, digits: int = DIGITS
) -> Channel:
    """Return the transition matrix of a Rayleigh channel with equally likely `states`.

    `doppler` is the largest Doppler shift in Hz, `slot` is in seconds, and `snr` is the mean SNR
    in dB at power 1. The first state reaches down to no signal, so it is an outage.

    The gain falls through g, in units of its mean, √(2πg)·doppler·exp(−g) times a second. The chain
    moves between neighbours that often, which is a good model if it seldom leaves a state. These
    probabilities are rounded to `digits` significant digits, and staying makes each sum exactly 1.

    >>> import delaypower as dp
    >>> [float(chance) for chance in dp.fading_chain(10, "1e-3", states=3, digits=3)[1]]
    [0.0319, 0.9418, 0.0263]
    """
    states, mean = _states(states), from_decibels(snr, "`snr=`")
    shift, seconds = nonnegative(doppler, "`doppler=`"), nonnegative(slot, "`slot=`")
    if not shift * seconds:
        raise InputError("`doppler=` and `slot=` must be above 0, or the channel never changes.")
    with precisely():
        above = [mpfr(states - k) / states for k in range(1, states)]  # exp(−g) at each edge
        crossings = [sqrt(-2 * const_pi() * log(x)) * x * states for x in above]
        steps = [Fraction(0), *(rounded(x * mpq(shift * seconds), digits) for x in crossings)]
        edges = [rounded(10 * log10(-log(x) * mean)) for x in above]
    moves = list(pairwise([*steps, Fraction(0)]))
    if (leaving := max(map(sum, moves))) > 1:
        fastest = short_text(rounded_down(shift / leaving, 3))
        raise InputError(
            f"A Doppler shift of {short_text(shift)} Hz is too fast for slots of "
            f"{short_text(seconds)} s: a state would be left with a probability above 1. With "
            f"{states} states it must stay below about {fastest} Hz. Use fewer states or "
            "shorter slots, or a channel that is drawn afresh in each slot."
        )
    rows = (
        ({m - 1: down, m: 1 - down - up, m + 1: up}.get(j, Fraction(0)) for j in range(states))
        for m, (down, up) in enumerate(moves)
    )
    return Channel._of(rows, [-math.inf, *edges])


def fit_channel(trace: Iterable[object], *, states: int) -> Channel:
    """Return the transition matrix fitted to a `trace` of each slot's SNR in dB at power 1.

    The values are cut into `states` groups of about equal size. Equal values stay together, and
    there are fewer groups only if there are fewer different values. A value of -inf is an outage,
    and such slots have a state of their own. Each probability is the exact share of the moves that
    were seen. The last slot counts as followed by the first, so that the steady state is that of
    the trace.

    >>> import delaypower as dp
    >>> channel = dp.fit_channel([3, 4, 2, 9, 8, 7], states=2)
    >>> [str(chance) for chance in channel[0]], [float(snr) for snr in channel.snr]
    (['2/3', '1/3'], [2.0, 7.0])
    """
    import numpy as np

    samples = unpacked(as_vector(trace, "The trace"), "The trace")
    in_turn = samples.items if isinstance(samples, Labelled) else samples  # whatever the index
    states, given = _states(states), listed(in_turn, "The trace")
    if len(given) < states:
        raise InputError(f"The trace has {len(given)} values, too few for {states} states.")
    values = np.array([_sample(value, slot) for slot, value in enumerate(given, 1)])
    edges = _lower_edges(values, states)
    visited = (np.searchsorted(edges, values, side="right") - 1).tolist()
    moves, visits = Counter(pairwise([*visited, visited[0]])), Counter(visited)
    found = range(len(edges))
    rows = ((Fraction(moves[m, j], visits[m]) for j in found) for m in found)
    return Channel._of(rows, (-math.inf if x == -math.inf else rational(x) for x in edges))


def rate_powers(
    thresholds: Iterable[object] | Mapping[Any, object],
    channel: Channel | Iterable[object],
    *,
    peak: object = math.inf,
    digits: int = DIGITS,
) -> tuple[tuple[Extended, ...], ...]:
    """Return the power, by state and rate, that meets the rate's SNR at the state's least SNR.

    `thresholds` has the SNR in dB for 1, 2, … packets a slot, or is {packets: SNR} if some rates
    are not on offer. `channel` comes from `fading_chain` or `fit_channel`, or lists each state's
    SNR in dB at power 1. Each power is rounded to `digits` significant digits. A rate that needs
    more than the `peak` power is not on offer, and has the power inf.

    >>> import delaypower as dp
    >>> [[float(x) for x in row] for row in dp.rate_powers({1: 0, 3: 10}, [0, 20])]
    [[1.0, inf, 10.0], [0.01, inf, 0.1]]
    """
    if (highest := extended(peak, "`peak=`")) <= 0:
        raise InputError(f"`peak=` is a linear power, so it must be above 0, not {quoted(peak)}.")
    if not isinstance(thresholds, Mapping):
        thresholds = _thresholds_by_rate(thresholds)
    needed = {
        finite_count(rate, "A rate", least=1): from_decibels(level, f"The threshold of rate {rate}")
        for rate, level in thresholds.items()
    }
    if not 0 < max(needed, default=0) <= MAX_RATE:
        raise InputError(f"thresholds must give at least one rate, and none above {MAX_RATE}.")
    levels = (
        channel.snr
        if isinstance(channel, Channel)
        else listed(as_vector(channel, "channel"), "channel")
    )
    gains = [
        0 if _is_outage(level) else from_decibels(level, f"The SNR of state {m}")
        for m, level in enumerate(levels, 1)
    ]
    with precisely():
        powers = [
            [
                rounded(needed[s] / gain, digits) if gain and s in needed else math.inf
                for s in range(1, max(needed) + 1)
            ]
            for gain in gains
        ]
    return tuple(tuple(x if x <= highest else math.inf for x in row) for row in powers)


def _thresholds_by_rate(thresholds: object) -> dict[Any, object]:
    """An index of whole numbers from 1 up names the rates. Otherwise they are 1, 2, …."""
    given = unpacked(as_vector(thresholds, "thresholds"), "thresholds")
    if isinstance(given, Labelled) and all(type(x) is int and x > 0 for x in given.labels):
        if len(set(given.labels)) < len(given.labels):
            raise InputError("thresholds has a rate twice in its index.")
        return dict(zip(given.labels, given.items, strict=True))
    return dict(enumerate(listed(given, "thresholds", first=0), 1))


def _lower_edges(values: Any, states: int) -> Any:
    """The least value of each group. Each takes about an equal share of the values that remain."""
    import numpy as np

    levels, counts = np.unique(values, return_counts=True)
    below, states = np.cumsum(counts) - counts, min(states, len(levels))
    firsts = [0]
    slots_set_aside = groups_set_aside = 0
    for group in range(1, states):
        share = Fraction(len(values) - slots_set_aside, states - groups_set_aside)
        rank = slots_set_aside + math.floor((group - groups_set_aside) * share)
        first = int(np.searchsorted(below, rank, side="right")) - 1
        if first <= firsts[-1] or levels[firsts[-1]] == -math.inf:
            first = firsts[-1] + 1  # one value makes up the whole group before this one
            slots_set_aside, groups_set_aside = int(below[first]), group
        firsts.append(min(first, len(levels) - states + group))
    return levels[firsts]


def _states(value: object) -> int:
    if (states := finite_count(value, "`states=`", least=2)) > MAX_STATES:
        raise LimitError(f"`states=` is {states}; the limit is {MAX_STATES}.")
    return states


def _is_outage(level: object) -> bool:
    return str(level).strip().lower() in ("-inf", "-infinity")


def _sample(value: Any, slot: int) -> float:
    if precision_of(value) and abs(value) <= MAX_DECIBELS:  # the usual case, quickly
        return value if isinstance(value, float) else float(str(value))
    if _is_outage(value):
        return -math.inf
    return float(checked_decibels(value, f"Value {slot} of the trace"))
