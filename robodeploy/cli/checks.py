"""The commands that put an upload or a plan to the test in simulation."""

from __future__ import annotations

from argparse import Namespace
from pathlib import Path

import robodeploy

from . import summaries
from .options import check_report, disturbances, home, script_options
from .output import Result
from .progress import Progress
from .summaries import labelled


def validate(request: Namespace, progress: Progress) -> Result:
    found = robodeploy.validate(request.dir, seed=request.seed, **script_options(request))
    lines = [*summaries.of_validation(found), *labelled("warning", found.warnings)]
    return Result(found.to_dict(), lines + (summaries.of_form(found.form) if found.ok and found.form else []))


def compare(request: Namespace, progress: Progress) -> Result:
    from ..comparison import SWEEP

    loaded = robodeploy.load_plan(request.plan)
    folder = Path(request.output or home(loaded.mission.name) / "compare")
    check_report(folder, request.picture)
    comparison = robodeploy.compare(
        loaded,
        trials=request.trials or 200,
        seed=request.seed,
        disturbances=disturbances(request, loaded),
        sweep=() if request.sweep is None else request.sweep or SWEEP,
    )
    report = robodeploy.write_report(folder, plan=loaded, comparison=comparison)
    if request.picture:
        robodeploy.show(comparison, request.picture)
    blocks = [*summaries.of_comparison(comparison), *labelled("warning", comparison.warnings)]
    return Result({"ok": True, **comparison.to_dict(), "report": str(report)}, [*blocks, f"Report: {report}"])
