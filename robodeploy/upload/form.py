"""What to type into the Robotarium's submission form, and the testbed's limits on it."""

from __future__ import annotations

import math
from dataclasses import asdict, dataclass, replace
from typing import Any

from ..submit.program import LOOP_MARGIN, Program
from ..submit.robot import TIME_STEP
from ..submit.study import Study
from .duration import expected_seconds

MAIN_FILE = "main.py"
# Sources differ on both limits: past the first figure an upload may be refused, past the second it will be.
ROBOT_LIMITS = (18, 20)
DURATION_LIMITS = (600, 900)
ALIGNMENT_SECONDS = 20
PAUSING_SHARE = 0.7  # of the plan's time, in an unlucky run with a radio gap every 8 s


@dataclass(frozen=True)
class Form:
    """The fields of the Robotarium's form."""

    title: str
    description: str
    robots: int
    main_file: str
    duration: int  # seconds, with the drive-in and a margin

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def drive_in_allowance(robots: int) -> int:
    """Seconds. Simulated drive-ins stay well below it, as did ten on hardware (192 s at worst, 16 robots)."""
    return 100 + 10 * robots


def duration(drive_in: float, expected: float, longest: float) -> int:
    """Covers the longest run, unless that alone would pass a limit that the expected run keeps."""
    needed = drive_in + LOOP_MARGIN * expected
    ample = 10 * math.ceil((drive_in + LOOP_MARGIN * longest) / 10)
    return min([ample, *(limit for limit in DURATION_LIMITS if needed <= limit)])


def form_for(program: Program) -> Form:
    least = program.steps * TIME_STEP + ALIGNMENT_SECONDS
    unhurried = expected_seconds(replace(program, duration=math.inf)) - program.mission.steps * TIME_STEP
    wanted = least + (unhurried + PAUSING_SHARE * program.steps * TIME_STEP) * (program.policy == "closed")
    drive_in, longest = drive_in_allowance(program.robots), program.ample_ticks * TIME_STEP
    # Time to slow down and pause is worth the higher limit, but not a refusal.
    seconds = max(
        duration(drive_in, least, longest), min(duration(drive_in, wanted, longest), DURATION_LIMITS[1])
    )
    summary = (
        f"A collision-free plan of {program.mission.steps * TIME_STEP:.0f} s, which should take about "
        f"{expected_seconds(program):.0f} s in {program.policy} loop, with a safety stop."
    )
    return Form(
        title=f"{program.name} ({program.policy} loop)",
        description=f"{program.description.strip()} {summary}".lstrip(),
        robots=program.robots,
        main_file=MAIN_FILE,
        duration=seconds,
    )


def study_form(study: Study) -> Form:
    count, about = len(study.trials), " ".join(each.description.strip() for each in study.programs)
    laws = dict.fromkeys(each.controller.safety if each.controller else "stop" for each in study.programs)
    safety = " or ".join(f"a safety {kind}" for kind in laws)
    summary = (
        f"{count} trial{'s' * (count > 1)} with {safety}, which should take up to about "
        f"{sum(trial.seconds for trial in study.trials):.0f} s besides the staging."
    )
    return Form(
        title=study.name + f" (part {study.upload} of {study.uploads})" * (study.uploads > 1),
        description=f"{about.strip()} {summary}".lstrip(),
        robots=study.robots,
        main_file=MAIN_FILE,
        duration=int(study.duration),
    )


def keeping_to_form(program: Program) -> Program:
    """The program, told of its form, so that it ends in good order before its time is up."""
    return replace(program, duration=form_for(program).duration, drive_in=drive_in_allowance(program.robots))


def check_form(form: Form) -> tuple[list[str], list[str]]:
    """Errors and warnings about the number of robots and the duration."""
    errors, warnings = [], []
    for value, (low, high), fact, unit, cure in (
        (form.robots, ROBOT_LIMITS, f"The experiment has {form.robots} robots", "", "Use fewer robots."),
        (
            form.duration,
            DURATION_LIMITS,
            f"The experiment needs {form.duration} s with the drive-in",
            " s",
            "Shorten it.",
        ),
    ):
        if value > high:
            errors.append(f"{fact}, and the Robotarium allows at most {high}{unit}. {cure}")
        elif value > low:
            warnings.append(
                f"{fact}. The Robotarium's guide allows {high}{unit}, but its form has been reported to "
                f"take only {low}{unit}."
            )
    return errors, warnings
