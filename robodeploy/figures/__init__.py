"""Pictures and animations of missions, plans and runs."""

from .showing import picture_format, show

__all__ = ["picture_format", "show"]
