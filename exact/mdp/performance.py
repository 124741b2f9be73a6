"""What `evaluate` returns for a policy of a user's MDP."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from gmpy2 import mpq

from exact.core.errors import InputError
from exact.core.numbers import to_fraction
from exact.mdp.evaluation import LongRun, fast_solver
from exact.mdp.mdp import MDP
from exact.mdp.optimizing import solve
from exact.mdp.table import Amount, TablePolicy
from exact.mdp.tabulation import ProcessTable
from exact.mdp.totals import tabulated
from exact.mixture import Mixture, parts_of
from exact.request import Request
from exact.results import Performance


def evaluate(mdp: MDP, policy: object, request: Request) -> Performance[Any]:
    tables = [(p, tabulated(mdp, request, part)) for p, part in parts_of(policy)]
    # An amount that only some parts of a mixture meet is 0 for the others.
    amounts = {name: None for _, table in tables for name in table.of_pair}
    for _, table in tables:
        table.user.amounts |= {x: None for _, other in tables for x in other.user.amounts}
        nothing = Amount(np.zeros(len(table.owners), object), 1)
        table.of_pair = dict.fromkeys(amounts, nothing) | {**table.of_pair}
    run = LongRun(
        [(p, fast_solver(x, request), _listed_policy(x)) for p, x in tables], request.digits
    )
    return Performance(
        system=mdp,
        digits=request.digits,
        _mean=run.mean,
        _distribution=run.distribution,
        _classes=run.classes,
        _values=partial(_values, mdp, policy, request, list(tables[0][1].user.amounts)),
    )


def _listed_policy(table: ProcessTable) -> TablePolicy:
    choices = {
        u: {k: to_fraction(mpq(action.chance)) for k, action in enumerate(actions)}
        for u, actions in enumerate(table.listing.actions)
    }
    return table.policy_with(choices, table.firsts)


def _values(mdp: MDP, policy: object, request: Request, amounts: list[str], measure: Any) -> Any:
    """A policy's values are the optimal ones of the MDP in which it is the only policy."""
    if isinstance(policy, Mixture):
        raise InputError("A mixture has no values by state. Evaluate each of its `parts`.")
    if measure is None and len(amounts) != 1:
        known = ", ".join(map(repr, amounts))
        raise InputError(
            f"Say which measure's values are meant, with `values_of`. The amounts are {known}."
        )
    asked = replace(request, objective=amounts[0] if measure is None else measure, method="mdp")
    answer: Any = solve(mdp, asked, policy)
    return answer.values
