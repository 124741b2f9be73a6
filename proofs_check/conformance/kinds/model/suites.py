"""The fixed suites of models.

In a table, semicolons separate the rows. `0.8@0.2` is the budget 0.8 with the loss limit 0.2.
"""

from collections.abc import Iterator
from typing import Any

from exact.model.model import Model
from proofs_check.conformance.kinds.case import ModelCase


def _model(arrivals: str, channel: str, power: str, buffer: object, error: str = "") -> Model:
    def table(text: str) -> list[Any]:
        rows = [row.split() for row in text.split(";")]
        return rows if len(rows) > 1 else rows[0]

    tables = table(arrivals), table(channel), table(power)
    return Model(*tables, buffer, table(error) or None, first_rate=1)


_HALF, _PAIRS, _TRIPLES = "1/2 1/2", "0.5 0.3 0.2", "0.4 0.3 0.2 0.1"
_GILBERT_ELLIOTT, _ON_OFF = "0.9 0.1; 0.2 0.8", "3/4 1/4; 1/2 1/2"
_FOUR_STATES = "0.8 0.2 0 0; 0.1 0.7 0.2 0; 0 0.2 0.7 0.1; 0 0 0.2 0.8"
_THREE_RATES = "1 3 7; 2 6 14; 4 12 28"
_FOUR_POWERS = f"{_THREE_RATES}; 8 24 56"

_BURSTS = _model(_PAIRS, _GILBERT_ELLIOTT, "1 3; 4 12", 3)
_ERRORS = _model(_HALF, _HALF, "1 2", 3, "0.1 0.2")
_FADING_ERRORS = _model(_PAIRS, _GILBERT_ELLIOTT, "1 3; 3 9", 4, "0.05 0.2; 0.1 0.4")
_BURSTY_ERRORS = _model(_ON_OFF, "1", "1 3", 2, "0.3 0.1")
_OUTAGE = _model("0.6 0.4", "1/4 1/2 3/20 1/10", "1 2 3 inf", 2)
_FADING = _model(_TRIPLES, _FOUR_STATES, _FOUR_POWERS, 10)

FAIR = [
    # The paper's link. A limit on loss does not let it overflow on purpose.
    (_model(_HALF, "1/4 1/2 1/4", "1 2 3", 5), "0.72 0.8 0.9 0.95 1 0.72@0.2 0.8@0.2"),
    # Batches and rates.
    (_model("0.6 0 0.4", "1", "1 4", 6), "0.8 1 1.2 1.4 1.6"),
    (_model(_PAIRS, _HALF, "1 3; 2 6", 4), "0.9 1 1.1 1.3 1.35"),
    (_model(_TRIPLES, "0.3 0.4 0.3", _THREE_RATES, 7), "1.9 2.2 2.3 3.68"),
    # Markov channels. The last one is not reversible.
    (_model(_HALF, _GILBERT_ELLIOTT, "1 4", 4), "0.6 0.7 0.8 0.9 1"),
    (_BURSTS, "1.2 1.25 1.3 1.5 1.7 1.8 1.2@0.2 1.3@0.1"),
    (_FADING, "3.1 3.5 3.7 5 5.6"),
    (_model("0.6 0.4", "0.5 0.5 0; 0 0.6 0.4; 0.7 0 0.3", "1 2 5", 5), "0.47 0.6 0.7 0.9 396/415"),
    # Markov arrivals. The last ones never bring a single packet.
    (_model(_ON_OFF, _HALF, "1 3", 5), "0.33 0.4 0.5 0.6 2/3"),
    (
        _model("0.7 0.2 0.1; 0.3 0.4 0.3; 0.2 0.2 0.6", _GILBERT_ELLIOTT, "1 3; 2 7", 6),
        "1.14 1.3 1.4 1.55 49/30",
    ),
    (_model("0.8 0 0.2; 1 0 0; 0.4 0 0.6", "0.4 0.6", "1 3; 3 8", 4), "1.25 1.5 1.7 1.9 2"),
    # Errors.
    (_ERRORS, "0.83@0.0008 0.88@0.0008 0.75@0.01 0.6@0.2 0.67@0.2 0.8@0.2 1.3 1.3@0.0005 1.3@0.2"),
    (_FADING_ERRORS, "1.25@0.0045 1.4@0.0045 1.7@0.0045 1.04@0.2 1.3@0.2 1.8@0.2 3 3@0.003 3@0.2"),
    (_BURSTY_ERRORS, "0.498@0.001 0.36@0.2 0.4@0.2 0.46@0.2 0.7@0.0006"),
    (_model("0.7 0.3", "0.4 0.6", "1 2", 2, "0.5 0"), "0.57@0.0025 0.5@0.2 0.56@0.2 1 1@0.2"),
    # Outage, and batches above the top rate, make some loss certain.
    (
        _model("3/4 0 1/4", _HALF, "1 2", 4),
        "0.7@0.005 0.725@0.005 0.74@0.005 0.7@0.02 0.44@0.2 0.5@0.2 0.7@0.2 1 1@0.003",
    ),
    (_OUTAGE, "0.7@0.0006 0.749@0.0006 0.753@0.0006 0.53@0.2 0.6@0.2 0.7@0.2 1 0.5 1@0.0004"),
    (
        _model(_HALF, _GILBERT_ELLIOTT, "1 inf", 6),
        "0.44@0.07 0.466@0.07 0.37@0.3 0.43@0.3 0.7@0.04",
    ),
    (_model(_TRIPLES, _HALF, "1 3; 4 inf", 3), "2.1@0.024 2.22@0.024 1.8@0.2 2.1@0.2 3@0.015"),
    (_model("0.2 0.3 0.5", _HALF, "1 3", 2), "1.65@0.3 1.8@0.3 1.5@0.4 1.7@0.4 3@0.2 3@0.4"),
    # Both limits bind.
    (_ERRORS, "0.67@0.027 0.7@0.015"),
    (_FADING_ERRORS, "1.5@0.004 1.7@0.0043 1.9@0.0045"),
    (_BURSTY_ERRORS, "0.47@0.019 0.48@0.01"),
    (_model("3/4 0 1/4", _HALF, "1 2", 4), "0.6@0.04"),
    (_OUTAGE, "0.6@0.0116"),
    (_model("0.2 0.3 0.5", _HALF, "1 3", 2), "1.8@0.285 1.9@0.26"),
    # Pairs that are sent in pairs keep the queue's parity, so there are two recurrent classes.
    (_model("0.6 0 0.4", _HALF, "inf 2; inf 5", 5), "0.9 1 1.2 1.3 1.4"),
    (_model("0.6 0 0.4", _HALF, "2 3; 5 7", 4), "1.3 1.5 1.7 1.9 2"),
    # A periodic channel, a state that never occurs, a free rate, and gaps in the rates.
    (_model(_HALF, "0 1; 1 0", "1 3", 3), "0.54 0.7 0.8 0.9 1"),
    (_model(_PAIRS, "0.5 0 0.5", "1 3; 2 5; 3 9", 3), "1.06 1.2 1.5 1.8"),
    (_model(_PAIRS, "0.3 0.7", "0 2; 2 5", 3), "0.8 0.9 1 1.2"),
    (_model(_PAIRS, _HALF, "1 inf 4; 3 7 inf", 4), "0.86 1 1.3 1.5 138/85"),
    # In every optimum a better channel sends less, or the rate jumps or falls with the queue.
    (_model("3/4 1/4", "1/2 1/2 0; 1/2 0 1/2; 0 1/2 1/2", "1 4 5", 1), "113/150"),
    (_model("1/2 0 1/2", _HALF, "1 4; 2 4", 1), "1.8"),
    (_model(_HALF, "1", "3 4", 1), "1.2"),
    (_model("0 2/3 1/3", "1", "4 8 9", 2), "146/33"),
]
"""Each case is within the margins, as a test shows."""

HARD = [
    # Tiny limits on loss.
    (_OUTAGE.with_buffer(6), "0.6@1e-6 0.6@1e-8 1@1e-8 1@1e-9"),
    (_OUTAGE.with_buffer(20), "0.6@1e-9 0.6@1e-15 0.6 1@1e-20 1@1e-30"),
    (_ERRORS.with_buffer(12), "0.75@1e-6 0.75@1e-9 1.3@1e-10 1.3"),
    # Exactly at the least budget, and just below it.
    (_model(_HALF, "1", "3 4", 1), "1 0.999999999999"),
    # Long buffers.
    (_model(_HALF, "1/4 1/2 1/4", "1 2 3", 200), "0.8 0.76"),
    (_FADING.with_buffer(40), "3 4"),
    # Extreme powers, rare events and a slow channel.
    (_model(_PAIRS, _GILBERT_ELLIOTT, "1e-9 3e-9; 4e-9 12e-9", 3), "1.2e-9 1.25e-9 1.7e-9"),
    (_model(_PAIRS, _HALF, "1e9 3e9; 2e9 6e9", 4), "0.9e9 1.1e9"),
    (_model(_HALF, _HALF, "1 2", 3, "1e-9 1e-6"), "0.6 0.6@1e-9 0.6@1e-7"),
    (_model("0.999998 1e-6 1e-6", _HALF, "1 3; 2 6", 4), "2e-6 4e-6 5e-6"),
    (_model(_HALF, "0.999999 1e-6; 2e-6 0.999998", "1 4", 8), "0.9 0.999995"),
]

INFINITE = [
    # The largest rates carry every batch, so the optimal queue is bounded. The floor is 11/15.
    (_BURSTS.with_buffer("inf"), "0.7 11/15 0.9 1.25 2"),
    # Large batches, outage or errors leave it no bound. The fourth's delay at 1 is √2.
    (_model("3/4 0 1/4", _HALF, "1 2", "inf"), "0.5 0.7"),
    (_OUTAGE.with_buffer("inf"), "0.55 0.6 1"),
    (_ERRORS.with_buffer("inf"), "0.6 0.75 1"),
    (_model(_HALF, _HALF, "1 3; inf inf", "inf"), "0.6 1"),
    (_model(_PAIRS, _GILBERT_ELLIOTT, "1 3; inf inf", "inf"), "0.9 1.5"),
    (_model(_ON_OFF, _GILBERT_ELLIOTT, "1 3; 4 12", "inf", "0.01 0.05; 0.1 0.2"), "0.3 0.4 0.5"),
    (_model(_TRIPLES, _FOUR_STATES, _FOUR_POWERS, "inf", ";".join(["0.01 0.05 0.1"] * 4)), "2.8 4"),
    # The channel carries less than arrives, or exactly as much.
    (_model("0.2 0.3 0.5", _HALF, "1 3", "inf"), "9"),
    (_model(_HALF, _HALF, "1 inf", "inf"), "9"),
]


def cases(name: str) -> Iterator[ModelCase]:
    for model, limits in {"models": FAIR, "hard-models": HARD, "infinite-models": INFINITE}[name]:
        for budget, _, max_loss in (text.partition("@") for text in limits.split()):
            yield ModelCase.of(model, budget, max_loss or 0, name)
