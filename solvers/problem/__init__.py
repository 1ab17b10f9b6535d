"""What is to be solved: the agents, their costs, limits and tasks, as arrays."""

from .problem import Guess, Problem

__all__ = ["Guess", "Problem"]
