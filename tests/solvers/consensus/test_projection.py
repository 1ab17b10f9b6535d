"""MD-DDP's safe updates against the paper's QPs, written out in full for cvxopt."""

import cvxopt
import numpy as np
import pytest

from robodeploy import Mission, Obstacle, Robot, Settings
from robodeploy.solvers.consensus.md_ddp import MergedDDP
from robodeploy.solvers.consensus.md_ddp.batches import BatchRun
from robodeploy.solvers.consensus.md_ddp.workers import PATHS
from robodeploy.solvers.consensus.neighbours import Neighbours
from robodeploy.solvers.consensus.results import IterationBatch, Totals
from robodeploy.solvers.ddp.blocks import packed, unpacked

STEPS = 24
TIGHT = {"show_progress": False, "abstol": 1e-12, "reltol": 1e-12, "feastol": 1e-12}


def nearest(weights, wanted, rows, highs):
    """The minimum of `weights . (x - wanted)^2` with `rows @ x <= highs`."""
    weights = weights / weights.max()
    arrays = np.diag(weights), -weights * wanted, np.array(rows, dtype=float), np.array(highs, dtype=float)
    return np.ravel(cvxopt.solvers.qp(*map(cvxopt.matrix, arrays), options=TIGHT)["x"])


def project(method):
    """The points, and their safe copies after one projection."""
    batch = IterationBatch(np.ones(1), np.ones(1), 0.0, np.inf)
    method.runner.resume(BatchRun(batch, Totals.zeros(1), apart=True, awaited=PATHS))
    return method.trajectories(), unpacked(method.team.safe, method.grid.count)


def unit(vector):
    return vector / np.linalg.norm(vector)


@pytest.fixture
def projected(grid_of, rng):
    """Robot 0 between a ball, a box, its lane's edge, a near neighbour and a far one that it is linked to."""
    robots = [
        Robot((0, 0, 0), (0, 0), links=[2], lane={"x": (-0.01, 1)}),
        Robot((0.22, 0.05, 0), (0.22, 0.05)),
        Robot((-0.45, -0.2, 0), (-0.45, -0.2)),
    ]
    obstacles = [Obstacle((0.05, 0.27), radius=0.1), Obstacle((0.2, -0.26), size=(0.3, 0.2))]
    grid = grid_of(Mission(robots, obstacles, steps=STEPS))
    points = np.zeros((3, STEPS + 1, 1, 5))
    points[..., :3] = grid.problem.starts[:, None, None]
    points[:, :, 0, :2] += rng.uniform(
        -0.008, 0.008, (3, 1, 2)
    )  # at rest, so that the planes are the paper's
    points[..., 3:] = rng.normal(size=(3, STEPS + 1, 1, 2)) * [0.2, 3]
    method = MergedDDP(grid, Neighbours(grid.problem, 0.2, 3), points, Settings(penalties=(2, 8, 5)))
    duals = method.penalties.metric * rng.normal(scale=0.06, size=points.shape)
    method.team.duals[...] = packed(duals)
    method.team.copies.duals[...] = 500 * rng.normal(scale=0.06, size=method.team.copies.duals.shape)
    method.team.copies.averages[...] += rng.normal(scale=0.01, size=method.team.copies.averages.shape)
    return method, duals, *project(method)


def test_controls_go_to_the_nearest_point_of_the_diamond(projected):
    _, duals, points, safe = projected
    weights, diamond = np.array([200.0, 20.0]), [[1, 0.055], [1, -0.055], [-1, 0.055], [-1, -0.055]]
    wanted = (points[:, :-1, 0, 3:] + duals[:, :-1, 0, 3:] / weights).reshape(-1, 2)
    expected = np.array([nearest(weights, each, diamond, [0.18] * 4) for each in wanted])
    assert safe[:, :-1, 0, 3:].reshape(-1, 2) == pytest.approx(expected, abs=1e-5)
    assert 10 < (np.abs(expected - wanted).max(axis=1) > 1e-3).sum() < len(wanted)


@pytest.mark.parametrize("own", [{"speed": (0, 0.15)}, {"speed": 0.1, "turn_rate": 2.0}, {"turn_rate": 1.0}])
def test_a_robots_own_limits_cut_the_diamond(own, grid_of, rng):
    grid = grid_of(Mission([Robot((0, 0, 0), (0, 0), limits=own)], steps=60))
    points = np.zeros((1, 61, 1, 5))
    points[..., 3:] = rng.normal(size=(1, 61, 1, 2)) * [0.15, 3]
    method = MergedDDP(grid, Neighbours(grid.problem, 0.2, 1), points, Settings(penalties=(2, 8, 5)))
    safe = project(method)[1]
    speed, turn = own.get("speed", 1), own.get("turn_rate", 9)
    rows = [[1, 0.055], [1, -0.055], [-1, 0.055], [-1, -0.055], [-1, 0], [1, 0], [0, 1], [0, -1]]
    highs = [0.18] * 4 + [*np.abs(np.broadcast_to(speed, 2)), turn, turn]
    expected = [nearest(np.array([200.0, 20.0]), each, rows, highs) for each in points[0, :-1, 0, 3:]]
    assert safe[0, :-1, 0, 3:] == pytest.approx(np.array(expected), abs=1e-5)


def test_positions_and_copies_solve_the_steps_qp(projected):
    method, duals, points, safe = projected
    consensus, active = method.team.copies, 0
    for k in range(1, STEPS):
        rows = slice(*method.team.contacts.starts[k : k + 2])
        assert method.team.contacts.members[rows].tolist() == [0, 2, 1]
        own, far, near = points[[0, 2, 1], k, 0, :2]
        wanted = consensus.averages.reshape(3, -1, 2)[[0, 2, 1], k] - consensus.duals[rows] / 500
        wanted[0] = (800 * own + duals[0, k, 0, :2] + 500 * wanted[0]) / 1300
        corner = np.clip(own, (0.05, -0.36), (0.35, -0.16))
        ball, box, apart, linked = (unit(own - other) for other in ((0.05, 0.27), corner, near, far))
        planes = [
            ([*-ball, 0, 0, 0, 0], -0.25 - ball @ (0.05, 0.27)),
            ([*-box, 0, 0, 0, 0], -0.15 - box @ corner),
            ([-1, 0, 0, 0, 0, 0], 0.01),
            ([*-apart, 0, 0, *apart], -0.2),
            ([*linked, *-linked, 0, 0], 0.5),
        ]
        normals, highs = map(np.array, zip(*planes, strict=True))
        expected = nearest(np.repeat([1300.0, 500.0, 500.0], 2), wanted.ravel(), normals, highs)
        copies = consensus.messages[rows, :2] - consensus.duals[rows] / 500
        assert copies.ravel() == pytest.approx(expected, abs=1e-5)
        assert safe[0, k, 0, :2] == pytest.approx(expected[:2], abs=1e-5)
        active += normals @ expected > highs - 1e-6
    assert (active > 0).all(), "every kind of constraint should have been active at some step"
