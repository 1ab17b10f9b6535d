"""From a certified plan to the folder that is uploaded."""

from __future__ import annotations

import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..choices import OPEN_LOOP, POLICIES
from ..errors import InputError
from ..files import PathLike, check_writable, read_text
from ..mission.goals import goal_headings
from ..outputs import publish_file
from ..planfile import Plan, load_plan
from ..submit.program import Leg, Program
from ..submit.robot import WHEEL_LIMIT
from .approach import plan_approach
from .fit import cautions, haste, refuse_misfit
from .floor import floor_marks, rounded_boxes
from .form import MAIN_FILE, Form, check_form, form_for, keeping_to_form
from .script import is_unedited, script_for
from .visits import visits_of

FREE = (-np.inf, np.inf)
MOST_BYTES = 2_000_000
LITTER = (".DS_Store", "Thumbs.db", "desktop.ini", "__pycache__")  # nobody makes these, or uploads them


@dataclass(frozen=True)
class Upload:
    """A packaged plan."""

    directory: Path
    main: Path
    policy: str
    form: Form
    warnings: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        return {
            "ok": True,
            "directory": str(self.directory),
            "main": str(self.main),
            "policy": self.policy,
            "form": self.form.to_dict(),
            "warnings": list(self.warnings),
        }


def package(plan: Plan | PathLike, directory: PathLike, policy: str = "closed") -> Upload:
    """Write `directory`/main.py, which runs the plan on the Robotarium in "closed" or "open" loop.

    Raises InputError where the plan fails its certificate or does not fit the testbed, and where the folder
    holds anything but an earlier, unedited main.py of ours.
    """
    plan = replace(load_plan(plan))  # a Plan checks its certificate whenever it is built
    if not plan.certificate.ok:
        raise InputError(
            "The plan was stored by an earlier release, and breaks a limit between two of its steps. "
            "Plan its mission again."
        )
    check_directory(directory)
    program = program_for(plan, policy)
    form = form_for(program)
    errors, warnings = check_form(form)
    script = script_for(program)
    if len(script) >= MOST_BYTES:
        errors.append(
            f"{MAIN_FILE} would take {len(script) / 1e6:.1f} MB, past the limit of {MOST_BYTES / 1e6:g} MB. "
            "Use fewer steps or robots."
        )
    if errors:
        raise InputError(" ".join(errors))
    main = Path(directory) / MAIN_FILE
    publish_file(main, script.encode())
    if policy == "open":
        warnings.insert(0, OPEN_LOOP)
    return Upload(Path(directory), main, policy, form, (*warnings, *cautions(plan.states), *haste(program)))


def program_for(plan: Plan, policy: str) -> Program:
    """Everything that main.py holds of a plan, with the staging, which is the same for every policy."""
    if policy not in POLICIES:
        raise InputError(f"The policy is {policy!r}, but must be 'closed' or 'open'.")
    refuse_misfit(plan)
    mission, visits = plan.mission, visits_of(plan)
    approach = plan_approach(mission)
    goals = np.where(np.array(mission.has_goal)[:, None], mission.goals, plan.states[:, -1])
    goals[~goal_headings(mission), 2] = np.nan
    floor = floor_marks(mission, visits)
    definition = {
        key: value for key, value in mission.to_dict().items() if key not in ("floor", "description")
    }
    program = Program(
        name=mission.name,
        description=mission.description,
        policy=policy,
        mission=Leg(plan.states, plan.controls, plan.gains),
        approach=None if approach is None else Leg(approach.states, approach.controls, approach.gains),
        goals=goals,
        obstacles=rounded_boxes(mission),
        wheel_speed=min(mission.limits["wheel_speed"], WHEEL_LIMIT),
        tolerance=mission.tolerance["position"],
        own_limits=[[*own.controls.get(0, FREE), *own.controls.get(1, FREE)] for own in mission.bounds],
        visits=visits,
        goalless=[robot for robot, has_goal in enumerate(mission.has_goal) if not has_goal],
        floor=floor,
        definition=definition if mission.has_tasks or "polygons" in floor else None,
        doubts=plan.warnings,
    )
    return keeping_to_form(program)


def check_directory(directory: PathLike) -> None:
    """Refuse a folder that could hold main.py alone only by losing something of the user's."""
    check_writable(directory, folder=True)
    if not Path(directory).is_dir():
        return
    others = [name for name in entries(directory) if name != MAIN_FILE]
    if others:
        listed = ", ".join(others[:5]) + (f" and {len(others) - 5} more" if len(others) > 5 else "")
        raise InputError(
            f"{directory} must hold {MAIN_FILE} alone, but has {listed}. Nothing was changed: "
            "move that away, or choose a new folder."
        )
    main = Path(directory) / MAIN_FILE
    check_writable(main)
    if main.exists() and not is_unedited(read_text(main)):
        raise InputError(
            f"{main} was written or edited by hand, so it is kept. Move it away, or choose a new folder."
        )


def entries(directory: PathLike) -> list[str]:
    """The names in a folder that a user would upload."""
    try:
        return sorted(name for name in os.listdir(directory) if name not in LITTER)
    except OSError as error:
        raise InputError(f"{directory} cannot be read: {error.strerror}.") from None
