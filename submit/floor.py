"""The picture that the testbed projects on its floor."""

from __future__ import annotations

from typing import Any

import numpy as np

from .program import Program
from .robot import Floats

PATH_POINTS = 80
# Okabe and Ito's colours, which colour-blind viewers can tell apart.
FLOOR_COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00")


def draw_floor(axes: Any, program: Program) -> None:
    """Adds two artists, once, before the loop starts. Nothing is drawn from inside the loop."""
    from matplotlib.collections import LineCollection, PolyCollection

    steps = np.linspace(0, program.mission.steps, PATH_POINTS).round().astype(int)
    paths = list(program.mission.states[:, steps, :2])
    rings = [obstacle_outline(np.array([x, y, 0, 0, 0.07])) for x, y, _ in program.goals]
    colours = [FLOOR_COLOURS[robot % len(FLOOR_COLOURS)] for robot in range(program.robots)]
    obstacles = [obstacle_outline(obstacle) for obstacle in program.obstacles]
    axes.add_collection(PolyCollection(obstacles, facecolors="0.45", zorder=0), autolim=False)
    axes.add_collection(
        LineCollection(paths + rings, colors=colours, linewidths=2, zorder=0.5), autolim=False
    )


def obstacle_outline(obstacle: Floats) -> Floats:
    """Four quarter circles, one round each corner of the box, as a closed line."""
    angles = np.pi / 2 * (np.arange(4)[:, None] + np.linspace(0, 1, 9))
    corners = np.array([(1, 1), (-1, 1), (-1, -1), (1, -1)])[:, None] * obstacle[2:4]
    arcs = obstacle[4] * np.stack([np.cos(angles), np.sin(angles)], axis=-1)
    points = (obstacle[:2] + corners + arcs).reshape(-1, 2)
    return np.vstack([points, points[:1]])
