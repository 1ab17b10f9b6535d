"""Open loop, the paper's law and our closed loop, on the same draws."""

from __future__ import annotations

import copy
import logging
import os
from collections.abc import Callable, Iterable
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from numbers import Integral
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from ..errors import InputError
from ..planfile import Plan, load_plan
from ..solvers.parallel.threads import cores
from ..submit.program import Program
from ..submit.record import ALIGN
from ..submit.robot import Integers
from ..worker import Worker
from .disturbances import Disturbances
from .results import Comparison, PolicyResult
from .tasks import check_room
from .trials import Trials

if TYPE_CHECKING:
    from ..validation.trials import ScriptComparison

SWEEP = (0.0, 0.25, 0.5, 1.0, 1.5, 2.0, 3.0)
TRIALS = 200
MOST_BATCHES = 5
BATCH_SEEDS = 2**32  # between the seeds of one comparison's batches
MOST_TRIALS = 20_000
GOAL_ALLOWANCE = 0.01
LEAST_GOAL_TOLERANCE = 0.03
KEPT_SAMPLES = 3
LEAST_CANDIDATES = 12
RECORDED_POSES = 600_000
WORTH_A_WORKER = 500  # robots in all the trials

log = logging.getLogger("robodeploy")


@overload
def compare(plan: Plan, **options: Any) -> Comparison: ...
@overload
def compare(plan: str | os.PathLike[str], **options: Any) -> Comparison | ScriptComparison: ...
def compare(
    plan: Plan | str | os.PathLike[str],
    *,
    trials: int | None = None,
    seed: int = 0,
    disturbances: Disturbances | None = None,
    sweep: Iterable[float] = (),
    **script: Any,
) -> Comparison | ScriptComparison:
    """Simulates the plan's upload, staging included, `trials` times in each policy.

    By default that is 200, and up to 1000 while the runs so far do not tell whether it is safe enough.
    `sweep` repeats that with the disturbances multiplied by each of its numbers.
    Given a folder or a .py file, it runs that script `trials` times (20) instead, and takes the keywords
    `rps`, `main`, `exact` and `time_limit` of `validate`.
    """
    from ..upload import program_for
    from ..validation import trials as scripts

    batches = MOST_BATCHES if trials is None else 1
    if trials is None:
        trials = scripts.TRIALS if scripts.is_script(plan) else TRIALS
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
    if scripts.is_script(plan):
        if scaled:
            raise InputError("A script is compared at one scale at a time: use scale in place of sweep.")
        return scripts.compare_script(plan, int(trials), int(seed), disturbances, **script)
    if script:
        raise InputError(f"{', '.join(script)}: only for a script's folder. Leave it out for a plan.")
    plan = load_plan(plan)
    check_room(plan.mission, int(trials))

    program = program_for(plan, "closed")
    shared = cores() > 1 and int(trials) * program.robots >= WORTH_A_WORKER
    found = {}
    for each in dict.fromkeys([disturbances, *scaled]):
        announce(int(trials), each)
        with Worker(__name__) if shared else nullcontext() as worker:
            most = batches if each is disturbances else 1
            found[each] = replace(
                until_decided(program, each, int(trials), int(seed), most, worker), plan=plan
            )
    return replace(found[disturbances], sweep=tuple(found[each] for each in scaled))


def begin_comparison(worker: Worker, plan: Plan, seed: int) -> Callable[[], Comparison]:
    """Has the worker do what `compare` does by default. Returns what waits for the result."""
    from ..upload import program_for

    check_room(plan.mission, TRIALS)
    announce(TRIALS, disturbances := Disturbances())
    program = program_for(plan, "closed")
    result = worker.begin(partial(until_decided, program, disturbances, TRIALS, seed, MOST_BATCHES))
    return lambda: replace(result(), plan=plan)


def announce(trials: int, disturbances: Disturbances) -> None:
    log.info(
        f"Simulating {trials} runs of each policy, with the disturbances at scale {disturbances.scale:g}"
    )


def until_decided(
    program: Program,
    disturbances: Disturbances,
    trials: int,
    seed: int,
    batches: int,
    worker: Worker | None = None,
) -> Comparison:
    """Compares in up to so many batches of `trials`, while a policy that can be uploaded is undecided."""
    found = compare_policies(program, disturbances, trials, seed, worker)
    for batch in range(1, batches):
        if not (found.closed.is_undecided or found.open.is_undecided):
            break
        log.info(f"Too close to call after {found.closed.trials} runs: simulating {trials} more")
        more = compare_policies(program, disturbances, trials, seed + batch * BATCH_SEEDS, worker)
        joined: dict[str, Any] = {
            own.policy: own.joined(new) for own, new in zip(found.policies, more.policies, strict=True)
        }
        found = replace(found, **joined)
    return found


def compare_policies(
    program: Program, disturbances: Disturbances, trials: int, seed: int, worker: Worker | None = None
) -> Comparison:
    """A worker gets the closed loop, which takes as long as the other two."""
    tolerance = goal_tolerance(program)
    staged = Trials(program, disturbances, trials, seed)
    staged.run_through(ALIGN)
    recorded = np.arange(min(trials, candidates(program)))
    closed = worker and worker.begin(partial(staged.fork("closed", recorded).result, "closed", tolerance))
    open_loop = staged.fork("open", recorded).result("open", tolerance)
    typical = most_typical(open_loop)

    def thinned(result: PolicyResult) -> PolicyResult:
        return replace(result, samples=tuple(copy.deepcopy(result.samples[each]) for each in typical))

    def simulated(policy: str) -> PolicyResult:
        return staged.fork(policy, typical).result(policy, tolerance)

    policies = thinned(open_loop), simulated("paper"), thinned(closed()) if closed else simulated("closed")
    return Comparison(program.name, seed, disturbances, tolerance, *policies)


def goal_tolerance(program: Program) -> float:
    return max(LEAST_GOAL_TOLERANCE, program.tolerance + GOAL_ALLOWANCE)


def candidates(program: Program) -> int:
    """How many trials are recorded whole, to choose the typical ones from."""
    return max(LEAST_CANDIDATES, RECORDED_POSES // (program.robots * program.mission.steps))


def most_typical(result: PolicyResult) -> Integers:
    """The samples whose margin and goal error are both nearest, by rank, to the medians of all trials."""
    measures = np.nan_to_num([result.collision_margin, result.goal_error])
    sampled = measures[:, : len(result.samples)]
    ranks = [
        np.searchsorted(ordered, values, "left") + np.searchsorted(ordered, values, "right")
        for ordered, values in zip(np.sort(measures), sampled, strict=True)
    ]
    oddness = np.abs(np.array(ranks) - result.trials).max(axis=0)
    return np.argsort(oddness, kind="stable")[:KEPT_SAMPLES]
