"""The mission's side of an obstacle `{ semi_axes = [a, b], center = [x, y] }`."""

import numpy as np

from robodeploy.mission import values
from robodeploy.mission.shapes import ObstacleShape


class EllipseShape(ObstacleShape):
    keys = ("semi_axes", "center")

    @classmethod
    def read(cls, given):
        pairs = {key: values.vector(values.required(given, key, "the obstacle"), (key,)) for key in cls.keys}
        for side in pairs["semi_axes"]:
            values.positive(side, ("semi_axes",))
        return {key: values.sized(pair, (key,), "xy") for key, pair in pairs.items()}

    def outline(self, time):
        angles = np.linspace(0, 2 * np.pi, 24, endpoint=False)
        return self.given["center"] + np.transpose([np.cos(angles), np.sin(angles)]) * self.given["semi_axes"]

    def distance(self, points, times):
        """Bisects for the angle of the nearest point on the edge."""
        (a, b), (x, y) = self.given["semi_axes"], abs(points - self.given["center"]).T
        angle = np.full(len(points), np.pi / 4)
        for halving in range(3, 50):
            cos, sin = np.cos(angle), np.sin(angle)
            onwards = (a * a - b * b) * sin * cos - x * a * sin + y * b * cos > 0
            angle += np.where(onwards, np.pi, -np.pi) / 2**halving
        away = np.hypot(x - a * np.cos(angle), y - b * np.sin(angle))
        return np.where(np.hypot(x / a, y / b) < 1, -away, away)

    def record(self):
        from .ellipse_solvers import Ellipse

        return [Ellipse(np.array(self.given["center"]), np.array(self.given["semi_axes"]))]
