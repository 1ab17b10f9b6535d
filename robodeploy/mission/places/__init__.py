"""A formation's places from text, a shape or an outline. Each function gives an array of (x, y) rows."""

from .outline import of_outline
from .room import FormationRoom
from .shapes import SHAPES, of_shape
from .svg import read_outline
from .text import of_text

__all__ = ["SHAPES", "FormationRoom", "of_outline", "of_shape", "of_text", "read_outline"]
