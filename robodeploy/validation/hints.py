"""Advice for scripts that were written for another simulator or another working directory."""

from __future__ import annotations

import re

from .folder import Folder
from .libraries import INSTALLED
from .recording import Recording
from .simulator import HOME, Simulator

LAST_CHECK = f"validate it with --rps and a checkout of 2.1.0 from {HOME}"
KNOWS_DEBUG = re.compile(r"""[.'"]debug\b""")
OF_THE_SIMULATOR = re.compile(r"rps\b|Robotarium|name '(create|generate|determine|at)_\w+' is not defined")


def explained(failure: str, recording: Recording, folder: Folder, simulator: Simulator) -> str:
    """A failure with its likely cure, where one is known."""
    absent = re.search(r"No module named '(\w+)'", failure)
    if absent and absent[1] in INSTALLED:
        return f"{failure} The testbed has {absent[1]}: install it here to validate the script."
    named = [name for name in folder.files if f"'{name}'" in failure or f": {name} " in failure]
    if recording.raised == "FileNotFoundError" and named:
        return (
            f"{failure} The testbed's working directory may not be the script's: open "
            f"pathlib.Path(__file__).with_name({named[0]!r})."
        )
    mismatch = ("ImportError", "ModuleNotFoundError", "AttributeError", "TypeError", "NameError")
    if recording.raised in mismatch and OF_THE_SIMULATOR.search(failure):
        if simulator.current:
            return (
                f"{failure} If the script was written for an older simulator, update it: the testbed now has "
                "debug() for call_at_scripts_end(), _fig and _axes_handle, and other names in rps.utilities."
            )
        return f"{failure} This is the {simulator.name} simulator: if the script is for today's, {LAST_CHECK}"
    return failure


def simulator_warnings(simulator: Simulator) -> list[str]:
    if simulator.current:
        return []
    return [
        f"This ran in the {simulator.name} simulator, which is not today's and has no drive-in. Before you "
        f"queue, run `git clone {HOME}`, and validate again with `--rps robotarium_python_simulator`."
    ]


def version_warnings(recording: Recording, folder: Folder, simulator: Simulator) -> list[str]:
    """About a script that ran to its end."""
    if recording.borrowed:
        return [
            f"The script is for simulator 2.1.0 and ran on the {simulator.name} one, with stand-ins for "
            f"{', '.join(sorted(recording.borrowed))} and no drive-in. As the last check, {LAST_CHECK}"
        ]
    ending = recording.experiments[-1].ended_by
    if ending is None:
        return ["The script never calls debug(), with which the Robotarium expects an experiment to end."]
    if ending != "debug" and not any(KNOWS_DEBUG.search(source) for source in folder.sources.values()):
        return [
            "The script ends with call_at_scripts_end(), which today's simulator has renamed debug(). "
            f"As the last check, {LAST_CHECK}"
        ]
    return []
