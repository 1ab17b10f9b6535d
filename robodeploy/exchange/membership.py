"""Which rows are of which robot, where no column is named for it."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

import numpy as np

from ..solvers.models import Array, Indices
from .motion import DETOUR, NEAR, SHORTER, in_turn, leaps, placeholders, steps_of, way
from .table import Tabular

TRACK = re.compile(  # what others call the column of the robot. Each of these may mean something else too
    r"(path|track|traj|trajectory|route|drone|uav|car|particle|person|ped|object|body)[\W_]*(id|no|index)?",
    re.I,
)
MOST_COLUMNS = 30  # that are tried


def rows_by(labels: Sequence[str]) -> dict[str, Indices]:
    members: dict[str, list[int]] = {}
    for row, label in enumerate(labels):
        members.setdefault(label, []).append(row)
    return {label: np.array(rows) for label, rows in members.items()}


def robots_among(
    table: Tabular, unused: Sequence[int], points: Array, times: Array | None
) -> tuple[list[str], str | int] | None:
    """Each row's robot and the column or sign that tells so, if the rows make sense only as several."""
    real = np.isfinite(points[:, 0] + points[:, 1])
    real[real] = ~placeholders(points[real], None, alone=True)
    if real.sum() < 4:
        return None
    whole = Joined(points[real], None if times is None else times[real])
    for labels, sign, named in partitions(table, unused, points, times):
        parts = list(rows_by(np.array(labels)[real].tolist()).values())
        if len(parts) > 1 and min(map(len, parts)) > 1 and whole.falls_into(parts, named):
            return labels, sign
    return None


def partitions(
    table: Tabular, unused: Sequence[int], points: Array, times: Array | None
) -> Iterator[tuple[list[str], str | int, bool]]:
    """Labels for the rows, where they come from, and whether a name speaks for them."""
    names = table.header or [""] * table.width
    columns = {column: table.labels(column) for column in unused[:MOST_COLUMNS]}
    for column in sorted(columns, key=lambda c: (not TRACK.fullmatch(names[c]), len(set(columns[c])))):
        if all(columns[column]) and 2 * len(set(columns[column])) <= len(points):
            yield columns[column], column, bool(TRACK.fullmatch(names[column]))
    counts: dict[str, Indices] = {}
    counts["the gaps between the lines"] = np.cumsum(np.diff(table.lines, prepend=table.lines[0]) > 1)
    if times is not None:
        counts["the clock, which begins again"] = np.cumsum(np.diff(times, prepend=times[0]) < 0)
    if np.isfinite(points).all() and times is not None and not len(points) % (turns := in_turn(points)):
        counts["the order of the rows, which take turns"] = np.arange(len(points)) % turns
    for sign, numbers in counts.items():
        yield [*map(str, numbers)], sign, False


class Joined:
    """All rows as one robot's."""

    def __init__(self, points: Array, times: Array | None) -> None:
        self.points, self.times = points, times
        self.order = self.sorted(np.arange(len(points)))
        self.way = min(way(points), way(points[self.order]))
        self.leaps = set(leaps(points, None if times is None or np.diff(times).min() <= 0 else times))

    def sorted(self, rows: Indices) -> Indices:
        return rows if self.times is None else rows[np.argsort(self.times[rows], kind="stable")]

    def falls_into(self, parts: list[Indices], named: bool) -> bool:
        points, times = self.points, self.times
        ways = sum(way(points[self.sorted(rows)]) for rows in parts)
        if times is not None:
            if any((np.diff(times[self.sorted(rows)]) == 0).any() for rows in parts):
                return False
            if len({times[rows].min() for rows in parts}) == 1:  # they are in several places at once
                joints = [rows[0] for rows in parts[1:]]
                sparse = min(map(len, parts)) < NEAR
                return ways < way(points) and (
                    named or sparse or SHORTER * ways < way(points) or bool(self.leaps.intersection(joints))
                )
        if any(np.ptp(rows) >= len(rows) for rows in parts):  # their rows are mixed
            return (SHORTER * ways < self.way and min(map(len, parts)) >= NEAR) or (named and ways < self.way)
        steps, joints = steps_of(points), [rows[0] for rows in parts[1:]]
        jumps, longest = steps[np.array(joints) - 1], np.delete(steps, np.array(joints) - 1).max()
        if named and times is None:  # unless they are the pieces of one way
            return bool(jumps.max() > (1.5 * longest if min(map(len, parts)) >= NEAR else 0))
        return bool(self.leaps.intersection(joints)) or (times is None and jumps.min() > DETOUR * longest)
