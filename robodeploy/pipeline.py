"""The whole job: from a mission to a validated upload and its report."""

from __future__ import annotations

import logging
import threading
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .choices import POLICIES
from .comparison import Comparison, compare
from .errors import InputError, NoPlanError
from .figures import show
from .files import PathLike, check_writable
from .mission import Mission, load_mission
from .planfile import Plan
from .planning import plan
from .report import write_report
from .solvers.settings import Settings
from .solvers.solution import Iteration
from .upload import Upload, check_directory, package
from .validation import Validation, validate
from .validation.checking import check_options
from .validation.simulator import find_simulator

TRIALS = 40
OUTPUTS = ("plan.npz", "plan.png", "upload/main.py", "report.html")  # in the order of writing

log = logging.getLogger("robodeploy")


@dataclass(frozen=True, eq=False)
class Run:
    """What each step of `run` gave."""

    directory: Path
    plan: Plan
    upload: Upload
    validation: Validation
    comparison: Comparison
    report: Path
    warnings: tuple[str, ...]
    """Of every step. One of them says so if closed loop is not safe enough to submit."""

    @property
    def ok(self) -> bool:
        return self.validation.ok

    def to_dict(self) -> dict[str, Any]:
        return {
            "ok": self.ok,
            "directory": str(self.directory),
            "report": str(self.report),
            "warnings": list(self.warnings),
            "form": self.upload.form.to_dict(),
            "plan": self.plan.to_dict(),
            "upload": self.upload.to_dict(),
            "validation": self.validation.to_dict(),
            "comparison": self.comparison.to_dict(),
        }


def run(
    mission: Mission | PathLike,
    directory: PathLike,
    *,
    solver: str = "md-ddp",
    seed: int = 0,
    time_limit: float | None = None,
    settings: Settings | None = None,
    callback: Callable[[Iteration], None] | None = None,
    policy: str = "closed",
    rps: PathLike | None = None,
) -> Run:
    """Plan, package, validate and compare. Writes plan.npz, plan.png, upload/main.py and report.html.

    Where the search fails, closest-attempt.png is written and NoPlanError raised.
    """
    mission = load_mission(mission)
    check_later_steps(directory, policy, rps, seed)
    folder = Path(directory)
    try:
        solved = plan(mission, solver, seed=seed, time_limit=time_limit, settings=settings, callback=callback)
    except NoPlanError as error:
        draw_attempt(error, folder / "closest-attempt.png")
        error.args = (f"{error}{earlier(folder, OUTPUTS)}",)
        raise
    solved.save(folder / "plan.npz")
    log.info("Drawing the plan")
    show(solved, folder / "plan.png")
    try:
        upload = package(solved, folder / "upload", policy)
    except InputError as error:
        stale = earlier(folder, OUTPUTS[2:])
        raise InputError(f"{error}\nThe certified plan and its picture are in {folder}.{stale}") from None
    comparing = meanwhile(lambda: compare(solved, trials=TRIALS, seed=seed))
    validation = validate(upload.directory, rps=rps, seed=seed)
    comparison = comparing.result()
    log.info("Writing the report")
    report = write_report(
        folder,
        plan=solved,
        form=upload.form,
        validation=validation,
        comparison=comparison,
        warnings=upload.warnings,
    )
    warnings = tuple(dict.fromkeys((*upload.warnings, *validation.warnings, *comparison.warnings)))
    return Run(folder, solved, upload, validation, comparison, report, warnings)


def meanwhile(work: Callable[[], Comparison]) -> Future[Comparison]:
    """Work while the simulator's process runs, on a thread that Ctrl-C does not have to wait for."""
    future: Future[Comparison] = Future()

    def complete() -> None:
        try:
            future.set_result(work())
        except Exception as error:
            future.set_exception(error)

    threading.Thread(target=complete, daemon=True).start()
    return future


def check_later_steps(directory: PathLike, policy: str, rps: PathLike | None, seed: int) -> None:
    """Refuse before the search what would otherwise be refused after it."""
    if policy not in POLICIES:
        raise InputError(f"policy is {policy!r}, but must be 'closed' or 'open'.")
    find_simulator(rps)
    check_options(None, seed)
    check_writable(directory, folder=True)
    for name in OUTPUTS:
        check_writable(Path(directory, name))
    check_directory(Path(directory, "upload"))


def earlier(folder: Path, names: tuple[str, ...]) -> str:
    """A line on the outputs that a failed run did not replace, so that nobody submits them as its own."""
    left = ", ".join(name for name in names if (folder / name).exists())
    return left and f"\nLeft in {folder} by an earlier run, not by this one: {left}."


def draw_attempt(error: NoPlanError, path: Path) -> None:
    """Draw how close a failed search came, and say where in the error."""
    if error.states is None:
        return
    try:
        show(error, path)
        note = f"The closest attempt is drawn in {path}."
    except InputError as trouble:
        note = f"The closest attempt was not drawn: {trouble}"
    error.args = (f"{error}\n{note}",)
