"""Where the agents have to be: at their goals by the last step, and wherever a timetable puts them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...kernels.shape import HEADING
from ...kernels.vectors import wrap
from ...models import Array
from ..tasks import Timetable
from .terms import Knot, Region, Tightening, add_ball, add_interval

MARGIN = 20.0  # times the common share


class Targets(NamedTuple):
    """For the last T steps of a grid."""

    centers: Array  # (M, T, d)
    radii: Array  # (M, T), infinite where the agent is free
    headings: Array  # (M, T), NaN likewise
    heading_tolerances: Array  # (M,)


class Arrival(NamedTuple):
    goals: Array  # (M, n)
    tolerance: float  # of the position
    heading_tolerances: Array  # (M,), infinite where the final heading is free
    timetable: Timetable | None = None  # in place of the goals

    def on(self, tightening: Tightening) -> Targets:
        kept, model = 1 - min(0.5, MARGIN * tightening.share), tightening.model
        if table := self.timetable:  # which brings its own margins
            kept = 1.0
            steps = np.rint(np.arange(tightening.steps + 1) * tightening.stride).astype(np.int64)
            parts = [part[:, steps] for part in (table.centers, table.radii, table.headings)]
        else:
            goals = self.goals[:, None]
            parts = [
                goals[..., : model.dimensions],
                np.full(goals.shape[:2], self.tolerance),
                goals[..., model.heading or 0],
            ]
        centers, radii, headings = (np.array(part, order="C") for part in parts)
        return Targets(centers, kept * radii, headings, kept * self.heading_tolerances)

    @staticmethod
    def constrain(targets: Targets, knot: Knot, region: Region) -> None:
        i, row = knot.agent, knot.k - len(knot.path) + targets.radii.shape[1]
        if row >= 0:
            add_ball(region, targets.centers[i, row], targets.radii[i, row])
            if HEADING >= 0 and not np.isnan(targets.headings[i, row]):
                heading = knot.state[HEADING] - wrap(knot.state[HEADING] - targets.headings[i, row])
                add_interval(
                    region,
                    HEADING,
                    heading - targets.heading_tolerances[i],
                    heading + targets.heading_tolerances[i],
                )
