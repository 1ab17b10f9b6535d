"""Whole studies on robots simulated as they were fitted: the figures of docs/reference/runtime.md on studies.

Run as `python -m benchmarks.studies [starts] [speed]`. It takes about three minutes of one core.
"""

from __future__ import annotations

import sys
import time

import numpy as np

import robodeploy
from benchmarks.robustness import table
from robodeploy.comparison.disturbances import FITTED
from robodeploy.comparison.plant import Plant
from robodeploy.comparison.scores import Scores, worst_distances
from robodeploy.submit.pilot import Pilot
from robodeploy.submit.record import MISSION, REST
from robodeploy.submit.robot import COLLISION_DISTANCE, Flags, Floats
from robodeploy.submit.transit import Transit
from robodeploy.upload.schedule import studies_for

RUNS = 100


class Halting(Pilot):
    """Halts each run at its safety stop, as main.py does with its one."""

    def _guarded(self, commands: Floats, busy: Flags) -> Floats:
        return super()._guarded(commands, busy) * ~self.guard.stopped


def starts() -> None:
    """`swap-study`, trial after trial from the hand-over on, in all runs side by side."""
    plan = robodeploy.plan("swap-study")
    (study,) = studies_for([plan.mission], [plan], "closed", seed=0)
    plant, scores = Plant(study.staging, FITTED, RUNS, seed=0), Scores(study.programs[0].mission, RUNS)
    pilot, rows, placed, seconds = None, [], np.ones(RUNS, bool), np.zeros(RUNS)
    for trial in study.trials:
        program = study.program_of(trial)
        pilot = Halting(program, RUNS, earlier=pilot, transit=Transit(program.staging, program.limits, RUNS))
        staging = np.zeros(RUNS)
        while not pilot.through(REST):
            began, poses = plant.seconds, plant.poses
            plant.step(pilot.step(plant.measure(), began))
            scores.add_step(plant.poses)
            passed = (plant.seconds - began) * ~(pilot.task.done | pilot.guard.stopped)
            seconds += passed
            staging += passed * (pilot.phase < MISSION)
            if pilot.tick == pilot.began.get(MISSION):
                errors = worst_distances(poses[:2] - pilot.starts[:2])
        placed &= errors <= 0.01
        figures = ((errors <= 0.01).sum(), 1000 * errors.max(), pilot.guard.stopped.sum())
        rows.append([trial.policy, *(f"{x:.3g}" for x in (*figures, np.median(staging), staging.max()))])
    scores.settle()
    header = ["loop", "start within 10 mm", "worst, mm", "safety stops", "staging, median s", "longest, s"]
    table(header, rows)
    collided = (scores.closest_noses <= COLLISION_DISTANCE**2).sum()
    print(f"Of {RUNS} runs, {placed.sum()} start every trial within 10 mm, and {collided} collide.")
    print(
        f"They take {np.median(seconds):.0f} s, at most {seconds.max():.0f}; the form has {study.duration}."
    )


def speed() -> None:
    began = time.perf_counter()
    results = robodeploy.compare("coverage", trials=50)
    print(f"{len(results.trials)} trials of coverage take {time.perf_counter() - began:.0f} s.")


if __name__ == "__main__":
    for part in sys.argv[1:] or ("starts", "speed"):
        {"starts": starts, "speed": speed}[part]()
