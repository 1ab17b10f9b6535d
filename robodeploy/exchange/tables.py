"""Trajectories from a table: a row for each robot and time, or for each time with columns for each robot."""

from __future__ import annotations

import re

import numpy as np

from ..errors import InputError
from ..spreadsheets import PIXEL, layout_of, meaning
from .derived import is_unit
from .doubts import heights, judge, slowness
from .guessing import doubt_of, guess_names
from .headings import unproven_headings
from .source import Hints, Source, counted, read_as
from .table import Tabular, numbers_in, numbers_of
from .tracks import TableReading


def read_table(table: Tabular, hints: Hints) -> Source:
    with read_as([f"{table.path}: {table.form}."]):
        given = [name.strip() for name in hints.columns.split(",")] if hints.columns else []
        names = repeated(given, table) if given else named(table) or guess_names(table, hints)
        layout = layout_of(names)
        if not layout or len(names) != table.width:
            listed = ", ".join(given or table.header or names)[:200]
            raise InputError(
                f"{table.path} has {counted(table.width, 'column')}. "
                f"{'--columns' if given else 'Its header'} ({listed}) must name each, with an x and a y for "
                "a robot. Give --columns robot,t,x,y,- or the like; - skips one."
            )
    for group in layout.groups.values() if given else ():
        for role, column in group.items():
            group[role] = column._replace(factor=column.factor * (-1) ** names[column.number].startswith("-"))
    shown = [repr(name[:30]) if name else "" for name in table.header or [""] * table.width]
    shown = [name or f"column {index}" for index, name in enumerate(shown, 1)]
    with read_as([f"{table.path}: {table.form}; {layout.describe(shown)}."]):
        reading = TableReading(table, layout, hints).read()
        if given and len(given) < table.width and (doubt := doubt_of(reading, numbers_of(table))):
            raise InputError(f"--columns was repeated for each robot, but {doubt}. Name every column.")
        judge(reading, insisted=bool(given))
        reading.warnings += heights(reading, insisted=bool(given)) + slowness(reading)
    notes = [f"{table.path}: {counted(len(reading.tracks), 'robot')}; {reading.layout.describe(shown)}."]
    if not all("time" in group for group in layout.groups.values()):
        notes.append(f"A step lasts {hints.step():g} s (--dt).")
    source = Source([" ".join(notes + reading.notes)], reading.tracks, warnings=reading.warnings)
    source.in_pixels = source.y_down = any(group["y"].unit == PIXEL for group in layout.groups.values())
    if not given and not table.header:
        source.warnings += unproven_headings(source, table.path, names)
    return source


def repeated(names: list[str], table: Tabular) -> list[str]:
    """--columns t,x,y,- names the clock once and the rest for each robot, or all if each has a clock."""
    roles = [meaning(name)[0] for name in names]
    if len(names) >= table.width or "robot" in roles or roles.count("x") != 1 or "y" not in roles:
        return names
    for lead in (0, min(roles.index("x"), roles.index("y"))):
        robots, rest = divmod(table.width - lead, len(names) - lead)
        every = names[:lead] + names[lead:] * robots
        clocks = [column for column, name in enumerate(every) if meaning(name)[0] in ("time", "step")]
        heads = zip(every, table.header or every, strict=False)
        alike = len({meaning(head)[0] for name, head in heads if name == "x"}) < 2
        if not rest and alike and (lead or (np.diff(numbers_in(table, clocks), axis=0) >= 0).all()):
            return every
    return names


def named(table: Tabular) -> list[str]:
    """The header, without the x, y and z of a quaternion: four columns of length 1, one of them a w."""
    names = list(table.header or ())
    for column in [c for c, name in enumerate(names) if re.search(r"(?<![a-z])w(?![a-z])|W$", name, re.I)]:
        for first in (column - 3, column):
            span = range(max(first, 0), min(first + 4, len(names)))
            if sorted(meaning(names[each])[0] for each in span) == ["", "x", "y", "z"]:
                values = numbers_in(table, span)
                if is_unit(values[np.nan_to_num(values).any(axis=1)]):
                    names[first : first + 4] = "----"
    return names
