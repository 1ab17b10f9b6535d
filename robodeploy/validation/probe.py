"""Instruments the simulator's class, in the child process: headless, unhurried, seeded and recorded."""

from __future__ import annotations

import contextlib
import inspect
import random
import time
from collections.abc import Callable, Iterator
from typing import Any, NoReturn

import matplotlib.pyplot as plt
import numpy as np

from ..submit.robot import ARENA_X, ARENA_Y, TIME_STEP, Floats
from ..upload.form import DURATION_LIMITS
from .clock import Clock
from .recording import Experiment, Job, Recording

DRIVE_IN_LIMIT = 300
# Options of 2.1.0 that change nothing in a headless run without a drive-in.
IDLE_OPTIONS = (
    "skip_initialization",
    "show_arena_boundaries",
    "show_robot_patches",
    "show_distance_endpoints",
    "show_distance_rays",
    "show_obstacles",
)
RENAMED = {"debug": "call_at_scripts_end", "_fig": "figure", "_axes_handle": "axes"}


class Probe:
    def __init__(self, job: Job, clock: Clock, stop: Callable[[str], NoReturn]) -> None:
        self.recording = Recording()
        self.last_step = clock.real()
        self._job, self._clock, self._stop = job, clock, stop
        self._worked = time.process_time()
        self._watched: dict[int, tuple[Any, Experiment]] = {}
        self._asked: dict[int, Floats] = {}

    def attach(self, simulator: Any) -> None:
        """Changes the class in place, so that every way of importing or subclassing it is covered."""
        ending = "debug" if self._job.current else "call_at_scripts_end"
        hooks: dict[str, Callable[..., Any]] = {
            "__init__": self._construct,
            "set_velocities": self._command,
            "step": self._step,
            ending: self._end,
        }
        for name, hook in hooks.items():
            setattr(simulator, name, around(getattr(simulator, name), hook))
        if self._job.stand_ins:
            simulator.__getattr__ = lambda robotarium, name: self._stand_in(robotarium, name)

    def _construct(self, original: Any, robotarium: Any, *arguments: Any, **options: Any) -> None:
        if self._job.stand_ins:
            self.recording.borrowed.update(name for name in IDLE_OPTIONS if name in options)
            options = {name: value for name, value in options.items() if name not in IDLE_OPTIONS}
        if self._job.current:
            options["skip_initialization"] = False  # the Robotarium's own check never skips the drive-in
        else:
            named = list(inspect.signature(original).parameters)[1:]
            options, arguments = dict(zip(named, arguments, strict=False), **options), arguments[len(named) :]
        wants_figure = options.get("show_figure", not self._job.current)
        for name in ("show_figure", "sim_in_real_time"):
            if isinstance(options.get(name, True), bool):  # any other value is the simulator's to refuse
                options[name] = False
        initial = options.get("initial_conditions")
        given = isinstance(initial, np.ndarray) and initial.ndim == 2 and initial.size > 0
        experiment = Experiment(np.array(initial, dtype=float).T if given else None)

        self._watched[id(robotarium)] = robotarium, experiment
        with seeded(self._job.seed):
            original(robotarium, *arguments, **options)
        experiment.poses.append(self._poses(robotarium))
        self._asked.pop(id(robotarium), None)
        self.recording.experiments.append(experiment)
        if wants_figure:
            self._add_figure(robotarium)
        self._worked = time.process_time()

    def _add_figure(self, robotarium: Any) -> None:
        """A figure to draw on, which is never rendered."""
        if self._job.current:
            robotarium._initialize_visualization()
        else:
            robotarium.figure, robotarium.axes = plt.subplots()
            robotarium.axes.set(xlim=(-ARENA_X, ARENA_X), ylim=(-ARENA_Y, ARENA_Y))
        robotarium.show_figure = True

    def _command(self, original: Any, robotarium: Any, ids: Any, velocities: Any) -> None:
        sent = np.array(velocities, dtype=float)  # the 2020 simulator clips its argument in place
        original(robotarium, ids, velocities)
        asked = self._asked.setdefault(id(robotarium), np.zeros((2, robotarium.number_of_robots)))
        try:
            asked[:, ids] = sent
        except (IndexError, ValueError) as error:  # the older simulators ignore the ids
            raise ValueError(f"set_velocities needs a column for each id, counted from 0: {error}") from None

    def _step(self, original: Any, robotarium: Any) -> None:
        worked = time.process_time() - self._worked
        experiment = self._watched[id(robotarium)][1]
        shown, robotarium.show_figure = robotarium.show_figure, False
        try:
            original(robotarium)
        finally:
            robotarium.show_figure = shown
        pause = self._clock.step()
        self.last_step = self._clock.real()
        asked = self._asked.pop(id(robotarium), np.zeros((2, robotarium.number_of_robots)))
        if not experiment.poses:
            experiment.drive_in_steps += 1
            if experiment.drive_in_steps * TIME_STEP > DRIVE_IN_LIMIT:
                experiment.stranded = self._poses(robotarium)
                self.recording.experiments.append(experiment)
                self._stop(f"The drive-in had not reached the initial poses after {DRIVE_IN_LIMIT} s")
            return
        experiment.poses.append(self._poses(robotarium))
        experiment.commands.append(asked.T)
        experiment.work.append(worked)
        experiment.seconds += max(TIME_STEP, pause)
        experiment.counts = own_counts(robotarium._errors)
        if len(experiment.commands) * TIME_STEP > DURATION_LIMITS[1]:
            self._stop(
                f"The script never ends, or not in time: it was still stepping after {DURATION_LIMITS[1]} "
                "simulated seconds, the Robotarium's time limit"
            )
        self._worked = time.process_time()

    def _end(self, original: Any, robotarium: Any) -> None:
        self._watched[id(robotarium)][1].ended_by = original.__name__
        original(robotarium)

    def _poses(self, robotarium: Any) -> Floats:
        return np.array(robotarium._poses if self._job.current else robotarium.poses, dtype=float).T

    def _stand_in(self, robotarium: Any, name: str) -> Any:
        if name == "BOUNDARIES":
            value = np.array([-ARENA_X, ARENA_X, -ARENA_Y, ARENA_Y])
        elif name in RENAMED:
            value = getattr(robotarium, RENAMED[name])
        elif name.isupper() and name.lower() in vars(robotarium):
            value = vars(robotarium)[name.lower()]
        else:
            raise AttributeError(f"'Robotarium' object has no attribute {name!r}")
        self.recording.borrowed.add(name)
        return value


def around(original: Callable[..., Any], hook: Callable[..., Any]) -> Callable[..., Any]:
    return lambda robotarium, *arguments, **options: hook(original, robotarium, *arguments, **options)


def own_counts(errors: dict[str, Any]) -> dict[str, int]:
    """The 2025 simulator counts for each robot, and the older ones keep their messages in the same dict."""
    return {
        name: max(count.values()) if isinstance(count, dict) else count
        for name, count in errors.items()
        if not isinstance(count, str)
    }


@contextlib.contextmanager
def seeded(seed: int) -> Iterator[None]:
    """Draws the chargers from this seed, whatever the script does with the generators before or after."""
    states = random.getstate(), np.random.get_state()
    random.seed(seed)
    np.random.seed(seed)
    try:
        yield
    finally:
        random.setstate(states[0])
        np.random.set_state(states[1])
