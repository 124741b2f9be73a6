"""Models, their policies and their certificates in JSON, as docs/certificates.md has them."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

from gmpy2 import mpz

from exact import value_checker
from exact.core.limits import ANY_LENGTH
from exact.core.numbers import exact_text, integer_texts, to_fraction
from exact.link.json_forms import fields_json, to_json
from exact.mdp.proof import Proof
from exact.mdp.questions import Vector
from exact.mixture import converted
from exact.model.model import Model
from exact.model.policy import RatePolicy
from exact.model.questions import Continued
from exact.model.sources import stationary


def model_json(model: Model) -> dict[str, Any]:
    return fields_json(model, "arrivals", "channel", "power", "error", "buffer")


def policy_json(policy: RatePolicy) -> list[Any]:
    """The table of rates. A randomized entry is an object from each rate to its probability."""

    def written(part: Any) -> Any:
        if isinstance(part, Mapping):
            return {str(rate): exact_text(chance) for rate, chance in part.items()}
        return list(map(written, part)) if isinstance(part, tuple) else int(part)

    return list(written(policy.rates))


def certificate(
    model: Model, proof: Proof[RatePolicy], asked: Mapping[str, Fraction]
) -> dict[str, Any]:
    """Write a proof as a certificate. It may refute the limit `asked` on its own objective."""
    goal, limits, attained = proof.question.objective, dict(proof.question.limits), proof.attained
    bounds, upper = [proof.lower, proof.upper], dict[str, Any]()
    if proof.exact:
        upper["frequencies"] = integer_texts(proof.frequencies)
    elif proof.policy_values:
        upper["policy_values"] = {name: _values(h) for name, h in proof.policy_values.items()}
    if refuted := goal in asked and asked[goal] < proof.lower:
        limits[goal] = asked[goal]
    short_rows = attained and not proof.gains and proof.policy.ends_early
    whole = not (short_rows or isinstance(proof.relative_values.numerators, Continued))
    priced = {"weights": to_json(proof.question.ratios[goal].top)} if goal == "gain" else {}
    claim = {
        "format": value_checker.FORMAT if whole and not priced else value_checker.FORMAT_3,
        "kind": "infeasible" if refuted else "enclosure" if attained else "bound",
        "model": model_json(model),
        **{value_checker.LIMIT_KEYS[name]: exact_text(limit) for name, limit in limits.items()},
        value_checker.BOUNDS_KEYS[goal]: to_json(bounds if attained else [bounds[0], "inf"]),
        **priced,
        "multipliers": {name: exact_text(to_fraction(x)) for name, x in proof.multipliers.items()},
    }
    if proof.gains:
        return _with_gains(claim, model, proof)
    return claim | {
        "relative_values": _values(proof.relative_values),
        "policy": policy_json(proof.policy) if attained else None,
        **(upper if attained else {"policy_values": None}),
    }


def _with_gains(claim: dict[str, Any], model: Model, proof: Proof[Any]) -> dict[str, Any]:
    """The rest of a certificate of version 4."""
    from exact.mdp.json_forms import earliest, parts_json, values_json  # these load NumPy
    from exact.mdp.solver.solver import FastSolver
    from exact.model.table import ModelTable

    table = ModelTable(model)
    solver = FastSolver(table, ANY_LENGTH, "a smaller buffer")
    proof = replace(proof, policy=converted(proof.policy, table.table_policy))
    sources = {"arrivals": model.arrival_rows, "channel": model.channel_rows}
    rest = {
        "format": value_checker.FORMAT_4,
        "start": {name: to_json(stationary(rows)) for name, rows in sources.items()},
        "relative_values": values_json(proof.gains, proof.relative_values),
        "parts": parts_json(solver, proof, lambda x: policy_json(table.policy_of(x)), dict),
    }
    return earliest(claim | rest)


def _values(h: Vector) -> dict[str, Any]:
    written: dict[str, Any] = {"denominator": mpz(h.denominator).digits()}
    if not isinstance(h.numerators, Continued):
        return written | {"numerators": integer_texts(h.numerators)}
    listed, slopes, curvature = h.numerators
    tail = {"slopes": integer_texts(slopes), "curvature": mpz(curvature).digits()}
    return written | {"numerators": integer_texts(listed)} | tail
