"""Totals until the end, or over a horizon, as long-run means of another MDP.

That MDP repeats the user's in episodes. Every end leads to the state `START`, which counts one
episode and leads to the user's start. A total is then the ratio of an amount to the episodes.
"""

from collections.abc import Hashable, Mapping
from functools import cache, cached_property
from itertools import product
from typing import Any

import numpy as np
from gmpy2 import mpq

from exact.core.arrays import as_mapping, is_list
from exact.core.errors import InputError, LimitError
from exact.core.numbers import finite_count, listed, rational, short_text
from exact.mdp.attainment import EndComponents, end_components, steering
from exact.mdp.listing import START, Listing, by_number
from exact.mdp.mdp import MDP
from exact.mdp.questions import SLOTS, Ratio
from exact.mdp.reading import MAX_STATES, Action, shown
from exact.mdp.table import Array, TablePolicy
from exact.mdp.tabulation import ProcessTable
from exact.request import Request

EPISODES, ELAPSED = "(episodes)", "(slots)"
"""The added amounts. The second counts only the slots before the end."""


class Episodes:
    """The MDP that restarts the user's whenever that ends.

    With a horizon, each state or situation is paired with its slot, and a discount is the
    probability of going on after each slot.
    """

    def __init__(self, mdp: MDP, horizon: int | None, discount: Any) -> None:
        self.user, self.horizon, self.going = Listing(mdp, may_end=True), horizon, mpq(discount)
        self._actions, self._draws = cache(self.user.actions_in), cache(self.user.draws_from)
        others = product(range(horizon), mdp._others) if horizon else mdp._others
        draws = self.draws if mdp.draws else None
        self.mdp = MDP(START, self.choices, draws, _others=tuple(others))

    def draws(self, state: Any) -> list[Any]:
        if state is START:
            return [(1, START)]
        slot, own = state if self.horizon else (0, state)
        return [(p, self._at(slot, situation)) for p, situation in self._draws(own)]

    def choices(self, situation: Any) -> dict[Hashable, Any]:
        if situation is START:
            return {START: [(p, self._at(0, x), {EPISODES: 1}) for p, x in self.user.start]}
        slot, own = situation if self.horizon else (0, situation)
        actions = self._actions(own)
        if self._is_end(own):
            return {name: [(1, START, {})] for name in [x.name for x in actions] or [START]}
        return {x.name: self._onward(slot + 1, x) for x in actions}

    def _onward(self, slot: int, action: Action) -> Action:
        going, totals = 0 if slot == self.horizon else self.going, {**action.totals}
        totals[ELAPSED] = action.scale
        ends = [self._at(slot, self.user.states[end]) for end in action.ends]
        onward = Action(action.weights, action.scale, ends, totals)
        if going == 1:
            return onward
        ending = Action((action.scale,), action.scale, [START], totals)
        return Action.mixed([(going, onward), (1 - going, ending)])

    def _at(self, slot: int, own: Hashable) -> Hashable:
        return (slot, own) if self.horizon else own

    def _is_end(self, situation: Hashable) -> bool:
        """Whether it has no choices, or belongs to a state that can only stay, with no amounts."""
        if not (actions := self._actions(situation)):
            return True
        number = actions[0].ends[0]

        def stays(drawn: Hashable) -> bool:
            return all(not x.totals and {*x.ends} == {number} for x in self._actions(drawn))

        if not stays(situation):
            return False
        drawn = self._draws(self.user.states[number]).ends
        return situation in drawn and all(map(stays, drawn))


class TotalsTable(ProcessTable):
    """The table of `Episodes`. A state is `safe` if some policy surely ends from it.

    The policy `guess` does so from all of them. Raises `InputError` unless the start is safe.
    """

    is_episodic = True

    def __init__(self, listing: Listing, episodes: Episodes) -> None:
        listing.amounts |= {**episodes.user.amounts, ELAPSED: None}
        super().__init__(listing)
        self.user = episodes.user
        if episodes.horizon:
            self.depth = min(self.size, episodes.horizon + 1)
        steered, self.safe = steering(self, TablePolicy(self.firsts), np.arange(self.size) == 0)
        self.guess = steered.pairs
        if not self.safe[self.outcomes.take(self.firsts[:1]).columns].all():
            who = "No policy surely ends" if listing.policy is None else "This policy may never end"
            raise InputError(
                f"{who}: the process can go on for ever, as with {self.endless_action()}. "
                "`discount=1` needs a situation without choices, or a state that can only stay "
                "where it is with no amounts. Otherwise give a `horizon=` or a smaller discount."
            )

    def measure(self, measure: object) -> Ratio:
        top, bottom = self.user.measure(measure)
        if not (isinstance(measure, str) and "/" in measure):
            bottom = {EPISODES: 1}
        sums = ({ELAPSED if x == SLOTS else x: w for x, w in y.items()} for y in (top, bottom))
        return self._held(Ratio(*sums))

    @cached_property
    def cycles(self) -> EndComponents:
        """The end components in which a policy can stay without ever ending the episode."""
        return end_components(self, self.owners > 0)

    def endless_action(self, pairs: Array | None = None) -> str:
        """Describe an action on a cycle: the most highly marked one, or one that cannot end."""
        if pairs is None:
            pairs = self.outcomes.floats @ self.safe == 0
        return self.place(int((self.cycles.inside * (1 + pairs)).argmax()))


def _by_slot(policy: Any, horizon: int, mdp: MDP) -> Any:
    """A policy for a horizon, as a mapping. An array has a row for each slot."""
    if not isinstance(policy, Mapping):
        rows = listed(policy, "The policy")
        if len(rows) == horizon and all(map(is_list, rows)):
            by_slot = enumerate(by_number(row, "A row of the policy", mdp) for row in rows)
            return {(slot, u): x for slot, row in by_slot for u, x in row.items()}
    elif all(isinstance(key, tuple) and len(key) == 2 for key in policy):
        return policy
    raise InputError(
        "With a horizon a policy sees (slot, situation). Give a mapping or a function of such "
        f"pairs, or an array with a row for each of the {horizon} slots."
    )


def tabulated(
    mdp: MDP, request: Request, policy: object = None, *, whole: bool = False, merged: bool = False
) -> ProcessTable:
    """The table for a request. If it is `whole` it has all the states of arrays, reachable or not.

    Given a `policy`, it has only the actions that this uses. They may be `merged` into one.
    """
    discount = None if request.discount is None else rational(request.discount, "`discount=`")
    if discount is not None and not 0 <= discount <= 1:
        raise InputError(
            f"`discount=` must be from 0 to 1, but is {short_text(discount)}. Leave it out for "
            "long-run means."
        )
    horizon = None if request.horizon is None else finite_count(request.horizon, "`horizon=`", 1)
    if horizon and horizon * max(len(mdp._others), 1) >= MAX_STATES:
        raise LimitError(
            f"Each of {shown(horizon)} slots needs its own states, which passes the limit of "
            f"{MAX_STATES} states. Use a shorter `horizon=`, or a discount in its place."
        )
    if horizon and policy is not None and not callable(policy):
        policy = _by_slot(as_mapping(policy), horizon, mdp)
    episodes = None
    if horizon or discount == 1:
        episodes = Episodes(mdp, horizon, 1 if discount is None else discount)
        mdp = episodes.mdp
    listing = Listing(mdp, policy).whole(mdp._others if whole else ())
    for actions in listing.actions if merged else ():
        mean = Action.mixed((action.chance, action) for action in actions)
        mean.name, actions[:] = actions[0].name, [mean]
    return TotalsTable(listing, episodes) if episodes else ProcessTable(listing, discount)
