import json

import pytest

from robodeploy import InputError
from robodeploy.comparison import Disturbances, RobotEstimate


@pytest.mark.parametrize(
    "setting",
    [
        {"lag": -0.1},
        {"lag": (0.3, 0.2)},
        {"lag": (0.1, 0.2, 0.3)},
        {"lag": "long"},
        {"jitter": (0, 0.01)},
        {"stale": 1.5},
        {"turn_gain": float("nan")},
        {"scale": True},
        {"lag_model": "slow"},
        {"robots": [{"lags": 1}]},
        {"robots": 3},
    ],
)
def test_bad_settings_are_refused_by_name(setting):
    with pytest.raises(InputError, match=next(iter(setting)).rstrip("s")):
        Disturbances(**setting)


def test_settings_survive_json():
    disturbances = Disturbances(lag=0.1, curvature=[-1, 1], robots=[RobotEstimate(lag=0.2)]).scaled(2)
    assert Disturbances(**json.loads(json.dumps(disturbances.to_dict()))) == disturbances
