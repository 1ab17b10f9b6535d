"""Problems with tasks, or whose time is to be short: the solver shapes the ways, and they are timed anew."""

from .rounds import do_tasks

__all__ = ["do_tasks"]
