"""`show`: from whatever the user has to a figure, a file or a window."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable
from dataclasses import replace
from numbers import Real
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

from ..analysis import Analysis, analyze
from ..analysis.logs import is_log
from ..choices import PLOTS
from ..comparison.results import Comparison
from ..errors import InputError, NoPlanError, RobodeployError
from ..files import PathLike, atomic, check_writable
from ..mission import Mission, load_mission
from ..mission.faults import refusal
from ..planfile import Plan, load_plan
from ..study.results import StudyResults
from ..submit.runtime import WINDOWLESS_BACKENDS
from ..validation import Validation
from ..validation.outcomes import ScriptComparison
from . import animation, layouts, paper, runs, scripts, studies, subjects
from .charts import charts
from .story import Story
from .style import blank, save, styled

PICTURES = {
    ".png": {},
    ".svg": {"Date": None},
    ".pdf": {"CreationDate": None},
}  # no dates: same plan, same file
MOST_TIMES = 16
NO_WINDOW = "No window can open here ({}). Write a file instead: -o picture.png, or output= in Python."

Subject = (
    Mission
    | Plan
    | RobodeployError
    | Comparison
    | Analysis
    | Validation
    | ScriptComparison
    | StudyResults
    | PathLike
)


def show(
    subject: Subject,
    output: PathLike | None = None,
    *,
    plot: str | None = None,
    times: Iterable[float] | None = None,
    window: bool = False,
) -> Figure:
    """Draws a mission, a plan, a failed search, a comparison, a study, an analysis or a validation.

    `subject` may also be a built-in mission's name, or the path of a mission, a plan or a log. The suffix of
    `output` picks a picture (.png, .svg, .pdf) or an animation (.gif, .mp4). `plot` picks one part of the
    overview, and `times` the seconds at which the robots are drawn. `window` opens the figure with pyplot.
    A mission's errors are marked, and of a faulty file, or its InputError, as much is drawn as can be read.
    """
    return shown(subject, output, plot, times, window)[0]


def shown(
    subject: Subject, output: PathLike | None, plot: str | None, times: Iterable[float] | None, window: bool
) -> tuple[Figure, RobodeployError | None]:
    """The figure, and the error that planning would raise for the faults that it marks."""
    suffix = "" if output is None else picture_format(output)
    if plot is not None and plot not in PLOTS:
        raise InputError(f"There is no plot {plot!r}. The plots are {', '.join(PLOTS)}.")
    subject = _read(subject) if isinstance(subject, str | os.PathLike) else subject
    subject = subject.study or subject if isinstance(subject, Analysis) else subject
    story, refused = _story(subject), None
    if story.faults and story.mission:
        refused = refusal(story.mission._source, story.faults, story.mission)
    steps = _steps(story, times)
    if suffix in animation.FORMATS:
        if not story.motions:
            raise InputError(
                "A mission has no motion to animate: plan it first, or write a .png, .svg or .pdf."
            )
        if plot not in (None, "paths") or steps or window:
            raise InputError("An animation is a file of the whole paths: leave out plot, times and window.")
    figure = _window() if window else None
    with styled():
        figure = figure or blank()
        still = suffix not in animation.FORMATS
        if still and isinstance(subject, StudyResults) and plot in (None, "overview") and not steps:
            heading = replace(story, title=subject.name, caption=f"{subject.verdict.headline}.")
            paper.overview(figure, heading, subject.settings, subject.missions, subject.simulated)
        elif still:
            _draw(figure, story, plot or "overview", steps)
        if output is not None:
            with atomic(output) as temporary:
                if suffix in animation.FORMATS:
                    animation.animate(figure, story, temporary)
                else:
                    save(figure, temporary, metadata=PICTURES[suffix])
    if window:
        from matplotlib import pyplot

        pyplot.show()
    return figure, refused


def picture_format(output: PathLike) -> str:
    """The output's suffix, if such a file can be written there."""
    known = (*PICTURES, *animation.FORMATS)
    suffix = Path(output).suffix.lower() if isinstance(output, str | os.PathLike) else ""
    if suffix not in known:
        raise InputError(f"Cannot tell what to write to '{output}': end its name in {', '.join(known)}.")
    check_writable(output)
    if suffix == ".mp4":
        animation.require_ffmpeg()
    return suffix


def _story(subject: Subject) -> Story:
    if isinstance(subject, StudyResults):
        if stories := studies.of_study(subject.settings, subject.missions, subject.simulated):
            return stories[0]
        raise InputError(f"There is nothing to draw: no trial of {subject.name} got as far as its start.")
    if isinstance(subject, InputError):
        if subject._draft is None:
            raise subject
        subject = subject._draft
    if isinstance(subject, Mission):
        return subjects.of_draft(subject)
    if isinstance(subject, Plan):
        return subjects.of_plan(subject)
    if isinstance(subject, NoPlanError):
        return subjects.of_failure(subject)
    if isinstance(subject, Comparison):
        return runs.of_comparison(subject)
    if isinstance(subject, Validation):
        return scripts.of_validation(subject)
    if isinstance(subject, ScriptComparison):
        return scripts.of_trials(subject)
    if not isinstance(subject, Analysis):
        kinds = "a mission, a plan, a NoPlanError, a comparison, an analysis, a validation or a path"
        raise InputError(f"Cannot show a {type(subject).__name__}. Give {kinds}.")
    if not (stories := runs.of_analysis(subject)):
        raise InputError(
            f"{subject.runs[0].source} is the log of a run, but holds no poses recorded by robodeploy's "
            "main.py, so there is nothing to draw. `robodeploy analyze` says what it shows."
        )
    return stories[0]


def _read(path: PathLike) -> Mission | Plan | Analysis | InputError:
    """A file is told by its content where its name does not tell."""
    suffix = Path(path).suffix.lower()
    try:
        with open(path, "rb") as file:
            start = file.read(2**20).replace(b"\0", b"")
    except (OSError, ValueError):
        start = b""
    if suffix == ".npz" or start.startswith(b"PK\x03\x04"):
        return load_plan(path)
    if suffix != ".toml" and (suffix in (".log", ".npy") or is_log(start.decode(errors="replace"))):
        return analyze(path)
    try:
        return load_mission(path)
    except InputError as error:
        return error


def _steps(story: Story, times: Iterable[float] | None) -> list[int]:
    if times is None:
        return []
    if not story.motions:
        raise InputError("A mission has only starts and goals to draw: plan it first, or leave out times.")
    chosen = list(times) if isinstance(times, Iterable) and not isinstance(times, str) else [times]
    dt, end = story.problem.dt, story.last * story.problem.dt
    if len(chosen) > MOST_TIMES:
        raise InputError(
            f"{len(chosen)} times are too many for one picture: give at most {MOST_TIMES}, or write a .gif."
        )
    steps: set[int] = set()
    for time in chosen:
        # A little past the end is the end, so that 30 s will do for 29.7 s.
        if not isinstance(time, Real) or not 0 <= float(time) <= max(math.ceil(end), 1.02 * end):
            raise InputError(f"times must be seconds from 0 to {end:.4g}, not {time!r}.")
        steps.add(min(round(float(time) / dt), story.last))
    return sorted(steps)


def _draw(figure: Figure, story: Story, plot: str, steps: list[int]) -> None:
    possible = charts(story)
    if plot == "overview":
        layouts.overview(figure, story, steps, [chart for chart in possible if chart.essential])
    elif plot == "paths":
        layouts.paths(figure, story, steps)
    elif plot == "snapshots" and story.motions:
        layouts.snapshots(figure, story, steps)
    elif chosen := [chart for chart in possible if chart.plot == plot]:
        layouts.chart_page(figure, story, chosen)
    else:
        has = {
            "overview",
            "paths",
            *(["snapshots"] if story.motions else []),
            *(chart.plot for chart in possible),
        }
        raise InputError(
            f"There is no data for {plot!r} here. Choose from {', '.join(p for p in PLOTS if p in has)}."
        )


def _window() -> Figure:
    from matplotlib import pyplot

    try:
        figure = pyplot.figure(layout="constrained")
    except Exception as error:  # each toolkit fails in its own way without a display
        raise InputError(NO_WINDOW.format(str(error).rstrip("."))) from None
    backend = matplotlib.get_backend()
    if backend.lower() in WINDOWLESS_BACKENDS:
        pyplot.close(figure)
        raise InputError(NO_WINDOW.format(f"matplotlib has no display or window toolkit, and uses {backend}"))
    return figure
