"""Benchmarks of users' own MDPs."""

import sys
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import cache, partial
from pathlib import Path
from random import Random
from statistics import geometric_mean
from typing import Any

import numpy as np
from scipy.sparse import vstack

import exact
from benchmarks import mdp_families, peers
from benchmarks.measure import (
    Bench,
    DisagreementError,
    call,
    peak_megabytes,
    seconds,
    target,
)
from exact.lp import mps_text
from exact.mdp.listing import Listing
from exact.mdp.questions import Question
from exact.mdp.tabulation import ProcessTable
from examples.mdp_harvesting import harvesting
from proofs_check.io.output.terminal import table

EXACT_SIZE, LARGE_SIZE = (60, 15), (199, 49)  # the buffer and the battery
ROOMS = 400  # of 25 states each
DELAY, LIMITS = "queue/delivered", ("2/5", "9/25")  # on the grid's power; the least is near 7/20
FAMILIES = [  # each with its size, and its limits on amounts
    (mdp_families.garnet, 100, {}),
    (mdp_families.garnet, 300, {"a": "40", "b": "42"}),
    (mdp_families.tandem, 10, {"a": "11/20", "b": "11/20"}),
    (mdp_families.tandem, 20, {}),
    (mdp_families.inventory, 100, {"a": "1/10"}),
    (mdp_families.inventory, 150, {}),
    (mdp_families.ages, 12, {"a": "1/4", "b": "8"}),
    (mdp_families.ages, 30, {"a": "1/4", "b": "8"}),
    (mdp_families.machine, 100, {}),
    (mdp_families.machine, 500, {"a": "1/50"}),
    (mdp_families.maze, 10, {}),
    (mdp_families.maze, 20, {}),
    (mdp_families.admission, 13, {}),
    (mdp_families.admission, 25, {"a": "2/25"}),
    (mdp_families.polling, 7, {"a": "1/10"}),
    (mdp_families.polling, 15, {}),
    (mdp_families.reservoir, 30, {"b": "10"}),
    (mdp_families.reservoir, 120, {}),
    (mdp_families.epidemic, 100, {}),
    (mdp_families.epidemic, 400, {"a": "2"}),
    (mdp_families.spares, 5, {}),
    (mdp_families.spares, 8, {}),
]
TWO_LIMITS = [
    (mdp_families.garnet, 2000, {"a": "40", "b": "42"}),
    (mdp_families.ages, 100, {"a": "1/4", "b": "8"}),
]
ARRAYS = [(mdp_families.dense, 200), (mdp_families.sparse, 1000), (mdp_families.rental, 20)]
DISCOUNT = 0.95


def exactly(bench: Bench) -> None:
    """exact.optimize with Q = 60 and a battery of 15, with its certificate and the check of that"""
    rows, leads = [], {}
    for limit in LIMITS:
        file = _program(bench, harvesting(*EXACT_SIZE), DELAY, {"grid": limit})
        others = peers.on(bench, file, ["QSopt_ex", "HiGHS"])
        runs = bench.race({"ours": call(partial(certified, EXACT_SIZE, limit)), **others})
        peers.require_agreement(limit, runs)
        times = [seconds(runs, name) for name in ("ours", "QSopt_ex", "HiGHS")]
        rows.append([limit, *times, peers.highs_error(runs, runs["ours"].answer)])
        if "QSopt_ex" in runs:
            leads[limit] = runs["QSopt_ex"].seconds / runs["ours"].seconds
    table(rows, ["limit", "ours", "QSopt_ex", "HiGHS", "its error"])
    for limit, lead in leads.items():
        target(f"50 times faster than QSopt_ex at {limit}: at least {lead:.0f}", lead >= 50)


def large(bench: Bench) -> None:
    """exact.optimize to 15 digits with 10,000 states, alone and with its certificate's check"""
    ours = {
        "optimize": call(lambda: _best(LARGE_SIZE, LIMITS[0], 15).lower),
        "with the check": call(partial(certified, LARGE_SIZE, LIMITS[0], 15)),
    }
    file = _program(bench, harvesting(*LARGE_SIZE), DELAY, {"grid": LIMITS[0]})
    runs = bench.race(ours | peers.on(bench, file, ["HiGHS"]))
    peak = _peak(f"certified({LARGE_SIZE}, {LIMITS[0]!r}, 15)")
    times = [seconds(runs, name) for name in (*ours, "HiGHS")]
    error = peers.highs_error(runs, runs["optimize"].answer)
    table([[*times, error, f"{peak:.0f}"]], [*ours, "HiGHS", "its error", "our peak MB"])
    target(f"under 1 GB: {peak:.0f} MB", peak < 1000)


def multichain(bench: Bench) -> None:
    """exact.optimize to 15 digits on 10,000 states, with hundreds of recurrent classes or one"""
    rows, ratios = [], []
    for limit in (None, "1/2"):
        runs = bench.race({x: call(partial(in_rooms, x == "one", limit)) for x in ("one", "many")})
        ratios.append(runs["many"].seconds / runs["one"].seconds)
        peak = _peak(f"in_rooms(False, {limit!r}, {ROOMS}, check=True)")
        times = [seconds(runs, name) for name in ("one", "many")]
        rows.append([limit or "none", *times, f"{ratios[-1]:.1f}", f"{peak:.0f}"])
        target(f"under 1 GB: {peak:.0f} MB", peak < 1000)
    table(rows, ["limit", "one class", "hundreds", "ratio", "peak MB"])
    target(f"at most 3 times as long as one class: {max(ratios):.1f}", max(ratios) <= 3)


def in_rooms(ring: bool, limit: str | None, count: int | None = None, check: bool = False) -> Any:
    """Each room has a queue of up to 24 and a rent of its own. The start is in any room.

    To move on may skip some rooms. In a `ring` every room can be reached again. Otherwise there is
    no way back, and every seventh room has no way on, so each room is an end component.
    """
    rooms, random = count or ROOMS, Random(0)
    rents, skips = ([random.randint(1, most) for _ in range(rooms)] for most in (40, 6))

    def choices(state: tuple[int, int]) -> dict[str, Any]:
        room, queue = state

        def serving(rate: Fraction, power: int) -> list[Any]:
            chances = {1: Fraction(2, 5), -1: rate, 0: Fraction(3, 5) - rate}
            amounts = {"cost": queue + rents[room], "power": power}
            return [(p, (room, min(max(queue + k, 0), 24)), amounts) for k, p in chances.items()]

        actions = {
            "slow": serving(Fraction(2, 5), 0),
            "fast": serving(Fraction(3, 5), 1 + room % 3),
        }
        if queue == 0 and (ring or (room % 7 < 6 and room < rooms - 1)):
            ends = (
                x % rooms if ring else min(x, rooms - 1) for x in (room + 1, room + 1 + skips[room])
            )
            actions["move"] = [("1/2", (end, 0), {"cost": 50}) for end in ends]
        return actions

    limits = {"power": limit} if limit else {}
    start = {(room, 0): Fraction(1, rooms) for room in range(rooms)}
    best = exact.optimize(exact.MDP(start, choices), minimize="cost", limits=limits, digits=15)
    if check and not (verdict := exact.certify(exact.certificate(best))).valid:
        raise DisagreementError(verdict.reason)
    return best.lower


def _peak(call: str) -> float:
    """The megabytes that a call of one of this module's functions takes, in a new process."""
    root = str(Path(__file__).parent.parent)
    script = f"import sys; sys.path[:0] = [{root!r}]; from benchmarks import mdps; mdps.{call}"
    return peak_megabytes([sys.executable, "-c", script])


def families(bench: Bench) -> None:
    """exact.optimize on eleven families, with the certificate and its check"""
    rows, leads = [], []
    for family, size, limits in FAMILIES:
        mdp = family(size)  # the peer is not charged for the user's functions either
        mdp = replace(mdp, choices=cache(mdp.choices), draws=mdp.draws and cache(mdp.draws))
        best = partial(exact.optimize, mdp, minimize="cost", limits=limits)
        others = peers.on(bench, _program(bench, mdp, "cost", limits), ["QSopt_ex"])
        runs = bench.race({"ours": call(partial(_checked, best)), **others})
        peers.require_agreement(family.__name__, runs)
        leads += [runs[name].seconds / runs["ours"].seconds for name in runs if name in others]
        times = [seconds(runs, name) for name in ("ours", "QSopt_ex")]
        lead = f"{leads[-1]:.1f}" if "QSopt_ex" in runs else "-"
        rows.append(
            [family.__name__, str(len(best().distribution)), str(len(limits)), *times, lead]
        )
    table(rows, ["family", "states", "limits", "ours", "QSopt_ex", "times faster"])
    if leads:
        mean = geometric_mean(leads)
        target(f"never slower than QSopt_ex: at least {min(leads):.1f}", min(leads) >= 1)
        target(f"10 times faster in geometric mean: at least {mean:.1f}", mean >= 10)


def two_limits(bench: Bench) -> None:
    """exact.optimize to 15 digits with two limits, on thousands of states"""
    rows = []
    for family, size, limits in TWO_LIMITS:
        mdp = family(size)
        best = partial(exact.optimize, mdp, minimize="cost", limits=limits, digits=15)
        others = peers.on(bench, _program(bench, mdp, "cost", limits), ["HiGHS"])
        runs = bench.race({"ours": call(best), **others})
        lead = f"{runs['HiGHS'].seconds / runs['ours'].seconds:.1f}" if others else "-"
        answer: Any = runs["ours"].answer
        times = [seconds(runs, name) for name in ("ours", "HiGHS")]
        rows.append(
            [f"{family.__name__}({size})", *times, peers.highs_error(runs, answer.lower), lead]
        )
    table(rows, ["family", "ours", "HiGHS", "its error", "times faster"])


def arrays(bench: Bench) -> None:
    """Discounted arrays of doubles to 15 digits, beside QuantEcon's policy iteration in floats"""

    def ours(given: tuple[Any, Any]) -> Any:
        mdp = exact.MDP.from_arrays(*given)
        return exact.optimize(mdp, minimize="cost", discount=DISCOUNT, digits=15).lower

    rows = []
    for family, size in ARRAYS:
        given = family(size)
        contenders = {"ours": call(partial(ours, given))}
        if "QuantEcon" in peers.installed():
            contenders["QuantEcon"] = call(_quantecon(*given))
        runs = bench.race(contenders)
        times = [seconds(runs, name) for name in ("ours", "QuantEcon")]
        error = peers.float_error(runs, runs["ours"].answer, "QuantEcon")
        rows.append([family.__name__, str(len(given[1])), *times, error])
    table(rows, ["arrays", "states", "ours", "QuantEcon", "its error"])


def _quantecon(transitions: Any, costs: Any) -> Callable[[], Fraction]:
    """A function that solves the arrays. It is called once here, so that Numba compiles it."""
    from quantecon.markov import DiscreteDP

    given: tuple[Any, ...]
    if isinstance(transitions, np.ndarray):
        given = (-costs, transitions.transpose(1, 0, 2).copy(), DISCOUNT)
    else:
        actions, states = np.indices(costs.T.shape).reshape(2, -1)
        given = (-costs.T.ravel(), vstack(transitions, "csr"), DISCOUNT, states, actions)

    def solve() -> Fraction:
        return Fraction(-DiscreteDP(*given).solve("policy_iteration").v[0])

    solve()
    return solve


def certified(size: tuple[int, int], limit: str, digits: int | None = None) -> Any:
    return _checked(partial(_best, size, limit, digits))


def _checked(optimize: Callable[[], Any]) -> Any:
    if not (verdict := exact.certify(exact.certificate(best := optimize()))).valid:
        raise DisagreementError(verdict.reason)
    return best.lower


def _best(size: tuple[int, int], limit: str, digits: int | None) -> Any:
    return exact.optimize(harvesting(*size), minimize=DELAY, limits={"grid": limit}, digits=digits)


def _program(bench: Bench, mdp: exact.MDP, objective: str, limits: dict[str, str]) -> Path:
    listed = ProcessTable(Listing(mdp).whole())
    ratios = {name: listed.measure(name) for name in (objective, *limits)}
    most = tuple((name, Fraction(limit)) for name, limit in limits.items())
    program = listed.balance().program(Question(objective, most, ratios))
    (file := bench.folder / "mdp.mps").write_text(mps_text(program))
    return file
