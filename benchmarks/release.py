"""Time and cost beside another install of robodeploy, mission by mission in turn.

python -m benchmarks.release PYTHON [MISSION...] [--random N] [--threads N]

PYTHON is the other install's interpreter. Without missions it takes all that both have built in.
"""

from __future__ import annotations

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from typing import Any

from .child import table
from .families import corridors, scattered

WORKER = """
import json, logging, sys, time
import robodeploy
logging.disable(logging.WARNING)
loaded, first = set(), {"unicycle": "doorway", "car": "car-swap-24", "quadrotor": "drone-gate-12"}
for line in sys.stdin:
    given = json.loads(line)
    try:
        mission = (robodeploy.load_mission if isinstance(given, str) else robodeploy.Mission.from_dict)(given)
        if mission.model not in loaded:
            loaded.add(mission.model)
            robodeploy.plan(first[mission.model])
        began = time.perf_counter()
        plan = robodeploy.plan(mission)
        print(json.dumps([time.perf_counter() - began, plan.cost]), flush=True)
        del plan
    except robodeploy.RobodeployError:
        print("null", flush=True)
"""


def main() -> None:
    parser = argparse.ArgumentParser(description="Time and cost beside another install.")
    parser.add_argument("python")
    parser.add_argument("missions", nargs="*")
    parser.add_argument("--random", type=int, default=200, help="missions of each of the two families")
    parser.add_argument("--threads", default=str(os.cpu_count()))
    options = parser.parse_args()
    with ExitStack() as stack:
        place = {
            "cwd": stack.enter_context(tempfile.TemporaryDirectory()),
            "env": {**os.environ, "NUMBA_NUM_THREADS": options.threads},
        }
        pythons = [os.path.abspath(options.python), sys.executable]
        listed = subprocess.check_output([pythons[0], "-m", "robodeploy", "missions", "--json"], **place)
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
        workers = [
            stack.enter_context(subprocess.Popen([each, "-c", WORKER], **pipes, **place)) for each in pythons
        ]
        everything: list[Any] = []

        def once(worker: Any, mission: Any) -> Any:
            print(json.dumps(mission), file=worker.stdin)
            return json.loads(worker.stdout.readline())

        def pair(mission: Any) -> list[Any]:
            """The two take turns, so that a change in the machine's speed reaches both. Medians."""
            turns = [[once(worker, mission) for worker in workers]]
            if not all(turns[0]):
                return turns[0]
            repeats = min(24, int(4 / turns[0][0][0])) if isinstance(mission, str) else 0
            turns += [[once(worker, mission) for worker in workers] for _ in range(repeats)]
            return [sorted(own)[len(own) // 2] for own in zip(*turns, strict=True)]

        def row(name: str, missions: list[Any]) -> list[object]:
            pairs = [pair(mission) for mission in missions]
            everything.extend(pairs)
            return summary(name, pairs)

        def rows() -> Any:
            for name in options.missions or [each["name"] for each in json.loads(listed)["missions"]]:
                yield row(name, [name])
            for family in (scattered, corridors) if options.random else ():
                yield row(family.__name__, [family(seed) for seed in range(options.random)])
            yield summary("all", everything)

        table(["mission", "certified", "its seconds", "ours", "speed-up", "cost against its"], rows())


def summary(name: str, pairs: list[Any]) -> list[object]:
    """Geometric means over the missions that both certified."""
    certified = f"{sum(bool(ours) for _, ours in pairs)} of {len(pairs)}"
    both = [(*theirs, *ours) for theirs, ours in pairs if theirs and ours]
    if not both:
        return [name, certified, "", "", "", ""]
    before, their_cost, now, cost = map(statistics.geometric_mean, zip(*both, strict=True))
    return [
        name,
        certified,
        f"{before:.3g}",
        f"{now:.3g}",
        f"{before / now:.2f}",
        f"{cost / their_cost - 1:+.2%}",
    ]


if __name__ == "__main__":
    main()
