"""The names of a table's columns, from their numbers alone.

Every way to lay robots out is tried: a few leading columns, and then the same block for each robot. Those
that make no sense as motion drop out. The table is read if one is left that accounts for every column.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..solvers.models import Array
from ..spreadsheets import layout_of
from .clocks import is_even, unix_unit
from .derived import UNKNOWN, Label, labels_of, meaning_of
from .motion import NEAR, REMOTE, SHORTER, is_ring, oddities, way
from .source import ALIGNED, Hints, columns_flag, counted, misalignment
from .table import Matrix, Tabular, numbers_of
from .tracks import TableReading

LEADS = ("robot,t", "t,robot", "robot", "", "t", "-,t")
WIDEST = 20  # columns of one robot
CLEARLY = 2  # times shorter: the ways of one reading beside another's, for it to be the one
MOST_ROBOTS, MOST_SHOWN = 3, 4  # whose motion other columns are compared with; readings in a message


class ColumnGuess(NamedTuple):
    lead: list[str]
    block: list[str]
    reading: TableReading
    doubt: str  # why it makes no sense, if so
    likely: bool  # something speaks for each column's name, or for leaving it out

    @property
    def names(self) -> list[str]:
        return self.lead + self.block * len(self.reading.layout.groups)

    def __str__(self) -> str:
        flag = columns_flag(self.names if len(self.names) < WIDEST else self.lead + self.block)
        but = f", but {self.doubt}" * bool(self.doubt)
        return f"  {flag}  ({counted(len(self.reading.tracks), 'robot')}{but})"


def guess_names(table: Tabular, hints: Hints) -> list[str]:
    if table.width <= 2:
        return ["x", "y"]
    values = numbers_of(table)
    for column in range(table.width):  # a bad cell is reported as such, whatever its column is
        if not table.is_text(column) and np.isnan(values[:, column]).all():
            table.numbers(column)
    guesses = [each for lead in LEADS for each in guesses_of(table, values, lead, hints)]
    sound = [each for each in guesses if not each.doubt]
    choices = best([each for each in sound if each.likely], hints)
    if len(choices) == 1 and "-" not in choices[0].block:
        return choices[0].names
    others = sorted(
        (each for each in sound if not each.likely),
        key=lambda each: (-len(each.lead), each.names.count("-")),
    )
    shown = [*choices, *others][:MOST_SHOWN]
    shown += [each for each in guesses if each.doubt and each.likely][: MOST_SHOWN - len(shown)]
    raise InputError(
        f"{table.path} has no header, and its numbers leave open what its {table.width} columns are. "
        + "\n".join(["Name each; - skips one:", *([*map(str, shown)] or ["  --columns t,x,y,heading,-"])])
    )


def best(guesses: list[ColumnGuess], hints: Hints) -> list[ColumnGuess]:
    """A column of robots, --robots and a heading that turns with the travel each outweigh the rest."""
    ways = [
        (sum(way(t.points) for t in each.reading.tracks), each) for each in guesses if "robot" in each.lead
    ]
    least = min((length for length, _ in ways), default=0)
    guesses = [each for length, each in ways if length <= CLEARLY * least] or guesses
    guesses = [each for each in guesses if len(each.reading.tracks) == hints.robots] or guesses
    turning = [
        each
        for each in guesses
        if any(np.ptp(t.headings) > ALIGNED for t in each.reading.tracks if t.headings is not None)
    ]
    return turning or guesses


def guesses_of(table: Tabular, values: Array, leading: str, hints: Hints) -> Iterator[ColumnGuess]:
    lead = leading.split(",") if leading else []
    rest = table.width - len(lead)
    if rest < 2 or not may_lead(table, values, lead):
        return
    ring = "robot" not in lead and not rest % 2 and is_ring(values[:, len(lead) :])
    numeric = table if "robot" in lead else Matrix(table.path, values)  # parsed once
    sizes = [size for size in range(2, min(rest, WIDEST) + 1) if not rest % size]
    for size in [rest] if "robot" in lead else [2] if ring else sizes:
        names = lead + ["x", "y", *"-" * (size - 2)] * (rest // size)
        if not (reading := attempt(numeric, names, hints)) or not is_team(reading, values, lead):
            continue
        labels = extras_of(reading, values, size, "t" in lead)
        block = ["x", "y", *(each.name if each.sure else "-" for each in labels)]
        likely = UNKNOWN not in labels
        if size == 3 and may_be_heading(reading, values, lead):
            block, likely = ["x", "y", "heading"], True
        if "-" in block:
            likely = may_be_left_out(values, lead, labels, size, likely)
        reading = attempt(numeric, lead + block * (rest // size), hints) or reading
        yield ColumnGuess(lead, block, reading, doubt_of(reading, values), likely)


def may_be_heading(reading: TableReading, values: Array, lead: list[str]) -> bool:
    """The column after x and y follows the travel, or else a robot and a time leave nothing else for it."""
    tracks = [t._replace(headings=after_y(reading, values, t.name)[:, 0]) for t in reading.tracks]
    # Where the travel hardly turns, anything small is near its direction.
    fixed = [
        t._replace(headings=np.full(len(t.times), np.angle((t.points[-1] - t.points[0]) @ [1, 1j])))
        for t in tracks
    ]
    if misalignment(tracks) < min(ALIGNED, ALIGNED / 3 + misalignment(fixed)):
        return True
    xs = [each.points[:, 0] for each in tracks]
    second_clock = (len(xs) > 1 or xs[0][0] == 0) and all(is_even(x) and x[0] == xs[0][0] for x in xs)
    return {"robot", "t"} == set(lead) and not (second_clock and np.ptp(values[:, -1]) > 0)


def after_y(reading: TableReading, values: Array, name: str) -> Array:
    """The columns that follow a robot's y, in its rows."""
    group = reading.layout.groups.get(name) or reading.layout.groups["0"]
    return values[reading.rows[name], group["y"].number + 1 :]


def attempt(table: Tabular, names: list[str], hints: Hints) -> TableReading | None:
    layout = layout_of(names)
    try:
        return layout and TableReading(table, layout, hints, strict=True).read()
    except InputError:
        return None


def may_lead(table: Tabular, values: Array, lead: list[str]) -> bool:
    """A robot has a name or a whole number. A time rises from 0 or later, and a row's number by one."""
    if "robot" in lead:
        column = lead.index("robot")
        return table.is_text(column) or not (values[:, column] % 1).any()
    if "-" in lead and not ((np.diff(values[:, 0]) == 1).all() and is_even(values[:, 1])):
        return False
    times = values[:, len(lead) - 1]
    return not lead or (len(times) > 1 and times[0] >= 0 and bool((np.diff(times) > 0).all()))


def is_team(reading: TableReading, values: Array, lead: list[str]) -> bool:
    """With a column of robots, all begin together and each has several rows."""
    tracks = reading.tracks
    if reading.layout.robot is None:
        return "robot" not in lead
    together = all(len(each.times) > 1 and each.times[0] == tracks[0].times[0] for each in tracks)
    if reading.table.is_text(reading.layout.robot):
        return together
    if len(tracks) == 1 and "t" in lead:  # a constant may as well be an x, unless the rest bears it out
        (_, times, points, _), after = tracks[0], after_y(reading, values, tracks[0].name)
        outruns = lead[0] == "robot" and np.ptp(times) > SHORTER * np.ptp(values[:, 2:])
        return bool(outruns) or any(each.sure for each in labels_of(points, times, after))
    return together and len(tracks) > 1 and ("t" in lead or min(len(t.times) for t in tracks) > NEAR)


def extras_of(reading: TableReading, values: Array, size: int, timed: bool) -> list[Label]:
    """What the columns after x and y are, where the first few robots agree."""
    found = []
    for track in reading.tracks[:MOST_ROBOTS] if size > 2 else ():
        columns = after_y(reading, values, track.name)[:, : size - 2]
        labels = labels_of(track.points, track.times if timed else None, columns)
        for index, column in enumerate(columns.T):
            if labels[index] == UNKNOWN and not column.any():
                labels[index] = Label("zero", False)
        if size >= 7 and labels[1].name == "q" != labels[0].name:
            labels[0] = Label("z", True)
        found.append(labels)
    return [
        UNKNOWN if UNKNOWN in each else max(each, key=lambda one: one.sure)
        for each in zip(*found, strict=True)
    ]


def may_be_left_out(values: Array, lead: list[str], labels: list[Label], size: int, labelled: bool) -> bool:
    """Whether a reading that skips columns is a rival of those that take them for positions or a clock."""
    first, extras = values[:, 0], values[:, len(lead) + 2 :: size]
    from_zero = len(first) > 1 and first[0] in (0, first[1] - first[0])
    if lead == ["robot"]:  # unless its x is rather the clock
        return not is_clock(values[np.unique(values[:, 1], return_index=True)[1], 1:])
    if "robot" in lead:
        return True
    if size == 3 and extras.shape[1] > 1 and np.ptp(extras) == 0:  # one height for all
        return bool(lead) or not is_clock(values)
    if "-" in lead:
        return labelled
    if lead:  # with an even number of columns, the clock would otherwise be somebody's x
        return labelled or (size == 3 and values.shape[1] % 2 == 0 and (from_zero or is_clock(values)))
    if is_clock(values) and values.shape[1] % 2:
        return False
    if values.shape[1] == 3:  # x, y and a height or a clock, where x happens to rise
        return bool(np.ptp(values[:, 2]) == 0 or (is_even(values[:, 2]) and is_clock(values[:, ::-1])))
    return labelled


def is_clock(values: Array) -> bool:
    """The first column does more than rise: it begins at zero or ticks evenly, or outruns the others."""
    first, steps = values[:, 0], np.diff(values[:, 0])
    if not len(steps) or not (steps > 0).all():
        return False
    size = np.fmax.reduce(np.fmax.reduce(values[:, 1:]) - np.fmin.reduce(values[:, 1:]))
    if first[0] in (0, steps[0]):
        return bool(is_even(first) or len(first) <= 2 * NEAR or first[-1] > SHORTER * size)
    return bool(first[0] > 0 and (first[-1] > REMOTE * max(size, 1) or unix_unit(first)))


def doubt_of(reading: TableReading, values: Array) -> str:
    """Why a reading of unnamed columns makes no sense as motion, or ""."""
    if reading.doubts:
        return reading.doubts[0].rpartition(": ")[2]
    groups = reading.layout.groups
    for robot, axis, fault in oddities([t.points for t in reading.tracks if reading.layout.robot is None]):
        return f"column {groups[reading.tracks[robot].name]['xy'[axis]].number + 1} {fault}"
    for name, column, label in dependants(reading, values):
        return f"column {column + 1} is robot {name}'s {meaning_of(label)}"
    return ""


def dependants(reading: TableReading, values: Array) -> Iterator[tuple[str, int, Label]]:
    """A robot, a column that is taken for another robot's position, and what it is of the first."""
    groups = reading.layout.groups
    places = {group[axis].number for group in groups.values() for axis in "xy"}
    if len(groups) < 2 or is_ring(values[:, sorted(places)]):
        return
    for track in reading.tracks[:MOST_ROBOTS]:
        group = groups[track.name]
        own = {each.number for each in group.values()}
        others = [column for column in range(values.shape[1]) if column not in own][: 10 * WIDEST]
        others = [column for column in others if not np.isnan(values[:, column]).all()]
        times = track.times if "time" in group else None
        labels = labels_of(track.points, times, values[reading.rows[track.name]][:, others])
        for column, label in zip(others, labels, strict=True):
            if label.sure and column in places:
                yield track.name, column, label
