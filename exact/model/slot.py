"""One slot of a model, as a graph from states through situations back to states."""

from fractions import Fraction
from itertools import product

from exact.model.model import Model
from exact.model.questions import Situation, State

CERTAIN = Fraction(1)


class Slot:
    def __init__(self, model: Model) -> None:
        model._require_whole()
        self.model = model
        batches, channel = enumerate(model.arrival_rows), list(enumerate(model.channel_rows))
        self._events = {
            (b, c): [
                (a, a if model.markov_arrivals else 0, m)
                for a, m in product(_support(arrivals), _support(states))
            ]
            for (b, arrivals), (c, states) in product(batches, channel)
        }
        self.states: list[State] = [
            (q, b, c) for q in range(model.buffer + 1) for b, c in self._events
        ]
        """In the order in which every vector over states lists them."""

    def starts(self) -> set[State]:
        """The empty queue, with all that the sources can remember in their steady state."""
        memory = self.model.markov_channel
        return {(0, b, m * memory) for events in self._events.values() for _, b, m in events}

    def situations(self) -> list[Situation]:
        """Those that some state leads to."""
        events = set().union(*self._events.values())
        return sorted({(q + a, b, m) for a, b, m in events for q in range(self.model.buffer + 1)})

    def ahead(self, state: State) -> list[Situation]:
        """The situations that steps 1 and 2 can lead to."""
        q, b, c = state
        return [(q + a, batch, m) for a, batch, m in self._events[b, c]]

    def chance(self, state: State, situation: Situation) -> Fraction:
        (q, b, c), (x, _, m) = state, situation
        return self.model.arrival_rows[b][x - q] * self.model.channel_rows[c][m]

    def outcomes(self, situation: Situation, rate: int) -> list[tuple[Fraction, int, State]]:
        """Steps 4 and 5: each possible (probability, packets delivered, next state)."""
        (x, b, m), model = situation, self.model
        error, c = rate and model.error[m][rate - 1], m * model.markov_channel
        ends = [(1 - error, rate), (error, 0)] if error else [(CERTAIN, rate)]
        return [(p, sent, (min(x - sent, model.buffer), b, c)) for p, sent in ends if p]


def _support(row: tuple[Fraction, ...]) -> list[int]:
    return [i for i, chance in enumerate(row) if chance]
