"""A model's slot as a table for the fast solver, and the way between its policies and a table's.

States are numbered by (queue length, last batch, last channel state), and situations by (packets
waiting, batch, channel state), both in row-major order. An action is a rate.
"""

import math
from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np

from exact.mdp.attainment import attaining
from exact.mdp.questions import Frequencies
from exact.mdp.table import Amount, Array, Sparse, Table, TablePolicy, reached
from exact.model.model import Model
from exact.model.policy import Cell, RatePolicy, as_cell, lines
from exact.model.questions import Choice, Situation
from exact.model.sources import stationary


class ModelTable(Table):
    def __init__(self, model: Model, *, make_room: bool = True) -> None:
        model._require_whole()
        self.model, buffer = model, model.buffer
        batches, channels = len(model.arrival_rows), len(model.channel_rows)
        self.shape = (buffer + model.largest_batch + 1, batches, model.states)
        self.period = batches * model.states
        arrivals, channel = _cleared(model.arrival_rows), _cleared(model.channel_rows)

        # Steps 1 and 2: a batch arrives, and then the channel moves.
        rows, a = np.indices((model.chain_states, model.largest_batch + 1)).reshape(2, -1)
        q, b, c = np.unravel_index(rows, (buffer + 1, batches, channels))
        joined = ((q + a) * batches + a % batches) * channels + c
        between = self.shape[0] * batches * channels
        arriving = Sparse.of(rows, joined, _picked(arrivals, b, a), between)
        rows, m = np.indices((between, model.states)).reshape(2, -1)
        seen, chances = rows // channels * model.states + m, _picked(channel, rows % channels, m)
        fading = Sparse.of(rows, seen, chances, math.prod(self.shape))

        # Step 3: a rate is chosen.
        x, b, m = np.indices(self.shape).reshape(3, -1)
        owners, rates = np.nonzero(_allowed(model, make_room)[x, m])
        x, b, m = x[owners], b[owners], m[owners]
        finite = [(0, *(0 if p == math.inf else p for p in row)) for row in model.power]

        # Steps 4 and 5, in two columns: the block gets through or fails, and the excess is lost.
        failure, certain = _picked(_cleared([(0, *row) for row in model.error]), m, rates)
        weights = np.stack([certain - failure, failure], axis=1)
        sent = rates[:, None] * [1, 0]
        queue = np.minimum(x[:, None] - sent, buffer)
        ends = (queue * batches + b[:, None]) * channels + m[:, None] % channels
        pairs = np.arange(len(owners)).repeat(2)
        outcomes = Sparse.of(
            pairs, ends.ravel(), Amount(weights.ravel(), certain), model.chain_states
        )

        self.overflow = (x[:, None] - sent - queue)[weights != 0]
        """The packets that each outcome loses."""

        def mean(by_outcome: Array) -> Amount:
            return Amount(outcomes.mean(by_outcome[weights != 0]), certain)

        mean_batch = arrivals.values @ np.arange(model.largest_batch + 1).astype(object)
        last_batch = np.arange(model.chain_states) // channels % batches
        can_come, can_be = (np.flatnonzero(x.values.any(axis=0)) for x in (arrivals, channel))
        super().__init__(
            draws=[arriving, fading],
            situations=list(product(*map(range, self.shape))),
            owners=owners,
            actions=rates,
            outcomes=outcomes,
            of_pair={
                "queue": mean(queue),
                "delivered": mean(sent),
                "lost": Amount(outcomes.mean(self.overflow), certain),
                "power": _picked(_cleared(finite), m, rates),
            },
            of_state={"offered": Amount(mean_batch[last_batch], arrivals.scale)},
            # The empty queue, with all that the sources can remember in their steady state.
            starts=np.unique(can_come[:, None] % batches * channels + can_be % channels),
        )
        # The search sets out from the lowest rates that deliver the most.
        undelivered = -self.of_pair["delivered"].values
        self.guess = self.first(undelivered == self.least(undelivered)[owners])

    def first_state(self) -> Array:
        """An empty queue, with both sources in their steady state."""
        rows = (self.model.arrival_rows, self.model.channel_rows)
        sources = np.outer(*(Amount.of(stationary(x)).values for x in rows))
        return np.concatenate([sources.ravel(), np.zeros(self.size - sources.size, object)])

    def table_policy(self, policy: RatePolicy) -> TablePolicy:
        rates, mixed = np.zeros(self.shape, int), dict[Situation, Choice]()
        for batch, m in lines(self.model):
            row = [policy._at(x, (batch, m)) for x in range(self.shape[0])]
            rates[:, batch, m] = [cell if isinstance(cell, int) else min(cell) for cell in row]
            mixed |= {
                (x, batch, m): cell for x, cell in enumerate(row) if not isinstance(cell, int)
            }
        return self.policy_with(mixed, self.pairs(np.arange(rates.size), rates.ravel()))

    def policy_of(self, policy: TablePolicy) -> RatePolicy:
        cells = self.actions[policy.pairs].astype(object)
        for u, choice in policy.mixed.items():
            cells[u] = as_cell({int(self.actions[pair]): p for pair, p in choice.items()})
        rows = cells.reshape(self.shape)
        return RatePolicy(self.model, {line: tuple(rows[:, *line]) for line in lines(self.model)})

    def tidy_policy_of(self, policy: TablePolicy) -> RatePolicy:
        """The same, with the usual rates in the situations to which an empty queue never leads."""
        seen = self.seen_from(reached(self.transitions(policy), self.starts))
        return self.policy_of(self.usual_policy(self.choices(policy, np.flatnonzero(seen))))

    def attaining(self, frequencies: Frequencies) -> tuple[RatePolicy, bool]:
        """A policy that makes the same choices, and whether it has these frequencies from empty."""
        recurrent = np.fromiter(map(bool, frequencies.weights), bool)
        policy, attained = attaining(self, self.usual_policy(frequencies.choices), recurrent)
        return self.policy_of(policy), attained

    def usual_policy(self, choices: Mapping[Any, Choice]) -> TablePolicy:
        """Fill each gap with the highest rate that keeps the row rising: the lowest thresholds."""
        model, cells = self.model, {}
        for batch, m in lines(model):
            row: list[Cell] = []
            ceiling = model.rates
            for x in reversed(range(self.shape[0])):
                if choice := choices.get((x, batch, m)):
                    row.append(as_cell(choice))
                    ceiling = min(choice)
                else:
                    allowed = model.allowed(x, m)
                    row.append(max((s for s in allowed if s <= ceiling), default=allowed[0]))
            cells[batch, m] = tuple(reversed(row))
        return self.table_policy(RatePolicy(model, cells))


def _allowed(model: Model, make_room: bool) -> Array:
    """By packets waiting, channel state and rate."""
    shape = (model.buffer + model.largest_batch + 1, model.states, model.rates + 1)
    allowed = np.zeros(shape, bool)
    for waiting in range(len(allowed)):
        if waiting > model.rates and (waiting <= model.buffer or not make_room):
            allowed[waiting] = allowed[waiting - 1]
        else:
            for state in range(model.states):
                allowed[waiting, state, model.allowed(waiting, state)] = True
    return allowed


def _cleared(rows: Sequence[Sequence[Any]]) -> Amount:
    values, scale = Amount.of(x for row in rows for x in row)
    return Amount(values.reshape(len(rows), -1), scale)


def _picked(matrix: Amount, rows: Array, columns: Array) -> Amount:
    return Amount(matrix.values[rows, columns], matrix.scale)
