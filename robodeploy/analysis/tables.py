"""An analysis as tables of plain text, for the terminal and the report."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from ..study.settings import Setting
from ..study.wording import UNKNOWN, Table, number
from .logged import LoggedRun

UNTOLD = "the log cannot tell"
Column = tuple[str, str, float | None, str]  # heading, attribute, factor and format
FACTS = (
    ("mission", "name", None, "{}"),
    ("upload", "upload", None, "{}"),
    ("policy", "policy", None, "{}"),
    ("outcome", "outcome", None, "{}"),
    ("robots", "robots", None, "{}"),
    ("drive-in", "drive_in", 1, "{:.1f} s"),
    ("run time", "duration", 1, "{:.1f} s"),
    ("mission, as planned", "planned_seconds", 1, "{:.1f} s"),
    ("mission, as run", "mission_seconds", 1, "{:.1f} s"),
    ("closest approach", "closest_approach", 1000, "{:.0f} mm"),
    ("margin to a collision", "collision_margin", 1000, "{:.0f} mm"),
    ("tracking error, team's clock", "tracking_error", 1000, "{:.0f} mm"),
    ("RMS, team's clock", "tracking_rms", 1000, "{:.0f} mm"),
    ("tracking error, wall clock", "wall_error", 1000, "{:.0f} mm"),
    ("RMS, wall clock", "wall_rms", 1000, "{:.0f} mm"),
    ("goal error", "goal_error", 1000, "{:.0f} mm"),
)
LAGS = (
    ("lag", "lag", 1, "{:.2f} s"),
    ("delay", "delay", 1, "{:.2f} s"),
    ("time constant", "time_constant", 1, "{:.2f} s"),
    ("turn delay", "turn_delay", 1, "{:.2f} s"),
    ("time constant", "turn_time_constant", 1, "{:.2f} s"),
    ("dead speed", "dead_speed", 1000, "{:.0f} mm/s"),
    ("dead turn rate", "dead_turn_rate", 1, "{:.2f} rad/s"),
)
CONDITIONS = (
    ("position noise", "position_noise", 1000, "{:.2f} mm"),
    ("heading noise", "heading_noise", 1000, "{:.1f} mrad"),
    ("rounding", "rounding", 1000, "{:g} mm"),
    ("stale poses", "stale", 100, "{:.2f} %"),
    ("in streaks of", "stale_length", None, "{0[0]:g} to {0[1]:g} ticks"),
    ("jumps of a robot's pose", "jump_rate", 60, "{:.2f} a minute"),
    ("jitter of the loop", "jitter", 1000, "{:.1f} ms"),
    ("freezes", "freeze_rate", 60, "{:.1f} a minute"),
    ("lasting", "freeze_length", None, "{0[0]:.2f} to {0[1]:.2f} s"),
)
GAINS = (
    ("speed gain", "speed_gain", 1, "{:.3f}"),
    ("when slow", "slow_speed_gain", 1, "{:.3f}"),
    ("turn gain", "turn_gain", 1, "{:.3f}"),
    ("share when slow", "slow_turn_gain", 1, "{:.2f}"),
    ("curvature", "curvature", 1, "{:.2f} rad/m"),
    ("note", "note", None, "{}"),
)
TRACKING = (
    ("RMS, team's clock", "rms", 1000, "{:.0f} mm"),
    ("worst", "worst", 1000, "{:.0f} mm"),
    ("RMS, wall clock", "wall_rms", 1000, "{:.0f} mm"),
    ("worst", "wall_worst", 1000, "{:.0f} mm"),
)
TASKS = (
    ("status", "status", None, "{}"),
    ("from", "began", 1, "{:.1f} s"),
    ("to", "ended", 1, "{:.1f} s"),
    ("why", "fault", None, "{}"),
)
MOST_TASKS = 40  # rows; those that went wrong come before any that would be left out
MOST_VALUES = 3  # logged ones, in the table of trials
SIDE_BY_SIDE = 3  # more runs than this get a row each


def cell(item: object, attribute: str, factor: float | None, form: str) -> str:
    value = getattr(item, attribute)
    if value is None:
        return UNKNOWN
    text = form.format(value if factor is None else value * factor)
    return text[1:] if factor and text.startswith("-") and not float(text.split()[0]) else text


def short_names(runs: Sequence[LoggedRun]) -> list[str]:
    """The files' names, with as many of their folders as tell them apart."""
    paths = [Path(run.source).parts for run in runs]
    depth = 1
    while len({parts[-depth:] for parts in paths}) < len(set(paths)):
        depth += 1
    return [str(Path(*parts[-depth:])) for parts in paths]


def tables(runs: Sequence[LoggedRun]) -> list[Table]:
    names = short_names(runs)
    facts = [fact for fact in FACTS if any(getattr(run, fact[1]) is not None for run in runs)]
    grid = [("log", *names), *((fact[0], *(cell(run, *fact[1:]) for run in runs)) for fact in facts)]
    if len(runs) > SIDE_BY_SIDE:
        grid = list(zip(*grid, strict=True))
    found: list[Table] = [("Runs", grid[0], grid[1:])]
    for name, run in zip(names, runs, strict=True):
        if run.tasks:
            listed = run.tasks
            if len(listed) > MOST_TASKS:
                listed = tuple(sorted(listed, key=lambda task: task.status == "done")[:MOST_TASKS])
            part = f" ({len(listed)} of {len(run.tasks)})" * (len(listed) < len(run.tasks))
            found.append(
                _table(f"The tasks of {name}{part}", "task", {task.label: task for task in listed}, TASKS)
            )
        for title, details, columns in (
            ("distance from the plan", run.tracking, TRACKING),
            ("lag and dead band", run.responses, LAGS),
            ("gains", run.responses, GAINS),
        ):
            if robots := {str(robot): each for robot, each in enumerate(details)}:
                found.append(_table(f"The robots of {name}: {title}", "robot", robots, columns))
        if run.course or run.trials:
            rows: list[tuple[str, ...]] = [
                (each[0], cell(run.conditions, *each[1:]).replace(UNKNOWN, UNTOLD)) for each in CONDITIONS
            ]
            found.append((f"The cameras and the loop of {name}", ("effect", "measured"), rows))
    return found


def trials_table(settings: Sequence[Setting]) -> Table:
    """Of a long study, those that did not succeed come before any that would be left out."""
    pairs = sorted(
        ((trial, each.label) for each in settings for trial in each.trials), key=lambda p: p[0].number
    )
    listed = (
        pairs if len(pairs) <= MOST_TASKS else sorted(pairs, key=lambda p: bool(p[0].success))[:MOST_TASKS]
    )
    names = list(
        dict.fromkeys(name for trial, _ in pairs for name, value in trial.final.items() if not value.ndim)
    )
    rows: list[tuple[str, ...]] = [
        (
            *(str(trial.number), label, str(trial.repeat), trial.outcome),
            {True: "yes", False: "no", None: UNKNOWN}[trial.success],
            cell(trial, "start_error", 1000, "{:.0f} mm"),
            *(number(float(np.mean(trial.final.get(name, np.nan)))) for name in names[:MOST_VALUES]),
            textwrap.shorten(trial.reason, 160),
        )
        for trial, label in listed
    ]
    header = ("trial", "setting", "repeat", "outcome", "success", "start error", *names[:MOST_VALUES], "why")
    return "Trials" + f" ({len(listed)} of {len(pairs)})" * (len(listed) < len(pairs)), header, rows


def _table(title: str, key: str, items: Mapping[str, object], columns: Sequence[Column]) -> Table:
    """A last column of remarks is left out where there are none."""
    if columns[-1][2] is None and not any(getattr(item, columns[-1][1]) for item in items.values()):
        columns = columns[:-1]
    rows = [(name, *(cell(item, *column[1:]) for column in columns)) for name, item in items.items()]
    return title, (key, *(column[0] for column in columns)), rows
