"""Plans over MPI ranks: the difference from one process, and the bytes that a rank sends in an iteration.

python -m benchmarks.traffic

A formation's cars are listed column by column here, so that every border between ranks cuts every row. In the
built-in order the borders fall between rows that never meet, and nothing is sent.
"""

from __future__ import annotations

import math
import os
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

import robodeploy

from .child import table

MPIEXEC = str(Path(sys.executable).with_name("mpiexec"))
CASES = (
    ("swap", "md-ddp"),
    ("car-formation-64", "nd-ddp"),
    ("car-formation-256", "md-ddp"),
    ("car-formation-1024", "md-ddp"),
)
PROJECTED = 100_000


def by_column(mission: robodeploy.Mission) -> robodeploy.Mission:
    order = np.argsort(mission.starts[:, 0], kind="stable")
    places = np.argsort(order).tolist()
    robots = [mission.robots[i] for i in order]
    return mission.replace(
        robots=[replace(robot, links=[places[j] for j in robot.links]) for robot in robots]
    )


def over_ranks(mission: robodeploy.Mission, solver: str, count: int) -> robodeploy.Plan:
    with tempfile.TemporaryDirectory() as folder:
        mission.save(Path(folder, "mission.toml"))
        command = [sys.executable, "-m", "robodeploy", "plan", "mission.toml", "--solver", solver]
        subprocess.run(
            [MPIEXEC, "-n", str(count), *command, "-o", "plan.npz"],
            cwd=folder,
            env={**os.environ, "NUMBA_NUM_THREADS": "1"},
            stdout=sys.stderr,
            check=True,
        )
        return robodeploy.load_plan(Path(folder, "plan.npz"))


def main() -> None:
    rows = []
    for name, solver in CASES:
        mission = robodeploy.load_mission(name)
        mission = by_column(mission) if "formation" in name else mission
        alone = robodeploy.plan(mission, solver)
        for count in (2, 4):
            plan = over_ranks(mission, solver, count)
            difference = max(np.abs(plan.states - alone.states).max(), np.abs(plan.gains - alone.gains).max())
            sent = [each["bytes_per_iteration"] for each in plan.statistics["ranks"]]
            partners = max(len(each["partners"]) for each in plan.statistics["ranks"])
            kilobytes = ", ".join(f"{each / 1e3:.0f}" for each in sent)
            rows.append([name, solver, count, f"{difference:g}", kilobytes, partners])
    table(["mission", "solver", "ranks", "largest difference", "kB a rank and iteration", "partners"], rows)

    each = max(sent) / math.sqrt(len(mission.robots)) / mission.steps
    side = math.sqrt(PROJECTED)
    print(
        f"\nIn the last run, a rank between two others sends {each:.0f} bytes for each row and step.\n"
        f"Projection, not a measurement: {PROJECTED:,} cars over {12.5 * side:.0f} steps would take "
        f"{each * side * 12.5 * side / 1e6:.0f} MB a rank and iteration."
    )


if __name__ == "__main__":
    main()
