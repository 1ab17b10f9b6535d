"""Tables of positions as people save them, with what their columns mean; and writing CSV."""

from .cells import TYPED, read_cells
from .columns import PIXEL, Column, Layout, layout_of, meaning

__all__ = ["PIXEL", "TYPED", "Column", "Layout", "layout_of", "meaning", "read_cells"]
