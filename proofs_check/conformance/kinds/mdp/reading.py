"""The values, the gain and the policy in a solver's reply. States and actions count from 0."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from exact import InputError, decimal_text, rational
from exact.core.numbers import quoted
from exact.link.json_forms import to_json
from proofs_check.conformance.kinds.answers import Answer, shown, unwrapped
from proofs_check.conformance.kinds.case import MDPCase, Vector

KEYS = ("values", "gain", "policy")
NO_GAIN = "With a discount there is no gain, so `gain` was not judged."


def read_answer(reply: Mapping[str, Any], case: MDPCase) -> Answer:
    values, gain, policy = (unwrapped(reply.get(key)) for key in KEYS)
    notes: tuple[str, ...] = ()
    if case.discount is not None and gain is not None:
        gain, notes = None, (NO_GAIN,)
    if values is None and gain is None and policy is None:
        keys = "'values', 'gain'" if case.discount is None else "'values'"
        raise InputError(f"its answer must be a mapping that has {keys} or 'policy'")
    if gain is not None and not isinstance(gain, list | Mapping):
        gain = [gain] * case.states
    choices = () if policy is None else _by_state(policy, "policy", case)
    return Answer(
        None,
        values=None if values is None else _numbers(values, "values", case),
        gain=None if gain is None else _numbers(gain, "gain", case),
        choices=tuple(_choice(x, case) for x in choices) or None,
        notes=notes,
    )


def _by_state(given: Any, key: str, case: MDPCase) -> list[Any]:
    if isinstance(given, Mapping) and set(given) == set(map(str, range(case.states))):
        return [given[str(s)] for s in range(case.states)]
    if case.states == 1:  # a list of one was unwrapped
        return [given]
    if not isinstance(given, list) or len(given) != case.states:
        raise InputError(
            f"its {key} must have an entry for each of {case.states} states, not {quoted(given)}"
        )
    return given


def _numbers(given: Any, key: str, case: MDPCase) -> Vector:
    return tuple(_number(x, f"an entry of its {key}") for x in _by_state(given, key, case))


def _number(value: object, name: str) -> Fraction:
    value = unwrapped(value)
    # A rounded answer must not pass for the exact fraction near it.
    return rational(str(value) if isinstance(value, float) else value, name)


def _choice(given: Any, case: MDPCase) -> dict[int, Fraction]:
    """An action, a list of the actions' probabilities, or a mapping from action to probability."""
    given = unwrapped(given)
    if isinstance(given, list):
        if len(given) != case.actions:
            raise InputError(
                f"its policy has {len(given)} probabilities for {case.actions} actions"
            )
        given = dict(enumerate(given))
    if isinstance(given, Mapping):
        return {_action(a): _number(p, "a probability in its policy") for a, p in given.items()}
    action = _action(given)
    return {0 if case.actions == action == 1 else action: Fraction(1)}  # [1] is a probability


def _action(value: object) -> int:
    action = _number(value, "an action in its policy")
    if action.denominator != 1 or abs(action) > 10**6:
        raise InputError(f"its policy has {quoted(value)}, which is no action")
    return int(action)


def got(answer: Answer) -> tuple[dict[str, Any], str]:
    """An answer for a report, in JSON and in words."""
    policy = answer.choices and [
        next(iter(x)) if [*x.values()] == [1] else x for x in answer.choices
    ]
    parts = {"gain": answer.gain, "values": answer.values, "policy": policy}
    text = ", ".join(f"{key} {to_json(x, shown)}" for key, x in parts.items() if x)
    return to_json(parts, decimal_text), text.replace("'", "")
