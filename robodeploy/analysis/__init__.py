"""What a real or simulated run did, from its log or saved trace."""

from .logged import LoggedRun, Response
from .results import Analysis
from .runs import analyze

__all__ = ["Analysis", "LoggedRun", "Response", "analyze"]
