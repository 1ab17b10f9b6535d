"""The versions of the testbed's Python and libraries, from the simulator's libraries.txt, and ours."""

from __future__ import annotations

import platform
from collections.abc import Mapping
from importlib import metadata

TESTBED_PYTHON = (3, 10)
TESTBED = {
    "Python": ".".join(map(str, TESTBED_PYTHON)),
    "numpy": "2.2.6",
    "scipy": "1.15.3",
    "matplotlib": "3.10.8",
    "cvxopt": "1.3.2",
}
# The testbed's public logs all begin with matplotlib's warning that it cannot import this.
BROKEN = "mpl_toolkits.mplot3d"


def installed_versions() -> dict[str, str]:
    """Of this process, under the names of TESTBED."""
    found = {"Python": ".".join(platform.python_version_tuple()[:2])}
    for name in list(TESTBED)[1:]:
        try:
            found[name] = metadata.version(name)
        except metadata.PackageNotFoundError:
            found[name] = "absent"
    return found


def differing(versions: Mapping[str, str]) -> list[str]:
    return [name for name, version in versions.items() if version != TESTBED[name]]


def contrast(versions: Mapping[str, str]) -> str:
    """Those that are not the testbed's, each with the testbed's beside it."""
    return ", ".join(f"{name} {versions[name]} (testbed {TESTBED[name]})" for name in differing(versions))


def listed(versions: Mapping[str, str]) -> str:
    return ", ".join(f"{name} {version}" for name, version in versions.items())
