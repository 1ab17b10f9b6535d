"""Plans over MPI ranks: the difference from one process, and the bytes that a rank sends in an iteration.

python -m benchmarks.traffic
"""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import robodeploy

from .child import table

MPIEXEC = str(Path(sys.executable).with_name("mpiexec"))
CASES = (
    ("swap", "md-ddp"),
    ("car-squeeze-64", "nd-ddp"),
    ("crowd-256", "md-ddp"),
    ("car-squeeze-1024", "md-ddp"),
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
        alone = robodeploy.plan(mission, solver)
        for count in (2, 4):
            plan = over_ranks(mission, solver, count)
            difference = max(np.abs(plan.states - alone.states).max(), np.abs(plan.gains - alone.gains).max())
            sent = [each["bytes_per_iteration"] for each in plan.statistics["ranks"]]
            partners = max(len(each["partners"]) for each in plan.statistics["ranks"])
            kilobytes = ", ".join(f"{each / 1e3:.0f}" for each in sent)
            rows.append([name, solver, count, f"{difference:g}", kilobytes, partners])
    table(["mission", "solver", "ranks", "largest difference", "kB a rank and iteration", "partners"], rows)


if __name__ == "__main__":
    main()
