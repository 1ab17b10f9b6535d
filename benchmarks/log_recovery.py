"""How well `analyze` recovers known lags, dead bands and gains from the logs of simulated runs.

python -m benchmarks.log_recovery [--runs N]
"""

from __future__ import annotations

import argparse
import itertools
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

import robodeploy
from robodeploy.comparison.disturbances import FITTED, RobotEstimate
from robodeploy.comparison.rehearsal import simulated_log
from robodeploy.solvers.models import Array
from robodeploy.submit.program import Program
from robodeploy.upload import program_for

TASKS = ("swap", "intersection", "bottleneck", "formation")
# The range from which each robot's value is drawn, and the factor and unit in which its error is given.
EFFECTS = {
    "delay": (0.05, 0.30, 1000, "ms"),
    "time_constant": (0.05, 0.30, 1000, "ms"),
    "turn_delay": (0.05, 0.30, 1000, "ms"),
    "turn_time_constant": (0.05, 0.30, 1000, "ms"),
    "dead_speed": (0.002, 0.015, 1000, "mm/s"),
    "dead_turn_rate": (0.05, 0.30, 1000, "mrad/s"),
    "speed_gain": (0.92, 1.03, 100, "%"),
    "turn_gain": (0.92, 1.06, 100, "%"),
}
TESTBEDS = {
    "fitted": FITTED,
    "noisiest": replace(robodeploy.Disturbances(), position_noise=0.00075, heading_noise=0.006),
}


def errors(program: Program, testbed: robodeploy.Disturbances, seed: int, log: Path) -> Array:
    """(M, effects), NaN where there is no estimate."""
    low, high, factors = np.array([effect[:3] for effect in EFFECTS.values()]).T
    truth = np.random.default_rng(seed).uniform(low, high, (program.robots, len(EFFECTS)))
    robots = tuple(RobotEstimate(**dict(zip(EFFECTS, robot, strict=True))) for robot in truth)
    log.write_text(simulated_log(program, replace(testbed, robots=robots), seed))
    responses = robodeploy.analyze(log).runs[0].responses
    found = np.array([[getattr(each, name) for name in EFFECTS] for each in responses], dtype=float)
    return np.asarray(abs(found - truth) * factors)


def main() -> None:
    parser = argparse.ArgumentParser(description="Recover known lags, dead bands and gains from logs.")
    parser.add_argument("--runs", type=int, default=1, help="of each task, policy and testbed")
    runs = range(parser.parse_args().runs)
    plans = [robodeploy.plan(task) for task in TASKS]
    programs = [program_for(plan, policy) for plan in plans for policy in ("closed", "open")]
    seeds = itertools.count()
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "log.txt")
        found = [
            np.vstack([errors(program, testbed, next(seeds), log) for program in programs for _ in runs])
            for testbed in TESTBEDS.values()
        ]
    print("| effect | set to |", *(f"{name}: estimates | median | worst |" for name in TESTBEDS))
    print("|---|---|" + "---|" * 3 * len(TESTBEDS))
    for column, (name, (low, high, _, unit)) in enumerate(EFFECTS.items()):
        cells = []
        for each in (table[:, column] for table in found):
            count = f"{np.isfinite(each).sum()} of {len(each)}"
            cells.append(f"{count} | {np.nanmedian(each):.2g} | {np.nanmax(each):.2g} {unit} |")
        print(f"| `{name}` | {low:g} to {high:g} |", *cells)


if __name__ == "__main__":
    main()
