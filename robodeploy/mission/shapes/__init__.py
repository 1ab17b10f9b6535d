"""The shapes of obstacles, one in each file. A new one is a subclass of `ObstacleShape`, listed here."""

from .ball import BallShape
from .box import BoxShape
from .polygon import PolygonShape
from .shape import ObstacleShape

SHAPES: list[type[ObstacleShape]] = [BallShape, BoxShape, PolygonShape]

__all__ = ["SHAPES", "ObstacleShape"]
