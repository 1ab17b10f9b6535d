"""How long simulated robots with radio gaps take to get to their next starts, and whether they always do.

Run as `python -m benchmarks.transit`.
"""

from __future__ import annotations

import argparse
import math

import numpy as np

from robodeploy.submit.keepout import Keepout
from robodeploy.submit.robot import Floats
from robodeploy.submit.transit import Transit

from .safety_scenes import ARENA, Scenes, jammed, ring, scattered, team_limits

SPACING = 0.24


def layouts(random: np.random.Generator, robots: int) -> dict[str, Floats]:
    """Targets (3, M) that are as close as they may be."""
    rows, columns = np.divmod(np.arange(robots), math.ceil(math.sqrt(robots)))
    return {
        "random": scattered(random, robots, Keepout(ARENA), SPACING),
        "grid in a corner": np.array([1.5 - SPACING * columns, 0.9 - SPACING * rows, 0.0 * rows]),
        "ring": ring(robots, SPACING / 2 / math.sin(math.pi / robots)),
    }


def transit_times(scenes: Scenes, targets: Floats) -> Floats:
    """The seconds of each run; infinite where the phase expired."""
    phase = Transit(targets.T, scenes.limits, len(scenes.seconds))
    times = scenes.seconds
    while not phase.done.all():
        times = np.where(phase.done, times, scenes.seconds)
        scenes.send(phase.command(scenes.tracker))
    return np.where(phase.expired, np.inf, times)


def mixed_starts(random: np.random.Generator, targets: Floats, runs: int) -> Floats:
    """In turn: scattered, jammed together, and on each other's targets."""
    robots = targets.shape[1]
    kinds = (
        lambda: scattered(random, robots, Keepout()),
        lambda: jammed(random, robots),
        lambda: random.permutation(targets, axis=1),
    )
    return np.stack([kinds[run % 3]() for run in range(runs)], axis=-1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=30, help="for each team size and layout")
    parser.add_argument("--teams", type=int, nargs="+", default=[4, 8, 12, 16, 20])
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    print("| robots | arrived | median, s | 99th percentile, s | collided or left |\n|---|---|---|---|---|")
    for robots in options.teams:
        random = np.random.default_rng([options.seed, robots])
        times, harmed = [], 0
        for targets in layouts(random, robots).values():
            starts = mixed_starts(random, targets, options.runs)
            scenes = Scenes(starts, team_limits(robots), Keepout(), int(random.integers(1 << 30)))
            times += transit_times(scenes, targets).tolist()
            harmed += (np.minimum(scenes.least_gap, scenes.least_margin) <= 0).sum()
        median, slow = np.quantile(times, [0.5, 0.99], method="higher")
        arrived = f"{np.isfinite(times).sum()} of {len(times)}"
        print(f"| {robots} | {arrived} | {median:.0f} | {slow:.0f} | {harmed} |", flush=True)


if __name__ == "__main__":
    main()
