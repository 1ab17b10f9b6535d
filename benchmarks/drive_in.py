"""Which initial poses the drive-in of simulator 2.1.0 reaches, and how fast, in simulated seconds.

Run as `python -m benchmarks.drive_in CHECKOUT`. It takes about five minutes of one core.
"""

from __future__ import annotations

import argparse
import contextlib
import importlib
import io
import math
import random
import sys
from collections.abc import Callable
from typing import Any

import numpy as np

from robodeploy.submit.robot import TIME_STEP, Floats
from robodeploy.upload.staging import DIRECT_REGION, DIRECT_SPACING, grid, staging_poses
from robodeploy.validation.simulator import find_simulator

CUT_OFF = 200
Layout = Callable[[np.random.Generator], Floats]


class CutOffError(Exception):
    pass


def turned(positions: Floats, heading: float | None = None) -> Layout:
    """These positions in a random order, with one heading or with random ones."""

    def layout(generator: np.random.Generator) -> Floats:
        headings = generator.uniform(-np.pi, np.pi, len(positions))
        if heading is not None:
            headings[:] = heading
        return np.column_stack([generator.permutation(positions), headings])

    return layout


def scattered(robots: int, spacing: float) -> Layout:
    def layout(generator: np.random.Generator) -> Floats:
        kept: list[Floats] = []
        while len(kept) < robots:
            kept = []
            for position in generator.uniform(-1, 1, (1000, 2)) * DIRECT_REGION:
                if all(math.dist(position, other) >= spacing for other in kept):
                    kept.append(position)
        return turned(np.array(kept[:robots]))(generator)

    return layout


def staged(robots: int) -> Layout:
    return lambda generator: staging_poses(scattered(robots, 0.2)(generator))


def ring(_: np.random.Generator) -> Floats:
    angles = np.arange(12) * np.pi / 6
    return np.column_stack([0.8 * np.cos(angles), 0.8 * np.sin(angles), angles - np.pi])


STUDY: list[tuple[str, Layout, int]] = [
    ("3 x 2 grid at 0.30 m, one heading", turned(grid(3, 2, 0.3, 0.3), 0.0), 3),
    ("3 x 2 grid at 0.35 m, one heading", turned(grid(3, 2, 0.35, 0.35), 0.0), 5),
    ("3 x 2 grid at 0.35 m", turned(grid(3, 2, 0.35, 0.35)), 5),
    ("3 x 2 grid at 0.40 m", turned(grid(3, 2, 0.4, 0.4)), 6),
    ("3 x 2 grid at 0.50 m", turned(grid(3, 2, 0.5, 0.5)), 8),
    ("6 in a row at 0.50 m, 0.1 m from a wall", turned(grid(6, 1, 0.5, 0) + np.array([0, 0.9])), 6),
    ("12 on a circle, 0.41 m apart, facing in", ring, 4),
    ("8 scattered, 0.5 m or more apart", scattered(8, DIRECT_SPACING), 8),
    ("15 scattered, 0.5 m or more apart", scattered(15, DIRECT_SPACING), 4),
    ("staging for 4", staged(4), 10),
    ("staging for 15", staged(15), 5),
    ("staging for 20", staged(20), 5),
]


def drive_in(simulator: Any, poses: Floats, seed: int) -> float:
    """Seconds until the hand-over, infinite past the cut-off."""

    class Timed(simulator):
        def step(self) -> None:
            super().step()
            if self._iteration * TIME_STEP > CUT_OFF:
                raise CutOffError

    random.seed(seed)
    np.random.seed(seed)
    with contextlib.suppress(CutOffError), contextlib.redirect_stdout(io.StringIO()):
        ready = Timed(number_of_robots=len(poses), initial_conditions=poses.T, sim_in_real_time=False)
        return ready._iteration * TIME_STEP
    return math.inf


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkout", help="a checkout of simulator 2.1.0")
    parser.add_argument("--repeat", type=int, default=1, help="multiplies the number of runs")
    options = parser.parse_args()
    found = find_simulator(options.checkout)
    if not found.current:
        parser.error(f"the {found.name} simulator has no drive-in")
    sys.path.insert(0, str(found.checkout))
    simulator = importlib.import_module("rps.robotarium").Robotarium

    print(f"| initial poses | reached in {CUT_OFF} s | median, s | slowest, s |\n|---|---|---|---|")
    for name, layout, runs in STUDY:
        seeds = range(runs * options.repeat)
        times = [drive_in(simulator, layout(np.random.default_rng(seed)), seed) for seed in seeds]
        reached = [time for time in times if time < math.inf]
        figures = f"{np.median(reached):.0f} | {max(reached):.0f}" if reached else " | "
        print(f"| {name} | {len(reached)} of {len(times)} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
