"""Whole commands, from start to exit, beside an empty Python process: python -m benchmarks.startup"""

from __future__ import annotations

import os
import statistics
import subprocess
import sys
import tempfile
import time

from .child import table

COMMAND = [sys.executable, "-m", "robodeploy"]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        environment = {**os.environ, "NUMBA_CACHE_DIR": folder}

        def seconds(command: list[str], repeats: int) -> float:
            times = []
            for _ in range(repeats):
                began = time.perf_counter()
                subprocess.run(command, cwd=folder, env=environment, capture_output=True, check=True)
                times.append(time.perf_counter() - began)
            return statistics.median(times)

        results = {
            "`python -c pass`": seconds([sys.executable, "-c", "pass"], 9),
            "`robodeploy --help`": seconds([*COMMAND, "--help"], 9),
            "`robodeploy plan swap`, the first time": seconds([*COMMAND, "plan", "swap"], 1),
            "`robodeploy plan swap`": seconds([*COMMAND, "plan", "swap"], 5),
            "`robodeploy run swap`": seconds([*COMMAND, "run", "swap"], 3),
            "`robodeploy compare` on it, 200 trials": seconds([*COMMAND, "compare", "out/swap/plan.npz"], 1),
        }
    empty = next(iter(results.values()))
    rows = ([name, f"{value:.2f}", f"{value / empty:.0f}"] for name, value in results.items())
    table(["command", "seconds", "over an empty process"], rows)


if __name__ == "__main__":
    main()
