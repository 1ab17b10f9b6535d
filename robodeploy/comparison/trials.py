"""Runs the pilot on the plant, and judges each trial by the testbed's rules."""

from __future__ import annotations

import copy

import numpy as np

from ..mission import Mission
from ..submit.pilot import Pilot
from ..submit.program import Program
from ..submit.record import MISSION, REST
from ..submit.robot import COLLISION_DISTANCE, Floats, Integers, every, some
from .disturbances import Disturbances
from .plant import Plant
from .policies import PolicyResult, SampleRun
from .scores import NEVER, Scores, worst_distances
from .tasks import Tape


class Trials:
    """Every trial runs on as if there were no safety stop. Where one would have acted, the robots' state
    is set aside, and `result` lets them roll to rest from there: one pass gives both outcomes."""

    def __init__(
        self, program: Program, disturbances: Disturbances, count: int, seed: int, pilot: Pilot | None = None
    ) -> None:
        self.pilot = pilot or Pilot(program, count)
        self.plant = Plant(self.pilot.staging.T, disturbances, count, seed)
        self._halted = self.plant.copy()
        self._scores = Scores(program.mission, count)
        self._stopped = np.zeros(count, bool)
        self._stop_tick = np.full(count, NEVER)
        self._start_error: Floats = np.zeros(count)
        self.duration = np.zeros(count)
        """The seconds since the mission began, which stand while a trial waits for the others."""
        self._mission_seconds = np.zeros(count)
        mission = Mission.from_dict(program.definition) if program.definition else None
        self._tape = Tape(mission) if mission and mission.has_tasks else None
        self._sampled = np.zeros(1, np.int64)
        self._frames: list[list[Floats]] = []

    def fork(self, policy: str, sampled: Integers | None = None) -> Trials:
        """Once staging is over, a copy that drives the mission in that policy, on the same draws.

        It records the `sampled` trials whole, or else the first.
        """
        fork = copy.deepcopy(self, {id(self.pilot.program): self.pilot.program})
        fork.pilot.choose(policy)
        fork._sampled = self._sampled if sampled is None else sampled
        return fork

    def run_through(self, phase: int) -> None:
        while not self.pilot.through(phase):
            self.step()

    def step(self) -> None:
        pilot, plant = self.pilot, self.plant
        done, began = pilot.task.done.copy(), plant.seconds
        commands = pilot.step(plant.measure(), began)
        if some(stopping := pilot.guard.stopped & ~self._stopped):
            self._halted.take_over(plant, stopping)
            self._stopped |= stopping
            self._stop_tick[stopping] = pilot.tick
        if pilot.phase >= MISSION:
            self._observe_mission(commands)
        plant.step(commands)
        if pilot.phase >= MISSION:
            waiting = some(done) and not every(done)
            self.duration += (plant.seconds - began) * ~done if waiting else plant.seconds - began
            if pilot.phase < REST:
                self._mission_seconds = self.duration.copy()
        self._scores.add_step(plant.poses)

    def result(self, policy: str, goal_tolerance: float) -> PolicyResult:
        self.run_through(REST)
        scores = self._scores
        scores.settle()
        collided, unguarded = scores.collision_tick < self._stop_tick, scores.collision_tick < NEVER
        for _ in range(self._halted.stopping_ticks if self._stopped.any() else 0):
            self._halted.step(np.zeros((2, *self.plant.alive.shape)))
            collided |= self._stopped & scores.encounters(self._halted.poses)[1]
        program = self.pilot.program
        goal_error = self._errors(program.goals.T[..., None], program.with_goals)
        unharmed = ~unguarded & (goal_error <= goal_tolerance)
        missed, late = ("",) * len(unharmed), np.zeros_like(unharmed)
        if self._tape:
            missed, late = self._tape.read(unharmed)
            unharmed &= np.array(missed) == ""
        return PolicyResult(
            policy=policy,
            success=unharmed & ~self._stopped,
            collision=collided,
            stop=self._stopped,
            unguarded_success=unharmed,
            unguarded_collision=unguarded,
            closest_approach=np.sqrt(scores.closest),
            collision_margin=np.sqrt(scores.closest_noses) - COLLISION_DISTANCE,
            tracking_error=scores.tracking_error,
            goal_error=goal_error,
            start_error=self._start_error,
            duration=self.duration,
            samples=self._samples(),
            pauses=self.pilot.pauses.count,
            missed=missed,
            late=late,
            expired=self.pilot.expired,
            mission_seconds=self._mission_seconds,
        )

    def _errors(self, targets: Floats, robots: list[int] | slice = slice(None)) -> Floats:
        return worst_distances((self.plant.poses[:2] - targets[:2])[:, robots])

    def _observe_mission(self, commands: Floats) -> None:
        pilot, poses, sampled = self.pilot, self.plant.poses, self._sampled
        if not self._frames:
            self._start_error = self._errors(pilot.starts)
        tracked = pilot.phase == MISSION
        clock = (
            pilot.task.clock.copy()
            if tracked
            else np.full(poses.shape[2], float(pilot.program.mission.steps))
        )
        self._scores.add_mission(poses, clock if tracked else None)
        if self._tape:
            self._tape.add(self.duration, poses)
        self._frames.append(
            [each.take(sampled, axis=-1) for each in (self.plant.seconds, clock, poses, commands)]
        )

    def _samples(self) -> tuple[SampleRun, ...]:
        times, clock, poses, commands = map(np.array, zip(*self._frames, strict=True))
        times -= times[0]

        def time_of(ticks: Integers, trial: int, later: int = 0) -> float | None:
            """Whatever happened in the staging is put at the mission's start."""
            row = max(int(ticks[self._sampled[trial]]) + later - self.pilot.began[MISSION], 0)
            return float(times[row, trial]) if row < len(times) else None

        return tuple(
            SampleRun(
                trial=int(self._sampled[trial]),
                times=times[:, trial],
                clock=clock[:, trial],
                poses=poses[..., trial].transpose(0, 2, 1),
                commands=commands[..., trial].transpose(0, 2, 1),
                stop_time=time_of(self._stop_tick, trial),
                collision_time=time_of(self._scores.collision_tick, trial, later=1),
            )
            for trial in range(times.shape[1])
        )
