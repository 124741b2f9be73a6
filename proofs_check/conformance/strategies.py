"""Hypothesis strategies for links, models, MDPs, budgets and policies. All values are exact.

By default the cases are well conditioned, so that a correct solver in double precision can pass.
docs/check.md lists these conditions as the *margins*. `margins=False` drops them.
"""

import math
from fractions import Fraction

from hypothesis import assume
from hypothesis import strategies as st

from exact import Link, Policy, Randomized, least_budget
from exact.link.policy import Thresholds
from exact.model.model import Model
from exact.model.policy import RatePolicy
from proofs_check.conformance.kinds.case import MDPCase
from proofs_check.conformance.kinds.drawing import draw_buffer, picker
from proofs_check.conformance.kinds.link import sampling
from proofs_check.conformance.kinds.mdp import sampling as mdp_sampling
from proofs_check.conformance.kinds.model import sampling as model_sampling

__all__ = [
    "budgets",
    "links",
    "mdps",
    "model_problems",
    "models",
    "policies",
    "problems",
    "rate_policies",
    "threshold_policies",
]

_LONGEST_TABLE = 12
_CHANCES = st.sampled_from([Fraction(x) for x in ("1", "0", "1/2", "1/3", "3/4", "1/10", "6/7")])


@st.composite
def links(
    draw: st.DrawFn,
    *,
    max_states: int = 4,
    max_buffer: int = 20,
    infinite_buffer: bool = False,
    outage: bool = False,
) -> Link:
    """Draw a `Link` of at most `max_states` states, best first, and a buffer up to `max_buffer`.

    Some have equal powers or χ = 1. With `infinite_buffer` some have Q = ∞. With `outage` some have
    Q = ∞ and a further state that cannot send, though not so often that the queue is unstable.
    """
    pick = picker(draw)
    eta, power = sampling.draw_channel(pick, max_states)
    alpha = sampling.draw_alpha(pick, eta)
    if outage and draw(st.booleans()):
        lost = (1 - alpha) / pick([2, 4, 10])
        return Link(alpha, [*(x * (1 - lost) for x in eta), lost], [*power, math.inf])
    if infinite_buffer and draw(st.booleans()):
        return Link(alpha, eta, power)
    return Link(alpha, eta, power, draw_buffer(pick, max_buffer))


@st.composite
def budgets(
    draw: st.DrawFn, link: Link, *, infeasible: bool = True, margins: bool = True
) -> Fraction:
    """Draw a budget for `link`: at a vertex of its frontier, between two, or above them all.

    With `infeasible` some are too low. Without `margins`, or for a link that is itself beyond them,
    they may be ill-conditioned.
    """
    return sampling.draw_budget(picker(draw), link, infeasible=infeasible, fair=margins)


@st.composite
def problems(
    draw: st.DrawFn,
    among: st.SearchStrategy[Link] | None = None,
    *,
    infeasible: bool = True,
    margins: bool = True,
) -> tuple[Link, Fraction]:
    """Draw (link, budget) from the strategy `among`, by default `links()`, and from `budgets`."""
    link = draw(links() if among is None else among)
    return link, draw(budgets(link, infeasible=infeasible, margins=margins))


@st.composite
def policies(draw: st.DrawFn, link: Link) -> Policy:
    """Draw any `Policy(g, f)` for `link`. It need have no threshold form, and may lose packets."""
    rows = int(link.buffer) + 1 if link.buffer <= 100 else _LONGEST_TABLE
    row = st.tuples(*(st.just(0) if power == math.inf else _CHANCES for power in link.power))
    table = st.lists(row, min_size=rows, max_size=rows)
    return Policy(draw(table), draw(table))


@st.composite
def threshold_policies(draw: st.DrawFn, link: Link) -> tuple[Thresholds, Randomized | None]:
    """Draw (thresholds, randomized) for `link`, where the second may be None.

    The thresholds start at 0, do not fall as the power rises, and fit the buffer.
    """
    level = st.integers(0, int(min(link.buffer, 100)))
    levels = [0, *sorted(draw(level) for _ in link.usable[1:])]
    thresholds = link.in_user_order(levels)
    waiting = [m + 1 for m in link.usable if thresholds[m]]
    if not waiting or not draw(st.booleans()):
        return thresholds, None
    chance = draw(_CHANCES.filter(lambda x: 0 < x < 1))
    return thresholds, Randomized(draw(st.sampled_from(waiting)), chance)


@st.composite
def models(
    draw: st.DrawFn,
    *,
    max_states: int = 3,
    max_batch: int = 3,
    max_rate: int = 3,
    max_buffer: int = 6,
    markov: bool = True,
    errors: bool = True,
    irregular: bool = True,
    infinite_buffer: bool = False,
) -> Model:
    """Draw a `Model` within these sizes. Some have `markov` sources, and some block `errors`.

    `irregular` ones may have probabilities of 0, periodic sources, errors of 1, rates that are free
    or not offered, and any powers. In the others, power is a state's gain times a convex cost.
    With `infinite_buffer`, some of those whose channel can keep up have an infinite buffer.
    """
    model = model_sampling.draw_model(
        picker(draw),
        max_states=max_states,
        max_batch=max_batch,
        max_rate=max_rate,
        max_buffer=max_buffer,
        markov=markov,
        errors=errors,
        irregular=irregular,
    )
    infinite = model.with_buffer(math.inf) if infinite_buffer and draw(st.booleans()) else None
    return infinite if infinite and least_budget(infinite).budget < math.inf else model


@st.composite
def model_problems(
    draw: st.DrawFn,
    among: st.SearchStrategy[Model] | None = None,
    *,
    infeasible: bool = True,
    margins: bool = True,
) -> tuple[Model, Fraction, Fraction]:
    """Draw (model, budget, max_loss), with a model from `among`, by default `models()`.

    With `infeasible` some limits cannot be met. Without `margins`, or for a model that is itself
    beyond them, they may be ill-conditioned.
    """
    model = draw(models() if among is None else among)
    budget, max_loss, found = model_sampling.draw_limits(
        picker(draw), model, infeasible=infeasible, fair=margins
    )
    assume(found)
    return model, budget, max_loss


@st.composite
def rate_policies(draw: st.DrawFn, model: Model) -> RatePolicy:
    """Draw a `RatePolicy` with any probabilities on the rates that `model` allows."""
    return model_sampling.draw_rate_policy(picker(draw), model)


@st.composite
def mdps(
    draw: st.DrawFn,
    *,
    max_states: int = 6,
    max_actions: int = 4,
    average: bool = False,
    margins: bool = True,
) -> MDPCase:
    """Draw an `MDPCase` of at most `max_states` states and `max_actions` actions.

    The cases are like those of the suite `mdps` or, with `average`, of `average-mdps`. Without
    `margins` they are like those of `hard-mdps`.
    """
    sizes = {"max_states": max_states, "max_actions": max_actions}
    return mdp_sampling.draw_case(picker(draw), average=average, margins=margins, **sizes)
