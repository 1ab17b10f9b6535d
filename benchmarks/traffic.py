"""Plans over MPI ranks: the difference from one process, and the bytes that a rank sends in an iteration.

python -m benchmarks.traffic [MISSION[:SOLVER]...]
"""

from __future__ import annotations

import math
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import robodeploy

from .child import table

MPIEXEC = str(Path(sys.executable).with_name("mpiexec"))
PROJECTED = 100_000


def over_ranks(name: str, solver: str, count: int) -> robodeploy.Plan:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "robodeploy", "plan", name, "--solver", solver, "-o", "plan.npz"]
        environment = {**os.environ, "NUMBA_NUM_THREADS": "1"}
        subprocess.run([MPIEXEC, "-n", str(count), *command], cwd=folder, env=environment, check=True)
        return robodeploy.load_plan(Path(folder, "plan.npz"))


def main() -> None:
    rows, borders = [], []
    for case in sys.argv[1:] or ["car-formation-256", "car-formation-1024", "car-formation-64:nd-ddp"]:
        name, _, solver = case.partition(":")
        alone = robodeploy.plan(name, solver or "md-ddp")
        for count in (2, 4):
            plan = over_ranks(name, alone.solver, count)
            difference = max(
                np.abs(getattr(plan, key) - getattr(alone, key)).max() for key in ("states", "gains")
            )
            ranks = plan.statistics["ranks"]
            sent = [f"{each['bytes_per_iteration'] / 1e3:.0f}" for each in ranks]
            rows.append(
                [
                    name,
                    plan.solver,
                    count,
                    f"{difference:g}",
                    ", ".join(sent),
                    max(len(each["partners"]) for each in ranks),
                ]
            )
        if name.startswith("car-formation") and plan.solver == "md-ddp":
            most = max(each["bytes_per_iteration"] for each in ranks)
            borders.append(most / math.sqrt(len(plan.controls)) / plan.mission.steps)
    table(
        ["mission", "solver", "ranks", "largest difference", "kB a rank and iteration", "most partners"], rows
    )
    if borders:
        side = math.sqrt(PROJECTED)
        print(
            f"\nA rank between two others sends {borders[-1]:.0f} bytes for each column and step.\n"
            f"Projection, not a measurement: {PROJECTED:,} cars over {12.5 * side:.0f} steps would take "
            f"{borders[-1] * side * 12.5 * side / 1e6:.0f} MB a rank and iteration."
        )


if __name__ == "__main__":
    main()
