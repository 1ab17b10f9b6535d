"""`compare`: a plan, a study or a user's own script, on simulated imperfect robots."""

from __future__ import annotations

import os
from collections.abc import Iterable
from numbers import Integral
from typing import Any, overload

from .comparison import SWEEP, Comparison, Disturbances
from .comparison.monte_carlo import compare_plan
from .errors import InputError
from .mission import Mission
from .planfile import Plan
from .planning import plan as solve
from .study.comparing import begin_study
from .study.results import StudyResults
from .subjects import load_subject
from .validation import trials as scripts
from .validation.outcomes import ScriptComparison
from .worker import Worker

MOST_TRIALS = 20_000


@overload
def compare(plan: Plan, **options: Any) -> Comparison: ...
@overload
def compare(
    plan: Mission | str | os.PathLike[str], **options: Any
) -> Comparison | ScriptComparison | StudyResults: ...
def compare(
    plan: Plan | Mission | str | os.PathLike[str],
    *,
    trials: int | None = None,
    seed: int = 0,
    disturbances: Disturbances | None = None,
    sweep: Iterable[float] = (),
    **script: Any,
) -> Comparison | ScriptComparison | StudyResults:
    """Simulates the plan's upload, staging included, `trials` times in each policy.

    By default that is 200, and up to 1000 while the runs so far do not tell whether it is safe enough.
    `sweep` repeats that with the disturbances multiplied by each of its numbers.
    Given a folder or a .py file, it runs that script `trials` times (20) instead, and takes the keywords
    `rps`, `main`, `exact` and `time_limit` of `validate`.
    A mission is planned first. One with a controller or a study runs `trials` times (50) in each setting.
    """
    if trials is not None and (
        isinstance(trials, bool) or not isinstance(trials, Integral) or not 1 <= trials <= MOST_TRIALS
    ):
        raise InputError(f"trials must be a whole number from 1 to {MOST_TRIALS}, not {trials!r}")
    if isinstance(seed, bool) or not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"seed must be a whole number, 0 or more, not {seed!r}")
    trials, seed = trials and int(trials), int(seed)
    disturbances = Disturbances() if disturbances is None else disturbances
    if not isinstance(disturbances, Disturbances):
        raise InputError(f"disturbances must be a robodeploy.Disturbances, not {type(disturbances).__name__}")
    if not isinstance(sweep, Iterable):
        raise InputError(f"sweep must be a list of scales, such as {list(SWEEP)}, not {sweep!r}")
    scaled = sorted({disturbances.scaled(factor) for factor in sweep}, key=lambda each: each.scale)
    if scripts.is_script(plan):
        if scaled:
            raise InputError("A script is compared at one scale at a time: use scale in place of sweep.")
        return scripts.compare_script(plan, trials or scripts.TRIALS, seed, disturbances, **script)
    subject = load_subject(plan)
    mission = subject.mission if isinstance(subject, Plan) else subject
    rps = script.pop("rps", None) if mission.controller else None
    if script:
        raise InputError(f"{', '.join(script)}: only for a script's folder. Leave it out for a plan.")
    if mission.is_study and scaled:
        raise InputError("A study is compared at one scale at a time: use scale in place of sweep.")
    solved = (
        subject if isinstance(subject, Plan) else solve(mission, seed=seed) if mission.needs_plan else None
    )
    if solved is None or mission.is_study:
        with Worker(begin_study.__module__) as worker:
            return begin_study(worker, [mission], [solved], trials, seed, disturbances, rps)()
    return compare_plan(solved, trials, seed, disturbances, scaled)
