"""What an implementation is asked, and what its reply says."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal, NamedTuple, TypeAlias

from exact import InputError, Randomized, Solution, rational
from exact.numbers import Extended, extended, quoted
from exact.policy import Thresholds
from proofs_check.conformance import worker
from proofs_check.conformance.cases import Case, input_json

Kind: TypeAlias = Literal[
    "status", "delay", "thresholds", "randomized", "power", "pi", "garbage", "crash", "timeout"
]


class Fault(NamedTuple):
    """Why a case fails. `error` is the tolerance at which it would pass, if there is one."""

    kind: Kind
    reason: str
    error: Fraction | None = None


@dataclass(frozen=True)
class Answer:
    """A reply that could be read. A `delay` of None says "infeasible"; all else is optional."""

    delay: Fraction | None
    thresholds: Thresholds | None = None
    randomized: Randomized | None = None
    power: Fraction | None = None
    pi: tuple[Fraction, ...] | None = None
    notes: tuple[str, ...] = ()

    @classmethod
    def of(cls, best: Solution) -> "Answer":
        return cls(best.delay, best.thresholds, best.randomized)


Ask: TypeAlias = Callable[[Case], Answer | Fault]


def request(case: Case, fractions: bool) -> dict[str, Any]:
    """The input as exact strings, or as the nearest floats."""
    link, exact = case.link, input_json(case.link, case.budget)
    if fractions:
        return {"id": case.id} | exact
    return {
        "id": case.id,
        "alpha": _float(link.alpha),
        "eta": [_float(eta) for eta in link.eta],
        "power": [_float(power) for power in link.power],
        "buffer": exact["buffer"],
        "budget": _float(case.budget),
    }


def _float(value: Extended) -> float | str:
    try:
        return "inf" if value == math.inf else float(value)
    except OverflowError:
        raise InputError("A number is too large for a float. Use --fractions.") from None


def call(function: Callable[..., object], case: Case, fractions: bool) -> Answer | Fault:
    """Ask a function in this process. Its exceptions are the caller's."""
    return read_reply(worker.reply(function(*worker.arguments(request(case, fractions)))))


def read_reply(reply: object) -> Answer | Fault:
    """A number, null, or an object with `delay`."""
    fields: Mapping[str, Any] = reply if isinstance(reply, Mapping) else {"delay": reply}
    if isinstance(fields.get("error"), str) and fields["error"] and fields.get("delay") is None:
        return Fault("crash", fields["error"][:500])
    try:
        return _answer(fields)
    except InputError as error:
        return Fault("garbage", str(error).removesuffix("."))


def _answer(fields: Mapping[str, Any]) -> Answer:
    status = fields["status"].lower() if isinstance(fields.get("status"), str) else None
    if "delay" not in fields and status != "infeasible":
        raise InputError("its answer has no key 'delay'")
    delay = _delay(fields.get("delay"))
    feasible = isinstance(delay, Fraction)
    if status == ("infeasible" if feasible else "optimal"):
        raise InputError(f"its status is {status}, but its delay is {quoted(fields.get('delay'))}")
    if not isinstance(delay, Fraction):
        return Answer(None)
    thresholds, power, pi = (fields.get(key) for key in ("thresholds", "power", "pi"))
    randomized = _randomized(fields.get("randomized"))
    unread = fields.get("randomized") not in (None, []) and not (randomized and thresholds)
    return Answer(
        delay,
        None if thresholds is None else tuple(map(_level, _items(thresholds, "thresholds"))),
        randomized,
        # A list is the request's `power`, echoed.
        None if power is None or isinstance(power, list) else rational(power, "its power"),
        None if pi is None else tuple(rational(x, "its pi") for x in _items(pi, "pi")),
        ("`randomized` is judged only as {state, probability}, beside thresholds.",) * unread,
    )


def _delay(value: object) -> Extended | None:
    if isinstance(value, list):
        raise InputError("it gives a list, not the delay or a mapping with the key 'delay'")
    if isinstance(value, str | float) and str(value).lower() == "nan":
        raise InputError("its delay is NaN; for an infeasible budget give None or null")
    return None if value is None else extended(value, "its delay")


def _items(value: object, name: str) -> list[object]:
    if isinstance(value, Mapping | str):
        raise InputError(f"its {name} must be a list, but is {quoted(value)}")
    return value if isinstance(value, list) else [value]  # MATLAB writes a list of one as a number


def _level(value: object) -> int | float:
    """A negative threshold is kept, so that a diagnosis can see it."""
    level = math.inf if value is None else extended(value, "a threshold")
    if isinstance(level, Fraction) and (level.denominator != 1 or abs(level) > 10**30):
        raise InputError(f"a threshold must be a whole number or inf, but is {quoted(value)}")
    return level if isinstance(level, float) else int(level)


def _randomized(value: object) -> Randomized | None:
    if isinstance(value, Mapping) and {"state", "probability"} <= set(value):
        value = [value["state"], value["probability"]]
    if not isinstance(value, list) or len(value) != 2 or None in value:
        return None
    state = rational(value[0], "its randomized state")
    if state.denominator != 1 or abs(state) > 10**6:
        raise InputError(f"its randomized state is {quoted(value[0])}, which is no state")
    return Randomized(int(state), rational(value[1], "its randomized probability"))
