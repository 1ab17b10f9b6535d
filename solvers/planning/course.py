"""The team's trajectories with their timetable, and the problem of keeping to that."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..models import Array
from ..problem import Guess, Problem
from ..problem.limits import Lanes
from ..problem.scales import scales_of
from ..problem.tasks import Timetable

# A plan backs off from each tolerance, and leaves that share to a real robot's errors.
PASSING_BACKOFF = 0.5  # of a task's `within`
STANDING_BACKOFF = 0.75  # likewise in a wait: more costs time, less fails real robots
HEADING_BACKOFF = 0.6
MOST_BACKOFF = 0.1  # in lengths


@dataclass(frozen=True, eq=False)
class TeamCourse:
    guess: Guess
    table: Timetable
    first: Timetable  # the search's
    offsets: Array  # how far the search stayed from the centres of `first`, which may be out of reach
    origins: Array  # (M, K+1): the step of `first` that each step was, so that no marker leaves its path

    @classmethod
    def of(cls, problem: Problem, guess: Guess) -> TeamCourse:
        """Every agent that has a goal is pinned to it from its arrival on."""
        assert problem.tasks and guess.timetable
        table, arrival, heading = guess.timetable, problem.arrival, problem.model.heading
        for i in np.flatnonzero(problem.tasks.has_goal):
            steps = slice(table.arrivals[i], None)
            if np.isinf(table.radii[i, -1]):
                table.centers[i, steps] = arrival.goals[i, : problem.model.dimensions]
                table.radii[i, steps] = arrival.tolerance
                if heading is not None and np.isfinite(arrival.heading_tolerances[i]):
                    table.headings[i, steps] = arrival.goals[i, heading]
        offsets = np.linalg.norm(guess.positions - table.centers, axis=2)
        return cls(guess, table, table, offsets, np.zeros_like(offsets) + np.arange(offsets.shape[1]))

    @property
    def steps(self) -> int:
        return self.origins.shape[1] - 1

    def driven(self, points: Array) -> TeamCourse:
        """With the trajectories (M, K+1, 1, w) that a solver made of it."""
        return replace(self, guess=Guess(points[:, :, 0, : self.table.centers.shape[2]], points=points))

    def loses_task(self, whole: Problem) -> bool:
        """Whether the trajectories miss a task, or reach it only by driving in a gear that the agent lacks.

        Under soft penalties, a few centimetres of either are cheaper than turning round. Retiming then
        takes the turn's time away, and an agent that faces away from a point has no gradient towards it.
        """
        assert self.guess.points is not None
        positions, headings = self.guess.positions, self.guess.points[:, :-1, 0, whole.model.heading]
        allowed = 0.5 * (self._pins(whole, 1.0).radii + self.table.radii)
        if (np.linalg.norm(positions - self.table.centers, axis=2) > allowed).any():
            return True
        gears = np.sign(whole.paces[:, :1]) - np.sign(whole.paces[:, 1:2])  # zero for an agent with both
        forwards = (np.diff(positions, axis=1) @ (1, 1j) * np.exp(-1j * headings)).real
        driven = np.cumsum(gears * forwards, axis=1)
        return bool((np.maximum.accumulate(driven, axis=1) - driven).max() > 0.25 * whole.arrival.tolerance)

    def problem(self, whole: Problem, backoff: float, costed: bool = False) -> Problem:
        """Keep to the timetable with the least effort, or if `costed` at the least of the problem's cost.

        `backoff` is the share of the usual back-off to keep.
        """
        assert whole.tasks
        table, windows = self._pins(whole, backoff), whole.lanes.steps.copy()
        windows[windows[:, 1] >= whole.steps, 1] = self.steps
        if costed:  # the cost decides when to arrive
            for i in np.flatnonzero(whole.tasks.has_goal):
                steps = slice(table.arrivals[i], -1)
                table.radii[i, steps], table.headings[i, steps] = np.inf, np.nan
        turn = np.full(whole.agents, (1 - backoff * HEADING_BACKOFF) * whole.tasks.heading_tolerance)
        timed = replace(
            whole,
            steps=self.steps,
            tasks=None,
            lanes=Lanes(whole.lanes.boxes, windows),
            arrival=whole.arrival._replace(heading_tolerances=turn, timetable=table),
        )
        return timed if costed else _effortless(timed)

    def _pins(self, whole: Problem, backoff: float) -> Timetable:
        """Each radius keeps something back for a real robot's errors, the more where the robot stands."""
        table, length = self.table, scales_of(whole).length
        standing = np.zeros(table.radii.shape, dtype=bool)
        standing[:, 1:] = (np.diff(table.centers, axis=1) == 0).all(axis=2) & np.isfinite(table.radii[:, :-1])
        standing[:, :-1] |= standing[:, 1:].copy()
        share = np.where(standing, STANDING_BACKOFF, PASSING_BACKOFF)
        radii = table.radii - backoff * np.minimum(share * table.radii, MOST_BACKOFF * length)
        offsets = np.take_along_axis(self.offsets, np.rint(self.origins).astype(np.int64), axis=1)
        radii = np.where(offsets > radii, 0.5 * (offsets + table.radii), radii)
        return replace(table, radii=radii, headings=table.headings.copy())


def _effortless(problem: Problem) -> Problem:
    """The cost that shortens a way and evens out its pace: the squares of the controls and of any speeds."""
    model, n = problem.model, len(problem.model.states)
    units = scales_of(problem).units
    rates = np.zeros(n)
    for state, (low, high) in problem.bounds.states.items():
        rates[state] = max(-low, high) ** -2 * (state >= model.dimensions and state not in model.angles)
    states = np.tile(rates, (problem.agents, 1))
    return replace(problem, state_weights=states, control_weights=units[n:] ** -2.0, terminal_weights=states)
