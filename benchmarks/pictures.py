"""How long a plan's picture, animation and report take, and how large they are.

python -m benchmarks.pictures [MISSION | PLAN ...]
"""

from __future__ import annotations

import argparse
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import robodeploy


def measured(write: Callable[[], object], path: Path) -> str:
    began = time.perf_counter()
    write()
    return f"{time.perf_counter() - began:.1f} s, {path.stat().st_size / 1e6:.2f} MB"


def main() -> None:
    parser = argparse.ArgumentParser(description="Time the pictures and the report.")
    parser.add_argument(
        "subjects", nargs="*", default=["swap", "car-formation-256"], help="missions or plan files"
    )
    subjects = parser.parse_args().subjects
    print("| mission | PNG | GIF | report |\n|---|---|---|---|")
    for subject in subjects:
        plan = robodeploy.load_plan(subject) if subject.endswith(".npz") else robodeploy.plan(subject)
        with tempfile.TemporaryDirectory() as folder:
            pictures = (Path(folder, "plan.png"), Path(folder, "plan.gif"))
            cells = [measured(partial(robodeploy.show, plan, path), path) for path in pictures]
            cells.append(
                measured(partial(robodeploy.write_report, folder, plan=plan), Path(folder, "report.html"))
            )
        print(f"| {plan.mission.name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
