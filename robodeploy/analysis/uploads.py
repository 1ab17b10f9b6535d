"""What one upload of a study did, from the records of its trials."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..planfile import Plan
from ..study.trial import TrialResult
from ..submit.robot import ARENA_X, ARENA_Y, TIME_STEP
from ..submit.trace import Trace
from .course import BRIDGED
from .fitting import BLOCK
from .logged import APART, LoggedRun
from .logs import Entry
from .printed import Printed
from .recorded import fitted, recorded_run
from .trials import as_planned, trial_of

FITTED_TICKS = 24_000  # of all robots in all uploads: the fit takes about a second for 3,600
LEAST_FITTED = 1500  # ticks of each robot in each upload
ROWS = ("ticks", "seconds", "phases", "clock", "poses", "commands")
MOST_NAMED = 12


@dataclass
class Submission:
    """One run of one upload. Several files may hold it, each whole or in part."""

    source: str
    printed: Printed
    facts: dict[str, Any]
    """Those of its first trial."""
    records: dict[int, Entry] = field(default_factory=dict)
    """By the trial's number."""
    copies: list[str] = field(default_factory=list)

    @property
    def traces(self) -> list[Trace]:
        return [trace for number in sorted(self.records) if (trace := self.records[number].trace)]

    def absorb(self, other: Submission) -> bool:
        """Takes the better of each record, if the other is a copy of this."""
        if not any(
            self.records.get(n, each._replace(run="")).run == each.run for n, each in other.records.items()
        ):
            return False
        for number, each in other.records.items():
            self.records[number] = max(self.records.get(number, each), each, key=_wholeness)
        self.printed = max(self.printed, other.printed, key=lambda p: (bool(p.outcome), p.cleared, p.stamped))
        self.copies += [other.source, *other.copies]
        return True


def submissions_in(source: str, entries: Sequence[Entry]) -> list[Submission]:
    """Of the entries of one file that name their study."""
    found: list[Submission] = []
    for entry in entries:
        assert entry.trace and entry.trace.trial
        facts, last = entry.trace.trial, found[-1] if found else None
        same = last and all(last.facts[key] == facts[key] for key in ("study", "upload"))
        if not (last and same and last.printed is entry.printed and facts["number"] not in last.records):
            found.append(Submission(source, entry.printed, facts))
        found[-1].records[facts["number"]] = entry
    if len(found) > 1:
        return [replace(each, source=f"{source} (part {n})") for n, each in enumerate(found, start=1)]
    return found


def upload_run(
    submission: Submission, plan_of: Callable[[Trace], Plan | None], uploads: int
) -> tuple[LoggedRun, list[LoggedRun]]:
    """The upload as a whole, and each of its trials. The cost of fitting is shared by `uploads`."""
    printed, facts = submission.printed, submission.facts
    runs = _trial_runs(submission, plan_of)
    trials = tuple(map(trial_of, runs))
    wanted = range(facts["numbers"][0], facts["numbers"][1] + 1)
    lost = [number for number in wanted if number not in submission.records]
    outcome, summary = _ending(printed, runs, trials, wanted[-1])
    unsure = [f"The log lacks {named('trial', lost)}."] * bool(lost)
    if open_ended := [t.number for t, run in zip(trials, runs, strict=True) if run.outcome == "cut short"]:
        unsure.append(f"The log lacks the end of {named('trial', open_ended)}.")
    if untold := [t.number for t in trials if t.success is None and t.number not in open_ended]:
        unsure.append(f"The log does not show how {named('trial', untold)} went.")
    if any(run.may_have_collided for run in runs):
        unsure.append(f"The log does not show {APART}.")
    notes = [f"{copy} holds the same run, which is counted once." for copy in submission.copies]
    summary += f" {sum(bool(trial.success) for trial in trials)} of {len(trials)} recorded trials succeeded."
    robots = max(run.robots or 0 for run in runs)
    run = LoggedRun(
        submission.source,
        outcome,
        " ".join([summary, *unsure]),
        robots,
        printed.drive_in,
        facts["name"],
        duration=round(sum(run.duration or 0.0 for run in runs), 3),
        closest_approach=_least(run.closest_approach for run in runs),
        collision_margin=_least(run.collision_margin for run in runs),
        notes=(*notes, *printed.notes),
        missing=tuple(
            f"Trial {t.number}: {text}" for t, run in zip(trials, runs, strict=True) for text in run.missing
        ),
        unsure=tuple(unsure) * (outcome == "completed"),
        upload=f"{facts['upload']} of {facts['uploads']}",
        trials=trials,
    )
    pooled = _pooled(submission.traces, max(FITTED_TICKS // (max(robots, 1) * uploads), LEAST_FITTED))
    return (fitted(run, pooled, printed) if pooled else run), runs


def named(noun: str, numbers: Sequence[int]) -> str:
    """As in "trials 1, 4 to 7"."""
    spans = np.split(np.array(numbers), np.flatnonzero(np.diff(numbers) > 1) + 1)
    words = [f"{each[0]} to {each[-1]}" if len(each) > 2 else ", ".join(map(str, each)) for each in spans]
    return f"{noun}{'s' * (len(numbers) > 1)} {', '.join(words[:MOST_NAMED])}" + " and more" * (
        len(words) > MOST_NAMED
    )


def _wholeness(entry: Entry) -> tuple[bool, int, int]:
    assert entry.trace
    return bool(entry.trace.outcome), -len(entry.trace.missing), len(entry.trace.ticks)


def _trial_runs(submission: Submission, plan_of: Callable[[Trace], Plan | None]) -> list[LoggedRun]:
    """What ended the script belongs to the last trial. A simulator's count of collisions names none."""
    printed, traces = submission.printed, submission.traces
    quiet = replace(printed, outcome=None, reason="", driving_in=False, notes=())
    broken = printed.counted and printed.outcome in ("collision", "left the arena")
    carried = {(trace.name, trace.fingerprint): trace.mission for trace in traces if trace.mission}
    runs = []
    for number, trace in zip(sorted(submission.records), traces, strict=True):
        trace = replace(as_planned(trace), mission=carried.get((trace.name, trace.fingerprint)))
        told = replace(printed, notes=()) if number == max(submission.records) and not broken else quiet
        losses = submission.records[number].losses
        run = recorded_run(submission.source, told, trace, plan_of(trace), losses, fit=False)
        if broken and (abs(trace.poses[..., :2]) > (ARENA_X, ARENA_Y)).any():
            run = replace(run, outcome="left the arena", summary=printed.reason)
        runs.append(run)
    if broken:
        found = any(trial_of(run).collision for run in runs)
        for index, (run, trace) in enumerate(zip(runs, traces, strict=True)):
            if not found or trace.missing or (np.diff(trace.ticks) > 1).any():
                runs[index] = replace(run, unsure=(*run.unsure, f"The log does not show {APART}."))
    return runs


def _ending(
    printed: Printed, runs: Sequence[LoggedRun], trials: Sequence[TrialResult], last: int
) -> tuple[str, str]:
    """A safety stop is the result of a trial, after which the upload goes on."""
    for trial, run in zip(trials, runs, strict=True):
        if trial.collision:
            return trial.outcome, f"Trial {trial.number}: {run.summary}"
    if printed.outcome in ("collision", "left the arena"):
        return printed.outcome, printed.reason
    trial, trace = trials[-1], runs[-1].trace
    assert trace
    if errors := [each for each in trials if each.outcome == "error"]:
        numbers = [each.number for each in errors]
        return "error", f"An error ended {named('trial', numbers)}: {errors[0].reason.rstrip('.')}."
    if trial.outcome not in ("completed", "safety stop"):
        return trial.outcome, f"Trial {trial.number}: {runs[-1].summary}"
    if trial.number == last and trace.outcome:
        return "completed", "The upload ran to its end."
    if printed.outcome:
        return printed.outcome, printed.reason
    return "cut short", f"The log stops after trial {trial.number}, or no time was left for the next."


def _least(values: Any) -> float | None:
    return min((value for value in values if value is not None), default=None)


def _pooled(traces: Sequence[Trace], most: int) -> Trace | None:
    """The first `most` ticks of the trials as one record, with a gap between trials.

    Thinned stretches are left out: a fit needs every command.
    """
    parts, pauses, tick, seconds = [], [], 0, 0.0
    for trace in traces:
        stretches = np.cumsum(np.diff(trace.ticks, prepend=0) > 1)
        kept = np.flatnonzero(np.bincount(stretches)[stretches] >= 2 * BLOCK)
        kept = kept[trace.ticks[kept] < most - tick]
        if not np.isfinite(trace.poses[kept]).any():
            continue
        part = {name: getattr(trace, name)[kept] for name in ROWS}
        parts.append(part | {"ticks": part["ticks"] + tick, "seconds": part["seconds"] + seconds})
        # The robot of a pause that ended its trial may answer again in the next.
        pauses += [
            replace(each, tick=each.tick + tick, ticks=each.ticks or int(trace.ticks[-1]) - each.tick)
            for each in trace.pauses
        ]
        tick = int(parts[-1]["ticks"][-1]) + 2 * BRIDGED
        seconds = parts[-1]["seconds"][-1] + 2 * BRIDGED * TIME_STEP
    if not parts:
        return None
    joined: dict[str, Any] = {name: np.concatenate([part[name] for part in parts]) for name in ROWS}
    return Trace(**joined, pauses=tuple(pauses))
