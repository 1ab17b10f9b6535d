"""When a formation is held: each place by a robot of its own, with the other robots clear of every place."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...solvers.models import Array, Indices
from ..geometry.boxes import length
from .items import Item, Miss
from .stays import Terms
from .task import TeamTask

FEW = 2**14  # distances that take less time than a search tree
SIEVE = 8  # places that are looked at over all steps at once, before any step is looked at by itself
SAMPLES = 500  # steps at which a formation that was not done is tried, to say what came nearest


class FormationTask(TeamTask):
    keys = ("places",)
    kind, doing = "formation", "in formation"

    @classmethod
    def read(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        return {}  # every formation has places, and reads them itself

    def record(self) -> list[Any]:
        from ...solvers.problem.tasks import TeamStop

        return [TeamStop(self.places, self.within, self.wait, self.assign)]

    def judge(self, states: Array, begin: float, terms: Terms) -> Item:
        holding = Holding(self, states[:, :, : self.axes], terms)
        if found := terms.earliest_stay(holding.holds, int(begin), self.wait):
            return Item(
                self.kind, self.index, holding.takers(holding.positions[:, found[0]]), *found, team=True
            )
        return Item(self.kind, self.index, (), miss=holding.miss(int(begin)), team=True)


class Holding:
    def __init__(self, formation: TeamTask, positions: Array, terms: Terms) -> None:
        self.formation, self.positions = formation, positions
        self.places, self.within = formation.places, formation.within
        self.reach, self.separation = terms.reach(self.within), formation.context.separation
        self.clear = self.separation - terms.reach(0.0)

    def holds(self, steps: slice) -> np.ndarray:
        positions = self.positions[:, steps]
        held, likely = np.zeros(positions.shape[1], dtype=bool), np.arange(positions.shape[1])
        for place in self.places[:: math.ceil(len(self.places) / SIEVE)]:
            likely = likely[(length(positions[:, likely] - place) <= self.reach).any(axis=0)]
        held[likely] = [bool(self.takers(positions[:, step])) for step in likely]
        return held

    def nearest_robots(self, team: Array) -> tuple[Array, Indices]:
        if self.formation.assign:
            return nearest(team, self.places)
        return length(team[: len(self.places)] - self.places), np.arange(len(self.places))

    def takers(self, team: Array) -> tuple[int, ...]:
        """The robot at each place, if the formation is held by robots at these positions (M, d)."""
        distances, robots = self.nearest_robots(team)
        if not (distances <= self.reach).all():
            return ()
        if self.is_sound(team, robots):
            return tuple(robots.tolist())
        if not self.formation.assign:
            return ()
        from scipy.optimize import linear_sum_assignment

        # A robot may be within reach of two places. Those that are not clear of the places come first.
        distances = length(self.places[:, None] - team)
        costs = np.where(distances <= self.reach, (distances >= self.clear).all(axis=0), len(team) + 1)
        places, robots = linear_sum_assignment(costs)
        held = (distances[places, robots] <= self.reach).all() and self.is_sound(team, robots)
        return tuple(robots.tolist()) if held else ()

    def is_sound(self, team: Array, robots: Indices) -> bool:
        rest = np.delete(team, robots, axis=0)
        if len(rest) + len(robots) > len(team):
            return False
        return not len(rest) or bool((nearest(self.places, rest)[0] >= self.clear).all())

    def miss(self, begin: int) -> Miss:
        count = self.positions.shape[1]
        samples = min(SAMPLES, count - begin)
        steps = np.linspace(begin, count - 1, samples).astype(int).tolist()
        step = min(steps, key=lambda step: self.nearest_robots(self.positions[:, step])[0].max())
        distances, robots = self.nearest_robots(self.positions[:, step])
        place = int(distances.argmax())
        if distances[place] > self.reach:
            fault = f"at best, place {place} is {distances[place]:.4g} m from a robot"
            fault += f", and within is {self.within:g} m"
        elif not self.takers(self.positions[:, step]):
            fault = (
                f"each place needs a robot of its own, and the others {self.separation:g} m from every place"
            )
        else:
            fault = f"it is taken, but not held for the wait of {self.formation.wait:g} s"
        return Miss(int(robots[place]), step, float(distances[place]), self.within, fault)


def nearest(among: Array, points: Array) -> tuple[Array, Indices]:
    """For each of the points, the distance to the nearest among some others, and its index."""
    if len(among) * len(points) <= FEW:
        distances = length(points[:, None] - among)
        return distances.min(axis=1), distances.argmin(axis=1)
    from scipy.spatial import cKDTree

    return cKDTree(among, balanced_tree=False).query(points)
