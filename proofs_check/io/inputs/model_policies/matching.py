"""A saved policy names the model that it was made for. This compares that with the one in use."""

from collections.abc import Mapping
from fractions import Fraction
from itertools import pairwise
from typing import Any, TypeAlias

from exact import InputError, Link, Model, decimal_text
from exact.core.numbers import Extended, extended

Costs: TypeAlias = Mapping[tuple[int, int], tuple[object, object]]
"""The power and the error, by a state (from 0) and a rate."""

_PARTS = ("arrivals", "channel", "power", "error", "buffer")


def saved_model_notes(model: Model, document: Mapping[str, Any], source: str) -> list[str]:
    """Say how the model in one of our answers or certificates differs from this one."""
    try:
        saved = _saved_model(document, model.buffer)
    except InputError as error:
        raise InputError(f"{source} names a model that is not valid. {error}") from None
    if saved is None:
        return []
    if (_shape(saved) != _shape(model) and "model" in document) or saved.states != model.states:
        raise InputError(f"{source} was saved for {_shape(saved)}, but here are {_shape(model)}.")
    costs = {
        (m, s): cost
        for m, rows in enumerate(zip(saved.power, saved.error, strict=True))
        for s, cost in enumerate(zip(*rows, strict=True), 1)
    }
    matching_notes(model, costs, source)
    return _notes(source, [x for x in _PARTS if getattr(saved, x) != getattr(model, x)])


def matching_notes(model: Model, costs: Costs, source: str) -> list[str]:
    """Refuse a policy whose states rank in another order, and say if their costs differ."""
    by_rate: dict[int, list[tuple[tuple[Extended, ...], tuple[Extended, ...], int]]] = {}
    for (m, s), cost in costs.items():
        if 0 <= m < model.states and s <= model.rates:
            saved = tuple(_rounded(x, f"{source}, the cost of state {m + 1}") for x in cost)
            now = tuple(_rounded(table[m][s - 1]) for table in (model.power, model.error))
            by_rate.setdefault(s, []).append((saved, now, m + 1))
    for states in by_rate.values():
        for (_, dearer, m), (_, cheaper, n) in pairwise(sorted(states)):
            if cheaper < dearer:
                raise InputError(
                    f"{source} was saved with the states in another order: there state {m} is "
                    f"better than state {n}, and here it is worse. List them in the same order."
                )
    pairs = [(saved, now) for states in by_rate.values() for saved, now, _ in states]
    return _notes(source, [_PARTS[2 + i] for i in (0, 1) if any(a[i] != b[i] for a, b in pairs)])


def _saved_model(document: Mapping[str, Any], buffer: int) -> Model | None:
    if isinstance(saved := document.get("model"), dict):
        return Model(**{name: saved.get(name) for name in _PARTS})  # type: ignore[arg-type]
    if isinstance(saved := document.get("link"), dict):
        link = Link(saved.get("alpha"), saved.get("eta", ()), saved.get("power", ()), buffer)
        return Model.from_link(link)
    return None


def _shape(model: Model) -> str:
    batches = f" and Markov batches of up to {model.largest_batch}" * model.markov_arrivals
    return f"{model.states} channel state{'s' * (model.states > 1)}{batches}"


def _rounded(value: object, place: str = "") -> Extended:
    """A table holds only 17 digits."""
    number = extended(value, place)
    return Fraction(decimal_text(number, 17)) if isinstance(number, Fraction) else number


def _notes(source: str, differing: list[str]) -> list[str]:
    text = f"{source} was saved for a model that differs from this one in {', '.join(differing)}."
    return [text] * bool(differing)
