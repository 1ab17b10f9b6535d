"""Monte Carlo runs of the uploaded controller on imperfect robots."""

from .disturbances import Disturbances, RobotEstimate
from .monte_carlo import SWEEP
from .policies import PolicyResult, SampleRun
from .results import Comparison

__all__ = ["SWEEP", "Comparison", "Disturbances", "PolicyResult", "RobotEstimate", "SampleRun"]
