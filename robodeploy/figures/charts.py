"""Curves against their limits. Each chart draws one story on one set of axes."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import MaxNLocator

from ..analysis import measures
from ..solvers.models import Array
from ..submit.robot import COLLISION_DISTANCE
from . import trials
from .story import Motion, Story
from .style import BLUE, CROWD, GREEN, INK, ORANGE, PURPLE, VERMILION, robot_colors
from .text import legend, literal

UNITS = {"wheel speed": "rad/s", "turn rate": "rad/s", "acceleration": "m/s²", "speed": "m/s", "thrust": "N"}
MOST_POINTS = 450  # along one of many curves
SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass(frozen=True)
class Chart:
    plot: str
    """Its name in `show(plot=...)`."""
    title: str
    curves: Callable[[Axes], None]

    def draw(self, axes: Axes) -> None:
        axes.set_title("").set(**literal(self.title, 48))
        axes.grid(axis="y")
        self.curves(axes)


def charts(story: Story) -> list[Chart]:
    """Those that the story has the data for."""
    problem, found = story.problem, []
    if not story.motions:
        return []
    if story.runs:
        if problem.agents > 1:
            found.append(
                Chart("distances", "Closest pair, as the testbed measures it", partial(_margins, story))
            )
        if any(motion.reference is not None for motion in story.motions):
            found.append(Chart("tracking", "Tracking error of the worst robot", partial(_tracking, story)))
    elif problem.agents > 1 or len(problem.obstacles.radii):
        found.append(Chart("distances", "Distances against their limits", partial(_distances, story)))
    if story.runs:
        found.append(Chart("actuators", "Fastest wheel, as commanded", partial(_wheels, story)))
    elif (controls := story.motions[0].controls) is not None:
        groups: dict[tuple[float, float, str], list[int]] = {}
        bounds = problem.bounds
        for row, name in enumerate(bounds.names):
            words = [word for word in name.split() if word not in ("left", "right") and not word.isdigit()]
            groups.setdefault((bounds.low[row], bounds.high[row], " ".join(words) or name), []).append(row)
        for (_, _, name), rows in groups.items():
            found.append(Chart("actuators", _against(name), partial(_actuators, story, controls, name, rows)))
        for state in bounds.states:
            found.append(
                Chart("actuators", _against(problem.model.states[state]), partial(_state, story, state))
            )
    if story.history:
        title = "Solver residuals" if set(story.history) != {"cost"} else "Solver cost"
        found.append(Chart("residuals", title, partial(_residuals, story)))
    if comparison := story.comparison:
        found.append(
            Chart("trials", "All trials, without the safety stop", partial(trials.spread, comparison))
        )
        if comparison.sweep:
            found.append(
                Chart("sweep", "Success as the disturbances grow", partial(trials.sweep, comparison))
            )
    return found


def _against(name: str) -> str:
    return f"{name[:1].upper()}{name[1:]} against the limit"


def _times(axes: Axes, story: Story, count: int) -> Array:
    axes.set(xlabel="time (s)", xlim=(0, max(story.last, 1) * story.problem.dt))
    return np.arange(count, dtype=float) * story.problem.dt


def _curve(axes: Axes, story: Story, motion: Motion, values: Array) -> None:
    times = _times(axes, story, len(values))
    axes.plot(
        times, values, color=motion.color, linestyle=motion.line, label=literal(motion.label, 36)["text"]
    )


def _limit(axes: Axes, value: float, color: str, label: str | None, line: str = "--") -> None:
    if np.isfinite(value):
        axes.axhline(value, color=color, linestyle=line, linewidth=0.9, label=label, zorder=3)


def _distance_axis(axes: Axes, least: list[float], limit: float) -> None:
    """From zero to a few times the limit, since far-apart robots are of no interest."""
    top = max(1.6 * max(least), 1.6 * limit, min(axes.get_ylim()[1], 4.5 * limit), 1e-3)
    axes.set(ylabel="distance (m)", ylim=(min(0.0, 1.1 * min(least)), top))
    legend(axes)


def _distances(story: Story, axes: Axes) -> None:
    problem, motion = story.problem, story.motions[0]
    positions = story.positions(motion.states)
    curves = []
    if problem.agents > 1:
        curves.append(
            ("closest pair", measures.between_robots(positions), problem.separation.least, BLUE, "-")
        )
    if len(problem.obstacles.radii):
        curves.append(
            (
                "to an obstacle",
                measures.to_obstacles(positions, problem),
                problem.obstacles.clearance,
                ORANGE,
                "-",
            )
        )
    if len(problem.links.pairs):
        curves.append(
            (
                "longest link",
                measures.longest_link(positions, problem.links.pairs),
                problem.links.reach,
                GREEN,
                "-.",
            )
        )
    for label, values, limit, color, line in curves:
        axes.plot(_times(axes, story, len(values)), values, color=color, linestyle=line, label=label)
        _limit(axes, limit, color, None)
    axes.plot([], [], color=INK, linestyle="--", linewidth=0.9, label="limit")
    for mark in motion.marks:
        axes.axvline(mark.step * problem.dt, color=VERMILION, linewidth=0.9, linestyle=":", clip_on=False)
    least = [float(np.nan_to_num(np.fmin.reduce(curve[1]))) for curve in curves]
    _distance_axis(axes, least, max(curve[2] for curve in curves))


def _margins(story: Story, axes: Axes) -> None:
    least = []
    for motion in story.motions:
        values = measures.between_robots(measures.noses(motion.states))
        _curve(axes, story, motion, values)
        least.append(float(np.nan_to_num(np.fmin.reduce(values))))
    axes.axhspan(0, COLLISION_DISTANCE, color=INK, alpha=0.06, linewidth=0)
    _limit(axes, COLLISION_DISTANCE, INK, "collision")
    _distance_axis(axes, least, COLLISION_DISTANCE)


def _tracking(story: Story, axes: Axes) -> None:
    for motion in story.motions:
        if motion.reference is not None:
            errors = np.linalg.norm(story.positions(motion.states - motion.reference), axis=-1)
            _curve(axes, story, motion, 1000 * np.fmax.reduce(errors))
    axes.set(ylabel="from the plan (mm)", ylim=(0, None))
    legend(axes)


def _wheels(story: Story, axes: Axes) -> None:
    bounds = story.hardware or story.problem.bounds
    for motion in story.motions:
        if motion.controls is not None:
            _curve(axes, story, motion, np.fmax.reduce(abs(motion.controls @ bounds.matrix.T), axis=(0, 2)))
    _limit(axes, bounds.high[0], INK, "limit")
    axes.set_ylim(0, None)
    _quantity(axes, "wheel speed")


def _actuators(story: Story, controls: Array, name: str, rows: list[int], axes: Axes) -> None:
    bounds, hardware = story.problem.bounds, story.hardware or story.problem.bounds
    _team(axes, story, controls @ bounds.matrix[rows].T)
    _limits(axes, hardware.low[rows[0]], hardware.high[rows[0]], "limit")
    if story.hardware:
        _limits(axes, bounds.low[rows[0]], bounds.high[rows[0]], "limit less the reserve", ":")
    _quantity(axes, name)


def _state(story: Story, state: int, axes: Axes) -> None:
    _team(axes, story, story.motions[0].states[..., state, None])
    _limits(axes, *story.problem.bounds.states[state], "limit")
    _quantity(axes, story.problem.model.states[state])


def _limits(axes: Axes, low: float, high: float, label: str, line: str = "--") -> None:
    _limit(axes, high, INK, label, line)
    _limit(axes, low, INK, None if np.isfinite(high) else label, line)


def _quantity(axes: Axes, name: str) -> None:
    axes.yaxis.label.set(**literal(f"{name} ({UNITS[name]})" if name in UNITS else name, 30))
    legend(axes)


def _team(axes: Axes, story: Story, values: Array) -> None:
    """Values (M, T, rows): a curve each for a team's plan, and the range for a crowd's."""
    times = _times(axes, story, values.shape[1])
    if len(values) > CROWD:
        low, high = (pick.reduce(pick.reduce(values, axis=0), axis=-1) for pick in (np.fmin, np.fmax))
        quartiles = np.percentile(values[:: len(values) // 500 + 1], (25, 75), axis=(0, 2))
        axes.fill_between(times, low, high, color=BLUE, alpha=0.2, linewidth=0.5, label="all robots")
        axes.fill_between(times, *quartiles, color=BLUE, alpha=0.7, linewidth=0.8, label="middle half")
        return
    stride = len(times) // MOST_POINTS + 1
    lines = [np.column_stack([times, row])[::stride] for robot in values for row in robot.T]
    colors = np.repeat(robot_colors(len(values)), values.shape[2], axis=0)
    axes.add_collection(LineCollection(lines, colors=colors, linewidths=0.7, alpha=0.8))
    axes.autoscale_view(scalex=False)


def _residuals(story: Story, axes: Axes) -> None:
    names = [name for name in ("primal", "dual") if name in story.history] or ["cost"]
    for name, color, line in zip(names, (BLUE, PURPLE), ("-", "--"), strict=False):
        values = story.history[name]
        values = np.where(np.isfinite(values) & (values > 0), values, np.nan)
        dot = "o" if len(values) < 15 else ""
        axes.semilogy(
            np.arange(1, len(values) + 1), values, color=color, ls=line, marker=dot, ms=3, label=name
        )
    axes.set(xlabel="iteration", ylabel="cost" if names == ["cost"] else "residual")
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    # Plain exponents: matplotlib's own would load its typesetter, which takes longer than the chart.
    low, high = axes.get_ylim()
    axes.set_ylim(10 ** np.floor(np.log10(low)), 10 ** np.ceil(np.log10(high)))
    axes.yaxis.set_major_formatter(lambda value, _: "10" + f"{np.log10(value):.0f}".translate(SUPERSCRIPTS))
    axes.minorticks_off()
    legend(axes)
