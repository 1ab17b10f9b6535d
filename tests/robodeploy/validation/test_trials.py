import json

import numpy as np
import pytest

from robodeploy import Disturbances, InputError, RobodeployError, compare
from robodeploy.validation.disturbed import clipped

FACING = ((-0.3, 0, 0), (0.3, 0, np.pi))
PERFECT = Disturbances(scale=0, handover_position=0, handover_heading=0)
# Full speed until 20 mm from a collision: perfect robots stop in time, and late ones do not.
BRAKES_LATE = """\
    for _ in range(120):
        x = r.get_poses()
        speed = 0.15 * (x[0, 1] - x[0, 0] - 0.185 > 0.02)
        r.set_velocities(np.arange(2), np.array([[speed, speed], [0.0, 0.0]]))
        r.step()
"""


def test_lag_makes_a_script_collide_that_is_safe_on_perfect_robots(script, rps):
    folder = script(BRAKES_LATE, FACING, "")
    safe = compare(folder, trials=1, disturbances=PERFECT, rps=rps)
    assert safe.script.collision_rate == 0 and 0.01 < safe.script.closest.margin <= 0.02
    late = compare(
        folder, trials=2, disturbances=Disturbances(handover_position=0, handover_heading=0), rps=rps
    )
    data = json.loads(json.dumps(late.to_dict()))
    assert (data["script"]["trials"], data["script"]["collision_rate"]) == (2, 1.0)
    assert "no forecast" in data["note"] and "Collision: Robots 0 and 1 at" in data["warnings"][0]
    margins = [run["closest"]["margin"] for run in data["script"]["runs"]]
    assert len(set(margins)) == 2 and data["script"]["least_margin"]["margin"] == min(margins)
    x, y, heading = late.replay.poses.T
    noses = x + 1j * y + 0.025 * np.exp(1j * heading)
    assert abs(noses[:, 0] - noses[:, 1]).min() - 0.135 == pytest.approx(min(margins))


def test_robots_drive_on_for_half_a_second_while_a_script_sleeps_and_then_stand(script):
    folder = script("import time; drive(1); time.sleep(3); drive(1, 0); 1 / 0", ((1.53, 0, 0),), "")
    found = compare(folder / "main.py", trials=1, disturbances=PERFECT)
    assert found.replay.poses[0, -1, 0] == pytest.approx(1.53 + 0.1 * 0.5, abs=0.004)
    assert "mm of the edge" in found.warnings[0]
    assert not found.ok and "1 of 1 simulated runs do not reach their end" in found.warnings[1]


def test_a_script_that_runs_no_experiment_gets_no_collision_rate(tmp_path):
    for code, words in (("import numba", "no library numba"), ("1 / 0", "ZeroDivisionError")):
        (tmp_path / "main.py").write_text(code)
        with pytest.raises(RobodeployError, match=words):
            compare(tmp_path)


def test_options_of_the_other_kind_are_refused(script, straight_plan):
    with pytest.raises(InputError, match="sweep"):
        compare(script(), sweep=[1])
    with pytest.raises(InputError, match="exact"):
        compare(straight_plan, exact=True)


def test_each_wheel_is_clipped_on_its_own():
    assert clipped(np.array([[0.1, 0.3, 0.2], [1.0, 0.0, 2.0]])) == pytest.approx(
        np.array([[0.1, 0.2, 0.145], [1.0, 0.0, 1.0]])
    )
