"""What each command does. The heavy parts load only as `robodeploy.NAME` is first used."""

from __future__ import annotations

import os
import shlex
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path

import robodeploy

from ..errors import InputError, NoPlanError
from ..files import check_writable
from ..outputs import check_outputs
from ..ranks import rank
from . import summaries
from .checks import compare, validate
from .exchange import export, import_files
from .options import check_report, home, solver_options
from .output import Result, Table
from .progress import Progress
from .summaries import labelled


def run(request: Namespace, progress: Progress) -> Result:
    names = [request.mission, *request.more]
    given, options = [robodeploy.load_mission(name) for name in names], solver_options(request, progress)
    folder = request.output or home("-".join(Path(name).stem for name in names))
    if rank() > 0:
        from ..pipeline import check_later_steps

        check_later_steps(folder, request.policy, request.rps, request.seed)
        plans = [robodeploy.plan(mission, **options).to_dict() for mission in given if mission.needs_plan]
        return Result(plans[0] if plans else {"ok": True})
    done = robodeploy.run(given, folder, policy=request.policy, rps=request.rps, **options)
    if not isinstance(done, robodeploy.Run):
        return Result(done.to_dict(), summaries.of_study(done))
    lines = [
        *summaries.of_plan(done.plan),
        summaries.of_simulation(done.validation),
        f"Report: {done.report}",
        *([summaries.of_upload(done.upload)] if done.ok else []),
        *summaries.of_verdict(done.verdict),
        *(summaries.of_form(done.upload.form) if done.ok else []),
    ]
    return Result(done.to_dict(), lines)


def plan(request: Namespace, progress: Progress) -> Result:
    mission = robodeploy.load_mission(request.mission)
    path = Path(request.output or home(Path(request.mission).stem) / "plan.npz")
    check_writable(request.output or path)
    if path.suffix.lower() in (".toml", ".py"):
        raise InputError(f"{path} is no name for a plan file, and might replace your work. End it in .npz.")
    check_outputs(path.parent, [path.name])
    try:
        solved = robodeploy.plan(mission, **solver_options(request, progress))
    except NoPlanError as error:
        if rank() == 0 and error.states is not None:
            from ..pipeline import draw_attempt

            draw_attempt(error, path.with_name(f"{path.stem}-closest-attempt.png"))
        raise
    if rank() == 0:
        solved.save(path)
    lines = [
        *summaries.of_plan(solved),
        *labelled("warning", solved.warnings),
        f"Plan: {path}",
    ]
    return Result({**solved.to_dict(), "path": str(path)}, lines)


def package(request: Namespace, progress: Progress) -> Result:
    upload = robodeploy.package(
        request.plan, request.output or Path(request.plan).parent / "upload", request.policy
    )
    lines = [*labelled("warning", upload.warnings), summaries.of_upload(upload)]
    return Result(upload.to_dict(), [*lines, *summaries.of_form(upload.form)])


def analyze(request: Namespace, progress: Progress) -> Result:
    folder = Path(request.output or home("analysis"))
    check_report(folder, request.picture)
    analysis = robodeploy.analyze(*request.logs, plan=request.plan)
    report = robodeploy.write_report(folder, analysis=analysis)
    if request.picture:
        robodeploy.show(analysis, request.picture)
    blocks: list[str | Table] = []
    for each in analysis.runs:
        blocks += [f"{each.source}: {each.summary}", *(f"  {note}" for note in (*each.notes, *each.missing))]
    verdict = analysis.verdict
    points = analysis.study.verdict.points if analysis.study else ()
    blocks += labelled("warning", [text for level, text in points if level == "warn"])
    blocks += labelled("warning", analysis.plan.warnings if analysis.plan else ())
    blocks += ["", *(Table(*table) for table in analysis.tables()), f"Report: {report}", verdict.headline]
    return Result({**analysis.to_dict(), "report": str(report)}, blocks, judges=False)


def show(request: Namespace, progress: Progress) -> Result:
    from ..figures.showing import shown

    output = request.output
    _, error = shown(request.subject, output, request.plot, request.times, window=not output)
    if error and error._draft._faults:  # the file could not be read whole
        error.args = (f"{error}" + f"\nWhat could be read is drawn in {output}." * bool(output),)
        raise error
    errors = [str(each) for each in error.errors] if error else []
    lines = [*labelled("warning", [str(error)] if error else []), *([f"Picture: {output}"] if output else [])]
    return Result({"ok": True, "path": output, "errors": errors}, lines)


def missions(request: Namespace, progress: Progress) -> Result:
    from ..mission.reading import load_builtin

    entries = [
        {"name": each.name, "model": each.model, "robots": len(each.robots), "description": each.description}
        for each in map(load_builtin, robodeploy.missions())
    ]
    rows = [[str(value) for value in entry.values()] for entry in entries]
    return Result({"ok": True, "missions": entries}, [Table("", list(entries[0]), rows)])


def new(request: Namespace, progress: Progress) -> Result:
    from .templates import write_templates

    paths = write_templates(request.file, request.controller)
    word = f'"{request.file}"' if os.name == "nt" else shlex.quote(request.file)
    advice = f"Wrote {' and '.join(paths)}. Edit {'them' if paths[1:] else 'it'}, then: robodeploy run {word}"
    return Result({"ok": True, **dict(zip(("path", "controller"), paths, strict=False))}, [advice])


def misuse(request: Namespace, progress: Progress) -> Result:
    raise InputError(request.complaint)


COMMANDS: dict[str, Callable[[Namespace, Progress], Result]] = {
    command.__name__: command
    for command in (run, plan, package, validate, compare, analyze, show, export, missions, new, misuse)
} | {"import": import_files}
