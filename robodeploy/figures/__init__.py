"""Pictures and animations of missions, plans and runs."""

from .showing import PLOTS, picture_format, show

__all__ = ["PLOTS", "picture_format", "show"]
