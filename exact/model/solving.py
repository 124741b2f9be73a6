"""The questions about a model, put to either solver: the least delay, and what it takes."""

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any

from exact.core.errors import InputError, LimitError
from exact.core.limits import MAX_DIGITS
from exact.core.numbers import nonnegative, probability, quoted, short_text, to_fraction
from exact.link.solution import Floor
from exact.link.solving import read_budget
from exact.mdp import questions
from exact.model.answers import ModelInfeasible, ModelOptimum, ModelPerformance, Proved
from exact.model.model import Model
from exact.model.policy import WHOLE_ROWS, RatePolicy, checked_policy
from exact.model.questions import Measure, Question

if TYPE_CHECKING:
    from exact.mdp.solver.solver import FastSolver
    from exact.model.table import ModelTable
    from exact.model.truncation.load import Load

ENCLOSE = "`digits=15` for certified bounds (Python: enclose), or raise `max_digits=`"
SMALLER = "a smaller buffer or shorter numbers, or raise `max_digits=`"

LARGE_BUFFER = 128
"""From here on, a question is first put to the queue lengths that occur, and to a tail."""


def fast_solver(model: Model, max_digits: int, remedy: str = ENCLOSE) -> "FastSolver[ModelTable]":
    from exact.mdp.solver.solver import FastSolver
    from exact.model.table import ModelTable  # loads NumPy and SciPy

    return FastSolver(ModelTable(model), max_digits, remedy)


class Asker:
    """Exact answers to questions about one model, from the shortest table that gives them."""

    def __init__(self, model: Model, max_digits: int, remedy: str = ENCLOSE) -> None:
        self.model, self.max_digits, self.remedy = model, max_digits, remedy
        self.endless: bool = model.buffer == math.inf

    @cached_property
    def solver(self) -> "FastSolver[ModelTable]":
        """For the whole buffer."""
        return fast_solver(self.model, self.max_digits, self.remedy)

    @cached_property
    def load(self) -> "Load":
        from exact.model.truncation.load import Load

        return Load(self.model)

    def may_cut(self, question: questions.Question) -> bool:
        """Whether the optimum may keep far from a full buffer. One that is blind to delay won't."""
        limits = dict(question.limits)
        blind = question.objective in ("power", "loss") and "delay" not in limits
        large = self.model.buffer >= LARGE_BUFFER
        return large and not blind and self.load.reaches(limits.get("power", math.inf))

    def proved(self, question: questions.Question) -> Proved | None:
        """The optimum, or None if no policy keeps the limits."""
        if self.may_cut(question):
            from exact.model.truncation import search

            if proof := search.proved(self.load, question, self.max_digits, self.remedy):
                return proof if proof.question == question else None
            if self.endless:
                way_on = self.remedy.removesuffix(", or raise `max_digits=`")
                raise LimitError(
                    "With an infinite buffer an answer is exact only if the optimal queue is "
                    f"bounded, and no bound on this one was found. Use {way_on}."
                )
        return None if self.endless else self.whole(question)

    def whole(self, question: questions.Question) -> Proved | None:
        return completed(self.solver.table, self.solver.minimize(question))

    def refusal(self, budget: Fraction, max_loss: Fraction) -> ModelInfeasible | None:
        """An infinite buffer needs no search to show that a budget is too low."""
        if self.endless and not self.load.reaches(budget):
            return self.load.refusal(budget, max_loss)
        return None

    def at_floor(self, question: Question, least: Callable[[Question], Any]) -> Any:
        """An infinite buffer's optimum at its floor, if that keeps the limit on delay."""
        limits = dict(question.limits)
        if not self.endless or (floor := self.load.floor).budget == math.inf:
            return None
        if not floor.attained:
            if "delay" in limits:
                return None
            raise InputError(f"No policy has the least power. {floor.reason} Give `max_delay=`.")
        try:
            best = least(Question.of("delay", power=Fraction(floor.budget), loss=limits["loss"]))
        except LimitError:
            if "delay" in limits:
                return None
            raise
        delay = best.figure() if isinstance(best, Proved) else best.upper
        return best if delay <= limits.get("delay", math.inf) else None


def loss_limit(model: Model, max_loss: object) -> Fraction:
    limit = probability(max_loss, "`max_loss=`")
    if limit == 1 and model.buffer < math.inf and not any(map(all, model.useful_when_full())):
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
    """The least delay within both budgets. The public `solve` is in `prices`, and calls this."""
    power, loss = read_budget(model, budget), loss_limit(model, max_loss)
    if method not in ("mdp", "simplex"):
        raise InputError(f"For a model, method must be 'mdp' or 'simplex', not {quoted(method)}.")
    if method == "mdp":
        asker = Asker(model, max_digits)
        return asker.refusal(power, loss) or solve_with(asker.proved, model, power, loss)
    from exact.model.program import SimplexSolver
    from exact.model.table import ModelTable

    simplex, table = SimplexSolver(model, time_limit, progress), ModelTable(model)
    return solve_with(lambda x: completed(table, simplex.minimize(x)), model, power, loss, method)


def solve_with(
    proved: Callable[[Question], Proved | None],
    model: Model,
    budget: Fraction,
    max_loss: Fraction,
    method: str = "mdp",
) -> ModelOptimum | ModelInfeasible:
    asked = dict[str, Any](model=model, budget=budget, max_loss=max_loss, method=method)

    def least(objective: Measure, **limits: Fraction) -> Proved | None:
        return proved(Question.of(objective, **limits))

    if best := least("delay", power=budget, loss=max_loss):
        return ModelOptimum(
            **asked,
            status="optimal" if best.attained else "bound",
            delay=best.figure("delay"),
            power=best.figure("power"),
            loss=best.figure("loss"),
            price=to_fraction(best.answer.price("power")),
            loss_price=to_fraction(best.answer.price("loss")),
            policy=in_full(best.policy),
            _proofs=(best,),
        )
    at_fault, proofs = diagnose(least, Proved.figure, budget, max_loss)
    figures: dict[str, Any] = {name: proof.figure() for name, proof in proofs.items()}
    return ModelInfeasible(
        **asked, at_fault=at_fault, _proofs=tuple(dict.fromkeys(proofs.values())), **figures
    )


def completed(table: "ModelTable", answer: questions.Answer | None) -> Proved | None:
    """A solver's answer, with a policy for its frequencies."""
    return None if answer is None else Proved(answer, *table.attaining(answer.frequencies))


def in_full(policy: RatePolicy) -> RatePolicy:
    """The same policy with an entry for every queue length, unless the buffer is huge."""
    model, cells = policy.model, {}
    if model.buffer > WHOLE_ROWS:
        return policy
    for line, listed in policy.cells.items():
        row = listed + listed[-1:] * (model.buffer - len(listed))
        nearly_full = range(len(row), model.buffer + model.largest_batch + 1)
        cells[line] = row + tuple(policy._at(x, line) for x in nearly_full)
    return RatePolicy(model, cells)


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
    asker, loss = Asker(model, max_digits), loss_limit(model, max_loss)
    if asker.endless:
        return asker.load.floor
    if cheapest := asker.whole(Question.of("power", loss=loss)):
        reason = (
            f"At this `max_loss=` every policy spends at least {short_text(cheapest.figure())}."
        )
        return Floor(budget=cheapest.figure(), attained=cheapest.attained, reason=reason)
    floor = short_text(to_fraction(asker.solver.find(Question.of("loss")).mixture.value))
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
    question, asker = cheapest_within(model, max_delay, max_loss), Asker(model, max_digits)
    at_floor = asker.at_floor(question, asker.proved)
    cheapest = asker.load.cheapest_proof(question, at_floor) if at_floor else asker.proved(question)
    if cheapest is None:
        return None
    best = solve_with(asker.proved, model, cheapest.figure(), dict(question.limits)["loss"])
    assert isinstance(best, ModelOptimum), "the cheapest policy keeps these budgets"
    # The certificate shows that no smaller budget is enough, and that this very policy keeps it.
    (own,) = best._proofs
    assert isinstance(own, Proved), "an exact answer has an exact proof"
    answer = replace(cheapest.answer, means=own.answer.means, frequencies=own.answer.frequencies)
    return replace(best, _proofs=(replace(own, answer=answer),))


def evaluate(model: Model, policy: object, *, max_digits: int = MAX_DIGITS) -> ModelPerformance:
    """The means from an empty queue of a `RatePolicy`, a result's policy or a table of rates."""
    checked = checked_policy(model, policy)
    if model.buffer >= LARGE_BUFFER:
        from exact.model.truncation import performance

        return performance.exactly(checked, max_digits)
    return evaluate_with(fast_solver(model, max_digits), checked)


def evaluate_with(solver: "FastSolver[ModelTable]", policy: RatePolicy) -> ModelPerformance:
    from exact.model.evaluation import performance

    return performance(solver, policy)
