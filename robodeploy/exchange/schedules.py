"""The schedules and maps of grid planners and of CL-CBS."""

from __future__ import annotations

import numpy as np

from ..solvers.models import Array
from .clocks import UNITS, is_out_of_order, unix_unit
from .documents import Node
from .motion import leaps
from .movingai import MOST_CELLS, grid_world
from .source import Hints, Source, Track, Trip, World, counted, in_order

TICK = 1.0  # seconds in a schedule's unit of time
CAR_RADIUS, OBSTACLE_RADIUS = 1.0, 0.8  # CL-CBS's defaults, which its maps do not state


def holds_schedule(node: Node) -> bool:
    """Some planners leave out the key `schedule`."""
    entries = node.value.values() if isinstance(node.value, dict) else ()
    return bool(entries) and all(
        isinstance(e.value, list) and e.value and e.value[0].get("x") for e in entries
    )


def read_schedule(schedule: Node, hints: Hints) -> Source:
    if not isinstance(schedule.value, dict) or not schedule.value:
        raise schedule.fault("the schedule must list each agent's steps, as in agent0: [{t: 0, x: 1, y: 2}].")
    tracks = in_order([track_of(name, node, hints.step(TICK)) for name, node in schedule.value.items()])
    on_grid = all(map(is_on_grid, tracks))
    note = (
        f"{schedule.path}: a schedule of {counted(len(tracks), 'robot')} in x and y; "
        f"a unit of t lasts {hints.step(TICK):g} s (--dt)."
    )
    warnings = [
        f"{schedule.path}: {name[:30]} leaps at {times[row]:g} s, and will drive all that way."
        for name, times, points, _ in tracks
        for row in leaps(points, times)[:1]
    ]
    return Source([note], tracks, in_cells=on_grid, warnings=warnings)


def is_on_grid(track: Track) -> bool:
    """Whole coordinates, none below zero, in steps to a neighbouring cell."""
    points = track.points
    return bool((points == np.abs(points.round())).all() and (np.abs(np.diff(points, axis=0)) <= 1).all())


def track_of(name: str, node: Node, tick: float) -> Track:
    steps = node.items()
    if not steps:
        raise node.fault(f"{name} has no steps.")
    rows = np.array(
        [
            [(step.get("time") or step["t"]).number(np.inf), step["x"].number(), step["y"].number()]
            for step in steps
        ]
    )
    if unit := unix_unit(rows[:, 0]):
        tick = UNITS[unit]
    if is_out_of_order(rows[:, 0], rows[:, 1:]):
        step = steps[np.flatnonzero(np.diff(rows[:, 0]) < 0)[0] + 1]
        raise step.fault(f"{name} goes on here, but its t falls. Give each step its time since the start.")
    order = np.argsort(rows[:, 0], kind="stable")
    moves = np.diff(rows[order], axis=0)
    for clash in np.flatnonzero((moves[:, 0] == 0) & moves.any(axis=1))[:1]:
        raise steps[order[clash + 1]].fault(f"{name} is in a second place at t = {rows[order[clash], 0]:g}.")
    order = order[np.append(True, moves[:, 0] > 0)]
    angles = [angle.number() for step in steps if (angle := step.get("yaw", "theta", "heading"))]
    headings = np.array(angles)[order] if len(angles) == len(steps) else None
    return Track(name, rows[order, 0] * tick, rows[order, 1:], headings)


def read_map(document: Node) -> Source:
    """A grid's map, or CL-CBS's, whose agents have headings."""
    chart, agents = document["map"], document.items("agents")
    size = chart["dimensions"].numbers(2)
    if size.min() < 1 or size.prod() > MOST_CELLS:
        raise chart["dimensions"].fault(f"the map must have from 1 to {MOST_CELLS:,} cells.")
    spots = np.array([each.numbers(2) for each in chart.items("obstacles")]).reshape(-1, 2)
    spots = spots[((spots >= 0) & (spots <= size)).all(axis=1)]  # CL-CBS writes [-1, -1] for none
    trips = [
        Trip(
            (each.get("name") or Node(str(index), "", 0)).text(),
            clockwise(each["start"]),
            clockwise(each["goal"]),
            each.where,
        )
        for index, each in enumerate(agents)
        if each.get("start") and each.get("goal")  # or else only the schedule says where it goes
    ]
    trips = trips if len(trips) == len(agents) else []
    what = f"{document.path}: a map of {size[0]:g} x {size[1]:g}"
    if any(len(trip.start) == 3 for trip in trips) or (spots % 1).any():
        discs = np.column_stack([spots, np.full(len(spots), OBSTACLE_RADIUS)])
        note = f"{what} m, with CL-CBS's clockwise headings and obstacles of radius {OBSTACLE_RADIUS} m."
        return Source(
            [note], trips=trips, world=World(np.array([(0, 0), size]), discs=discs, radius=CAR_RADIUS)
        )
    blocked = np.zeros(size[::-1].astype(int) + 1, bool)
    blocked[tuple(spots.T[::-1].astype(int))] = True
    return Source(
        [f"{what} cells, with y up."], trips=trips, world=grid_world(blocked[:-1, :-1]), in_cells=True
    )


def clockwise(pose: Node) -> Array:
    numbers = pose.numbers(2, 3)
    return numbers * (1, 1, -1)[: len(numbers)]
