"""Anyone's script, unchanged, on imperfect robots. M robots, T time steps."""

from __future__ import annotations

import contextlib
import logging
import os
from dataclasses import dataclass, field, replace
from typing import Any, TypeGuard

import numpy as np

from ..comparison.disturbances import Disturbances
from ..comparison.results import summary, wilson_interval
from ..errors import RobodeployError
from ..files import PathLike
from ..submit.robot import Floats, wall_margins
from ..upload.margins import ROBOT_MARGIN, Encounter, closest_encounter
from ..upload.script import program_in
from . import hints, judge
from .checking import check_options, prepare
from .launch import Setup, simulate
from .recording import Recording

TRIALS = 20
NO_FORECAST = (
    "This is no forecast. The simulated robots have lag and noise, and real ones fail in other ways too: two "
    "public experiments that collided on the testbed keep clear under these disturbances."
)

log = logging.getLogger("robodeploy")


@dataclass(frozen=True)
class Trial:
    number: int
    closest: Encounter | None  # None for a single robot
    wall_margin: float  # the least room to the arena's edge
    collision: str | None  # the first breach of the testbed's rules; leaving the arena counts too
    failure: str | None  # why the script did not reach its end

    @property
    def rank(self) -> tuple[bool, bool, float]:
        """The worst trial has the lowest."""
        room = min(self.wall_margin, self.closest.margin if self.closest else np.inf)
        return not self.collision, not self.failure, room

    def to_dict(self) -> dict[str, Any]:
        return {**vars(self), "closest": self.closest.to_dict() if self.closest else None}


@dataclass(frozen=True)
class ScriptResult:
    runs: tuple[Trial, ...]

    @property
    def trials(self) -> int:
        return len(self.runs)

    @property
    def collisions(self) -> int:
        return sum(bool(run.collision) for run in self.runs)

    @property
    def failures(self) -> int:
        return sum(bool(run.failure) for run in self.runs)

    @property
    def collision_rate(self) -> float:
        return self.collisions / self.trials

    @property
    def worst(self) -> Trial:
        return min(self.runs, key=lambda run: run.rank)

    @property
    def closest(self) -> Encounter | None:
        """Of all the trials."""
        return min((run.closest for run in self.runs if run.closest), key=lambda c: c.margin, default=None)

    def to_dict(self) -> dict[str, Any]:
        margins = [run.closest.margin for run in self.runs if run.closest]
        return {
            "trials": self.trials,
            "collision_rate": self.collision_rate,
            "collision_interval": wilson_interval(self.collisions, self.trials),
            "failure_rate": self.failures / self.trials,
            "failure_interval": wilson_interval(self.failures, self.trials),
            "collision_margin": summary(np.array(margins)) if margins else None,
            "least_margin": self.closest.to_dict() if self.closest else None,
            "worst": self.worst.number,
            "runs": [run.to_dict() for run in self.runs],
        }


@dataclass(frozen=True, eq=False)
class ScriptComparison:
    name: str
    main_file: str
    sha256: str
    simulator: str
    seed: int
    disturbances: Disturbances
    script: ScriptResult
    poses: Floats = field(repr=False)  # (M, T, 3), of the worst trial
    remarks: tuple[str, ...] = ()  # doubts that are not about the trials

    @property
    def ok(self) -> bool:
        """Whether the script ever ran to its end. It may still collide."""
        return self.script.failures < self.script.trials

    @property
    def warnings(self) -> tuple[str, ...]:
        script, found = self.script, []
        if script.collisions:
            count = f"{script.collisions} of {script.trials} simulated runs collide or leave the arena"
            found.append(f"{count}. The worst is trial {script.worst.number}. {script.worst.collision}")
        elif script.closest and script.closest.margin <= ROBOT_MARGIN:
            found.append(f"A simulated run comes {script.closest}. Keep the robots farther apart.")
        if first := next((run for run in script.runs if run.failure), None):
            count = f"{script.failures} of {script.trials} simulated runs do not reach their end"
            found.append(f"{count}. The first is trial {first.number}. {first.failure}")
        return (*found, *self.remarks)

    def to_dict(self) -> dict[str, Any]:
        return {
            **{
                name: getattr(self, name)
                for name in ("ok", "name", "main_file", "sha256", "simulator", "seed")
            },
            "disturbances": self.disturbances.to_dict(),
            "warnings": list(self.warnings),
            "note": NO_FORECAST,
            "script": self.script.to_dict(),
        }


def is_script(subject: object) -> TypeGuard[PathLike]:
    """Whether `compare` was given a folder or a .py file, and not a plan."""
    return isinstance(subject, str | os.PathLike) and (
        os.path.isdir(subject) or os.fspath(subject).endswith(".py")
    )


def compare_script(
    directory: PathLike,
    trials: int | None,
    seed: int,
    disturbances: Disturbances,
    *,
    rps: PathLike | None = None,
    time_limit: float | None = None,
    main: str | None = None,
    exact: bool = False,
) -> ScriptComparison:
    """Raises RobodeployError for a script that cannot start at all. The keywords are those of `validate`."""
    check_options(time_limit, 0)
    trials = TRIALS if trials is None else int(trials)
    setup = prepare(directory, rps, time_limit, main, exact)
    folder, simulator = setup.folder, setup.simulator
    if not folder.runnable:
        raise unfit(folder.main, folder.errors)
    runs: list[Trial] = []
    remarks = [*folder.errors, *hints.simulator_warnings(simulator)]

    def report(words: str = "") -> None:
        collisions = ScriptResult(tuple(runs)).collisions
        done = f"{len(runs)} of {trials} runs done, {collisions} with a collision"
        log.info(f"Running {folder.main} on imperfect robots: {done}{words and f'; the next: {words}'}")

    report()
    with contextlib.closing(simulate(setups(setup, disturbances, trials, seed), report)) as results:
        for number, recording, output in results:
            outdated = hints.renamings(recording, folder, simulator)[0]
            if not any(experiment.commands for experiment in recording.experiments):
                causes = hints.failures(recording, folder, simulator) or ["It never calls step()."]
                raise unfit(folder.main, [*causes, *outdated])
            remarks += [*outdated, *hints.version_warnings(recording, exact) * exact]
            trial, poses = judged(number, recording, output, setup)
            if all((trial.rank, number) < (run.rank, run.number) for run in runs):
                worst_poses = poses
            runs.append(trial)
    result = ScriptResult(tuple(sorted(runs, key=lambda run: run.number)))
    about = folder.title, folder.main, folder.sha256, simulator.name
    return ScriptComparison(*about, seed, disturbances, result, worst_poses, tuple(dict.fromkeys(remarks)))


def setups(setup: Setup, disturbances: Disturbances, trials: int, seed: int) -> list[Setup]:
    """Each trial has its own robots, and its own draws where the script leaves anything to chance."""
    models = ("delay", "first-order") if disturbances.lag_model == "both" else (disturbances.lag_model,)
    return [
        replace(setup, seed=own, disturbances=replace(disturbances, lag_model=models[number % len(models)]))
        for number, own in enumerate(np.random.SeedSequence(seed).generate_state(trials).tolist())
    ]


def judged(number: int, recording: Recording, output: str, setup: Setup) -> tuple[Trial, Floats]:
    """A script that makes several Robotariums is judged by the worst."""
    failures = hints.failures(recording, setup.folder, setup.simulator)
    if not failures and program_in(setup.folder.text):
        failures = judge.early_endings(output)
    found = []
    for experiment in recording.experiments:
        poses = np.stack(experiment.poses, axis=1)
        collision = next(iter(judge.breaches(experiment)), None)
        failure = next(iter([*judge.non_numbers(experiment), *failures]), None)
        wall_margin = float(np.nanmin(wall_margins(poses.T), initial=np.inf))
        found.append((Trial(number, closest_encounter(poses), wall_margin, collision, failure), poses))
    return min(found, key=lambda each: each[0].rank)


def unfit(main: str, causes: list[str]) -> RobodeployError:
    listed = "".join(f"\n  {cause}" for cause in causes)
    return RobodeployError(f"{main} runs no experiment to compare. Mend it until `validate` passes:{listed}")
