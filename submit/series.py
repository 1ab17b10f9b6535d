"""Runs the trials of a study one after another, on the one Robotarium."""

from __future__ import annotations

import functools
import os
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from .control import Control
from .experiment import Experiment, spoken
from .law import Law
from .pilot import Pilot
from .program import LOOP_MARGIN
from .projection import Projection
from .record import LOG_BYTES, Recorder
from .robot import TIME_STEP
from .runtime import launch, print_now
from .study import Study, Trial
from .transit import Transit

LEAST_STAGING = 15  # seconds that must be left for it, or a trial is not begun
USUAL_STAGING = 40
LONGEST_TRANSIT = 6.0  # metres
UNTHINNED_BYTES = 150_000  # at the log's start, since the robots' estimates need every command


class Series:
    def __init__(
        self, study: Study, write: Callable[[str], None], now: Callable[[], float], folder: str = ""
    ) -> None:
        """`folder` holds the controllers' files."""
        self.lines: list[str] = []
        """The record of all trials."""
        self._study, self._write, self._now, self._folder = study, write, now, folder

    def say(self, text: str) -> None:
        self._write(spoken(text))

    def conduct(self, connect: Callable[[], Any], projection: Projection | None = None) -> None:
        study, launched, connect = self._study, self._now(), functools.cache(connect)
        projection = projection or Projection()
        self.say(f"study {study.name[:200]!a}, upload {study.upload} of {study.uploads}")
        pilot, seconds = None, study.duration

        def connected() -> Any:
            nonlocal seconds
            testbed = connect()
            if pilot is None:
                seconds -= min(self._now() - launched, study.drive_in)
            return testbed

        for trial in study.trials:
            left = seconds - (LOOP_MARGIN * TIME_STEP * int(pilot.tracker.clock.ticks[0]) if pilot else 0)
            if left < LOOP_MARGIN * trial.seconds + LEAST_STAGING:
                self.say(f"no time is left for trial {trial.number} and those after it")
                break
            experiment = self._experiment(trial, left, pilot, projection)
            try:
                experiment.conduct(connected, projection)
            finally:
                self.lines += experiment.lines
            pilot = experiment.pilot

    def _experiment(
        self, trial: Trial, seconds: float, earlier: Pilot | None, projection: Projection
    ) -> Experiment:
        study = self._study
        self.say(f"trial {trial.number} of {study.total}, repeat {trial.repeat}: {trial.parameters!a}"[:500])
        drive_in = 0 if earlier else study.drive_in
        program = replace(
            study.program_of(trial), duration=seconds, drive_in=drive_in, transit=LONGEST_TRANSIT
        )

        def control() -> Control:
            assert program.controller
            law = Law(os.path.join(self._folder, program.controller.file), trial.parameters, trial.repeat)
            return Control(program, [law], projection.axes, projection.robotarium)

        transit = Transit(program.staging, program.limits, 1)
        pilot = Pilot(program, earlier=earlier, transit=transit, control=control)
        unthinned = 0 if earlier else UNTHINNED_BYTES
        left = LOG_BYTES - unthinned - sum(len(line) + 1 for line in self.lines)
        room = left // (study.trials[-1].number + 1 - trial.number)
        ticks = int((trial.seconds + USUAL_STAGING) / TIME_STEP)
        recorder = Recorder(program, self._write, study.facts(trial), room, ticks, unthinned)
        return Experiment(program, self._write, self._now, pilot, recorder)


def run_study(study: Study, script: str) -> None:
    """`script` is the path of main.py. A controller finds its files beside that, wherever it was started."""
    folder = os.path.dirname(os.path.abspath(script))
    if any(program.controller for program in study.programs):
        sys.path.insert(0, folder)
        os.chdir(folder)
    launch(Series(study.as_found(folder), print_now, time.perf_counter, folder), study.staging)
