"""Whether a model meets the hypotheses of the theorem `general-structure`. No walk is needed.

Each test restates a definition of proofs_check/coq/general/General.v, on the batches and states
that can occur. `Model` has already checked that its sources are irreducible together.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise, permutations

from exact.model.model import Model
from exact.model.sources import occurring
from exact.model.structure.statements import STATEMENTS, better_states

CLAIM = "general-structure"
_INFINITE = "the buffer is infinite"


@dataclass(frozen=True)
class Coverage:
    """The statements that the theorem `proves` of a model, or the hypotheses that are `unmet`."""

    proves: tuple[str, ...]
    unmet: tuple[str, ...]

    def __str__(self) -> str:
        if self.unmet == (_INFINITE,):
            return f"The theorem {CLAIM} does not apply, but would with any finite buffer."
        if self.unmet:
            return f"The theorem {CLAIM} does not apply: {'; '.join(self.unmet)}."
        text = (
            f"This model meets the hypotheses of the theorem {CLAIM}, which proves the statements "
            f"{', '.join(self.proves[:-1])} and {self.proves[-1]}, and that an optimum need be "
            "randomized in only one situation."
        )
        if "channel" in self.proves:
            return text
        return (
            f"{text} For channel it would need an i.i.d. channel whose better states have strictly "
            "smaller marginal powers, or a channel of only two states, whose powers have a fixed "
            "ratio above 1."
        )


def coverage(model: Model) -> Coverage:
    if unmet := _unmet(model):
        return Coverage((), unmet)
    states = set(occurring(model.channel_rows))
    compared = {pair for pair in better_states(model) if states.issuperset(pair)}
    is_ordered = compared <= ordered_states(model)
    return Coverage(tuple(name for name in STATEMENTS if name != "channel" or is_ordered), ())


def ordered_states(model: Model) -> set[tuple[int, int]]:
    """The pairs (m, n) for which the theorem has state m send at least as much as state n."""
    steps, rows = _marginals(model), model.channel_rows

    def cheaper(m: int, n: int) -> bool:
        same_future = not model.markov_channel or rows[m] == rows[n]
        less = all(a < b for a, b in zip(steps[m], steps[n], strict=False))
        return same_future and len(steps[n]) <= len(steps[m]) and less

    pairs = {pair for pair in permutations(steps, 2) if cheaper(*pair)}
    best, worst = min(steps.values()), max(steps.values())
    if len(set(map(len, steps.values()))) > 1 or not 0 < best[-1] < worst[-1]:
        return pairs
    columns = zip(best, worst, *steps.values(), strict=True)
    if all(x[0] == min(x) and x[1] == max(x) == x[0] * worst[-1] / best[-1] for x in columns):
        pairs |= {
            (m, n) for m, n in permutations(steps, 2) if (steps[m], steps[n]) == (best, worst)
        }
    return pairs


def _unmet(model: Model) -> tuple[str, ...]:
    """Each hypothesis that fails, with the first state that shows it."""
    steps, batches = _marginals(model), occurring(model.arrival_rows)
    unmet = {"finite": _INFINITE} if model.buffer == math.inf else {}
    for m, row in steps.items():
        if any(model.error[m][: len(row)]):
            unmet.setdefault("errors", f"a block can fail in state {m + 1}")
        if any(power != math.inf for power in model.power[m][len(row) :]):
            unmet.setdefault("gap", f"state {m + 1} does not offer the rate {len(row) + 1}")
        elif len(row) < batches[-1]:
            unmet.setdefault("carries", f"state {m + 1} cannot send a batch of {batches[-1]}")
        if row != sorted(row):
            unmet.setdefault("convex", f"the power of state {m + 1} is not convex in the rate")
    if all(batches == [len(row)] for row in steps.values()):
        unmet["spare"] = f"every slot brings {batches[0]}, and has no room to send more"
    return tuple(unmet.values())


def _marginals(model: Model) -> dict[int, list[Fraction]]:
    """For each state that occurs, what each packet adds to the power, up to the first gap."""
    found = {}
    for m in occurring(model.channel_rows):
        row = [0, *model.power[m], math.inf]
        found[m] = [Fraction(b - a) for a, b in pairwise(row[: row.index(math.inf)])]
    return found
