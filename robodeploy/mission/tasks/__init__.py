"""Which of a mission's tasks some poses do, by whom and when."""

from .goals import goal_errors, goal_headings
from .items import Item, Reading
from .team import read_tasks

__all__ = ["Item", "Reading", "goal_errors", "goal_headings", "read_tasks"]
