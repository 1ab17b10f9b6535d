"""Controls and limited states against their limits, the team's and each robot's own."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from ..solvers.models import Array, Bounds
from .curves import limit_line, run_curve, thinned, time_axis
from .story import Motion, Story
from .style import BLUE, CROWD, INK, robot_colors
from .text import legend, literal

UNITS = {"wheel speed": "rad/s", "turn rate": "rad/s", "acceleration": "m/s²", "speed": "m/s", "thrust": "N"}
MOST_POINTS = 450  # along one of many curves
UNLIMITED = (-np.inf, np.inf)

Interval = tuple[float, float]


@dataclass(frozen=True, eq=False)
class Quantity:
    name: str
    values: Array  # (M, T, rows)
    team: Interval
    own: Sequence[Interval]
    """Each robot's interval."""
    hardware: Interval | None = None
    """Without the plan's reserve."""


def quantities(story: Story, motion: Motion) -> Iterator[Quantity]:
    """Whatever the model or the mission limits. Runs have their wheels in a chart of their own."""
    team, model, controls = story.problem.bounds, story.problem.model, motion.controls
    own: Sequence[Bounds] = story.mission.bounds if story.mission else ()
    if controls is None:
        return
    groups: dict[tuple[float, float, str], list[int]] = {}
    for row, name in enumerate(() if story.runs else team.names):
        words = [word for word in name.split() if word not in ("left", "right") and not word.isdigit()]
        groups.setdefault((team.low[row], team.high[row], " ".join(words) or name), []).append(row)
    for (low, high, name), rows in groups.items():
        intervals = [(each.low[rows[0]], each.high[rows[0]]) for each in own]
        hardware = (story.hardware.low[rows[0]], story.hardware.high[rows[0]]) if story.hardware else None
        yield Quantity(name, controls @ team.matrix[rows].T, (low, high), intervals, hardware)
    for field, names, values in (
        ("controls", model.controls, controls),
        ("states", model.states, motion.states),
    ):
        limits = [getattr(each, field) for each in (team, *own)]
        for index in sorted(set().union(*limits)):
            shared, *intervals = (each.get(index, UNLIMITED) for each in limits)
            yield Quantity(names[index], values[..., index, None], shared, intervals)


def against_limits(story: Story, quantity: Quantity, axes: Axes) -> None:
    _team(axes, story, quantity.values)
    _interval(axes, quantity.hardware or quantity.team, INK, "limit")
    if quantity.hardware:
        _interval(axes, quantity.team, INK, "limit less the reserve", ":")
    special = {interval: robot for robot, interval in enumerate(quantity.own) if interval != quantity.team}
    colors = robot_colors(story.problem.agents)
    for interval, robot in list(special.items())[:CROWD]:
        for side in set(interval) - set(quantity.team):
            limit_line(axes, side, colors[robot], None, "-.")
    if special:
        axes.plot([], [], color=INK, linestyle="-.", linewidth=0.9, label="a robot's own")
    _label(axes, quantity.name)


def wheels(story: Story, axes: Axes) -> None:
    bounds = story.hardware or story.problem.bounds
    for motion in story.motions:
        if motion.controls is not None:
            run_curve(
                axes, story, motion, np.fmax.reduce(abs(motion.controls @ bounds.matrix.T), axis=(0, 2))
            )
    limit_line(axes, bounds.high[0], INK, "limit")
    axes.set_ylim(0, 1.05 * axes.dataLim.y1)
    _label(axes, "wheel speed")


def _interval(axes: Axes, interval: Interval, color: str, label: str, line: str = "--") -> None:
    low, high = interval
    limit_line(axes, high, color, label, line)
    limit_line(axes, low, color, None if np.isfinite(high) else label, line)


def _label(axes: Axes, name: str) -> None:
    axes.yaxis.label.set(**literal(f"{name} ({UNITS[name]})" if name in UNITS else name, 30))
    legend(axes)


def _team(axes: Axes, story: Story, values: Array) -> None:
    """Values (M, T, rows): a curve each for a team's plan, and the range for a crowd's."""
    times = time_axis(axes, story, values.shape[1])
    if len(values) > CROWD:
        low, high = (pick.reduce(pick.reduce(values, axis=0), axis=-1) for pick in (np.fmin, np.fmax))
        quartiles = np.percentile(values[:: len(values) // 500 + 1], (25, 75), axis=(0, 2))
        axes.fill_between(times, low, high, color=BLUE, alpha=0.2, linewidth=0.5, label="all robots")
        axes.fill_between(times, *quartiles, color=BLUE, alpha=0.7, linewidth=0.8, label="middle half")
        return
    lines = [thinned(times, row, MOST_POINTS) for robot in values for row in robot.T]
    colors = np.repeat(robot_colors(len(values)), values.shape[2], axis=0)
    axes.add_collection(LineCollection(lines, colors=colors, linewidths=0.7, alpha=0.8))
    axes.autoscale_view(scalex=False)
