"""The questions about a model, put to either solver: the least delay, and what it takes."""

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Protocol

from exact.core.errors import InputError
from exact.core.limits import MAX_DIGITS
from exact.core.numbers import nonnegative, probability, quoted, short_text, to_fraction
from exact.general.answers import ModelInfeasible, ModelOptimum, ModelPerformance, Proved
from exact.general.model import Model
from exact.general.policy import RatePolicy, checked_policy
from exact.general.questions import Measure, Question
from exact.link.solution import Floor
from exact.link.solving import read_budget
from exact.process.questions import Answer

if TYPE_CHECKING:
    from exact.general.table import ModelTable
    from exact.mdp.solver import FastSolver

ENCLOSE = "`digits=15` for certified bounds, or raise `max_digits=`"
SMALLER = "a smaller buffer or shorter numbers, or raise `max_digits=`"


class Solver(Protocol):
    def minimize(self, question: Question) -> Answer | None: ...


def fast_solver(model: Model, max_digits: int, remedy: str = ENCLOSE) -> "FastSolver[ModelTable]":
    from exact.general.table import ModelTable  # loads NumPy and SciPy
    from exact.mdp.solver import FastSolver

    return FastSolver(ModelTable(model), max_digits, remedy)


def loss_limit(model: Model, max_loss: object) -> Fraction:
    limit = probability(max_loss, "`max_loss=`")
    if limit == 1 and not any(map(all, model.useful_when_full())):
        raise InputError(
            "A policy of this model can lose every packet, and then has no delay. Give a "
            "`max_loss=` below 1."
        )
    return limit


def solve(
    model: Model,
    budget: object,
    max_loss: object = 0,
    method: str = "mdp",
    *,
    max_digits: int = MAX_DIGITS,
    time_limit: float | None = None,
    progress: Callable[..., Any] | None = None,
) -> ModelOptimum | ModelInfeasible:
    """`solve(model, budget, max_loss=0)` finds the least delay within both budgets.

    The `method` is "mdp", the fast solver, or "simplex". The result is a `ModelOptimum` or a
    `ModelInfeasible`.
    """
    power, loss = read_budget(model, budget), loss_limit(model, max_loss)
    if method not in ("mdp", "simplex"):
        raise InputError(f"For a model, method must be 'mdp' or 'simplex', not {quoted(method)}.")
    if method == "mdp":
        solver = fast_solver(model, max_digits)
        return solve_with(solver, solver.table, power, loss)
    from exact.general.program import SimplexSolver
    from exact.general.table import ModelTable

    simplex = SimplexSolver(model, time_limit, progress)
    return solve_with(simplex, ModelTable(model), power, loss, method)


def solve_with(
    solver: Solver, table: "ModelTable", budget: Fraction, max_loss: Fraction, method: str = "mdp"
) -> ModelOptimum | ModelInfeasible:
    """The `table` serves only to complete the solver's frequencies to a policy."""
    asked = dict[str, Any](model=table.model, budget=budget, max_loss=max_loss, method=method)

    def least(objective: Measure, **limits: Fraction) -> Proved | None:
        return proved(solver, table, Question.of(objective, **limits))

    if best := least("delay", power=budget, loss=max_loss):
        return ModelOptimum(
            **asked,
            status="optimal" if best.attained else "bound",
            delay=best.figure("delay"),
            power=best.figure("power"),
            loss=best.figure("loss"),
            price=to_fraction(best.answer.price("power")),
            loss_price=to_fraction(best.answer.price("loss")),
            policy=best.policy,
            _proofs=(best,),
        )
    at_fault, proofs = diagnose(least, Proved.figure, budget, max_loss)
    figures: dict[str, Any] = {name: proof.figure() for name, proof in proofs.items()}
    return ModelInfeasible(
        **asked, at_fault=at_fault, _proofs=tuple(dict.fromkeys(proofs.values())), **figures
    )


def proved(solver: Solver, table: "ModelTable", question: Question) -> Proved | None:
    answer = solver.minimize(question)
    return None if answer is None else Proved(answer, *table.attaining(answer.frequencies))


def diagnose(
    least: Callable[..., Any],
    figure: Callable[[Any], Fraction],
    budget: Fraction,
    max_loss: Fraction,
) -> tuple[Any, dict[str, Any]]:
    """Which budget is at fault, and the answers behind each figure of a `ModelInfeasible`.

    The first of them proves that the request is infeasible.
    `least` answers a question or gives None, and `figure` is a value that an answer attains.
    """
    if cheapest := least("power", loss=max_loss):
        return "power", {"least_budget": cheapest}
    floor = least("loss")
    if (within := least("loss", power=budget)) and figure(within) < 1:
        return "loss", {"least_loss": within, "loss_floor": floor}
    cheapest = least("power", loss=figure(floor))
    return "both", {"loss_floor": floor, "least_loss": floor, "least_budget": cheapest}


def least_budget(model: Model, max_loss: object = 0, *, max_digits: int = MAX_DIGITS) -> Floor:
    """The least budget at which the loss is at most `max_loss`; `math.inf` if none is enough."""
    solver, loss = fast_solver(model, max_digits), loss_limit(model, max_loss)
    if cheapest := proved(solver, solver.table, Question.of("power", loss=loss)):
        reason = (
            f"At this `max_loss=` every policy spends at least {short_text(cheapest.figure())}."
        )
        return Floor(budget=cheapest.figure(), attained=cheapest.attained, reason=reason)
    floor = short_text(to_fraction(solver.find(Question.of("loss")).mixture.value))
    reason = f"Whatever the power, every policy loses a share of at least {floor} of the packets."
    return Floor(budget=math.inf, attained=False, reason=reason)


def cheapest_within(model: Model, max_delay: object, max_loss: object) -> Question:
    limits = {"loss": loss_limit(model, max_loss)}
    if max_delay is not None:
        limits["delay"] = nonnegative(max_delay, "The delay")
    return Question.of("power", **limits)


def least_power(
    model: Model, max_delay: object = None, max_loss: object = 0, *, max_digits: int = MAX_DIGITS
) -> ModelOptimum | None:
    """The optimum at the least budget that keeps `max_loss`, and `max_delay` if that is given."""
    question = cheapest_within(model, max_delay, max_loss)
    solver = fast_solver(model, max_digits)
    if (cheapest := solver.minimize(question)) is None:
        return None
    budget, loss = to_fraction(cheapest.means["power"]), dict(question.limits)["loss"]
    best = solve_with(solver, solver.table, budget, loss)
    assert isinstance(best, ModelOptimum), "the cheapest policy keeps these budgets"
    # The certificate shows that no smaller budget is enough, and that this very policy keeps it.
    (own,) = best._proofs
    assert isinstance(own, Proved), "an exact answer has an exact proof"
    answer = replace(cheapest, means=own.answer.means, frequencies=own.answer.frequencies)
    return replace(best, _proofs=(replace(own, answer=answer),))


def evaluate(model: Model, policy: object, *, max_digits: int = MAX_DIGITS) -> ModelPerformance:
    """The means from an empty queue of a `RatePolicy`, a result's policy or a table of rates."""
    checked = checked_policy(model, policy)
    return evaluate_with(fast_solver(model, max_digits), checked)


def evaluate_with(solver: "FastSolver[ModelTable]", policy: RatePolicy) -> ModelPerformance:
    from exact.general.evaluation import performance

    return performance(solver, policy)
