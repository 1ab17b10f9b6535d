"""What a reading of named columns leaves in doubt, and the flags that would settle it."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..errors import InputError
from ..spreadsheets import Layout
from .clocks import AGES, UNITS, finer_unit, unix_unit
from .derived import meaning_of
from .guessing import dependants
from .source import columns_flag, counted
from .table import numbers_in, numbers_of
from .tracks import TableReading

FLAT = 0.01  # a z that varies by less is no loss
UPRIGHT = 10  # times more in z than in y, for y to look like the height
COARSE = 10  # seconds between rows, from which they may be milliseconds
SHORT = {"time": "t", "nanoseconds": "nsec", "°": "deg", "in": "inch", "seconds": "s"}


def spelled(layout: Layout, width: int, **renamed: str) -> str:
    """The flag that gives this layout, with other names for some roles."""
    names, groups = ["-"] * width, list(layout.groups.values())
    if layout.robot is not None:
        names[layout.robot] = "robot"
    for number, group in enumerate(groups):
        for role, column in group.items():
            name, _, unit = renamed.get(role, SHORT.get(role, role)).partition("_")
            unit = unit or SHORT.get(column.unit, column.unit)
            own = str(number) * any(each.get(role) != column for each in groups)
            names[column.number] = name if name == "-" else name + own + f"_{unit}" * bool(unit)
    return columns_flag(names)


def judge(reading: TableReading, insisted: bool) -> None:
    """Refuse what makes no sense as motion. With --columns the user has decided, and is only warned."""
    table, layout = reading.table, reading.layout
    if insisted:
        reading.warnings += [f"{doubt}. It will drive so, as --columns says." for doubt in reading.doubts]
        return
    as_it_is = getattr(table, "flag", "") or spelled(layout, table.width)
    if reading.doubts:
        raise InputError(
            f"{reading.doubts[0]}. If the rows are of several robots, give each a file, or its name in a "
            f"column `robot`. If the robot is to drive so, give {as_it_is}."
        )
    if table.header and len(layout.groups) > 1 and not all(label.isdigit() for label in layout.groups):
        for column, fault in impostors(reading):
            kept = {k: g for k, g in layout.groups.items() if column not in (g["x"].number, g["y"].number)}
            raise InputError(
                f"{table.path}: {table.header[column][:30]!r} is named like a robot's position, but "
                f"{fault}. Say which it is:\n"
                f"  {spelled(layout._replace(groups=kept), table.width)}  ({counted(len(kept), 'robot')})\n"
                f"  {as_it_is}  ({counted(len(layout.groups), 'robot')})"
            )


def impostors(reading: TableReading) -> Iterator[tuple[int, str]]:
    """A column of a robot that may be none, and why."""
    for name, column, label in dependants(reading, numbers_of(reading.table)):
        yield column, f"moves like the {meaning_of(label)} of {name[:30]}"
    for track in reading.tracks:
        if not track.points.any() and not any(map(str.isdigit, track.name)):
            yield reading.layout.groups[track.name]["x"].number, "is always 0"


def slowness(reading: TableReading) -> list[str]:
    """A warning if a clock without a unit runs for ages. If the robots would also crawl, it is rescaled."""
    table, layout, tracks = reading.table, reading.layout, reading.tracks
    bare = all("time" in group and not group["time"].unit for group in layout.groups.values())
    duration = max(np.ptp(each.times) for each in tracks)
    if not bare or duration < AGES or unix_unit(tracks[0].times):
        return []
    long = f"{table.path}: in seconds it would last {duration:,.0f} s"
    if unit := finer_unit(tracks):
        reading.tracks = [each._replace(times=each.times * UNITS[unit]) for each in tracks]
        flag = spelled(layout, table.width, time="t_s")
        return [f"{long} at a crawl, so the times were taken for {unit}. If they are seconds, give {flag}."]
    coarse = all((np.diff(each.times) >= COARSE).all() for each in tracks)
    return [f"{long}. If the times are in ms, give {spelled(layout, table.width, time='t_ms')}."] * coarse


def heights(reading: TableReading, insisted: bool) -> list[str]:
    """A warning if z varies. Motion capture and game engines have the height in y."""
    table, layout = reading.table, reading.layout
    groups = [group for group in layout.groups.values() if "z" in group]
    every = [numbers_in(table, [group["z"].number]) * group["z"].factor for group in groups]
    z = [each[np.isfinite(each)] for each in every if np.isfinite(each).any()]
    if not z or (rise := max(map(np.ptp, z))) <= FLAT:
        return []
    dropped = f"{table.path}: z varies, and was dropped: the robots drive in the plane."
    if insisted or rise < UPRIGHT * max(np.ptp(each.points[:, 1]) for each in reading.tracks):
        return [dropped]
    flags = [spelled(layout, table.width, y="-", z=name, heading="-") for name in ("-y", "y")]
    advice = (
        f"If y is the height and the floor is x and z, give {flags[0]} (right-handed, as from motion "
        f"capture) or {flags[1]} (left-handed, as from Unity)."
    )
    if min(each.min() for each in z) < -FLAT:  # no height above a floor
        raise InputError(
            f"{table.path}: the robots move in z, and hardly in y. {advice} "
            f"To drop z, give {spelled(layout, table.width, z='-')}."
        )
    return [f"{dropped} {advice}"]
