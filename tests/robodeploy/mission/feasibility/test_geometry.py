"""Walls and detours against searches on a fine grid."""

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.csgraph import dijkstra

from robodeploy import Mission, Obstacle, Robot
from robodeploy.mission.feasibility.detours import shortest_paths
from robodeploy.mission.feasibility.forbidden import forbidden
from robodeploy.mission.feasibility.walls import walled_off
from robodeploy.mission.limits.targets import targets_of

CELL = 0.015
GRID = np.stack(np.meshgrid(np.linspace(-1.5, 1.5, 201), np.linspace(-0.9, 0.9, 121), indexing="ij"), axis=2)


def scene(seed, count):
    """A mission, every cell's room beyond the clearance, and the cells of the start and the goal."""
    rng = np.random.default_rng(seed)
    obstacles, room = [], np.full(GRID.shape[:2], np.inf)
    for center in rng.uniform((-0.7, -0.9), (0.7, 0.9), (count, 2)):
        half, radius = (rng.uniform(0.02, 0.3, 2), 0) if rng.integers(2) else (0, rng.uniform(0.02, 0.2))
        obstacles.append(Obstacle(center, radius=radius) if radius else Obstacle(center, size=2 * half))
        edge = np.linalg.norm(np.maximum(abs(GRID - center) - half, 0), axis=2) - radius
        room = np.minimum(room, edge - 0.15)
    start, goal = (
        tuple(rng.choice(np.argwhere((room > 0.04) & (side * GRID[..., 0] > 0)))) for side in (-1, 1)
    )
    return Mission([Robot((*GRID[start], 0), GRID[goal])], obstacles), room, start, goal


def test_walls_agree_with_a_flood_fill():
    verdicts = []
    for seed in range(80):
        mission, room, start, goal = scene(seed, 13)
        narrow, wide = (ndimage.label(room > margin)[0] for margin in (CELL, -CELL))
        if (narrow[start] == narrow[goal]) == (wide[start] == wide[goal]):
            verdicts.append(bool(walled_off(mission, targets_of(mission))))
            assert verdicts[-1] == (wide[start] != wide[goal]), seed
    assert 15 < sum(verdicts) < len(verdicts) - 15


def test_detours_are_just_below_the_shortest_path_on_a_grid():
    cells = np.arange(GRID[..., 0].size).reshape(GRID.shape[:2])
    moves = [(i, j) for i in range(4) for j in range(-3, 4) if np.gcd(i, j) == 1]
    detours = 0
    for seed in range(20):
        mission, room, start, goal = scene(seed, 5)
        free, edges = np.pad(room > 0.002, 3), []
        for i, j in moves:
            a = cells[(free & np.roll(free, (-i, -j), (0, 1)))[3:-3, 3:-3]]
            edges.append((np.full(len(a), CELL * np.hypot(i, j)), a, a + i * cells.shape[1] + j))
        lengths, a, b = map(np.concatenate, zip(*edges, strict=True))
        graph = sparse.csr_matrix((lengths, (a, b)), shape=(cells.size, cells.size))
        length = dijkstra(graph, directed=False, indices=cells[start])[cells[goal]]
        if np.isfinite(length):
            ends = mission.starts[:, :2], mission.goals[:, :2]
            (bound,) = shortest_paths(*ends, forbidden(mission, [0, 1]), GRID[[0, -1], [0, -1]], 0.02)
            assert 0.96 * length - 0.04 < bound <= length - 0.02, seed
            detours += length > 1.1 * np.linalg.norm(ends[0] - ends[1])
    assert detours >= 5
