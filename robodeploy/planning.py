"""From a mission to a certified plan."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from . import ranks
from .certificate import Certificate, Violation, certify
from .errors import InputError, NoPlanError
from .files import PathLike
from .memory import check_memory
from .mission import Mission, load_mission
from .mission.feasibility import refuse_impossible, tight_spots
from .mission.problem import to_problem
from .mission.registry import BUILT_IN
from .mission.timing import AUTO
from .options import check_options
from .planfile import Plan
from .solvers.models import Array
from .solvers.settings import Settings
from .solvers.solution import Iteration, Solution

TAIL = 1.0  # seconds after the last arrival at which an open end is cut
PATIENCE = 2.0  # seconds after which a search ends if it is failing at a spot that leaves no room


def plan(
    mission: Mission | PathLike,
    solver: str = "md-ddp",
    *,
    seed: int = 0,
    time_limit: float | None = None,
    settings: Settings | None = None,
    callback: Callable[[Iteration], object] | None = None,
) -> Plan:
    """Plan a mission (an object, a file or a built-in name), or raise NoPlanError.

    The same mission, solver and seed give the same plan. `time_limit` is in seconds, without compilation.
    `callback` is called after each iteration.
    """
    mission = load_mission(mission).with_steps(None)
    if not mission.needs_plan:
        raise InputError(
            f"The mission {mission.name!r} has nothing to plan: no robot has a goal or a task. "
            "`robodeploy run` packages and tries its controller."
        )
    settings = Settings() if settings is None else settings
    world = ranks.world()
    check_options(mission, solver, seed, time_limit, settings, callback, world.size if world else 1)
    refuse_impossible(mission)
    with ranks.all_or_none(world):
        check_memory(mission, solver, world.size if world else 1)
    logging.getLogger("robodeploy").info("Planning with %s", solver)

    from .solvers.compiler import clock
    from .solvers.parallel.network import Network
    from .solvers.solve import solve

    began, axes = clock(), mission.dynamics.dimensions
    network = Network(world, np.hstack([mission.starts[:, :axes], mission.goals[:, :axes]]))
    judge = _Judge(mission, patient=time_limit is not None, elapsed=lambda: clock() - began)
    limit = default_time_limit(mission, solver) if time_limit is None else time_limit
    with ranks.all_or_none(world), _compiling(mission):
        problem = to_problem(mission)
        solution = solve(
            problem,
            solver,
            judge,
            settings=settings,
            seed=seed,
            time_limit=limit,
            thorough=time_limit is not None,
            callback=callback,
            network=network,
        )
        traffic = network.share((network.sent, sorted(network.partners)))
        verdict: Any = judge.verdict(solution.controls) if network.rank == 0 else None
        states, certificate = network.announce(verdict)
    if not certificate.ok:
        failure = _failure(mission, solution, certificate, limit, settings)
        raise NoPlanError(failure, mission.with_steps(states.shape[1] - 1), states, certificate.violations)

    if mission.duration == AUTO:
        last = max(filter(None, certificate.arrivals), default=0.0)
        if 0 < (end := round(last / mission.dt) + int(TAIL / mission.dt)) < solution.controls.shape[1]:
            solution = replace(solution, controls=solution.controls[:, :end], gains=solution.gains[:, :end])
            states, certificate = certify(mission, solution.controls)
        mission = mission.with_steps(solution.controls.shape[1])

    if not solution.optimised:
        logging.getLogger("robodeploy").warning(
            "This plan is certified, but it is the search's own: %s did not improve on it in the time "
            "that it had. A longer --time-limit may give a cheaper and smoother one.",
            solver,
        )
    statistics: dict[str, Any] = {
        "cost": float(problem.costs(states, solution.controls).sum()),
        "iterations": len(solution.history),
        "attempts": solution.attempts,
        "searched": solution.searched,
        "optimised": solution.optimised,
        "seed": int(seed),
        "settings": vars(settings).copy(),
        "history": {
            key: [getattr(each, key) for each in solution.history]
            for key in ("steps", "cost", "primal", "dual")
        },
        "seconds": clock() - began,
    }
    if world:
        statistics["ranks"] = [
            {"bytes_per_iteration": sent / max(len(solution.history), 1), "partners": partners}
            for sent, partners in traffic
        ]
    return Plan(mission, states, solution.controls, solution.gains, solver, statistics, certificate)


def default_time_limit(mission: Mission, solver: str) -> float:
    """A minute for what fits the testbed, and more for larger missions and slower solvers."""
    size = len(mission.robots) * mission.steps * len(mission.dynamics.states) ** 2
    return max(60.0, size / (1e5 if solver == "md-ddp" else 1e3))


@contextmanager
def _compiling(mission: Mission) -> Iterator[None]:
    """Dynamics that run in NumPy may still be more than can be compiled."""
    from .solvers.compiler import CompileError

    try:
        yield
    except CompileError as error:
        if mission.model in BUILT_IN:
            raise
        raise InputError(
            f"The model {mission.model!r} cannot be compiled. In `rates` and `jacobians`, write one number "
            "at a time, as in `out[0] = ...`; create no arrays, lists or dicts; keep parameters as plain "
            "numbers; and use np.minimum and np.maximum for np.clip."
        ) from error


class _Judge:
    """Gives the solver the certificate's verdict as one number."""

    def __init__(self, mission: Mission, patient: bool, elapsed: Callable[[], float]) -> None:
        self.mission, self.patient, self.elapsed = mission, patient, elapsed
        self.passed: tuple[Array, Array, Certificate] | None = None  # the last controls, if they did
        self.best: tuple[Array, Array, Certificate] | None = None
        self.closest: tuple[float, tuple[Violation, ...]] = math.inf, ()
        self.violations: tuple[Violation, ...] = ()
        self.failures = 0

    def __call__(self, controls: Array) -> float:
        states, certificate = certify(self.mission, controls)
        self.violations = certificate.violations
        self.passed = (controls, states, certificate) if certificate.ok else None
        if certificate.ok:
            return 0.0
        excess = sum(violation.excess for violation in certificate.violations) or math.inf
        if excess < self.closest[0]:
            self.closest = excess, certificate.violations
        return excess

    def faults(self) -> list[tuple[tuple[int, ...], int]]:
        return [(violation.robots, violation.step) for violation in self.violations]

    def keep(self) -> None:
        self.best = self.passed

    def gives_up(self) -> bool:
        """Only once a searched guess has failed too, and unless the caller has set the time."""
        self.failures += 1
        if self.patient or self.failures < 3 or self.elapsed() < PATIENCE:
            return False
        # Two robots that meet in a narrow place may yet take turns.
        return bool(tight_spots(self.mission, [each for each in self.closest[1] if len(each.robots) == 1]))

    def verdict(self, controls: Array) -> tuple[Array, Certificate]:
        """Without a second roll-out, where these controls were the best to pass."""
        if self.best and np.array_equal(self.best[0], controls):
            return self.best[1:]
        return certify(self.mission, controls)


def _failure(
    mission: Mission, solution: Solution, certificate: Certificate, limit: float, settings: Settings
) -> str:
    tries = f"{solution.attempts} attempt{'s' * (solution.attempts > 1)}"
    kinds = {violation.kind for violation in certificate.violations}
    if solution.expired:
        cure = f"The search ran out of its {limit:g} s: raise --time-limit, or give more steps or room."
    elif kinds <= {"position", "heading"} and mission.duration != AUTO:
        cure = 'The robots keep every limit but do not arrive: give them more steps, or duration = "auto".'
    else:
        cure = "Give the robots more steps or more room there, or try another --seed."
    if spots := tight_spots(mission, certificate.violations):
        cure = "\n".join([cure] * solution.expired + list(spots))
    if fixed := [name for name in ("iterations", "neighbours", "penalties") if getattr(settings, name)]:
        cure = f"Leave out --{' and --'.join(fixed)}: the defaults adapt to the mission."
    breaches = "".join(f"\n  {violation}" for violation in certificate.violations)
    return f"No certified plan was found in {tries}. In the closest one:{breaches}\n{cure}"
