"""How well `analyze` recovers known lags and gains from the logs of simulated runs.

python -m benchmarks.log_recovery [--runs N]
"""

from __future__ import annotations

import argparse
import itertools
import tempfile
from pathlib import Path

import numpy as np

import robodeploy
from robodeploy.comparison.disturbances import RobotEstimate
from robodeploy.comparison.rehearsal import simulated_log
from robodeploy.solvers.models import Array
from robodeploy.submit.program import Program
from robodeploy.upload import program_for

TASKS = ("swap", "intersection", "bottleneck", "formation")
LOW, HIGH = (0.20, 0.92, 0.92), (0.33, 1.03, 1.06)  # lag, speed gain and turn gain


def errors(program: Program, lag_model: str, seed: int, log: Path) -> Array:
    """(M, 3): the lag's error in milliseconds and the gains' in per cent; NaN where there is no estimate."""
    truth = np.random.default_rng(seed).uniform(LOW, HIGH, (program.robots, 3))
    disturbances = robodeploy.Disturbances(
        lag_model=lag_model,
        robots=tuple(RobotEstimate(*robot) for robot in truth),
        position_noise=0.00075,
        heading_noise=0.006,
    )
    log.write_text(simulated_log(program, disturbances, seed))
    responses = robodeploy.analyze(log).runs[0].responses
    found = np.array([(each.lag, each.speed_gain, each.turn_gain) for each in responses], dtype=float)
    return abs(found - truth) * np.column_stack([np.full(len(truth), 1000.0), 100 / truth[:, 1:]])


def main() -> None:
    parser = argparse.ArgumentParser(description="Recover known lags and gains from simulated logs.")
    parser.add_argument("--runs", type=int, default=2, help="of each task, policy and kind of lag")
    runs = range(parser.parse_args().runs)
    plans = [robodeploy.plan(task) for task in TASKS]
    print("| policy | lag as | robots | with all three estimates | lag | speed gain | turn gain |")
    print("|---|---|---|---|---|---|---|")
    seeds = itertools.count()
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "log.txt")
        for policy, model in itertools.product(("closed", "open"), ("delay", "first-order")):
            programs = [program_for(plan, policy) for plan in plans]
            found = np.vstack([errors(each, model, next(seeds), log) for each in programs for _ in runs])
            lag, speed, turn = np.nanmax(found, axis=0)
            counts = f"{len(found)} | {np.isfinite(found).all(axis=1).sum()}"
            print(
                f"| {policy} | {model} | {counts} | {lag:.0f} ms | {speed:.2f} % | {turn:.2f} % |", flush=True
            )


if __name__ == "__main__":
    main()
