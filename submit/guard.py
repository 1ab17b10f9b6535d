"""The safety stop: decides when the whole team must halt, and says why."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .program import Program
from .robot import (
    COLLISION_DISTANCE,
    TIME_STEP,
    Flags,
    Floats,
    Integers,
    coast,
    every,
    noses,
    some,
    squared_gaps,
    wall_margins,
)
from .tracker import SUSPECT_TRAVEL, Tracker

PAIR_BUFFER = 0.003
WALL_BUFFER = 0.01
# A robot that is off its plan is less well known, so it is given up to this much more room to stop in.
DOUBT_TICKS = 3
DOUBT_BUFFER = 0.012
DOUBT_ERRORS = (0.015, 0.03)
# A robot that owes this much travel is taken to stand where it was last seen.
STANDING_TRAVEL = 0.03
PATIENCE_TICKS = 30


@dataclass(frozen=True)
class SafetyStop:
    tick: int
    """When the cause began."""
    cause: str
    robots: tuple[int, ...]


def absence(tracker: Tracker, who: Any) -> str:
    """What is wrong with the robots that `who` indexes."""
    return "without a valid pose" if tracker.blind[who].any() else "not moving as commanded"


class Guard:
    def __init__(self, program: Program, runs: int) -> None:
        self.stops: dict[int, SafetyStop] = {}
        """The first stop of each run."""
        self.stopped = np.zeros(runs, bool)
        self.pairs = np.triu_indices(program.robots, 1)
        self._suspected: Integers = np.zeros((program.robots, runs), np.int64)

        # A plan that itself leaves little room is not stopped for being followed.
        legs = [leg.states for leg in (program.approach, program.mission) if leg]
        planned = np.concatenate(legs, axis=1).transpose(2, 0, 1)
        closest = np.sqrt(squared_gaps(noses(planned), self.pairs).min(initial=1.0))
        self.least_gap = COLLISION_DISTANCE + np.clip((closest - COLLISION_DISTANCE) / 2, 0, PAIR_BUFFER)
        self.least_wall = np.clip(wall_margins(planned).min() / 2, 0, WALL_BUFFER)

    def check(self, tick: int, tracker: Tracker, commands: Floats, off_plan: Floats) -> None:
        """For loops that cannot pause: stops a run that could not be stopped safely after these commands."""
        if every(self.stopped):
            return
        low, high = DOUBT_ERRORS
        doubt = ((off_plan - low) / (high - low)).clip(0.0, 1.0)
        buffers = (DOUBT_BUFFER * doubt).astype(np.float32)
        # Where the robots would come to rest, and where they are bound to be once the slowest has obeyed.
        # One that is not seen to move may be dead or only hidden, so it stands in the one and not the other.
        lag = tracker.lag
        travel = lag.pending + TIME_STEP * commands
        resting = coast(tracker.poses, travel)
        if some(standing := tracker.owed > STANDING_TRAVEL):
            resting = np.where(standing, tracker.anchor, resting)
        lead = lag.sooner + DOUBT_TICKS * doubt
        bound = coast(tracker.poses, travel + TIME_STEP * lead * commands)
        squares = np.minimum(squared_gaps(noses(resting), self.pairs), squared_gaps(noses(bound), self.pairs))
        walls = np.minimum(wall_margins(resting), wall_margins(bound))
        gaps = np.sqrt(squares) - np.maximum(buffers.take(self.pairs[0], 0), buffers.take(self.pairs[1], 0))
        crowded = gaps.min(axis=0, initial=1.0) <= self.least_gap
        outside = walls - buffers < self.least_wall

        self._suspected = (self._suspected + 1) * tracker.suspect
        failed = np.maximum(self._suspected, tracker.blind) > PATIENCE_TICKS
        for run in ((crowded | (outside | failed).any(axis=0)) & ~self.stopped).nonzero()[0].tolist():
            if (blamed := failed[:, run] | (tracker.owed[:, run] > SUSPECT_TRAVEL)).any():
                self.blame(run, tick, tracker, blamed)
            elif crowded[run]:
                pair = tuple(int(side[gaps[:, run].argmin()]) for side in self.pairs)
                self.stop(run, tick, "about to collide", pair)
            else:
                self.stop(
                    run, tick, "about to leave the arena", tuple(np.flatnonzero(outside[:, run]).tolist())
                )

    def stop(self, run: int, tick: int, cause: str, robots: tuple[int, ...]) -> None:
        self.stops.setdefault(run, SafetyStop(tick, cause, robots))
        self.stopped[run] = True

    def blame(self, run: int, tick: int, tracker: Tracker, failed: Flags) -> None:
        blind, owing = tracker.blind[failed, run].max(), tracker.owing[failed, run].max()
        cause = absence(tracker, (failed, run))
        self.stop(run, tick - int(max(blind, owing)), cause, tuple(np.flatnonzero(failed).tolist()))
