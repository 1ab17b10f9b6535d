"""Plans random missions with the default settings: the share that is certified, and how long it takes.

python -m benchmarks.random_missions [--family NAME...] [--count N] [--seed FIRST] [--solver NAME]
"""

from __future__ import annotations

import argparse
import statistics
import sys
import time

import numpy as np

import robodeploy
from robodeploy.solvers.settings import SOLVERS

from .child import table
from .experiments import least_duration
from .families import FAMILIES

BOUNDED = ("tours", "shows", "curves", "shifts")  # the families whose least duration is known


def measure(family: str, seeds: range, solver: str) -> tuple[list[object], list[str]]:
    """A row of the table, and what went wrong with each mission that has no plan."""
    seconds, failures, stretches, searched, unimproved = [], [], [], [], 0
    for seed in seeds:
        content = FAMILIES[family](seed)
        mission, began = robodeploy.Mission.from_dict(content), time.perf_counter()
        try:
            plan = robodeploy.plan(mission, solver)
            searched.append(plan.statistics["searched"])
            unimproved += not plan.statistics["optimised"]
            if family in BOUNDED:
                places = [np.array(each.places) for each in mission.formations]
                stretches.append(plan.duration / least_duration(content, places))
        except robodeploy.NoPlanError as error:
            failures.append(f"- {mission.name}: {' '.join(str(error).split())}")
        seconds.append(time.perf_counter() - began)
        print(f"{mission.name}: {seconds[-1]:.2f} s, {len(failures)} failed so far", file=sys.stderr)
    counts = f"{len(searched)} of {len(seeds)}", sum(searched), unimproved
    times = f"{statistics.median(seconds):.2f}", f"{max(seconds):.1f}"
    return [family, *counts, *times, f"{statistics.median(stretches):.2f}" if stretches else ""], failures


def main() -> None:
    parser = argparse.ArgumentParser(description="Plan random missions with the default settings.")
    parser.add_argument("--family", nargs="+", choices=FAMILIES, default=["scattered", "corridors"])
    parser.add_argument("--count", type=int, default=200, help="missions of each family")
    parser.add_argument("--seed", type=int, default=0, help="of the first mission; the others follow it")
    parser.add_argument("--solver", choices=SOLVERS, default="md-ddp")
    options = parser.parse_args()
    if options.count < 1 or options.seed < 0:
        parser.error("--count must be at least 1, and --seed at least 0")

    robodeploy.plan("doorway", options.solver)  # loads the compiled kernels, which no mission should pay for
    seeds = range(options.seed, options.seed + options.count)
    results = [measure(name, seeds, options.solver) for name in options.family]
    header = ["family", "certified", "needed the search", "the search's own plan", "median, s", "worst, s"]
    table([*header, "median duration over its bound"], (row for row, _ in results))
    print("", *(failure for _, failures in results for failure in failures), sep="\n")


if __name__ == "__main__":
    main()
