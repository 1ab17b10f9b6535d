"""Packaged missions in a simulator, from many charger layouts: how the runs end, in simulated seconds.

Run as `python -m benchmarks.uploads CHECKOUT [MISSION ...]`. The defaults take about ten minutes of one core.
"""

from __future__ import annotations

import argparse
import sys
import tempfile

import numpy as np

import robodeploy
from robodeploy.submit.robot import wrap
from robodeploy.submit.trace import read_traces

MISSIONS = ("swap", "intersection", "bottleneck", "formation", "tight-start", "delivery", "letters", "eight")
COLUMNS = (
    "mission",
    "policy",
    "clean runs",
    "drive-in, s",
    "longest run, s",
    "form, s",
    "worst goal error, mm",
    "worst heading error, rad",
)


def row(plan: robodeploy.Plan, policy: str, checkout: str, layouts: int) -> list[str]:
    """A clean run has no error, and no warning but those that `package` gives about the form."""
    with tempfile.TemporaryDirectory() as folder:
        upload = robodeploy.package(plan, folder, policy)
        results = [robodeploy.validate(folder, rps=checkout, seed=seed) for seed in range(layouts)]
    clean = 0
    for seed, result in enumerate(results):
        faults = [*result.errors, *(each for each in result.warnings if each not in upload.warnings)]
        clean += not faults
        for fault in faults:
            print(f"{plan.mission.name}, {policy} loop, seed {seed}: {fault}", file=sys.stderr)
    ends = [trace.poses[-1] for result in results for trace in read_traces(result.log) if len(trace.poses)]
    errors = np.array(ends).reshape(-1, *plan.mission.goals.shape) - plan.mission.goals
    errors[:, ~np.array(plan.mission.has_goal)] = 0.0
    headed = [len(robot.goal or ()) > 2 for robot in plan.mission.robots]
    drive_ins = [result.drive_in or 0.0 for result in results]
    return [
        plan.mission.name,
        policy,
        f"{clean} of {layouts}",
        f"{min(drive_ins):.0f} to {max(drive_ins):.0f}",
        f"{max((result.drive_in or 0.0) + result.seconds for result in results):.0f}",
        str(upload.form.duration),
        f"{1000 * np.linalg.norm(errors[..., :2], axis=-1).max(initial=0):.1f}",
        f"{np.abs(wrap(errors[:, headed, 2])).max(initial=0):.3f}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkout", help="a checkout of the simulator")
    parser.add_argument("missions", nargs="*", default=MISSIONS)
    parser.add_argument("--closed", type=int, default=10, help="charger layouts in closed loop")
    parser.add_argument("--open", type=int, default=3, help="charger layouts in open loop")
    options = parser.parse_args()
    plans = [robodeploy.plan(mission) for mission in options.missions]
    print(f"| {' | '.join(COLUMNS)} |\n{'|---' * len(COLUMNS)}|")
    for plan in plans:
        for policy in ("closed", "open"):
            if layouts := getattr(options, policy):
                print(f"| {' | '.join(row(plan, policy, options.checkout, layouts))} |", flush=True)


if __name__ == "__main__":
    main()
