"""The commands that read and write other tools' files."""

from __future__ import annotations

from argparse import Namespace
from dataclasses import fields
from pathlib import Path

import robodeploy

from .output import Result
from .progress import Progress
from .summaries import labelled


def import_files(request: Namespace, progress: Progress) -> Result:
    from ..exchange.importing import WITHIN, convert
    from ..exchange.source import Hints, counted

    output = request.output or f"{Path(request.files[0]).stem}.toml"
    hints = Hints(**{each.name: getattr(request, each.name) for each in fields(Hints)})
    mission, _, notes, warnings = convert(
        request.files, output, hints, request.fit, request.cell, request.within or WITHIN
    )
    robots, obstacles = len(mission.robots), len(mission.obstacles)
    summary = f"Mission: {output} ({counted(robots, 'robot')}, {counted(obstacles, 'obstacle')})"
    return Result(
        {
            "ok": True,
            "path": output,
            "robots": robots,
            "obstacles": obstacles,
            "notes": notes,
            "warnings": warnings,
        },
        [*notes, *labelled("warning", warnings), summary],
    )


def export(request: Namespace, progress: Progress) -> Result:
    path = robodeploy.export_plan(request.plan, request.output or f"{Path(request.plan).stem}.csv")
    return Result({"ok": True, "path": str(path)}, [f"Trajectories: {path}"])
