"""Plain figures of a study, a column wide. They have no title: `about` is a caption to start from."""

from __future__ import annotations

import io
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ..mission import Mission
from ..solvers.models import Array
from ..study.settings import Setting, evenly, headline_values, spread
from ..study.trial import TrialResult
from .layouts import page, proportion
from .stage import Stage
from .story import Story
from .studies import LOOKS, ending_of, looks_of, motion_of, scene_of
from .style import BLUE, GREY, INK, VERMILION, blank, robot_colors, save, styled
from .text import literal

COLUMN = 3.5  # inches
KEY_ROW = 0.15
LETTERS = 50  # in a row of the key
MOST_POINTS = 600  # along a curve
MOST_RATES = 24  # settings in one figure of success rates
MOST_NAMED = 6  # robots, in a key
MOST_PANELS = 9
MOST_TYPICAL = 4  # settings whose typical trial is drawn
FORMATS: dict[str, dict[str, None]] = {".pdf": {"CreationDate": None}, ".svg": {"Date": None}}
SETTINGS: dict[Any, Any] = {
    "font.size": 8,
    "legend.fontsize": 7,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "xtick.color": INK,
    "ytick.color": INK,
    "lines.linewidth": 1.2,
}

Key = list[tuple[Any, str]]  # the handles and the labels of a legend
Curve = tuple[Setting, Array, Array]  # times (T,) and values (N, T)


@dataclass(frozen=True)
class PaperFigure:
    name: str
    about: str
    height: float
    """In inches, without the key."""
    draw: Callable[[Any], None]
    """On a figure, or a part of one."""
    key: Key
    label: str | None = ""
    """Its title on a page of several, or None to leave it off."""

    @property
    def columns(self) -> int:
        return int(np.clip(LETTERS // (max(len(label) for _, label in self.key) + 5), 1, 3))

    @property
    def whole_height(self) -> float:
        lines = sum(1 + (len(label) > LETTERS) for _, label in self.key)
        return self.height + KEY_ROW * -(-lines // self.columns)

    def draw_on(self, figure: Any) -> None:
        self.draw(figure)
        spacing = {"handlelength": 2.4, "columnspacing": 1.2, "labelspacing": 0.3, "borderaxespad": 0.1}
        handles = [handle for handle, _ in self.key]
        key = figure.legend(
            handles, ["x"] * len(handles), loc="outside upper center", ncols=self.columns, **spacing
        )
        for text, (_, label) in zip(key.get_texts(), self.key, strict=True):
            text.set(**literal(label, LETTERS, 2))

    def files(self) -> dict[str, bytes]:
        found = {}
        with paper_style():
            figure = blank()
            figure.set_size_inches(COLUMN, self.whole_height)
            self.draw_on(figure)
            for suffix, metadata in FORMATS.items():
                save(figure, buffer := io.BytesIO(), format=suffix[1:], metadata=metadata)
                figure.set_layout_engine("none")
                found[suffix] = buffer.getvalue()
        return found


@contextmanager
def paper_style() -> Iterator[None]:
    with styled(), matplotlib.rc_context(SETTINGS):
        yield


def overview(
    figure: Figure, story: Story, settings: Sequence[Setting], missions: Sequence[Mission], simulated: bool
) -> None:
    """The first of each kind on one page, under the story's title and caption."""
    chosen = outcome_figures(settings, simulated)[: MOST_PANELS - 3]
    chosen += [each for each in motion_figures(settings, missions, simulated) if each.label is not None]
    chosen = chosen[:MOST_PANELS]
    columns = 2 if len(chosen) in (2, 4) else min(len(chosen), 3)
    rows = [chosen[first : first + columns] for first in range(0, len(chosen), columns)]
    heights = [max(each.whole_height for each in row) + 0.2 for row in rows]
    page(figure, story, 1.1 * COLUMN * max(columns, 1.5), sum(heights))
    figure.set_layout_engine("constrained")
    head = figure.get_figheight() - sum(heights)
    grid = figure.add_gridspec(len(rows) + 1, columns, height_ratios=[head, *heights])
    with paper_style():
        for index, each in enumerate(chosen):
            each.draw_on(panel := figure.add_subfigure(grid[1 + index // columns, index % columns]))
            panel.axes[0].set_title("").set(**literal(each.label or ""), size=8)


def outcome_figures(settings: Sequence[Setting], simulated: bool) -> list[PaperFigure]:
    """Success by setting, and each logged value over time."""
    about = f"The share of {_trials(simulated)} that succeed, by setting, with Wilson's 95 % interval."
    figures = []
    for some in _pages(settings, MOST_RATES):
        key: Key = [(Line2D([], [], color=BLUE, marker="o", ms=4), "success, 95 % interval")]
        if any(setting.collisions for setting in some):
            key.append((Line2D([], [], color=VERMILION, marker="x", ms=4, ls="none"), "collision"))
        height = 0.6 + len(some) * (0.24 + 0.1 * min(max(len(each.label) for each in some) // 22, 3))
        figures.append(PaperFigure("success", about, height, partial(_rates, some, simulated), key))
        found = spread(np.concatenate([setting.seconds for setting in some]))
        if sum(np.isfinite(each.seconds).any() for each in some) > 1 and found["max"] - found["min"] > 1.0:
            lasting = f"How long the {_trials(simulated)} that completed took, by setting."
            key = [
                (
                    Line2D([], [], color=BLUE, marker="o", ms=4),
                    f"median, {_band(max(len(s.trials) for s in some))}",
                )
            ]
            figures.append(PaperFigure("duration", lasting, height, partial(_durations, some), key))
    curves: dict[str, list[Curve]] = {}
    for setting in settings:
        times = setting.moments(MOST_POINTS)
        for name, values in setting.logged_at(times).items():
            for label, numbers in headline_values(name, values, 2).items():
                curves.setdefault(label, []).append((setting, times, numbers))
    for label, each in curves.items():
        figures += _over_time(f"logged {label}", f"The logged value {label}", label, each, simulated)
    return figures


def motion_figures(
    settings: Sequence[Setting], missions: Sequence[Mission], simulated: bool
) -> list[PaperFigure]:
    """The distance from the plan by setting, and planned beside measured poses in typical trials."""
    figures = []
    for name, plan, clock in (
        ("tracking", "planned", "team's"),
        ("tracking wall clock", "scheduled", "wall"),
    ):
        curves = []
        for setting in settings:
            errors = [trial.distance_from(getattr(trial, plan)) for trial in setting.trials]
            if any(each is not None for each in errors):
                times = setting.moments(MOST_POINTS)
                curves.append((setting, times, 1000 * setting.sampled(errors, times)))
        axis = "tracking error (mm)" if plan == "planned" else "error by the wall clock (mm)"
        about = f"The worst robot's distance from its place in the plan, by the {clock} clock,"
        figures += _over_time(name, about, axis, curves, simulated)[:MOST_TYPICAL]
    typical = [(setting, trial) for setting in settings if (trial := setting.typical)][:MOST_TYPICAL]
    for setting, trial in typical:
        which = f"{'simulated ' * simulated}trial {trial.number} ({setting.label}; {ending_of(trial)})"
        key: Key = [(Line2D([], [], color=INK), "simulated" if simulated else "measured")]
        key += [(Line2D([], [], color=INK, ls="--", lw=0.7), "planned")] * (trial.planned is not None)
        story = replace(scene_of(trial, missions), motions=(motion_of(trial, setting.label),))
        ends = [(Line2D([], [], color=INK, marker="o", mfc="white", ms=4, ls="none"), "start")]
        height = 0.45 + (COLUMN - 0.55) * proportion(story)
        about = f"Each robot's path, and where it ended, in {which}."
        figures.append(
            PaperFigure(
                f"paths {setting.label}",
                about,
                height,
                partial(_paths, story),
                key + ends,
                setting.label,
            )
        )
        if trial.planned is not None:
            if (robots := trial.poses.shape[2]) <= MOST_NAMED:
                key = key + [
                    (Patch(color=color), f"robot {n}") for n, color in enumerate(robot_colors(robots))
                ]
            about = f"Each robot's position over time, beside the plan at the team's clock, in {which}."
            figures.append(
                PaperFigure(f"poses {setting.label}", about, 2.9, partial(_poses, trial), key, None)
            )
    return figures


def _trials(simulated: bool) -> str:
    return "simulated trials" if simulated else "trials"


def _band(count: int) -> str:
    """What lies between the `low` and the `high` of a `spread`."""
    return "range of trials" if count <= 20 else "90 % of trials"


def _pages(items: Sequence[Any], size: int) -> list[Sequence[Any]]:
    return [items[first : first + size] for first in range(0, len(items), size)]


def _rates(settings: Sequence[Setting], simulated: bool, figure: Any) -> None:
    axes = figure.add_subplot()
    for row, setting in enumerate(settings):
        axes.plot(100 * np.array(setting.success_interval), (row, row), color=BLUE, clip_on=False)
        axes.plot(100 * setting.success_rate, row, "o", color=BLUE, ms=4, clip_on=False)
        if setting.collisions:
            axes.plot(100 * setting.collision_rate, row, "x", color=VERMILION, ms=4, clip_on=False)
        count = f"{setting.successes}/{len(setting.trials)}" + f", {setting.unknown} open" * bool(
            setting.unknown
        )
        axes.text(1.03, row, count, transform=axes.get_yaxis_transform(), va="center", size=7)
    axes.set(xlim=(-3, 103), xlabel=f"share of {_trials(simulated)} (%)")
    _name_rows(axes, settings)


def _durations(settings: Sequence[Setting], figure: Any) -> None:
    axes = figure.add_subplot()
    for row, setting in enumerate(settings):
        found = spread(setting.seconds)
        axes.plot((found["low"], found["high"]), (row, row), color=BLUE)
        axes.plot(found["median"], row, "o", color=BLUE, ms=4)
    axes.set(xlim=(0, 1.05 * axes.dataLim.x1), xlabel="duration of a trial (s)")
    _name_rows(axes, settings)


def _name_rows(axes: Any, settings: Sequence[Setting]) -> None:
    axes.set_ylim(len(settings) - 0.5, -0.5)
    words = [literal(setting.label, 24, 4) for setting in settings]
    axes.set_yticks(range(len(settings)), [each["text"] for each in words], parse_math=False)
    for label, each in zip(axes.get_yticklabels(), words, strict=True):
        label.set(**each)
    axes.grid(axis="x")


def _over_time(
    name: str, what: str, axis: str, curves: Sequence[Curve], simulated: bool
) -> list[PaperFigure]:
    figures = []
    for some in _pages(curves, len(LOOKS)):
        looks = looks_of([setting for setting, _, _ in some])
        found = [(times, spread(np.where(abs(values) < 1e150, values, np.nan))) for _, times, values in some]
        key: Key = [
            (Line2D([], [], color=c, ls=line), each[0].label)
            for each, (c, line) in zip(some, looks, strict=True)
        ]
        about = f"{what} over time"
        most = max(each["count"].max(initial=0) for _, each in found)
        if most > 1:
            band = _band(most)
            key.append((Patch(color=GREY, alpha=0.25, linewidth=0), band))
            about += (
                f": each setting's median and {band.replace('trials', _trials(simulated))}. "
                "A trial that completed keeps its last value, and a line is pale where some trials have none"
            )
        figures.append(PaperFigure(name, f"{about}.", 2.1, partial(_curves, axis, found, looks), key))
    return figures


def _curves(axis: str, found: Sequence[tuple[Array, Any]], looks: Sequence[Any], figure: Any) -> None:
    axes = figure.add_subplot()
    for (times, values), (color, line) in zip(found, looks, strict=True):
        whole = values["count"] == values["count"].max(initial=0)
        axes.fill_between(times, values["low"], values["high"], color=color, alpha=0.16, linewidth=0)
        dot = "o" if np.isfinite(values["median"]).sum() == 1 else ""
        axes.plot(times, np.where(whole, values["median"], np.nan), color=color, ls=line, marker=dot, ms=3)
        if not whole.all():
            edged = np.convolve(~whole, np.ones(3))[1:-1] > 0
            axes.plot(times, np.where(edged, values["median"], np.nan), color=color, ls=line, alpha=0.45)
    axes.set(xlabel="time (s)", xlim=(0, None))
    axes.set_ylabel("").set(**literal(axis, 30, 2))
    axes.grid(axis="y")


def _paths(story: Story, figure: Any) -> None:
    (motion,) = story.motions
    stage = Stage(figure.add_subplot(), story, motion, (COLUMN - 0.55) * max(proportion(story), 1))
    kept = evenly(motion.last + 1, MOST_POINTS)
    for robot, color in enumerate(stage.colors):
        path = motion.states[robot, kept, :2]
        stage.axes.plot(*path.T, color=color, lw=1.0, zorder=3)
        stage.axes.plot(*path[0], "o", color=color, mfc="white", ms=4, mew=0.8, zorder=4)
        if motion.reference is not None:
            stage.axes.plot(*motion.reference[robot, kept, :2].T, color=color, ls="--", lw=0.7, zorder=3)
    stage.robots(motion.states[:, np.flatnonzero(np.isfinite(motion.states).any(axis=(0, 2)))[-1]])
    for mark in motion.marks[:1]:
        stage.mark(motion, mark)


def _poses(trial: TrialResult, figure: Any) -> None:
    assert trial.planned is not None
    kept, panels = evenly(len(trial.t), MOST_POINTS), figure.subplots(2, sharex=True)
    for axis, (axes, name) in enumerate(zip(panels, "xy", strict=True)):
        for robot, color in enumerate(robot_colors(trial.poses.shape[2])):
            axes.plot(trial.t[kept], trial.poses[kept, axis, robot], color=color, lw=1.0)
            axes.plot(trial.t[kept], trial.planned[kept, axis, robot], color=color, ls="--", lw=0.7)
        axes.set(ylabel=f"{name} (m)", xlim=(0, None))
        axes.grid(axis="y")
    panels[-1].set_xlabel("time (s)")
