"""What the stories of all recorded runs share: their clock, their scene and their collisions."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..analysis.measures import collisions
from ..mission import Mission, Robot
from ..mission.problem import to_problem
from ..solvers.models import Array
from ..solvers.problem.limits import Obstacles
from ..solvers.problem.shapes import Box
from ..submit.robot import ARENA_X, ARENA_Y, TIME_STEP
from .story import Mark, Motion, Story

SERIES = ("states", "controls", "reference", "scheduled")


def on_clock(motion: Motion, times: Array) -> Motion:
    """A motion whose ticks came at these times, with even steps: while its loop froze, it stands."""
    steps = np.rint(times / TIME_STEP).astype(int)
    rows = (np.searchsorted(steps, np.arange(steps[-1] + 1), side="right") - 1).clip(0)

    def step(tick: Any) -> Any:
        return None if tick is None else int(steps[min(tick, len(steps) - 1)])

    series: dict[str, Any] = {name: getattr(motion, name) for name in SERIES}
    if reading := motion.reading:
        items = (
            replace(
                item,
                first=step(item.first),
                last=step(item.last),
                miss=item.miss and item.miss._replace(step=step(item.miss.step)),
            )
            for item in reading.items
        )
        reading = replace(reading, items=tuple(items), arrivals=tuple(map(step, reading.arrivals)))
    return replace(
        motion,
        **{name: values[:, rows] for name, values in series.items() if values is not None},
        marks=tuple(replace(mark, step=step(mark.step)) for mark in motion.marks),
        pauses=tuple((step(first), step(last)) for first, last in motion.pauses),
        reading=reading,
    )


def collision_marks(poses: Array, times: Array) -> tuple[Mark, ...]:
    return tuple(
        Mark(pair, step, f"robots {pair[0]} and {pair[1]} collide at {times[step]:.1f} s")
        for step, pair in collisions(poses)
    )


def bare_story(title: str, starts: Array, goals: Array | None, obstacles: Array | None) -> Story:
    """The scene as far as a record carries it: the testbed, with the record's goals and obstacles."""
    arena = {"x": (-ARENA_X, ARENA_X), "y": (-ARENA_Y, ARENA_Y)}
    testbed = to_problem(Mission([Robot((0, 0, 0), (0, 0, 0))], arena=arena, limits={"reserve": 0.0}))
    boxes = [Box(row[:2], row[2:4], row[4]) for row in (() if obstacles is None else obstacles)]
    problem = replace(
        testbed,
        starts=starts,
        goals=np.nan * starts if goals is None else goals,
        obstacles=Obstacles.of(boxes, testbed.obstacles.clearance, 2),
    )
    return Story(title, "", problem, runs=True)
