"""The verdict on logged runs, in words."""

from __future__ import annotations

from collections.abc import Sequence

from ..judgement import LEVELS, Verdict
from ..study.results import StudyResults
from .logged import LoggedRun
from .tables import short_names


def verdict_of(runs: Sequence[LoggedRun], study: StudyResults | None) -> Verdict:
    """A study's headline is about its trials, unless an upload or another run went worse."""
    level, headline, points = level_of(runs), headline_of(runs), points_of(runs)
    if study is None:
        return Verdict(level, headline, points)
    own = study.verdict
    if all(run.trials for run in runs):
        ended = [run.outcome for run in runs if run.failed and own.ok]
        headline = f"An upload did not complete: {ended[0]}" if ended else own.headline
    return Verdict(min(level, own.level, key=LEVELS.index), headline, points + own.points)


def level_of(runs: Sequence[LoggedRun]) -> str:
    """A log that leaves the matter open is a doubt, and no failure."""
    return "no" if any(run.failed for run in runs) else "ok" if all(run.ok for run in runs) else "warn"


def headline_of(runs: Sequence[LoggedRun]) -> str:
    words = [_in_words(run) for run in runs]
    if len(runs) == 1:
        stopped = runs[0].failed and runs[0].outcome not in ("completed", "cut short")
        return f"The run {words[0]}" + f": {runs[0].outcome}" * stopped
    if sorted(run.policy or "" for run in runs) == ["closed", "open"] and words[0] != words[1]:
        closed = int(runs[1].policy == "closed")
        return f"Closed loop {words[closed]}; open loop {words[1 - closed]}"
    unsure = sum(not run.ok and not run.failed for run in runs)
    well = f"{sum(run.ok for run in runs)} of {len(runs)} runs went well"
    return well + f", and the logs leave {unsure} open" * bool(unsure)


def points_of(runs: Sequence[LoggedRun]) -> tuple[tuple[str, str], ...]:
    points = []
    for name, run in zip(short_names(runs), runs, strict=True):
        policy = f", {run.policy} loop" if run.policy else ""
        points.append((level_of([run]), f"{name}{policy}: {run.summary}"))
        points += [("warn", f"{name}: {sentence}") for sentence in run.missing]
        if unsure := sum(task.status in ("late", "unknown") for task in run.tasks):
            points.append(("warn", f"{name}: {unsure} of its tasks were late, or are not on record."))
    return tuple(points)


def _in_words(run: LoggedRun) -> str:
    if run.failed:
        return "fell short" if run.outcome in ("completed", "cut short") else "did not complete"
    if run.outcome == "completed":
        return "went well" if run.ok else "completed, but its log does not show how well"
    return "has no end on record"
