"""Whatever the mission, the outcome is a certified plan or a clear refusal."""

import copy
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import pdist

import robodeploy
from robodeploy import InputError, Mission, NoPlanError, Obstacle, Robot
from robodeploy.mission.feasibility import refuse_impossible
from robodeploy.mission.problem import to_problem

VALID = robodeploy.load_mission(Path(__file__).parent / "fixtures/format-1.toml").to_dict()
EXPERIMENT = {
    "duration": "auto",
    "objective": "time",
    "limits": {"speed": [0, 0.15], "turn_rate": 2},
    "floor": {"trails": True},
    "robots": [
        {
            "start": [-1, 0, 0],
            "limits": {"speed": 0.1},
            "waypoints": [
                {"at": [-1, 0.5, 0], "wait": 1, "after": 2, "before": 30, "within": 0.03},
                {"path": [[0, 0.7], [1, 0.7]], "times": [0, 9]},
                {"path": [[1, 0], [1.2, 0], [1, 0]], "laps": 2},
            ],
        },
        {"start": [1, -0.7, 0], "goal": [1, 0.7]},
    ],
    "formations": [
        {"places": [[-1, -0.5]], "assign": False, "wait": 1},
        {"shape": "line", "center": [0, -0.6], "size": [1, 0], "count": 2},
    ],
    "obstacles": [
        {"points": [[0, 0], [0.4, 0], [0.1, 0.1], [0, 0.4]]},
        {"center": [-0.5, 0], "size": [0.2, 0.1], "angle": 0.5},
    ],
}
JUNK = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.floats(-2, 2) | st.text(max_size=5),
    lambda inner: (
        st.lists(inner, max_size=4) | st.dictionaries(st.sampled_from(["x", "steps", "goal"]), inner)
    ),
    max_leaves=5,
)


def places(value, place=()):
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield (*place, key)
            yield from places(value[key], (*place, key))


@pytest.mark.filterwarnings("error::RuntimeWarning")
@settings(max_examples=500, derandomize=True, deadline=None, database=None)
@given(st.sampled_from([(each, place) for each in (VALID, EXPERIMENT) for place in places(each)]), JUNK)
def test_any_value_anywhere_is_read_or_refused(where, junk):
    valid, place = where
    data = table = copy.deepcopy(valid)
    for key in place[:-1]:
        table = table[key]
    table[place[-1]] = junk
    try:
        mission = Mission.from_dict(data)
        assert Mission.from_dict(mission.to_dict()) == mission
        to_problem(mission)
        refuse_impossible(mission)
    except (InputError, NoPlanError) as error:
        assert any(word in str(error) for word in (place[0], "robot", "formations"))


def odd_mission(rng):
    """Any scale, horizon and weights, zeros included, with no care for whether it can be done."""
    scale, count = 10 ** rng.uniform(-1.5, 1.5), rng.integers(1, 5)

    def pose():
        return (*scale * rng.uniform(-1, 1, 2), rng.uniform(-7, 7))

    def weights(size):
        return 10 ** rng.uniform(-2, 4, size) * (rng.random(size) < 0.8)

    robots = [
        Robot(
            pose(),
            pose()[: rng.integers(2, 4)],
            {"y": (-scale, 0.3 * scale), "steps": (0, rng.integers(99))} if rng.random() < 0.1 else None,
            [0] if index and rng.random() < 0.3 else [],
        )
        for index in range(count)
    ]
    steps = int(rng.choice([1, 2, 7, 40, 150, 300]))
    return Mission(
        robots,
        [Obstacle(pose()[:2], size=scale * rng.uniform(0.01, 0.4, 2)) for _ in range(rng.integers(3))],
        dt=rng.uniform(10, 60) / steps,
        steps=steps,
        arena={"x": (-scale, scale), "y": (-scale, scale)},
        cost={"state": weights(3), "control": weights(2), "terminal": weights(3)},
        distances={
            "robots": scale * rng.choice([0, 0.1, 0.3]),
            "obstacles": scale * rng.choice([0, 0.1]),
            "links": 1.5 * scale,
        },
        limits={"wheel_speed": 12.5 * scale},
        tolerance={"position": scale * 10 ** rng.uniform(-3, -1)},
    )


def test_any_mission_gives_a_safe_plan_or_a_refusal():
    outcomes = Counter()
    for seed in range(40):
        mission = odd_mission(np.random.default_rng(seed))
        try:
            plan = robodeploy.plan(mission, time_limit=0.5)
        except (InputError, NoPlanError) as error:
            assert "robot" in str(error), seed
            outcomes[type(error)] += 1
            continue
        outcomes["plan"] += 1
        assert robodeploy.certify(mission, plan.controls)[1].ok and np.isfinite(plan.gains).all(), seed
        gaps = [pdist(points).min(initial=np.inf) for points in plan.states[:, :, :2].swapaxes(0, 1)]
        assert min(gaps) >= mission.distances["robots"] - 1e-9, seed
    assert outcomes["plan"] >= 5 and outcomes[InputError]
