"""No verdict is better, or worse, than what a log shows."""

from pathlib import Path

import numpy as np
import pytest

from robodeploy import Formation, InputError, Mission, Robot, Waypoint, analyze, certify, show
from robodeploy.submit.program import Leg, Program
from robodeploy.submit.record import ALIGN, MISSION, REST, Recorder

LOGS = Path(__file__).parents[2] / "fixtures" / "logs"
DT, LEAD = 0.033, 20
STAMPED = (
    "[INFO] [1700000000.0] [robotarium]: Initializing 2 robots to initial conditions...\n"
    "[INFO] [1700000040.0] [robotarium]: At initial conditions... Starting Experiment\n"
)
CLEAR = "No errors or warnings in your simulation!  Your script will run on the Robotarium!\n"
# Robot 0 follows a path until step 100, waits from 130 to 220, and is in the formation from 320.
WAYPOINTS = [Waypoint(path=[(-1, 0), (-0.7, 0)]), Waypoint((-0.571, 0), wait=2.5, before=6)]
ERRAND = Mission(
    [Robot((-1, 0, 0), waypoints=WAYPOINTS), Robot((-1, 0.4, 0), (-0.34, 0.4, 0))],
    formations=[Formation([(-0.241, 0), (-0.34, 0.4)], wait=2)],
)
CONTROLS = np.zeros((2, 380, 2))
CONTROLS[0, :130, 0] = CONTROLS[0, 220:320, 0] = CONTROLS[1, :200, 0] = 0.1
STATES = certify(ERRAND, CONTROLS)[0]


def pushed(robot, step, metres, ticks=20):
    """Sideways and back, at an even pace."""
    offsets = np.zeros_like(STATES)
    offsets[robot, :, 1] = np.interp(np.arange(381), step + np.array([-ticks, 0, ticks]), (0, metres, 0))
    return offsets


def jumped(robot, step, ticks, offset):
    offsets = np.zeros_like(STATES)
    offsets[robot, step : step + ticks] = offset
    return offsets


def log(offsets=0.0, pace=1, head=STAMPED, period=DT, stale=None):
    """`pace` ticks go to each step of the plan."""
    leg = Leg(STATES, CONTROLS, np.zeros((2, 380, 2, 3)))
    lines, random = [], np.random.default_rng(0)
    program = Program("errand", "closed", leg, STATES[:, -1], definition=ERRAND.to_dict())
    recorder, poses = Recorder(program, lines.append), STATES + offsets
    rows = [(ALIGN, 0)] * LEAD + [(MISSION, k // pace) for k in range(380 * pace)] + [(REST, 380)] * 30
    for tick, (phase, step) in enumerate(rows):
        if tick not in (stale or ()):
            seen = poses[:, step] + random.normal(0, (3e-4, 3e-4, 2e-3), (2, 3))
        recorder.tick(tick * period, phase, step, seen.T, CONTROLS[:, min(step, 379)].T / pace)
    recorder.end("completed", "", ())
    return head + "\n".join(lines) + "\n"


@pytest.fixture(autouse=True)
def no_fit(monkeypatch):
    """It takes most of the time, and no verdict rests on it."""
    monkeypatch.setattr("robodeploy.analysis.recorded.responses", lambda trace: ())


@pytest.fixture
def read(saved):
    return lambda text: analyze(saved(text)).runs[0]


def statuses(run):
    return [task.status for task in run.tasks]


def test_a_log_that_shows_no_end_did_not_go_well():
    (run,) = analyze(LOGS / "log-cut-short.txt").runs
    assert (run.outcome, run.ok, run.failed) == ("unknown", False, False)
    assert "Nothing shows how the run ended" in run.summary
    verdict = analyze(LOGS / "log-cut-short.txt").to_dict()["verdict"]
    assert (verdict["level"], verdict["headline"]) == ("warn", "The run has no end on record")


def test_show_says_that_a_log_without_poses_is_a_log():
    with pytest.raises(InputError, match=r"log-cut-short.txt is the log of a run.*robodeploy analyze"):
        show(LOGS / "log-cut-short.txt")


def test_a_line_lost_long_before_a_wait_does_not_hide_it():
    (run,) = analyze(LOGS / "log-line-lost.txt").runs
    assert (statuses(run), run.ok) == (["done", "not done", "done"], False)


@pytest.mark.parametrize(
    ("ending", "outcome"),
    [
        (CLEAR, "completed"),
        ("No hard errors detected, your script will run on the Robotarium!\n", "completed"),
        ("No errors in your simulation! Acceptance of your experiment is likely!\n", "completed"),
        ("\t Simulation had 9 iteration(s) where the actuator limits were exceeded.\n", "completed"),
        ("Errors detected, your script will NOT run on the Robotarium!\n", "error"),
        ("", "unknown"),
    ],
)
def test_a_simulators_account_counts_from_its_verdict_on(read, ending, outcome):
    text = "End of script\nYour simulation took approximately 9.90 real seconds to execute.\n\n"
    assert read(text + ending).outcome == outcome


def test_a_simulators_word_does_not_vouch_for_a_mission_whose_record_is_lost(read):
    assert read("robodeploy: mission 'a', closed loop\n" + CLEAR).outcome == "unknown"


RUNS = {
    "good": (0.0, ["done"] * 3),
    "off the path": (pushed(0, 60, 0.04, 8), ["not done", "done", "done"]),
    "off the wait": (pushed(0, 182, 0.04, 8), ["done", "not done", "done"]),
    "off the formation": (pushed(0, 362, 0.04, 8), ["done", "done", "not done"]),
    "off the goal": (pushed(1, 380, 0.025), ["done"] * 3),
    "into the other": (pushed(1, 110, -0.27, 45), ["done"] * 3),
}


@pytest.mark.parametrize("name", RUNS)
def test_no_damage_to_a_log_changes_a_verdict_but_to_leave_it_open(read, name):
    offsets, expected = RUNS[name]
    text, random = log(offsets, head=""), np.random.default_rng(list(RUNS).index(name))
    whole, lines = read(text), np.array(text.splitlines(keepends=True))
    assert (statuses(whole), whole.ok, whole.failed) == (expected, name == "good", name != "good")
    damaged = [np.delete(lines, slice(first, first + 3)) for first in range(0, len(lines), 2)]
    damaged += [lines[random.random(len(lines)) > share] for share in np.linspace(0.05, 0.8, 8)]
    damaged += [text[: random.integers(len(text))] for _ in range(3)]
    damaged += [text[random.integers(len(text)) :] for _ in range(3)]
    for number, parts in enumerate(damaged):
        try:
            run = read("".join(parts))
        except InputError:
            continue
        assert run.ok <= whole.ok and run.failed <= whole.failed, number
        assert all(found in (true, "unknown") for found, true in zip(statuses(run), expected, strict=False))


@pytest.mark.parametrize(("name", "step"), [("off the path", 60), ("off the wait", 182)])
def test_a_gap_hides_a_miss_only_if_the_miss_lies_in_it(read, name, step):
    offsets, expected = RUNS[name]
    lines = log(offsets).splitlines()
    blocks = [number for number, line in enumerate(lines) if " D " in line]
    hiding = {}
    for block, number in enumerate(blocks):
        run = read("\n".join(lines[:number] + lines[number + 1 :]))
        hiding[block] = statuses(run)[expected.index("not done")]
        assert not run.ok
    assert {block for block, status in hiding.items() if status != "not done"} == {(step + LEAD) // 15}


def test_a_gap_that_can_hide_nothing_costs_nothing(read):
    lines = log(head="").splitlines()
    run = read("\n".join(line for line in lines if " 21 D " not in line))
    assert run.missing and run.ok


@pytest.mark.parametrize(
    ("step", "ticks", "offset"),
    [
        (60, 1, (0, 0.4, 0)),
        (60, 10, (-0.03, 0.04, 2.0)),
        (175, 4, (0.78, -0.4, 0)),
        (175, 3, (0, 0, 3.0)),
        (350, 2, (0, 0.05, 0)),
    ],
)
@pytest.mark.parametrize("streak", [0, 10])
def test_a_cameras_jump_is_no_collision_miss_or_tracking_error(read, step, ticks, offset, streak):
    clean = read(log())
    run = read(log(jumped(0, step, ticks, offset), stale=range(LEAD + step - streak, LEAD + step)))
    assert run.ok and f"and {ticks} that jumped" in run.notes[0]
    assert run.tracking_error < 0.004
    assert run.collision_margin == pytest.approx(clean.collision_margin, abs=0.002)


def test_stale_poses_are_no_tracking_error(read):
    run = read(log(stale=range(LEAD + 40, LEAD + 50)))
    assert run.ok and run.tracking_error < 0.003 and "20 that were stale" in run.notes[0]


@pytest.mark.parametrize(
    "offsets",
    [pushed(0, 175, 0.08), pushed(0, 175, 0.08, ticks=4), jumped(0, 160, 25, (0, 0.08, 0))],
    ids=["slow", "fast and at once back", "in one tick"],
)
def test_a_push_is_no_cameras_fault(read, offsets):
    run = read(log(offsets))
    assert statuses(run) == ["done", "not done", "done"]
    assert [robot.worst for robot in run.tracking] == pytest.approx([0.08, 0.001], abs=0.002)


@pytest.mark.parametrize(("pace", "period"), [(2, DT), (1, 2 * DT)], ids=["slowed team", "slow loop"])
def test_the_error_by_the_wall_clock_stands_beside_that_by_the_teams(saved, pace, period):
    analysis = analyze(saved(log(pace=pace, period=period)))
    (run,) = analysis.runs
    # At half its pace, robot 1 is halfway along its 0.66 m when the plan has it there.
    assert run.tracking[1].wall_worst == pytest.approx(0.33, abs=0.005)
    assert run.tracking[1].wall_rms == pytest.approx(
        0.33 * np.sqrt(400 / 3 / (760 + 30 * 2 / pace)), rel=0.02
    )
    assert run.tracking_error < 0.003 and run.tracking_rms < 0.001
    assert (run.planned_seconds, run.mission_seconds) == pytest.approx((380 * DT, 760 * DT), abs=0.07)
    assert "took 25.1 s" in run.summary
    assert run.to_dict()["tracking"][1]["wall_worst"] == run.tracking[1].wall_worst
    assert ("tracking error, wall clock", f"{1000 * run.wall_error:.0f} mm") in analysis.tables()[0][2]
    curves = show(analysis, plot="tracking").axes[0].lines
    peaks = [1000 * run.tracking_error, 1000 * run.wall_error]
    assert [np.nanmax(curve.get_ydata()) for curve in curves] == pytest.approx(peaks)


def test_a_slow_simulator_is_not_behind_the_plan(read):
    assert read(log(period=2 * DT, head="")).wall_error < 0.003
