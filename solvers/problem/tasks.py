"""What the agents do on the way to their goals, and how long they may take. Times are in seconds.

Each `Task` asks for stops and formations. The search reads only those, and answers with a `Timetable`, which
is all that the optimiser reads.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..models import Array, Indices


def whole_steps(seconds: float, dt: float) -> int:
    """The fewest that last so long."""
    return max(0, math.ceil(seconds / dt - 1e-9))


def last_step(seconds: float, dt: float) -> float:
    """The latest that comes no later; infinite for a time that is."""
    return float(np.floor(seconds / dt + 1e-9))


class Task(Protocol):
    """A kind of task is a class with this one method. Whether a task is done is for the judge to say."""

    def asks(self) -> Iterable[Stop | TeamStop]:
        """What it wants of single agents and of the team, each in order."""


@dataclass(frozen=True, eq=False)
class Stop:
    """One item of an agent's tour: a point to visit, or a path to follow."""

    agent: int
    points: Array  # (P, d): one point, or a path's corners with its laps unrolled
    within: float
    heading: float | None = None  # at a point, within `Tasks.heading_tolerance`
    wait: float = 0.0  # at the last of the points
    after: float = 0.0  # the window in which the last of the points is reached, and the wait begins
    before: float = math.inf
    times: Array | None = None  # (P,), when another planner passed the points. It only says who goes first

    def asks(self) -> Iterable[Stop]:
        return [self]


@dataclass(frozen=True, eq=False)
class TeamStop:
    """Places that are all held at once. Agents without a place keep clear of them."""

    places: Array  # (P, d), P <= M
    within: float
    wait: float = 0.0
    assign: bool = True  # any agent to any place; else agent i to place i

    def asks(self) -> Iterable[TeamStop]:
        return [self]


@dataclass(frozen=True, eq=False)
class Tasks:
    """Each agent does its tour, then the team takes the formations, and then each agent goes to its goal."""

    tours: tuple[tuple[Stop, ...], ...]  # (M,)
    formations: tuple[TeamStop, ...]
    has_goal: tuple[bool, ...]  # (M,): without one, an agent ends anywhere; its row of `goals` stands in
    heading_tolerance: float
    quickest: bool  # whether the sum of arrival times is to be small, and not the cost
    open_ended: bool  # whether the solver chooses the number of steps, of which `Problem.steps` is the most

    @classmethod
    def of(
        cls,
        tasks: Iterable[Task],
        has_goal: Sequence[bool],
        heading_tolerance: float,
        quickest: bool,
        open_ended: bool,
    ) -> Tasks:
        tours: list[list[Stop]] = [[] for _ in has_goal]
        formations: list[TeamStop] = []
        for task in tasks:
            for asked in task.asks():
                if isinstance(asked, Stop):
                    tours[asked.agent].append(asked)
                else:
                    formations.append(asked)
        return cls(
            tuple(map(tuple, tours)),
            tuple(formations),
            tuple(has_goal),
            heading_tolerance,
            quickest,
            open_ended,
        )


@dataclass(frozen=True, eq=False)
class Timetable:
    """Where each agent has to be at each step, so that all tasks are done and all have arrived."""

    centers: Array  # (M, K+1, d)
    radii: Array  # (M, K+1), the task's own `within`; infinite where the agent is free
    headings: Array  # (M, K+1), up to whole turns; NaN where free
    spans: tuple[Indices, ...]  # each (stops, 3): the steps of a stop's first point, last point and end
    holds: Indices  # (formations, 2), the first and last step of each
    arrivals: Indices  # (M,), the step from which an agent has done everything and is pinned to any goal

    @property
    def lateness(self) -> int:
        """The sum of the steps of arrival, which the objective time makes small. No deadline comes in."""
        return int(self.arrivals.sum())
