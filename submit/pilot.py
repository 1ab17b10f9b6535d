"""The whole controller: poses in, commands out, through every phase of a run."""

from __future__ import annotations

from collections.abc import Callable
from typing import Protocol

import numpy as np

from .align import Align, settling_poses
from .brakes import brake
from .control import Control
from .deadband import DeadBand
from .follow import Follow
from .guard import Guard, SafetyStop
from .pauses import Pauses
from .probe import Creep, Probe, Rest
from .program import REST_TICKS, Program
from .record import ALIGN, APPROACH, MISSION, PHASES, PROBE, REST, SETTLE, STAGE
from .replay import Replay
from .robot import TIME_STEP, Flags, Floats, every, some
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

    def __init__(
        self,
        program: Program,
        runs: int = 1,
        *,
        earlier: Pilot | None = None,
        transit: Phase | None = None,
        starts: Floats | None = None,
        control: Callable[[], Control] | None = None,
    ) -> None:
        """In a study, it takes what the `earlier` one has learnt of the robots, and begins with `transit`.

        `starts` (N, M, 3) gives each run its own. `control` makes the mission phase of a user's controller.
        """
        self.program = program
        self.guard = Guard(program, runs)
        self.tick = -1
        self.began: dict[int, int] = {}
        """The first tick of each phase so far."""
        self.limits = limits = program.limits
        self.pauses = Pauses(limits, runs)
        self.expired: Flags = np.zeros(runs, bool)
        """Whether any phase has ended by its time limit."""
        self.control: Control | None = None
        """From when its phase begins."""
        self._runs, self._transit, self._make_control = runs, transit, control
        self._dead_band = DeadBand(limits, runs)
        self._probe = Probe(limits, runs)
        self.budget(program.drive_in)
        starts = program.mission.states[:, 0] if starts is None else starts
        self.starts = np.broadcast_to(starts, (runs, program.robots, 3)).T
        staging = program.staging if program.approach else starts
        self.staging = np.broadcast_to(staging, (runs, program.robots, 3)).T
        """Both are (3, M, N)."""
        self._tasks: list[tuple[int, Phase | None]] = []
        if earlier and earlier.tracker.calibrated:
            self.tracker: Tracker = earlier.tracker
        else:
            self.tracker = Tracker(self.staging)
            self._tasks += [(PROBE, self._probe), (PROBE, Creep(program.robots, runs))]
        if transit:
            self._tasks.append((STAGE, transit))
        if program.approach:
            self._tasks.append((STAGE, Align(program.staging, limits, runs, 0.015, 1)))
            self._tasks.append((APPROACH, Follow(program.approach, limits, runs)))
        self._tasks.append((ALIGN, Align(starts, limits, runs, 0.003, 2)))
        self.choose(program.policy)
        self._begin_phase()

    def choose(self, policy: str) -> None:
        """Sets how the mission is driven. Everything before it is the same in every policy."""
        program, runs = self.program, self._runs
        self._open = policy in ("open", "paper")
        self._tasks = [(phase, task) for phase, task in self._tasks if phase < MISSION]
        if policy == "closed":
            waits = Waits(program.visits, program.robots, runs) if program.visits else None
            self._tasks.append(
                (MISSION, Follow(program.mission, self.limits, runs, waits, on_paths=program.has_paths))
            )
            sideways = np.clip(0.4 * program.tolerance, 0.001, 0.008)
            self._tasks.append((SETTLE, Align(settling_poses(program), self.limits, runs, sideways, 2)))
        else:
            replay = Replay(program.mission, runs, feedback=policy == "paper") if self._open else None
            self._tasks.append((MISSION, replay))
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
        if self.task is self._transit:
            for run in np.flatnonzero(self.task.expired & ~self.guard.stopped).tolist():
                worst = int(self.task.off_plan[:, run].argmax())
                self.guard.stop(run, self.tick, "unable to get to the start", (worst,))
        if self.task is self._probe:
            # Until the lag is known, nothing is expected of the robots.
            commands = self.limits.apply(commands)
            if every(self.task.done):
                self._learn_lag()
        else:
            commands = self._guarded(commands, busy)
            self.tracker.lag.send(commands)
        self._keep_deadline(busy)
        return commands

    def stand(self, measured: Floats, seconds: Floats) -> None:
        """In place of `step`, while the caller sends zeros."""
        self.tracker.observe(measured, seconds)
        self.tracker.lag.send(0 * self.tracker.lag.sent)

    def explain(self, stop: SafetyStop) -> str:
        *others, last = stop.robots
        who = f"robots {', '.join(map(str, others))} and {last} were" if others else f"robot {last} was"
        phase = max(phase for phase, tick in self.began.items() if tick <= max(stop.tick, 0))
        seconds = TIME_STEP * (stop.tick - self.began[phase])
        return f"{who} {stop.cause} at {seconds:.2f} s of the {PHASES[phase]} phase (tick {stop.tick})"

    def _begin_phase(self) -> None:
        self.phase, task = self._tasks.pop(0)
        self.began.setdefault(self.phase, self.tick + 1)
        if task is None:
            assert self._make_control
            task = self.control = self._make_control()
        self.task: Phase = task
        if prepare := getattr(task, "prepare", None):
            steps = self.program.steps if self.phase == APPROACH else self.program.mission.steps
            deadlines = [] if self.phase == APPROACH else self.program.deadlines
            prepare(self.tracker.lag, slowing_ticks(float(np.median(self.ticks_left)), steps), deadlines)

    def _guarded(self, commands: Floats, busy: Flags) -> Floats:
        """What is sent for a phase's commands. Open loop has only the safety stop; all else can pause."""
        tracker = self.tracker
        if self._open and self.phase >= MISSION:
            commands = self.limits.apply(commands)
            self.guard.check(self.tick, tracker, commands, self.task.off_plan)
            return commands
        if self.phase in (PROBE, REST):
            return self.limits.apply(commands)
        away = (self.task.away | tracker.absent) & busy
        self.pauses.watch(self.tick, away, tracker, self.guard)
        self.task.done |= self.guard.stopped
        driving = busy & ~self.guard.stopped
        if self.task is self._transit:  # which has a filter of its own
            return commands * driving
        commands = self.pauses.call(commands, tracker) * driving
        steered = self.limits.apply(tracker.steering.asking(commands))
        if self.control:
            commands = np.where(self.control.driven, commands, self._dead_band.modulate(steered, tracker))
            return self.control.secure(self.tick, self.limits.apply(commands), tracker, self.guard)
        # While a team stops or gets going again, the pace does not allow for a command that is held.
        unpaced = np.logical_or.reduce(away | tracker.suspect) | isinstance(self.task, Align)
        braked = brake(steered, unpaced, tracker, self.guard)
        return self._dead_band.modulate(braked, tracker)

    def _learn_lag(self) -> None:
        still = self._probe.still
        self.tracker.calibrate(self._probe.lag)
        self.tracker.calibrated = not some(still)
        for run in np.flatnonzero(still.any(axis=0)).tolist():
            self.guard.stop(run, 0, "not moving as commanded", tuple(np.flatnonzero(still[:, run]).tolist()))

    def _keep_deadline(self, busy: Flags) -> None:
        """A run whose time is up is stopped, unless it has only the settling left."""
        self.ticks_left -= busy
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
