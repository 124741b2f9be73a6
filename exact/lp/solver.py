"""Solves a program with the simplex, and checks the proof before it returns the result."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from fractions import Fraction
from numbers import Real
from time import monotonic

from exact.core.errors import InputError, LimitError
from exact.core.numbers import to_fraction
from exact.lp.program import Program, Progress, Result, Vector
from exact.lp.proof import proves
from exact.lp.simplex import Basis
from exact.lp.standard_form import Number, form_of
from exact.lp.warm_start import optimize_warm


class Watch:
    """Counts and reports pivots and enforces the time limit, over one solve or several."""

    def __init__(
        self, time_limit: float | None, progress: Callable[[Progress], None] | None
    ) -> None:
        if time_limit is not None and not (isinstance(time_limit, Real) and time_limit > 0):
            raise InputError(f"The time limit must be a positive number, not {time_limit!r}.")
        self._time_limit, self._progress = time_limit, progress
        self._started, self._pivots = monotonic(), 0

    def check_time(self) -> None:
        if self._time_limit is not None and monotonic() - self._started > self._time_limit:
            raise LimitError(
                f"The simplex reached the time limit of {self._time_limit:g} s after "
                f"{self._pivots} pivots, with no answer yet. Raise `time_limit=`."
            )

    def tick(self, violated: int, *, exact: bool) -> None:
        self._pivots += 1
        if self._progress is not None:
            self._progress(Progress(self._pivots, violated, exact))


def solve(
    program: Program,
    *,
    time_limit: float | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Solve the `program` exactly, and return a `Result` whose proof has been checked.

    Raises LimitError after `time_limit` seconds. `progress` is called at each pivot.
    """
    if not isinstance(program, Program):
        raise InputError("solve takes a Program. Build one, or get one from a file by read_mps.")
    return solve_watched(program, Watch(time_limit, progress))


def solve_watched(program: Program, watch: Watch) -> Result:
    result = _unchecked(program, watch)
    if not proves(program, result):
        raise RuntimeError(
            f"The simplex found the program {result.status}, but its proof failed the check. "
            "This is a bug in delaypower; please report it with the program."
        )
    return result


def _unchecked(program: Program, watch: Watch) -> Result:
    form = form_of(program, watch.check_time)
    variables, constraints = program.bounds, program.constraints
    if any(lower > upper for lower, upper in zip(form.lower, form.upper, strict=True)):
        return Result(status="infeasible", farkas=dict.fromkeys(constraints, Fraction(0)))
    outcome, ray = optimize_warm(form, Basis(tuple(form.slacks)), watch.tick), None
    if outcome.status == "ray":  # it remains to learn whether any point is feasible
        ray = _named(variables, outcome.x)
        costless = replace(form, cost=[form.zero] * len(form.cost))
        outcome = optimize_warm(costless, outcome.basis, watch.tick)
    # A slack's column is a unit vector, so its entry in d is minus its constraint's multiplier.
    multipliers = [-outcome.d[j] for j in form.slacks]
    if outcome.status == "infeasible":
        return Result(status="infeasible", farkas=_named(constraints, multipliers))
    if ray is not None:
        return Result(status="unbounded", primal=_named(variables, outcome.x), ray=ray)
    sense = -1 if program.maximize else 1
    least_cost = sum((c * x for c, x in zip(form.cost, outcome.x, strict=True)), form.zero)
    return Result(
        status="optimal",
        objective=to_fraction(sense * least_cost) + program.constant,
        primal=_named(variables, outcome.x),
        dual=_named(constraints, (sense * y for y in multipliers)),
        reduced_cost=_named(variables, (sense * d for d in outcome.d)),
    )


def _named(names: Iterable[str], values: Iterable[Number]) -> Vector:
    """Pair the first values with names; any that are left belong to slacks."""
    return {name: to_fraction(value) for name, value in zip(names, values, strict=False)}
