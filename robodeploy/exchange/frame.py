"""From a source's units and origin to metres in the arena."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import InputError
from ..solvers.models import MODELS, Array
from .source import Source

DEFAULTS = MODELS["unicycle"].defaults
ARENA = np.array([DEFAULTS["arena"]["x"], DEFAULTS["arena"]["y"]]).T  # the lowest and the highest corner
CELL = 0.3
RIM = 0.05  # between a trajectory and the arena's edge
BODY = 0.055  # half a robot's width: the least clearance
PASSAGE = 2 / 3  # of half a cell, kept as clearance; the rest lets a robot through
DIGITS = 4  # of a metre


@dataclass(frozen=True)
class Frame:
    scale: float = 1.0
    origin: tuple[float, float] = (0.0, 0.0)  # the source's point that goes to the arena's centre
    flip: float = 1.0  # -1 where the source's y points down

    def points(self, points: Array) -> Array:
        """Untouched numbers stay exact. The others are rounded, to be read."""
        if self == Frame():
            return points + 0.0
        return np.round((points - self.origin) * (self.scale, self.scale * self.flip), DIGITS) + 0.0

    def lengths(self, lengths: Array) -> Array:
        return lengths if self.scale == 1 else np.round(lengths * self.scale, DIGITS)

    def pose(self, pose: Array) -> list[float]:
        return [*self.points(pose[:2]).tolist(), *(pose[2:] * self.flip + 0.0).tolist()]

    def __str__(self) -> str:
        if self == Frame():
            return "Positions are metres, as they stand."
        x, y = self.origin
        return (
            f"One unit is {self.scale:g} m (--cell), and the source's ({x:g}, {y:g}) is the arena's centre."
            + " Its y points down." * (self.flip < 0)
        )


def extent(source: Source) -> Array:
    """The lowest and highest corner of where robots may be: on a grid, of its cells' centres."""
    points: list[Any] = [each.points for each in source.tracks] or [
        [each.start[:2], each.goal[:2]] for each in source.trips
    ]
    if source.world:
        points.append(source.world.bounds + np.array([[0.5], [-0.5]]) * source.in_cells)
    every = np.vstack(points)
    return np.array([every.min(axis=0), every.max(axis=0)])


def frame_of(source: Source, fit: bool, cell: float | None) -> Frame:
    """A grid or a picture is always centred. With a cell's size, fitting only ever shrinks."""
    if source.in_pixels and not fit and not cell:
        raise InputError("The positions are pixels. Give --fit, or a pixel's size with --cell METRES.")
    corners = extent(source)
    scale = cell or (CELL if source.in_cells else 1.0)
    if fit and np.ptp(corners, axis=0).any():
        largest = 1 / (np.ptp(corners, axis=0) / (np.ptp(ARENA, axis=0) - 2 * RIM)).max()
        grain = 10 ** (np.floor(np.log10(largest)) - 2)
        scale = min(float(f"{largest // grain * grain:.3g}"), cell or np.inf)
    origin = corners.mean(axis=0) if fit or source.in_cells or source.in_pixels else np.zeros(2)
    return Frame(scale, (origin[0], origin[1]), -1.0 if source.y_down else 1.0)


def setting(source: Source, frame: Frame, own_robots: bool) -> dict[str, Any]:
    """The mission's arena, distances, limits and obstacles. `own_robots` keeps those of the source."""
    world, corners = source.world, np.sort(frame.points(extent(source)), axis=0)
    content: dict[str, Any] = {}
    arena = np.array([np.minimum(ARENA[0], corners[0] - RIM), np.maximum(ARENA[1], corners[1] + RIM)]).round(
        DIGITS
    )
    if world:
        radius = world.radius * frame.scale * (PASSAGE if source.in_cells else 1)
        clearance = round(min(max(radius, BODY), DEFAULTS["distances"]["obstacles"]), DIGITS)
        content = {"distances": {"obstacles": clearance}} | (world.settings if own_robots else {})
        walls = np.sort(frame.points(world.bounds), axis=0)
        if source.in_cells:  # the map's edge is a wall
            walls = (walls + np.array([[1], [-1]]) * min(clearance, radius)).round(DIGITS)
        arena = np.clip(walls, *arena) if fits(corners) else walls
        boxes = zip(
            frame.points(world.boxes[:, :2]).tolist(), frame.lengths(world.boxes[:, 2:]).tolist(), strict=True
        )
        discs = zip(
            frame.points(world.discs[:, :2]).tolist(), frame.lengths(world.discs[:, 2]).tolist(), strict=True
        )
        content["obstacles"] = [{"center": center, "size": size} for center, size in boxes]
        content["obstacles"] += [{"center": center, "radius": radius} for center, radius in discs]
    if not np.array_equal(arena, ARENA):
        content = {"arena": dict(zip("xy", arena.T.tolist(), strict=True)), **content}
    return content


def fits(corners: Array) -> bool:
    return bool((corners[0] >= ARENA[0]).all() and (corners[1] <= ARENA[1]).all())
