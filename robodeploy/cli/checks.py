"""The commands that put an upload or a plan to the test in simulation."""

from __future__ import annotations

import tempfile
from argparse import Namespace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import robodeploy

from ..errors import InputError
from . import summaries
from .options import check_report, disturbances, given, home
from .output import Result, Table
from .progress import Progress

if TYPE_CHECKING:
    from ..validation import Validation
    from ..validation.outcomes import ScriptComparison

SCRIPT_OPTIONS = ("rps", "time_limit", "main", "exact")


def validate(request: Namespace, progress: Progress) -> Result:
    from ..verdict import judge

    if request.output:
        check_report(report_folder(request.dir, request.output), None)
    found = robodeploy.validate(request.dir, seed=request.seed, **given(request, *SCRIPT_OPTIONS))
    verdict = judge(validation=found)
    data = found.to_dict()
    lines = [summaries.of_simulation(found), *facts(found), *summaries.of_verdict(verdict)]
    # Our own main.py has its record kept only on request.
    if request.output or (found.policy is None and (found.output.printed or found.output.saved)):
        lines += keep(
            found, report_folder(request.dir, request.output, "validate"), data, bool(request.output)
        )
    if request.output:
        progress.show("Writing the report")
        data["report"] = str(robodeploy.write_report(request.output, validation=found))
        lines.append(f"Report: {data['report']}")
    return Result(data, lines + (summaries.of_form(found.form) if found.ok and found.form else []))


def keep(found: Validation | ScriptComparison, folder: Path, data: dict[str, Any], chosen: bool) -> list[str]:
    """Writes what the script printed and saved. A default folder that cannot be written costs no verdict."""
    try:
        data["output"] = str(found.save_output(folder))
    except InputError as error:
        if chosen:
            raise
        return [f"warning: What the script printed and saved was not kept: {error} Give a folder with -o."]
    return [f"What the script printed and saved: {data['output']}"]


def facts(found: Validation) -> list[str]:
    from ..validation.versions import listed

    lines = [f"  Files: {', '.join(found.files)}"] * (len(found.files) > 1)
    if found.versions:
        whose = "the testbed's" if found.exact else "not all the testbed's, which --exact uses"
        lines.append(f"  Versions: {listed(found.versions)} ({whose})")
    if found.closest_approach:
        lines.append(f"  Closest approach: {found.closest_approach}")
    return lines


def compare(request: Namespace, progress: Progress) -> Result:
    from ..comparison import SWEEP, Comparison
    from ..study.results import StudyResults
    from ..subjects import load_subject
    from ..validation.trials import is_script
    from ..verdict import judge

    subject = None if is_script(request.plan) else load_subject(request.plan)
    plan = subject if isinstance(subject, robodeploy.Plan) else None
    if subject:
        name = subject.mission.name if isinstance(subject, robodeploy.Plan) else subject.name
        folder = Path(request.output or home(name) / "compare")
    else:
        folder = report_folder(request.plan, request.output)
    check_report(
        folder, request.picture, ["trials.csv", *(["plan.csv", "comparison.csv"] if subject else [])]
    )
    comparison = robodeploy.compare(
        subject or request.plan,
        seed=request.seed,
        disturbances=disturbances(request, plan),
        sweep=() if request.sweep is None else request.sweep or SWEEP,
        **given(request, "trials", *SCRIPT_OPTIONS),
    )
    if isinstance(comparison, Comparison):
        verdict, blocks = judge(comparison=comparison), summaries.of_comparison(comparison)
    elif isinstance(comparison, StudyResults):
        verdict, blocks = comparison.verdict, [Table(*table) for table in comparison.tables()]
    else:
        header = [comparison.main_file, f"{comparison.script.trials} simulated runs"]
        verdict, blocks = judge(trials=comparison), [Table("", header, comparison.script.table())]
    data = comparison.to_dict()
    lines = summaries.of_verdict(verdict)[1:]  # a table ends with a blank line of its own
    if not isinstance(comparison, Comparison | StudyResults):
        lines += keep(comparison, folder, data, chosen=True)
    progress.show("Writing the report")
    report = robodeploy.write_report(folder, comparison=comparison)
    if request.picture:
        robodeploy.show(comparison, request.picture)
    return Result({**data, "report": str(report)}, [*blocks, *lines, f"Report: {report}"])


def report_folder(script: str, output: str | None, command: str = "compare") -> Path:
    """Never inside the upload, which may hold nothing else."""
    upload = Path(script).resolve()
    folder = Path(output or home(upload.name.removesuffix(".py")) / command)
    if not folder.resolve().is_relative_to(upload):
        return folder
    if output:
        raise InputError(f"A report in {output} would spoil the upload in {script}. Give -o another folder.")
    return Path(tempfile.mkdtemp(prefix=f"robodeploy-{command}-"))
