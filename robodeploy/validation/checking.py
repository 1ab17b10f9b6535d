"""Validation from start to end: read the folder, run the script, judge the run."""

from __future__ import annotations

import hashlib
import logging
import math
import numbers
import os
from pathlib import Path

from ..errors import InputError
from ..files import PathLike
from ..submit.robot import TIME_STEP
from ..upload.form import MAIN_FILE, Form, check_form, drive_in_allowance, duration, form_for
from ..upload.script import program_in
from . import hints, judge
from .folder import read_folder
from .launch import simulate
from .recording import Experiment
from .simulator import find_simulator
from .verdict import Validation


def validate(
    directory: PathLike, *, rps: PathLike | None = None, time_limit: float | None = None, seed: int = 0
) -> Validation:
    """Check a folder against the upload rules, then run its main.py, unchanged, in the simulator.

    `rps` is a checkout of the simulator; the default is ROBOTARIUM_SIMULATOR, or else the installed one.
    `time_limit` is in seconds of this machine; by default a script has 600, and 30 for any one step. `seed`
    draws the chargers. The script runs with your rights, as it would under `python main.py`.
    """
    check_options(time_limit, seed)
    if not isinstance(directory, str | os.PathLike):
        raise InputError(f"Give a folder, such as upload.directory, not a {type(directory).__name__}.")
    if not isinstance(rps, str | os.PathLike | None):
        raise InputError(f"rps is {rps!r}, but must be the folder of a checkout of the simulator.")
    folder, simulator = read_folder(directory), find_simulator(rps)
    errors, warnings = list(folder.errors), list(folder.warnings)
    sha256 = hashlib.sha256(folder.files[MAIN_FILE]).hexdigest()
    if not folder.runnable:
        return Validation(tuple(errors), tuple(warnings), simulator.name, sha256=sha256)
    warnings += hints.simulator_warnings(simulator)

    logging.getLogger("robodeploy").info(f"Running {MAIN_FILE} in simulator {simulator.name}")
    recording, log = simulate(folder, simulator, time_limit and float(time_limit), int(seed))
    if recording.failure:
        errors.append(hints.explained(recording.failure, recording, folder, simulator))
    elif not recording.experiments:
        errors.append(f"{MAIN_FILE} ended without making a Robotarium, so it runs no experiment.")
    if not recording.experiments:
        return Validation(tuple(errors), tuple(warnings), simulator.name, log=log, sha256=sha256)

    for experiment in recording.experiments:
        errors += judge.faults(experiment)
        warnings += judge.doubts(experiment)
    if len(recording.experiments) > 1:
        warnings.append(f"The script makes {len(recording.experiments)} Robotariums; the testbed has one.")
    last = recording.experiments[-1]
    program = program_in(folder.sources[MAIN_FILE])
    form = form_for(program) if program else None
    if not recording.failure:
        warnings += hints.version_warnings(recording, folder, simulator)
        if program:
            errors += judge.shortfalls(program, last, log)
        else:
            form = measured_form(Path(directory), folder.docstring, last)
        if not last.commands:
            warnings.append("The script never calls step(), so no robot moves.")
    if form:
        past_limits, near_limits = check_form(form)
        errors += past_limits
        warnings += near_limits
    drive_in = round(last.drive_in_steps * TIME_STEP, 3) if simulator.current else None
    seconds = round(len(last.commands) * TIME_STEP, 3)
    packaged = (program.policy, program.mission.fingerprint) if program else (None, None)
    return Validation(
        tuple(errors), tuple(warnings), simulator.name, form, log, drive_in, seconds, sha256, *packaged
    )


def check_options(time_limit: float | None, seed: int) -> None:
    if time_limit is not None and not (isinstance(time_limit, numbers.Real) and 0 < time_limit < math.inf):
        raise InputError(f"The time limit is {time_limit!r}, but must be a positive number of seconds.")
    if not isinstance(seed, numbers.Integral) or not 0 <= seed < 2**32:
        raise InputError(f"The seed is {seed!r}, but must be a whole number from 0 to {2**32 - 1}.")


def measured_form(directory: Path, docstring: str, experiment: Experiment) -> Form:
    """For a hand-written script: the folder's name, the docstring, and the simulated time with a margin."""
    robots = len(experiment.poses[0])
    drive_in = max(drive_in_allowance(robots), 1.25 * experiment.drive_in_steps * TIME_STEP)
    seconds = experiment.seconds
    about = f"An experiment of about {math.ceil(seconds)} s."
    return Form(
        title=directory.resolve().name,
        description=docstring or about,
        robots=robots,
        main_file=MAIN_FILE,
        duration=duration(drive_in, seconds, 1.25 * seconds + 10),
    )
