"""From logs to verdicts."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path

from ..errors import InputError
from ..planfile import Plan, load_plan
from .logged import LoggedRun
from .logs import read_log
from .plans import check_belongs, plan_beside
from .printed import END_LINE, Printed
from .recorded import recorded_run
from .results import Analysis


def analyze(*logs: str | os.PathLike[str], plan: Plan | str | os.PathLike[str] | None = None) -> Analysis:
    """Says how each run in these logs or saved traces ended, and how its robots answered their commands.

    Without `plan`, a run is set against the plan file beside its log, or else the outline in the log itself.
    """
    if not logs or not all(isinstance(log, (str, os.PathLike)) for log in logs):
        raise InputError(
            "analyze takes the paths of one or more logs, as in analyze('open.txt', 'closed.txt')."
        )
    given = plan if plan is None or isinstance(plan, Plan) else load_plan(plan)
    runs, plans = [], [given]
    for path in map(Path, logs):
        found = read_log(path)
        for number, (printed, trace, losses, ours) in enumerate(found, start=1):
            source = str(path) if len(found) == 1 else f"{path} (run {number})"
            if trace is None:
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
    return Analysis(tuple(runs), next((each for each in plans if each), None))


def _unrecorded(source: str, printed: Printed, ours: bool) -> LoggedRun:
    outcome, summary = printed.outcome, printed.reason
    if printed.driving_in and outcome in (None, "interrupted"):
        outcome = "drive-in unfinished"
        summary = "The log ends before the robots reached their initial poses."
    elif outcome is None and ours:
        outcome, summary = "unknown", "No line of the record is intact, so nothing shows what the robots did."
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
