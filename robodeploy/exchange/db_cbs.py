"""The instances and results of db-CBS and dynobench."""

from __future__ import annotations

import numpy as np

from .documents import Node
from .source import Hints, Source, Track, Trip, World, counted

ROUND_UNICYCLES = ("unicycle_first_order_0_sphere", "unicycle1_sphere_v0")
RADIUS, DT = 0.4, 0.1
# Of the turn rates that the two give this robot, the stricter. The wheels are too fast to limit anything.
SETTINGS = {
    "dt": DT,
    "distances": {"robots": 2 * RADIUS, "obstacles": RADIUS},
    "limits": {"speed": 0.5, "turn_rate": 0.5, "wheel_speed": 40.0, "reserve": 0.0},
    "tolerance": {"position": 0.03, "heading": 0.06},
}


def read_instance(document: Node) -> Source:
    """The bounds hold for a robot's centre, as they do in db-CBS."""
    trips = []
    for index, robot in enumerate(document["robots"].items()):
        if (kind := robot["type"].text()).lower() not in ROUND_UNICYCLES:
            raise robot["type"].fault(
                f"robot {index} is of the type {kind}. "
                f"Only round unicycles are imported: {' and '.join(ROUND_UNICYCLES)}."
            )
        trips.append(Trip(str(index), robot["start"].numbers(3), robot["goal"].numbers(3), robot.where))
    environment, boxes, discs = document["environment"], [], []
    for obstacle in environment.items("obstacles"):
        kind, center = obstacle["type"].text().lower(), obstacle["center"].numbers(2)
        if kind == "box":
            boxes.append([*center, *obstacle["size"].numbers(2)])
        elif kind == "sphere":
            discs.append([*center, obstacle["size"].numbers(1, 2)[0]])
        else:
            raise obstacle.fault(
                f"this obstacle is of the type {kind}. Only a box and a sphere are imported."
            )
    bounds = np.array([environment["min"].numbers(2), environment["max"].numbers(2)])
    if (bounds[0] >= bounds[1]).any():
        raise environment["max"].fault("max must be above min.")
    world = World(bounds, np.reshape(boxes, (-1, 4)), np.reshape(discs, (-1, 3)), RADIUS, settings=SETTINGS)
    note = (
        f"{document.path}: a db-CBS instance with {counted(len(trips), 'round unicycle')} and "
        f"{counted(len(boxes) + len(discs), 'obstacle')}, in metres."
    )
    return Source([note], trips=trips, world=world)


def read_result(document: Node, hints: Hints) -> Source:
    """db-CBS lists its robots under `result`. dynobench writes a single one's states at the top."""
    stated = document.get("dt")
    dt = hints.step(stated.number() if stated else DT)
    if stated and dt <= 0:
        raise stated.fault("dt must be above 0.")
    tracks = []
    for index, robot in enumerate(document.items("result") if document.get("result") else [document]):
        if not (states := robot["states"].items()):
            raise robot.fault(f"robot {index} has no states.")
        if (size := len(states[0].items())) not in (2, 3):
            raise states[0].fault(
                f"robot {index} has states of {size} numbers, and a unicycle's are x, y and heading. "
                "Other robot types are not imported."
            )
        poses = np.array([state.numbers(size) for state in states])
        tracks.append(
            Track(
                str(index),
                np.arange(len(poses), dtype=float) * dt,
                poses[:, :2],
                poses[:, 2] if size == 3 else None,
            )
        )
    note = (
        f"{document.path}: a db-CBS result for {counted(len(tracks), 'robot')}; a state is x, y, heading; "
        f"a step lasts {dt:g} s (--dt)."
    )
    return Source([note], tracks)
