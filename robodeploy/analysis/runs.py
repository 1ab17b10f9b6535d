"""From logs to verdicts."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path

from ..errors import InputError
from ..planfile import Plan, load_plan
from ..submit.trace import Trace
from .logged import LoggedRun
from .logs import read_log
from .plans import check_belongs, fingerprint, plan_beside
from .printed import END_LINE, Printed
from .recorded import recorded_run
from .results import Analysis
from .studies import joined
from .uploads import Submission, submissions_in


def analyze(*logs: str | os.PathLike[str], plan: Plan | str | os.PathLike[str] | None = None) -> Analysis:
    """Says how each run in these logs or saved traces ended, and how its robots answered their commands.

    Without `plan`, a run is set against the plan file beside its log, or else the outline in the log itself.
    The logs of a study's uploads are joined, in whatever order they are given.
    """
    if not logs or not all(isinstance(log, (str, os.PathLike)) for log in logs):
        raise InputError(
            "analyze takes the paths of one or more logs, as in analyze('open.txt', 'closed.txt')."
        )
    given = plan if plan is None or isinstance(plan, Plan) else load_plan(plan)
    runs, plans = [], [given]
    submissions: list[Submission] = []
    matches: dict[str, Plan | None] = {}
    for path in map(Path, logs):
        found = read_log(path)
        if trials := [each for each in found if each.trace and each.trace.trial]:
            submissions += submissions_in(str(path), trials)
            _match(path, [each.trace for each in trials if each.trace], given, matches)
            # A trial whose header is lost has no parameters, and counts as missing from its upload.
            found = [each for each in found if not any(each.printed is trial.printed for trial in trials)]
        for number, (printed, trace, losses, ours, _) in enumerate(found, start=1):
            source = str(path) if len(found) == 1 else f"{path} (run {number})"
            if trace is None or trace.asked is not None:
                runs.append(_unrecorded(source, printed, ours))
                continue
            own, note = given, ""
            if given:
                check_belongs(given, trace, path)
                note = "" if trace.fingerprint else "Without the header, the plan is taken on trust."
            elif beside := plan_beside(path, trace):
                own, note = beside[0], f"Set against {beside[1]}, whose fingerprint matches."
            elif trace.planned is not None:
                note = "Set against the outline of the plan that the log carries."
            else:
                note = "The log's outline of the plan is lost: give the plan to see the tracking error."
            plans.append(own)
            run = recorded_run(source, printed, trace, own, losses)
            runs.append(replace(run, notes=(*run.notes, note)) if note else run)
    study = None
    if submissions:
        uploads, study = joined(submissions, lambda trace: matches.get(trace.fingerprint))
        runs += uploads
    return Analysis(tuple(runs), next(filter(None, [*plans, *matches.values()]), None), study)


def _match(path: Path, traces: list[Trace], given: Plan | None, matches: dict[str, Plan | None]) -> None:
    """Adds the plans of a study's missions, by fingerprint. The given one must be among them."""
    if given:
        own = [trace for trace in traces if trace.fingerprint == fingerprint(given)]
        check_belongs(given, (own or traces)[0], path)
        matches[own[0].fingerprint] = given
    for key, trace in {trace.fingerprint: trace for trace in traces}.items():
        if trace.trial and trace.trial["planned"] and not matches.get(key):
            matches[key] = (plan_beside(path, trace) or [None])[0]


def _unrecorded(source: str, printed: Printed, ours: bool) -> LoggedRun:
    outcome, summary = printed.outcome, printed.reason
    if printed.driving_in and outcome in (None, "interrupted"):
        outcome = "drive-in unfinished"
        summary = "The log ends before the robots reached their initial poses."
    elif outcome is None and ours:
        outcome, summary = "unknown", "Too little of the record is intact to show what the robots did."
    elif outcome is None and printed.ended:
        outcome, summary = (
            "completed",
            "The script came to its end, and the log shows no collision or error.",
        )
    elif outcome is None:
        outcome = "unknown"
        summary = (
            "Nothing shows how the run ended. The log holds no collision, interruption or error, but may be "
            f"cut short. To mark the end, let the script finish with print({END_LINE!r})."
        )
    note = "The log holds no record of robodeploy's, so only the testbed's own lines were read."
    return LoggedRun(source, outcome, summary, printed.robots, printed.drive_in, notes=(*printed.notes, note))
