"""A Markov decision process, as the one or two functions that describe its slot."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from exact.core.arrays import as_mapping, is_list
from exact.core.errors import InputError
from exact.core.numbers import finite_count, listed, quoted


@dataclass(frozen=True)
class MDP:
    """A finite Markov decision process, for `optimize`, `frontier`, `evaluate` and `simulate`.

    Args:
        start: The first state, or {state: probability}. The other states are found from it.
        choices: A function from a situation to {action: outcomes}. Each outcome is (probability,
            next state, amounts), where the amounts are named costs. A missing one is 0.
        draws: A function from a state to pairs (probability, situation). The situation is what the
            policy observes. Without `draws`, it observes the state.

    States, situations and actions may be any hashable values.

    >>> import delaypower as dp
    >>> def choices(age):
    ...     send = {"send": [("1/2", 1, {"age": age, "power": 1}), ("1/2", 2, {"power": 1})]}
    ...     return send | ({"wait": [(1, age + 1, {"age": age})]} if age < 9 else {})
    >>> mdp = dp.MDP(start=1, choices=choices)
    >>> dp.evaluate(mdp, lambda age: "send" if age >= 3 else "wait").mean("power")
    Fraction(2, 5)
    """

    start: Any
    choices: Callable[[Any], Mapping[Any, Iterable[Any]]]
    draws: Callable[[Any], Iterable[Any]] | None = None
    _others: tuple[Hashable, ...] = field(default=(), kw_only=True, repr=False)
    """States that get values even if the start does not lead to them."""

    def __post_init__(self) -> None:
        if not callable(self.choices):
            raise InputError(f"`choices=` must be a function, but is {quoted(self.choices)}.")
        if not (self.draws is None or callable(self.draws)):
            raise InputError(f"`draws=` must be a function, but is {quoted(self.draws)}.")

    @classmethod
    def from_arrays(cls, transitions: Any, costs: Any, *, start: object = 0) -> "MDP":
        """Return the MDP of these arrays. States and actions count from 0; the amount is "cost".

        Args:
            transitions: `transitions[action][state][next]`. Each action's matrix may be sparse.
            costs: `costs[state][action]`, `costs[state]` or `costs[action][state][next]`. An
                action is not available where it can cost `math.inf`.
            start: A state, or the probability of each state.

        Rewards must be negated: give `(P, -R)` for pymdptoolbox's arrays, and
        `(Q.transpose(1, 0, 2), -R)` for QuantEcon's.
        """
        from exact.mdp.from_arrays import ArrayChoices  # loads NumPy

        choices = ArrayChoices(transitions, costs)
        states = range(choices.states)

        def state(given: object) -> int:
            if (number := finite_count(given, "`start=`")) not in states:
                raise InputError(
                    f"`start=` must be a state from 0 to {states[-1]}, not {quoted(given)}."
                )
            return number

        if is_list(start := as_mapping(start)) and not isinstance(start, Mapping):
            start = dict(enumerate(chances := listed(start, "`start=`")))
            if len(chances) != len(states):
                raise InputError(
                    f"`start=` has {len(chances)} probabilities for {len(states)} states."
                )
        first = (
            {state(x): p for x, p in start.items()} if isinstance(start, Mapping) else state(start)
        )
        return cls(first, choices, _others=tuple(states))


def queue_outcome(waiting: int, sent: int, power: Any, buffer: Any) -> tuple[int, dict[str, Any]]:
    """The next queue length of a link or a model, and the slot's amounts.

    A packet counts as "offered" when it leaves, delivered or lost.
    """
    queue = min(waiting - sent, buffer)
    packets = {"delivered": sent, "lost": waiting - sent - queue, "offered": waiting - queue}
    return queue, {"queue": queue, "power": power, **packets}
