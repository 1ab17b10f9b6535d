"""Instruments the simulator's class, in the child process: headless, unhurried, seeded and recorded."""

from __future__ import annotations

import contextlib
import inspect
import random
from collections.abc import Callable, Iterator
from typing import Any, NoReturn

import matplotlib.pyplot as plt
import numpy as np

from ..submit.robot import ARENA_X, ARENA_Y, TIME_STEP, Floats
from . import older
from .clock import ScriptClock
from .counts import is_clear, own_counts
from .recording import Job, Recording, SimulatorRun

STEPS_PER_FRAME = 600  # a frame costs as much as a hundred steps


class Observer:
    def __init__(self, job: Job, clock: ScriptClock, stop: Callable[[str], NoReturn]) -> None:
        self.recording = Recording()
        self.last_step = clock.real()
        self.progress = ""
        self._job, self._clock, self._stop = job, clock, stop
        self._stepped = self._worked = 0.0  # the clock's two readings when the script last got its turn
        self._driving_in = 0.0  # seconds of the clock that went on drive-ins
        self._watched: dict[int, tuple[Any, SimulatorRun]] = {}
        self._asked: dict[int, Floats] = {}

    def attach(self, simulator: Any) -> None:
        """Changes the class in place, so that every way of importing or subclassing it is covered."""
        ending = "debug" if self._job.current else "call_at_scripts_end"
        hooks: dict[str, Callable[..., Any]] = {
            "__init__": self._construct,
            "set_velocities": self._command,
            "step": self._step,
            "_validate": self._count,
            ending: self._end,
        }
        for name, hook in hooks.items():
            setattr(simulator, name, around(getattr(simulator, name), hook))
        older.adapt(simulator, self._job, self.recording)

    @property
    def seconds(self) -> float:
        return self._clock.read() - self._driving_in

    def draw_last_frames(self) -> None:
        for robotarium, _ in self._watched.values():
            self._draw(robotarium)

    def _construct(self, original: Any, robotarium: Any, *arguments: Any, **options: Any) -> None:
        began = self._clock.read()
        self.recording.keywords.update(options)
        self.recording.positional |= bool(arguments)
        if self._job.stand_ins:
            options = older.without_idle_options(options, self.recording)
        if not self._job.current:
            named = list(inspect.signature(original).parameters)[1:]
            options, arguments = dict(zip(named, arguments, strict=False), **options), arguments[len(named) :]
        wants_figure = options.get("show_figure", not self._job.current)
        for name in ("show_figure", "sim_in_real_time"):
            if isinstance(options.get(name, True), bool):  # any other value is the simulator's to refuse
                options[name] = False
        initial = options.get("initial_conditions")
        given = isinstance(initial, np.ndarray) and initial.ndim == 2 and initial.size > 0
        experiment = SimulatorRun(np.array(initial, dtype=float).T if given else None)

        self._watched[id(robotarium)] = robotarium, experiment
        with seeded(self._job.seed):
            self._place(original, robotarium, arguments, options)
        experiment.poses.append(self._poses(robotarium).T.astype(float))
        self._asked.pop(id(robotarium), None)
        self.recording.experiments.append(experiment)
        if wants_figure:
            self._add_figure(robotarium)
        self._driving_in += experiment.drive_in_steps * TIME_STEP
        self._resume(began + experiment.drive_in_steps * TIME_STEP)

    def _place(self, construct: Any, robotarium: Any, arguments: Any, options: dict[str, Any]) -> None:
        """Brings the robots to their initial poses."""
        if self._job.current:
            options["skip_initialization"] = False  # the Robotarium's own check never skips the drive-in
        construct(robotarium, *arguments, **options)

    def _add_figure(self, robotarium: Any) -> None:
        if self._job.current:
            robotarium._initialize_visualization()
        else:
            robotarium.figure, robotarium.axes = plt.subplots()
            robotarium.axes.set(xlim=(-ARENA_X, ARENA_X), ylim=(-ARENA_Y, ARENA_Y))
            robotarium.axes.set_axis_off()  # as in the simulator's own figure
            plt.ion()
        robotarium.show_figure = True

    def _draw(self, robotarium: Any) -> None:
        """Many mistakes in a figure show only when it is rendered."""
        figure = getattr(robotarium, "_fig" if self._job.current else "figure", None)
        if not figure or self.recording.undrawable:
            return
        try:
            if self._job.current:
                robotarium._draw_robots()
            figure.canvas.draw()
        except Exception as error:
            self.recording.undrawable = " ".join(f"{type(error).__name__}: {error}".split())[:500]

    def _command(self, original: Any, robotarium: Any, ids: Any, velocities: Any) -> None:
        sent = np.array(velocities, dtype=float)  # the 2020 simulator clips its argument in place
        original(robotarium, ids, velocities)
        asked = self._asked.setdefault(id(robotarium), np.zeros((2, robotarium.number_of_robots)))
        try:
            asked[:, ids] = sent
        except (IndexError, ValueError) as error:  # the older simulators ignore the ids
            raise ValueError(f"set_velocities needs a column for each id, counted from 0: {error}") from None

    def _step(self, original: Any, robotarium: Any) -> None:
        called, worked = self._clock.read(), self._clock.busy() - self._worked
        experiment = self._watched[id(robotarium)][1]
        shown, robotarium.show_figure = robotarium.show_figure, False
        try:
            original(robotarium)
        finally:
            robotarium.show_figure = shown
        self.last_step = self._clock.real()
        asked = self._asked.pop(id(robotarium), np.zeros((2, robotarium.number_of_robots)))
        if not experiment.poses:
            return self._drive_in(robotarium, experiment)
        if len(experiment.commands) % STEPS_PER_FRAME == 0:
            self._draw(robotarium)
        period = self._move(robotarium, experiment, worked)
        experiment.commands.append(asked.T)
        experiment.work.append(worked)
        experiment.counts = own_counts(robotarium._errors)
        seconds = len(experiment.commands) * TIME_STEP
        self.progress = f"{seconds:.0f} s simulated"
        if seconds > self._job.longest:
            self._stop(
                f"The script never ends, or not in time: it was still stepping after {self._job.longest:g} "
                "simulated seconds, the Robotarium's time limit"
            )
        self._resume(max(called, self._stepped + period))

    def _count(self, original: Any, robotarium: Any, *arguments: Any) -> Any:
        """The simulators go through the pairs one by one, which is most of a step's cost."""
        if self._job.known and is_clear(self._poses(robotarium), self._velocities(robotarium)):
            return robotarium._errors
        return original(robotarium, *arguments)

    def _move(self, robotarium: Any, experiment: SimulatorRun, worked: float) -> float:
        """Records where the step left the robots, and returns how long it took them."""
        experiment.poses.append(self._poses(robotarium).T.astype(float))
        return TIME_STEP

    def _drive_in(self, robotarium: Any, experiment: SimulatorRun) -> None:
        experiment.drive_in_steps += 1
        seconds = experiment.drive_in_steps * TIME_STEP
        self.progress = f"{seconds:.0f} s of the drive-in simulated"
        if seconds > self._job.longest_drive_in:
            experiment.stranded = self._poses(robotarium).T.astype(float)
            self.recording.experiments.append(experiment)
            self._stop(
                f"The drive-in had not reached the initial poses after {self._job.longest_drive_in:g} s"
            )

    def _resume(self, seconds: float) -> None:
        """Hands back to the script at that time, however long the simulator took."""
        self._clock.set(seconds)
        self._stepped, self._worked = seconds, self._clock.busy()

    def _end(self, original: Any, robotarium: Any) -> None:
        self._watched[id(robotarium)][1].ended_by = original.__name__
        original(robotarium)

    def _poses(self, robotarium: Any) -> Floats:
        """The simulator's own array, (3, M)."""
        return np.asarray(robotarium._poses if self._job.current else robotarium.poses)

    def _velocities(self, robotarium: Any) -> Floats:
        return np.asarray(robotarium._velocities if self._job.current else robotarium.velocities)


def around(original: Callable[..., Any], hook: Callable[..., Any]) -> Callable[..., Any]:
    return lambda robotarium, *arguments, **options: hook(original, robotarium, *arguments, **options)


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
