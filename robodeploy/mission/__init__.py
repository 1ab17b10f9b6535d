"""Missions: what the robots are to do, and within which limits."""

from .definition import Mission
from .formation import Formation
from .obstacle import Obstacle
from .reading import load_mission, missions
from .robot import Robot
from .waypoint import Waypoint

__all__ = ["Formation", "Mission", "Obstacle", "Robot", "Waypoint", "load_mission", "missions"]
