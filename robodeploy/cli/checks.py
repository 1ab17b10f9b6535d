"""The commands that put an upload or a plan to the test in simulation."""

from __future__ import annotations

import tempfile
from argparse import Namespace
from pathlib import Path
from typing import TYPE_CHECKING

import robodeploy

from ..errors import InputError
from . import summaries
from .options import check_report, disturbances, given, home
from .output import Result, Table
from .progress import Progress

if TYPE_CHECKING:
    from ..validation import Validation

SCRIPT_OPTIONS = ("rps", "time_limit", "main", "exact")


def validate(request: Namespace, progress: Progress) -> Result:
    from ..verdict import judge

    if request.output:
        check_report(report_folder(request.dir, request.output), None)
    found = robodeploy.validate(request.dir, seed=request.seed, **given(request, *SCRIPT_OPTIONS))
    verdict = judge(validation=found)
    data = found.to_dict()
    lines = [summaries.of_simulation(found), *facts(found), *summaries.of_verdict(verdict)]
    if request.output:
        progress.show("Writing the report")
        data["report"] = str(robodeploy.write_report(request.output, validation=found))
        lines.append(f"Report: {data['report']}")
    return Result(data, lines + (summaries.of_form(found.form) if found.ok and found.form else []))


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
    from ..validation.trials import is_script
    from ..verdict import judge

    plan = None if is_script(request.plan) else robodeploy.load_plan(request.plan)
    if plan:
        folder = Path(request.output or home(plan.mission.name) / "compare")
    else:
        folder = report_folder(request.plan, request.output)
    check_report(folder, request.picture, ["trials.csv", *(["plan.csv", "comparison.csv"] if plan else [])])
    comparison = robodeploy.compare(
        plan or request.plan,
        seed=request.seed,
        disturbances=disturbances(request, plan),
        sweep=() if request.sweep is None else request.sweep or SWEEP,
        **given(request, "trials", *SCRIPT_OPTIONS),
    )
    if isinstance(comparison, Comparison):
        verdict, blocks = judge(comparison=comparison), summaries.of_comparison(comparison)
    else:
        header = [comparison.main_file, f"{comparison.script.trials} simulated runs"]
        verdict, blocks = judge(trials=comparison), [Table("", header, comparison.script.table())]
    progress.show("Writing the report")
    report = robodeploy.write_report(folder, comparison=comparison)
    if request.picture:
        robodeploy.show(comparison, request.picture)
    lines = summaries.of_verdict(verdict)[1:]  # a table ends with a blank line of its own
    return Result({**comparison.to_dict(), "report": str(report)}, [*blocks, *lines, f"Report: {report}"])


def report_folder(script: str, output: str | None) -> Path:
    """Never inside the upload, which may hold nothing else."""
    upload = Path(script).resolve()
    folder = Path(output or home(upload.name.removesuffix(".py")) / "compare")
    if not folder.resolve().is_relative_to(upload):
        return folder
    if output:
        raise InputError(f"A report in {output} would spoil the upload in {script}. Give -o another folder.")
    return Path(tempfile.mkdtemp(prefix="robodeploy-compare-"))
