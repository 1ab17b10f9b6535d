import numpy as np
import pytest

from robodeploy import Mission, Plan, Robot, certify


@pytest.fixture(scope="session")
def driven():
    """`driven(model, starts, control)` is a plan that holds one control and has its goals where that ends."""

    def drive(model, starts, control, *, steps=40, robot=None, **settings):
        def mission(goals):
            robots = [Robot(start, goal, **robot or {}) for start, goal in zip(starts, goals, strict=True)]
            return Mission(robots=robots, model=model, steps=steps, **settings)

        controls = np.tile(np.array(control, float), (len(starts), steps, 1))
        final = mission(certify(mission(starts), controls)[0][:, -1])
        states, certificate = certify(final, controls)
        history = {"primal": [1.0, 0.1, 0.01], "dual": [2.0, None, 0.0]}
        gains = np.zeros((*controls.shape, states.shape[-1]))
        return Plan(final, states, controls, gains, "md-ddp", {"history": history}, certificate)

    return drive


@pytest.fixture(scope="session")
def pair(driven):
    return driven("unicycle", [(-1, -0.3, 0.1), (-1, 0.3, -0.1)], (0.1, 0.2), steps=100, name="pair")
