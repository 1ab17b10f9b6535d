from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import solve_discrete_are

from robodeploy import Mission, Robot
from robodeploy.solvers.ddp.grid import Grid
from robodeploy.solvers.ddp.passes import Objective, improve, workspace
from robodeploy.solvers.ddp.rows import empty_rows


def glide(x, u, out):
    out[0], out[1], out[2], out[3] = x[2], x[3] + 0.5 * x[0], u[0], u[1] - u[0]


def plain_step(grid, points):
    grid.fit(points, np.zeros((1, grid.width)))
    return grid.problem.costs(points[:, :, 0, : grid.n], points[:, :-1, 0, grid.n :])


def test_one_iteration_solves_an_lqr_problem(grid_of, rolled_out, rng):
    """Over a long horizon the optimum is the algebraic Riccati equation's."""
    cost = {"state": (3, 2, 1, 0.5), "control": (0.7, 0.2)}
    grid = grid_of(
        Mission([Robot((1, -2, 0.5, 0.3), (0, 0, 0, 0))], model="car", dt=0.1, steps=300, cost=cost)
    )
    feedback = cost["state"], cost["control"]
    model = replace(
        grid.problem.model, rates=glide, jacobians=None, angles=(), heading=None, feedback=feedback
    )
    problem = replace(grid.problem, model=model)
    grid = Grid(problem, grid.scales, grid.network, 300, 0.0, False)
    a = np.eye(4) + 0.1 * np.array([[0, 0, 1, 0], [0.5, 0, 0, 1], [0] * 4, [0] * 4])
    b = 0.1 * np.array([[0, 0], [0, 0], [1, 0], [-1, 1]])
    value = solve_discrete_are(a, b, np.diag(cost["state"]), np.diag(cost["control"]))
    gain = -np.linalg.solve(np.diag(cost["control"]) + b.T @ value @ b, b.T @ value @ a)

    points = rolled_out(problem, rng.normal(size=(1, 300, 2)))
    assert plain_step(grid, points) == pytest.approx(
        [problem.starts[0] @ value @ problem.starts[0]], rel=1e-8
    )
    assert points[0, :50, 0, 4:] == pytest.approx(points[0, :50, 0, :4] @ gain.T, abs=1e-6)
    gains = np.zeros((1, 300, 2, 4))
    grid.track(points, limited=False, gains=gains)
    assert gains[0, 0] == pytest.approx(gain, abs=1e-8)


def test_second_order_ddp_converges_quadratically_to_a_stationary_point(grid_of, rolled_out, rng):
    mission = Mission([Robot((0, 0, 0), (1.0, 0.8, 0))], dt=0.2, steps=12)
    first, second = grid_of(mission), grid_of(mission, second_order=True)
    problem = first.problem

    def slope(points):
        def cost(controls):
            return problem.costs(rolled_out(problem, controls)[:, :, 0, :3], controls)[0]

        controls = points[:, :-1, 0, 3:]
        nudges = 1e-5 * np.eye(24).reshape(24, 1, 12, 2)
        return max(abs(cost(controls + nudge) - cost(controls - nudge)) / 2e-5 for nudge in nudges)

    near = rolled_out(problem, np.full((1, 12, 2), 0.3))
    for _ in range(30):
        plain_step(second, near)
    near = rolled_out(problem, near[:, :-1, 0, 3:] + 0.01 * rng.normal(size=(1, 12, 2)))
    slopes = []
    for grid in (first, second):
        points = near.copy()
        for _ in range(3):
            plain_step(grid, points)
        slopes.append(slope(points))
    assert slopes[1] < 1e-6 and slopes[0] > 100 * slopes[1]


def test_a_group_without_constraints_is_its_members_side_by_side(grid_of, rolled_out, rng):
    grid = grid_of(Mission([Robot((0, y, 0), (0.5, -y, 0)) for y in (-0.4, 0.1, 0.5)], steps=40, dt=0.1))
    apart = rolled_out(grid.problem, 0.15 + 0.01 * rng.normal(size=(3, 40, 2)))
    penalties, anchors, duals = np.full_like(apart, 5e3), apart.copy(), np.zeros_like(apart)
    together, *pull = (each[:, :, 0].swapaxes(0, 1).copy() for each in (apart, penalties, anchors, duals))
    grid.fit(apart, np.full((1, 5), 5e3))
    objective = Objective(grid.problem.goals, grid.weights, *pull)
    grid.kernel(improve, group=True)(together, 0.1, objective, empty_rows(40, 0, 0), workspace(40, 3, 3, 2))
    assert np.abs(apart - anchors).max() > 1e-3
    assert together.swapaxes(0, 1) == pytest.approx(apart[:, :, 0], abs=1e-10)
