"""Pictures and animations of missions, plans and runs."""

from .showing import PLOTS, show

__all__ = ["PLOTS", "show"]
