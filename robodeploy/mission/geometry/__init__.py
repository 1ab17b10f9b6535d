"""Exact distances in plain NumPy.

`paths` is (d, M, T): an axis, a robot, a step, with straight lines between the steps.
"""

from .boxes import ROUNDING, Extreme, corners, cross, gap
from .clearance import clearances, closest_convex, closest_obstacle, too_near
from .contact import first_crossing
from .pairs import closest_pair, farthest_pair
from .solids import RoundedBox, Solids

__all__ = [
    "ROUNDING",
    "Extreme",
    "RoundedBox",
    "Solids",
    "clearances",
    "closest_convex",
    "closest_obstacle",
    "closest_pair",
    "corners",
    "cross",
    "farthest_pair",
    "first_crossing",
    "gap",
    "too_near",
]
