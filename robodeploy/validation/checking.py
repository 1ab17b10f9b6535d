"""Validation from start to end: read the folder, run the script, judge the run."""

from __future__ import annotations

import logging
import math
import numbers
import os
from collections.abc import Callable
from dataclasses import replace

from ..choices import STUDY
from ..errors import InputError
from ..files import PathLike
from ..submit.robot import TIME_STEP
from ..upload.fit import cautions
from ..upload.form import Form, check_form, drive_in_allowance, duration, form_for, study_form
from ..upload.margins import closest_encounter, near_misses
from ..upload.script import is_unedited, program_in, study_in
from . import hints, judge
from .environment import exact_python
from .folder import Folder, read_folder
from .launch import Setup, simulate
from .recording import Recording
from .simulator import find_simulator
from .studies import trial_faults
from .verdict import Validation

SLACK, SPARE_SECONDS = 1.25, 10  # real robots, and the testbed's computer, may be slower than these
NEAR_MISS = "which is within the error of real robots."

log = logging.getLogger("robodeploy")


def validate(
    directory: PathLike,
    *,
    rps: PathLike | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    main: str | None = None,
    exact: bool = False,
) -> Validation:
    """Check a folder against the upload rules, then run its main file, unchanged, in the simulator.

    `main` names that file where it is neither main.py nor the only script. `directory` may also be the path
    of a script, which is then checked with those files beside it that it needs.
    `rps` is a checkout of the simulator; the default is ROBOTARIUM_SIMULATOR, or else the installed one.
    `exact` runs it with the testbed's versions of Python and the libraries, which are fetched the first time.
    `time_limit` is in seconds of this machine; by default a script has 600, and 30 for any one step. `seed`
    draws the chargers. The script runs with your rights, as it would under `python main.py`.
    """
    check_options(time_limit, seed)
    return examine(replace(prepare(directory, rps, time_limit, main, exact), seed=int(seed)))


def examine(setup: Setup, idle: Callable[[], object] = lambda: None) -> Validation:
    """Runs the script, if it can be run, and calls `idle` again and again meanwhile."""
    folder, simulator = setup.folder, setup.simulator
    found = Validation(
        tuple(folder.errors),
        tuple(folder.warnings),
        simulator.name,
        sha256=folder.sha256,
        main_file=folder.main,
        files=tuple(folder.files),
    )
    if not folder.runnable:
        return found
    running = f"Running {folder.main} in simulator {simulator.name}"
    log.info(running)
    ((_, recording, output),) = simulate([setup], lambda words: log.info(f"{running}: {words}"), idle)
    found = replace(found, log=output.printed, output=output, warnings=(*found.warnings, *output.warnings))
    return judged(replace(found, versions=recording.versions), recording, setup)


def check_options(time_limit: float | None, seed: int) -> None:
    if time_limit is not None and not (isinstance(time_limit, numbers.Real) and 0 < time_limit < math.inf):
        raise InputError(f"The time limit is {time_limit!r}, but must be a positive number of seconds.")
    if not isinstance(seed, numbers.Integral) or not 0 <= seed < 2**32:
        raise InputError(f"The seed is {seed!r}, but must be a whole number from 0 to {2**32 - 1}.")


def prepare(
    directory: PathLike,
    rps: PathLike | None,
    time_limit: float | None = None,
    main: str | None = None,
    exact: bool = False,
) -> Setup:
    if not isinstance(directory, str | os.PathLike):
        raise InputError(f"Give a folder, such as upload.directory, not a {type(directory).__name__}.")
    if not isinstance(rps, str | os.PathLike | None):
        raise InputError(f"rps is {rps!r}, but must be the folder of a checkout of the simulator.")
    if not isinstance(main, str | None):
        raise InputError(f"main is {main!r}, but must be the name of a .py file in the folder.")
    if not isinstance(exact, bool):
        raise InputError(f"exact is {exact!r}, but must be True or False.")
    folder, simulator = read_folder(directory, main), find_simulator(rps)
    imported = {name for source in folder.code.values() for name in source.packages}
    imported -= {name.removesuffix(".py") for name in folder.code}
    python = exact_python(imported) if exact and folder.runnable else None
    return Setup(folder, simulator, time_limit and float(time_limit), python)


def judged(found: Validation, recording: Recording, setup: Setup) -> Validation:
    """Adds what the run showed to what reading the files did."""
    folder, simulator = setup.folder, setup.simulator
    program, study = program_in(folder.text), study_in(folder.text)
    controlled = study and any(each.controller for each in study.programs)
    errors, warnings = hints.renamings(recording, folder, simulator)
    absent, unsure = hints.local_files(recording)
    errors = [*found.errors, *hints.failures(recording, folder, simulator), *errors, *absent]
    errors += judge.figure_faults(recording, found.log if program or study else "")
    warnings = [*found.warnings, *hints.simulator_warnings(simulator), *warnings, *unsure]
    # Our own code is tested with the testbed's versions.
    if setup.python or controlled or not is_unedited(folder.text):
        warnings += hints.version_warnings(recording, exact=setup.python is not None)
    if program:
        found = replace(found, policy=program.policy, fingerprint=program.mission.fingerprint)
        found, warnings = replace(found, doubts=tuple(program.doubts)), [*warnings, *program.doubts]
    if study:
        doubts = tuple(doubt for each in study.programs for doubt in each.doubts)
        found, warnings = replace(found, policy=STUDY, doubts=doubts), [*warnings, *doubts]
    if not recording.experiments:
        return replace(found, errors=tuple(errors), warnings=tuple(warnings))

    last = recording.experiments[-1]
    replay = last.replay() if last.poses and last.poses[0].size else None
    errors += judge.several(recording)
    for experiment in recording.experiments:
        errors += judge.faults(experiment)
        warnings += judge.doubts(experiment)
    if program and is_unedited(folder.text):
        warnings += cautions(program.mission.states)
    elif replay and not (study and is_unedited(folder.text)):
        warnings += near_misses(
            replay.poses, f"{NEAR_MISS} Keep them farther apart.", f"{NEAR_MISS} Keep it inside."
        )
    warnings += judge.oddities(recording)
    if not recording.failure:
        warnings += hints.ending_warnings(recording, folder, simulator)
        errors += judge.shortfalls(program, last, found.log) if program else []
        if study:
            faults, stops = trial_faults(study, last, found.log, simulator)
            errors, warnings = [*errors, *faults], [*warnings, *stops]
    own = form_for(program) if program else study_form(study) if study else None
    form = form_of(folder, own, recording)
    past_limits, near_limits = check_form(form) if form else ([], [])
    return replace(
        found,
        errors=(*errors, *past_limits),
        warnings=(*warnings, *near_limits),
        form=form,
        drive_in=round(last.drive_in_steps * TIME_STEP, 3) if simulator.current else None,
        seconds=round(len(last.commands) * TIME_STEP, 3),
        closest_approach=closest_encounter(replay.poses) if replay else None,
        replay=replay,
    )


def form_of(folder: Folder, own: Form | None, recording: Recording) -> Form | None:
    """A packaged mission knows its own. Any other script's is worked out from its run."""
    packaged = replace(own, main_file=folder.main) if own else None
    if recording.failure or (packaged and is_unedited(folder.text)):
        return packaged
    experiment, seconds = recording.experiments[-1], recording.seconds
    robots = len(experiment.poses[0])
    drive_in = max(drive_in_allowance(robots), SLACK * experiment.drive_in_steps * TIME_STEP)
    needed = duration(drive_in, seconds, SLACK * seconds + SPARE_SECONDS)
    if packaged:
        return replace(packaged, duration=max(packaged.duration, needed))
    about = folder.docstring or f"An experiment of about {math.ceil(seconds)} s."
    return Form(folder.title, about, robots, folder.main, needed)
