"""A linear program, and the answer to one."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from math import inf
from typing import Literal, TypeVar

from exact.core.arrays import as_mapping, is_list
from exact.core.errors import InputError
from exact.core.numbers import listed, rational

Bound = Fraction | float  # the only floats are −inf and inf
Vector = Mapping[str, Fraction]
_Value = TypeVar("_Value")


@dataclass(frozen=True, init=False)
class Constraint:
    """lower ≤ Σ coefficients[v]·v ≤ upper. `equals` sets both bounds."""

    coefficients: Vector
    lower: Bound
    upper: Bound

    def __init__(
        self,
        coefficients: Mapping[str, object],
        *,
        lower: object = None,
        upper: object = None,
        equals: object = None,
    ) -> None:
        if equals is not None:
            if lower is not None or upper is not None:
                raise InputError("A constraint takes equals, or lower and upper, but not both.")
            lower = upper = rational(equals, "equals")
        object.__setattr__(self, "coefficients", _vector(coefficients, "coefficients"))
        object.__setattr__(self, "lower", _bound(lower, -inf, "lower"))
        object.__setattr__(self, "upper", _bound(upper, inf, "upper"))


@dataclass(frozen=True, init=False)
class Program:
    """Minimize (or maximize) constant + Σ objective[v]·v under named constraints.

    A variable exists once it is named anywhere, and is nonnegative unless `bounds` gives it a
    pair (lower, upper), in which None stands for no bound. The attribute `bounds` lists them all.
    `notes` says where the reader of a file had to choose a meaning.
    """

    objective: Vector
    constraints: Mapping[str, Constraint]
    bounds: Mapping[str, tuple[Bound, Bound]]
    maximize: bool
    constant: Fraction
    notes: tuple[str, ...] = field(default=(), compare=False)

    def __init__(
        self,
        objective: Mapping[str, object],
        constraints: Mapping[str, Constraint],
        *,
        bounds: Mapping[str, tuple[object, object]] | None = None,
        maximize: bool = False,
        constant: object = 0,
        notes: Iterable[str] = (),
    ) -> None:
        costs = _vector(objective, "objective")
        rows = _named(constraints, "constraints")
        for name, row in rows.items():
            if not isinstance(row, Constraint):
                raise InputError(f"Constraint {name!r} must be built with Constraint(...).")
        given = _named({} if bounds is None else bounds, "bounds")
        boxes = {name: _box(pair, name) for name, pair in given.items()}
        nonnegative = (Fraction(0), inf)
        for vector in (costs, *(row.coefficients for row in rows.values())):
            for name in vector:
                boxes.setdefault(name, nonnegative)
        if not isinstance(maximize, bool):
            raise InputError(f"maximize must be True or False, not {maximize!r}.")
        object.__setattr__(self, "objective", costs)
        object.__setattr__(self, "constraints", rows)
        object.__setattr__(self, "bounds", boxes)
        object.__setattr__(self, "maximize", maximize)
        object.__setattr__(self, "constant", rational(constant, "constant"))
        object.__setattr__(self, "notes", tuple(notes))


@dataclass(frozen=True, kw_only=True)
class Result:
    """An outcome and its proof. What does not belong to the outcome is None.

    optimal:     `objective`, the point `primal`, and `dual` and `reduced_cost`, which give the
                 change in the objective per unit rise of a constraint's or variable's tight bound.
    infeasible:  `farkas`, multipliers under which the constraints add up to a contradiction.
                 A positive one takes its constraint's lower bound, a negative one the upper.
    unbounded:   a feasible point `primal`, and a `ray` along which the objective improves for ever.
    """

    status: Literal["optimal", "infeasible", "unbounded"]
    objective: Fraction | None = None
    primal: Vector | None = None
    dual: Vector | None = None
    reduced_cost: Vector | None = None
    farkas: Vector | None = None
    ray: Vector | None = None


@dataclass(frozen=True)
class Progress:
    """What a `progress` callback is told at each pivot."""

    pivots: int  # so far, in all passes
    violated: int  # bounds that the current point breaks; a pass ends at 0
    exact: bool  # False while rounded arithmetic looks for a good start


def _named(values: Mapping[str, _Value], what: str) -> dict[str, _Value]:
    if not isinstance(values := as_mapping(values), Mapping):
        raise InputError(f"{what} must be a dict keyed by name, not a {type(values).__name__}.")
    for name in values:
        if not isinstance(name, str):
            raise InputError(f"The names in {what} must be strings, but one is {name!r}.")
    return dict(values)


def _vector(values: Mapping[str, object], what: str) -> Vector:
    return {
        name: value if type(value) is Fraction else rational(value, f"the coefficient of {name!r}")
        for name, value in _named(values, what).items()
    }


def _box(pair: object, name: str) -> tuple[Bound, Bound]:
    ends = listed(pair, f"The bounds of {name!r}") if is_list(pair) else []
    if len(ends) != 2:
        raise InputError(f"The bounds of {name!r} must be a pair (lower, upper), not {pair!r}.")
    return (
        _bound(ends[0], -inf, f"the lower bound of {name!r}"),
        _bound(ends[1], inf, f"the upper bound of {name!r}"),
    )


def _bound(value: object, absent: float, what: str) -> Bound:
    if type(value) is Fraction:
        return value
    if value is None or (not isinstance(value, int) and str(value) == str(absent)):
        return absent
    return rational(value, what)
