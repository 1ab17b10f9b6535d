import textwrap

import pytest

from robodeploy.validation.simulator import VARIABLE, find_simulator

SCRIPT = """\
import numpy as np
import rps.robotarium as robotarium
poses = np.array({poses}, dtype=float).T
r = robotarium.Robotarium(number_of_robots=poses.shape[1], initial_conditions=poses, {options})
def drive(steps, speed=0.1, turn=0.0):
    for _ in range(steps):
        r.get_poses()
        r.set_velocities(np.arange(poses.shape[1]), np.tile([[speed], [turn]], poses.shape[1]))
        r.step()
{body}
{ending}
"""


@pytest.fixture
def checkout(named_simulator):
    if not named_simulator or not find_simulator(named_simulator).current:
        pytest.skip(f"{VARIABLE} does not name a checkout of simulator 2.1.0")
    return named_simulator


@pytest.fixture
def script(tmp_path):
    """Writes a hand-written upload whose body starts on line 10, and returns its folder."""

    def write(
        body="drive(30)",
        poses=((-0.5, -0.3, 0), (-0.5, 0.3, 0)),
        options="show_figure=True",
        ending="(getattr(r, 'call_at_scripts_end', None) or r.debug)()",
    ):
        text = SCRIPT.format(poses=poses, options=options, body=textwrap.dedent(body), ending=ending)
        (tmp_path / "main.py").write_text(text)
        return tmp_path

    return write


@pytest.fixture(params=["installed", "today's"])
def rps(request):
    """Each simulator that is at hand."""
    return request.getfixturevalue("checkout") if request.param == "today's" else None
