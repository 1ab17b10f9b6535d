"""The control loop, on anything that has the Robotarium's three calls."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from typing import Any

import numpy as np

from .guard import Stop, absence
from .pilot import Pilot
from .program import REST_TICKS, Program
from .record import MISSION, PHASES, PROBE, REST, Recorder
from .robot import TIME_STEP, Floats, some


class Experiment:
    def __init__(self, program: Program, write: Callable[[str], None], now: Callable[[], float]) -> None:
        self.show: Callable[[float, Floats], None] = lambda step, poses: None
        """Is told the plan's step and the poses, at each tick of the mission."""
        self._now = now
        self._launched = now()
        self._write = write
        self._pilot = Pilot(program)
        self._ids = np.arange(program.robots)
        self._began = 0.0
        self._pause: dict[str, Any] | None = None
        self.say(f"mission {program.name[:200]!a}, {program.policy} loop, plan {program.mission.fingerprint}")
        self.recorder = Recorder(program, write)

    def say(self, text: str) -> None:
        self._write(f"robodeploy: {text}")

    def conduct(self, connect: Callable[[], Any]) -> None:
        """Records how the run ends, however that is, and lets any exception go on to the caller."""
        testbed = None
        try:
            testbed = connect()
            stop = self._drive(testbed)
            reason = self._explain(stop) if stop else ""
            if stop:
                self._halt(testbed, reason)
        except BaseException as error:
            interrupted = isinstance(error, (KeyboardInterrupt, SystemExit))
            self._end("interrupted" if interrupted else "error", ascii(error), ())
            if testbed is not None:
                self._abandon(testbed)
            raise
        self._end("safety stop" if stop else "completed", reason, stop.robots if stop else ())

    def _drive(self, testbed: Any) -> Stop | None:
        pilot = self._pilot
        self._began = self._now()
        pilot.budget(self._began - self._launched)
        while not pilot.through(REST):
            poses = self._read(testbed)
            commands = pilot.step(poses[..., None], np.array([self._now()]))[..., 0]
            stop = pilot.guard.stops.get(0)
            self._send(testbed, pilot.phase, poses, 0 * commands if stop else commands)
            if stop:
                return stop
            self._log_pause()
            if pilot.phase == MISSION:
                self.show(pilot.task.clock[0], pilot.tracker.poses[..., 0])
            if pilot.phase == PROBE and pilot.task.done.all():
                lags = " ".join(f"{TIME_STEP * ticks:.2f}" for ticks in pilot.tracker.lag.ticks[:, 0])
                self.say(f"lag of each robot, in seconds: {lags}")
            if pilot.tick == pilot.began[pilot.phase]:
                self.say(f"{PHASES[pilot.phase]} begins at tick {pilot.tick}")
        return None

    def _log_pause(self) -> None:
        pilot = self._pilot
        if not some(pilot.pauses.away):
            self._end_pause(resumed=True)
            return
        robots = np.flatnonzero(pilot.pauses.away).tolist()
        if self._pause is None:
            self._pause = {"tick": pilot.tick, "robots": robots, "cause": "off the plan"}
            self.say(f"pausing at tick {pilot.tick}, for robot {robots[0]}")
        self._pause["robots"] = sorted({*self._pause["robots"], *robots})
        if pilot.tracker.absent.any():
            self._pause["cause"] = absence(pilot.tracker, pilot.tracker.absent)

    def _end_pause(self, resumed: bool) -> None:
        pause, self._pause = self._pause, None
        if pause is not None:
            ticks = self._pilot.tick - pause["tick"] if resumed else None
            length = "to the end" if ticks is None else f"of {TIME_STEP * ticks:.1f} s"
            text = f"{length}: {self._explain(Stop(**pause))}"
            self.recorder.note(f"Pause {text}.", pause={**pause, "ticks": ticks})
            self.say(f"pause {text}")

    def _halt(self, testbed: Any, reason: str) -> None:
        self._end_pause(resumed=False)
        self.recorder.note(f"Safety stop: {reason}")
        self.say(f"halting every robot: {reason}")
        for _ in range(REST_TICKS):
            self._send(testbed, REST, self._read(testbed), np.zeros((2, len(self._ids))))
            self.recorder.flush()

    def _abandon(self, testbed: Any) -> None:
        """Left alone, robots drive on for half a second. The poses may or may not have been read."""
        with contextlib.suppress(Exception, KeyboardInterrupt):
            testbed.get_poses()
        with contextlib.suppress(Exception, KeyboardInterrupt):
            testbed.set_velocities(self._ids, np.zeros((2, len(self._ids))))
            testbed.step()

    def _read(self, testbed: Any) -> Floats:
        """A copy, since a simulator may hand out its own array. Anything but poses counts as none."""
        poses = np.array(testbed.get_poses(), dtype=float)
        shape = (3, len(self._ids))
        return poses if poses.shape == shape else np.full(shape, np.nan)

    def _send(self, testbed: Any, phase: int, poses: Floats, commands: Floats) -> None:
        testbed.set_velocities(self._ids, commands.copy())
        self.recorder.tick(self._now() - self._began, phase, self._pilot.task.clock[0], poses, commands)
        testbed.step()

    def _explain(self, stop: Stop) -> str:
        *others, last = stop.robots
        who = f"robots {', '.join(map(str, others))} and {last} were" if others else f"robot {last} was"
        phase = max(phase for phase, tick in self._pilot.began.items() if tick <= max(stop.tick, 0))
        seconds = TIME_STEP * (stop.tick - self._pilot.began[phase])
        return f"{who} {stop.cause} at {seconds:.2f} s of the {PHASES[phase]} phase (tick {stop.tick})"

    def _end(self, outcome: str, reason: str, robots: tuple[int, ...]) -> None:
        self._end_pause(resumed=False)
        self.recorder.end(outcome, reason, robots)
        self.say(f"{outcome}: {reason}" if reason else outcome)
