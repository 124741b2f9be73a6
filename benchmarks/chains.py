"""The mean of a chain as a formula, beside Storm's parametric engine."""

import re
import sys
import time
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from math import comb, isqrt
from pathlib import Path
from typing import Any

from sympy import Rational, Symbol
from sympy.core.cache import clear_cache

from benchmarks import peers
from benchmarks.measure import STOPPED, Bench, Run, require_equal, seconds
from exact import MDP
from proofs_check.io.output.terminal import table
from symbolic import MDPChain, mdp_chain

Ways = list[tuple[Any, int]]  # the probability of each next state; a state's number is its cost
POINT = "1/7"  # the formulas are compared where every symbol has this value
SOLVERS = ("TOPOLOGICAL", "ELIMINATION")


def batches(size: int, state: int, one: Any, served: Any, two: Any) -> Ways:
    """A queue with batches of up to two packets."""
    sent = [(served, 1), (1 - served, 0)] if state else [(1, 0)]
    come = [(1 - one - two, 0), (one, 1), (two, 2)]
    return [(p * q, min(state - left + new, size - 1)) for p, left in sent for q, new in come]


def tandem(size: int, state: int, arrives: Any, moves: Any, leaves: Any) -> Ways:
    """Two queues in tandem, with blocking."""
    side = isqrt(size)
    first, second = divmod(state, side)
    return [
        (arrives, state + side * (first < side - 1)),
        (moves, state - (side - 1) * (first > 0 and second < side - 1)),
        (leaves, state - (second > 0)),
        (1 - arrives - moves - leaves, state),
    ]


def stock(size: int, state: int, sold: Any, delivered: Any, spoiled: Any) -> Ways:
    """A shop with three customers a day, deliveries of five, and days on which all spoils."""
    demand = [(comb(3, k) * sold**k * (1 - sold) ** (3 - k), max(state - k, 0)) for k in range(4)]
    other = [(delivered, min(state + 5, size - 1)), (spoiled, 0)]
    return [((1 - delivered - spoiled) * p, end) for p, end in demand] + other


def window(size: int, state: int, lost: Any, timeout: Any, idle: Any) -> Ways:
    """A congestion window that grows by one, halves at a loss and closes at a timeout."""
    grows = 1 - lost - timeout - idle
    return [(grows, min(state + 1, size - 1)), (lost, state // 2), (timeout, 0), (idle, state)]


def backoff(size: int, state: int, collides: Any, frozen: Any, dropped: Any) -> Ways:
    """A backoff counter with four stages. A collision moves on a stage and draws a new count."""
    slots = size // 4
    stage, count = divmod(state, slots)
    if count:
        return [(frozen, state), (dropped, 0), (1 - frozen - dropped, state - 1)]
    starts = [(collides, min(stage + 1, 3) * slots), (1 - collides, 0)]
    return [(p / slots, start + k) for p, start in starts for k in range(slots)]


def battery(size: int, state: int, arrives: Any, harvests: Any, sent: Any) -> Ways:
    """A queue beside a battery of three units. A transmission uses one, and may fail."""
    queue, energy = divmod(state, 4)
    tries = queue > 0 and energy > 0
    return [
        (p * q * r, min(queue - left + new, size // 4 - 1) * 4 + min(energy - tries + gain, 3))
        for p, left in ([(sent, 1), (1 - sent, 0)] if tries else [(1, 0)])
        for q, new in [(arrives, 1), (1 - arrives, 0)]
        for r, gain in [(harvests, 1), (1 - harvests, 0)]
    ]


CASES = [
    (family, size, symbols)
    for family in (batches, tandem, stock, window, backoff, battery)
    for size, symbols in ((16, 1), (16, 3), (64, 1))
]


def formulas(bench: Bench) -> None:
    """`mdp_chain(...).mean` against Storm, on chains with symbols for some probabilities."""
    rows = []
    for family, size, symbols in CASES:
        numbers = [Symbol(f"p{k}") if k < symbols else Rational(1, 3 + k) for k in range(3)]
        mdp = _mdp(partial(family, size), numbers)
        contenders: dict[str, Any] = {"ours": partial(_ours, mdp)}
        if "Storm" in peers.installed():
            (file := bench.folder / "chain.pm").write_text(_prism(mdp_chain(mdp, {})))
            contenders |= {solver: partial(_storm, bench, file, solver) for solver in SOLVERS}
        runs = bench.race(contenders)
        require_equal(family.__name__, {name: run.answer for name, run in runs.items()})
        ratio = "-"
        if storm := [runs[solver] for solver in SOLVERS if solver in runs]:
            best = runs["Storm"] = min(storm, key=lambda run: run.seconds)
            ratio = f"{'> ' * (best.answer is STOPPED)}{best.seconds / runs['ours'].seconds:.0f}"
        times = seconds(runs, "ours"), seconds(runs, "Storm")
        rows.append([family.__name__, str(size), str(symbols), *times, ratio])
    table(rows, ["chain", "states", "symbols", "ours", "Storm", "times faster"])


def _mdp(ways: Callable[..., Ways], numbers: list[Any]) -> MDP:
    def choices(state: int) -> dict[str, Any]:
        return {"go": [(p, end, {"cost": state}) for p, end in ways(state, *numbers)]}

    return MDP(start=0, choices=choices)


def _ours(mdp: MDP) -> Run:
    clear_cache()
    start = time.process_time()
    formula = mdp_chain(mdp, {}).mean("cost")
    spent = time.process_time() - start
    value = formula.xreplace(dict.fromkeys(formula.free_symbols, Rational(POINT)))
    return Run(spent, Fraction(value.p, value.q))


def _prism(chain: MDPChain) -> str:
    def written(chance: Any) -> str:
        return re.sub(
            r"(p\d)\*\*(\d+)", lambda x: "*".join([x[1]] * int(x[2])), str(chance.expand())
        )

    lines = ["dtmc", *(f"const double {x};" for x in chain.matrix.free_symbols)]
    lines += ["module chain", f"s : [0..{max(chain.states)}] init 0;"]
    for state, row in zip(chain.states, chain.matrix.tolist(), strict=True):
        ends = (f"({written(p)}) : (s'={x})" for p, x in zip(row, chain.states, strict=True) if p)
        lines.append(f"[] s={state} -> {' + '.join(ends)};")
    return "\n".join([*lines, "endmodule", "rewards true : s; endrewards"])


def _storm(bench: Bench, file: Path, solver: str) -> Run | None:
    def read(run: Run) -> Run:
        spent, value = str(run.answer).splitlines()[-1].split()
        return Run(float(spent), Fraction(value))

    script = Path(__file__).with_name("storm_chain.py")
    return bench.peer([sys.executable, str(script), str(file), solver, POINT], read)
