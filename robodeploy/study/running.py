"""`run` for a study: from its missions to validated uploads and their report."""

from __future__ import annotations

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..choices import OPEN_LOOP
from ..comparison.disturbances import Disturbances
from ..comparison.policies import SAFE_ENOUGH
from ..errors import InputError
from ..files import PathLike
from ..judgement import READY, Verdict, worst_of
from ..mission import Mission
from ..outputs import check_outputs, publish
from ..planfile import Plan
from ..submit.record import MISSION, SETTLE
from ..submit.robot import TIME_STEP
from ..submit.study import Study
from ..submit.trace import read_traces
from ..upload import Upload, check_directory
from ..upload.duration import staging_seconds
from ..upload.packaging import package_study
from ..upload.schedule import check_together, studies_for
from ..validation import Validation
from ..validation.checking import examine, prepare
from ..verdict import judge
from ..worker import Worker
from ..workshop import plan_files, workshop
from .comparing import begin_study
from .results import StudyResults

SHEETS = (
    "contents.txt",
    "settings.csv",
    "logged.csv",
    "logged-trials.csv",
    "poses.csv",
    "success.pdf",
    "success.svg",
)
LAG_SECONDS = (5.0, 2.5)  # by which imperfect robots take longer than a simulator's: an upload, and a staging

log = logging.getLogger("robodeploy")


@dataclass(frozen=True, eq=False, repr=False)
class StudyRun:
    """What each step of `run` gave, for a controller, a study or several missions."""

    directory: Path
    missions: tuple[Mission, ...]
    plans: tuple[Plan | None, ...]
    """One for each mission; None where a controller's has nothing to plan."""
    uploads: tuple[Upload, ...]
    validations: tuple[Validation, ...]
    comparison: StudyResults | None
    """None where the controller needs the simulator's own sensors."""
    report: Path
    verdict: Verdict
    expected_seconds: float
    """Of all trials and the staging before each, on simulated imperfect robots."""

    @property
    def ok(self) -> bool:
        return self.verdict.ok

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.verdict.warnings

    def __repr__(self) -> str:
        return f"<StudyRun in {self.directory}: {self.verdict.headline}; {len(self.uploads)} to upload>"

    def to_dict(self) -> dict[str, Any]:
        """`form`, `upload` and `validation` are of the first upload."""
        uploads, validations = (
            [each.to_dict() for each in part] for part in (self.uploads, self.validations)
        )
        return {
            "ok": self.ok,
            "expected_seconds": self.expected_seconds,
            "verdict": self.verdict.to_dict(),
            "directory": str(self.directory),
            "report": str(self.report),
            "warnings": list(self.warnings),
            "form": uploads[0]["form"],
            "plans": [plan and plan.to_dict() for plan in self.plans],
            "upload": uploads[0],
            "uploads": uploads,
            "validation": validations[0],
            "validations": validations,
            "comparison": self.comparison.to_dict() if self.comparison else None,
        }


def run_study(
    missions: Sequence[Mission],
    folder: Path,
    solve: Callable[[Mission], Plan],
    policy: str,
    rps: PathLike | None,
    seed: int,
) -> StudyRun:
    check_together(missions)
    check_outputs(folder, SHEETS)
    with Worker(begin_study.__module__) as worker, workshop() as scratch:
        plans = [solve(mission) if mission.needs_plan else None for mission in missions]
        studies = studies_for(missions, plans, policy, seed)
        names = [f"upload-{study.upload}" if study.uploads > 1 else "upload" for study in studies]
        for name in names:
            check_directory(folder / name)
        uploads = [
            package_study(study, missions, scratch / name) for study, name in zip(studies, names, strict=True)
        ]
        files = {path.relative_to(scratch).as_posix(): path.read_bytes() for path in scratch.glob("*/*")}
        simulated = begin_study(worker, missions, plans, None, seed, Disturbances(), rps, policy)
        validations = [examine(replace(prepare(upload.directory, rps), seed=seed)) for upload in uploads]
        doubts = [warning for upload in uploads for warning in upload.warnings]
        doubts += [OPEN_LOOP] * all(trial.policy == "open" for study in studies for trial in study.trials)
        try:
            results = simulated()
        except InputError as error:
            results, doubts = None, [*doubts, f"It was not simulated on imperfect robots: {error}"]
    for number, plan in enumerate(plans, 1):
        for name, content in plan_files(plan).items() if plan else ():
            files[name.replace(".", f"-{number}.") if len(plans) > 1 else name] = content
    seconds = sum(expected_seconds(*each, results) for each in zip(studies, validations, strict=True))
    verdict = verdict_of(plans, validations, results, doubts, timing(studies, seconds))

    from ..report import study_report_files

    log.info("Writing the report")
    forms = [upload.form for upload in uploads]
    publish(folder, files | study_report_files(results, verdict, forms, validations[0].sha256))
    uploads = [
        replace(upload, directory=folder / name, main=folder / name / upload.main.name)
        for upload, name in zip(uploads, names, strict=True)
    ]
    parts = (tuple(missions), tuple(plans), tuple(uploads), tuple(validations))
    return StudyRun(folder, *parts, results, folder / "report.html", verdict, seconds)


def expected_seconds(study: Study, validation: Validation, results: StudyResults | None) -> float:
    """Of one upload. Each trial takes its setting's simulated mean, after the staging that was validated."""
    total = LAG_SECONDS[0]
    traces = {trace.trial["number"]: trace for trace in read_traces(validation.log) if trace.trial}
    for trial in study.trials:
        program, trace = study.programs[trial.program], traces.get(trial.number)
        alike = [
            each.seconds
            for each in (results.trials if results else ())
            if (each.mission, each.policy, each.parameters) == (program.name, trial.policy, trial.parameters)
        ]
        total += float(np.mean(alike or trial.seconds))
        if trace and trace.outcome:
            staging = np.diff(trace.ticks)[~np.isin(trace.phases[:-1], (MISSION, SETTLE))]
            total += TIME_STEP * float(staging.sum()) + LAG_SECONDS[1]
        else:
            total += staging_seconds(program)
    return total


def timing(studies: Sequence[Study], seconds: float) -> str:
    total, count = studies[0].total, len(studies)
    split = f" They do not fit in one upload: submit all {count}, and give all their logs to `analyze`."
    trials = f"the {total} trials" if total > 1 else "the trial"
    return f"Expect {trials} to take {seconds:.0f} s, staging included, after the drive-in." + split * (
        count > 1
    )


def verdict_of(
    plans: Sequence[Plan | None],
    validations: Sequence[Validation],
    results: StudyResults | None,
    doubts: Sequence[str],
    note: str,
) -> Verdict:
    """Ready if every upload is, and no simulated trial collides or breaks. A law's success is a result."""
    parts = [judge(validation=each, warnings=doubts) for each in validations]
    parts += [judge(plan=plan) for plan in plans if plan]
    against = [part for part in parts if part.level != "ok" and not part.ready]
    if results is None:
        against.append(Verdict("warn", "Passed, but only on perfect robots", ()))
    else:
        parts.append(results.verdict)
        if any(each.errors or each.collisions for each in results.settings):
            against.append(results.verdict)
        elif any(each.policy == "closed" and each.success_rate < SAFE_ENOUGH for each in results.settings):
            against.append(Verdict("warn", "Closed loop may not be safe enough to submit", ()))
    points = worst_of([*parts, Verdict("ok", READY, (("note", note),))]).points
    return replace(worst_of(against or [Verdict("ok", READY, points)]), points=points)
