"""The maps and scenarios of the MovingAI benchmarks."""

from __future__ import annotations

import re

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from .source import Hints, Source, Trip, World, counted

MOST_CELLS = 4_000_000
MOST_UNASKED = 20  # rows of a scenario that are all taken without --robots
FREE, BLOCKED = ".GS", "@OTW"
HEAD = re.compile(r"^[ \t]*map[ \t]*$", re.M | re.I)
ROW = re.compile(r"\d+\s+(\S.*?)" + r"\s+(\d{1,9})" * 6 + r"\s+[\d.,eE+-]+")


def read_grid(text: str, path: str) -> Source:
    head, *body = HEAD.split(text, maxsplit=1)
    sides = [re.search(rf"^\s*{side}\s+(\d{{1,9}})\s*$", head, re.M | re.I) for side in ("width", "height")]
    width, height = (int(side[1]) if side else 0 for side in sides)
    if not body or not 0 < width * height <= MOST_CELLS:
        raise InputError(
            f"{path} must begin with the lines `height H`, `width W` and `map`, "
            f"for at most {MOST_CELLS:,} cells."
        )
    lines = enumerate(body[0].upper().split("\n"), start=head.count("\n") + 1)
    rows = [(number, line.strip()) for number, line in lines if line.strip()]
    for number, row in rows:
        if len(row) != width or row.strip(FREE + BLOCKED):
            raise InputError(
                f"{path}, line {number}: a row must be {width} of the characters {FREE + BLOCKED}."
            )
    if len(rows) != height:
        raise InputError(f"{path} has {counted(len(rows), 'row')}, but its height is {height}.")
    world = grid_world(np.isin(np.array([list(row) for _, row in rows]), list(BLOCKED)))
    note = f"{path}: a map of {width} x {height} cells; x is the column, and y the row from the top."
    return Source([note], world=world, in_cells=True, y_down=True)


def grid_world(blocked: NDArray[np.bool_]) -> World:
    """Cells (y, x) with their centres at whole numbers. Runs that lie on top of each other make one box."""
    boxes = []
    begun: dict[tuple[int, ...], int] = {}  # the row at which each run began
    for y, row in enumerate(np.pad(blocked, ((0, 1), (1, 1)))):
        runs = set(map(tuple, np.flatnonzero(np.diff(row)).reshape(-1, 2).tolist()))
        for left, right in sorted(begun.keys() - runs):
            first = begun.pop((left, right))
            boxes.append(((left + right - 1) / 2, (first + y - 1) / 2, right - left, y - first))
        begun = dict.fromkeys(runs, y) | begun
    return World(np.array([(0, 0), blocked.shape[::-1]]) - 0.5, np.array(boxes, float).reshape(-1, 4))


def read_scenario(text: str, path: str, hints: Hints) -> Source:
    trips: list[Trip] = []
    size = None
    for number, line in enumerate(text.split("\n"), start=1):
        if line.strip() and not line.strip().lower().startswith("version") and len(trips) != hints.robots:
            if not (row := ROW.fullmatch(" ".join(line[:1000].split()))):
                raise InputError(
                    f"{path}, line {number}: a row must give a bucket, the map, its width and height, "
                    "the start's x and y, the goal's x and y, and a length."
                )
            size, start, goal = np.array(row.groups()[1:], float).reshape(3, 2)
            trips.append(Trip(str(len(trips)), start, goal, f"{path}, line {number}"))
    if not hints.robots and len(trips) > MOST_UNASKED:
        raise InputError(f"{path} has {len(trips):,} rows, a robot each. Say how many to take: --robots 8.")
    note = f"{path}: the starts and goals of {counted(len(trips), 'robot')}, from its first rows."
    return Source([note], trips=trips, in_cells=True, map_size=size)
