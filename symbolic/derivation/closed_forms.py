"""`closed_forms`: every formula of one threshold policy at once, as SymPy expressions."""

from dataclasses import dataclass

from sympy import Expr, S

from symbolic.derivation.entries import BY_LEVEL, BY_STATE, entry_name
from symbolic.derivation.policy import Thresholds, read_policy
from symbolic.derivation.quantities import listing
from symbolic.derivation.steps import Steps
from symbolic.errors import FormulaError
from symbolic.paper.notation import XI, xi

_SCALARS = ("theta1", "theta2", "nu1", "nu2", "delay", "power")


@dataclass(frozen=True)
class ClosedForms:
    """Formulas in alpha, eta1…, P1… and, with a randomized state, p_max. None is simplified.

    Sequences run over the queue lengths from 0 to the largest threshold, and tables are indexed
    [queue length][state − 1]. Without a randomized state φ2, θ2 and ν2 are 0, and `price` and
    `probability` are None.
    """

    phi1: tuple[Expr, ...]
    phi2: tuple[Expr, ...]
    theta1: Expr
    theta2: Expr
    nu1: Expr
    nu2: Expr
    pi: tuple[Expr, ...]
    y: tuple[tuple[Expr, ...], ...]
    g: tuple[tuple[Expr, ...], ...]
    f: tuple[tuple[Expr, ...], ...]
    delay: Expr
    power: Expr
    price: Expr | None  # the Lagrange multiplier, −d delay / d p_max
    probability: Expr | None  # with which the randomized state sends at its threshold


def closed_forms(thresholds: Thresholds, randomized: int | None = None) -> ClosedForms:
    """Derive all of the paper's closed forms for one threshold policy.

    `thresholds` are whole numbers in any order, one of them 0. `randomized` is the state, from 1,
    that spends the rest of the budget p_max at its threshold. A solution or a threshold policy may
    stand for both.

    Returns a `ClosedForms` of SymPy expressions. Raises FormulaError.
    """
    policy = read_policy(thresholds, randomized)
    if policy.letters:
        raise FormulaError("The thresholds must be whole numbers here. `derive` takes letters.")
    steps = Steps(policy)
    names = tuple(x for x in (*steps.entries, *_SCALARS, "price", "probability") if x in steps)
    known = {x.name.name: x.value for x in listing(steps, names).written_out(None, {xi: XI})}
    levels, states = range(max(policy.thresholds) + 1), range(1, policy.states + 1)
    return ClosedForms(
        **{x: tuple(known.get(entry_name(x, i), S.Zero) for i in levels) for x in BY_LEVEL},
        **{
            x: tuple(tuple(known[entry_name(x, i, m)] for m in states) for i in levels)
            for x in BY_STATE
        },
        **{x: known.get(x, S.Zero) for x in _SCALARS},
        price=known.get("price"),
        probability=known.get("probability"),
    )
