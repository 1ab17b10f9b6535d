"""Who is where when: a row for each robot, over time."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..mission.tasks import Item
from ..solvers.models import Array
from .curves import time_axis
from .story import Motion, Story
from .style import CROWD, FAINT, GREY, INK, ORANGE, VERMILION, is_light, robot_colors
from .tasks import formation_name, stations
from .text import legend, literal

GLANCE = 0.5  # seconds over which a robot's motion is judged, so that a camera's noise is none
STILL = 0.05  # of a robot's top speed
BLOCK = 0.64  # of a row
LETTER = 0.012  # of the time axis: the room that a letter takes


def timeline(story: Story, motion: Motion, axes: Axes) -> None:
    rows, dt = min(story.problem.agents, CROWD), story.problem.dt
    time_axis(axes, story, 0)
    colors = robot_colors(story.problem.agents)
    for robot, moving in enumerate(_moving(story, motion, rows)):
        edges = dt * np.flatnonzero(np.diff(moving, prepend=False, append=False)).reshape(-1, 2)
        axes.hlines(np.full(len(edges), robot), *edges.T, color=colors[robot], linewidth=2.0, zorder=2)
    axes.plot([], [], color=GREY, linewidth=2.0, label="drives")
    for first, last in motion.pauses:
        axes.axvspan(first * dt, last * dt, color=ORANGE, alpha=0.35, linewidth=0, **_once(axes, "pause"))
    items = (
        [item for item in motion.reading.items if not item.robots or min(item.robots) < rows]
        if motion.reading
        else []
    )
    _blocks(axes, story, [item for item in items if item.done and item.kind != "goal"], colors)
    _windows(axes, story, rows)
    arrivals = enumerate(motion.reading.arrivals[:rows] if motion.reading else ())
    _marks(axes, [(step * dt, robot) for robot, step in arrivals if step is not None], "x", INK, "arrives")
    missed = [(item.label, item.miss) for item in items if item.miss and item.miss.robot < rows]
    for unsure, look in ((False, ("X", VERMILION, "not done")), (True, ("$?$", GREY, "not on record"))):
        some = [miss for label, miss in missed if (label in motion.unsure) == unsure]
        _marks(axes, [(miss.step * dt, miss.robot) for miss in some], *look)
    headroom = 0.5 + 0.08 * (rows + 4) * bool(motion.formations)
    axes.set(ylabel="robot", ylim=(rows - 0.4, -0.1 - headroom), yticks=range(0, rows, 1 + rows // 21))
    axes.grid(axis="y", color=FAINT)
    legend(axes, 100)


def _moving(story: Story, motion: Motion, rows: int) -> np.ndarray:
    """(rows, T - 1): whether each robot is on the move from each step to the next."""
    positions, reach = story.positions(motion.states[:rows]), max(round(GLANCE / story.problem.dt / 2), 1)
    steps = np.arange(motion.last)
    early, late = np.maximum(steps + 1 - reach, 0), np.minimum(steps + reach, motion.last)
    travel = np.linalg.norm(positions[:, late] - positions[:, early], axis=-1) / (late - early)
    return np.asarray(travel > STILL * np.fmax.reduce(travel, axis=None, initial=0.0))


def _blocks(axes: Axes, story: Story, items: list[Item], colors: Array) -> None:
    """A block for each task, at least as wide as its letter where it has one."""
    if not story.mission:
        return
    dt, span = story.problem.dt, axes.get_xlim()[1]
    letters = {place: station.name for station in stations(story.mission) for place in station.places}
    tasks = {task.place: task for task in story.mission._tasks}
    bars: dict[tuple[int, str, float], list[tuple[float, float]]] = {}
    for item in items:
        assert item.first is not None and item.last is not None
        middle, robot = (item.first + item.last) * dt / 2, item.robots[0]
        letter = letters.get(item.place, "")
        width = max((item.last - item.first) * dt, span * (LETTER if letter else LETTER / 4))
        left = float(np.clip(middle - width / 2, 0, span - width))
        alpha = 1.0 if item.team or item.place in letters else 0.3  # pale, as a line is on the map
        for each in item.robots:
            bars.setdefault((each, tasks[item.place].doing, alpha), []).append((left, width))
        style: dict[str, Any] = {"ha": "center", "va": "center_baseline", "size": 7, "in_layout": False}
        if letter:
            axes.text(
                left + width / 2, robot, letter, color=INK if is_light(colors[robot]) else "white", **style
            )
        elif item.team:
            name = literal(formation_name(story.mission, item.index), 16)
            axes.text(left + width / 2, -0.5, "", **style).set(va="bottom", size=8, **name)
    for (robot, _, alpha), spans in bars.items():
        if robot < CROWD:
            axes.broken_barh(
                spans, (robot - BLOCK / 2, BLOCK), facecolor=colors[robot], alpha=alpha, zorder=2.5
            )
    for doing, alpha in dict.fromkeys(key[1:] for key in bars):
        axes.fill_between([], [], color=GREY, alpha=alpha, linewidth=0, label=doing)


def _windows(axes: Axes, story: Story, rows: int) -> None:
    robots, span = story.mission.robots[:rows] if story.mission else (), axes.get_xlim()[1]
    for key, marker, label in (("after", ">", "not before"), ("before", "<", "at the latest")):
        times = [(getattr(each, key), row) for row, robot in enumerate(robots) for each in robot.waypoints]
        _marks(axes, [(time, row) for time, row in times if time and time <= span], marker, INK, label)


def _marks(axes: Axes, points: list[tuple[float, int]], marker: Any, color: str, label: str) -> None:
    if points:
        style: dict[str, Any] = {"linestyle": "none", "ms": 6, "mew": 1.0, "clip_on": False, "zorder": 4}
        axes.plot(*np.transpose(points), marker=marker, color=color, label=label, **style)


def _once(axes: Axes, label: str) -> dict[str, Any]:
    return {} if label in axes.get_legend_handles_labels()[1] else {"label": label}
