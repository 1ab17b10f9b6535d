"""The certificate's and the impossibility check's time as the team grows: python -m benchmarks.certificate"""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from functools import partial

import numpy as np

from robodeploy import Mission, Obstacle, Robot, Waypoint, certify, load_mission
from robodeploy.mission.feasibility import refuse_impossible


def grid_of_cars(count: int) -> Mission:
    """A square of cars that drives 800 steps through an obstacle for every eight of them."""
    side, rng = math.isqrt(count), np.random.default_rng(0)
    robots = [Robot((-i, j, 0), (2 * side + 4 - i, j)) for i in range(side) for j in range(side)]
    centers = rng.uniform((2, 0), (side + 2, side), (count // 8, 2))
    return Mission(robots, [Obstacle(center, radius=0.1) for center in centers], model="car", steps=800)


def forwards(mission: Mission) -> np.ndarray:
    mean = (0.1 if mission.dynamics.differential else 1, 0)
    return np.random.default_rng(0).normal(mean, 0.002, (len(mission.robots), mission.steps, 2))


def circling(controls: np.ndarray) -> Mission:
    """Each robot has to follow the path that these controls drive, given at every tenth step."""
    starts = [(2.0 * robot, 0.0, 0.0) for robot in range(len(controls))]
    settings = {"steps": controls.shape[1], "arena": {"x": (-99, 99), "y": (-99, 99)}}
    states, _ = certify(Mission([Robot(start, start) for start in starts], **settings), controls)
    return Mission([Robot(each[0], waypoints=[Waypoint(path=each[::10, :2])]) for each in states], **settings)


def seconds(work: Callable[[], object]) -> float:
    times = []
    for _ in range(3):
        began = time.process_time()
        work()
        times.append(time.process_time() - began)
    return min(times)


def main() -> None:
    print("| mission | robots | obstacles | certificate, ms | per robot step, ns | refusal check, ms |")
    print("|---|---|---|---|---|---|")
    tasks = [(name, load_mission(name)) for name in ("swap", "intersection", "bottleneck", "formation")]
    tasks += [("grid of cars", grid_of_cars(count)) for count in (256, 1024, 4096)]
    laps = np.tile([0.1, 0.2], (16, 15_000, 1))
    runs = [(name, mission, forwards(mission)) for name, mission in tasks]
    for name, mission, controls in [*runs, ("paths of eight minutes", circling(laps), laps)]:
        robots = len(mission.robots)
        judging, refusing = (
            seconds(partial(certify, mission, controls)),
            seconds(partial(refuse_impossible, mission)),
        )
        print(
            f"| {name} | {robots} | {len(mission.obstacles)} | {1e3 * judging:.1f} "
            f"| {1e9 * judging / robots / mission.steps:.0f} | {1e3 * refusing:.1f} |"
        )


if __name__ == "__main__":
    main()
