"""Puts the trials of a study in order, and shares them out among uploads."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..mission import Mission
from ..planfile import Plan
from ..submit.program import LOOP_MARGIN, Program
from ..submit.study import Study, Trial
from .duration import expected_seconds, staging_seconds
from .form import DURATION_LIMITS, drive_in_allowance, duration
from .programs import study_program
from .staging import is_reachable, staging_poses

PAUSES = 1.1  # a study's trials are given so many times their expected time, or it is split
AMPLE = 2.0  # and the form asks for so many times that, where the limit allows


def check_together(missions: Sequence[Mission]) -> None:
    """Refuses missions that cannot share an upload."""
    files: dict[str, tuple[Mission, bytes]] = {}
    for index, mission in enumerate(missions):
        if len(mission.robots) != len(missions[0].robots):
            raise InputError(
                f"{missions[0].name!r} has {len(missions[0].robots)} robots and {mission.name!r} "
                f"{len(mission.robots)}, but one upload has one team. Run them apart."
            )
        if any(mission.name == other.name for other in missions[:index]):
            raise InputError(
                f"Two of the missions are named {mission.name!r}, so their results could not be told apart. "
                "Give each a `name` of its own, or set study.repeats."
            )
        for name, content in mission.controller_files.items():
            other, known = files.setdefault(name.lower(), (mission, content))
            if known != content:
                raise InputError(
                    f"{other.name!r} and {mission.name!r} have different files named {name}, and an upload "
                    "has no folders. Rename one."
                )


def studies_for(
    missions: Sequence[Mission], plans: Sequence[Plan | None], policy: str, seed: int
) -> list[Study]:
    """One for each upload. `policy` is for the missions that name none."""
    programs = [study_program(mission, plan) for mission, plan in zip(missions, plans, strict=True)]
    trials = trials_of(missions, programs, policy, seed)
    name = " + ".join(mission.name for mission in missions)
    whole = Study(name, "", tuple(programs), tuple(trials), programs[0].staging, len(trials))
    content = [
        whole.to_text().encode(),
        *(data for each in missions for data in each.controller_files.values()),
    ]
    whole = replace(whole, identity=hashlib.sha256(b"".join(content)).hexdigest()[:12])
    drive_in = drive_in_allowance(whole.robots)
    shares: list[list[Trial]] = [[]]
    for trial in trials:
        needed = drive_in + LOOP_MARGIN * PAUSES * seconds_of(whole, [*shares[-1], trial])
        if needed > DURATION_LIMITS[0] and shares[-1]:
            shares.append([])
        shares[-1].append(trial)
    return [upload_of(whole, share, number, len(shares)) for number, share in enumerate(shares, 1)]


def trials_of(
    missions: Sequence[Mission], programs: Sequence[Program], policy: str, seed: int
) -> list[Trial]:
    """Each repeat has every setting once, in an order of its own."""
    settings = [
        (index, own or policy, parameters)
        for index, mission in enumerate(missions)
        for own, parameters in mission.settings
    ]
    kinds = {(index, own) for index, own, _ in settings}
    seconds = {(index, own): expected_seconds(replace(programs[index], policy=own)) for index, own in kinds}
    trials: list[Trial] = []
    for repeat in range(max(mission.repeats for mission in missions)):
        for place in np.random.default_rng([seed, repeat]).permutation(len(settings)):
            index, own, parameters = settings[place]
            if repeat < (mission := missions[index]).repeats:
                starts = None if mission.needs_plan else mission.starts_for(repeat, seed).tolist()
                trials.append(Trial(len(trials), index, own, parameters, repeat, seconds[index, own], starts))
    return trials


def seconds_of(study: Study, trials: Sequence[Trial]) -> float:
    """What these trials are allowed, each with the staging before it."""
    return sum(trial.seconds + staging_seconds(study.programs[trial.program]) for trial in trials)


def upload_of(whole: Study, trials: list[Trial], number: int, count: int) -> Study:
    """With just the programs that these trials run."""
    used = list(dict.fromkeys(trial.program for trial in trials))
    first, expected = whole.program_of(trials[0]).staging, seconds_of(whole, trials)
    drive_in = drive_in_allowance(whole.robots)
    if (excess := expected - (DURATION_LIMITS[1] - drive_in) / LOOP_MARGIN) > 0:
        raise InputError(
            f"A trial of {whole.programs[used[0]].name!r} takes {trials[0].seconds:.0f} s, but the "
            f"Robotarium's {DURATION_LIMITS[1]} s leave {trials[0].seconds - excess:.0f} s after the "
            "drive-in and the staging. Shorten it."
        )
    return replace(
        whole,
        programs=tuple(whole.programs[index] for index in used),
        trials=tuple(replace(trial, program=used.index(trial.program)) for trial in trials),
        staging=first if is_reachable(first) else staging_poses(first, reverses=False),
        upload=number,
        uploads=count,
        duration=duration(drive_in, expected, AMPLE * expected),
        drive_in=drive_in,
    )
