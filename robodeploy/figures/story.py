"""What a picture is about, whether that is a mission, a plan, a failed attempt or runs of a plan."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..comparison.results import Comparison
from ..mission import Mission
from ..mission.faults import Fault
from ..mission.tasks import Item, Reading
from ..solvers.models import Array, Bounds
from ..solvers.problem import Problem
from .style import BLUE, CROWD
from .tasks import landmarks

TAIL = 3.0  # seconds


@dataclass(frozen=True)
class Mark:
    """Something that went wrong: who, when and what."""

    robots: tuple[int, ...]
    step: int
    text: str


@dataclass(frozen=True, eq=False)
class Motion:
    """The team over T steps, planned or run. NaN marks steps that are not known."""

    label: str
    states: Array  # (M, T, n)
    controls: Array | None = None  # (M, T or T-1, m)
    reference: Array | None = None  # (M, T, n), where the plan had the robots
    color: str = BLUE
    line: str = "-"
    outcome: str = ""
    marks: tuple[Mark, ...] = ()
    reading: Reading | None = None
    """Which tasks it did, and at which steps."""
    pauses: tuple[tuple[int, int], ...] = ()
    """The first and last step of each time that the closed loop held the team."""
    unsure: frozenset[str] = frozenset()
    """The labels of the tasks that it may have done in a gap of its record."""
    scheduled: Array | None = None
    """(M, T, n), where the plan had the robots by the wall clock."""

    @property
    def formations(self) -> list[Item]:
        return [item for item in self.reading.items if item.team] if self.reading else []

    @property
    def held(self) -> dict[int, Item]:
        """The formations that it did, by the step in the middle of each."""
        return {((item.first or 0) + (item.last or 0)) // 2: item for item in self.formations if item.done}

    @property
    def last(self) -> int:
        return int(self.states.shape[1]) - 1

    def at(self, step: int) -> Array:
        """The states at a step; a run that has ended stays where it was."""
        return self.states[:, min(step, self.last)]


@dataclass(frozen=True, eq=False)
class Story:
    title: str
    caption: str
    problem: Problem
    motions: tuple[Motion, ...] = ()
    hardware: Bounds | None = None
    """The limits without the plan's reserve, where there is one."""
    history: Mapping[str, Array] = field(default_factory=dict)
    runs: bool = False
    """Whether the motions are runs on the testbed, real or simulated, and not plans."""
    comparison: Comparison | None = None
    mission: Mission | None = None
    """None for a run whose mission is not known."""
    faults: tuple[Fault, ...] = ()
    """What stands in the way of planning the mission."""

    @property
    def solid(self) -> bool:
        return self.problem.model.dimensions == 3

    @property
    def tail(self) -> int | None:
        """The steps of its way that a moving robot shows. None for all, where they would not hide a task."""
        if self.mission and self.mission.has_tasks and not self.mission.floor.get("trails"):
            return round(min(TAIL / self.problem.dt, self.last / 12))
        return self.last // 12 if self.problem.agents > CROWD else None

    @property
    def last(self) -> int:
        return max(motion.last for motion in self.motions)

    @property
    def walled(self) -> bool:
        """Whether the arena is drawn. In three dimensions its edges would hide the paths."""
        return bool(np.isfinite(self.problem.arena.box).any()) and not (self.solid and self.motions)

    def behind(self, motion: Motion, step: int) -> slice:
        """The steps of its way that are drawn behind a robot."""
        return slice(0 if self.tail is None else min(max(step - self.tail, 0), motion.last), step + 1)

    def positions(self, states: Array) -> Array:
        return states[..., : self.problem.model.dimensions]

    def steps_at(self, shares: Sequence[float]) -> list[int]:
        """The steps by which the team has done these shares of its travel; 1 is the very end."""
        done = progress(self.positions(max(self.motions, key=lambda motion: motion.last).states))
        return [self.last if share >= 1 else int(np.searchsorted(done, share)) for share in shares]

    @property
    def settled(self) -> int:
        """The step from which no robot is visibly away from where it ends."""
        near, steps = 0.004 * np.ptp(self.view, axis=0).max(), [1]
        for motion in self.motions:
            sample = self.positions(motion.states[:: len(motion.states) // 256 + 1])
            away = np.linalg.norm(sample - sample[:, -1:], axis=-1) > near
            steps += [*(np.flatnonzero(away.any(axis=0))[-1:] + 1), *(mark.step for mark in motion.marks)]
        return int(max(steps)) if max(steps) > 1 else self.last

    @cached_property
    def view(self) -> Array:
        """(2, d), the low and high corner of what is worth seeing."""
        problem = self.problem
        ends = self.positions(np.concatenate([problem.starts, problem.goals]))
        if self.mission and self.mission.has_tasks:
            ends = np.concatenate([ends, landmarks(self.mission)])
        if not len(ends := ends[np.isfinite(ends).all(axis=1)]):
            ends = np.nan_to_num(problem.arena.box, posinf=1.0, neginf=-1.0)
        if self.faults:  # a point that is far astray is marked at the edge
            arena, rim = problem.arena.box, 0.1 * np.ptp(problem.arena.box, axis=0).max()
            if (np.clip(ends, *arena) == ends).all(axis=1).any():
                ends = np.clip(ends, arena[0] - rim, arena[1] + rim)
        low, high = ends.min(axis=0), ends.max(axis=0)
        size = max(float((high - low).max()), 5 * problem.separation.least) or 1.0
        near, far = (low - 0.35 * size, high + 0.35 * size), (low - 3 * size, high + 3 * size)

        # A vast arena, a long wall or an attempt that flew off must not shrink the robots to dots.
        walls = self.walled & (far[0] <= problem.arena.box) & (problem.arena.box <= far[1])
        corners = [ends, np.where(walls, problem.arena.box, low)]
        reach = problem.obstacles.half_sizes + problem.obstacles.radii[:, None]
        whole = np.where(reach <= size / 2, reach, 0.0)
        centers = np.clip(problem.obstacles.centers, *near)
        corners += [np.clip(centers + side * reach, near[0] - whole, near[1] + whole) for side in (-1, 1)]
        lanes = problem.lanes.boxes.reshape(-1, len(low))
        corners.append(np.where(np.isfinite(lanes), np.clip(lanes, *near), low))
        for motion in self.motions:
            points = self.positions(motion.states[:, :: motion.states[..., 0].size // 400_000 + 1]).reshape(
                -1, len(low)
            )
            corners.append(np.clip([np.fmin.reduce(points), np.fmax.reduce(points)], *far))
        points = np.concatenate(corners)
        low, high = np.fmin.reduce(points), np.fmax.reduce(points)
        span = max(float((high - low).max()), size)
        half = np.maximum(high - low, 0.3 * span) / 2 + max(0.55 * problem.separation.least, 0.025 * span)
        return np.array([(low + high) / 2 - half, (low + high) / 2 + half])


def progress(positions: Array) -> Array:
    """The share of the team's whole travel that is done at each step."""
    sample = positions[:: len(positions) // 256 + 1]
    travel = np.nansum(np.linalg.norm(np.diff(sample, axis=1), axis=-1), axis=0)
    done = np.concatenate([[0.0], np.cumsum(travel)])
    return done / done[-1] if done[-1] > 0 else np.linspace(0.0, 1.0, len(done), dtype=np.float64)
