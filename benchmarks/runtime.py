"""The time of one pass of the uploaded loop, the sizes of main.py and its log, and the time of `compare`.

Run as `python -m benchmarks.runtime`.
"""

from __future__ import annotations

import time

import numpy as np

import robodeploy
from robodeploy.comparison import Disturbances
from robodeploy.comparison.rehearsal import SimulatedTestbed
from robodeploy.submit.experiment import Experiment
from robodeploy.submit.robot import TIME_STEP
from robodeploy.upload import program_for
from robodeploy.upload.script import script_for


class TimedTestbed(SimulatedTestbed):
    """Times all that happens between handing out the poses and the next step."""

    passes: list[float]

    def get_poses(self) -> np.ndarray:
        poses = super().get_poses()
        self._began = time.perf_counter()
        return poses

    def step(self) -> None:
        self.passes.append(time.perf_counter() - self._began)
        super().step()


def main() -> None:
    program = program_for(robodeploy.plan("formation"), "closed")
    testbed, lines = TimedTestbed(program, Disturbances(), seed=0), []
    testbed.passes = []
    Experiment(program, lines.append, time.perf_counter).conduct(lambda: testbed)

    print("| what | measured |\n|---|---|")
    for name, share in (("median", 50), ("99th percentile", 99)):
        seconds = np.percentile(testbed.passes, share)
        measured = f"{1000 * seconds:.2f} ms, {seconds / TIME_STEP:.1%} of a tick"
        print(
            f"| one pass of the loop for {program.robots} robots, recording included, {name} | {measured} |"
        )
    print(f"| main.py of `formation` | {len(script_for(program)) / 1000:.0f} kB |")
    print(f"| its log, on noisy robots | {sum(len(line) + 1 for line in lines) / 1000:.0f} kB |")

    plan = robodeploy.plan("swap")
    program_for(plan, "closed")
    for trials in (40, 200):
        began = time.perf_counter()
        robodeploy.compare(plan, trials=trials)
        print(f"| {trials} runs of three policies on `swap` | {time.perf_counter() - began:.1f} s |")


if __name__ == "__main__":
    main()
