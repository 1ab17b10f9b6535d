"""Open loop, the paper's law and our closed loop, on the same draws."""

from __future__ import annotations

import copy
import logging
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..planfile import Plan
from ..solvers.parallel.threads import cores
from ..submit.program import Program
from ..submit.record import ALIGN
from ..submit.robot import Integers
from ..worker import Worker
from .disturbances import Disturbances
from .policies import PolicyResult
from .results import Comparison
from .tasks import check_room
from .trials import Trials

SWEEP = (0.0, 0.25, 0.5, 1.0, 1.5, 2.0, 3.0)
TRIALS = 200
MOST_BATCHES = 5
BATCH_SEEDS = 2**32  # between the seeds of one comparison's batches
GOAL_ALLOWANCE = 0.01
LEAST_GOAL_TOLERANCE = 0.03
KEPT_SAMPLES = 3
LEAST_CANDIDATES = 12
RECORDED_POSES = 600_000
WORTH_A_WORKER = 500  # robots in all the trials

log = logging.getLogger("robodeploy")


def compare_plan(
    plan: Plan, trials: int | None, seed: int, disturbances: Disturbances, scaled: Sequence[Disturbances]
) -> Comparison:
    """`scaled` are those of a sweep."""
    from ..upload import program_for

    trials, batches = (trials, 1) if trials else (TRIALS, MOST_BATCHES)
    check_room(plan.mission, trials)

    program = program_for(plan, "closed")
    shared = cores() > 1 and trials * program.robots >= WORTH_A_WORKER
    found = {}
    for each in dict.fromkeys([disturbances, *scaled]):
        announce(trials, each)
        with Worker(__name__) if shared else nullcontext() as worker:
            most = batches if each is disturbances else 1
            found[each] = replace(until_decided(program, each, trials, seed, most, worker), plan=plan)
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
