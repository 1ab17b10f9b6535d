"""A run's picture agrees with its verdict."""

import io
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import robodeploy
from robodeploy import Analysis, InputError, Mission, Robot, Waypoint
from robodeploy.analysis.printed import Printed
from robodeploy.analysis.recorded import recorded_run
from robodeploy.comparison import SampleRun
from robodeploy.comparison.wording import percent
from robodeploy.figures import runs, scenery, scripts, style, subjects
from robodeploy.figures.timeline import timeline
from robodeploy.submit.program import Leg, Program
from robodeploy.submit.record import MISSION, Recorder
from robodeploy.submit.trace import read_traces
from robodeploy.validation.recording import Playback

TRACE = Path(__file__).parents[2] / "fixtures" / "release" / "trace.npy"
REAL = replace(Printed(None, None, False, None, "", (), True), drive_in=5.0, stamped=True)
STEPS = 220


def drawn(steps, tick):
    """Of a robot that is due by 7.5 s and there after 191 steps: its caption, its marks and its step."""
    mission = Mission([Robot((-1, 0, 0), waypoints=[Waypoint((-0.34, 0), before=7.5)])], steps=STEPS)
    controls = np.zeros((1, STEPS, 2))
    controls[0, :200, 0] = 0.1
    states, certificate = robodeploy.certify(mission, controls)
    plan = robodeploy.Plan(mission, states, controls, np.zeros((1, STEPS, 2, 3)), "by-hand", {}, certificate)
    lines = []
    recorder = Recorder(
        Program("a", "closed", Leg(states, controls, plan.gains), states[:, -1]), lines.append
    )
    for k in range(steps):
        recorder.tick(k * tick, MISSION, k, states[:, k].T, controls[:, k].T)
    recorder.flush()
    if steps == STEPS:
        recorder.end("completed", "", ())
    run = recorded_run("log", REAL, read_traces("\n".join(lines))[0], plan)
    (story,), axes = runs.of_analysis(Analysis((run,), plan)), style.blank().add_subplot()
    timeline(story, story.motions[0], axes)
    marks = {line.get_label(): line.get_xdata() for line in axes.lines}
    return story.motions[0].outcome, marks, story.motions[0].reading.items[0].first


def test_a_task_that_a_slow_loop_made_late_is_drawn_after_its_deadline():
    caption, marks, step = drawn(STEPS, 0.040)
    assert "1 of 1 tasks, 1 late" in caption
    assert marks["at the latest"] == pytest.approx([7.5])
    assert step * 0.033 == pytest.approx(191 * 0.040, abs=0.033)
    assert "late" not in drawn(STEPS, 0.033)[0]


def test_a_task_beyond_the_end_of_a_log_is_not_drawn_as_failed():
    caption, marks, _ = drawn(100, 0.033)
    assert "1 not on record" in caption and "not on record" in marks and "not done" not in marks


def test_a_collision_in_the_staging_is_named_as_that():
    analysis = robodeploy.analyze(TRACE)
    trace, states = analysis.runs[0].trace, analysis.plan.states
    poses = trace.poses.copy()
    poses[5:25, 1] = poses[5:25, 0] + (0.1, 0, 0)
    logged = recorded_run("log", REAL, replace(trace, poses=poses), analysis.plan)
    assert runs.STAGING in runs._logged("log", logged).outcome
    assert "collision" not in runs._logged("log", analysis.runs[0]).outcome
    clock = np.arange(states.shape[1], dtype=float)
    sample = SampleRun(
        0, 0.033 * clock, clock, states.swapaxes(0, 1), np.zeros((len(clock), 2, 2)), None, 0.0
    )
    assert runs._sample("open", sample, analysis.plan).outcome == runs.STAGING


def test_a_scripts_first_breach_is_the_one_named():
    poses = np.zeros((2, 100, 3))
    poses[1, :, 0], poses[1, 10:20, 0], poses[1, 80:, 0] = 0.5, 1.7, 0.1
    assert (
        "leaves the arena"
        in scripts._story("", "", "", Playback(poses, np.zeros((2, 99, 2)))).motions[0].outcome
    )


def test_a_report_takes_no_verdict_from_another_plans_logs(straight_plan, tmp_path):
    with pytest.raises(InputError, match="analysis is of another plan"):
        robodeploy.write_report(tmp_path, plan=straight_plan, analysis=robodeploy.analyze(TRACE))


def test_the_floor_is_drawn_as_it_is_projected():
    def shown(image, kind, **options):
        image.save(file := io.BytesIO(), kind, **options)
        mission = Mission([Robot((0, 0, 0), (1, 0, 0))], floor={"image": file.getvalue()})
        return np.asarray(next(scenery.floor(subjects.of_mission(mission), None)).image)[..., 0]

    image, turned = Image.new("RGB", (64, 40), "white"), Image.Exif()
    image.paste("black", (0, 0, 32, 20))
    turned[274] = 3  # half a turn
    pixels = shown(image, "JPEG", exif=turned)
    assert pixels[-3, -3] < 150 and pixels[2, 2] > 240
    assert shown(Image.fromarray(np.full((40, 64), 8000, np.uint16)), "PNG").max() < 150


def test_a_rate_is_not_rounded_to_all_or_none():
    shown = [percent(count / 20_000) for count in (0, 1, 9700, 19_980, 19_999, 20_000)]
    assert shown == ["0 %", "0.005 %", "48.5 %", "99.9 %", "99.995 %", "100 %"]


def test_a_freeze_of_the_loop_takes_its_time_in_pictures_and_files(straight_plan, tmp_path):
    plan, lines = straight_plan, []
    recorder = Recorder(
        Program("a", "closed", Leg(plan.states, plan.controls, plan.gains), plan.states[:, -1]), lines.append
    )
    for k in range(90):
        recorder.tick(0.033 * k + 0.99 * (k >= 30), MISSION, k, plan.states[:, k].T, plan.controls[:, k].T)
    recorder.end("completed", "", ())
    analysis = Analysis((recorded_run("log", REAL, read_traces("\n".join(lines))[0], plan, fit=False),), plan)
    (motion,) = runs.of_analysis(analysis)[0].motions
    assert motion.last == 119 and motion.states[0, 70, 0] == pytest.approx(plan.states[0, 40, 0], abs=1e-4)
    analysis.save(tmp_path)
    row = np.genfromtxt(tmp_path / "poses.csv", delimiter=",", names=True)[2 * 40]
    found = [row[key] for key in ("time", "x", "planned_x", "scheduled_x")]
    assert found == pytest.approx([2.31, 0.132, 0.132, 0.231], abs=1e-3)
    assert "planned" in (tmp_path / "poses-closed-loop.svg").read_text()
