"""Each robot drives to its own place on a circle. This file is uploaded as it is."""

import numpy as np

ARRIVED = 0.05  # metres


def control(tick):
    """Called 30 times a second. Returns a 2 x N array: each robot's velocity in x and y, in m/s.

    tick.t           seconds since the trial began
    tick.poses       3 x N: the measured x, y and heading, as rps's get_poses gives them
    tick.parameters  this trial's, from the mission file
    tick.memory      a dict for your own state, empty when a trial begins
    tick.rng         a NumPy generator, seeded by the repeat
    """
    points = tick.poses[:2]
    angles = np.linspace(0, 2 * np.pi, points.shape[1], endpoint=False)
    places = tick.parameters["radius"] * np.array([np.cos(angles), np.sin(angles)])

    error = np.linalg.norm(places - points, axis=0).max()
    tick.log(error=error)  # comes back in the log, for figures and for success
    if error < ARRIVED:
        tick.finish()

    # Speed limits and collisions are taken care of.
    return tick.parameters["gain"] * (places - points)


def success(trial):
    """Optional. trial.t, trial.poses and each array in trial.logged have time as their first axis."""
    return trial.logged["error"][-1] < ARRIVED
