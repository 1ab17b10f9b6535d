"""The control loop, on anything that has the Robotarium's three calls."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from typing import Any

import numpy as np

from .guard import SafetyStop, absence
from .pilot import Pilot
from .program import REST_TICKS, Program
from .projection import Projection
from .record import MISSION, PHASES, PROBE, REST, Recorder
from .robot import TIME_STEP, Floats, some


def spoken(text: str) -> str:
    """One line of plain ASCII, whatever a controller's error says."""
    return "robodeploy: " + " ".join(text.splitlines()).encode("ascii", "backslashreplace").decode()


class Experiment:
    def __init__(
        self,
        program: Program,
        write: Callable[[str], None],
        now: Callable[[], float],
        pilot: Pilot | None = None,
        recorder: Recorder | None = None,
    ) -> None:
        """A trial of a study brings its own pilot and recorder."""
        self._projection = Projection()
        self._in_study = recorder is not None
        self._start_error: float | None = None
        self._now = now
        self._launched = now()
        self._write = write
        self.pilot = pilot or Pilot(program)
        self._ids = np.arange(program.robots)
        self._began = 0.0
        self._pause: dict[str, Any] | None = None
        if not recorder:
            self.say(
                f"mission {program.name[:200]!a}, {program.policy} loop, plan {program.mission.fingerprint}"
            )
        self.recorder = recorder or Recorder(program, write)
        self.lines = self.recorder.lines

    def say(self, text: str) -> None:
        self._write(spoken(text))

    def conduct(self, connect: Callable[[], Any], projection: Projection | None = None) -> None:
        """Records how the run ends, however that is, and lets any exception go on to the caller."""
        testbed, self._projection = None, projection or self._projection
        try:
            testbed = connect()
            self._projection.set(self.pilot.program)
            stop = self._drive(testbed)
            reason = self.pilot.explain(stop) if stop else ""
            if stop:
                self._halt(testbed, reason)
            control = self.pilot.control
            success = control.judge(0) if control and not stop else None
        except BaseException as error:
            interrupted = isinstance(error, (KeyboardInterrupt, SystemExit))
            self._end("interrupted" if interrupted else "error", ascii(error), ())
            if testbed is not None:
                self._abandon(testbed)
            raise
        if control and control.errors:
            self._end("error", str(control.errors[0]), ())
        else:
            self._end("safety stop" if stop else "completed", reason, stop.robots if stop else (), success)

    def _drive(self, testbed: Any) -> SafetyStop | None:
        pilot = self.pilot
        self._began = self._now()
        pilot.budget(self._began - self._launched)
        while not pilot.through(REST):
            poses = self._read(testbed)
            commands = pilot.step(poses[..., None], np.array([self._now()]))[..., 0]
            stop = pilot.guard.stops.get(0)
            if pilot.tick == pilot.began.get(MISSION):
                offsets = pilot.tracker.poses[:2] - pilot.starts[:2]
                self._start_error = round(float(np.hypot(*offsets).max()), 5)
            control = pilot.control if pilot.phase == MISSION else None
            if control and control.called[0]:
                self.recorder.log(control.t[0], control.laws[0].values)
            asked = control.asked[..., 0] if control else None
            self._send(testbed, pilot.phase, poses, 0 * commands if stop else commands, asked)
            if stop:
                return stop
            self._log_pause()
            if pilot.phase == MISSION:
                self._projection.show(pilot.task.clock[0], pilot.tracker.poses[..., 0])
            if pilot.through(PROBE) and pilot.phase == PROBE:
                lags = " ".join(f"{TIME_STEP * ticks:.2f}" for ticks in pilot.tracker.lag.ticks[:, 0])
                self.say(f"lag of each robot, in seconds: {lags}")
            if pilot.tick == pilot.began[pilot.phase]:
                self.say(f"{PHASES[pilot.phase]} begins at tick {pilot.tick}")
        return None

    def _log_pause(self) -> None:
        pilot = self.pilot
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
            ticks = self.pilot.tick - pause["tick"] if resumed else None
            length = "to the end" if ticks is None else f"of {TIME_STEP * ticks:.1f} s"
            text = f"{length}: {self.pilot.explain(SafetyStop(**pause))}"
            self.recorder.note(f"Pause {text}.", pause={**pause, "ticks": ticks})
            self.say(f"pause {text}")

    def _halt(self, testbed: Any, reason: str) -> None:
        self._end_pause(resumed=False)
        self.recorder.note(f"Safety stop: {reason}")
        self.say(f"halting every robot: {reason}")
        for _ in range(REST_TICKS):
            poses = self._read(testbed)
            self.pilot.stand(poses[..., None], np.array([self._now()]))
            self._send(testbed, REST, poses, np.zeros((2, len(self._ids))))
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

    def _send(
        self, testbed: Any, phase: int, poses: Floats, commands: Floats, asked: Floats | None = None
    ) -> None:
        testbed.set_velocities(self._ids, commands.copy())
        self.recorder.tick(self._now() - self._began, phase, self.pilot.task.clock[0], poses, commands, asked)
        testbed.step()

    def _end(self, outcome: str, reason: str, robots: tuple[int, ...], success: bool | None = None) -> None:
        self._end_pause(resumed=False)
        facts: dict[str, Any] = {"start_error": self._start_error} if self._in_study else {}
        if self.pilot.control:
            facts.update(success=success, filter=self.pilot.control.filtering(0))
        self.recorder.end(outcome, reason, robots, **facts)
        self.say(f"{outcome}: {reason}" if reason else outcome)
