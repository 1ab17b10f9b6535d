"""Whether the robots, the map and the clocks of an import agree with each other."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import shapely

from ..errors import InputError
from ..solvers.models import Array
from .source import Source, Track, World, counted

OFF_START = 0.5  # in a robot's radii
UNRELATED = 10  # times the longest trajectory: clocks that begin so far apart are not the same clock


def reconciled(source: Source) -> Source:
    """Faults that no scale would mend are named here, in the source's own numbers."""
    if not (world := source.world):
        return source
    if source.map_size is not None:
        meant, given = (f"{x:g} x {y:g}" for x, y in (source.map_size, np.ptp(world.bounds, axis=0)))
        if meant != given:
            raise InputError(f"The scenario is for a map of {meant} cells, and this one has {given}.")
    if source.either_way:
        swapped = replace(source, tracks=[t._replace(points=t.points[:, ::-1]) for t in source.tracks])
        if any([*blocked(source, world), *strangers(source, world)]) and not any(
            [*blocked(swapped, world), *strangers(swapped, world)]
        ):
            source = swapped
            source.notes.append("The pairs fit the map only the other way round, and were read so.")
    for fault in blocked(source, world):
        raise InputError(f"{fault}. Mend it, or check that this is the right map.")
    source.warnings += strangers(source, world)
    return source


def blocked(source: Source, world: World) -> Iterator[str]:
    """Where a robot is inside an obstacle or, on a grid, off the map."""
    places: list[tuple[str, Array]] = [(f"Robot {t.name[:30]} passes", t.points) for t in source.tracks]
    for trip in () if source.tracks else source.trips:
        robot = f"{trip.where}: robot {trip.name[:30]}"
        places += [(f"{robot} starts at", trip.start[None, :2]), (f"{robot} ends at", trip.goal[None, :2])]
    centers, halves = world.boxes[:, :2], world.boxes[:, 2:] / 2
    boxes = shapely.STRtree(shapely.box(*(centers - halves).T, *(centers + halves).T))
    for who, points in places:
        inside = np.zeros(len(points), bool)
        inside[boxes.query(shapely.points(points), "within")[0]] = True
        for x, y, radius in world.discs:
            inside |= np.hypot(*(points - (x, y)).T) < radius
        outside = ((points < world.bounds[0]) | (points > world.bounds[1])).any(axis=1) & source.in_cells
        wall = "a blocked cell" if source.in_cells else "inside an obstacle"
        for row in np.flatnonzero(inside | outside)[:1]:
            x, y = points[row]
            yield f"{who} ({x:g}, {y:g}), which is {'off the map' if outside[row] else wall}"


def strangers(source: Source, world: World) -> list[str]:
    """A warning if the trajectories do not begin where the instance's robots do."""
    if not source.trips:
        return []
    starts, slack = np.array([trip.start[:2] for trip in source.trips]), OFF_START * world.radius
    off = [
        each.name for each in source.tracks if np.linalg.norm(starts - each.points[0], axis=1).min() > slack
    ]
    warning = (
        f"the instance has no start where {counted(len(off), 'robot')} ({', '.join(off[:4])}) would begin."
    )
    return [f"{warning} Do the files belong together?"] * bool(off)


def on_one_clock(files: list[list[Track]], warnings: list[str]) -> list[Track]:
    """Files that were recorded at different times all begin together."""
    spans = np.array([(min(t.times[0] for t in each), max(t.times[-1] for t in each)) for each in files])
    if len(files) < 2 or not np.ptp(spans[:, 0]) > UNRELATED * np.ptp(spans, axis=1).max() > 0:
        return [track for each in files for track in each]
    warnings.append(f"the files' clocks begin {np.ptp(spans[:, 0]):,.0f} s apart, so each was set to 0.")
    return [
        t._replace(times=t.times - begin)
        for each, begin in zip(files, spans[:, 0], strict=True)
        for t in each
    ]
