"""The whole controller: poses in, commands out, through every phase of a run."""

from __future__ import annotations

from typing import Protocol

import numpy as np

from .align import Align, settling_poses
from .follow import Follow, Replay
from .guard import Guard
from .lag import PROBE_RATES, LagFit
from .program import ALIGN_TICKS, REST_TICKS, SETTLE_TICKS, Program
from .record import ALIGN, APPROACH, MISSION, PROBE, REST, SETTLE, STAGE
from .robot import Flags, Floats, within_wheel_limit, wrap
from .tracker import Tracker

LEAST_PROBE_SWING = 0.1


class Task(Protocol):
    done: Flags
    clock: Floats
    off_plan: Floats

    def command(self, tracker: Tracker) -> Floats: ...


class Turn:
    """Turns every robot on the spot at the given rates, one a tick, and keeps the headings."""

    def __init__(self, rates: Floats, robots: int, runs: int) -> None:
        self.done: Flags = np.zeros(runs, bool)
        self.clock: Floats = np.zeros(runs)
        self.off_plan: Floats = np.zeros((robots, runs))
        self.headings: list[Floats] = []
        self._rates = rates

    def command(self, tracker: Tracker) -> Floats:
        commands = np.zeros((2, *self.off_plan.shape))
        commands[1] = self._rates[len(self.headings)]
        self.headings.append(tracker.poses[2])
        self.done[:] = len(self.headings) == len(self._rates)
        return commands


class Pilot:
    """Drives N runs of one program at once. They change phase together; a run that is early stands still.

    It does not act on the guard's verdict: the caller halts a run that is stopped, or watches it go on.
    """

    def __init__(self, program: Program, runs: int = 1) -> None:
        self.program = program
        self.tracker = Tracker(np.repeat(program.staging.T[..., None], runs, axis=2))
        self.guard = Guard(program, runs)
        self.tick = -1
        self.phase = PROBE
        self.began = {PROBE: 0}
        """The first tick of each phase so far."""
        self._runs = runs
        self._fit = LagFit()
        self._probe = Turn(PROBE_RATES, program.robots, runs)
        self.task: Task = self._probe
        self._tasks: dict[int, Task] = {}
        if program.approach:
            self._tasks[STAGE] = Align(program.staging, runs, 0.015, 1, ALIGN_TICKS)
            self._tasks[APPROACH] = Follow(program.approach, runs)
        self._tasks[ALIGN] = Align(program.mission.states[:, 0], runs, 0.003, 2, ALIGN_TICKS)
        self.choose(program.policy)

    def choose(self, policy: str) -> None:
        """Sets how the mission is driven. Everything before it is the same in every policy."""
        program, runs = self.program, self._runs
        self._tasks[REST] = Turn(np.zeros(REST_TICKS), program.robots, runs)
        if policy == "closed":
            self._tasks[MISSION] = Follow(program.mission, runs)
            sideways = np.clip(0.4 * program.tolerance, 0.001, 0.008)
            self._tasks[SETTLE] = Align(settling_poses(program), runs, sideways, 2, SETTLE_TICKS)
        else:
            self._tasks[MISSION] = Replay(program.mission, runs, feedback=policy == "paper")
            self._tasks.pop(SETTLE, None)

    def through(self, phase: int) -> bool:
        """Whether that phase has sent its last command."""
        return self.phase > phase or (self.phase == phase and bool(self.task.done.all()))

    def step(self, measured: Floats) -> Floats:
        if self.task.done.all():
            self.phase = min(self._tasks)
            self.task = self._tasks.pop(self.phase)
            self.began[self.phase] = self.tick + 1
        self.tick += 1
        self.tracker.observe(measured)
        commands = within_wheel_limit(self.task.command(self.tracker), self.program.wheel_speed)
        if self.phase == PROBE:
            # Until the lag is known, nothing is expected of the robots.
            if self.task.done.all():
                self._learn_lag()
        else:
            self.guard.check(self.tick, self.tracker, commands, self.task.off_plan)
            self.tracker.lag.send(commands)
            self._keep_deadline()
        return commands

    def _learn_lag(self) -> None:
        turns = wrap(np.diff(self._probe.headings, axis=0))
        self.tracker.lag = self._fit(turns)
        still = np.ptp(turns.cumsum(axis=0), axis=0) < LEAST_PROBE_SWING
        for run in np.flatnonzero(still.any(axis=0)).tolist():
            self.guard.stop(run, 0, "not moving as commanded", tuple(np.flatnonzero(still[:, run]).tolist()))

    def _keep_deadline(self) -> None:
        leg = {APPROACH: self.program.approach, MISSION: self.program.mission}.get(self.phase)
        if leg and self.tick + 1 - self.began[self.phase] >= leg.most_ticks:
            for run in np.flatnonzero(~self.task.done).tolist():
                worst = int(self.task.off_plan[:, run].argmax())
                self.guard.stop(run, self.tick, "too slow to finish in time", (worst,))
            self.task.done[:] = True
