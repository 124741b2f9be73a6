"""The request that an implementation gets, and the reading of its reply."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, TypeAlias

from exact import InputError, Randomized, exact_text, rational
from exact.core.numbers import MAX_COUNT, Extended, extended, is_finite, nonnegative, quoted
from exact.link.json_forms import to_json
from exact.model.model import Model, as_model
from exact.model.policy import RatePolicy
from proofs_check.conformance.judging import worker
from proofs_check.conformance.judging.statuses import Says, meaning
from proofs_check.conformance.kinds import kind_of
from proofs_check.conformance.kinds.answers import Answer, Fault, unwrapped
from proofs_check.conformance.kinds.case import AnyCase, QueueCase, read_policy_table
from proofs_check.io.values import leaves

UNCLEAR_STATUS = (
    "The status was not understood, so the delay alone was judged. Write optimal or infeasible."
)
UNSOLVED = "A status that says only false or no solution, with no delay, was read as infeasible."
UNREAD_CHOICE = "`randomized` is judged only as {state, probability}, beside thresholds."
NOISY = "Beside a stderr, power, loss and pi are taken for simulated too, and are not judged."

_NUMBER = re.compile(r"[-+]?([\d.][\d./eE+-]*|nan|inf(inity)?)", re.IGNORECASE)


Ask: TypeAlias = Callable[[AnyCase], Answer | Fault]


def request(case: AnyCase, fractions: bool) -> dict[str, Any]:
    """The input as exact strings, or as the nearest floats."""
    return {"id": case.id} | dict(to_json(case.inputs, exact_text if fractions else _float))


def _float(value: Extended) -> float | str:
    try:
        return "inf" if value == math.inf else float(value)
    except OverflowError:
        raise InputError("A number is too large for a float. Use `fractions=True`.") from None


def call(function: Callable[..., object], case: AnyCase, fractions: bool) -> Answer | Fault:
    """Call the user's function in this process, and let its exceptions through."""
    return read_reply(worker.answer(function, request(case, fractions), kind_of(case).keys), case)


def read_reply(reply: object, case: AnyCase) -> Answer | Fault:
    """Read a number, null or an object with `delay`. A note names each key that is not judged."""
    given: dict[str, Any] = dict(reply) if isinstance(reply, Mapping) else {"delay": reply}
    kind, inputs = kind_of(case), case.inputs
    known = {*(("status", "error") if kind.read else worker.KEYS), *kind.keys}
    if _is_text(given.get("stderr")):
        known.discard("stderr")  # it is what a process printed
    for key in ("power", "error"):
        if key in inputs and _is_echo(given.get(key), inputs[key]):
            del given[key]
    notes = []
    if "stderr" in known and unwrapped(given.get("stderr")) is not None:
        noisy = [given.pop(key) for key in ("power", "loss", "pi") if key in given]
        if any(unwrapped(x) is not None for x in noisy):
            notes.append(NOISY)
    if unknown := sorted(set(given) - known - {"id", *inputs}):
        listing = ", ".join(map(quoted, unknown[:12])) + (" and more" if unknown[12:] else "")
        notes.append(f"These keys of the reply were not judged: {listing}.")
    read = _without_delay if kind.read else _with_status
    try:
        answer = read({key: x for key, x in given.items() if key in known}, case)
    except InputError as error:
        return Fault("garbage", str(error).removesuffix("."))
    return replace(answer, notes=(*answer.notes, *notes)) if isinstance(answer, Answer) else answer


def _is_text(value: object) -> bool:
    return isinstance(value, str) and not _NUMBER.fullmatch(value.strip())


def _is_echo(value: object, sent: object) -> bool:
    """Whether a reply only repeats an array of the request, which MATLAB may have flattened."""
    if not isinstance(value, list) or any(map(_is_text, leaves(value))):
        return False
    return len(leaves(value)) > 1 or len(leaves(to_json(sent))) == 1


def _without_delay(fields: Mapping[str, Any], case: Any) -> Answer | Fault:
    """Read a reply about an MDP. It always has an optimum, so "infeasible" is a failure too."""
    status, read = unwrapped(fields.get("status")), kind_of(case).read
    answered = any(fields.get(key) is not None for key in kind_of(case).keys)
    if _is_complaint(unwrapped(fields.get("error")), with_delay=answered):
        return Fault("crash", str(fields["error"])[:500])
    if meaning(status, with_delay=answered) in (Says.FAILED, Says.INFEASIBLE, Says.UNSOLVED):
        return Fault("status", f"its status {quoted(status)} says that it failed")
    assert read is not None
    return read(fields, case)


def _with_status(fields: Mapping[str, Any], case: Any) -> Answer | Fault:
    """Read a reply. Its delay counts only if its status and its error do not contradict it."""
    status, value = unwrapped(fields.get("status")), unwrapped(fields.get("delay"))
    absent = value is None or str(value).lower() == "nan"
    finite = not absent and not re.fullmatch(r"\+?(inf(inity)?|∞)", str(value).strip().lower())
    says, subject = meaning(status, with_delay=finite), f"its status {quoted(status)}"
    if says is Says.INFEASIBLE and not finite:
        return Answer(None)
    if _is_complaint(unwrapped(fields.get("error")), with_delay=finite):
        return Fault("crash", str(fields["error"])[:500])
    if says is Says.FAILED or (says is Says.UNSOLVED and finite):
        return Fault("status", f"{subject} says that it failed")
    if says is Says.UNSOLVED:
        return Answer(None, notes=(UNSOLVED,))
    if says is Says.UNCLEAR and absent:
        reason = f"{subject} is not understood, and it gives no delay; write optimal or infeasible"
        return Fault("status", reason)
    if "delay" not in fields:
        raise InputError("its answer has no key 'delay'")
    if says is (Says.INFEASIBLE if finite else Says.SOLVED):
        raise InputError(f"{subject} contradicts its delay {quoted(value)}")
    answer = _answer(_delay(value), fields, case)
    return (
        replace(answer, notes=(*answer.notes, UNCLEAR_STATUS)) if says is Says.UNCLEAR else answer
    )


def _is_complaint(error: object, *, with_delay: bool) -> bool:
    """Beside a delay, a number under `error` is a residual. Alone, it is an error code."""
    if re.fullmatch(r"[-+]?[\d.][\d./eE+-]*", str(error)):
        return not with_delay and bool(str(error).strip("0."))
    return bool(error) and meaning(error, with_delay=with_delay) is not Says.NOTHING


def _answer(delay: Extended | None, fields: Mapping[str, Any], case: QueueCase) -> Answer:
    if delay is None or not is_finite(delay):
        return Answer(None)
    given = {key: value for key, value in fields.items() if value != []}  # MATLAB's "no value"
    thresholds, power, pi, loss, policy, stderr = (
        given.get(key) for key in ("thresholds", "power", "pi", "loss", "policy", "stderr")
    )
    rates = None if policy is None else _rates(policy, as_model(case.system))
    randomized = _randomized(fields.get("randomized"))
    unread = given.get("randomized") is not None and not (randomized and thresholds)
    return Answer(
        delay,
        None if thresholds is None else tuple(map(_level, _items(thresholds, "thresholds"))),
        randomized,
        None if power is None else rational(unwrapped(power), "its power"),
        None if pi is None else tuple(rational(x, "its pi") for x in _items(pi, "pi")),
        (UNREAD_CHOICE,) if unread else (),
        None if loss is None else rational(unwrapped(loss), "its loss"),
        rates,
        None if stderr is None else nonnegative(unwrapped(stderr), "its stderr"),
    )


def _rates(policy: Any, model: Model) -> RatePolicy:
    try:
        return read_policy_table(model, policy)
    except InputError as error:
        raise InputError(f"its policy does not fit the model. {error}") from None


def _delay(value: object) -> Extended | None:
    if isinstance(value, list):
        raise InputError(
            f"it gives {len(value)} values, not one delay or a mapping with the key 'delay'"
        )
    if isinstance(value, str | float) and str(value).lower() == "nan":
        raise InputError("its delay is NaN; for an infeasible budget give None or null")
    if isinstance(value, float):
        value = str(value)  # a rounded answer must not pass for the exact fraction near it
    return None if value is None else extended(value, "its delay")


def _items(value: object, name: str) -> list[object]:
    if isinstance(value, Mapping | str):
        raise InputError(f"its {name} must be a list, but is {quoted(value)}")
    items = unwrapped(value)  # a row or a column of a matrix is a list too
    # MATLAB writes a list of one as a number.
    return [unwrapped(item) for item in items] if isinstance(items, list) else [items]


def _level(value: object) -> int | float:
    """A negative threshold is kept, so that a diagnosis can see it."""
    level = math.inf if value is None else extended(value, "a threshold")
    if not is_finite(level):
        return math.inf
    if level.denominator != 1 or abs(level) > MAX_COUNT:
        raise InputError(f"a threshold must be a whole number or inf, but is {quoted(value)}")
    return int(level)


def _randomized(value: object) -> Randomized | None:
    if isinstance(value, Mapping) and {"state", "probability"} <= set(value):
        value = [value["state"], value["probability"]]
    if not isinstance(value, list) or len(value) != 2 or None in value:
        return None
    state = rational(value[0], "its randomized state")
    if state.denominator != 1 or abs(state) > 10**6:
        raise InputError(f"its randomized state is {quoted(value[0])}, which is no state")
    return Randomized(int(state), rational(value[1], "its randomized probability"))
