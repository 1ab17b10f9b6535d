"""The solvers' side of an ellipse, which fills its box."""

import math

from robodeploy.solvers.problem.shapes import Shape


class Ellipse(Shape):
    def signed_distance(self, time, x, y, z):
        """The most by which the point is beyond a tangent, by bisection on the tangent's normal."""
        a, b, x, y = self.half_size[0], self.half_size[1], x - self.center[0], y - self.center[1]
        low, high, cos, sin, reach = 0.0, math.pi / 2, 1.0, 0.0, a
        for _ in range(24):
            angle = (low + high) / 2
            cos, sin = math.cos(angle), math.sin(angle)
            reach = math.sqrt(a * a * cos * cos + b * b * sin * sin)
            if abs(y) * cos - abs(x) * sin > (b * b - a * a) * sin * cos / reach:
                low = angle
            else:
                high = angle
        return abs(x) * cos + abs(y) * sin - reach, math.copysign(cos, x), math.copysign(sin, y), 0.0

    def support(self, time, normal):
        a, b = self.half_size[0] * normal[0], self.half_size[1] * normal[1]
        return normal[0] * self.center[0] + normal[1] * self.center[1] + math.sqrt(a * a + b * b)
