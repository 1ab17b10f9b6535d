"""A study's numbers as CSV, in SI units."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..spreadsheets.writing import MOST_ROWS, csv_text, from_records, number_rows
from ..submit.robot import Floats, wrap
from .settings import Setting, as_text, evenly, spread
from .trial import TrialResult, components

FACTS = ("mission", "policy", "repeat", "outcome", "success", "collision")
MEASURES = ("seconds", "pauses", "start_error", "filtered", "mean_change", "largest_change")
STATISTICS = ("count", "mean", "std", "min", "low", "median", "high", "max")
WIDEST_STRIDE = 6  # ticks between rows; rather than thin further, a file leaves the last trials out
MOST_NUMBERS = 10 * MOST_ROWS
LEAST_MOMENTS = 20

Labelled = Sequence[tuple[str, TrialResult]]  # each with its setting's label, in the order run


def labelled(settings: Sequence[Setting]) -> Labelled:
    pairs = [(setting.label, trial) for setting in settings for trial in setting.trials]
    return sorted(pairs, key=lambda pair: pair[1].number)


def trials_sheet(trials: Labelled) -> str:
    """The user's names have a prefix, so that none can stand for a column of ours."""
    records = []
    for label, trial in trials:
        record = {"trial": trial.number, "setting": label} | _parameters(trial.parameters)
        record |= {name: getattr(trial, name) for name in (*FACTS, *MEASURES, "reason", "source")}
        for name, value in trial.final.items():
            record |= zip(components(f"final_{name}", np.shape(value)), np.ravel(value), strict=True)
        records.append(record)
    return csv_text(from_records(records))


def settings_sheet(settings: Sequence[Setting]) -> str:
    records = []
    for setting in settings:
        data = setting.to_dict()
        data["success_low"], data["success_high"] = data.pop("success_interval")
        record = {"setting": data.pop("label")} | _parameters(data.pop("parameters"))
        record |= {key: value for key, value in data.items() if not isinstance(value, dict)}
        record["median_seconds"] = data["seconds"]["median"]
        for name, found in data["logged"].items():
            for key in ("mean", "std"):
                record |= zip(components(f"{key}_{name}", found[key].shape), found[key].ravel(), strict=True)
        records.append(record)
    return csv_text(from_records(records))


def logged_sheet(settings: Sequence[Setting]) -> str:
    curves = sum(values[0].size for setting in settings for values in setting.final.values())
    parts = [csv_text([("setting", "value", "time", *STATISTICS)])]
    for setting in settings:
        times = setting.moments(max(MOST_ROWS // curves, LEAST_MOMENTS))
        for name, values in setting.logged_at(times).items():
            found = spread(values)
            for label, place in zip(
                components(name, values.shape[2:]), np.ndindex(values.shape[2:]), strict=True
            ):
                columns = [found[key][(slice(None), *place)] for key in STATISTICS]
                parts.append(number_rows((setting.label, label), np.column_stack([times, *columns])))
    return "".join(parts)


def logged_trials_sheet(trials: Labelled) -> tuple[str, str]:
    """The text, and what it leaves out."""
    named = [
        {
            label: column
            for name, values in trial.logged.items()
            for label, column in zip(
                components(f"logged_{name}", values.shape[1:]),
                values.reshape(len(values), -1).T,
                strict=True,
            )
        }
        if len(trial.t)
        else {}
        for _, trial in trials
    ]
    names = list(dict.fromkeys(name for columns in named for name in columns))
    kept, remark = _thinned(trials, [1] * len(trials), min(MOST_ROWS, MOST_NUMBERS // max(len(names), 1)))
    parts = [csv_text([("trial", "setting", "time", *names)])]
    for (label, trial), columns, rows in zip(trials, named, kept, strict=False):
        numbers = [trial.t[rows], *(columns.get(name, np.nan * trial.t)[rows] for name in names)]
        parts.append(number_rows((trial.number, label), np.column_stack(numbers)))
    return "".join(parts), remark


def poses_sheet(trials: Labelled) -> tuple[str, str]:
    """The text, and what it leaves out."""
    pose, command = ("x", "y", "heading"), ("speed", "turn_rate")
    groups = {"poses": pose, "planned": pose, "scheduled": pose, "asked": command, "sent": command}
    groups = {
        key: names for key, names in groups.items() if any(getattr(t, key) is not None for _, t in trials)
    }
    header = [f"{key}_{name}".removeprefix("poses_") for key, names in groups.items() for name in names]
    kept, remark = _thinned(trials, [trial.poses.shape[2] for _, trial in trials], MOST_ROWS)
    parts = [csv_text([("trial", "time", "robot", *header)])]
    for (_, trial), rows in zip(trials, kept, strict=False):
        times, robots = np.meshgrid(trial.t[rows], np.arange(trial.poses.shape[2]), indexing="ij")
        columns: list[Floats] = [times, robots]
        for key, names in groups.items():
            values = getattr(trial, key)
            for axis, name in enumerate(names):
                column = np.nan * times if values is None else values[rows, axis]
                columns.append(wrap(column) if name == "heading" else column)
        parts.append(
            number_rows((trial.number,), np.stack(columns, axis=-1).reshape(-1, len(columns)).round(5))
        )
    return "".join(parts), remark


def _thinned(trials: Labelled, widths: Sequence[int], most: int) -> tuple[list[Any], str]:
    """The ticks to keep of the first trials, where each tick takes `widths` rows; and that in words."""
    sizes = np.array([len(trial.t) for _, trial in trials])
    stride = int(np.clip(-(-(sizes @ widths) // most), 1, WIDEST_STRIDE))
    count = max(int((np.cumsum(sizes * widths) <= stride * most).sum()), 1)
    remark = f" It has one tick in {stride}." * (stride > 1)
    remark += f" It has the first {count} of the {len(trials)} trials." * (count < len(trials))
    return [evenly(size, -(-size // stride)) for size in sizes[:count]], remark


def _parameters(parameters: dict[str, Any]) -> dict[str, Any]:
    return {
        f"parameter_{name}": value if isinstance(value, int | float) else as_text(value)
        for name, value in parameters.items()
    }
