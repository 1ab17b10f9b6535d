"""A chain: each robot keeps its distance from the one before it. Robot 0 leads, on its plan."""

import numpy as np


def control(tick):
    points = tick.poses[:2]
    ahead = points[:, :-1] - points[:, 1:]
    gaps = np.linalg.norm(ahead, axis=0)
    errors = gaps - tick.parameters["gap"]
    tick.log(gap_error=np.abs(errors).max())
    velocities = np.zeros_like(points)  # the leader's column is not used
    velocities[:, 1:] = tick.parameters["gain"] * errors * ahead / gaps
    return velocities


def success(trial):
    """The chain holds, once it has had five seconds to form."""
    return trial.logged["gap_error"][trial.t > 5].max() < 0.1
