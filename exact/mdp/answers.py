"""The answer about a user's MDP, and its certificate."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from gmpy2 import mpq, mpz

from exact import value_checker
from exact.core.bounds import as_bounds, value_text
from exact.core.errors import InputError
from exact.mdp.questions import Means, Question, Vector

if TYPE_CHECKING:
    from exact.mdp.evaluation import MDPPerformance
    from exact.mdp.table import Rule
    from exact.mdp.tabulation import ProcessTable
    from exact.mdp.values import Values


class Proof(NamedTuple):
    """The lower half, and the upper half if the `rule` keeps `upper` from the start: either its
    `frequencies`, or its `policy_values` for the objective and each limit. The `means` are exact
    if there are frequencies, and else rounded."""

    question: Question
    lower: Fraction
    multipliers: Mapping[str, Any]
    relative_values: Vector
    rule: "Rule"
    means: Means
    upper: Fraction | None = None
    frequencies: Any = None
    policy_values: Mapping[str, Vector] | None = None


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class MDPOptimum:
    """The least `value` within the limits: a `Fraction`, or `Bounds` if `digits=` was given.

    `policy[situation]` has the probability of each action. `prices[measure]` is the value that one
    more unit of that limit would save. The status is "bound" if the policy does not attain the
    value from the start; no policy does better even then. If it is "infeasible", `reason` names
    the limit at fault, and the value and the policy are None.
    """

    status: Literal["optimal", "bound", "infeasible"]
    reason: str | None = None
    value: Any = None
    prices: Mapping[str, Fraction] = field(default_factory=dict)
    policy: Any = None
    _table: "ProcessTable"
    _asked: Question
    _proof: Proof
    _digits: int | None
    _performance: "MDPPerformance | None" = None
    _values: "Values | None" = None

    @property
    def lower(self) -> Fraction | None:
        return None if self.value is None else as_bounds(self.value).lower

    @property
    def upper(self) -> Fraction | None:
        return as_bounds(self.value).upper if self.status == "optimal" else None

    def mean(self, measure: object) -> Any:
        """Any measure of the optimum, in the form of `value`."""
        if self._performance is None:
            raise InputError(f"An infeasible problem has no means. {self.reason}")
        return self._performance.mean(measure)

    @cached_property
    def values(self) -> dict[Hashable, Any]:
        """Each state's discounted total, or else its relative value, which is 0 at the start.

        A relative value is `math.inf` if no policy attains the least mean from that state.
        """
        return self._table.listing.in_order(self._solved.of_states())

    @cached_property
    def action_values(self) -> dict[Hashable, dict[Hashable, Any]]:
        """By situation and action. A state's value is the mean of the least, over its draws."""
        return self._table.listing.in_order(self._solved.of_actions())

    @property
    def _solved(self) -> "Values":
        if self._asked.limits:
            raise InputError(
                "Only a problem without limits has values. Minimize a weighted sum instead, with "
                "`prices` as the weights."
            )
        if self._values is None:
            raise InputError("Relative values have no certified bounds. Leave out `digits=`.")
        return self._values

    def __repr__(self) -> str:
        if self.value is None:
            return f"MDPOptimum({self.status!r}, {self.reason!r})"
        return f"MDPOptimum({self.status!r}, value={value_text(self.value, self._digits or 0)})"


def table_certificate(best: MDPOptimum) -> dict[str, Any]:
    """The format is in docs/mdps.md."""
    table, proof, listing = best._table, best._proof, best._table.listing
    question, limits = proof.question, dict(best._asked.limits)

    def measure(name: str) -> dict[str, Any]:
        written = dict(zip(("top", "bottom"), map(_weights, question.ratios[name]), strict=True))
        return {**written, "limit": _text(limits[name])} if name in limits else written

    def choice(u: int, pair: int) -> Any:
        if u not in proof.rule.mixed:
            return int(table.actions[pair])
        return {str(table.actions[k]): _text(p) for k, p in proof.rule.mixed[u].items()}

    actions = (
        {"next": [[_text(p), end] for p, end in ends], "amounts": _weights(means)}
        for ends, means in zip(table.ends, table.means, strict=True)
    )
    claim = {
        "format": value_checker.FORMAT_3,
        "kind": "enclosure" if best.status == "optimal" else best.status,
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
    if best.status != "optimal":
        return claim
    claim["bounds"] = [_text(proof.lower), _text(proof.upper)]
    claim["policy"] = [choice(u, pair) for u, pair in enumerate(proof.rule.pairs.tolist())]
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
