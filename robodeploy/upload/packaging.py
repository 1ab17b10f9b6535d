"""From a certified plan to the folder that is uploaded."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..authorship import is_companion
from ..choices import OPEN_LOOP, STUDY
from ..errors import InputError
from ..files import PathLike, check_writable, read_text
from ..mission import Mission
from ..outputs import publish_file
from ..planfile import Plan
from ..subjects import load_subject
from ..submit.study import Study, source_checksum
from .fit import cautions, haste, sticking
from .form import MAIN_FILE, Form, check_form, form_for, study_form
from .programs import check_policy, program_for
from .schedule import studies_for
from .script import is_unedited, script_for, study_script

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

    def __repr__(self) -> str:
        return f"<Upload in {self.directory}, {self.policy}: {len(self.warnings)} warnings>"


def package(plan: Plan | Mission | PathLike, directory: PathLike, policy: str = "closed") -> Upload:
    """Write `directory`/main.py, which runs the plan on the Robotarium in "closed" or "open" loop.

    A controller's files go beside it, and a controller's mission that has nothing to plan stands for the
    plan. Raises InputError where the plan fails its certificate or does not fit the testbed, and where the
    folder holds anything but an earlier, unedited main.py of ours.
    """
    subject = load_subject(plan)
    mission, solved = (subject.mission, replace(subject)) if isinstance(subject, Plan) else (subject, None)
    if solved and not solved.certificate.ok:  # a Plan checks its certificate whenever it is built
        raise InputError(
            "The plan was stored by an earlier release, and breaks a limit between two of its steps. "
            "Plan its mission again."
        )
    if solved is None and mission.needs_plan:
        raise InputError(f"{mission.name!r} is not a plan: `robodeploy plan MISSION` makes one to package.")
    check_policy(policy)
    check_directory(directory)
    if solved is None or mission.is_study:
        first, *more = studies_for([mission], [solved], policy, seed=0)
        if more:
            raise InputError(f"The study needs {first.uploads} uploads, which `robodeploy run` writes.")
        return package_study(first, [mission], directory)
    program = program_for(solved, policy)
    form = form_for(program)
    warnings = [OPEN_LOOP] * (policy == "open") + write_upload(directory, script_for(program), {}, form)
    warnings += [*cautions(solved.states), *sticking(program), *haste(program)]
    return Upload(Path(directory), Path(directory) / MAIN_FILE, policy, form, tuple(warnings))


def package_study(study: Study, missions: Sequence[Mission], directory: PathLike) -> Upload:
    """One upload of a study: main.py, and the files of the controllers that it runs."""
    names = {program.name for program in study.programs}
    files = {
        key: data for each in missions if each.name in names for key, data in each.controller_files.items()
    }
    sources = {name: source_checksum(data) for name, data in files.items() if name.endswith(".py")}
    study, form = replace(study, sources=sources), study_form(study)
    warnings = write_upload(directory, study_script(study, files), files, form)
    for program in study.programs:
        warnings += sticking(program) + cautions(program.mission.states) * (program.mission.steps > 1)
    return Upload(Path(directory), Path(directory) / MAIN_FILE, STUDY, form, tuple(warnings))


def write_upload(directory: PathLike, script: str, companions: Mapping[str, bytes], form: Form) -> list[str]:
    """Returns the warnings about the form."""
    errors, warnings = check_form(form)
    if len(script) >= MOST_BYTES:
        errors.append(
            f"{MAIN_FILE} would take {len(script) / 1e6:.1f} MB, past the limit of {MOST_BYTES / 1e6:g} MB. "
            "Use fewer steps or robots."
        )
    if errors:
        raise InputError(" ".join(errors))
    publish_file(Path(directory) / MAIN_FILE, script.encode(), companions)
    return warnings


def check_directory(directory: PathLike) -> None:
    """Refuse a folder that could hold main.py alone only by losing something of the user's."""
    check_writable(directory, folder=True)
    if not Path(directory).is_dir():
        return
    others = [
        name for name in entries(directory) if name != MAIN_FILE and not is_companion(Path(directory, name))
    ]
    if others:
        listed = ", ".join(others[:5]) + (f" and {len(others) - 5} more" if len(others) > 5 else "")
        raise InputError(
            f"{directory} must hold {MAIN_FILE} alone, but has {listed}. Nothing was changed: "
            "move that away, or choose a new folder. A controller is edited where its mission names it."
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
