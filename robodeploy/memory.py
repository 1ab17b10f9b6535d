"""Refuses work that would not fit in the memory, before it starts."""

from __future__ import annotations

import contextlib
import math
import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path

from .errors import InputError
from .mission import Mission
from .mission.timing import AUTO

SYSTEM = Path("/")
# The least that a solver takes for each robot and step, in bytes: a fixed part, a part for each state and
# control, and a part for each gain. Robots that meet take more, up to several times as much in ND-DDP.
FIXED_BYTES, POINT_BYTES, GAIN_BYTES = 40, 32, 8
NESTED = 1.5  # the solvers that hold copies of neighbours, against MD-DDP
OPEN_END = 10  # how many times too high the most steps of an open duration may well be
START_UP_BYTES = 100e6  # of LLVM and the kernels
TRIFLE = 20e6  # bytes, which are not worth reading the system's limits for
# Of each version of Linux's control groups: where they are, and their files for the limit.
CGROUPS = {"": ("sys/fs/cgroup", "memory.max"), "memory": ("sys/fs/cgroup/memory", "memory.limit_in_bytes")}


def check_memory(mission: Mission, solver: str, ranks: int = 1) -> None:
    """Raises InputError where this process's share of the mission needs more than is free."""
    states, controls = len(mission.dynamics.states), len(mission.dynamics.controls)
    each = FIXED_BYTES + POINT_BYTES * (states + controls) + GAIN_BYTES * states * controls
    robots = len(mission.robots)
    steps = mission.steps / (OPEN_END if mission.duration == AUTO else 1)
    needed = robots * steps * each * (1.0 if solver == "md-ddp" else NESTED) / ranks
    needed += 0.0 if "llvmlite" in sys.modules else START_UP_BYTES
    if needed < TRIFLE:
        return
    free, bound = min(allowances(), default=(math.inf, ""))
    if needed > free:
        raise InputError(
            f"{robots:,} robots for {mission.steps:,} steps need about {needed / 1e9:.2f} GB of memory with "
            f"{solver}, and {bound} leaves {max(free, 0) / 1e9:.2f} GB. Use fewer robots, or fewer and "
            "longer steps, or more memory."
        )


def allowances() -> Iterator[tuple[float, str]]:
    """The bytes that this process may still take by each limit that can be read, and the limit's name."""
    machine, own = sizes("proc/meminfo"), sizes("proc/self/status")
    if "MemAvailable" in machine:
        yield machine["MemAvailable"] + machine.get("SwapFree", 0), "this machine"
    elif "SC_PHYS_PAGES" in getattr(os, "sysconf_names", ()):
        yield os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"), "this machine"
    if sys.platform == "win32":
        from .windows import free_memory

        yield free_memory(), "this machine"
    else:
        import resource

        for kind, used, flag in (
            (resource.RLIMIT_AS, "VmSize", "-v"),
            (resource.RLIMIT_DATA, "VmData", "-d"),
        ):
            if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                yield limit - own.get(used, 0), f"`ulimit {flag}`"
    for limit in cgroup_limits():
        yield limit - own.get("VmRSS", 0), "the limit of this container or job"


def cgroup_limits() -> Iterator[int]:
    """A group is bound by those above it too."""
    for controller, group in re.findall(r"^\d+:(memory|):/(.*)$", read("proc/self/cgroup"), re.MULTILINE):
        root, name = CGROUPS[controller]
        for level in (Path(group), *Path(group).parents):
            if (limit := read(Path(root, level, name)).strip()).isdigit():
                yield int(limit)


def sizes(path: str) -> dict[str, int]:
    return {
        name: 1024 * int(size) for name, size in re.findall(r"^(\w+):\s+(\d+) kB", read(path), re.MULTILINE)
    }


def read(path: str | Path) -> str:
    with contextlib.suppress(OSError, ValueError):
        return (SYSTEM / path).read_text()
    return ""
