"""Notes the files of this machine that a script opens, in the child process. The testbed has none of them."""

from __future__ import annotations

import contextlib
import os
import sys
from collections.abc import Iterable
from importlib.util import source_from_cache
from typing import Any

import matplotlib

from .recording import Recording

SYSTEM = ("/dev", "/etc", "/proc", "/sys", "/usr/lib", "/usr/share", "/System")
FONTS = (".ttf", ".ttc", ".otf", ".afm")  # which matplotlib replaces where they are missing


class Outside:
    """An audit hook. `own` are the folders of the run, and those that modules are imported from."""

    def __init__(self, recording: Recording, own: Iterable[str]) -> None:
        libraries = (sys.prefix, sys.base_prefix, matplotlib.get_cachedir(), matplotlib.get_configdir())
        self._recording = recording
        self._known = tuple(os.path.join(os.path.realpath(each), "") for each in (*own, *libraries, *SYSTEM))
        self._anywhere = {os.path.realpath(each) for each in ("/tmp", os.path.expanduser("~"))}
        self._written: set[str] = set()

    def __call__(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event != "open" or isinstance(arguments[0], int):
            return
        path = os.path.realpath(os.fsdecode(arguments[0]))
        if path.endswith(".pyc"):
            with contextlib.suppress(ValueError):
                path = source_from_cache(path)
        if path.startswith(self._known) or path in self._written or is_a_librarys(path):
            return
        if not arguments[2] & os.O_CREAT:
            if os.path.isfile(path):
                self._recording.read_outside.add(path)
            return
        self._written.add(path)
        folder = os.path.dirname(path)
        if "__pycache__" not in path and folder not in self._anywhere and os.path.isdir(folder):
            self._recording.written_outside.add(folder)


def is_a_librarys(path: str) -> bool:
    """Imports have checks of their own. A loose module that is run by its path has none."""
    folder = os.path.dirname(path)
    if path.endswith(".py"):
        searched = map(os.path.realpath, os.environ["PYTHONPATH"].split(os.pathsep))
        return folder in searched or os.path.isfile(os.path.join(folder, "__init__.py"))
    return path.lower().endswith(FONTS)
