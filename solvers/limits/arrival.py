"""Arrival at the goals, by the last step."""

from __future__ import annotations

from typing import NamedTuple

from ..kernels.dynamics import wrap
from ..kernels.shape import HEADING
from ..models import Array
from .terms import Room, Site, Tightening, narrow, tether

MARGIN = 20.0  # times the common share


class Arrival(NamedTuple):
    goals: Array  # (M, n)
    tolerance: float  # of the position
    heading_tolerances: Array  # (M,), infinite where the final heading is free

    def on(self, tightening: Tightening) -> Arrival:
        kept = 1 - min(0.5, MARGIN * tightening.share)
        return Arrival(self.goals, kept * self.tolerance, kept * self.heading_tolerances)

    def confine(self, site: Site, room: Room) -> None:
        if site.k == len(site.path) - 1:
            tether(room, self.goals[site.agent], self.tolerance)
            if HEADING >= 0:
                goal = site.state[HEADING] - wrap(site.state[HEADING] - self.goals[site.agent, HEADING])
                tolerance = self.heading_tolerances[site.agent]
                narrow(room, HEADING, goal - tolerance, goal + tolerance)
