"""`figures`: the paper's two result figures, computed from its own parameters."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING

import click

import exact
from exact import InputError, Link
from proofs_check.cli.options import FORMAT_HELP, JSON, PATH, PICTURES, SLOTS, choice, seed
from proofs_check.cli.outputs import print_document
from proofs_check.io.output.progress import progress
from proofs_check.io.output.sheets import Cell, Sheet
from proofs_check.io.output.terminal import show

if TYPE_CHECKING:  # Matplotlib loads only once the command runs
    from proofs_check.plots.paper import LinkResults

LINKS = [Link(alpha, ["1/4", "1/2", "1/4"], [1, 2, 3], 100) for alpha in ("0.3", "0.4", "0.5")]
MARKS = [Fraction(x) for x in ("0.02", "0.06", "0.15", "0.3", "0.5", "0.75", "1")]
"""Where budgets are simulated, from the floor (0) to P_th (1)."""


@click.command()
@click.argument(
    "folder", type=PATH, metavar="DIR", help="The folder to write to. It is made if need be."
)
@choice("--format", PICTURES, FORMAT_HELP, default="png")
@SLOTS
@seed(0)
@JSON
def figures(folder: Path, format: str, slots: int, seed: int, as_json: bool) -> None:
    """Draw the paper's two result figures, and write their data as CSV."""
    with progress("simulating", len(LINKS) * len(MARKS)) as advance:
        results = [_series(x, slots, seed * len(LINKS) + i, advance) for i, x in enumerate(LINKS)]
    files = [str(path) for path in _write(results, folder, format)]
    if as_json:
        print_document("figures", {"files": files})
    else:
        show("\n".join(files))


def _series(link: Link, slots: int, seed: int, advance: Callable[[], None]) -> LinkResults:
    """A link's exact frontier, and simulations of its optimum at a few budgets."""
    from proofs_check.plots.paper import LinkResults, Mark

    vertices, marks = list(exact.frontier(link)), []
    for i, part in enumerate(MARKS):
        budget = round(vertices[-1].power + part * (vertices[0].power - vertices[-1].power), 4)
        best = exact.solve(link, budget)
        run = exact.simulate(link, best, slots=slots, seed=seed * len(MARKS) + i)
        assert best.delay is not None and run.delay is not None
        marks.append(Mark(budget, best.delay, run.delay))
        advance()
    return LinkResults(link, vertices, marks)


def _write(results: list[LinkResults], folder: Path, kind: str) -> list[Path]:
    """Save both pictures in the format `kind`, and their data as CSV."""
    from proofs_check.plots.axes import save
    from proofs_check.plots.paper import delay_against_power, thresholds_against_budget

    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {folder}: {error.strerror}.") from None
    names = (f"delay_power.{kind}", f"thresholds.{kind}", "vertices.csv", "simulated.csv")
    paths = [folder / name for name in names]
    save(delay_against_power(results), paths[0])
    save(thresholds_against_budget(results[-1]), paths[1])
    vertices: list[list[Cell]] = [
        [c.link.alpha, v.power, v.delay, *v.thresholds] for c in results for v in c.vertices
    ]
    header = ["alpha", "power", "delay", "t1", "t2", "t3"]
    Sheet("figure-vertices", header, vertices, [1, 2]).write_csv(paths[2])
    marks: list[list[Cell]] = [
        [c.link.alpha, m.budget, m.exact, *m.simulated] for c in results for m in c.marks
    ]
    header = ["alpha", "budget", "delay", "simulated", "low", "high"]
    Sheet("figure-simulated", header, marks).write_csv(paths[3])
    return paths
