"""The last microns. Where a gap leaves no margin, ADMM's slow tail would never get under the rounding."""

from __future__ import annotations

import numpy as np

from ..ddp.grid import Grid
from ..ddp.group import Group, augmented_lagrangian
from ..ddp.passes import Objective
from ..models import Array
from .monitor import Candidate, Monitor

EXACT = 1e-11  # a violation, in units
LEVELS = np.geomspace(1e2, 1e8, 24)  # a higher one loses digits


def polished(judged: Candidate, monitor: Monitor) -> Candidate:
    """Mends one agent after the other, as long as no two are at fault together."""
    done: set[int] = set()
    while judged.faults:
        agents = {agent for agents, _ in judged.faults for agent in agents}
        if agents & done or any(len(agents) > 1 for agents, _ in judged.faults):
            break
        judged, done = monitor.submit(judged.grid, _exact(judged.grid, judged.points, agents)), done | agents
    return judged


def _exact(grid: Grid, points: Array, agents: set[int]) -> Array:
    """The nearest trajectories that keep some agents' limits exactly, by AL-DDP under a huge penalty.

    Each agent is alone here: it moves too little to use up the margin between agents.
    """
    exact = Grid(grid.problem, grid.scales, grid.network, grid.steps, 0.0, False, grid.kernel)
    points = points.copy()
    for name, own in zip(grid.own[:, None], points, strict=True):
        if name[0] not in agents:
            continue
        group, zeros = Group(exact, name, 1, own), np.zeros_like(own)
        stay = Objective(
            grid.problem.goals[name], 0 * grid.weights[name], zeros + grid.scales.metric, own, zeros
        )
        for level in LEVELS:
            if augmented_lagrangian(group, exact, stay, level)[1] < EXACT:
                break
        own[:] = group.points
    return points
