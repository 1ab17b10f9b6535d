"""Advice for scripts that were written for another simulator, other libraries or another directory."""

from __future__ import annotations

import difflib
import re

from ..mission.controller import REFUSED
from .folder import Folder
from .libraries import INSTALLED, NO_3D, unsurveyed
from .recording import Recording
from .renames import ATTRIBUTES, dropped_names
from .simulator import HOME, Simulator
from .versions import BROKEN, contrast, differing

CHECK = f"validate it with --rps and a checkout of 2.1.0 from {HOME}"
EXACT = "Validate with --exact to run it with the testbed's versions."
OF_THE_SIMULATOR = re.compile(r"rps\b|Robotarium|name '(create|generate|determine|at)_\w+' is not defined")
MISMATCHES = ("ImportError", "ModuleNotFoundError", "AttributeError", "TypeError", "NameError")
WHATEVER_THE_VERSION = ("AssertionError", "EOFError", "FileNotFoundError", "NameError", "ZeroDivisionError")
MOST_NAMED = 3
OPTIONS = """
    number_of_robots show_figure initial_conditions sim_in_real_time use_distance_sensors obstacles
    skip_initialization show_arena_boundaries show_robot_patches show_distance_endpoints show_distance_rays
    show_obstacles
"""


def failures(recording: Recording, folder: Folder, simulator: Simulator) -> list[str]:
    """Why the script ran no experiment to its end, if it did not."""
    if recording.failure:
        return [explained(recording.failure, recording, folder, simulator)]
    if not recording.experiments:
        return [f"{folder.main} ended without making a Robotarium, so it runs no experiment."]
    return []


def explained(failure: str, recording: Recording, folder: Folder, simulator: Simulator) -> str:
    """A failure with its likely cure, where one is known."""
    absent = re.search(r"No module named '(\w+)'", failure)
    if absent and absent[1] in INSTALLED:
        return f"{failure} The testbed has {absent[1]}: install it here, or validate with --exact."
    if BROKEN in failure or ("projection" in failure and "'3d'" in failure):
        return f"{failure} It needs {BROKEN}: {NO_3D}."
    lacking = [
        name for name in folder.left_out if re.search(rf"(?<![\w.-]){re.escape(name)}(?![\w-]|\.\w)", failure)
    ]
    if lacking and recording.raised in ("FileNotFoundError", "OSError"):
        return f"{failure} {lacking[0]} is there, but {REFUSED} Keep its data in a .npy or .py file."
    named = [name for name in folder.files if f"'{name}'" in failure or f": {name} " in failure]
    if recording.raised == "FileNotFoundError" and named:
        return (
            f"{failure} The testbed's working directory may not be the script's: open "
            f"pathlib.Path(__file__).with_name({named[0]!r})."
        )
    unmade = not recording.experiments and recording.keywords and not recording.positional
    if unmade and "number_of_robots" not in recording.keywords:
        given = "".join(f", not {word}" for word in sorted(recording.keywords) if "number" in word)
        return f"{failure} Robotarium() needs the keyword number_of_robots{given}."
    if recording.raised in MISMATCHES and OF_THE_SIMULATOR.search(failure):
        if not simulator.current:
            return f"{failure} This is the {simulator.name} simulator: if the script is for today's, {CHECK}"
        if "call_at_scripts_end" in failure:
            return f"{failure} Today's simulator has renamed it debug()."
        return failure
    return (
        with_versions(failure, recording)
        if recording.raised not in (None, *WHATEVER_THE_VERSION)
        else failure
    )


def with_versions(failure: str, recording: Recording) -> str:
    if not differing(recording.versions):
        return failure
    cure = EXACT if differing(recording.versions) != ["Python"] else ""
    return f"{failure} The versions differ: this ran with {contrast(recording.versions)}. {cure}".rstrip()


def renamings(recording: Recording, folder: Folder, simulator: Simulator) -> tuple[list[str], list[str]]:
    """Errors and warnings about what today's simulator no longer has."""
    attributes = set(recording.dropped)
    if missed := re.search(r"'Robotarium' object has no attribute '(\w+)'", recording.failure or ""):
        attributes |= {missed[1]} & ATTRIBUTES.keys()
    found = [
        f"{name}, line {each.line}: {each}."
        for name, source in folder.code.items()
        for each in dropped_names(source, attributes)
        # A script that also knows the successor chooses between them itself.
        if not folder.mentions(each.successor) or each.name.rpartition(".")[2] in (recording.failure or "")
    ]
    if recording.positional:
        found.append("Today's Robotarium() takes its arguments by name only, as in number_of_robots=4.")
    ignored = [
        f"Today's Robotarium() ignores the keyword {word}."
        + "".join(f" Did you mean {near}?" for near in difflib.get_close_matches(word, OPTIONS.split(), 1))
        for word in sorted(recording.keywords - set(OPTIONS.split()))
        if recording.experiments
    ]
    survived = simulator.current and not recording.failure  # so that code was not reached
    return ([], found + ignored) if survived else (found, ignored)


def local_files(recording: Recording) -> tuple[list[str], list[str]]:
    """Errors and warnings about what only this machine has."""
    errors = [
        f"The script reads {path}, which is not in the upload, so the testbed will not have it. Put it "
        "beside the script, and open pathlib.Path(__file__).with_name(...)."
        for path in sorted(recording.read_outside)[:MOST_NAMED]
    ]
    return errors, [
        f"The script writes to {folder}, a folder that the testbed may not have. Give a bare file name."
        for folder in sorted(recording.written_outside)[:MOST_NAMED]
    ]


def simulator_warnings(simulator: Simulator) -> list[str]:
    if simulator.current:
        return []
    return [
        f"This ran in the {simulator.name} simulator, which is not today's and has no drive-in. Before you "
        f"queue, run `git clone {HOME}`, and validate again with `--rps robotarium_python_simulator`."
    ]


def version_warnings(recording: Recording, exact: bool) -> list[str]:
    if exact and differing(recording.versions):
        return [
            f"Not exact: this ran with {contrast(recording.versions)}, and otherwise the testbed's versions. "
            "Install Python 3.10, for example with `uv python install 3.10`, and validate again."
        ]
    if recording.versions and (unknown := unsurveyed(recording.versions)):
        return [f"robodeploy does not know which names are new in {contrast(unknown)}. {EXACT}"]
    return []


def ending_warnings(recording: Recording, folder: Folder, simulator: Simulator) -> list[str]:
    """About a script that ran to its end."""
    if recording.borrowed:
        return [
            f"The script is for simulator 2.1.0 and ran on the {simulator.name} one, with stand-ins for "
            f"{', '.join(sorted(recording.borrowed))}."
        ]
    ending = recording.experiments[-1].ended_by
    if ending is None:
        return ["The script never calls debug(), with which the Robotarium expects an experiment to end."]
    if ending != "debug" and not folder.mentions("debug"):
        return [
            "The script ends with call_at_scripts_end(), which today's simulator has renamed debug(): there "
            "it raises an AttributeError at that line."
        ]
    return []
