"""Open crowds, each in a process of its own: python -m benchmarks.crowds [densities] [growth] [ranks]"""

from __future__ import annotations

import argparse
import itertools
import json
import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from .child import measure, table

AREAS = (0.15, 0.25, 0.5, 1.0)


def density_rows(counts: list[int], seeds: int) -> Iterator[list[object]]:
    for count, area in itertools.product(counts, AREAS):
        runs = [measure(f"crowd-{count}-{area}-{seed}", limit=None) for seed in range(seeds)]
        good = [run for run in runs if run["ok"]]
        searched = sum(run["searched"] for run in good)
        seconds = [run["seconds"] for run in good] or [float("nan")]
        times = f"{statistics.median(seconds):.1f}", f"{max(seconds):.1f}"
        yield [count, area, f"{len(good)} of {len(runs)}", searched, *times]


def growth_rows() -> Iterator[list[object]]:
    """Memory is the peak less that of a run with 64 robots."""
    idle, first = measure("crowd-64")["megabytes"], None
    for count in (256, 1024, 2048):
        run = measure(f"crowd-{count}", repeats=3 if count == 256 else 1)
        each = 1e6 * run["seconds"] / run["size"]
        first = first or each
        memory = f"{run['megabytes']:.0f}", f"{2**20 * (run['megabytes'] - idle) / run['size']:.0f}"
        yield [
            count,
            run["ok"],
            f"{run['seconds']:.1f}",
            run["iterations"],
            f"{each:.1f} ({each / first:.2f})",
            *memory,
        ]


def rank_rows() -> Iterator[list[object]]:
    first = None
    for ranks in (1, 2):
        with tempfile.TemporaryDirectory() as folder:
            launch = [str(Path(sys.executable).with_name("mpiexec")), "-n", str(ranks), sys.executable]
            command = [*launch, "-m", "robodeploy", "plan", "crowd-1024", "-o", "plan.npz", "--json"]
            environment = {**os.environ, "NUMBA_NUM_THREADS": "1"}
            result = json.loads(subprocess.check_output(command, cwd=folder, env=environment))
        first = first or result
        speed = f"{result['seconds']:.1f}", f"{first['seconds'] / result['seconds']:.2f}"
        yield [ranks, *speed, all(result[key] == first[key] for key in ("ok", "cost", "arrivals"))]


def main() -> None:
    parser = argparse.ArgumentParser(description="Open crowds.")
    parser.add_argument("parts", nargs="*", default=["densities", "growth", "ranks"])
    parser.add_argument("--counts", type=int, nargs="+", default=[256, 512, 1024])
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    if "densities" in options.parts:
        header = ["robots", "m² each", "certified", "needed the search", "median, s", "worst, s"]
        table(header, density_rows(options.counts, options.seeds))
    if "growth" in options.parts:
        header = ["robots", "certified", "seconds", "iterations", "µs an agent and step (growth)", "peak MB"]
        table([*header, "bytes an agent and step"], growth_rows())
    if "ranks" in options.parts:
        table(["ranks of one thread", "seconds", "speed-up", "the same plan"], rank_rows())


if __name__ == "__main__":
    main()
