"""Checks a result against its program, and shares no code with the simplex.

Every check rests on one identity. For any multipliers y, with d = c − Aᵀy,

    c·x = y·(Ax) + d·x,

so the least value that the bounds allow each term on the right is a bound on c·x.
"""

from collections.abc import Mapping
from math import inf
from typing import Any

from gmpy2 import mpq

from exact.core.numbers import rational
from exact.lp.program import Bound, Program, Result, Vector

_Box = Mapping[str, tuple[Bound, Bound]]
_Values = Mapping[str, Any]  # of mpq


def proves(program: Program, result: Result) -> bool:
    """Return whether the proof in `result` establishes all that it says about the `program`."""
    if result.status == "optimal":
        return _is_optimal(program, result)
    if result.status == "infeasible":
        return _is_infeasible(program, result.farkas)
    return result.status == "unbounded" and _is_unbounded(program, result.primal, result.ray)


def _is_optimal(program: Program, result: Result) -> bool:
    """The point is feasible, and attains the bound that the duals set on every feasible point."""
    x, y = _exact(result.primal, program.bounds), _exact(result.dual, program.constraints)
    if x is None or y is None or not _is_feasible(program, x):
        return False
    sense = -1 if program.maximize else 1
    value = _dot(program.objective, x)
    d = _reduced_costs(program, program.objective, y)
    return bool(
        result.objective is not None
        and _number(result.objective) == value + program.constant
        and (result.reduced_cost is None or _exact(result.reduced_cost, program.bounds) == d)
        and sense * value == _least(sense, y, _row_box(program)) + _least(sense, d, program.bounds)
    )


def _is_infeasible(program: Program, farkas: Vector | None) -> bool:
    """With c = 0, a positive bound on c·x is a contradiction. So are bounds that cross."""
    y, rows = _exact(farkas, program.constraints), _row_box(program)
    if y is None:
        return False
    if any(lower > upper for lower, upper in (*rows.values(), *program.bounds.values())):
        return True
    d = _reduced_costs(program, {}, y)
    return bool(_least(1, y, rows) + _least(1, d, program.bounds) > 0)


def _is_unbounded(program: Program, point: Vector | None, direction: Vector | None) -> bool:
    """From a feasible point, the ray improves the objective and never meets a bound."""
    x, ray = _exact(point, program.bounds), _exact(direction, program.bounds)
    if x is None or ray is None or not _is_feasible(program, x):
        return False
    gain = _dot(program.objective, ray)
    return bool(gain > 0 if program.maximize else gain < 0) and all(
        (rate >= 0 or lower == -inf) and (rate <= 0 or upper == inf)
        for lower, rate, upper in _bounded_values(program, ray)
    )


def _is_feasible(program: Program, x: _Values) -> bool:
    return all(lower <= value <= upper for lower, value, upper in _bounded_values(program, x))


def _bounded_values(program: Program, x: _Values) -> list[tuple[Bound, Any, Bound]]:
    """Each variable and each constraint's sum at x, between its two bounds."""
    return [(lower, x[name], upper) for name, (lower, upper) in program.bounds.items()] + [
        (row.lower, _dot(row.coefficients, x), row.upper) for row in program.constraints.values()
    ]


def _reduced_costs(program: Program, cost: Vector, y: _Values) -> _Values:
    d = {name: mpq(cost.get(name, 0)) for name in program.bounds}
    for row_name, row in program.constraints.items():
        if multiplier := y[row_name]:
            for name, coefficient in row.coefficients.items():
                d[name] -= multiplier * coefficient
    return d


def _least(sense: int, weights: _Values, box: _Box) -> Any:
    """The least value of sense · Σ weights[v]·v over the box."""
    total = mpq(0)
    for name, (lower, upper) in box.items():
        if weight := sense * weights[name]:
            end = lower if weight > 0 else upper
            if end in (-inf, inf):
                return -inf
            total += weight * end
    return total


def _row_box(program: Program) -> _Box:
    return {name: (row.lower, row.upper) for name, row in program.constraints.items()}


def _dot(coefficients: Vector, x: _Values) -> Any:
    return sum((x[name] * a for name, a in coefficients.items() if x[name]), mpq(0))


def _exact(vector: Vector | None, names: Mapping[str, object]) -> _Values | None:
    """The vector as mpq, or None unless it has exactly these names."""
    if vector is None or vector.keys() != names.keys():
        return None
    return {name: _number(value) for name, value in vector.items()}


def _number(value: object) -> Any:
    return mpq(rational(value, "a value of the result"))
