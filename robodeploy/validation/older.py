"""In the child process: lends an older simulator today's names, and notes the use of those that are gone."""

from __future__ import annotations

import os
import sys
from typing import Any

import numpy as np

from ..submit.robot import ARENA_X, ARENA_Y
from .recording import Job, Recording

# Options of 2.1.0 that change nothing in a headless run without a drive-in.
IDLE_OPTIONS = (
    "skip_initialization",
    "show_arena_boundaries",
    "show_robot_patches",
    "show_distance_endpoints",
    "show_distance_rays",
    "show_obstacles",
)
RENAMED = {"debug": "call_at_scripts_end", "_fig": "figure", "_axes_handle": "axes"}


def adapt(simulator: Any, job: Job, recording: Recording) -> None:
    for name in job.dropped:
        setattr(simulator, name, noted(name, os.path.dirname(job.main), recording))
    if job.stand_ins:
        simulator.__getattr__ = lambda robotarium, name: stand_in(robotarium, name, recording)


def without_idle_options(options: dict[str, Any], recording: Recording) -> dict[str, Any]:
    recording.borrowed.update(name for name in IDLE_OPTIONS if name in options)
    return {name: value for name, value in options.items() if name not in IDLE_OPTIONS}


def noted(name: str, folder: str, recording: Recording) -> property:
    """An attribute as any other, but for a note when code in the folder reads it."""

    def read(robotarium: Any) -> Any:
        try:
            value = robotarium.__dict__[name]
        except KeyError:
            raise absent(name) from None
        if sys._getframe(1).f_code.co_filename.startswith(folder):
            recording.dropped.add(name)
        return value

    return property(read, lambda robotarium, value: vars(robotarium).update({name: value}))


def stand_in(robotarium: Any, name: str, recording: Recording) -> Any:
    if name == "BOUNDARIES":
        value = np.array([-ARENA_X, ARENA_X, -ARENA_Y, ARENA_Y])
    elif name in RENAMED:
        value = getattr(robotarium, RENAMED[name])
    elif name.isupper() and name.lower() in vars(robotarium):
        value = vars(robotarium)[name.lower()]
    else:
        raise absent(name)
    recording.borrowed.add(name)
    return value


def absent(name: str) -> AttributeError:
    return AttributeError(f"'Robotarium' object has no attribute {name!r}")
