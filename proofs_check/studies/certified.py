"""`certify`: what a valid certificate is about, so that nobody trusts it for another link."""

from typing import Any

from exact.core.numbers import extended, human, literal_text
from proofs_check.io.output.terminal import table

_SYSTEM = ("alpha", "eta", "arrivals", "channel", "power", "error", "buffer")
_STATED = (*_SYSTEM, "budget", "max_loss", "max_delay", "delay", "least_budget")
_BOUNDED = ("delay", "budget", "loss")


def show_certified(claim: dict[str, Any]) -> None:
    stated, lines = claim | (claim.get("link") or claim["model"]), [("kind", claim["kind"])]
    for name in filter(stated.__contains__, _STATED):
        lines.append((name.replace("_", " "), _text(stated[name])))
    if claim.get("least_budget_exact") is False:
        lines[-1] = ("least budget", f"more than {lines[-1][1]}")
    elif claim.get("attained") is False and claim["least_budget"] != "inf":
        lines[-1] = ("least budget", f"{lines[-1][1]}, which no policy attains")
    for name in _BOUNDED:
        if f"{name}_bounds" in claim:
            lines.append((f"least {name}", _bounds_text(*claim[f"{name}_bounds"])))
    table(lines)


def _text(value: object) -> str:
    """Semicolons part the rows of a matrix."""
    if not isinstance(value, list):
        return human(extended(value))
    return ("; " if isinstance(value[0], list) else ", ").join(map(_text, value))


def _bounds_text(lower: str, upper: str) -> str:
    if upper == "inf":
        return f"at least {_text(lower)}"
    if lower == upper:
        return _text(lower)
    return "from {} to {}".format(*(literal_text(extended(x), 2000) for x in (lower, upper)))
