"""LP (17) as the paper writes it, with y_{Q+1} = 0, and the policy that a solution y describes.

This method uses no theory of threshold policies. It reads the thresholds off the simplex's answer.
"""

from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import partial
from math import inf

from exact.core.errors import InputError, LimitError
from exact.core.numbers import listed, rational, short_text
from exact.core.queues import ListedDistribution
from exact.link.answers import ExactOptimum, below, optimum
from exact.link.link import Link
from exact.link.policy import Policy, Randomized, Row, Table, ThresholdPolicy
from exact.lp.mps.writer import mps_text
from exact.lp.program import Constraint, Program, Progress
from exact.lp.solver import Watch, solve_watched
from exact.results import Floor, Infeasible

__all__ = ["export_mps", "policy_from_y", "program"]

MAX_BUFFER = 2_000
MAX_COEFFICIENTS = 250_000
MAX_EXPORTED_COEFFICIENTS = 2_000_000
TIME_LIMIT = 300  # seconds; within the sizes above, a budget near the floor can still be too slow

_ADVICE = "The threshold solver (`method='threshold'`) can solve this problem."


def program(link: Link, budget: object) -> Program:
    """Return LP (17) for this `link` and power `budget`, as a `Program`.

    Its variables are y{i}_{m}, and its constraints are power, total and c{i}_{m}.
    """
    _check_size(link, MAX_EXPORTED_COEFFICIENTS)
    levels, states = range(int(link.buffer) + 1), range(link.states)
    cost = [link.alpha * eta * p if eta else 0 for eta, p in zip(link.eta, link.power, strict=True)]
    delay = {_y(i, m): i * link.eta[m] / link.alpha for i in levels for m in states}  # (16)
    power = {_y(i, m): cost[m] for i in levels for m in states}  # (16)
    total = {_y(i, m): link.eta[m] for i in levels for m in states}
    constraints = {
        "power": Constraint(power, upper=rational(budget, "budget")),  # (17.a)
        "total": Constraint(total, equals=1),  # (17.b)
    }
    here, above = [-eta for eta in link.eta], [-link.xi * eta for eta in link.eta]
    for i in levels:
        minus_most = {_y(i, n): here[n] for n in states}
        if i < link.buffer:
            minus_most |= {_y(i + 1, n): above[n] for n in states}
        for m in states:
            row = minus_most | {_y(i, m): 1 + here[m]}
            constraints[f"c{i}_{m + 1}"] = Constraint(row, upper=Fraction(0))  # (17.c)
    return Program(delay, constraints)


def export_mps(link: Link, budget: object) -> str:
    """Return LP (17) for this `link` and `budget` as MPS text. Its optimum is the delay."""
    lp = program(link, budget)
    # GLPK's default simplex stalls on a few programs in either order of the rows. In the natural
    # order, the paper's own example is one of them.
    rows = dict(reversed([*lp.constraints.items()]))
    return mps_text(Program(lp.objective, rows, bounds=lp.bounds), name="LP17")


def solve_by_simplex(
    link: Link,
    budget: Fraction,
    *,
    time_limit: float | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> ExactOptimum | Infeasible:
    """The simplex's optimum. If several policies are optimal, it may not be the other solver's."""
    _check_size(link, MAX_COEFFICIENTS, MAX_BUFFER)
    watch = Watch(TIME_LIMIT if time_limit is None else time_limit, progress)
    try:
        return _solve(link, budget, watch)
    except LimitError as error:
        size = f"LP (17) has {link.states} states and a buffer of {link.buffer}."
        raise LimitError(f"{error} {size} {_ADVICE}") from None


def policy_from_y(link: Link, y: Iterable[Iterable[object]]) -> Policy:
    """Return a `Policy` for the `link` whose variables (14) are `y[i][m]`.

    Missing last rows count as 0. The policy has g_{i,m} = f_{i+1,m}, and always sends at a queue
    length that never occurs.
    """
    table = tuple(
        tuple(rational(value, f"y at queue length {i}") for value in listed(row, f"Row {i} of y"))
        for i, row in enumerate(listed(y, "y", first=0))
    )
    if len(table) > link.buffer + 1 or any(len(row) != link.states for row in table):
        raise InputError(
            f"y needs {link.states} values, one per state, for each queue length "
            f"from 0 to at most {short_text(link.buffer)}."
        )
    if (total := sum(_pi(link, row) for row in table)) != 1:
        raise InputError(f"y breaks (17.b): Σ η·y is {short_text(total)}, not 1.")
    if _pi(link, table[0]) == 0:
        raise InputError("y gives π_0 = 0, which no policy with g_i = f_{i+1} reaches from empty.")
    g = _chances(link, table)
    if len(g) <= link.buffer:
        g.append((Fraction(1),) * link.states)
    return Policy(g=g, f=[(Fraction(0),) * link.states, *g[:-1]])


def _solve(link: Link, budget: Fraction, watch: Watch) -> ExactOptimum | Infeasible:
    lp = program(link, budget)
    result, spent = solve_watched(lp, watch), lp.constraints["power"].coefficients
    if result.status == "infeasible":
        others = {name: row for name, row in lp.constraints.items() if name != "power"}
        least = solve_watched(Program(spent, others), watch).objective
        assert least is not None, "always sending is feasible, and power is never negative"
        return below(Floor.attained_at(least, None), link, budget, "simplex")
    assert result.primal and result.dual and result.objective is not None, "it is never unbounded"
    levels, states = range(int(link.buffer) + 1), range(link.states)
    y = tuple(tuple(result.primal[_y(i, m)] for m in states) for i in levels)
    return optimum(
        link,
        _threshold_policy(link, _chances(link, y)),
        delay=result.objective,
        power=sum((spent[name] * v for name, v in result.primal.items() if v), Fraction(0)),
        price=-result.dual["power"],
        limits={"power": budget},
        method="simplex",
        _distribution=partial(ListedDistribution, tuple(_pi(link, row) for row in y)),
    )


def _y(i: int, m: int) -> str:
    return f"y{i}_{m + 1}"


def _pi(link: Link, row: Row) -> Fraction:
    return sum((eta * y for eta, y in zip(link.eta, row, strict=True) if y), Fraction(0))  # (15)


def _chances(link: Link, y: Table) -> list[Row]:
    """The probabilities g_{i,m} = f_{i+1,m} of sending, for which (14) gives this y."""
    pi, chances = [*(_pi(link, row) for row in y), Fraction(0)], []
    for i, row in enumerate(y):
        most = pi[i] + link.xi * pi[i + 1]  # the right side of (17.c)
        for state, value in enumerate(row, 1):
            if not 0 <= value <= most:
                raise InputError(
                    f"y breaks (17.c) at queue length {i} in state {state}: "
                    f"{short_text(value)} is not between 0 and {short_text(most)}."
                )
        chances.append(tuple(value / most if most else Fraction(1) for value in row))
    return chances


def _threshold_policy(link: Link, chances: list[Row]) -> ThresholdPolicy:
    """The least thresholds that describe these probabilities, which must have the form (18)."""
    columns = {m: [row[m] for row in chances] for m in link.order}
    levels = {m: column.index(Fraction(1)) for m, column in columns.items()}
    randomized = [
        Randomized(m + 1, columns[m][t - 1]) for m, t in levels.items() if t and columns[m][t - 1]
    ]
    if len(randomized) > 1 or any(
        any(columns[m][: max(t - 1, 0)]) or min(columns[m][t:]) < 1 for m, t in levels.items()
    ):
        raise RuntimeError(
            "The simplex's optimum is no threshold policy with one randomized state. "
            "Please report this link and budget."
        )
    thresholds = link.in_user_order(list(levels.values()))
    return ThresholdPolicy(thresholds, randomized[0] if randomized else None)


def _check_size(link: Link, max_coefficients: int, max_buffer: float = inf) -> None:
    if link.has_outage:
        state = link.outages[0] + 1
        raise InputError(f"LP (17) needs finite powers, but state {state} has power inf. {_ADVICE}")
    if link.buffer == inf:
        raise InputError(
            f"LP (17) needs a finite buffer, not inf. Give one, such as `buffer=100`. {_ADVICE}"
        )
    if link.buffer > max_buffer:
        raise LimitError(
            f"A buffer of {short_text(link.buffer)} is beyond the simplex's limit "
            f"of {max_buffer}. {_ADVICE}"
        )
    coefficients = 2 * link.states**2 * (link.buffer + 1)
    if coefficients > max_coefficients:
        raise LimitError(
            f"With {link.states} states and a buffer of {short_text(link.buffer)}, LP (17) has "
            f"about {short_text(coefficients)} coefficients; the limit is {max_coefficients}. "
            f"{_ADVICE}"
        )
