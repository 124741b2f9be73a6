"""How often `check` fails a correct simulator, and how often it passes a biased one.

python -m benchmarks.simulators

Each run is a real simulation, slot by slot from an empty queue, with standard errors by batch
means. NumPy makes all the runs of a case at once. A biased simulator is the same, with its delay
and standard error multiplied by a constant.
"""

import argparse
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache, partial
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from exact import Link, Optimum, solve
from exact.link.policy import ThresholdPolicy
from proofs_check.conformance import Case, PolicyCase, suite
from proofs_check.conformance.cases.sources import Grid, Sample
from proofs_check.conformance.judging.criteria import TOLERANCE
from proofs_check.conformance.judging.summary import examine, summarize
from proofs_check.conformance.kinds.answers import Answer
from proofs_check.conformance.kinds.case import AnyCase
from proofs_check.conformance.kinds.link import LINK
from proofs_check.io.output.terminal import table

BATCHES = 20
BIASES = (0.01, 0.02, -0.02, 0.05, 0.1)
PAPER = Link("1/2", ["1/4", "1/2", "1/4"], [1, 2, 3], 100)


class Setting(NamedTuple):
    """`asked` means a function or a program, whose seeding `check` finds out, and not a table.

    With `restarts`, each batch is a run of its own from an empty queue.
    """

    shared_seed: bool
    batches: int
    asked: bool = True
    restarts: bool = False


SETTINGS = {
    "own seeds, 20 batches": Setting(False, 20),
    "own seeds, 5 batches": Setting(False, 5),
    "own seeds, 10 separate runs": Setting(False, 10, restarts=True),
    "one seed, 20 batches": Setting(True, 20),
    "one seed, 5 batches": Setting(True, 5),
    "table, own seeds unstated, 20 batches": Setting(False, 20, asked=False),
    "table, one seed unstated, 20 batches": Setting(True, 20, asked=False),
}


def case_sets() -> dict[str, Sequence[AnyCase]]:
    sample = Sample(partial(LINK.draw, fixed=()), 40)
    sweep = Grid((Case.of(PAPER, 0),), (Fraction("0.78"), Fraction("0.98")), 11)
    return {
        "policies": suite("policies"),
        "sample": list(sample),
        "core": suite("core"),
        "sweep": list(sweep),
        "one": [Case.of(PAPER, "4/5")],
    }


def batch_means(
    link: Link, policy: ThresholdPolicy, slots: int, runs: int, seed: int, starts: int
) -> Any:
    """The mean delay in each of `BATCHES` batches, with a column for each run."""
    random, length = np.random.default_rng(seed), slots // BATCHES
    top = int(min(link.buffer, policy.largest_finite)) + 1
    sending = np.array([policy.sending(waiting) for waiting in range(top + 1)], np.float32).ravel()
    queue, totals = np.zeros(runs, int), np.zeros((BATCHES, runs))
    for batch, total in enumerate(totals):
        if batch % (BATCHES // starts) == 0:
            queue[:] = 0
        arrivals, fading, coins = random.random((3, length, runs), np.float32)
        states = np.zeros(fading.shape, np.int8)
        for edge in accumulate(link.eta[:-1]):
            states += fading >= float(edge)
        for arrived, state, coin in zip(arrivals < float(link.alpha), states, coins, strict=True):
            queue += arrived
            queue -= coin < sending[queue * link.states + state]
            total += queue
    return totals / length / float(link.alpha)


def simulated(
    cases: Sequence[AnyCase], slots: int, runs: int, shared_seed: bool, starts: int = 1
) -> list[Any]:
    """The batch means of each case, or None if it is infeasible."""

    def means(case: AnyCase, seed: int) -> Any:
        best = case.policy if isinstance(case, PolicyCase) else None
        best = solve(case.link, case.budget) if isinstance(case, Case) else best
        if not isinstance(best, Optimum | ThresholdPolicy) or not isinstance(case.system, Link):
            return None
        policy = ThresholdPolicy(best.thresholds, best.randomized)
        return batch_means(case.system, policy, slots, runs, seed, starts)

    return [means(case, 0 if shared_seed else seed) for seed, case in enumerate(cases, 1)]


def verdicts(
    cases: Sequence[AnyCase], means: Sequence[Any], setting: Setting, bias: float, runs: int
) -> Iterator[bool]:
    """Whether each run passes. The exact answers are worked out once, for all the runs."""
    estimate = Answer(Fraction(1), stderr=Fraction(1))
    feasible = [(case, x) for case, x in zip(cases, means, strict=True) if x is not None]
    judged = [examine(case, estimate, TOLERANCE, floats=False) for case, _ in feasible]
    merged = np.array(
        [x.reshape(setting.batches, -1, x.shape[1]).mean(axis=1) for _, x in feasible]
    )
    delays = (1 + bias) * merged.mean(axis=1)
    errors = (1 + bias) * merged.std(axis=1, ddof=1) / math.sqrt(setting.batches)
    shares_seed = setting.shared_seed if setting.asked else None
    for run in range(runs):
        answers = (
            replace(found, answer=Answer(Fraction(delay), stderr=Fraction(error)))
            for found, delay, error in zip(judged, delays[:, run], errors[:, run], strict=True)
        )
        yield bool(summarize(answers, TOLERANCE, lambda _: shares_seed, lambda: None))


def main(arguments: list[str] | None = None) -> None:
    sets = case_sets()
    parser = argparse.ArgumentParser(prog="python -m benchmarks.simulators", description=__doc__)
    parser.add_argument("sets", nargs="*", help=f"any of {', '.join(sets)}; default: all")
    parser.add_argument("--runs", type=int, default=1000, help="a fifth as many for each bias")
    parser.add_argument("--slots", type=int, default=20_000)
    options = parser.parse_args(arguments)
    if unknown := [name for name in options.sets if name not in sets]:
        parser.error(f"there is no set of cases {unknown[0]!r}; choose from {', '.join(sets)}")
    for name in options.sets or sets:
        means = cache(partial(simulated, sets[name], options.slots, options.runs))
        rows = []
        for label, setting in SETTINGS.items():
            found = means(setting.shared_seed, setting.batches if setting.restarts else 1)
            rows.append([label])
            for bias in (0, *BIASES):
                runs = max(1, options.runs // 5) if bias else options.runs
                passed = sum(verdicts(sets[name], found, setting, bias, runs))
                rows[-1].append(f"{passed / runs:.1%}")
        print(f"\n== {name}: the share of runs that pass, at each bias\n", flush=True)
        table(rows, ["simulator", "none", *(f"{x:+.0%}" for x in BIASES)])


if __name__ == "__main__":
    main()
