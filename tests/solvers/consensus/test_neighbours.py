import numpy as np
import pytest

from robodeploy import Mission, Robot
from robodeploy.solvers.consensus.neighbours import Neighbours, contacts_of


def held(grid, neighbours, paths, **options):
    contacts = contacts_of(grid, neighbours.search(grid, neighbours.meet(grid, paths, paths), **options))
    return [part.tolist() for part in np.split(contacts.members, contacts.starts[1:-1])]


@pytest.mark.parametrize(("model", "axes"), [("car", 2), ("quadrotor", 3)])
def test_contacts_are_the_links_and_everyone_near(model, axes, grid_of, rng):
    robots = [Robot([i] * axes, [i] * axes, links=[1] if i == 0 else []) for i in range(60)]
    grid = grid_of(Mission(robots, model=model, steps=5))
    neighbours = Neighbours(grid.problem, grid.scales.length, None)
    paths = rng.uniform(-1.5, 1.5, (60, 1, axes)) + rng.uniform(-0.005, 0.005, (60, 6, axes))
    near = np.linalg.norm(paths[:, None] - paths, axis=3) < neighbours.radius
    expected = []
    for i in range(60):
        declared = [i] + [1 - i] * (i < 2)
        lists = [
            declared + [j for j in np.flatnonzero(near[i, :, k]) if j not in declared] for k in range(1, 6)
        ]
        expected += [[], *(members * (len(members) > 1) for members in lists)]
    assert held(grid, neighbours, paths) == expected and near.sum() > 2 * 60 * 6


@pytest.mark.parametrize(("model", "axes"), [("car", 2), ("quadrotor", 3)])
def test_agents_that_meet_only_between_steps_are_contacts_at_the_nearer_step(model, axes, grid_of, rng):
    grid = grid_of(Mission([Robot([i] * axes, [i] * axes) for i in range(40)], model=model, steps=5))
    paths = np.cumsum(rng.uniform(-2, 2, (40, 6, axes)), axis=1)
    contacts = held(grid, Neighbours(grid.problem, grid.scales.length, None), paths)
    met = 0
    for time in np.arange(0.005, 5, 0.01):
        k, share = int(time), time % 1
        points = (1 - share) * paths[:, k] + share * paths[:, k + 1]
        for i, j in np.argwhere(
            np.linalg.norm(points[:, None] - points, axis=2) < grid.problem.separation.least
        ):
            assert i == j or j in contacts[6 * i + max(1, round(time))]
            met += i != j
    assert met > 100


def test_fixed_neighbourhoods_are_the_nearest_at_the_start_and_need_not_be_mutual(grid_of):
    grid = grid_of(Mission([Robot((x, 0), (x, 0)) for x in (0, 1, 3)], model="car", steps=1))
    together = np.zeros((3, 2, 2))
    assert held(grid, Neighbours(grid.problem, 0.3, 2), together)[1::2] == [[0, 1], [1, 0], [2, 1]]


def test_a_link_is_left_out_while_it_is_slack(grid_of):
    grid = grid_of(Mission([Robot((0, 0), (0, 0), links=[1]), Robot((1, 0), (1, 0))], model="car", steps=200))
    paths = np.zeros((2, 201, 2))
    paths[1, :, 0] = np.linspace(0.105, 2.105, 201)
    contacts = held(grid, Neighbours(grid.problem, 0.3, None), paths, slack_links=False)
    expected = (paths[1, :, 0] < 0.3 + 0.12) | (paths[1, :, 0] > 2.0 - 0.12)
    assert contacts[1:201] == [[0, 1] if each else [] for each in expected[1:]]
