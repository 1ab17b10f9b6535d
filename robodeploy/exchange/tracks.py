"""A table's rows as trajectories, once its columns have names."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ..errors import InputError
from ..solvers.models import Array, Indices
from ..spreadsheets import Column, Layout
from .clocks import UNITS, are_durations, is_out_of_order, unix_unit
from .membership import robots_among, rows_by
from .motion import NEAR, goes_straight_on, in_turn, leaps, lost
from .source import LARGEST, Hints, Track, counted, in_order
from .table import Tabular

MOST_LINES = 6  # in one warning


@dataclass
class TableReading:
    """The trajectories that a table holds if its columns are as the layout says."""

    table: Tabular
    layout: Layout
    hints: Hints
    strict: bool = False  # for a guessed layout: look for no unnamed robots, and excuse no clock
    tracks: list[Track] = field(default_factory=list)
    rows: dict[str, Indices] = field(default_factory=dict)  # of each robot's samples
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)  # what makes no sense as motion

    def read(self) -> TableReading:
        for name, group in self.layout.groups.items():
            values = self.values(group)
            members = self.members(name, values)
            alone = len(members) == len(self.layout.groups) == 1
            self.tracks += [self.track(label, rows, values, group, alone) for label, rows in members.items()]
            if len({each.times[0] for each in self.tracks}) > 1:  # else a single row is a robot that stands
                for label in (label for label, rows in members.items() if len(rows) == 1):
                    raise InputError(
                        f"{self.table.where(members[label][0])} is the only row of a robot {label[:30]!r}. "
                        "Mend its name, or delete the row."
                    )
        self.tracks = in_order(self.tracks)
        self.notes, self.warnings = list(dict.fromkeys(self.notes)), list(dict.fromkeys(self.warnings))
        return self

    def values(self, group: dict[str, Column]) -> dict[str, Array]:
        """By their role, in metres, seconds and radians."""
        values = {
            role: self.table.numbers(each.number) * each.factor for role, each in group.items() if role != "z"
        }
        if "step" in values:
            values["time"] = values.pop("step") * self.hints.step()
        elif "time" in values and not group["time"].unit and (unit := unix_unit(values["time"])):
            values["time"] *= UNITS[unit]
            self.notes += [f"The times count {unit} since 1970."] * (unit != "s")
        if "nanoseconds" in values:
            fractions = values.pop("nanoseconds")
            values["time"] += 0 if (values["time"] % 1 > 0).any() else fractions * 1e-9
        return values

    def members(self, name: str, values: dict[str, Array]) -> dict[str, Indices]:
        table, column, times = self.table, self.layout.robot, values.get("time")
        labels = [name] * len(table.lines) if column is None else table.labels(column)
        if "" in labels:
            raise InputError(f"{table.where(labels.index(''))} names no robot. Fill in every row's.")
        if times is not None and len(set(labels)) == len(set(times)) == len(labels) > 2:  # row numbers
            self.layout, labels = self.layout._replace(robot=None), [name] * len(labels)
        if not self.strict and len(set(labels)) == len(self.layout.groups) == 1:
            unused = sorted(set(range(table.width)) - self.layout.used)
            if found := robots_among(table, unused, np.column_stack([values["x"], values["y"]]), times):
                labels, sign = found
                if isinstance(sign, int):
                    self.layout = self.layout._replace(robot=sign)
                else:
                    self.warnings.append(f"{table.path}: the rows were told to be several robots' by {sign}.")
        return rows_by(labels)

    def track(
        self, name: str, rows: Indices, values: dict[str, Array], group: dict[str, Column], alone: bool
    ) -> Track:
        everywhere = np.column_stack([values["x"], values["y"]])
        present = np.flatnonzero(~np.isnan(everywhere[rows]).all(axis=1))
        if not len(present):
            raise InputError(f"{self.table.path} has no position for robot {name[:30]}.")
        gaps, rows = np.setdiff1d(rows[present[0] : present[-1]], rows[present]), rows[present]
        for role in sorted(values.keys() - {"heading"}):
            for row in rows[~(np.abs(values[role][rows]) < LARGEST)][:1]:
                fault = "missing" if np.isnan(values[role][row]) else "far too large"
                column = group.get(role, group.get("step", group["x"])).number + 1
                raise InputError(
                    f"{self.table.where(row)}: {role} (column {column}) is {fault}. Mend or delete the row."
                )
        clock = self.clock(name, rows, values["time"][rows], everywhere[rows]) if "time" in values else None
        timed, times = (
            clock is not None,
            present.astype(float) * self.hints.step() if clock is None else clock,
        )
        order = np.argsort(times, kind="stable")
        order = order[np.append(True, np.diff(times[order]) > 0)]
        rows, times = rows[order], times[order]
        gone = lost(everywhere[rows], times if timed else None, alone)
        if len(gaps := np.union1d(gaps, rows[gone])):
            self.warnings.append(
                f"{self.lines(gaps)}: robot {name[:30]} has no position, or one far off its way, as when a "
                f"tracker loses it. Left out: {counted(len(gaps), 'row')}."
            )
        rows, times = rows[~gone], times[~gone]
        self.judge(name, rows, everywhere[rows], times if timed else None)
        headings = values["heading"][rows] if "heading" in values else None
        known = headings is not None and np.isfinite(headings).all()
        self.rows[name] = rows
        return Track(name, times, everywhere[rows], headings if known else None)

    def clock(self, name: str, rows: Indices, times: Array, points: Array) -> Array | None:
        """The rows' times, or None where only their order counts."""
        order = np.argsort(times, kind="stable")
        clashes = np.flatnonzero((np.diff(times[order]) == 0) & np.diff(points[order], axis=0).any(axis=1))
        if not len(clashes) and not is_out_of_order(times, points):
            return times
        in_sequence = not self.strict and in_turn(points) == 1
        if in_sequence and are_durations(times):
            self.warnings.append(
                f"{self.table.path}: the times do not rise, so they were taken for how long each step lasts."
            )
            return np.cumsum(times) - times[0]
        if in_sequence and self.hints.dt and (len(times) > NEAR or not len(clashes)):
            self.warnings.append(f"{self.table.path}: the times do not rise, so each row counts as one --dt.")
            return None
        if len(clashes):
            row, fault = order[clashes[0] + 1], f"is in a second place at {times[order[clashes[0]]]:.13g} s"
        else:
            row = np.flatnonzero(np.diff(times) < 0)[0] + 1
            fault = f"goes on while its clock falls from {times[row - 1]:.13g} to {times[row]:.13g} s"
        raise InputError(
            f"{self.table.where(rows[row])}: robot {name[:30]} {fault}. If the rows are of several robots, "
            "name the robot's column: --columns robot,t,x,y. To take them in their order, give --dt SECONDS."
        )

    def judge(self, name: str, rows: Indices, points: Array, times: Array | None) -> None:
        """A leap between two stretches of motion is a doubt. One at either end may be meant."""
        if (turns := in_turn(points)) > 1:
            self.doubts.append(
                f"{self.table.where(rows[1])}: robot {name[:30]} jumps to and fro, as if the rows were of "
                f"{turns} robots in turn"
            )
        found = [*leaps(points, times)]
        found = [row for row in found if times is not None or not goes_straight_on(points, row)]
        inner = [row for row in found if NEAR <= row <= len(rows) - NEAR]
        for row in (inner or found)[:1]:
            spots = " to ".join(f"({x:g}, {y:g})" for x, y in points[row - 1 : row + 1])
            leap = f"{self.table.where(rows[row])}: robot {name[:30]} leaps from {spots}"
            if inner:
                self.doubts.append(leap)
            else:
                self.warnings.append(f"{leap}. It will drive there. If it should not, delete the stray row.")

    def lines(self, rows: Sequence[int] | Indices) -> str:
        more = "".join(f", {self.table.lines[row]}" for row in rows[1:MOST_LINES])
        return f"{self.table.where(rows[0])}{more}{', ...' * (len(rows) > MOST_LINES)}"
