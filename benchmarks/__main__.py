"""Runs the benchmarks. The exit status is 1 if two exact answers differ."""

import argparse
import platform
import sys
import tempfile
from pathlib import Path

from benchmarks import (
    chains,
    coq,
    designs,
    enclosures,
    families,
    linear_programs,
    mdps,
    models,
    peers,
    tails,
    threshold,
    verification,
    waits,
)
from benchmarks.measure import Bench, DisagreementError

SECTIONS = {
    "solve": threshold.solve,
    "buffer": threshold.buffer,
    "frontier": threshold.frontier,
    "states": threshold.states,
    "process": threshold.process,
    "design": enclosures.design,
    "many-states": enclosures.many_states,
    "long-frontier": enclosures.long_frontier,
    "models": models.five_models,
    "large-model": models.large_model,
    "model-frontier": models.whole_frontier,
    "tenfold": models.tenfold,
    "random-designs": designs.random_models,
    "infinite": tails.infinite_buffers,
    "large-buffer": tails.large_buffers,
    "mdp": mdps.exactly,
    "large-mdp": mdps.large,
    "multichain": mdps.multichain,
    "mdp-families": mdps.families,
    "two-limits": mdps.two_limits,
    "arrays": mdps.arrays,
    "wait": waits.worked_example,
    "netlib": linear_programs.netlib,
    "simplex": linear_programs.seven_cases,
    "families": families.seven_means,
    "chains": chains.formulas,
    "verify": verification.verify,
    "coq": coq.certify,
}


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(SECTIONS)}; default: all")
    parser.add_argument("--rounds", type=int, default=5, help="runs of each; the best counts")
    parser.add_argument("--limit", type=float, default=30, help="seconds until a peer is stopped")
    options = parser.parse_args(arguments)
    if unknown := [name for name in options.sections if name not in SECTIONS]:
        parser.error(f"there is no section {unknown[0]!r}; choose from {', '.join(SECTIONS)}")
    if options.rounds < 1 or not options.limit > 0:
        parser.error("--rounds and --limit must be positive")
    print(f"Python {platform.python_version()} on {platform.machine()}. Times are CPU seconds.")
    print(f"Peers found: {', '.join(peers.installed()) or 'none'}")
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), options.rounds, options.limit)
        bench.warm_up()
        for name in options.sections or SECTIONS:
            print(f"\n== {name}: {SECTIONS[name].__doc__}\n", flush=True)
            try:
                SECTIONS[name](bench)
            except DisagreementError as error:
                sys.exit(f"DISAGREEMENT: {error}")


if __name__ == "__main__":
    main()
