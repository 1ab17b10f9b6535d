import numpy as np
import pytest

from robodeploy import Mission, Plan, Robot, certify


@pytest.fixture
def straight():
    """A certified plan, made without a solver, in which every robot drives straight ahead."""

    def make(starts=((-0.5, -0.3, 0.0), (-0.5, 0.3, 0.0)), speed=0.1, steps=60, **settings):
        distance = speed * steps * settings.get("dt", 0.033)
        robots = [
            Robot((x, y, h), (x + distance * np.cos(h), y + distance * np.sin(h), h)) for x, y, h in starts
        ]
        mission = Mission(robots, steps=steps, **settings)
        controls = np.tile([speed, 0.0], (len(robots), steps, 1))
        states, certificate = certify(mission, controls)
        return Plan(mission, states, controls, np.zeros((len(robots), steps, 2, 3)), "none", {}, certificate)

    return make
