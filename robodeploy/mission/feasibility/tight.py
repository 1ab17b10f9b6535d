"""Gaps and links that a plan must use to the last millimetre, which is more than the search can do."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import Protocol

import numpy as np

from ..definition import Mission
from ..geometry import Solids
from ..geometry.boxes import length
from ..limits import limits_of
from ..limits.lanes import LaneLimit
from ..limits.limit import NO_ROOM, SOME_ROOM
from ..limits.targets import TargetSet, targets_of
from .forbidden import BORDER, MARGIN, SEAM, fenced, forbidden, joints_of, middle, widths
from .walls import walls

MOST_SPOTS = 4
MOST_NEAR = 24  # solids round a breach that are compared in pairs
MOST_NARROW = 512  # robots in narrow lanes that are compared in pairs


class BrokenLimit(Protocol):
    """A Violation of the certificate, which is a layer above."""

    @property
    def kind(self) -> str: ...
    @property
    def robots(self) -> tuple[int, ...]: ...
    @property
    def step(self) -> int: ...
    @property
    def position(self) -> tuple[float, ...]: ...


def tight_spots(mission: Mission, violations: Sequence[BrokenLimit] = ()) -> tuple[str, ...]:
    """Spots that some robot cannot avoid, and those at which an attempt broke a limit, with their cures."""
    targets, room = targets_of(mission), Passages(mission)
    found = chain(
        *(limit.tight_spots(targets) for limit in limits_of(mission)),
        room.in_walls(targets),
        room.in_lanes(),
        *map(room.at, violations),
    )
    return tuple(islice(dict.fromkeys(found), MOST_SPOTS))


class Passages:
    def __init__(self, mission: Mission) -> None:
        self.mission, self.lanes, self.separation = mission, LaneLimit(mission), mission.distances["robots"]
        self.least, self.advised = NO_ROOM * self.lanes.scale, SOME_ROOM * self.lanes.scale

    def in_walls(self, targets: Sequence[TargetSet]) -> Iterator[str]:
        for robot, _, solids in islice(walls(self.mission, targets, self.least), MOST_SPOTS):
            pairs = joints_of(np.arange(len(solids)))
            for pair, width in zip(pairs, widths(solids, pairs), strict=True):
                if width > SEAM:
                    yield self.gap(solids[pair], width, (robot,))

    def in_lanes(self) -> Iterator[str]:
        """Robots that change their order along an axis, and cannot get far enough apart across it."""
        axes, regions = self.mission.dynamics.dimensions, self.lanes.regions(self.lanes.always)
        for axis in range(axes):
            low, high = np.delete(regions, axis, axis=2).swapaxes(0, 1)
            narrow = (length(high - low) < 2 * (self.separation + self.least)) & self.mission.has_goal
            team = np.flatnonzero(narrow)[: MOST_NARROW if self.separation else 0]
            i, j = team[np.array(np.triu_indices(len(team), 1))]
            before, after = (
                each[i, axis] - each[j, axis] for each in (self.mission.starts, self.mission.goals)
            )
            swapped = (before * after < 0) & (abs(after) > 2 * self.mission.tolerance["position"])
            across = length(np.maximum(high[i] - low[j], high[j] - low[i]))
            for k in np.flatnonzero(swapped & (across < self.separation + self.least))[:MOST_SPOTS]:
                what = "Their lane" if {i[k], j[k]} & set(self.lanes.lanes) else "The arena"
                yield self.sentence(what, across[k], 0.0, (int(i[k]), int(j[k])))

    def at(self, breach: BrokenLimit) -> Iterator[str]:
        """The narrowest passage beside a breach, if it is too narrow for the robot, or for two that meet."""
        if breach.kind not in ("separation", "obstacle", "arena", "lane"):
            return
        robots, point, windows = list(breach.robots), np.array(breach.position), self.lanes.windows
        regions = self.lanes.regions((windows[:, 0] <= breach.step) & (breach.step <= windows[:, 1]))[robots]
        region = np.array([regions[:, 0].min(axis=0), regions[:, 1].max(axis=0)])
        solids = fenced(forbidden(self.mission, list(range(len(point)))), region, point[None])
        needed, away = self.separation * (len(robots) - 1), solids.distances(point)
        order = np.argsort(away)[:MOST_NEAR]
        solids = solids[order[away[order] <= needed + self.lanes.scale]]
        pairs = np.transpose(np.triu_indices(len(solids), 1))
        free = widths(solids, pairs)
        for k in np.argsort(free):
            if SEAM < free[k] < needed + self.least and solids.distances(middle(solids[pairs[k]])).min() >= 0:
                yield self.gap(solids[pairs[k]], free[k], breach.robots)
                return

    def gap(self, pair: Solids, free: float, robots: tuple[int, ...]) -> str:
        owners = sorted(pair.owners.tolist(), key=lambda j: (j == BORDER, j))
        border = "the edge of the " + ("lane or arena" if set(robots) & set(self.lanes.lanes) else "arena")
        first, second = (border if j == BORDER else f"obstacles[{j}]" for j in owners)
        what = f"The gap between {first} and {second}" if first != second else f"The gap within {first}"
        if owners[0] == BORDER:
            what = "Their lane" if set(robots) & set(self.lanes.lanes) else "The arena"
        kept = sum(j != BORDER for j in owners) * max(self.mission.distances["obstacles"] - MARGIN, 0)
        turns = " If they could take turns there, give them more steps instead." if len(robots) > 1 else ""
        return self.sentence(what, free, kept, robots) + turns

    def sentence(self, what: str, free: float, kept: float, robots: tuple[int, ...]) -> str:
        """`free` is the room for centres, and `kept` the clearance on top of it."""
        needed = self.separation * (len(robots) - 1)
        purpose = f" for robots {robots[0]} and {robots[1]} to pass each other" if len(robots) > 1 else ""
        return (
            f"{what} leaves no room{purpose}: it is {free + kept:.4g} m wide, and [distances] takes "
            f"{needed + kept:.4g} m. Widen it by {needed + self.advised - free:.3g} m."
        )
