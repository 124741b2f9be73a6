"""A model's linear program. It restates the slot, and uses nothing of the fast solver."""

from fractions import Fraction
from itertools import product

from exact.mdp import program
from exact.mdp.questions import Means
from exact.model.model import Model
from exact.model.questions import AMOUNTS, Situation, State

MAX_EXPORTED_COEFFICIENTS = 2_000_000


def pair_name(situation: Situation, rate: int) -> str:
    return f"y{_label(situation)}_{rate}"


class Balance(program.Balance):
    prefixes = ("", "")

    def __init__(self, model: Model, max_coefficients: int = program.MAX_COEFFICIENTS) -> None:
        model._require_whole()
        size = model.chain_states * (model.largest_batch + 1) * model.states
        size += (model.buffer + 1) * len(model.arrival_rows) * model.states * model.rates * 6
        program.require_small(size, max_coefficients)
        shape = (model.buffer + 1, len(model.arrival_rows), len(model.channel_rows))
        ahead = {(q, b, c): draws(model, (q, b, c)) for q, b, c in product(*map(range, shape))}
        situations = sorted({u for drawn in ahead.values() for _, u in drawn})
        pairs = ((u, rate) for u in situations for rate in model.allowed(u[0], u[2]))
        super().__init__(ahead, {pair: outcomes(model, *pair) for pair in pairs}, AMOUNTS, _label)
        for (_, batch, _), z in self.states.items():
            if mean := sum(a * p for a, p in enumerate(model.arrival_rows[batch])):
                self.amounts["offered"][z] = Fraction(mean)


def draws(model: Model, state: State) -> list[tuple[Fraction, Situation]]:
    """Steps 1 and 2: each situation that can follow the state, with its probability."""
    queue, batch, channel = state
    return [
        (p * x, (queue + a, a * model.markov_arrivals, m))
        for a, p in enumerate(model.arrival_rows[batch])
        for m, x in enumerate(model.channel_rows[channel])
        if p and x
    ]


def outcomes(model: Model, situation: Situation, rate: int) -> list[tuple[Fraction, State, Means]]:
    """Steps 4 and 5: each possible next state, with its probability and the slot's amounts."""
    (waiting, batch, m), listed = situation, []
    power, error = (0, *model.power[m])[rate], (Fraction(0), *model.error[m])[rate]
    for p, sent in ((1 - error, rate), (error, 0)):
        queue = min(waiting - sent, model.buffer)
        amounts = {"queue": queue, "delivered": sent, "lost": waiting - sent - queue}
        listed.append((p, (queue, batch, m * model.markov_channel), {"power": power, **amounts}))
    return [outcome for outcome in listed if outcome[0]]


def _label(place: State | Situation) -> str:
    return "{}_{}_{}".format(*place[:2], place[2] + 1)
