"""Open loop, the paper's law and our closed loop, on the same draws."""

from __future__ import annotations

import logging
import os
from collections.abc import Iterable
from dataclasses import replace
from numbers import Integral

import numpy as np

from ..errors import InputError
from ..planfile import Plan, load_plan
from ..submit.program import Program
from ..submit.record import ALIGN
from .disturbances import Disturbances
from .results import Comparison
from .trials import Trials

SWEEP = (0.0, 0.25, 0.5, 1.0, 1.5, 2.0, 3.0)
MOST_TRIALS = 20_000
GOAL_ALLOWANCE = 0.01
LEAST_GOAL_TOLERANCE = 0.03
KEPT_SAMPLES = 3

log = logging.getLogger("robodeploy")


def compare(
    plan: Plan | str | os.PathLike[str],
    *,
    trials: int = 200,
    seed: int = 0,
    disturbances: Disturbances | None = None,
    sweep: Iterable[float] = (),
) -> Comparison:
    """Simulates the plan's upload, staging included, `trials` times in each policy.

    `sweep` repeats that with the disturbances multiplied by each of its numbers.
    """
    from ..upload import program_for

    if isinstance(trials, bool) or not isinstance(trials, Integral) or not 1 <= trials <= MOST_TRIALS:
        raise InputError(f"trials must be a whole number from 1 to {MOST_TRIALS}, not {trials!r}")
    if isinstance(seed, bool) or not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"seed must be a whole number, 0 or more, not {seed!r}")
    disturbances = Disturbances() if disturbances is None else disturbances
    if not isinstance(disturbances, Disturbances):
        raise InputError(f"disturbances must be a robodeploy.Disturbances, not {type(disturbances).__name__}")
    if not isinstance(sweep, Iterable):
        raise InputError(f"sweep must be a list of scales, such as {list(SWEEP)}, not {sweep!r}")
    scaled = sorted({disturbances.scaled(factor) for factor in sweep}, key=lambda each: each.scale)
    plan = load_plan(plan)

    program = program_for(plan, "closed")
    found = {
        each: replace(compare_policies(program, each, int(trials), int(seed)), plan=plan)
        for each in dict.fromkeys([disturbances, *scaled])
    }
    return replace(found[disturbances], sweep=tuple(found[each] for each in scaled))


def compare_policies(program: Program, disturbances: Disturbances, trials: int, seed: int) -> Comparison:
    log.info(
        f"Simulating {trials} runs of each policy, with the disturbances at scale {disturbances.scale:g}"
    )
    tolerance = max(LEAST_GOAL_TOLERANCE, program.tolerance + GOAL_ALLOWANCE)
    staged = Trials(program, disturbances, trials, seed)
    staged.run_through(ALIGN)
    rows = [staged.fork(policy).result(policy, tolerance) for policy in ("open", "paper", "closed")]

    margins = np.nan_to_num(rows[0].collision_margin)
    oddness = np.abs(margins[: len(rows[0].samples)] - np.sort(margins)[trials // 2])
    typical = np.argsort(oddness, kind="stable")[:KEPT_SAMPLES]
    rows = [replace(row, samples=tuple(row.samples[trial] for trial in typical)) for row in rows]
    return Comparison(program.name, seed, disturbances, tolerance, rows[0], rows[1], rows[2])
