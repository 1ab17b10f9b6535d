"""Keeps the true poses of every trial, to read afterwards which tasks each did. M robots, N trials."""

from __future__ import annotations

import numpy as np

from ..errors import InputError
from ..mission import Mission
from ..mission.progress import read_tasks
from ..submit.robot import TIME_STEP, Flags, Floats

STRIDE = 3  # ticks from one kept pose to the next
GRAIN = 1e-4  # metres and radians, which fit in 16 bits
MOST_BYTES = 600_000_000
USUAL_SLOWING = 1.5


def check_room(mission: Mission, trials: int) -> None:
    most = int(MOST_BYTES / (6 * len(mission.robots) * USUAL_SLOWING * mission.steps / STRIDE))
    if mission.has_tasks and trials > most:
        raise InputError(
            f"trials is {trials}, but the poses of only {most} runs of this mission can be kept to read "
            "their tasks from. Use fewer, and more seeds."
        )


class Tape:
    def __init__(self, mission: Mission) -> None:
        self._mission = mission
        self._ticks = 0
        self._poses: list[np.ndarray] = []
        self._seconds: list[Floats] = []

    def add(self, seconds: Floats, poses: Floats) -> None:
        """A trial's `seconds` stand while it waits for the others."""
        if self._ticks % STRIDE == 0:
            self._poses.append(np.rint(np.clip(poses / GRAIN, -32_000, 32_000)).astype(np.int16))
            self._seconds.append(seconds.copy())
        self._ticks += 1

    def read(self, wanted: Flags) -> tuple[tuple[str, ...], Flags]:
        """For the wanted trials: the first task that each missed, or "", and whether it only came late."""
        seconds = np.array(self._seconds)
        found = [
            self._read(trial, seconds[:, trial]) if wanted[trial] else ("", False)
            for trial in range(len(wanted))
        ]
        return tuple(label for label, _ in found), np.array([late for _, late in found])

    def _read(self, trial: int, seconds: Floats) -> tuple[str, bool]:
        times, kept = np.unique(seconds, return_index=True)
        poses = GRAIN * np.array([self._poses[row][..., trial] for row in kept]).transpose(2, 0, 1)
        if not self._missed(poses, times):
            return "", False
        # Between the poses that are kept, a wait may have begun earlier, and a point been nearer.
        poses[..., 2] = np.unwrap(poses[..., 2])
        fine = np.union1d(times, np.arange(times[0], times[-1], TIME_STEP))
        poses = np.apply_along_axis(lambda series: np.interp(fine, times, series), 1, poses)
        if missed := self._missed(poses, fine, grace=float(fine[-1])):
            return missed, False
        missed = self._missed(poses, fine)
        return missed, bool(missed)

    def _missed(self, poses: Floats, times: Floats, grace: float = 0.0) -> str:
        """A clock that is behind by the slack keeps every `after`, and puts each `before` off."""
        items = read_tasks(self._mission, poses, times=times - grace, time_slack=grace).items
        return next((item.label for item in items if item.kind != "goal" and not item.done), "")
