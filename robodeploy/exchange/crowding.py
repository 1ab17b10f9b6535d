"""Where robots of a real size do not fit a source's positions, and how far they must swerve to pass."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from ..mission import Mission
from ..mission.geometry import ROUNDING, closest_obstacle, too_near
from ..solvers.models import Array
from .source import Track

STRIDE, MOST_STRIDES = 0.01, 400  # metres between the points of a way that are compared, and their number
MOMENTS = 2000  # at which the source's own distances are measured
MOST_TRACKS, MOST_PAIRS = 100, 200  # that are looked into; the planner finds the rest


class Squeeze(NamedTuple):
    """Two robots that come this close however they are timed."""

    robots: tuple[int, int]
    distance: float
    where: Array


def spot(point: Sequence[float] | Array) -> str:
    return f"({round(point[0], 2) + 0.0:g}, {round(point[1], 2) + 0.0:g})"


def misfits(mission: Mission, names: Sequence[str]) -> Iterator[str]:
    """Starts and goals that are too close to each other, and anything that is too close to an obstacle."""
    apart, clearance = mission.distances["robots"], mission.distances["obstacles"]
    low, high = np.array([mission.arena["x"], mission.arena["y"]]).T
    ways = []
    for verb, poses, slack in (
        ("start", mission.starts, 0),
        ("end", mission.goals, mission.tolerance["position"]),
    ):
        points = poses[:, :2]
        gaps, nearest = (each[:, 1] for each in KDTree(points).query(points, 2))
        for i in np.flatnonzero(gaps < apart - slack - ROUNDING).tolist():
            j = nearest[i] if nearest[i] != i else np.flatnonzero((points == points[i]).all(axis=1))[-1]
            if i < j or (i > j and gaps[j] < gaps[i]):
                yield (
                    f"robots {names[i]} and {names[j]} {verb} {gaps[i]:.3f} m apart at {spot(points[i])}, "
                    f"and need {apart:g} m"
                )
        for i in np.flatnonzero(((points < low - slack) | (points > high + slack)).any(axis=1)).tolist():
            yield f"robot {names[i]} {verb}s off the map, at {spot(points[i])}"
        near = np.flatnonzero(too_near(points, mission.solids, clearance)).tolist()
        ways += [(names[i], f"{verb}s", points[i : i + 1], slack) for i in near]
    for name, robot in zip(names, mission.robots, strict=True):
        ways += [(name, "passes", np.array(w.path), w.within or 0) for w in robot.waypoints if w.path]
    for name, verb, way, slack in ways if len(mission.solids) else ():
        nearest = closest_obstacle(way.T[:, None], mission.solids)
        if nearest.distance < max(clearance - slack - ROUNDING, ROUNDING):
            where = resampled(way, np.arange(len(way), dtype=float), np.array([nearest.step]))[0]
            how = f"{nearest.distance:.3f} m from" if nearest.distance >= ROUNDING else "inside"
            yield f"robot {name} {verb} {how} an obstacle at {spot(where)}, and needs {clearance:g} m"


def squeezes(tracks: Sequence[Track], apart: float) -> Iterator[Squeeze]:
    """The pairs that the source's timing brings too close, and that no other timing keeps apart."""
    times = np.linspace(0, max(each.times[-1] for each in tracks), MOMENTS)
    places = np.array([resampled(each.points, each.times, times) for each in tracks[:MOST_TRACKS]])
    pairs = itertools.combinations(range(len(places)), 2)
    close = ((i, j) for i, j in pairs if np.linalg.norm(places[i] - places[j], axis=1).min() < apart)
    for i, j in itertools.islice(close, MOST_PAIRS):
        first, second = evenly(tracks[i].points), evenly(tracks[j].points)
        gaps = cdist(first, second)
        if (distance := widest_passing(gaps)) < apart:
            a, b = np.unravel_index(np.abs(gaps - distance).argmin(), gaps.shape)
            yield Squeeze((i, j), distance, (first[a] + second[b]) / 2)


def resampled(points: Array, old: Array, new: Array) -> Array:
    return np.column_stack([np.interp(new, old, axis) for axis in points.T])


def evenly(points: Array) -> Array:
    arcs = np.append(0, np.linalg.norm(np.diff(points, axis=0), axis=1).cumsum())
    return resampled(points, arcs, np.linspace(0, arcs[-1], min(int(arcs[-1] / STRIDE) + 2, MOST_STRIDES)))


def widest_passing(gaps: Array) -> float:
    """The most distance that two robots can keep. `gaps[a, b]` is theirs at points a and b of their ways."""
    rows, columns = gaps.shape
    best = np.full((rows + 1, columns + 1), -np.inf)
    best[0, 0] = np.inf
    for diagonal in range(rows + columns - 1):
        a = np.arange(max(0, diagonal - columns + 1), min(rows, diagonal + 1))
        b = diagonal - a
        best[a + 1, b + 1] = np.minimum(
            gaps[a, b], np.max([best[a, b], best[a + 1, b], best[a, b + 1]], axis=0)
        )
    return float(best[-1, -1])
