"""Circles, lines and grids, with a place for every robot."""

from __future__ import annotations

import numpy as np

from ...errors import InputError
from ...solvers.models import Array
from .room import EASY, FormationRoom, closest

LEAST = 1.05  # in least distances: a shape's places follow from its size, so only a hopeless one is refused
ROOMY = 1.5 * EASY  # without a size, a shape grows until robots can pass between its places


def circle(room: FormationRoom) -> Array:
    """Anticlockwise from the right. A width and a height make an ellipse, with equal arcs."""
    axes = room.box / 2 if room.two_sided else np.full(2, room.box.min() / 2)
    angles = np.linspace(0, 2 * np.pi, 64 * room.robots + 1)
    rim = axes * np.column_stack([np.cos(angles), np.sin(angles)])
    arcs = np.append(0, np.linalg.norm(np.diff(rim, axis=0), axis=1).cumsum())
    chosen = np.interp(np.arange(room.robots) / room.robots * arcs[-1], arcs, angles)
    return axes * np.column_stack([np.cos(chosen), np.sin(chosen)])


def line(room: FormationRoom) -> Array:
    """From left to right. With a width and a height, from the lower left corner to the upper right."""
    span = room.box if room.two_sided else room.box * (1, 0)
    return np.linspace(-span / 2, span / 2, room.robots)


def grid(room: FormationRoom) -> Array:
    """Row by row from the top, with a short last row centred. A width and a height are filled both ways."""

    def layout(columns: int) -> Array:
        rows, across = np.divmod(np.arange(room.robots), columns)
        in_row = np.minimum(columns, room.robots - rows * columns)
        cells = np.column_stack([across - (in_row - 1) / 2, rows[-1] / 2 - rows])
        extent = np.ptp(cells, axis=0)
        return cells * (room.box / np.maximum(extent, 1) if room.two_sided else room.scale(extent))

    def merit(columns: int) -> tuple[float, ...]:
        rows = -(-room.robots // columns)
        gap = closest(layout(columns))
        if room.two_sided:
            return (gap,)
        holes = rows * columns - room.robots
        return (
            min(gap, EASY * room.unit),
            -abs(columns - rows) - 1.5 * holes - room.robots * (rows == 1),
            columns,
        )

    return layout(max(range(1, room.robots + 1), key=merit))


SHAPES = {shape.__name__: shape for shape in (circle, line, grid)}


def of_shape(shape: str, room: FormationRoom) -> Array:
    if shape not in SHAPES:
        raise InputError(f"{shape!r} is not a shape. The choices are: {', '.join(SHAPES)}.")
    what = f"A {shape} of {room.robots}"
    if room.robots == 1:
        return room.put(np.zeros((1, 2)), what)
    points = SHAPES[shape](room)
    gap = closest(points)
    if gap == 0:
        raise InputError(
            f"{what} has no room round {room.middle.tolist()}. Move the center or raise the size."
        )
    if gap < LEAST * room.distance:
        needed = 2 * np.abs(points).max(axis=0) * LEAST * room.distance / gap
        raise room.cramped(what, needed, "Use fewer robots or another shape")
    return room.put(points if room.size is not None else points * min(1, ROOMY * room.unit / gap), what)
