"""In the child process: puts imperfect robots in the place of the simulator's own."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..comparison.faults import HOLD_SECONDS
from ..comparison.plant import Plant
from ..submit.robot import HALF_AXLE, TIME_STEP, WHEEL_LIMIT, WHEEL_RADIUS, Floats
from .observer import Observer, around
from .recording import SimulatorRun

LONGEST_COAST = 5.0  # seconds of a script's pause that are simulated: by then every robot stands


class DisturbedObserver(Observer):
    """The simulator still takes each step, for its sensors and its checks on the order of calls.

    The record has a pose and a command for each time step, and so several for a slow pass of the loop.
    """

    def attach(self, simulator: Any) -> None:
        super().attach(simulator)
        self._plants: dict[int, Plant] = {}
        simulator.get_poses = around(simulator.get_poses, self._measure)

    def _count(self, original: Any, robotarium: Any, *arguments: Any) -> Any:
        """Only the recording is judged."""
        return {}

    def _place(self, construct: Any, robotarium: Any, arguments: Any, options: dict[str, Any]) -> None:
        """The plant's hand-over error stands for the drive-in."""
        assert self._job.disturbances
        if self._job.current:
            options["skip_initialization"] = True
        construct(robotarium, *arguments, **options)
        plant = Plant(self._poses(robotarium).T.astype(float), self._job.disturbances, 1, self._job.seed)
        self._plants[id(robotarium)] = plant
        self._follow(robotarium, plant)

    def _measure(self, original: Any, robotarium: Any) -> Floats:
        original(robotarium)
        return self._plants[id(robotarium)].measure()[..., 0].copy()

    def _move(self, robotarium: Any, experiment: SimulatorRun, worked: float) -> float:
        """The robots keep their last command while the script sleeps or computes, then get the new one."""
        plant = self._plants[id(robotarium)]
        began = float(plant.seconds[0])
        held = clipped(self._velocities(robotarium))
        last = self._sent if experiment.commands else 0 * held
        late = int(min(worked, LONGEST_COAST) / TIME_STEP - 0.5) if experiment.commands else 0
        coasting = [last * (tick * TIME_STEP < HOLD_SECONDS) for tick in range(1, late + 1)]
        experiment.commands += [command.T for command in coasting]
        for command in [*coasting, held]:
            plant.step(command[..., None])
            experiment.poses.append(plant.poses[..., 0].T.copy())
        self._sent: Floats = held
        self._follow(robotarium, plant)
        return float(plant.seconds[0]) - began

    def _follow(self, robotarium: Any, plant: Plant) -> None:
        setattr(robotarium, "_poses" if self._job.current else "poses", plant.poses[..., 0].copy())

    def _draw(self, robotarium: Any) -> None:
        """Validation has seen to the figure."""


def clipped(commands: Floats) -> Floats:
    """Each wheel is held to its limit on its own, as on the testbed. `commands` is (2, M)."""
    most, rim = WHEEL_LIMIT * WHEEL_RADIUS, HALF_AXLE * commands[1]
    left, right = np.clip([commands[0] - rim, commands[0] + rim], -most, most)
    return np.array([(left + right) / 2, (right - left) / (2 * HALF_AXLE)])
