import io

import numpy as np
import pytest
from PIL import Image

from robodeploy import Formation, Mission, Obstacle, Plan, Robot, Waypoint, certify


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


@pytest.fixture(scope="session")
def errand():
    """Robot 0 drives to a waypoint, waits 1 s and follows a path; then it joins slow robot 1."""
    image = io.BytesIO()
    Image.new("RGB", (8, 5), "red").save(image, "PNG")
    waypoints = [Waypoint((-0.67, 0.0), wait=1, before=9), Waypoint(path=[(-0.6, 0.0), (-0.4, 0.0)])]
    robots = [Robot((-1, 0, 0), waypoints=waypoints), Robot((-1, 0.5, 0), limits={"speed": (0, 0.05)})]
    obstacles = [
        Obstacle(points=[(0, 0), (0.6, 0), (0.6, 0.1), (0.1, 0.1), (0.1, 0.5), (0, 0.5)]),
        Obstacle((-0.6, -0.5), size=(0.4, 0.1), angle=0.6),
    ]
    formations = [Formation([(-0.34, 0.0), (-0.67, 0.5)], wait=1, name="$pair")]
    floor = {"image": image.getvalue()}
    mission = Mission(robots, obstacles, formations=formations, limits={"speed": 0.15}, floor=floor)
    controls = np.zeros((2, 270, 2))
    controls[0, :100, 0], controls[0, 130:230, 0], controls[1, :200, 0] = 0.1, 0.1, 0.05
    states, certificate = certify(mission, controls)
    return Plan(mission, states, controls, np.zeros((2, 270, 2, 3)), "by-hand", {}, certificate)
