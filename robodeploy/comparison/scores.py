"""How near the trials come to collisions and to the plan. M robots, N trials.

Ticks are judged a few dozen at a time, side by side as if they were more trials, which takes far fewer calls.
"""

from __future__ import annotations

import numpy as np

from ..submit.program import Leg
from ..submit.robot import COLLISION_DISTANCE, Flags, Floats, noses, squared_gaps, wall_margins

NEVER = np.iinfo(np.int64).max
BATCH_PAIRS = 60_000  # pairs of robots in all the ticks that are judged at once; more would leave the cache


class Scores:
    """Its arrays, each (N,), hold what was added before the last `settle`."""

    def __init__(self, leg: Leg, count: int) -> None:
        self.collision_tick = np.full(count, NEVER)
        """The first after which the testbed would call a collision."""
        self.closest_noses = np.full(count, np.inf)
        self.closest = np.full(count, np.inf)
        """Both are squared. That between centres is of the mission alone."""
        self.tracking_error = np.zeros(count)
        self._places = np.ascontiguousarray(leg.states[..., :2].transpose(2, 0, 1))
        self._pairs = np.triu_indices(len(leg.states), 1)
        self._batch = BATCH_PAIRS // (count * len(leg.states) ** 2 // 2 + 1) + 1
        self._judged = 0
        self._stepped: list[Floats] = []
        self._in_mission: list[Floats] = []
        self._tracked: list[tuple[Floats, Floats]] = []

    def add_step(self, poses: Floats) -> None:
        """Takes the poses after each tick."""
        self._stepped.append(poses)
        if len(self._stepped) >= self._batch:
            self.settle()

    def add_mission(self, poses: Floats, clock: Floats | None) -> None:
        """Takes the poses before each tick from the mission's start, and the plan's step while it lasts."""
        self._in_mission.append(poses)
        if clock is not None:
            self._tracked.append((poses, clock))

    def settle(self) -> None:
        if self._stepped:
            least, colliding = self.encounters(np.concatenate(self._stepped, axis=2))
            np.minimum(self.closest_noses, self._by_tick(least).min(axis=0), out=self.closest_noses)
            colliding = self._by_tick(colliding)
            first = np.where(colliding.any(axis=0), self._judged + colliding.argmax(axis=0), NEVER)
            np.minimum(self.collision_tick, first, out=self.collision_tick)
        if self._in_mission:
            least = self._least_gaps(np.concatenate(self._in_mission, axis=2)[:2])
            np.minimum(self.closest, self._by_tick(least).min(axis=0), out=self.closest)
        if self._tracked:
            poses, clock = (np.concatenate(each, axis=-1) for each in zip(*self._tracked, strict=True))
            step = np.minimum(clock.astype(np.int64), self._places.shape[2] - 2)
            before, after = self._places.take(step, axis=2), self._places.take(step + 1, axis=2)
            errors = worst_distances(poses[:2] - (before + (clock - step) * (after - before)))
            np.maximum(self.tracking_error, self._by_tick(errors).max(axis=0), out=self.tracking_error)
        self._judged += len(self._stepped)
        self._stepped, self._in_mission, self._tracked = [], [], []

    def encounters(self, poses: Floats) -> tuple[Floats, Flags]:
        """The least squared distance between noses, and whether the testbed would call a collision."""
        least = self._least_gaps(noses(poses))
        return least, (least <= COLLISION_DISTANCE**2) | (wall_margins(poses).min(axis=0) < 0)

    def _least_gaps(self, points: Floats) -> Floats:
        return squared_gaps(points, self._pairs).min(axis=0, initial=np.inf)

    def _by_tick(self, values: np.ndarray) -> np.ndarray:
        return values.reshape(-1, len(self.closest))


def worst_distances(offsets: Floats) -> Floats:
    """(N,), from offsets (2, M, N)."""
    return np.sqrt((offsets[0] ** 2 + offsets[1] ** 2).max(axis=0, initial=0.0))
