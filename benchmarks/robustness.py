"""How the three policies fare under the default disturbances: tables of docs/reference/compare.md.

Run as `python -m benchmarks.robustness [MISSION ...]`. It takes about ten minutes of one core.
"""

from __future__ import annotations

import sys
import tempfile
from collections.abc import Iterable
from itertools import chain

import numpy as np

import robodeploy
from robodeploy.comparison import SWEEP, Comparison, Disturbances, PolicyResult
from robodeploy.comparison.trials import Trials
from robodeploy.comparison.wording import has_goals
from robodeploy.submit.record import ALIGN, MISSION, SETTLE
from robodeploy.submit.trace import read_traces
from robodeploy.upload import program_for
from robodeploy.upload.duration import expected_seconds

TASKS = ("swap", "intersection", "bottleneck", "formation")
EXPERIMENTS = ("delivery", "letters", "eight")
NAMES = {"open": "open loop", "paper": "the paper's law", "closed": "closed loop"}
TRIALS = 200
SEPARATE_RUNS = 3


def table(header: list[str], rows: Iterable[list[str]]) -> None:
    for cells in chain([header, ["---"] * len(header)], rows):
        print(f"| {' | '.join(cells)} |", flush=True)
    print(flush=True)


def percent(flags: np.ndarray) -> str:
    return f"{100 * flags.mean():.3g} %"


def policy_row(comparison: Comparison, result: PolicyResult) -> list[str]:
    low, high = result.to_dict()["success_interval"]
    return [
        comparison.name,
        NAMES[result.policy],
        f"{percent(result.success)} ({100 * low:.0f} to {100 * high:.0f})",
        *map(percent, (result.stop, result.collision)),
        *map(percent, (result.unguarded_success, result.unguarded_collision)),
        f"{1000 * result.closest_approach.min():.0f}",
        f"{1000 * np.median(result.tracking_error):.0f}",
        f"{1000 * np.median(result.goal_error):.0f}" if has_goals(comparison) else "",
        f"{result.expected_seconds:.0f}",
    ]


def duration_row(done: robodeploy.Run) -> list[str]:
    """The very main.py, run by itself in the simulator with imperfect robots, and timed by its own log."""
    runs = robodeploy.compare(done.upload.directory, trials=SEPARATE_RUNS, seed=1).script.runs
    traces = [read_traces(run.output.printed)[0] for run in runs]
    taken = [np.ptp(trace.seconds[np.isin(trace.phases, (MISSION, SETTLE))]) for trace in traces]
    formula = expected_seconds(program_for(done.plan, "closed"))
    figures = (done.plan.duration, done.expected_seconds, formula, np.median(taken))
    return [done.plan.mission.name, *(f"{seconds:.1f}" for seconds in figures), done.verdict.headline]


def dead_robot_row(comparison: Comparison) -> list[str]:
    """In each run one robot stops dead, at a random step of those in which the plan has it driving."""
    program = program_for(comparison.plan, "closed")
    driving = np.argwhere(np.abs(program.mission.controls[..., 0]) > 0.05)
    robots, steps = np.random.default_rng(0).choice(driving, TRIALS).T
    staged = Trials(program, Disturbances(), TRIALS, seed=2)
    staged.run_through(ALIGN)
    trials, deaths = staged.fork("closed"), np.full(TRIALS, -1)
    while not trials.pilot.through(MISSION):
        trials.step()
        dying = np.flatnonzero((deaths < 0) & (trials.pilot.task.clock >= steps))
        trials.plant.alive[robots[dying], dying] = False
        deaths[dying] = trials.pilot.tick + 1
    result = trials.result("closed", comparison.goal_tolerance)
    stops = trials.pilot.guard.stops
    errors = [abs(stop.tick - deaths[run]) for run, stop in stops.items() if stop.robots == (robots[run],)]
    counts = (result.collision.sum(), len(errors), sum(error <= 6 for error in errors))
    return [comparison.name, *(f"{count} of {TRIALS}" for count in counts)]


def main(sources: list[str]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        runs = [robodeploy.run(source, f"{folder}/{number}") for number, source in enumerate(sources)]
        header = [
            "mission",
            "plan",
            "`expected_seconds`",
            "the form's description",
            "separate runs",
            "verdict",
        ]
        table(header, map(duration_row, runs))
    comparisons = [each.comparison for each in runs]
    outcomes = ["success (95 % interval)", "safety stop", "collision"]
    outcomes += ["success, no stop", "collision, no stop"]
    measures = ["closest, mm", "tracking, mm", "goal, mm", "time, s"]
    table(
        ["mission", "policy", *outcomes, *measures],
        [policy_row(each, result) for each in comparisons for result in each.policies],
    )
    comparisons = [each for each in comparisons if each.name in TASKS]
    if not comparisons:
        return
    table(
        ["mission", "collisions", "the right robot named", "and its time within 0.2 s"],
        [dead_robot_row(each) for each in comparisons],
    )
    sweep = robodeploy.compare(comparisons[0].plan, trials=TRIALS // 2, sweep=SWEEP).sweep
    table(
        [f"{comparisons[0].name}, scale", *(f"{scale:g}" for scale in SWEEP)],
        [
            [name, *(percent(getattr(each, policy).success) for each in sweep)]
            for policy, name in NAMES.items()
        ],
    )


if __name__ == "__main__":
    main(sys.argv[1:] or [*TASKS, *EXPERIMENTS])
