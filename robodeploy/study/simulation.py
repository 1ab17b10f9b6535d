"""A study's trials on simulated imperfect robots, many at once, with the code that its upload runs."""

from __future__ import annotations

import contextlib
import io
import os
import sys
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..comparison.disturbances import Disturbances
from ..comparison.monte_carlo import BATCH_SEEDS, goal_tolerance
from ..comparison.trials import Trials
from ..errors import InputError
from ..mission import Mission
from ..submit.control import Control
from ..submit.law import Law
from ..submit.pilot import Pilot
from ..submit.program import Program
from ..submit.record import ALIGN, MISSION, SETTLE
from ..submit.robot import TIME_STEP, Floats, wrap
from ..upload.duration import expected_seconds
from .trial import SAID_NO, TrialResult, without_standing

BATCH_TICKS = 200_000  # in all the trials that run side by side
MOST_BYTES = 1_500_000_000
BYTES_A_ROBOT_TICK = 80


class NeedsRobotarium(BaseException):
    """It is no Exception, which would pass for the controller's own fault."""


class NoRobotarium:
    """Stands for the rps object, whose sensors are not simulated here. It has the constants of its class."""

    def __getattr__(self, name: str) -> Any:
        from rps.robotarium import Robotarium

        if name.isupper() and hasattr(Robotarium, name):
            return getattr(Robotarium, name)
        raise NeedsRobotarium(name)


@dataclass(frozen=True, eq=False)
class Batch:
    """Trials of one mission in one policy."""

    program: Program
    files: Mapping[str, bytes]
    repeats: Sequence[int]
    parameters: Sequence[dict[str, Any]]
    starts: Floats  # (N, M, 3)


def batches_of(mission: Mission, program: Program, policy: str, trials: int, seed: int) -> Iterator[Batch]:
    """`trials` of each setting. `policy` is for a mission that names none."""
    for own in dict.fromkeys(each for each, _ in mission.settings):
        driven = replace(program, policy=own or policy)
        settings = [parameters for each, parameters in mission.settings if each == own]
        runs = [(repeat, parameters) for repeat in range(trials) for parameters in settings]
        size = max(int(BATCH_TICKS * TIME_STEP / expected_seconds(driven)), 1)
        for first in range(0, len(runs), size):
            repeats, parameters = zip(*runs[first : first + size], strict=True)
            starts = np.array([mission.starts_for(repeat, seed) for repeat in repeats])
            yield Batch(driven, mission.controller_files, repeats, parameters, starts)


def most_trials(missions: Sequence[Mission], programs: Sequence[Program]) -> int:
    """Of each setting, that fit in memory."""
    ticks = sum(
        len(mission.settings) * program.robots * expected_seconds(program) / TIME_STEP
        for mission, program in zip(missions, programs, strict=True)
    )
    return max(int(MOST_BYTES / (BYTES_A_ROBOT_TICK * ticks)), 1)


def simulate(
    batches: Sequence[Batch], disturbances: Disturbances, seed: int, simulator: str | None
) -> list[TrialResult] | Exception:
    """Runs users' code, so it is best given a process of its own. `simulator` is a folder that holds rps.

    An error is returned and not raised, so that it is told from a crash of that process.
    """
    results: list[TrialResult] = []
    for number, batch in enumerate(batches):
        try:
            with unpacked(batch.files, simulator) as folder:
                results += run_batch(batch, disturbances, seed + number * BATCH_SEEDS, folder)
        except NeedsRobotarium as error:
            return InputError(
                f"{next(iter(batch.files))} uses tick.robotarium.{error}, which only the simulator has. "
                "`robodeploy compare` on the upload's folder runs it there, on the same imperfect robots."
            )
        except Exception as error:  # ours, since a controller's end only its trial
            return error
    return [replace(result, number=number) for number, result in enumerate(results)]


@contextlib.contextmanager
def unpacked(files: Mapping[str, bytes], simulator: str | None) -> Iterator[str]:
    """A working directory with a controller's files, as its upload has. What it prints is dropped."""
    directory, path = os.getcwd(), list(sys.path)
    with tempfile.TemporaryDirectory(prefix="robodeploy-") as name, contextlib.redirect_stdout(io.StringIO()):
        folder = os.path.realpath(name)
        for file, content in files.items():
            Path(folder, file).write_bytes(content)
        # What lies beside the user's own script is not uploaded, so it must not be found.
        own = {directory, os.path.abspath(path[0])}
        sys.path[:] = [
            folder,
            *filter(None, [simulator]),
            *(each for each in path if os.path.abspath(each) not in own or "site-packages" in each),
        ]
        os.chdir(folder)
        try:
            yield folder
        finally:
            os.chdir(directory)
            sys.path[:] = path
            for key, module in list(sys.modules.items()):
                if str(vars(module).get("__file__") if module else "").startswith(folder):
                    del sys.modules[key]


def run_batch(batch: Batch, disturbances: Disturbances, seed: int, folder: str) -> list[TrialResult]:
    """The robots begin at their starts, or before the approach: the way from the last trial is left out."""
    program, count = batch.program, len(batch.repeats)

    def control() -> Control:
        path = os.path.join(folder, next(iter(batch.files)))
        laws = [Law(path, *each) for each in zip(batch.parameters, batch.repeats, strict=True)]
        return Control(program, laws, robotarium=NoRobotarium())

    if not program.approach:
        disturbances = replace(disturbances, handover_position=0.0)
    pilot = Pilot(program, count, starts=batch.starts, control=control)
    trials = Trials(program, disturbances, count, seed, pilot)
    trials.run_through(ALIGN)
    frames = []
    while not pilot.through(SETTLE):
        seconds, busy = trials.duration.copy(), ~pilot.task.done | pilot.task.done.all()
        trials.step()
        task, sent = pilot.control, pilot.tracker.lag.sent.copy()
        clock = pilot.task.clock.copy() if pilot.phase == MISSION else np.full(count, program.mission.steps)
        kept, t, asked = (
            (task.called.copy(), task.t, task.asked) if task else (busy & ~pilot.guard.stopped, seconds, sent)
        )
        frames.append((kept, t, clock, pilot.tracker.poses, asked, sent))
    # A plan is allowed for the robots' errors. A controller's goals are judged as they are in its log.
    result = trials.result(program.policy, program.tolerance if pilot.control else goal_tolerance(program))
    kept, *columns = map(np.array, zip(*frames, strict=True))

    def trial(run: int) -> TrialResult:
        t, clock, poses, asked, sent = (column[kept[:, run], ..., run] for column in columns)
        outcome, success = "completed", result.success[run]
        missed = result.missed[run] or f"a goal, by {1000 * result.goal_error[run]:.0f} mm"
        reason = "" if success else f"missed {missed}"
        more: dict[str, Any] = {"logged": {}, "filtered": 0.0, "mean_change": 0.0, "largest_change": 0.0}
        if task := pilot.control:
            said = None if result.stop[run] else task.judge(run)
            if said is not None:
                success, reason = said, "" if said else SAID_NO
            more.update(zip(("filtered", "mean_change", "largest_change"), task.filtering(run), strict=True))
            more["logged"] = {name: each[: len(t)] for name, each in task.laws[run].history.logged.items()}
        if result.collision[run]:
            outcome, reason = "collision", "robots collided by the testbed's rule, or one left its arena"
        elif task and run in task.errors:
            outcome, reason = "error", str(task.errors[run])
        elif result.stop[run]:
            outcome, reason = "safety stop", pilot.explain(pilot.guard.stops[run])
        idle = [
            robot for robot in program.goalless if program.controller and robot in program.controller.robots
        ]
        planned = not program.controller or program.controller.planned
        return TrialResult(
            number=run,
            mission=program.name,
            repeat=batch.repeats[run],
            policy=program.policy,
            parameters=batch.parameters[run],
            outcome=outcome,
            reason=reason,
            success=outcome == "completed" and bool(success),
            collision=bool(result.collision[run]),
            start_error=float(result.start_error[run]),
            t=t,
            poses=poses,
            planned=without_standing(poses_at(program.mission.states, clock), idle) if planned else None,
            asked=asked,
            sent=sent,
            pauses=int(result.pauses[run]),
            seconds=float(t[-1] if result.stop[run] and not task and len(t) else result.mission_seconds[run]),
            **more,
        )

    return [trial(run) for run in range(count)]


def poses_at(states: Floats, steps: Floats) -> Floats:
    """(T, 3, M), from a plan's states (M, K+1, 3)."""
    whole = np.minimum(steps.astype(int), states.shape[1] - 2)
    poses = states[:, whole] + (steps - whole)[:, None] * (states[:, whole + 1] - states[:, whole])
    poses[..., 2] = wrap(poses[..., 2])
    return poses.transpose(1, 2, 0)
