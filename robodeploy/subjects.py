"""What a command is given, where that may be a plan or a mission."""

from __future__ import annotations

import os

from .files import PathLike
from .mission import Mission, load_mission, missions
from .planfile import Plan, load_plan


def is_mission(source: object) -> bool:
    """A Mission, a .toml file, or the name of a built-in mission that no file has."""
    if not isinstance(source, str | os.PathLike):
        return isinstance(source, Mission)
    name = os.fspath(source)
    return name.lower().endswith(".toml") or (name.lower() in missions() and not os.path.lexists(name))


def load_subject(source: Plan | Mission | PathLike) -> Plan | Mission:
    if isinstance(source, Plan | Mission):
        return source
    return load_mission(source) if is_mission(source) else load_plan(source)
