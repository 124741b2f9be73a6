"""An answer in words, for a terminal, a notebook or a `repr`."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any, TypeAlias

from exact.core.bounds import DIGITS, MOST_DIGITS, SPARE_DIGITS, Bounds, Value, value_text
from exact.core.notebook import html_table
from exact.core.numbers import decimal_text, human, is_finite, literal_text, short_text
from exact.core.queues import QueueMeans
from exact.link.policy import ThresholdPolicy
from exact.mixture import Mixture, parts_of

Lines: TypeAlias = list[tuple[str, str]]
PowerText: TypeAlias = Callable[[Value], str]


def summary(answer: Any, power_text: PowerText) -> Lines:
    """An `Optimum` or an `Infeasible` about a link or a model, as pairs of a label and a value."""
    if answer.status == "infeasible":
        return _infeasible(answer, power_text)
    per_power = f"slots per {answer.system.unit or 'unit of power'}"
    digits, is_model = answer.digits or DIGITS, "loss" in answer.limits
    texts = {
        "budget": power_text(answer.power if answer.objective == "power" else answer.budget),
        "max loss": human(answer.max_loss),
        "delay": value_text(answer.delay, digits, "slots"),
        "power": power_text(answer.power),
        "loss": value_text(answer.loss, digits),
    }
    if not answer.digits or (not is_model and answer.price_bounds is not None):  # it is proved
        texts["price"] = value_text(answer.price, digits, per_power)
        texts["loss price"] = value_text(answer.loss_price, digits, "slots per unit of loss")
    goal = "budget" if answer.objective == "power" else "delay"
    hidden = set() if is_model else {"max loss", "loss", "loss price"}
    if answer.objective == "gain":
        hidden.add("budget")
        if is_model:
            goal, texts = "gain", {"gain": value_text(answer.value, digits, "slots")} | texts
    if answer.digits:
        hidden |= {"budget": {"power"}, "gain": {"max loss"}}.get(goal, set())
    lines = [("status", _status(answer))]
    for label, text in texts.items():
        if label not in hidden:
            lines += _goal(answer, label, text) if label == goal else [(label, text)]
    if isinstance(answer.policy, ThresholdPolicy):
        lines += _threshold_lines(answer.policy, rounded=bool(answer.digits))
    if isinstance(answer.policy, Mixture):
        chances = " and ".join(human(p, 8) for p, _ in answer.policy.parts)
        lines.append(("mixture", f"one policy is drawn at the start, with probabilities {chances}"))
    if answer.objective == "gain" and not is_model:
        lines.append(("gain", f"{value_text(answer.value, digits)} = delay + price·power"))
    return [*lines, ("reason", answer.reason)] if answer.reason else lines


def html(answer: Any) -> str:
    """An `Optimum` or an `Infeasible` as a table for Jupyter."""
    digits = answer.digits or DIGITS
    if not hasattr(answer.system, "unit"):  # an MDP
        rows = [("status", answer.status)]
        rows += [] if answer.value is None else [("value", value_text(answer.value, digits))]
        return html_table([*rows, ("reason", answer.reason)] if answer.reason else rows)
    rows = summary(answer, lambda power: value_text(power, digits, answer.system.unit))
    rates = (getattr(part, "_repr_html_", str)() for _, part in parts_of(answer.policy))
    return html_table(rows, notes=answer.notes) + "".join(rates)


def one_line(answer: Any, *names: str) -> str:
    """A `repr` with these attributes of a link's or a model's answer, or with an MDP's value."""
    if not isinstance(answer._mean, QueueMeans):
        names = ("value",) if hasattr(answer, "value") else ()
    digits = getattr(answer, "digits", None) or DIGITS

    def text(value: Any) -> str:
        if isinstance(value, Bounds):
            return value.text(digits)
        return str(value) if value is None or isinstance(value, tuple) else short_text(value)

    texts = {name: text(getattr(answer, name)) for name in names}
    if "thresholds" in texts and isinstance(policy := answer.policy, ThresholdPolicy):
        texts["thresholds"] = f"({', '.join(policy.marked())})"
        if policy.randomized:
            state, chance = policy.randomized
            texts["randomized"] = f"(state={state}, probability={short_text(chance)})"
    shown = [f"{name}={value}" for name, value in texts.items()]
    status = ["'bound'"] if getattr(answer, "status", None) == "bound" else []
    return f"{type(answer).__name__}({', '.join(status + shown)})"


def probability_text(chance: Fraction, rounded: bool) -> str:
    """A probability that was `rounded` is given in full, as rounding it again may overspend."""
    return literal_text(chance, 20 * MOST_DIGITS) if rounded else human(chance)


def _status(best: Any) -> str:
    if not best.digits:
        return str(best.status)
    return f"{best.status}, enclosed to {best.digits} {'digits' if best.digits > 1 else 'digit'}"


def _goal(best: Any, label: str, text: str) -> Lines:
    """The figure that was minimized, followed by its bounds if it is not exact."""
    if not best.digits:
        return [(label, text if best.attained else f"at least {text}")]
    unit = (best.system.unit or "") if label == "budget" else "slots"
    ends = zip(("  at least", "  at most"), getattr(best, f"{label}_bounds"), strict=True)
    places = best.digits + SPARE_DIGITS
    return [
        (label, text),
        *((x, f"{decimal_text(end, places)} {unit}".rstrip()) for x, end in ends),
    ]


def _threshold_lines(policy: ThresholdPolicy, *, rounded: bool) -> Lines:
    lines = [("thresholds", ", ".join(policy.marked()))]
    if policy.large:
        level = policy.thresholds[policy.large[0] - 1]
        meaning = f"only known to be large: any threshold from {level} up stays within the bounds"
        lines.append(("  marked +", meaning))
    if policy.randomized:
        state, chance = policy.randomized
        written = probability_text(chance, rounded)
        when = f"when q + a = {policy.thresholds[state - 1]}"
        lines.append(("randomized", f"state {state}, with probability {written} {when}"))
    return lines


def _infeasible(answer: Any, power_text: PowerText) -> Lines:
    lines = [("status", answer.status)]
    if answer.budget is not None:
        lines.append(("budget", power_text(answer.budget)))
    if "loss" in answer.limits:
        if answer.budget is not None and answer._floor is None:
            lines.append(("max loss", human(answer.max_loss)))
        lines.append(("at fault", answer.at_fault))
    if answer.budget is not None:
        lines += _least(answer, power_text)
    return [*lines, ("reason", answer.reason)]


def _least(answer: Any, power_text: PowerText) -> Lines:
    """The least limits that are feasible."""
    least = answer.least_budget
    if answer._floor is not None:
        kind = "attained" if answer.attained else "not attained"
        text = f"{power_text(least)}, {kind if answer.exact else 'a lower bound'}"
        return [("least budget", text if is_finite(least) else "none")]
    at_most, lines = "" if answer.exact else "at most ", []
    if least is not None:
        lines.append(("least budget", at_most + power_text(least)))
    if answer.least_loss is not None:
        lines.append(("least loss", at_most + human(answer.least_loss)))
    return lines
