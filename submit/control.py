"""The mission phase of a user's controller: asks it for commands, and keeps them safe."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from .follow import Follow
from .guard import Guard
from .keepout import Keepout
from .lag import Lag
from .law import LONGEST_CALL, Law, LawError, Reference, Sensors
from .program import Program
from .robot import TIME_STEP, Flags, Floats, rim_speed, wrap
from .safety import SafetyFilter, unicycle_commands
from .tracker import Tracker
from .waits import Waits

MOST_SLOW_RUNS = 3  # after so many have taken too long, a comparison does not wait for that setting's others


class Control:
    def __init__(
        self, program: Program, laws: Sequence[Law], axes: Any = None, robotarium: Any = None
    ) -> None:
        """There is a law for each run."""
        assert program.controller
        runs = len(laws)
        self.done: Flags = np.zeros(runs, bool)
        self.clock: Floats = np.zeros(runs)
        self.off_plan: Floats = np.zeros((program.robots, runs))
        self.away: Flags = np.zeros(self.off_plan.shape, bool)
        self.expired: Flags = np.zeros(runs, bool)
        self.laws = laws
        self.t: Floats = np.zeros(runs)
        """The seconds of each trial, which stand while the team pauses."""
        self.called: Flags = np.zeros(runs, bool)
        """The runs whose law has just been asked."""
        self.asked: Floats = np.zeros((2, *self.off_plan.shape))
        """As speed and turn rate, within the limits."""
        self.errors: dict[int, LawError] = {}
        self.driven: Flags = np.isin(np.arange(program.robots), program.controller.robots)[:, None]
        self.follow: Follow | None = None
        """Drives the other robots."""
        if program.controller.planned and not self.driven.all():
            visits = tuple(each for each in program.visits if not self.driven[each.robot, 0])
            waits = Waits(visits, program.robots, runs) if visits else None
            self.follow = Follow(
                program.mission, program.limits, runs, waits, ~self.driven, program.has_paths
            )
        self._leg, self._settings, self._limits = program.mission, program.controller, program.limits
        self._handed = {"axes": axes, "robotarium": Sensors(robotarium)}
        keepout = Keepout(
            self._settings.arena,
            program.obstacles,
            program.floor.get("polygons", ()),
            self._settings.clearance,
        )
        self._filter = SafetyFilter(self._limits, keepout, runs)
        self._changes = np.zeros((4, runs))  # commands, those that were changed, by how much, and the most
        self._seconds: Floats = np.zeros(runs)

    def prepare(self, lag: Lag, spare_ticks: float, deadlines: Sequence[tuple[int, float]]) -> None:
        if self.follow:
            self.follow.prepare(lag, spare_ticks, deadlines)

    def command(self, tracker: Tracker) -> Floats:
        clock = tracker.clock
        passed = np.where(clock.real, clock.seconds - self._seconds, TIME_STEP * clock.elapsed)
        passed[(self.t == 0) & (passed > LONGEST_CALL)] = TIME_STEP  # the robots stood while the file loaded
        self.t, self._seconds = self.t + passed * self.called, clock.seconds
        commands = np.zeros(self.asked.shape)
        if self.follow:
            commands = self.follow.command(tracker)
            self.clock, self.away = self.follow.clock, self.follow.away
        elif self._settings.planned:
            self.clock = np.minimum(self.t / TIME_STEP, self._leg.steps)
        self.done |= (self.t >= self._settings.seconds - 1e-9) & (self.follow.done if self.follow else True)
        self.called = ~(self.done | tracker.absent.any(axis=0))
        wanted = np.zeros(commands.shape)
        for run in np.flatnonzero(self.called).tolist():
            wanted[..., run] = self._ask(run, tracker)
        # Any size is allowed, and only its direction is left of one that is far past the limits.
        wanted /= np.maximum(np.abs(wanted).max(axis=0) / 1e6, 1.0)
        if self._settings.returns == "velocity":
            wanted = unicycle_commands(wanted, tracker.ahead, self._limits)
        return np.where(self.driven, self._limits.apply(wanted), commands) * ~self.done

    def secure(self, tick: int, commands: Floats, tracker: Tracker, guard: Guard) -> Floats:
        """What the filter makes of these commands, or zero where they end the trial."""
        self.asked = commands
        if self._settings.safety == "stop":
            for run, (cause, robots) in self._filter.dangers(commands, tracker).items():
                if not self.done[run]:
                    guard.stop(run, tick, cause, robots)
            self.done |= guard.stopped
            return commands * ~self.done
        safe = self._filter.apply(commands, tracker) * ~self.done
        counted = self.driven & self.called
        changes = rim_speed(safe - commands) * counted
        self._changes[:3] += counted.sum(axis=0), (changes > 0).sum(axis=0), changes.sum(axis=0)
        self._changes[3] = np.maximum(self._changes[3], changes.max(axis=0))
        return safe

    def filtering(self, run: int) -> tuple[float, float, float]:
        """The share of the law's commands that the filter changed, and their mean and largest change."""
        commands, changed, total, largest = self._changes[:, run].tolist()
        return changed / max(commands, 1), total / max(changed, 1), largest

    def judge(self, run: int) -> bool | None:
        """What the user's `success` says, if there is one. Its failure is the trial's."""
        try:
            return None if run in self.errors else self.laws[run].judge()
        except LawError as error:
            self.errors[run] = error
            return None

    def _ask(self, run: int, tracker: Tracker) -> Floats | float:
        setting = self.laws[run].setting
        slow = sum(error.slow and self.laws[other].setting == setting for other, error in self.errors.items())
        try:
            if slow >= MOST_SLOW_RUNS:
                raise LawError(f"given up, since {slow} trials with these parameters took too long")
            wanted = self.laws[run].command(
                float(self.t[run]),
                tracker.poses[..., run],
                self._settings.robots,
                predicted=wrapped(tracker.ahead[..., run]),
                reference=self._reference(run) if self._settings.planned else None,
                **self._handed,
            )
        except LawError as error:
            self.errors[run], self.done[run], self.called[run] = error, True, False
            return 0.0
        self.done[run] = self.laws[run].finished
        return wanted

    def _reference(self, run: int) -> Reference:
        """On the clock of the robots that follow the plan, or else by the trial's own time."""
        leg = self._leg
        step, pace = self.follow.moment(run) if self.follow else (self.clock[run], 1.0)
        whole = min(int(step + 1e-6), leg.steps - 1)
        before, after = leg.states[:, whole].T, leg.states[:, whole + 1].T
        commands = leg.controls[:, whole].T * pace * (step < leg.steps)
        return Reference(
            wrapped(before + (step - whole) * (after - before)), commands, leg.gains[:, whole].copy()
        )


def wrapped(poses: Floats) -> Floats:
    return np.array([poses[0], poses[1], wrap(poses[2])])
