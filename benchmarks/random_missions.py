"""Plans random missions with the default settings: the share that is certified, and how long it takes.

python -m benchmarks.random_missions [--family NAME] [--count N] [--seed FIRST] [--solver NAME]
"""

from __future__ import annotations

import argparse
import statistics
import sys
import time

import robodeploy
from robodeploy.solvers.settings import SOLVERS

from .families import FAMILIES


def measure(family: str, seeds: range, solver: str) -> tuple[str, list[str]]:
    """A row of the table, and what went wrong with each mission that has no plan."""
    seconds, failures = [], []
    for seed in seeds:
        mission = robodeploy.Mission.from_dict(FAMILIES[family](seed))
        began = time.perf_counter()
        try:
            robodeploy.plan(mission, solver)
        except robodeploy.NoPlanError as error:
            failures.append(f"- {mission.name}: {' '.join(str(error).split())}")
        seconds.append(time.perf_counter() - began)
        print(f"{mission.name}: {seconds[-1]:.2f} s, {len(failures)} failed so far", file=sys.stderr)
    certified = len(seeds) - len(failures)
    rate = f"{certified} of {len(seeds)} ({100 * certified / len(seeds):.1f} %)"
    return f"| {family} | {rate} | {statistics.median(seconds):.2f} s | {max(seconds):.1f} s |", failures


def main() -> None:
    parser = argparse.ArgumentParser(description="Plan random missions with the default settings.")
    parser.add_argument("--family", choices=FAMILIES, help="default: both")
    parser.add_argument("--count", type=int, default=200, help="missions of each family")
    parser.add_argument("--seed", type=int, default=0, help="of the first mission; the others follow it")
    parser.add_argument("--solver", choices=SOLVERS, default="md-ddp")
    options = parser.parse_args()
    if options.count < 1 or options.seed < 0:
        parser.error("--count must be at least 1, and --seed at least 0")

    robodeploy.plan("parked", options.solver)  # loads the compiled kernels, which no mission should pay for
    seeds = range(options.seed, options.seed + options.count)
    results = [measure(name, seeds, options.solver) for name in FAMILIES if options.family in (None, name)]
    print("| family | certified | median | worst |\n|---|---|---|---|")
    print(*(row for row, _ in results), sep="\n")
    print("", *(failure for _, failures in results for failure in failures), sep="\n")


if __name__ == "__main__":
    main()
