"""Anyone's script, unchanged, on imperfect robots."""

from __future__ import annotations

import contextlib
import logging
import os
from dataclasses import replace
from typing import TypeGuard

import numpy as np

from ..comparison.disturbances import Disturbances
from ..errors import RobodeployError
from ..files import PathLike
from ..submit.record import MISSION
from ..submit.robot import ARENA_Y, wall_margins
from ..submit.trace import read_traces
from ..upload.margins import closest_encounter
from ..upload.script import program_in, study_in
from . import hints, judge
from .checking import check_options, prepare
from .launch import Setup, simulate
from .outcomes import ScriptComparison, ScriptResult, ScriptRun
from .recording import Playback, Recording

TRIALS = 20

log = logging.getLogger("robodeploy")


def is_script(subject: object) -> TypeGuard[PathLike]:
    """Whether `compare` was given a folder or a .py file, and not a plan."""
    return isinstance(subject, str | os.PathLike) and (
        os.path.isdir(subject) or os.fspath(subject).endswith(".py")
    )


def compare_script(
    directory: PathLike,
    trials: int,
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
    setup = prepare(directory, rps, time_limit, main, exact)
    folder, simulator = setup.folder, setup.simulator
    if not folder.runnable:
        raise unfit(folder.main, folder.errors)
    runs: list[ScriptRun] = []
    remarks = [*folder.errors, *hints.simulator_warnings(simulator)]

    def report(words: str = "") -> None:
        collisions = ScriptResult(tuple(runs)).collisions
        done = f"{len(runs)} of {trials} runs done, {collisions} with a collision"
        log.info(f"Running {folder.main} on imperfect robots: {done}{words and f'; the next: {words}'}")

    report()
    with contextlib.closing(simulate(setups(setup, disturbances, trials, seed), report)) as results:
        for number, recording, output in results:
            outdated = hints.renamings(recording, folder, simulator)[0]
            trial, replay = judged(number, recording, output.printed, setup)
            if replay is None and number == 0:
                raise unfit(folder.main, [str(trial.failure), *outdated])
            if replay and all(trial.rank < run.rank for run in runs):
                worst = replay
            runs.append(replace(trial, output=output))
            remarks += [*judge.several(recording), *output.warnings]
            remarks += [*outdated, *(hints.version_warnings(recording, exact) if exact else ())]
    result = ScriptResult(tuple(sorted(runs, key=lambda run: run.number)))
    about = folder.title, folder.main, folder.sha256, simulator.name
    return ScriptComparison(*about, seed, disturbances, result, worst, tuple(dict.fromkeys(remarks)))


def setups(setup: Setup, disturbances: Disturbances, trials: int, seed: int) -> list[Setup]:
    """Each trial has its own robots, and its own draws where the script leaves anything to chance."""
    models = ("delay", "first-order") if disturbances.lag_model == "both" else (disturbances.lag_model,)
    return [
        replace(setup, seed=own, disturbances=replace(disturbances, lag_model=models[number % len(models)]))
        for number, own in enumerate(np.random.SeedSequence(seed).generate_state(trials).tolist())
    ]


def judged(number: int, recording: Recording, output: str, setup: Setup) -> tuple[ScriptRun, Playback | None]:
    """A script that makes several Robotariums is judged by the worst. One that took no step has no replay."""
    failures = hints.failures(recording, setup.folder, setup.simulator)
    if not failures and program_in(setup.folder.text):
        failures = judge.early_endings(output)
    elif not failures and (study := study_in(setup.folder.text)):
        traces = read_traces(output)
        failures = [trace.reason for trace in traces if trace.outcome == "error"]
        if (begun := sum(MISSION in trace.phases for trace in traces)) < len(study.trials):
            failures.append(f"Only {begun} of the {len(study.trials)} trials began.")
    found: list[tuple[ScriptRun, Playback | None]] = []
    for experiment in filter(lambda experiment: experiment.commands, recording.experiments):
        replay = experiment.replay()
        collision = next(iter(judge.breaches(experiment)), None)
        failure = next(iter([*judge.non_numbers(experiment), *failures]), None)
        wall_margin = float(np.nanmin(wall_margins(replay.poses.T), initial=ARENA_Y))
        found.append(
            (ScriptRun(number, closest_encounter(replay.poses), wall_margin, collision, failure), replay)
        )
    idle = ScriptRun(number, None, None, None, next(iter(failures), "It never calls step()."))
    return min(found, key=lambda each: each[0].rank, default=(idle, None))


def unfit(main: str, causes: list[str]) -> RobodeployError:
    listed = "".join(f"\n  {cause}" for cause in causes)
    return RobodeployError(f"{main} runs no experiment to compare. Mend it until `validate` passes:{listed}")
