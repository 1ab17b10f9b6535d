"""Seeded families of whole experiments in the Robotarium's arena, laid out like mission files.

None consults the planner. A robot on its own can reach each of its stops.
"""

from __future__ import annotations

import bisect
import math
from typing import Any

import numpy as np
import shapely
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist
from shapely import affinity

Array = NDArray[Any]

ARENA = np.array([1.5, 0.9])
CLEARANCE = 0.15
PASSAGE = 0.02  # a centre's way to each stop is at least this wide
SPACING = 0.28  # between homes
TOP_SPEED = 0.18  # what the default reserve leaves of the wheels' limit
PLAIN_LETTERS = "CFHIJLOTUVXYZ"  # eight robots can spell each
FORWARD_ONLY = {"speed": [0.0, 0.15]}


def tours(seed: int) -> dict[str, Any]:
    """4 to 10 robots among one to three polygons. In odd seeds they drive forwards only.

    Each has two to four stops of its own, waits 1 to 3 s at one shared station on its way, and goes home.
    """
    rng = np.random.default_rng([3, seed])
    count = int(rng.integers(4, 11))
    obstacles, free, (station, *homes) = _ward(rng, count + 1)
    robots = []
    for home in homes:
        stops = [_stop(rng, free) for _ in range(rng.integers(2, 5))]
        stops.insert(rng.integers(len(stops) + 1), {"at": station, "wait": round(rng.uniform(1, 3), 1)})
        robots.append({"start": [*home, _heading(rng)], "waypoints": stops, "goal": home})
    limits = FORWARD_ONLY if seed % 2 else {}
    return {"name": f"tours-{seed}", "limits": limits, "robots": robots, "obstacles": obstacles}


def shifts(seed: int) -> dict[str, Any]:
    """Sixteen robots among polygons, each with rounds from one of four stations that fill eight minutes.

    Rounds are added until their straight lines and waits alone take six minutes; the rest is for the traffic.
    """
    rng = np.random.default_rng([6, seed])
    obstacles, free, spots = _ward(rng, 20)
    robots = []
    for home in spots[4:]:
        robot: dict[str, Any] = {"start": [*home, _heading(rng)], "waypoints": [], "goal": home}
        while least_duration({"robots": [robot]}) < 360:
            robot["waypoints"] += [
                {"at": spots[rng.integers(4)], "wait": 2},
                _stop(rng, free),
                _stop(rng, free),
            ]
        robots.append(robot)
    return {"name": f"shifts-{seed}", "robots": robots, "obstacles": obstacles}


def shows(seed: int) -> dict[str, Any]:
    """8 to 18 robots from anywhere take three formations of 1 to 4 s: letters, shapes or random places.

    Random places are barely farther apart than the robots must be, and leave up to three robots spare.
    """
    rng = np.random.default_rng([4, seed])
    count = int(rng.integers(8, 19))
    arena = shapely.box(*-ARENA, *ARENA)
    formations = []
    for kind in rng.integers(3, size=3):
        if kind == 0:
            figure: dict[str, Any] = {"text": "".join(rng.choice(list(PLAIN_LETTERS), 1 + (count >= 16)))}
        elif kind == 1:
            figure = {"shape": str(rng.choice(["circle", "grid", "line"][: 3 if count <= 14 else 2]))}
        else:
            points = _points(rng, arena, 3000)
            huddle = points[np.argsort(np.linalg.norm(points - points[0], axis=1))]
            figure = {"places": _apart(huddle, count - int(rng.integers(4)), 0.205)}
        formations.append({**figure, "wait": round(rng.uniform(1, 4), 1)})
    robots = [{"start": [*home, _heading(rng)]} for home in _apart(_points(rng, arena, 3000), count, SPACING)]
    return {"name": f"shows-{seed}", "robots": robots, "formations": formations}


def curves(seed: int) -> dict[str, Any]:
    """2 to 6 robots drive one to three laps of one closed curve that crosses itself, and go home.

    Each joins it at a random point. In odd seeds they drive forwards only.
    """
    rng = np.random.default_rng([5, seed])
    count, laps = int(rng.integers(2, 7)), int(rng.integers(1, 4))
    angles = np.linspace(0, math.tau, int(rng.integers(48, 121)), endpoint=False)
    while True:
        if rng.random() < 0.5:  # a Lissajous figure
            across, up = ((1, 2), (1, 3), (2, 3))[rng.integers(3)]
            curve = np.sin(across * angles + rng.uniform(0, math.tau)) + 1j * np.sin(up * angles)
        else:  # a trochoid
            curve = np.exp(1j * angles) + rng.uniform(0.7, 1.6) * np.exp(1j * rng.choice([-2, 2, 3]) * angles)
        points = np.column_stack([curve.real, curve.imag])
        points = (
            (2 * (points - points.min(axis=0)) / np.ptp(points, axis=0) - 1) * ARENA * rng.uniform(0.65, 0.9)
        )
        ring = shapely.LinearRing(points)
        # Where it runs back along itself, two robots cannot share it: most of it has room beside it.
        if not ring.is_simple and ring.buffer(0.1).area > 0.85 * 0.2 * ring.length:
            break
    robots = []
    for home in _apart(_points(rng, shapely.box(*-ARENA, *ARENA), 3000), count, SPACING):
        lap = np.roll(points, rng.integers(len(points)), axis=0).round(4).tolist()
        path = {"path": [*lap, lap[0]], "laps": laps, "within": 0.03}
        robots.append({"start": [*home, _heading(rng)], "waypoints": [path], "goal": home})
    return {"name": f"curves-{seed}", "limits": FORWARD_ONLY if seed % 2 else {}, "robots": robots}


def nudges(seed: int) -> dict[str, Any]:
    """One move of 15 to 120 mm in any direction, and often straight back.

    The seeds take in turn a goal under either objective, a waypoint, two waits, a path and a formation.
    Most robots drive forwards only, and two in five turn slowly or have a heading to reach.
    """
    rng = np.random.default_rng([8, seed])
    length = rng.uniform(0.015, 0.12) if rng.random() < 0.5 else rng.uniform(0.035, 0.07)
    bearing = _heading(rng) if rng.random() < 0.6 else math.pi + rng.choice([0.0, rng.normal(0, 0.1)])
    limits: dict[str, Any] = dict(FORWARD_ONLY) if rng.random() < 0.75 else {}
    if rng.random() < 0.4:
        limits["turn_rate"] = float(rng.choice([0.3, 0.6, 1.0]))
    point = [length * math.cos(bearing), length * math.sin(bearing)]
    pose = [*point, float(rng.choice([0.0, _heading(rng)]))] if rng.random() < 0.4 else point
    there, before, beside = {"start": [0, 0, 0]}, {"start": [-0.3, 0, 0]}, {"start": [-0.3, 0.5, 0]}
    waits = [{"at": at, "wait": 0.5} for at in ([0, 0], pose)]
    figures = [{"places": places, "wait": 0.5} for places in ([[0, 0], [0, 0.5]], [point, [0.3, 0.5]])]
    kinds: list[dict[str, Any]] = [
        {"robots": [there | {"goal": pose}], "objective": "time", "duration": "auto"},
        {"robots": [there | {"goal": pose}]},
        {"robots": [before | {"waypoints": [[0, 0], pose]}]},
        {"robots": [before | {"waypoints": waits, "goal": [0.3, 0]}]},
        {"robots": [before | {"waypoints": [{"path": [[-0.2, 0], [0, 0], point]}]}]},
        {"robots": [before, beside], "formations": figures},
    ]
    return {"name": f"nudges-{seed}", "limits": limits, **kinds[seed % len(kinds)]}


def least_duration(mission: dict[str, Any], places: list[Array] | None = None) -> float:
    """A bound for a mission of these families: straight lines at top speed, plus the waits.

    `places` are those of each formation. The team takes one in the least time that any assignment allows,
    with the spare robots wherever that suits them best.
    """
    speed = mission.get("limits", {}).get("speed", [0, TOP_SPEED])[1]
    times = []
    for robot in mission["robots"]:
        stops = robot.get("waypoints", [])
        lines = [stop["path"] * stop["laps"] if "path" in stop else [stop["at"][:2]] for stop in stops]
        way = np.concatenate([[robot["start"][:2]], *lines, [robot.get("goal", robot["start"][:2])]])
        times.append(
            np.linalg.norm(np.diff(way, axis=0), axis=1).sum() / speed
            + sum(stop.get("wait", 0) for stop in stops)
        )
    total, here = max(times), np.array([robot["start"][:2] for robot in mission["robots"]])
    for formation, there in zip(mission.get("formations", []), places or [], strict=True):
        total += _bottleneck(here, there, len(here) + len(there) - len(times)) / speed + formation["wait"]
        here = there
    return float(total)


def _bottleneck(here: Array, there: Array, pairs: int) -> float:
    """The least longest line with which so many `pairs` of points are joined."""
    lines = cdist(here, there)
    lengths = np.append(0.0, np.sort(lines, axis=None))

    def suffices(length: float) -> bool:
        return bool((lines[linear_sum_assignment(lines > length)] <= length).sum() >= pairs)

    return float(lengths[bisect.bisect_left(lengths, True, key=suffices)])


def _ward(rng: Generator, count: int) -> tuple[list[dict[str, Any]], shapely.Geometry, list[list[float]]]:
    """Obstacles, the largest free area that they leave a centre, and `count` spots in it."""
    while True:
        shapes = [_polygon(rng) for _ in range(rng.integers(1, 4))]
        taken = shapely.union_all(shapes).buffer(CLEARANCE + PASSAGE / 2)
        free = max(shapely.get_parts(shapely.box(*-ARENA, *ARENA).difference(taken)), key=shapely.area)
        if len(spots := _apart(_points(rng, free, 3000), count, SPACING)) == count:
            return (
                [{"points": np.round(shape.exterior.coords[:-1], 4).tolist()} for shape in shapes],
                free,
                spots,
            )


def _polygon(rng: Generator) -> shapely.Polygon:
    """An L, a bar or a triangle, turned any way."""
    a, b = rng.uniform(0.3, 0.7, 2)
    corners = (
        [(0, 0), (a, 0), (a, 0.1), (0.1, 0.1), (0.1, b), (0, b)],
        [(0, 0), (a, 0), (a, 0.1), (0, 0.1)],
        [(0, 0), (0.7 * a, 0), (0.3 * a, 0.6 * b)],
    )[rng.integers(3)]
    shape = affinity.rotate(shapely.Polygon(corners), rng.uniform(0, 360))
    return affinity.translate(shape, *(rng.uniform(-0.7, 0.7, 2) * ARENA - shape.centroid.coords[0]))


def _stop(rng: Generator, free: shapely.Geometry) -> dict[str, Any]:
    """Half of them have a wait, and a fifth a heading."""
    at = [*_points(rng, free, 100)[0].tolist(), *[_heading(rng)] * (rng.random() < 0.2)]
    return {"at": at, "wait": round(rng.uniform(0.5, 3), 1) * (rng.random() < 0.5)}


def _points(rng: Generator, area: shapely.Geometry, tries: int) -> Array:
    points = rng.uniform(-ARENA, ARENA, (tries, 2)).round(4)
    return points[shapely.contains_xy(area, *points.T)]


def _apart(points: Array, count: int, spacing: float) -> list[list[float]]:
    """Up to `count` of `points`, the first that are `spacing` apart."""
    chosen: list[list[float]] = []
    while len(points) and len(chosen) < count:
        chosen.append(points[0].tolist())
        points = points[np.linalg.norm(points - points[0], axis=1) >= spacing]
    return chosen


def _heading(rng: Generator) -> float:
    return round(rng.uniform(-math.pi, math.pi), 3)
