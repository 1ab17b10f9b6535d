"""A notebook shows a few lines of any result."""

from dataclasses import replace
from pathlib import Path

import robodeploy
from robodeploy import Disturbances, Form, Run, Upload, Validation
from robodeploy.analysis.trials import trial_of
from robodeploy.comparison.rehearsal import simulated_log
from robodeploy.study.results import StudyResults
from robodeploy.study.running import StudyRun
from robodeploy.upload import program_for
from robodeploy.validation.outcomes import ScriptComparison, ScriptResult, ScriptRun


def test_every_result_is_short(straight_plan, tmp_path):
    plan, long, here = straight_plan, "word " * 5000, Path("out")
    (log := tmp_path / "log.txt").write_text(simulated_log(program_for(plan, "closed"), Disturbances()))
    comparison, analysis = robodeploy.compare(plan, trials=8), robodeploy.analyze(log)
    validation = Validation((long,) * 50, (long,) * 50, "2.1.0", log=long)
    upload = Upload(here, here / "main.py", "closed", Form("a", long, 2, "main.py", 60), (long,))
    script = ScriptResult(tuple(ScriptRun(number, None, 0.1, long, long) for number in range(100)))
    trial = trial_of(analysis.runs[0])
    study = StudyResults(long, tuple(replace(trial, parameters={long: n}) for n in range(50)), True)
    run = Run(here, plan, upload, validation, comparison, here, (long,))
    results = [
        *(plan, plan.mission, plan.certificate, upload, validation, run, run.verdict),
        *(comparison, comparison.closed, comparison.closed.samples[0], analysis, analysis.runs[0]),
        *(script, ScriptComparison(long, "main.py", "", "2.1.0", 0, Disturbances(), script, None)),
        *(study, study.settings[0], study.trials[0]),
        StudyRun(here, (plan.mission,), (plan,), (upload,), (validation,), study, here, study.verdict, 1.0),
    ]
    assert {type(each).__name__: len(repr(each)) for each in results if len(repr(each)) > 1000} == {}
    assert f"closed {comparison.closed.success.sum()}" in repr(comparison)
