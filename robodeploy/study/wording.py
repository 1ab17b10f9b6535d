"""A study's results in words: its verdict, and its tables."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from ..comparison.policies import SAFE_ENOUGH, straddles
from ..judgement import LEVELS, Verdict
from .settings import Setting, headline_values, spread
from .trial import TrialResult

Table = tuple[str, tuple[str, ...], list[tuple[str, ...]]]
UNKNOWN = "\N{EN DASH}"
MOST_REASONS = 3
MOST_NOTES = 12  # settings that get a sentence; the tables have them all


def verdict_of(
    settings: Sequence[Setting], simulated: bool, gaps: Sequence[str], incomplete: bool
) -> Verdict:
    """`gaps` say what is missing from the study."""
    trials = [trial for setting in settings for trial in setting.trials]
    noun = "simulated trial" if simulated else "trial"
    count = f"{len(trials)} {noun}{'s' * (len(trials) != 1)}"
    points = [*_failures(trials, count), *(("warn", gap) for gap in gaps)]
    for setting in settings:
        points += _doubts(setting, simulated)
    points += [("note", _account(setting, noun)) for setting in settings[:MOST_NOTES]]
    level = min((level for level, _ in points if level != "note"), key=LEVELS.index, default="ok")
    if errors := sum(setting.errors for setting in settings):
        who = "controller" if any(trial.policy == "controller" for trial in trials) else "script"
        headline = f"The {who} failed in {errors} of {count}"
    elif collisions := sum(setting.collisions for setting in settings):
        headline = f"Robots collide in {collisions} of {count}"
    else:
        headline = f"{sum(setting.successes for setting in settings)} of {count} succeed, and none collides"
        if unknown := sum(setting.unknown for setting in settings):
            headline = f"{headline.partition(',')[0]}, and the log leaves {unknown} open"
        headline += "; the study is not whole" * incomplete
    return Verdict(level, headline, tuple(sorted(points, key=lambda point: LEVELS.index(point[0]))))


def _failures(trials: Sequence[TrialResult], count: str) -> Iterator[tuple[str, str]]:
    reasons = Counter(trial.reason for trial in trials if trial.outcome == "error")
    for reason, times in reasons.most_common(MOST_REASONS):
        yield "no", f"An error ended {times} of {count}: {reason or 'its cause is not on record.'}"
    if rest := sum(times for _, times in reasons.most_common()[MOST_REASONS:]):
        yield "no", f"Other errors ended {rest} more."


def _doubts(setting: Setting, simulated: bool) -> Iterator[tuple[str, str]]:
    label, count = setting.label, len(setting.trials)
    if setting.collisions:
        ending = " A collision on the testbed ends the upload, with the trials after it." * simulated
        yield (
            "warn" if simulated else "no",
            f"{label}: {setting.collisions} of {count} trials collide.{ending}",
        )
    if unbegun := sum(trial.outcome == "safety stop" and not len(trial.t) for trial in setting.trials):
        yield (
            "warn",
            f"{label}: {unbegun} of {count} trials were stopped before the robots were at their starts.",
        )
    if setting.unknown:
        yield "warn", f"{label}: the log cannot tell whether {setting.unknown} of {count} trials succeeded."
    if setting.policy == "closed" and (setting.successes + setting.unknown) / count < SAFE_ENOUGH:
        cure = " Raise distances.robots, limits.reserve or the duration." * simulated
        yield "warn", f"{label}: only {setting.successes} of {count} trials succeed.{cure}"
    if (
        setting.policy == "closed"
        and simulated
        and setting.successes < count
        and straddles(setting.successes, count)
    ):
        text = f"{label}: {count} trials are too few to tell whether {100 * SAFE_ENOUGH:g} % succeed"
        yield "warn", f"{text}. Give `compare` more with --trials."
    if setting.policy == "controller" and setting.errors < count:
        stopped = [trial for trial in setting.trials if trial.outcome == "safety stop"]
        if 2 * len(stopped) > count:
            text = f"{label}: {len(stopped)} of {count} trials end in a safety stop. {stopped[0].reason}"
            yield "warn", text.strip()
        elif not setting.successes + setting.unknown:
            yield "warn", f"{label}: no trial succeeds."


def _account(setting: Setting, noun: str) -> str:
    undecided = f", and {setting.unknown} more may have" * bool(setting.unknown)
    text = (
        f"{setting.label}: {setting.successes} of {len(setting.trials)} {noun}s succeed{undecided} "
        f"({_interval(setting)} with 95 % confidence)."
    )
    if setting.policy != "controller" or math.isnan(setting.filtered):
        return text
    if not setting.filtered:
        return f"{text} The safety filter changed no command."
    return (
        f"{text} The safety filter changed {_percent(setting.filtered)} of the commands, a wheel's speed by "
        f"{_speed(setting.mean_change)} on average and {_speed(setting.largest_change)} at most."
    )


def tables_of(settings: Sequence[Setting], simulated: bool) -> list[Table]:
    header = (
        "setting",
        "trials",
        "success",
        "95 % interval",
        "collisions",
        "safety stops",
        "errors",
        "median time",
    )
    rows: list[tuple[str, ...]] = [
        (
            *(each.label, str(len(each.trials)), _success(each), _interval(each)),
            *map(str, (each.collisions, each.stops, each.errors)),
            _seconds(spread(each.seconds)["median"]),
        )
        for each in settings
    ]
    tables: list[Table] = [
        ("Simulated trials by setting" if simulated else "Trials by setting", header, rows)
    ]
    rows = [
        (each.label, _percent(each.filtered), _speed(each.mean_change), _speed(each.largest_change))
        for each in settings
        if each.policy == "controller" and not math.isnan(each.filtered)
    ]
    if rows:
        tables.append(("The safety filter", ("setting", "commands changed", "mean change", "largest"), rows))
    if rows := sorted((row for each in settings for row in _final_rows(each)), key=lambda row: row[0]):
        columns = ("value", "setting", "trials", "mean", "standard deviation", "least", "greatest")
        tables.append(("Logged values at the end of a trial", columns, rows))
    return tables


def _final_rows(setting: Setting) -> Iterator[tuple[str, ...]]:
    for name, values in setting.final.items():
        for label, numbers in headline_values(name, values, 1).items():
            found = spread(numbers)
            figures = (number(found[key]) for key in ("mean", "std", "min", "max"))
            yield label, setting.label, str(found["count"]), *figures


def number(value: float) -> str:
    return UNKNOWN if np.isnan(value) else f"{value:.4g}"


def _percent(share: float) -> str:
    """Never rounds to none or to all."""
    if math.isnan(share):
        return UNKNOWN
    if 0 < share < 0.001 or 0.999 < share < 1:
        return "under 0.1 %" if share < 0.5 else "over 99.9 %"
    return f"{round(100 * share, 1):g} %"


def _success(setting: Setting) -> str:
    """A trial that the log leaves open may have gone either way."""
    most = _percent((setting.successes + setting.unknown) / len(setting.trials))
    return f"{_percent(setting.success_rate)} to {most}" if setting.unknown else most


def _interval(setting: Setting) -> str:
    low, high = setting.success_interval
    return f"{math.floor(100 * low)} to {math.ceil(100 * high)} %"


def _seconds(value: float) -> str:
    return UNKNOWN if math.isnan(value) else f"{value:.1f} s"


def _speed(value: float) -> str:
    return UNKNOWN if math.isnan(value) else f"{1000 * value:.0f} mm/s"
