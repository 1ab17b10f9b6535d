"""Missions with tasks, from the plan to the simulator's verdict."""

from dataclasses import replace

import numpy as np
import pytest

from robodeploy import Mission, package, validate
from robodeploy.submit.program import Program
from robodeploy.submit.trace import read_traces
from robodeploy.upload import program_for
from robodeploy.upload.approach import approach_mission
from robodeploy.upload.fit import haste
from robodeploy.upload.form import keeping_to_form
from robodeploy.upload.script import script_for
from tests.submit import scenes


def test_the_visits_are_the_plans_stays_and_survive_the_text():
    program = program_for(scenes.errand({"after": 2, "before": 9}), "closed")
    station, through, start, end, other, *places = Program.from_text(program.to_text()).visits
    assert (station.robot, station.wait, station.heading) == (0, 2, 0)
    assert station.first <= station.due <= 100 and 161 <= station.last <= 167
    assert through.due < 190 == through.last and through.passing and not station.passing
    assert start.due < 211 == start.last and end.due < 331 <= end.last and end.within == 0.03
    assert (other.robot, other.after, other.before) == (1, 2, 9)
    assert [(each.robot, each.together, each.last) for each in places] == [(0, True, 362), (1, True, 362)]


@pytest.mark.parametrize("policy", ["closed", "open"])
def test_an_experiment_is_one_file_that_passes_and_logs_its_mission(tmp_path, policy):
    plan = scenes.errand(floor={"trails": True})
    package(plan, tmp_path, policy)
    result = validate(tmp_path)
    assert result.ok and result.files == ("main.py",) and "without" not in result.log
    assert Mission.from_dict(read_traces(result.log)[0].mission).robots == plan.mission.robots


def test_validation_fails_a_run_that_completes_and_misses_a_task(tmp_path):
    program = program_for(scenes.errand(), "closed")
    program.definition["robots"][1]["waypoints"][0]["wait"] = 3
    (tmp_path / "main.py").write_text(script_for(program))
    (error,) = validate(tmp_path).errors
    assert "does not do robots[1].waypoints[0]" in error and "wait of 3 s" in error


def test_the_approach_of_robots_that_may_not_reverse_is_forwards():
    starts = np.array([(0.0, 0.1, 2.5), (0.2, -0.1, 0.0)])
    mission = approach_mission(starts, 12.5, ((("speed", (0.0, 0.1)),),) * 2, False, 1.0, 0.0)
    way = starts[:, :2] - mission.starts[:, :2]
    np.testing.assert_allclose(np.cos(np.arctan2(way[:, 1], way[:, 0]) - mission.starts[:, 2]), 1)
    assert [mission.limits_of(robot)["speed"][0] for robot in (0, 1)] == [0, 0]


@pytest.mark.parametrize(
    ("seconds", "form", "warned"), [(30, 300, False), (200, 600, False), (400, 900, False), (600, 900, True)]
)
def test_the_form_allows_for_pauses_or_packaging_says_that_it_cannot(seconds, form, warned):
    program = keeping_to_form(scenes.program(scenes.leg([(0, 0, 0)], (round(seconds / scenes.DT), 0, 0))))
    assert program.duration == form
    assert ["pauses" in warning for warning in haste(program)] == [True] * warned


def test_a_window_that_leaves_no_time_to_slow_down_gets_a_warning():
    (visit, *_) = program_for(scenes.errand(), "closed").visits
    hurried = replace(scenes.column(), visits=(visit._replace(due=200, before=7.0),))
    assert "`before` windows" in haste(hurried)[0] and haste(scenes.column()) == []
