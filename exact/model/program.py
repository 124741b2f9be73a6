"""A model's linear program, from the slot as `Slot` has it. It uses nothing of the fast solver."""

from collections.abc import Callable, Sequence
from fractions import Fraction

from exact.lp.program import Progress
from exact.mdp import program
from exact.mdp.questions import Means
from exact.model.model import Model
from exact.model.questions import AMOUNTS, Situation, State
from exact.model.slot import Slot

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
        slot = Slot(model)

        def outcomes(u: Situation, rate: int) -> Sequence[tuple[Fraction, State, Means]]:
            power, listed = rate and model.power[u[2]][rate - 1], []
            for p, sent, end in slot.outcomes(u, rate):
                packets = {"queue": end[0], "delivered": sent, "lost": u[0] - sent - end[0]}
                listed.append((p, end, {"power": power, **packets}))
            return listed

        super().__init__(
            {z: [(slot.chance(z, u), u) for u in slot.ahead(z)] for z in slot.states},
            {(u, s): outcomes(u, s) for u in slot.situations() for s in model.allowed(u[0], u[2])},
            AMOUNTS,
            _label,
        )
        for (_, batch, _), z in self.states.items():
            if mean := sum(a * p for a, p in enumerate(model.arrival_rows[batch])):
                self.amounts["offered"][z] = Fraction(mean)


class SimplexSolver(program.Simplex):
    def __init__(
        self,
        model: Model,
        time_limit: float | None = None,
        progress: Callable[[Progress], None] | None = None,
    ) -> None:
        super().__init__(Balance(model), time_limit, progress)


def _label(place: State | Situation) -> str:
    return "{}_{}_{}".format(*place[:2], place[2] + 1)
