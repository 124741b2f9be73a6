"""A Markov decision process, as the one or two functions that describe its slot."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from exact.core.arrays import as_mapping, is_list
from exact.core.errors import InputError
from exact.core.numbers import finite_count, listed, quoted


@dataclass(frozen=True)
class MDP:
    """A finite model of your own. States, situations and actions are any hashable values.

    A slot starts in a state, the first one in `start`, which may also be {state: probability}.
    `draws(state)` lists the pairs (probability, situation) of what the policy may then see; without
    it, it sees the state.
    `choices(situation)` maps each action to its outcomes, (probability, next state, amounts),
    where the amounts map names to numbers. An amount that is left out is 0.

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
        """States and actions are numbered from 0, and the one amount is "cost".

        `transitions[action][state][next]` may hold a sparse matrix for each action. The costs are
        `costs[state][action]`, `costs[state]` or `costs[action][state][next]`. An action is not on
        offer where it can cost `math.inf`. Rewards must be negated: give `(P, -R)` for
        pymdptoolbox's arrays, and `(Q.transpose(1, 0, 2), -R)` for QuantEcon's. `start` is a
        state, or the probability of each state.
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
