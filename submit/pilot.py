"""The whole controller: poses in, commands out, through every phase of a run."""

from __future__ import annotations

from typing import Protocol

import numpy as np

from .align import Align, settling_poses
from .brakes import brake
from .deadband import DeadBand
from .follow import Follow, Replay
from .guard import Guard
from .pauses import Pauses
from .probe import Creep, Probe, Rest
from .program import REST_TICKS, Program
from .record import ALIGN, APPROACH, MISSION, PROBE, REST, SETTLE, STAGE
from .robot import Flags, Floats, every, some
from .tracker import Tracker
from .waits import Waits

# Slowing down where room is short may take this share of the spare time. The rest is for pauses.
SLOWING_SHARE = 0.7
ALIGNING_TICKS = 450


def slowing_ticks(ticks_left: float, steps: int) -> float:
    return SLOWING_SHARE * (ticks_left - steps - ALIGNING_TICKS)


class Phase(Protocol):
    done: Flags
    clock: Floats
    off_plan: Floats
    expired: Flags
    """Whether it ended by its time limit."""

    @property
    def away(self) -> Flags:
        """The strays that the team waits for."""

    def command(self, tracker: Tracker) -> Floats: ...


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
        self.limits = limits = program.limits
        self.pauses = Pauses(limits, runs)
        self._runs = runs
        self.budget(program.drive_in)
        self._probe = Probe(limits, runs)
        self.task: Phase = self._probe
        self._dead_band = DeadBand(limits, runs)
        self.expired: Flags = np.zeros(runs, bool)
        """Whether any phase has ended by its time limit."""
        self._tasks: list[tuple[int, Phase]] = [(PROBE, Creep(program.robots, runs))]
        if program.approach:
            self._tasks.append((STAGE, Align(program.staging, limits, runs, 0.015, 1)))
            self._tasks.append((APPROACH, Follow(program.approach, limits, runs)))
        self._tasks.append((ALIGN, Align(program.mission.states[:, 0], limits, runs, 0.003, 2)))
        self.choose(program.policy)

    def choose(self, policy: str) -> None:
        """Sets how the mission is driven. Everything before it is the same in every policy."""
        program, runs = self.program, self._runs
        self._closed = policy == "closed"
        self._tasks = [(phase, task) for phase, task in self._tasks if phase < MISSION]
        if self._closed:
            waits = Waits(program.visits, program.robots, runs) if program.visits else None
            self._tasks.append((MISSION, Follow(program.mission, self.limits, runs, waits)))
            sideways = np.clip(0.4 * program.tolerance, 0.001, 0.008)
            self._tasks.append((SETTLE, Align(settling_poses(program), self.limits, runs, sideways, 2)))
        else:
            self._tasks.append((MISSION, Replay(program.mission, runs, feedback=policy == "paper")))
        self._tasks.append((REST, Rest(program.robots, runs)))

    def budget(self, drive_in: float) -> None:
        """Gives each run the ticks that the form leaves after such a drive-in, less those to come to rest."""
        self.ticks_left = np.full(self._runs, self.program.ticks_after(drive_in) - 2 * REST_TICKS)

    def through(self, phase: int) -> bool:
        """Whether that phase has sent its last command."""
        return self.phase > phase or (
            every(self.task.done) and not (self._tasks and self._tasks[0][0] <= phase)
        )

    def step(self, measured: Floats, seconds: Floats) -> Floats:
        """`seconds` is each run's wall clock."""
        if every(self.task.done):
            self._begin_phase()
        self.tick += 1
        self.tracker.observe(measured, seconds)
        busy = ~self.task.done
        commands = self.task.command(self.tracker)
        self.expired |= self.task.expired
        if self.task is self._probe:
            # Until the lag is known, nothing is expected of the robots.
            commands = self.limits.apply(commands)
            if every(self.task.done):
                self._learn_lag()
        elif self.phase == PROBE or (self._closed and self.phase == REST):
            commands = self.limits.apply(commands)
            self.tracker.lag.send(commands)
        elif self._closed or self.phase < MISSION:
            commands = self._with_care(commands, busy)
            self.tracker.lag.send(commands)
        else:
            commands = self.limits.apply(commands)
            self.guard.check(self.tick, self.tracker, commands, self.task.off_plan)
            self.tracker.lag.send(commands)
        self._keep_deadline(busy)
        return commands

    def _begin_phase(self) -> None:
        self.phase, self.task = self._tasks.pop(0)
        self.began.setdefault(self.phase, self.tick + 1)
        if isinstance(self.task, Follow):
            steps = self.program.steps if self.phase == APPROACH else self.program.mission.steps
            deadlines = [] if self.phase == APPROACH else self.program.deadlines
            spare = slowing_ticks(float(np.median(self.ticks_left)), steps)
            self.task.prepare(self.tracker.lag, spare, deadlines)

    def _with_care(self, commands: Floats, busy: Flags) -> Floats:
        """The closed loop waits for a robot in trouble, and brakes where open loop would have to give up."""
        away = (self.task.away | self.tracker.absent) & busy
        self.pauses.watch(self.tick, away, self.tracker, self.guard)
        self.task.done |= self.guard.stopped
        commands = self.pauses.call(commands, self.tracker)
        if not every(driving := busy & ~self.guard.stopped):
            commands = commands * driving
        commands = self.limits.apply(self.tracker.steering.asking(commands))
        commands = brake(commands, away | isinstance(self.task, Align), self.tracker, self.guard)
        return self._dead_band.modulate(commands, self.tracker)

    def _learn_lag(self) -> None:
        self.tracker.calibrate(self._probe.lag)
        still = self._probe.still
        for run in np.flatnonzero(still.any(axis=0)).tolist():
            self.guard.stop(run, 0, "not moving as commanded", tuple(np.flatnonzero(still[:, run]).tolist()))

    def _keep_deadline(self, busy: Flags) -> None:
        """A run whose time is up is stopped, unless it has only the settling left."""
        self.ticks_left -= busy * self.tracker.clock.elapsed
        late = (self.ticks_left <= 0) & ~self.task.done
        if not some(late):
            return
        if self.phase == SETTLE:
            self.task.done |= late
            self.expired |= late
        elif self.phase < SETTLE:
            for run in np.flatnonzero(late & ~self.guard.stopped).tolist():
                worst = int(self.task.off_plan[:, run].argmax())
                self.guard.stop(run, self.tick, "too slow to finish in time", (worst,))
