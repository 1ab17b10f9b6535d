"""Command-line options as the objects that the Python functions take."""

from __future__ import annotations

import re
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import robodeploy

from ..errors import InputError
from .progress import Progress

LAG_PARTS = ("delay", "time_constant", "turn_delay", "turn_time_constant")


def home(name: str) -> Path:
    """The default folder for a mission's outputs. Whatever the name, it lies in out/."""
    return Path("out", re.sub(r"[^\w-]+", "-", name)[:48].strip("-") or "mission")


def check_report(folder: Path, picture: str | None, sheets: Sequence[str] = ()) -> None:
    """Refuses before the work what could not be written after it."""
    from ..outputs import check_outputs

    check_outputs(folder, ["report.html", "summary.csv", *sheets])
    if picture:
        from ..figures import picture_format

        picture_format(picture)


def solver_options(request: Namespace, progress: Progress) -> dict[str, Any]:
    """The keywords that `plan` and `run` share."""
    variants = {each.name: getattr(request, each.name) for each in fields(robodeploy.Settings)}
    variants["penalties"] = request.penalties and tuple(request.penalties)
    return {
        "solver": request.solver,
        "seed": request.seed,
        "time_limit": request.time_limit,
        "settings": robodeploy.Settings(**variants),
        "callback": progress.iteration,
    }


def given(request: Namespace, *names: str) -> dict[str, Any]:
    """As keywords, those of the options that were set."""
    return {name: value for name in names if (value := getattr(request, name))}


def disturbances(request: Namespace, plan: robodeploy.Plan | None) -> robodeploy.Disturbances:
    """The testbed's ranges or a log's estimates, then --set, then --scale."""
    changes = dict(map(setting, request.set))
    base = robodeploy.Disturbances()
    if request.from_log:
        estimates = robodeploy.analyze(*request.from_log, plan=plan).disturbances
        if estimates is None:
            raise InputError(
                f"No lag or gain can be estimated from {', '.join(request.from_log)}: it needs the record of "
                "a robodeploy upload in which the robots moved. `robodeploy analyze` says what it holds."
            )
        # A robot's own estimate would otherwise win over a value that was asked for.
        dropped = {*changes, *(LAG_PARTS if changes.keys() & {"lag", "lag_model"} else ())}
        robots = tuple(
            replace(robot, **{name: None for name in dropped if hasattr(robot, name)})
            for robot in estimates.robots
        )
        base = replace(estimates, robots=robots)
    return replace(base, **changes).scaled(request.scale)


def setting(word: str) -> tuple[str, Any]:
    from ..mission.values import suggestion

    name, equals, value = word.partition("=")
    name = name.strip().lower().replace("-", "_")
    known = [each.name for each in fields(robodeploy.Disturbances) if each.name not in ("robots", "scale")]
    if name not in known:
        raise InputError(f"--set {word}: '{name}' is not a disturbance. {suggestion(name, known)}")
    if not equals:
        raise InputError(f"--set {word} has no value. Write {name}=VALUE or {name}=LOW,HIGH.")
    try:
        numbers = tuple(map(float, value.split(",")))
    except ValueError:
        return name, value
    return name, numbers[0] if len(numbers) == 1 else numbers
