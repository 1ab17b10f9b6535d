"""Missions: what the robots are to do, and within which limits."""

from .definition import Mission
from .parts import Obstacle, Robot
from .reading import load_mission, missions

__all__ = ["Mission", "Obstacle", "Robot", "load_mission", "missions"]
