"""The shapes of obstacles, one kind in each file. `shape` says what a kind must offer."""

from .box import Box
from .polygon import Polygon
from .shape import Distance, Shape
from .table import Shapes, signed_distance, support

__all__ = ["Box", "Distance", "Polygon", "Shape", "Shapes", "signed_distance", "support"]
