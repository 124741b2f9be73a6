"""The certificate of an answer about a user's MDP, as docs/mdps.md describes it."""

from functools import lru_cache
from typing import Any

from gmpy2 import mpq, mpz

from exact import value_checker
from exact.mdp.proof import Proof
from exact.mdp.questions import Means, Question, Vector
from exact.mdp.table import Rule
from exact.mdp.tabulation import ProcessTable


def certificate(table: ProcessTable, proof: Proof[Rule], asked: Question) -> dict[str, Any]:
    """If the proof is about an earlier question than was `asked`, some limit is too low."""
    question, limits, listing = proof.question, dict(asked.limits), table.listing
    kind = "enclosure" if proof.attained else "bound"
    kind = kind if question.objective == asked.objective else "infeasible"

    def measure(name: str) -> dict[str, Any]:
        written = dict(zip(("top", "bottom"), map(_weights, question.ratios[name]), strict=True))
        return {**written, "limit": _text(limits[name])} if name in limits else written

    def choice(u: int, pair: int) -> Any:
        if u not in proof.policy.mixed:
            return int(table.actions[pair])
        return {str(table.actions[k]): _text(p) for k, p in proof.policy.mixed[u].items()}

    actions = (
        {"next": [[_text(p), end] for p, end in ends], "amounts": _weights(means)}
        for ends, means in zip(table.ends, table.means, strict=True)
    )
    claim = {
        "format": value_checker.FORMAT_3,
        "kind": kind,
        "table": {
            "draws": [[[_text(p), u] for p, u in listing.draws[i]] for i in range(table.size)],
            "choices": [[next(actions) for _ in row] for row in listing.actions],
            "discount": None if table.discount is None else _text(table.discount),
        },
        "names": listing.names(),
        "minimize": measure(question.objective),
        "limits": [measure(name) for name, _ in question.limits],
        "bounds": [_text(proof.lower), "inf"],
        "multipliers": [_text(proof.multipliers[name]) for name, _ in question.limits],
        "relative_values": _vector(proof.relative_values),
    }
    if kind != "enclosure":
        return claim
    claim["bounds"] = [_text(proof.lower), _text(proof.upper)]
    claim["policy"] = [choice(u, pair) for u, pair in enumerate(proof.policy.pairs.tolist())]
    if proof.policy_values is None:
        return claim | {"frequencies": [mpz(x).digits() for x in proof.frequencies]}
    return claim | {"policy_values": [_vector(h) for h in proof.policy_values.values()]}


@lru_cache(maxsize=256)  # a table repeats its numbers, which then share their text
def _text(number: Any) -> str:
    return str(mpq(number))


def _weights(weights: Means) -> dict[str, str]:
    return {name: _text(x) for name, x in weights.items() if x}


def _vector(h: Vector) -> dict[str, Any]:
    numerators = [mpz(x).digits() for x in h.numerators]
    return {"denominator": mpz(h.denominator).digits(), "numerators": numerators}
