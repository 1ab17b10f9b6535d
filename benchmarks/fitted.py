"""The closed loop on fitted simulated robots, without and with radio gaps: docs/reference/compare.md.

Run as `python -m benchmarks.fitted [MISSION | PLAN | FAMILY ...]`. A family is tours, shows or curves, and
gives its first 10 missions 20 runs each. It takes about a quarter of an hour of one core.
"""

from __future__ import annotations

import functools
import sys
from dataclasses import replace

import numpy as np

import robodeploy
from benchmarks import experiments
from benchmarks.robustness import EXPERIMENTS, TASKS, TRIALS, table
from robodeploy.comparison import Disturbances, PolicyResult
from robodeploy.comparison.disturbances import FITTED
from robodeploy.comparison.monte_carlo import goal_tolerance
from robodeploy.comparison.trials import Trials
from robodeploy.submit.program import Program
from robodeploy.upload import program_for

FAMILIES = {each.__name__: each for each in (experiments.tours, experiments.shows, experiments.curves)}
MISSIONS = 10
GAPS = replace(FITTED, gap_rate=1 / 8)
HEADER = [
    *(
        "mission",
        "succeed",
        "collide",
        "a phase timed out",
        "tracking, median and 95 %, mm",
        "plan, s",
        "run, s",
    ),
    *("with gaps: complete", "of them late", "collide", "least margin, mm", "run, s"),
]


def programs_of(source: str) -> list[Program]:
    if source in FAMILIES:
        plans = [robodeploy.plan(robodeploy.Mission.from_dict(FAMILIES[source](i))) for i in range(MISSIONS)]
    else:
        plans = [robodeploy.load_plan(source) if source.endswith(".npz") else robodeploy.plan(source)]
    return [program_for(plan, "closed") for plan in plans]


def closed_loop(programs: list[Program], disturbances: Disturbances) -> PolicyResult:
    results = [
        Trials(program, disturbances, TRIALS // len(programs), seed).result("closed", goal_tolerance(program))
        for seed, program in enumerate(programs)
    ]
    for program, result in zip(programs, results, strict=True):
        if not result.success.all():
            print(program.name, f"{result.stop.sum()} stops", result.misses, file=sys.stderr, flush=True)
    return functools.reduce(PolicyResult.joined, results)


def row(source: str) -> list[str]:
    programs = programs_of(source)
    plain, gaps = closed_loop(programs, FITTED), closed_loop(programs, GAPS)
    late = gaps.late & ~gaps.stop
    return [
        source if source in FAMILIES else programs[0].name,
        *(str(flags.sum()) for flags in (plain.success, plain.collision, plain.expired)),
        ", ".join(f"{1000 * error:.0f}" for error in np.percentile(plain.tracking_error, [50, 95])),
        f"{np.median([0.033 * program.mission.steps for program in programs]):.0f}",
        f"{plain.expected_seconds:.0f}",
        *(str(flags.sum()) for flags in (gaps.success | late, late, gaps.collision)),
        f"{1000 * gaps.collision_margin.min():.0f}",
        f"{gaps.expected_seconds:.0f}",
    ]


if __name__ == "__main__":
    table(HEADER, map(row, sys.argv[1:] or [*TASKS, *EXPERIMENTS, *FAMILIES]))
