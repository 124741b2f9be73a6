"""Test cases. Each is a question with a name, and its `inputs` are what an implementation gets."""

import hashlib
import json
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, fields, replace
from fractions import Fraction
from itertools import chain
from typing import Any, TypeAlias, TypeVar

from gmpy2 import mpq

from exact import InputError, LimitError, Link, exact_text
from exact.core.limits import ASK_FOR_BOUNDS
from exact.core.numbers import Extended, literal_text, nonnegative, quoted, rational, to_fraction
from exact.core.units import budget_in
from exact.link.json_forms import to_json
from exact.link.policy import ThresholdPolicy
from exact.mdp.mdp import MDP
from exact.model.model import Model, as_model
from exact.model.policy import RatePolicy, as_choice, checked_policy
from exact.model.questions import loss_limit
from exact.results import policy_in
from proofs_check.problems import Problem

_LINK = ("alpha", "eta", "power", "buffer")
_MODEL = ("arrivals", "channel", "power", "buffer", "error")
_MDP = ("transitions", "costs", "discount")
_PAPERS_NAMES = {"power": "P", "buffer": "Q", "budget": "p_max"}

MAX_MDP_STATES = 100
FLOAT_NOISE = Fraction(1, 10**9)
"""A probability that is off by no more than this is taken to be rounded."""

Vector: TypeAlias = tuple[Fraction, ...]


@dataclass(frozen=True)
class Case:
    """A test case that asks for the least delay of a link within a budget. See `Case.of`."""

    id: str
    link: Link
    budget: Fraction

    @classmethod
    def of(cls, link: Link, budget: object, prefix: str = "case") -> "Case":
        """Return the case of this link and this limit on its mean power.

        Its id is `prefix` followed by a digest of the input.
        """
        return named(cls("", link, nonnegative(budget, "budget")), prefix)

    @property
    def system(self) -> Link:
        return self.link

    @property
    def inputs(self) -> dict[str, Any]:
        """The arguments of the function that answers it, in their order."""
        return numbers(self.link) | {"budget": self.budget}


@dataclass(frozen=True)
class ModelCase:
    """A test case that asks for the least delay of a model within limits on power and loss.

    It has an `id`, the `model`, and the limits `budget` and `max_loss`. Make one with `of`.
    """

    id: str
    model: Model
    budget: Fraction
    max_loss: Fraction

    @classmethod
    def of(
        cls, model: Model | Link, budget: object, max_loss: object = 0, prefix: str = "case"
    ) -> "ModelCase":
        """Return the case of this model, with limits on its mean power and share of packets lost.

        A link is taken as a model. The id is `prefix` followed by a digest of the input.
        """
        model = as_model(model)
        limits = budget_in(model.unit, budget), loss_limit(model, max_loss)
        return named(cls("", model, *limits), prefix)

    @property
    def system(self) -> Model:
        return self.model

    @property
    def inputs(self) -> dict[str, Any]:
        """The arguments of the function that answers it, in their order."""
        return numbers(self.model) | {"budget": self.budget, "max_loss": self.max_loss}


@dataclass(frozen=True)
class PolicyCase:
    """A test case that asks for the delay of a given policy, as a simulator would find it.

    It has an `id`, the link or model as its `system`, and the `policy`. Make one with `of`.
    """

    id: str
    system: Link | Model
    policy: ThresholdPolicy | RatePolicy

    @classmethod
    def of(cls, system: Link | Model, policy: object, prefix: str = "case") -> "PolicyCase":
        """Return the case of this policy on `system`, which is a link or a model.

        `policy` is a link's thresholds, a model's table of rates, or a result that has a policy.
        The id is `prefix` followed by a digest of the input.
        """
        policy = policy_in(policy)
        if not isinstance(system, Link):
            model = as_model(system)
            return named(cls("", model, checked_policy(model, policy)), prefix)
        thresholds = getattr(policy, "thresholds", policy)
        checked = ThresholdPolicy.of(system, thresholds, getattr(policy, "randomized", None))
        return named(cls("", system, checked), prefix)

    @property
    def inputs(self) -> dict[str, Any]:
        """The arguments of the function that answers it, in their order."""
        if isinstance(self.policy, RatePolicy):
            return numbers(self.system) | {"policy": policy_table(self.policy)}
        thresholds, extra = self.policy.thresholds, self.policy.randomized
        randomized = extra and extra._asdict()
        return numbers(self.system) | {"thresholds": thresholds, "randomized": randomized}


@dataclass(frozen=True)
class MDPCase:
    """A test case that asks for an MDP's least discounted or average cost from each state.

    The arrays are `transitions[action][state][next]` and `costs[state][action]`. An action that is
    not available costs `math.inf`, and stays in its state.
    """

    id: str
    transitions: tuple[tuple[Vector, ...], ...]
    costs: tuple[tuple[Extended, ...], ...]
    discount: Fraction | None

    @classmethod
    def of(
        cls, transitions: Any, costs: Any, discount: object = None, prefix: str = "case"
    ) -> "MDPCase":
        """Return the case of these arrays, which are as for `MDP.from_arrays`.

        `discount` is None for the average cost. The id is `prefix` and a digest of the input.
        """
        from exact.mdp.listing import Listing  # loads NumPy

        factor = None if discount is None else rational(discount, "The discount")
        if factor is not None and not 0 <= factor < 1:
            raise InputError(
                f"The discount must be from 0 to below 1, or None for the long-run mean, but is "
                f"{quoted(discount)}."
            )
        mdp = MDP.from_arrays(transitions, costs)
        states, actions = range(len(mdp._others)), range(len(transitions))
        if len(states) > MAX_MDP_STATES:
            raise LimitError(f"A case may have {MAX_MDP_STATES} states, but has {len(states)}.")
        listing = Listing(mdp).whole(states)
        offered = zip(listing.situations, listing.actions, strict=True)
        moves: Any = [[[Fraction(s == t) for t in states] for s in states] for _ in actions]
        charges: Any = [[math.inf for _ in actions] for _ in states]
        for s, row in offered:
            for action in row:
                chances = {end: to_fraction(p) for p, end in action}
                moves[action.name][s] = [chances.get(t, Fraction(0)) for t in states]
                charges[s][action.name] = to_fraction(
                    mpq(action.totals.get("cost", 0)) / action.scale
                )
        frozen = tuple(tuple(map(tuple, matrix)) for matrix in moves)
        return named(cls("", frozen, tuple(map(tuple, charges)), factor), prefix)

    @property
    def states(self) -> int:
        return len(self.costs)

    @property
    def actions(self) -> int:
        return len(self.transitions)

    def mdp(self, start: int = 0) -> MDP:
        """The arrays as an `MDP` for `optimize` and `evaluate`, with the amount "cost"."""
        return MDP.from_arrays(self.transitions, self.costs, start=start)

    @property
    def inputs(self) -> dict[str, Any]:
        """The arguments of the function that answers it, in their order."""
        return {name: getattr(self, name) for name in _MDP}


QueueCase: TypeAlias = Case | ModelCase | PolicyCase
AnyCase: TypeAlias = QueueCase | MDPCase
SomeCase = TypeVar("SomeCase", bound=AnyCase)


def numbers(system: Link | Model) -> dict[str, Any]:
    return {name: getattr(system, name) for name in (_LINK if isinstance(system, Link) else _MODEL)}


def named(case: SomeCase, prefix: str) -> SomeCase:
    digest = hashlib.sha256(json.dumps(to_json(case.inputs)).encode()).hexdigest()
    return replace(case, id=f"{prefix}-{digest[:8]}")


def on_system(case: SomeCase, system: Link | Model) -> SomeCase:
    changes: dict[str, Any] = {fields(case)[1].name: system}
    return replace(case, **changes)


def case_of(inputs: Mapping[str, Any], prefix: str = "case") -> AnyCase:
    """The case that has these `inputs`. Their names say which kind it is."""
    is_model, left = "arrivals" in inputs, dict(inputs)

    def take(name: str) -> Any:
        if name not in left and name not in ("error", "max_loss", "randomized"):
            raise InputError(f"The input has no {name}.")
        return left.pop(name, None)

    case: AnyCase
    if "transitions" in inputs:
        case = MDPCase.of(*map(take, _MDP))
    else:
        system = Model(*map(take, _MODEL), first_rate=1) if is_model else Link(*map(take, _LINK))
        policy = ("policy",) if is_model else ("thresholds", "randomized")
        if "budget" not in left and policy[0] in left:
            case = policy_case(system, {name: take(name) for name in policy})
        elif isinstance(system, Link) and "max_loss" not in left:
            case = Case.of(system, take("budget"))
        else:
            case = ModelCase.of(system, take("budget"), take("max_loss") or 0)
    if left:
        raise InputError(f"{quoted(next(iter(left)))} is no input of such a case.")
    return named(case, prefix)


def case_for(problem: Problem) -> Case | ModelCase:
    """The case that asks what the problem does. A missing budget is 0."""
    if isinstance(problem.system, Model):
        return ModelCase.of(problem.system, problem.budget or 0, problem.allowed_loss)
    return Case.of(problem.system, problem.budget or 0)


def policy_case(system: Link | Model, given: Mapping[str, Any]) -> PolicyCase:
    """The case of a `given` model's `policy`, or of a link's `thresholds` and `randomized`."""
    if isinstance(system, Model) and "policy" in given:
        return PolicyCase.of(system, read_policy_table(system, given["policy"]))
    if isinstance(system, Model) or "thresholds" not in given:
        raise InputError("The budget is missing: give `budget=`.")
    extra = given["randomized"]
    if isinstance(extra, Mapping) and set(extra) == {"state", "probability"}:
        extra = extra["state"], extra["probability"]
    elif extra is not None:
        raise InputError("randomized must be null, or have a state and a probability.")
    return PolicyCase.of(system, ThresholdPolicy.of(system, given["thresholds"], extra))


def policy_table(policy: RatePolicy) -> list[Any]:
    """`table[m][x][s]` is the probability of sending s packets when x wait in state m + 1.

    With Markov arrivals there is one such table for each batch.
    """
    model = policy.model

    def spread(table: Any, depth: int) -> list[Any]:
        if depth:
            return [spread(part, depth - 1) for part in table]
        return [as_choice(table).get(s, Fraction(0)) for s in range(model.rates + 1)]

    return spread(policy.rates, 2 + model.markov_arrivals)


def read_policy_table(model: Model, table: object) -> RatePolicy:
    """The inverse of `policy_table`. A cell may also be a rate, or {rate: probability}.

    Probabilities that miss a distribution only by the noise of floats are cleaned of it.
    """

    def cells(part: Any, depth: int) -> Any:
        if depth or not isinstance(part, list | Mapping):
            return [cells(x, depth - 1) for x in part] if isinstance(part, list) else part
        cell = part.items() if isinstance(part, Mapping) else enumerate(part)
        chances = {rate: rational(x, "A probability") for rate, x in cell}
        total = sum(chances.values(), Fraction(0))
        if (total == 1 and min(chances.values()) >= 0) or abs(total - 1) > FLOAT_NOISE:
            return chances
        kept = {rate: x for rate, x in chances.items() if abs(x) > FLOAT_NOISE}
        return {rate: x / sum(kept.values()) for rate, x in kept.items()}

    return RatePolicy.from_rates(model, cells(table, 2 + model.markov_arrivals))


@contextmanager
def naming(case: AnyCase, *, offer_bounds: bool = False) -> Iterator[None]:
    """Add the case to the message of a `LimitError` that the block raises."""
    try:
        yield
    except LimitError as error:
        way_on = f" {ASK_FOR_BOUNDS}" if offer_bounds else ""
        advice = "" if isinstance(case, MDPCase) else "Use a larger budget or a smaller buffer. "
        raise LimitError(
            f"The case {case.id} ({call_text(case)}) is too large to solve and check. "
            f"{advice}{str(error).split('. ')[0]}.{way_on}"
        ) from None


def size(case: AnyCase) -> tuple[int, int | float, int]:
    """A key that orders cases by how much work they are with pen and paper."""

    def length(value: Any) -> int:
        if isinstance(value, list | tuple):
            return sum(map(length, value))
        return len(exact_text(value)) if isinstance(value, Fraction | float) else 0

    if isinstance(case, MDPCase):
        rows = [*chain(*case.transitions), *case.costs, [case.discount or Fraction(0)]]
        terms = (x.as_integer_ratio() if x != math.inf else (100,) for x in chain(*rows))
        return case.states, case.actions, sum(map(abs, chain(*terms)))
    return case.system.states, case.system.buffer, length(list(case.inputs.values()))


def count_text(cases: int) -> str:
    return "1 case" if cases == 1 else f"{cases} cases"


def call_text(case: AnyCase) -> str:
    """The arguments, as a person would type them."""
    names = _PAPERS_NAMES if "alpha" in case.inputs else {}
    return ", ".join(f"{names.get(key, key)}={_typed(x)}" for key, x in case.inputs.items())


def _typed(value: Any) -> str:
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_typed, value))}]"
    if isinstance(value, Mapping):
        return f"{{{', '.join(f'{key!r}: {_typed(x)}' for key, x in value.items())}}}"
    return literal_text(value) if isinstance(value, Fraction) else str(value)
