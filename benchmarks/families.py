"""Seeded families of random missions, laid out like mission files. None consults the planner."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy import ndimage

from .experiments import ARENA, CLEARANCE, PASSAGE, SPACING, curves, nudges, shifts, shows, tours

Array = NDArray[Any]

SIDE = 10.0
SEPARATION = 0.8
WHEEL_SPEED = 31.25  # 0.5 m/s
SPEED = 0.45  # what the default reserve leaves of it
PIVOT_RATE = SPEED / 0.055
MOVES = ((0, 0), (1, 0), (-1, 0), (0, 1), (0, -1))


def scattered(seed: int) -> dict[str, Any]:
    """2 to 18 robots with any headings among up to four circles and boxes, with every default.

    Starts are at least 0.28 m apart, and so are goals; half the time they crowd round one spot. Each goal
    can be reached from its start, by a robot on its own.
    """
    rng = np.random.default_rng([1, seed])
    count = int(rng.integers(2, 19))
    while True:
        obstacles = [_obstacle(rng) for _ in range(rng.integers(5))]
        axes = [np.arange(-half, half + 1e-9, 0.005) for half in ARENA]
        grid = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
        regions, _ = ndimage.label(_room(grid, obstacles) >= PASSAGE / 2)
        if regions.any():
            free = grid[regions == np.bincount(regions[regions > 0]).argmax()]
            starts, goals = _spread(free, count, rng), _spread(free, count, rng)
            if len(starts) == len(goals) == count:
                robots = _robots(starts, rng.permutation(goals), rng)
                return {"name": f"scattered-{seed}", "robots": robots, "obstacles": obstacles}


def _obstacle(rng: Generator) -> dict[str, Any]:
    center = rng.uniform(-0.85 * ARENA, 0.85 * ARENA).round(3).tolist()
    if rng.random() < 0.5:
        return {"center": center, "radius": round(rng.uniform(0.05, 0.3), 3)}
    size = rng.uniform(0.1, 0.6, 2) if rng.random() < 0.7 else rng.permutation([0.1, rng.uniform(0.5, 1.0)])
    return {"center": center, "size": size.round(3).tolist()}


def _room(points: Array, obstacles: list[dict[str, Any]]) -> Array:
    room = np.full(points.shape[:-1], math.inf)
    for obstacle in obstacles:
        outside = np.maximum(np.abs(points - obstacle["center"]) - np.divide(obstacle.get("size", 0), 2), 0)
        room = np.minimum(room, np.hypot(outside[..., 0], outside[..., 1]) - obstacle.get("radius", 0))
    return room - CLEARANCE


def _spread(free: Array, count: int, rng: Generator) -> Array:
    """Up to `count` of the `free` points, SPACING apart."""
    points = free[rng.integers(len(free), size=3000)]
    if rng.random() < 0.5:
        away = np.linalg.norm(points - points[0], axis=1)
        points = points[np.argsort(away + rng.uniform(0.05, 1.0) * rng.random(len(points)))]
    chosen: list[Array] = []
    while len(points) and len(chosen) < count:
        chosen.append(points[0])
        points = points[np.linalg.norm(points - points[0], axis=1) >= SPACING]
    return np.array(chosen)


def _robots(starts: Array, goals: Array, rng: Generator) -> list[dict[str, Any]]:
    headings = rng.uniform(-math.pi, math.pi, (2, len(starts)))
    starts, goals = (np.column_stack(ends).round(6) for ends in zip((starts, goals), headings, strict=True))
    return [
        {"start": start, "goal": goal} for start, goal in zip(starts.tolist(), goals.tolist(), strict=True)
    ]


def corridors(seed: int) -> dict[str, Any]:
    """2 to 16 robots, 0.8 m apart at 0.5 m/s, in a 10 m arena of corridors and alcoves one robot wide."""
    return witnessed_corridors(seed)[0]


def witnessed_corridors(seed: int) -> tuple[dict[str, Any], Array]:
    """A mission of `corridors`, and controls that complete it.

    The arena is a board of cells, of which dozens are boxes. Each robot has one to five spells to reach
    a random cell, and its goal is where that leaves it. The horizon is 1 to 1.3 times what they took.
    """
    rng = np.random.default_rng([2, seed])
    cells = int(rng.integers(9, 12))
    while True:
        regions, _ = ndimage.label(LAYOUTS[seed % len(LAYOUTS)](cells, rng))
        free = regions == np.bincount(regions[regions > 0]).argmax()
        if 24 <= (~free).sum() <= free.size - 12:
            break
    count = min(int(rng.integers(2, 21)), 16, free.sum() // 3)
    walks = rng.permutation(np.argwhere(free))[:count, None]
    wishes = rng.permutation(np.argwhere(free))[:count]
    for _ in range(rng.integers(1, 6)):
        tries = [_errands(free, walks[:, -1], wishes, rng) for _ in range(4)]
        best = min(tries, key=lambda errands: np.abs(errands[:, -1] - wishes).sum())
        walks = np.concatenate([walks, best[:, 1:]], axis=1)
    return _witnessed(f"corridors-{seed}", free, SIDE, walks, (0.033, 0.05, 0.1), rng)


def mazes(seed: int) -> dict[str, Any]:
    """Sliding puzzles: 12 to 52 such robots on a quarter to a half of the cells of a maze one robot wide."""
    return witnessed_mazes(seed)[0]


def witnessed_mazes(seed: int) -> tuple[dict[str, Any], Array]:
    """A mission of `mazes`, and controls that complete it.

    The robots shuffle through the maze for 30 to 600 rounds, and their goals are where that leaves them. A
    short shuffle makes a tight horizon, and a long one a thorough disorder.
    """
    rng = np.random.default_rng([7, seed])
    cells = int(rng.choice([9, 11, 13]))
    regions, _ = ndimage.label(_maze(cells, rng))
    free = regions == regions[0, 0]
    starts = rng.permutation(np.argwhere(free))[: round(free.sum() * rng.uniform(0.25, 0.5))]
    walks = _shuffle(free, starts, round(30 * 20 ** rng.random()), rng)
    return _witnessed(f"mazes-{seed}", free, cells * round(rng.uniform(0.9, 1.25), 2), walks, (0.1,), rng)


def _shuffle(free: Array, starts: Array, rounds: int, rng: Generator) -> Array:
    """Each robot's cell at each round. It goes on to any empty cell, and back only if there is no other."""
    walks = [[(x, y)] for x, y in starts.tolist()]
    cells, behind = {(x, y) for x, y in np.argwhere(free).tolist()}, [walk[0] for walk in walks]
    for _ in range(rounds):
        empty = cells - {walk[-1] for walk in walks}
        for i, chance in zip(rng.permutation(len(walks)), rng.random(len(walks)), strict=True):
            x, y = here = walks[i][-1]
            ways = [(x + a, y + b) for a, b in MOVES[1:] if (x + a, y + b) in empty]
            ways = [way for way in ways if way != behind[i]] or (ways if chance < 0.3 else [])
            if ways:
                behind[i], here = here, ways[int(chance * len(ways))]
                empty.remove(here)
            walks[i].append(here)
    return np.array(walks)


def _witnessed(
    name: str, free: Array, side: float, walks: Array, dts: tuple[float, ...], rng: Generator
) -> tuple[dict[str, Any], Array]:
    """The mission that `walks` (robot, round, 2) complete on a board, and their controls."""
    cell = side / len(free)

    def place(indices: Array) -> Array:
        return ((indices + 0.5) * cell - side / 2).round(6)

    robots = _robots(place(walks[:, 0]), place(walks[:, -1]), rng)
    dt = float(rng.choice(dts))
    controls = _drive(robots, np.diff(walks, axis=1), cell, dt)
    steps = math.ceil(controls.shape[1] * rng.uniform(1.0, 1.3))
    clearance = round(rng.uniform(0.25, 0.47) * cell, 3)
    half = side / 2 - clearance * rng.integers(2)
    mission = {
        "name": name,
        "dt": dt,
        "steps": steps,
        "arena": {"x": [-half, half], "y": [-half, half]},
        "distances": {"robots": SEPARATION, "obstacles": clearance},
        "limits": {"wheel_speed": WHEEL_SPEED},
        "robots": robots,
        "obstacles": [
            {"center": center, "size": [cell, cell]} for center in place(np.argwhere(~free)).tolist()
        ],
    }
    return mission, np.pad(controls, ((0, 0), (0, steps - controls.shape[1]), (0, 0)))


def _rubble(cells: int, rng: Generator) -> Array:
    return rng.random((cells, cells)) > rng.uniform(0.22, 0.38)


def _maze(cells: int, rng: Generator) -> Array:
    """A random tree of corridors, with up to six more openings."""
    free = np.zeros((cells, cells), bool)
    free[0, 0] = True
    trail = [(0, 0)]
    while trail:
        x, y = trail[-1] if rng.random() < 0.7 else trail[rng.integers(len(trail))]
        ways = [(a, b) for a, b in MOVES[1:] if 0 <= x + 2 * a < cells and 0 <= y + 2 * b < cells]
        if ways := [(a, b) for a, b in ways if not free[x + 2 * a, y + 2 * b]]:
            a, b = ways[rng.integers(len(ways))]
            free[x + a, y + b] = free[x + 2 * a, y + 2 * b] = True
            trail.append((x + 2 * a, y + 2 * b))
        else:
            trail.remove((x, y))
    free[tuple(rng.permutation(np.argwhere(~free))[: rng.integers(7)].T)] = True
    return free


def _gallery(cells: int, rng: Generator) -> Array:
    """One or two long corridors with a few alcoves, and perhaps a hall at either end."""
    free = np.zeros((cells, cells), bool)
    for y in (cells // 2,) if rng.random() < 0.5 else (2, cells - 3):
        free[:, y] = True
        for x in rng.permutation(np.arange(2, cells - 2, 2))[: rng.integers(1, 4)]:
            free[x, y + rng.choice([-1, 1])] = True
    free[: rng.integers(3)] = free[cells - rng.integers(3) :] = True
    return free


def _shelves(cells: int, rng: Generator) -> Array:
    """Aisles between rows of shelves, with gaps in the rows and some dead ends."""
    free = np.ones((cells, cells), bool)
    free[1:-1, 1::2] = rng.random((cells - 2, cells // 2)) < 0.15
    free[-1, 1::2] = rng.random(cells // 2) < 0.5
    return free


LAYOUTS: tuple[Callable[[int, Generator], Array], ...] = (_rubble, _maze, _gallery, _shelves)


def _errands(free: Array, starts: Array, wishes: Array, rng: Generator) -> Array:
    """Each robot's cell at each round, on its way to its wish. No robot enters a cell that is being left."""
    rounds = 4 * len(free)
    for stubborn in np.linspace(0.0, 1.0, 20) ** 2:
        # Robots yet to choose must dodge those before them; if they cannot, more of them are left standing.
        standing = rng.random(len(starts)) <= stubborn
        taken = np.zeros((rounds + 1, *free.shape), bool)
        walks = np.empty((len(starts), rounds + 1, 2), int)
        for i in rng.permutation(len(starts)):
            standing[i] = False
            room = free & ~(taken | np.roll(taken, 1, axis=0) & (np.arange(rounds + 1) > 0)[:, None, None])
            room[:-1] &= ~taken[1:]
            room[:, starts[standing, 0], starts[standing, 1]] = False
            if (walk := _walk(room, starts[i], wishes[i], rng)) is None:
                break
            walks[i] = walk
            taken[np.arange(rounds + 1), walk[:, 0], walk[:, 1]] = True
        else:
            moving = np.diff(walks, axis=1).any(axis=(0, 2))
            return walks[:, np.append(True, moving)]
    return starts[:, None]


def _walk(room: Array, start: Array, wish: Array, rng: Generator) -> Array | None:
    """The earliest walk through `room` (round, x, y) to `wish`, or else to any cell where it can stay."""
    reached = np.zeros_like(room)
    reached[0, start[0], start[1]] = room[0, start[0], start[1]]
    for before, now, allowed in zip(reached, reached[1:], room[1:], strict=False):
        now[:] = before
        now[1:] |= before[:-1]
        now[:-1] |= before[1:]
        now[:, 1:] |= before[:, :-1]
        now[:, :-1] |= before[:, 1:]
        now &= allowed
    if not len(ends := np.argwhere(reached[-1])):
        return None
    walk = [wish if reached[-1, wish[0], wish[1]] else rng.choice(ends)]
    for board in np.pad(reached[-2::-1], ((0, 0), (1, 1), (1, 1))):
        walk.append(next(cell for cell in walk[-1] + MOVES if board[cell[0] + 1, cell[1] + 1]))
    return np.array(walk[::-1])


def _drive(robots: list[dict[str, Any]], moves: Array, cell: float, dt: float) -> Array:
    """Controls for `moves` (robot, round, 2): in each round all turn on the spot, and then all drive."""

    def phase(amounts: Array, rate: float, control: int) -> Array:
        steps = math.ceil(np.abs(amounts).max() / rate / dt)
        controls = np.zeros((len(amounts), steps, 2))
        controls[..., control] = amounts[:, None] / (max(steps, 1) * dt)
        return controls

    headings, goals = np.array([[robot["start"][2], robot["goal"][2]] for robot in robots]).T
    phases = []
    for x, y in moves.transpose(1, 2, 0):
        turns = np.where(x | y, (np.arctan2(y, x) - headings + math.pi / 2) % math.pi - math.pi / 2, 0.0)
        headings = headings + turns
        phases += [
            phase(turns, PIVOT_RATE, 1),
            phase(cell * (x * np.cos(headings) + y * np.sin(headings)), SPEED, 0),
        ]
    phases.append(phase((goals - headings + math.pi) % math.tau - math.pi, PIVOT_RATE, 1))
    return np.concatenate(phases, axis=1)


FAMILIES: dict[str, Callable[[int], dict[str, Any]]] = {
    family.__name__: family for family in (scattered, corridors, mazes, tours, shows, curves, shifts, nudges)
}
