"""`solve` and `enclose` for a model, which take a budget or a price."""

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import Any, cast

from exact.core.bounds import DIGITS, Bounds
from exact.core.errors import InputError
from exact.core.limits import MAX_DIGITS
from exact.core.numbers import nonnegative, to_fraction
from exact.mdp.questions import SLOTS, Enclosed, Ratio
from exact.model import enclosing, solving
from exact.model.answers import ModelEnclosure, ModelInfeasible, ModelOptimum, Proved
from exact.model.model import Model
from exact.model.prices.answers import PricedEnclosure, PricedOptimum
from exact.model.questions import RATIOS, Question

MUST_LOSE = "Every policy of this model loses packets, so give `max_loss=` or `loss_price=`."


def solve(
    model: Model,
    budget: object = None,
    max_loss: object = None,
    method: str = "mdp",
    *,
    price: object = None,
    loss_price: object = None,
    max_digits: int = MAX_DIGITS,
    time_limit: float | None = None,
    progress: Callable[..., Any] | None = None,
) -> ModelOptimum | ModelInfeasible:
    """`solve(model, budget, max_loss=0)` finds the least delay within both budgets.

    The `method` is "mdp", the fast solver, or "simplex". The result is a `ModelOptimum` or a
    `ModelInfeasible`.

    With a `price` in place of a budget it minimizes the mean queue over the arrival rate, plus
    price·power, and the result also has the `gain` and `relative_values()`. If packets must be
    lost, give `max_loss`, or a `loss_price` that adds loss_price·loss to the gain.

    >>> import delaypower as dp
    >>> model = dp.Model([0.5, 0.5], [0.5, 0.5], [1, 4], buffer=2)
    >>> dp.solve(model, price=1).gain
    Fraction(5, 4)
    """
    limit = 0 if max_loss is None else max_loss
    if not _is_priced(budget, price, max_loss, loss_price):
        options = dict[str, Any](max_digits=max_digits, time_limit=time_limit, progress=progress)
        return solving.solve(model, budget, limit, method, **options)
    if method != "mdp":
        raise InputError("The simplex needs a budget. For a price, use `method='mdp'`.")
    asker = solving.Asker(model, max_digits)
    if best := asker.proved(_question(asker, price, max_loss, loss_price)):
        return _optimum(asker, best)
    return _refusal(solving.solve(model, model._dearest, limit, max_digits=max_digits), max_loss)


def enclose(
    model: Model,
    budget: object = None,
    digits: int = DIGITS,
    max_loss: object = None,
    *,
    price: object = None,
    loss_price: object = None,
) -> ModelEnclosure | ModelOptimum | ModelInfeasible:
    """The policy keeps `max_loss` too, from an empty queue.

    With a `price`, as for `solve`, `lower` and `upper` hold the gain. Where no policy is known to
    attain the optimum, the result is that of `solve`: only a bound.
    """
    limit = 0 if max_loss is None else max_loss
    if not _is_priced(budget, price, max_loss, loss_price):
        return enclosing.enclose(model, budget, digits, limit)
    encloser = enclosing.Encloser(model, digits)
    question = _question(encloser, price, max_loss, loss_price)
    if not (best := encloser.least(question)):
        return _refusal(enclosing.enclose(model, model._dearest, digits, limit), max_loss)
    own = encloser.performance(best.policy, cut=best.policy._ends_early)
    if isinstance(best, Enclosed):
        gain = Bounds.around(best.lower, best.upper, encloser.digits)
        best = replace(best, lower=gain.lower)  # the same values prove any wider bounds
    else:
        gain = Bounds.around(best.figure(), best.figure(), encloser.digits)
    if own.delay is None or not (isinstance(best, Enclosed) or best.attained):
        return solve(model, max_loss=max_loss, price=price, loss_price=loss_price)
    return PricedEnclosure(
        model=model,
        budget=own.power.upper,
        max_loss=dict(question.limits).get("loss", own.loss.upper),
        max_delay=None,
        method="mdp",
        goal="delay",
        digits=encloser.digits,
        gain_bounds=gain,
        delay_bounds=own.delay,
        budget_bounds=own.power,
        loss_bounds=own.loss,
        policy=solving.in_full(best.policy),
        _proofs=(best,),
    )


def _is_priced(budget: object, price: object, max_loss: object, loss_price: object) -> bool:
    if (budget is None) == (price is None):
        raise InputError("Give either `budget=` or `price=`.")
    if loss_price is not None and (price is None or max_loss is not None):
        raise InputError("`loss_price=` goes with `price=`, and takes the place of `max_loss=`.")
    return price is not None


def _question(
    asker: solving.Asker, price: object, max_loss: object, loss_price: object
) -> Question:
    per_packet = 1 / asker.load.rate
    weights = {"queue": per_packet, "power": nonnegative(price, "`price=`"), "lost": Fraction(0)}
    ratios = dict[Any, Ratio](RATIOS.items(), gain=Ratio(weights, {SLOTS: 1}))
    if loss_price is not None:
        weights["lost"] = nonnegative(loss_price, "`loss_price=`") * per_packet
        return Question("gain", (), ratios)
    if max_loss is None and not (asker.endless or asker.load.can_be_bounded(None)):
        raise InputError(MUST_LOSE)
    limit = solving.loss_limit(asker.model, 0 if max_loss is None else max_loss)
    return Question("gain", (("loss", limit),), ratios)


def _optimum(asker: solving.Asker, best: Proved) -> PricedOptimum:
    weights, limits = best.question.ratios["gain"].top, dict(best.question.limits)
    sends = best.answer.means["delivered"]
    return PricedOptimum(
        model=asker.model,
        budget=best.figure("power"),
        max_loss=limits.get("loss", best.figure("loss")),
        method="mdp",
        status="optimal" if best.attained else "bound",
        gain=best.figure(),
        delay=best.figure("delay") if sends else cast(Fraction, math.inf),
        power=best.figure("power"),
        loss=best.figure("loss"),
        price=weights["power"],
        loss_price=weights["lost"] * asker.load.rate or to_fraction(best.answer.price("loss")),
        policy=solving.in_full(best.policy),
        _proofs=(best,),
    )


def _refusal(answer: object, max_loss: object) -> ModelInfeasible:
    assert isinstance(answer, ModelInfeasible), "a price changes nothing that a policy can do"
    if max_loss is None and answer.loss_floor:
        raise InputError(MUST_LOSE)
    return answer
