"""Seeded crowds of unicycles in an empty square, whose ways all cross."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

DT, TOP_SPEED = 0.1, 0.18  # what the default reserve leaves
SPACING = 0.25  # between starts, and between goals
DIAGONALS = 1.5  # that a robot could drive in the time


def crowd(count: int, area: float = 0.5, seed: int = 0) -> dict[str, Any]:
    """Starts, goals and headings are random. `area` is the square metres for each robot, 0.12 or more."""
    rng, side = np.random.default_rng([count, seed]), math.sqrt(count * area)
    starts, goals = (
        np.column_stack([_scattered(rng, count, side), rng.uniform(-math.pi, math.pi, count)])
        .round(4)
        .tolist()
        for _ in range(2)
    )
    return {
        "description": f"{count} robots cross an empty square of {side:.0f} m, from anywhere to anywhere.",
        "dt": DT,
        "steps": math.ceil(DIAGONALS * math.sqrt(2) * side / TOP_SPEED / DT),
        "arena": {axis: [-side / 2, side / 2] for axis in "xy"},
        "robots": [{"start": start, "goal": goal} for start, goal in zip(starts, goals, strict=True)],
    }


def _scattered(rng: np.random.Generator, count: int, side: float) -> np.ndarray:
    points, found = np.empty((count, 2)), 0
    while found < count:
        points[found] = rng.uniform(-1, 1, 2) * (side / 2 - 0.01)
        found += bool((((points[:found] - points[found]) ** 2).sum(axis=1) >= SPACING**2).all())
    return points[rng.permutation(count)]
