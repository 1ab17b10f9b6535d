"""Finds a simulator and tells which one it is, without importing it."""

from __future__ import annotations

import importlib.util
import os
import re
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path

from ..errors import InputError
from ..files import PathLike, read_text

VARIABLE = "ROBOTARIUM_SIMULATOR"
HOME = "https://github.com/robotarium/robotarium_python_simulator"
BASE_FILE = "robotarium_abc.py"


@dataclass(frozen=True)
class Simulator:
    name: str
    checkout: Path | None  # the folder that holds rps/; None for the installed one

    @property
    def current(self) -> bool:
        """Whether it has the drive-in and the interface of today's testbed."""
        return self.name not in ("2020", "2025")

    @property
    def package(self) -> Path:
        """The folder rps/ itself."""
        return self.checkout / "rps" if self.checkout else installed_package()


def installed_package() -> Path:
    spec = importlib.util.find_spec("rps")
    package = Path(spec.origin).parent if spec and spec.origin else None
    if package is None or not (package / BASE_FILE).is_file():
        raise InputError(
            "The Robotarium's simulator is not installed: pip install robotarium-python-simulator. "
            "The package named rps is unrelated, and must be uninstalled first."
        )
    return package


def find_simulator(rps: PathLike | None = None) -> Simulator:
    """The checkout at `rps`, else the one that ROBOTARIUM_SIMULATOR names, else the installed simulator."""
    given = os.environ.get(VARIABLE) or None if rps is None else rps
    if given is None:
        return Simulator(identify(installed_package()), None)
    root = Path(os.path.abspath(os.path.expanduser(given)))
    for package in (root / "rps", root):
        if package.name == "rps" and os.path.isfile(package / BASE_FILE):
            return Simulator(identify(package), package.parent)
    source = f" (from {VARIABLE})" if rps is None else ""
    raise InputError(
        f"{given}{source} is not a checkout of the simulator: it has no rps/{BASE_FILE}. See {HOME}"
    )


def identify(package: Path) -> str:
    base = read_text(package / BASE_FILE)
    if "def initialize(" not in base:
        return "2025" if "collision_offset" in base else "2020"
    setup = package.parent / "setup.py"
    version = re.search(r"^VERSION\s*=\s*['\"]([\w.]+)", read_text(setup) if setup.is_file() else "", re.M)
    installed = metadata.distributions(name="robotarium-python-simulator", path=[str(package.parent)])
    return version[1] if version else next((each.version for each in installed), "2.x")
