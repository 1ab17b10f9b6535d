"""What a real or simulated run did, from its log or saved trace."""

from .results import Analysis, LoggedRun, Response
from .runs import analyze

__all__ = ["Analysis", "LoggedRun", "Response", "analyze"]
