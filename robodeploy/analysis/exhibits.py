"""The files that an analysis is saved as."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ..study.exhibits import Exhibit, motion_exhibits, study_exhibits
from ..study.results import StudyResults
from ..study.settings import POLICIES, Setting
from .logged import LoggedRun
from .tables import short_names
from .trials import trial_of


def exhibits_of(runs: Sequence[LoggedRun], study: StudyResults | None) -> list[Exhibit]:
    """A run outside a study is a setting of one trial, whose number is the run's, from 1."""
    found = study_exhibits(study.settings, study.missions, simulated=False) if study else []
    settings = []
    for number, (name, run) in enumerate(zip(short_names(runs), runs, strict=True), start=1):
        if run.course and len((trial := replace(trial_of(run), number=number)).t):
            label = POLICIES.get(trial.policy, "run")
            label += f" ({name})" * (sum(each.policy == run.policy for each in runs) > 1)
            settings.append(Setting(label, trial.mission, trial.policy, {}, (trial,)))
    if not settings:
        return found
    single = motion_exhibits(settings, [run.mission for run in runs if run.mission], simulated=False)
    return found + [replace(each, stem="runs-" * bool(found) + each.stem) for each in single]
