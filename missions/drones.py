"""The paper's tasks for quadrotors, which all start in a hover. The gate's figures are the paper's own."""

from __future__ import annotations

import math
from typing import Any


def gate() -> dict[str, Any]:
    lane = {"y": [-1.0, 1.0], "z": [-0.5, 0.5], "steps": [30, 100]}
    robots = []
    for z in (-0.9, 0.0, 0.9):
        for y in (-1.5, -0.5, 0.5, 1.5):
            links = [len(robots) + 1] * (y < 1.5) + [len(robots) + 4] * (z < 0.9)
            robots.append({"start": [-2.5, y, z], "goal": [2.5, -y, z], "lane": lane, "links": links})
    return {
        "description": "12 linked drones fly through a gate of 2 m by 1 m, and come out mirrored.",
        "model": "quadrotor",
        "arena": {"x": [-5.0, 5.0], "y": [-3.0, 3.0], "z": [-2.0, 2.0]},
        "robots": robots,
    }


def formation(count: int) -> dict[str, Any]:
    """An upright square. Rows trade places in pairs, so that drones planned alone collide."""
    side, robots = math.isqrt(count), []
    middle = (side - 1) / 2
    for i in range(count):
        row, column = divmod(i, side)
        start, goal = [-4.0, column - middle, row + 2.0], [4.0, column - middle, (row ^ 1) + 2.0]
        robots.append({"start": start, "goal": goal, "links": [i + 1] * (column + 1 < side)})
    centers = [
        [0.0, column + 1.3 - middle, row + 3.4] for row in range(0, side, 4) for column in range(0, side, 4)
    ]
    return {
        "description": f"{count} drones move from one square formation to another, through a wall of balls.",
        "model": "quadrotor",
        "arena": {"z": [0.5, side + 2.5]},
        "robots": robots,
        "obstacles": [{"center": center, "radius": 0.6} for center in centers],
    }
