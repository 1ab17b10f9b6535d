from dataclasses import replace

import numpy as np
import pytest

from robodeploy import Mission, Robot
from robodeploy.solvers.ddp.grid import Grid
from robodeploy.solvers.ddp.group import Group
from robodeploy.solvers.problem.limits import Obstacles
from robodeploy.solvers.problem.shapes import Box, Polygon, Shape, signed_distance, support


class Drifting(Shape):
    """A point that goes from `numbers[:2]` at the velocity `numbers[2:]`."""

    def signed_distance(self, time, x, y, z):
        a, b = x - self.numbers[0] - time * self.numbers[2], y - self.numbers[1] - time * self.numbers[3]
        distance = np.sqrt(a * a + b * b)
        return distance, a / distance, b / distance, 0.0

    def support(self, time, normal):
        x, y = self.numbers[0] + time * self.numbers[2], self.numbers[1] + time * self.numbers[3]
        return normal[0] * x + normal[1] * y


SHAPES = [
    Polygon.of(np.array([[0.0, 0.0], [1.0, 0.2], [0.3, 0.9]])),
    Drifting(np.array([0.0, 0.3]), np.array([0.1, 0.0]), 0.05, np.array([-0.1, 0.3, 0.1, 0.0])),
    Box(np.array([0.2, -0.1]), np.array([0.5, 0.1])),
    Box(np.array([0.2, -0.1]), np.zeros(2), 0.3),
]


@pytest.mark.parametrize("o", range(len(SHAPES)))
def test_the_distance_is_the_widest_gap_that_any_supporting_line_leaves(o, rng):
    obstacles, angles = Obstacles.of(SHAPES, 0.1, 2), np.linspace(0, 2 * np.pi, 4000)
    normals = np.stack([np.cos(angles), np.sin(angles)], axis=1)
    reaches = np.array([support(obstacles, o, 1.5, normal) for normal in normals]) + SHAPES[o].radius
    for point in rng.normal(scale=0.5, size=(50, 2)):
        distance, a, b, _ = signed_distance(obstacles, o, 1.5, *point, 0.0)
        assert distance == pytest.approx((normals @ point - reaches).max(), abs=1e-3)
        gap = point @ (a, b) - support(obstacles, o, 1.5, np.array([a, b])) - SHAPES[o].radius
        assert distance == pytest.approx(gap)


@pytest.mark.parametrize("steps", [20, 10])
def test_on_any_grid_a_step_meets_an_obstacle_where_it_is_at_that_time(steps, grid_of):
    fine = grid_of(Mission([Robot((0, 0, 0), (0, 0))], dt=0.1, steps=20))
    problem = replace(fine.problem, obstacles=Obstacles.of(SHAPES[1:2], 0.15, 2))
    grid = Grid(problem, fine.scales, fine.network, steps, 0.0, False)
    rows = Group(grid, np.arange(1), 1, np.zeros((steps + 1, 1, 5))).rows(grid, 1.0)
    for k in range(1, steps):
        (row,) = (r for r in range(*rows.starts[k : k + 2]) if rows.columns[r, 0] == 0)
        there = np.array([-0.1 + 0.2 * k / steps, 0.3])
        assert rows.slopes[row, :2] == pytest.approx(-there / np.linalg.norm(there))
        assert rows.low[row] == pytest.approx(0.2 - np.linalg.norm(there))
