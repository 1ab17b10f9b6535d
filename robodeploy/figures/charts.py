"""Curves against their limits. Each chart draws one story on one set of axes."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ..analysis import measures
from ..mission.limits.obstacles import ObstacleLimit
from ..solvers.models import Array
from ..submit.robot import COLLISION_DISTANCE
from ..upload.rules import noses
from . import actuators, trials
from .curves import curve, limit_line, run_curve
from .story import Story
from .style import BLUE, CROWD, GREEN, INK, ORANGE, PURPLE, VERMILION
from .text import legend, literal
from .timeline import timeline

EVEN_RANGE = 8  # times the limit: a chart of distances that reaches farther has a square-root scale
SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass(frozen=True)
class Chart:
    plot: str
    """Its name in `show(plot=...)`."""
    title: str
    curves: Callable[[Axes], None]
    height: float | None = None
    """In inches, of a chart that takes a whole row."""
    essential: bool = True
    """Whether the overview and the report have it."""

    def draw(self, axes: Axes) -> None:
        axes.set_title("").set(**literal(self.title, 100 if self.height else 48))
        axes.grid(axis="y")
        self.curves(axes)


def charts(story: Story) -> list[Chart]:
    """Those that the story has the data for."""
    problem, found = story.problem, []
    if not story.motions:
        return []
    for motion in story.motions:
        title = "Who is where when" + f": {motion.label}" * story.runs
        height = 1.25 + 0.2 * min(problem.agents, CROWD // 2)
        tasks = bool(story.mission and story.mission.has_tasks)
        found.append(Chart("timeline", title, partial(timeline, story, motion), height, tasks))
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
        found.append(Chart("actuators", "Fastest wheel, as commanded", partial(actuators.wheels, story)))
    for quantity in actuators.quantities(story, story.motions[-1]):
        name = quantity.name[:1].upper() + quantity.name[1:]
        title = f"{name}: {story.motions[-1].label}" if story.runs else f"{name} against the limit"
        found.append(Chart("actuators", title, partial(actuators.against_limits, story, quantity)))
    if story.history:
        title = "Solver residuals" if set(story.history) != {"cost"} else "Solver cost"
        found.append(Chart("residuals", title, partial(_residuals, story)))
    if comparison := story.comparison:
        which = "All" if comparison.closed.trials <= trials.MOST_DOTS else f"The first {trials.MOST_DOTS}"
        title = f"{which} trials, without the safety stop"
        found.append(Chart("trials", title, partial(trials.spread, comparison)))
        if comparison.sweep:
            found.append(
                Chart("sweep", "Success as the disturbances grow", partial(trials.sweep, comparison))
            )
    return found


def _distance_axis(axes: Axes, limit: float) -> None:
    """Holds every curve whole, and leaves room for what happens near the limit."""
    low, high = min(0.0, 1.1 * axes.dataLim.y0), max(1.05 * axes.dataLim.y1, 1.6 * limit, 1e-3)
    if high > EVEN_RANGE * limit > 0:
        axes.set_yscale("function", functions=(_signed_root, lambda root: root * abs(root)))
        ticks = np.outer(10.0 ** (np.floor(np.log10(high)) - np.arange(3)), (1, 2, 5)).ravel()
        axes.set_yticks([0, *sorted(ticks[ticks > high / 40])])
        axes.yaxis.set_major_formatter("{x:g}")
    axes.set(ylabel="distance (m)", ylim=(low, high))
    legend(axes)


def _signed_root(values: Array) -> Array:
    return np.sign(values) * np.sqrt(abs(values))


def _distances(story: Story, axes: Axes) -> None:
    problem, motion = story.problem, story.motions[0]
    positions, limits = story.positions(motion.states), []

    def against(limit: float, values: Array, label: str, color: str, line: str = "-") -> None:
        curve(axes, story, values, label, color, line)
        limit_line(axes, limit, color, None)
        limits.append(limit)

    if problem.agents > 1:
        against(problem.separation.least, measures.between_robots(positions), "closest pair", BLUE)
    if story.mission and story.mission.obstacles:
        limit = ObstacleLimit(story.mission)
        against(limit.clearance, limit.distances(positions), "to an obstacle", ORANGE)
    if len(links := problem.links.pairs):
        against(problem.links.reach, measures.longest_link(positions, links), "longest link", GREEN, "-.")
    axes.plot([], [], color=INK, linestyle="--", linewidth=0.9, label="limit")
    for mark in motion.marks:
        axes.axvline(mark.step * problem.dt, color=VERMILION, linewidth=0.9, linestyle=":", clip_on=False)
    _distance_axis(axes, max(limits))


def _margins(story: Story, axes: Axes) -> None:
    for motion in story.motions:
        run_curve(axes, story, motion, measures.between_robots(noses(motion.states)))
    axes.axhspan(0, COLLISION_DISTANCE, color=INK, alpha=0.06, linewidth=0)
    limit_line(axes, COLLISION_DISTANCE, INK, "collision")
    _distance_axis(axes, COLLISION_DISTANCE)


def _tracking(story: Story, axes: Axes) -> None:
    for motion in story.motions:
        if motion.reference is not None:
            errors = np.linalg.norm(story.positions(motion.states - motion.reference), axis=-1)
            run_curve(axes, story, motion, 1000 * np.fmax.reduce(errors))
        if motion.scheduled is not None:
            errors = np.linalg.norm(story.positions(motion.states - motion.scheduled), axis=-1)
            curve(axes, story, 1000 * np.fmax.reduce(errors), "by the wall clock", motion.color, ":")
    axes.set(ylabel="from the plan (mm)", ylim=(0, None))
    legend(axes)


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
