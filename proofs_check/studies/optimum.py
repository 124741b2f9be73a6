"""`solve`: the optimal policy for a budget or at a price."""

from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import islice, pairwise
from typing import TYPE_CHECKING, Any

from gmpy2 import mpq

from exact import Bounds, Enclosure, Infeasible, Optimum
from exact.core.bounds import Value, value_text
from exact.core.errors import refuse_together
from exact.core.limits import require_table
from exact.link.chain import Chain
from exact.link.json_forms import keyed
from exact.link.performance_bounds import stationary_bounds
from proofs_check.io.output.sheets import Cell, Sheet
from proofs_check.io.output.terminal import show, table
from proofs_check.problems import Problem
from proofs_check.studies.study import LinkStudy, solution_fields

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Solved(LinkStudy):
    """`tables` holds lists by queue length. `price` is set if that was given, and no budget."""

    solution: Optimum | Infeasible | Enclosure
    tables: dict[str, tuple[Any, ...]] = field(default_factory=dict)
    price: Fraction | None = None

    @property
    def enclosed(self) -> bool:
        return isinstance(self.solution, Enclosure)

    @property
    def gain(self) -> Value | None:
        """The least delay + price·power, if a price was given."""
        if self.price is None or isinstance(best := self.solution, Infeasible):
            return None
        if isinstance(best, Optimum):
            return best.gain
        return Bounds(*(delay + self.price * best.budget for delay in best.delay_bounds))

    def show(self) -> None:
        lines = self.solution_lines(self.solution)
        if self.price is not None:
            lines = [line for line in lines if line[0] != "budget"]
        if self.gain is not None:
            lines.append(("gain", f"{value_text(self.gain, self.digits)} = delay + price·power"))
        table(lines)
        if sheet := self.sheet():
            show(
                "\nA state sends when the queue, with this slot's arrival, exceeds its threshold.\n"
            )
            sheet.show()
        if self.tables:
            show()
            self._tables_sheet().show()

    def fields(self) -> dict[str, Any]:
        method = "threshold" if isinstance(best := self.solution, Enclosure) else best.method
        gain = {} if self.gain is None else keyed(gain=self.gain)
        return solution_fields(best) | {"method": method} | gain | self.tables

    def sheet(self) -> Sheet | None:
        if isinstance(best := self.solution, Infeasible):
            return None
        chances = dict([best.randomized] if best.randomized else [])
        states = zip(best.link.eta, best.link.power, best.thresholds, strict=True)
        rows: list[list[Cell]] = [[m, *state, chances.get(m)] for m, state in enumerate(states, 1)]
        header = ["state", "eta", "power", "threshold", "randomized"]
        if isinstance(best, Enclosure) and (large := set(best.large)):
            header, rows = [*header, "large"], [[*row, "yes" * (row[0] in large)] for row in rows]
        return self.with_units(Sheet("policy", header, rows, exact=[4]))

    def picture(self) -> "Figure | None":
        from proofs_check.studies import plots

        return plots.policy_figure(self.solution) if self.solution.status == "optimal" else None

    def linear_program(self) -> str:
        """LP (17) as an MPS file."""
        from exact.lp17 import export_mps

        return export_mps(self.problem.link, self.solution.budget)

    def _tables_sheet(self) -> Sheet:
        states = range(1, self.problem.link.states + 1)
        header = ["i", "pi", *(f"{name}{m}" for name in "ygf" for m in states)]
        header += ["relative value"] * ("relative_values" in self.tables)
        levels = enumerate(zip(*self.tables.values(), strict=True))
        rows = [[i, pi, *y, *g, *f, *value] for i, (pi, y, g, f, *value) in levels]
        return Sheet("levels", header, rows, digits=self.digits)


def solve(
    problem: Problem, price: Fraction | None, tables: bool, method: str, **options: Any
) -> Solved:
    """`method` and `options` are those of `exact.solve`."""
    if method == "simplex":
        refuse_together(["digits"] if problem.digits else [], "`method=simplex`, which is exact")
        problem = replace(problem, exact_only=True)
    budget = problem.required_budget() if price is None else problem.budget
    best = problem.solve(budget, price, method=method, **options)
    if not tables or isinstance(best, Infeasible):
        return Solved(problem, (), best, {}, price)
    if isinstance(best, Optimum):
        return Solved(problem, (), best, _tables(best, price is not None), price)
    notes = ["An enclosure has no table of relative values."] * (price is not None)
    return Solved(problem, notes, best, _enclosed_tables(best), price)


def _tables(best: Optimum, at_price: bool) -> dict[str, tuple[Any, ...]]:
    """As far as the policy changes. Past the last row g and f repeat, and π is 0 or geometric."""
    levels = int(min(best.threshold_policy.largest_finite + 1, best.distribution.top) + 1)
    best.distribution.require_room(levels, columns=1 + best.link.states)
    policy = best.policy()
    tables: dict[str, tuple[Any, ...]] = {"pi": best.pi(levels), "y": best.y(levels)}
    tables |= {"g": policy.g[:levels], "f": policy.f[:levels]}
    return tables | ({"relative_values": best.relative_values(levels)} if at_price else {})


def _enclosed_tables(best: Enclosure) -> dict[str, tuple[Any, ...]]:
    """The same for an enclosure's policy, with bounds on π and y."""
    link, digits, chain = best.link, best.digits, Chain(best.link, best)
    levels = int(min(best.threshold_policy.largest_finite + 1, chain.top) + 1)
    require_table(levels, levels * link.states * (digits + 300))  # a cell's own size counts too
    pi = [[mpq(x) for x in pair] for pair in islice(stationary_bounds(chain, digits), levels + 1)]
    policy, y = best.policy(), []
    for (here, above), g in zip(pairwise([*pi, [0, 0]]), policy.g[:levels], strict=False):
        low, high = (x + link.xi * z for x, z in zip(here, above, strict=True))  # (16)
        cells = {chance: Bounds.around(chance * low, chance * high, digits) for chance in set(g)}
        y.append(tuple(cells[chance] for chance in g))
    listed = tuple(Bounds.around(low, high, digits) for low, high in pi[:levels])
    return {
        "pi_bounds": listed,
        "y_bounds": tuple(y),
        "g": policy.g[:levels],
        "f": policy.f[:levels],
    }
