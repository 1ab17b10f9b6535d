"""The whole job: from a mission to a validated upload and its report."""

from __future__ import annotations

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

from .authorship import REPORT, is_ours
from .choices import POLICIES
from .comparison import Comparison
from .comparison.monte_carlo import begin_comparison
from .errors import InputError, NoPlanError
from .files import PathLike
from .mission import Mission, load_mission
from .outputs import ATTEMPT, MAIN, PICTURE, PLAN, check_outputs, publish, publish_file
from .planfile import Plan
from .planning import plan
from .solvers.settings import Settings
from .solvers.solution import Iteration
from .study.running import StudyRun, run_study
from .upload import Upload, check_directory, package
from .validation import Validation
from .validation.checking import check_options, examine, prepare
from .validation.simulator import find_simulator
from .verdict import Verdict, judge
from .worker import Worker
from .workshop import picture, plan_files, workshop

OUTPUTS = (PLAN, PICTURE, MAIN, REPORT)
SHEETS = ("summary.csv", "plan.csv", "comparison.csv", "trials.csv")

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
    """Every doubt of every step, as the verdict has them."""

    @property
    def verdict(self) -> Verdict:
        """On the file that is uploaded. Its `ready` says whether to submit it."""
        return judge(
            plan=self.plan, validation=self.validation, comparison=self.comparison, warnings=self.warnings
        )

    @property
    def ok(self) -> bool:
        return self.verdict.ok

    @property
    def expected_seconds(self) -> float:
        """How long the mission takes on simulated imperfect robots, in the median."""
        return float(getattr(self.comparison, self.upload.policy).expected_seconds)

    def to_dict(self) -> dict[str, Any]:
        return {
            "ok": self.ok,
            "expected_seconds": self.expected_seconds,
            "verdict": self.verdict.to_dict(),
            "directory": str(self.directory),
            "report": str(self.report),
            "warnings": list(self.warnings),
            "form": self.upload.form.to_dict(),
            "plan": self.plan.to_dict(),
            "upload": self.upload.to_dict(),
            "validation": self.validation.to_dict(),
            "comparison": self.comparison.to_dict(),
        }

    def __repr__(self) -> str:
        return f"<Run in {self.directory}: {self.verdict.headline}>"


def run(
    mission: Mission | PathLike | Sequence[Mission | PathLike],
    directory: PathLike,
    *,
    solver: str = "md-ddp",
    seed: int = 0,
    time_limit: float | None = None,
    settings: Settings | None = None,
    callback: Callable[[Iteration], None] | None = None,
    policy: str = "closed",
    rps: PathLike | None = None,
) -> Run | StudyRun:
    """Plan, package, validate and compare. Writes plan.npz, plan.png, upload/main.py and report.html.

    A mission with a controller or a study, or a list of missions, is run as a study, and gives a StudyRun.
    The folder changes only at the end, and as a whole. Where the search fails, closest-attempt.png
    is written and NoPlanError raised.
    """
    listed: Any = mission if isinstance(mission, list | tuple) and mission else [mission]
    mission, *more = missions = [load_mission(each) for each in listed]
    check_later_steps(directory, policy, rps, seed)
    folder = Path(directory)

    def solve(each: Mission) -> Plan:
        try:
            return plan(each, solver, seed=seed, time_limit=time_limit, settings=settings, callback=callback)
        except NoPlanError as error:
            draw_attempt(error, folder / ATTEMPT)
            error.args = (f"{error}{earlier(folder, OUTPUTS)}",)
            raise

    if more or mission.is_study:
        return run_study(missions, folder, solve, policy, rps, int(seed))
    with Worker(begin_comparison.__module__) as worker:
        solved = solve(mission)
        with workshop() as scratch:
            try:
                upload = package(solved, (scratch / MAIN).parent, policy)
            except InputError as error:
                raise InputError(f"{error}{keep_plan(folder, plan_files(solved))}") from None
            compared = cache(begin_comparison(worker, solved, int(seed)))
            # The comparison takes longest. In this order two cores stay busy, and it has one to itself.
            files = plan_files(solved) | {MAIN: upload.main.read_bytes()}
            from .report import writing

            of_plan = cache(lambda: writing.plan_parts(solved))
            of_comparison = cache(lambda: writing.side_by_side(compared()))

            def draw_meanwhile() -> None:
                of_plan()
                if worker.is_done():
                    of_comparison()

            setup = replace(prepare(upload.directory, rps), seed=int(seed))
            validation = examine(setup, draw_meanwhile)
        comparison = compared()
    from .report.findings import Findings

    log.info("Writing the report")
    findings = Findings(solved, upload.form, validation, comparison, None, upload.warnings)
    publish(folder, files | writing.report_files(findings, of_plan(), of_comparison()))
    upload = replace(upload, directory=(folder / MAIN).parent, main=folder / MAIN)
    return Run(folder, solved, upload, validation, comparison, folder / REPORT, findings.verdict.warnings)


def check_later_steps(directory: PathLike, policy: str, rps: PathLike | None, seed: int) -> None:
    """Refuse before the search what would otherwise be refused after it."""
    if policy not in POLICIES:
        raise InputError(f"policy is {policy!r}, but must be 'closed' or 'open'.")
    find_simulator(rps)
    check_options(None, seed)
    check_outputs(directory, (*OUTPUTS, *SHEETS))
    check_directory(Path(directory, MAIN).parent)


def keep_plan(folder: Path, files: dict[str, bytes]) -> str:
    """Write a plan that has no upload, unless that would break up an earlier result. Says which it was."""
    if earlier(folder, (MAIN, REPORT)):
        return f"{earlier(folder, OUTPUTS)} `robodeploy plan` makes a plan alone."
    publish(folder, files)
    return f"\nThe certified plan and its picture are in {folder}."


def earlier(folder: Path, names: tuple[str, ...]) -> str:
    """A line on the outputs that a failed run did not replace, so that nobody submits them as its own."""
    left = ", ".join(name for name in names if is_ours(folder / name))
    return left and f"\nLeft in {folder} by an earlier run, not by this one: {left}."


def draw_attempt(error: NoPlanError, path: Path) -> None:
    """Draw how close a failed search came, and say where in the error."""
    if error.states is None:
        return
    try:
        publish_file(path, picture(error))
        note = f"The closest attempt is drawn in {path}."
    except InputError as trouble:
        note = f"The closest attempt was not drawn: {trouble}"
    error.args = (f"{error}\n{note}",)
