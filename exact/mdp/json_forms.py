"""The certificate of an answer about a user's MDP, in the format of docs/certificates.md."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

from gmpy2 import lcm, mpq

from exact import value_checker
from exact.core.errors import LimitError
from exact.core.garbage import seldom_collecting
from exact.core.numbers import integer_texts
from exact.mdp.from_start import part_values
from exact.mdp.proof import Proof
from exact.mdp.questions import Means, Question, Vector
from exact.mdp.reading import Distribution
from exact.mdp.solver.solver import FastSolver
from exact.mdp.table import TablePolicy
from exact.mdp.tabulation import ProcessTable
from exact.mixture import parts_of

MAX_CERTIFIED_SIZE = 2_500_000


@seldom_collecting()
def certificate(
    solver: FastSolver[ProcessTable], proof: Proof[Any], asked: Question
) -> dict[str, Any]:
    """Write the proof as JSON. If its objective is not the one `asked`, a limit is too low."""
    table, question, limits = solver.table, proof.question, dict(asked.limits)
    listing, feasible = table.listing, question.objective == asked.objective
    if listing.reader.size > MAX_CERTIFIED_SIZE:
        raise LimitError(
            f"This MDP has the size {listing.reader.size}, and the limit for a certificate is "
            f"{MAX_CERTIFIED_SIZE}. Use fewer states, actions or outcomes."
        )

    def measure(name: str) -> dict[str, Any]:
        written = dict(zip(("top", "bottom"), map(_weights, question.ratios[name]), strict=True))
        return {**written, "limit": _text(limits[name])} if name in limits else written

    def cells(policy: TablePolicy) -> list[Any]:
        listed: list[Any] = table.actions[policy.pairs].tolist()
        for u, choice in policy.mixed.items():
            listed[u] = {str(table.actions[pair]): _text(p) for pair, p in choice.items()}
        return listed

    claim = {
        "format": value_checker.FORMAT_4 if proof.gains else value_checker.FORMAT_3,
        "kind": "enclosure" if feasible else "infeasible",
        **_table(table),
        "minimize": measure(question.objective),
        "limits": [measure(name) for name, _ in question.limits],
        "bounds": [_text(proof.lower), _text(proof.upper) if feasible else "inf"],
        "multipliers": [_text(proof.multipliers[name]) for name, _ in question.limits],
        "relative_values": values_json(proof.gains, proof.relative_values),
    }
    if proof.gains:
        if feasible:
            claim["parts"] = parts_json(solver, proof, cells, lambda named: [*named.values()])
        return earliest(claim)
    if not feasible:
        return claim
    claim["policy"] = cells(proof.policy)
    if proof.policy_values is None:
        return claim | {"frequencies": integer_texts(proof.frequencies)}
    return claim | {"policy_values": [values_json(None, h) for h in proof.policy_values.values()]}


def parts_json(
    solver: FastSolver[Any],
    proof: Proof[Any],
    write_policy: Callable[[TablePolicy], Any],
    collect: Callable[[dict[Any, Any]], Any],
) -> list[dict[str, Any]]:
    """The parts of version 4. `collect` arranges a part's values, which it is given by measure."""
    return [
        {
            "probability": _text(p),
            "policy": write_policy(policy),
            "policy_values": collect({name: values_json(*x) for name, x in values.items()}),
        }
        for (p, policy), values in zip(
            parts_of(proof.policy), part_values(solver, proof), strict=True
        )
    ]


def earliest(claim: dict[str, Any]) -> dict[str, Any]:
    """Rewrite a certificate of version 4 as version 3, if it needs no gains and no mixture."""

    def without_gains(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: without_gains(x) for key, x in value.items() if key != "gains"}
        return list(map(without_gains, value)) if isinstance(value, list) else value

    parts, lower = claim.get("parts", [{}]), claim["relative_values"]
    if len(parts) > 1 or any(gain.startswith("-") for gain in lower["gains"]):
        return claim
    short = {key: x for key, x in claim.items() if key not in ("parts", "start")}
    short |= {key: without_gains(x) for key, x in parts[0].items() if key != "probability"}
    short |= {"format": value_checker.FORMAT_3, "relative_values": without_gains(lower)}
    return short if value_checker.check(short).valid else claim


def values_json(gains: Vector | None, h: Vector) -> dict[str, Any]:
    """Relative values, and any gains, over one denominator."""
    named = {"numerators": h, "gains": gains} if gains else {"numerators": h}
    common = lcm(1, *(x.denominator for x in named.values()))
    factors = {key: common // x.denominator for key, x in named.items()}
    listed = {
        key: integer_texts(n * factors[key] for n in x.numerators) for key, x in named.items()
    }
    return {"denominator": common.digits(), **listed}


def _table(table: ProcessTable) -> dict[str, Any]:
    """The fields `table` and `names`."""
    listing = table.listing
    listed = {
        "draws": [_entries(listing.draws[i]) for i in range(table.size)],
        "choices": [list(map(_action, row)) for row in listing.actions],
        "discount": None if table.discount is None else _text(table.discount),
    }
    return {"table": listed, "names": listing.names()}


def _action(action: Distribution) -> dict[str, Any]:
    amounts = {name: _text(x, action.scale) for name, x in action.totals.items() if x}
    return {"next": _entries(action), "amounts": amounts}


def _entries(row: Distribution) -> list[Any]:
    return [[p, end] for p, end in zip(_texts(row.weights, row.scale), row.ends, strict=True)]


@lru_cache(maxsize=256)  # a table repeats its rows and its numbers, which then share their text
def _texts(weights: tuple[int, ...], scale: int) -> list[str]:
    return [_text(x, scale) for x in weights]


@lru_cache(maxsize=256)
def _text(number: Any, scale: int = 1) -> str:
    return str(mpq(number) / scale)


def _weights(weights: Means) -> dict[str, str]:
    return {name: _text(x) for name, x in weights.items() if x}
