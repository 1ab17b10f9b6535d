"""Trajectories from a table: a row for each robot and time, or for each time with columns for each robot."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..errors import InputError
from ..solvers.models import Array, Indices
from ..spreadsheets import Column, Layout, layout_of
from .source import ALIGNED, LARGEST, Hints, Source, Track, counted, in_order, misalignment

FLAT = 0.01  # a z that varies by less is no loss
CLEARLY = 2  # times shorter: the ways of one reading beside another's, for it to be the one


class Table(Protocol):
    path: str
    header: list[str] | None

    @property
    def width(self) -> int: ...
    def where(self, row: int) -> str: ...
    def labels(self, column: int) -> list[str]: ...
    def is_text(self, column: int) -> bool: ...
    def numbers(self, column: int) -> Array: ...


@dataclass
class Matrix:
    """An array (rows, columns) as a table."""

    path: str
    values: Array
    header: list[str] | None = None

    @property
    def width(self) -> int:
        return self.values.shape[1]

    def where(self, row: int) -> str:
        return f"{self.path}, sample {row + 1}"

    def labels(self, column: int) -> list[str]:
        return [f"{value:g}" for value in self.values[:, column]]

    def is_text(self, column: int) -> bool:
        return False

    def numbers(self, column: int) -> Array:
        return self.values[:, column]


def read_table(table: Table, hints: Hints) -> Source:
    names = [name.strip() for name in hints.columns.split(",")] if hints.columns else table.header
    names = names or infer(table, hints)
    layout = layout_of(names)
    if not layout or len(names) != table.width:
        named = "--columns" if hints.columns else "Its header"
        raise InputError(
            f"{table.path} has {counted(table.width, 'column')}. {named} ({', '.join(names)[:200]}) must "
            "name each, with an x and a y for a robot. Give --columns robot,t,x,y,- or the like; - skips one."
        )
    tracks = tracks_of(table, layout, hints)
    shown = [repr(name[:30]) if name else "" for name in table.header or [""] * table.width]
    shown = [name or f"column {index}" for index, name in enumerate(shown, 1)]
    note = f"{table.path}: {counted(len(tracks), 'robot')}; {layout.describe(shown)}."
    if not all("time" in group for group in layout.groups.values()):
        note += f" A step lasts {hints.step():g} s (--dt)."
    source = Source([note], tracks)
    heights = [table.numbers(group["z"].number) for group in layout.groups.values() if "z" in group]
    if any(np.nanmax(z, initial=-np.inf) - np.nanmin(z, initial=np.inf) > FLAT for z in heights):
        source.warnings.append(f"{table.path}: z varies, and was dropped: the robots drive in the plane.")
    return source


def tracks_of(table: Table, layout: Layout, hints: Hints) -> list[Track]:
    tracks = []
    for name, group in layout.groups.items():
        values = {
            role: table.numbers(each.number) * each.factor for role, each in group.items() if role != "z"
        }
        members: dict[str, list[int]] = {}
        for row, label in enumerate(
            [name] * len(values["x"]) if layout.robot is None else table.labels(layout.robot)
        ):
            if not label:
                raise InputError(f"{table.where(row)} names no robot. Fill in every row's.")
            members.setdefault(label, []).append(row)
        tracks += [
            track_of(table, label, np.array(rows), values, group, hints) for label, rows in members.items()
        ]
        if len({each.times[0] for each in tracks}) > 1:  # else a single row is a robot that stands
            for label in (label for label, rows in members.items() if len(rows) == 1):
                raise InputError(
                    f"{table.where(members[label][0])} is the only row of a robot {label[:30]!r}. "
                    "Mend its name, or delete the row."
                )
    return in_order(tracks)


def track_of(
    table: Table, name: str, rows: Indices, values: dict[str, Array], group: dict[str, Column], hints: Hints
) -> Track:
    """Rows without a position may only come before a robot's first and after its last."""
    present = np.flatnonzero(~(np.isnan(values["x"][rows]) & np.isnan(values["y"][rows])))
    if not len(present):
        raise InputError(f"{table.path} has no position for robot {name[:30]}.")
    times = np.arange(present[0], present[-1] + 1) * hints.step()
    rows = rows[present[0] : present[-1] + 1]
    for role in sorted(values.keys() - {"heading"}):
        for row in rows[~(np.abs(values[role][rows]) < LARGEST)][:1]:
            fault = "missing" if np.isnan(values[role][row]) else "far too large"
            column = group[role].number + 1
            raise InputError(
                f"{table.where(row)}: {role} (column {column}) is {fault}. Mend or delete the row."
            )
    if "time" in values or "step" in values:
        times = values["time"][rows] if "time" in values else values["step"][rows] * hints.step()
    order = np.argsort(times, kind="stable")
    rows, times = rows[order], times[order]
    points = np.column_stack([values["x"][rows], values["y"][rows]])
    for clash in np.flatnonzero((np.diff(times) == 0) & np.diff(points, axis=0).any(axis=1))[:1]:
        raise InputError(
            f"{table.where(rows[clash + 1])}: robot {name[:30]} is in a second place at {times[clash]:g} s. "
            "If the rows are of several robots, name the robot's column: --columns robot,t,x,y."
        )
    new = np.append(True, np.diff(times) > 0)
    headings = values["heading"][rows][new] if "heading" in values else None
    known = headings is not None and np.isfinite(headings).all()
    return Track(name, times[new], points[new], headings if known else None)


def infer(table: Table, hints: Hints) -> list[str]:
    """The names of a table's columns, if its numbers allow one reading only."""
    if table.width <= 2:
        return ["x", "y"]
    readings = dict(by_row(table, hints)) or dict(by_column(table, hints))
    choices = [names for names, tracks in readings.items() if len(tracks) == hints.robots] or list(readings)
    turning = [
        names
        for names in choices
        if any(np.ptp(t.headings) > ALIGNED for t in readings[names] if t.headings is not None)
    ]
    choices = turning or choices
    if len(choices) == 1 and "-" not in choices[0]:
        return choices[0].split(",")
    examples = " or ".join(f"--columns {names[:100]}" for names in choices or ["t,x,y,heading"])
    raise InputError(
        f"{table.path} has no header, and its {table.width} columns can be read in more than one way. "
        f"Name each, as in {examples}."
    )


def by_row(table: Table, hints: Hints) -> Iterator[tuple[str, list[Track]]]:
    """Readings with a column that names the robot. All robots begin together, and each has several rows."""
    found = {}
    for lead in ("robot,t", "t,robot", "robot"):
        names = [*lead.split(","), "x", "y", "heading"][: table.width]
        layout, column = layout_of(names), names.index("robot")
        named = table.is_text(column)
        if not layout or len(names) < table.width:
            continue
        with contextlib.suppress(InputError):
            numbered = not named and "t" in names and not (table.numbers(column) % 1).any()
            tracks = tracks_of(table, layout, hints) if named or numbered else []
            together = all(len(each.times) > 1 and each.times[0] == tracks[0].times[0] for each in tracks)
            doubtful = lead == "robot" and "heading" in names and misalignment(tracks) > ALIGNED
            if len(tracks) > numbered and together and not doubtful:
                found[",".join(names)] = tracks
    ways = {names: sum(np.abs(np.diff(t.points, axis=0)).sum() for t in found[names]) for names in found}
    return ((names, found[names]) for names in found if ways[names] <= CLEARLY * min(ways.values()))


def by_column(table: Table, hints: Hints) -> Iterator[tuple[str, list[Track]]]:
    """Readings with columns for each robot. A time rises from 0 or later; a heading follows the travel."""
    first = table.numbers(0)
    steps = np.diff(first)
    clock = len(steps) > 0 and first[0] >= 0 and (steps > 0).all()
    for lead in ([], ["t"])[: 1 + clock]:
        for pose in (["x", "y"], ["x", "y", "heading"]):
            robots, rest = divmod(table.width - len(lead), len(pose))
            names = lead + pose * robots
            if not rest and (layout := layout_of(names)):
                tracks = tracks_of(table, layout, hints)
                if len(pose) == 2 or misalignment(tracks) < ALIGNED:
                    yield ",".join(names), tracks
    if (
        clock and first[0] in (0, steps[0]) and table.width % 2 == 0
    ):  # a time, and a column that is no heading
        yield ",".join(["t", *["x", "y"] * (table.width // 2 - 1), "-"]), []
