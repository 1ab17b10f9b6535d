"""Runs the pilot on the plant, and judges each trial by the testbed's rules."""

from __future__ import annotations

import copy

import numpy as np

from ..mission import Mission
from ..submit.pilot import Pilot
from ..submit.program import Program
from ..submit.record import MISSION, REST
from ..submit.robot import COLLISION_DISTANCE, Flags, Floats, Integers, noses, squared_gaps, wall_margins
from .disturbances import Disturbances
from .plant import Plant
from .results import PolicyResult, SampleRun
from .tasks import Tape


class Trials:
    """Every trial runs on as if there were no safety stop. Where one would have acted, the robots' state
    is set aside, and `result` lets them roll to rest from there: one pass gives both outcomes."""

    def __init__(self, program: Program, disturbances: Disturbances, count: int, seed: int) -> None:
        self.pilot = Pilot(program, count)
        self.plant = Plant(program.staging, disturbances, count, seed)
        self._halted = self.plant.copy()
        self._pairs = np.triu_indices(program.robots, 1)
        self._stopped = np.zeros(count, bool)
        self._collided = np.zeros(count, bool)
        self._collided_first = np.zeros(count, bool)
        self._closest_noses = np.full(count, np.inf)
        self._closest = np.full(count, np.inf)
        self._tracking_error: Floats = np.zeros(count)
        self._start_error: Floats = np.zeros(count)
        self._duration = np.zeros(count)
        mission = Mission.from_dict(program.definition) if program.definition else None
        self._tape = Tape(mission) if mission and mission.has_tasks else None
        self._sampled = np.zeros(1, np.int64)
        self._frames: list[tuple[Floats, ...]] = []

    def fork(self, policy: str, sampled: Integers | None = None) -> Trials:
        """Once staging is over, a copy that drives the mission in that policy, on the same draws.

        It records the `sampled` trials whole, or else the first.
        """
        fork = copy.deepcopy(self, {id(self.pilot.program): self.pilot.program})
        fork.pilot.choose(policy)
        fork._sampled = self._sampled if sampled is None else sampled
        fork.plant.seconds[:] = 0.0
        fork._start_error = self._errors(self.pilot.program.mission.states[:, :1].T.swapaxes(1, 2))
        return fork

    def run_through(self, phase: int) -> None:
        while not self.pilot.through(phase):
            self.step()

    def step(self) -> None:
        pilot, plant = self.pilot, self.plant
        waiting = pilot.task.done.copy() & ~pilot.task.done.all()
        commands = pilot.step(plant.measure(), plant.seconds.copy())
        stopping = pilot.guard.stopped & ~self._stopped
        if stopping.any():
            self._halted.take_over(plant, stopping)
            self._stopped |= stopping
        if pilot.phase >= MISSION:
            self._observe_mission(commands)
        before = plant.seconds.copy()
        plant.step(commands)
        if pilot.phase >= MISSION:
            self._duration += (plant.seconds - before) * ~waiting
        self._collided |= self._colliding(plant.poses, self._closest_noses)
        self._collided_first |= self._collided & ~self._stopped

    def result(self, policy: str, goal_tolerance: float) -> PolicyResult:
        self.run_through(REST)
        collided = self._collided_first.copy()
        for _ in range(self._halted.stopping_ticks if self._stopped.any() else 0):
            self._halted.step(np.zeros((2, *self.plant.alive.shape)))
            collided |= self._stopped & self._colliding(self._halted.poses, self._closest_noses.copy())
        program = self.pilot.program
        goal_error = self._errors(program.goals.T[..., None], program.with_goals)
        unharmed = ~self._collided & (goal_error <= goal_tolerance)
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
            unguarded_collision=self._collided,
            closest_approach=np.sqrt(self._closest),
            collision_margin=np.sqrt(self._closest_noses) - COLLISION_DISTANCE,
            tracking_error=self._tracking_error,
            goal_error=goal_error,
            start_error=self._start_error,
            duration=self._duration,
            samples=self._samples(),
            pauses=self.pilot.pauses.count,
            missed=missed,
            late=late,
        )

    def _errors(self, targets: Floats, robots: list[int] | slice = slice(None)) -> Floats:
        offsets = (self.plant.poses[:2] - targets[:2])[:, robots]
        return np.sqrt((offsets[0] ** 2 + offsets[1] ** 2).max(axis=0, initial=0.0))

    def _colliding(self, poses: Floats, closest: Floats) -> Flags:
        """Also lowers `closest` to the least squared distance between noses."""
        least = squared_gaps(noses(poses), self._pairs).min(axis=0, initial=np.inf)
        np.minimum(closest, least, out=closest)
        return (least <= COLLISION_DISTANCE**2) | (wall_margins(poses).min(axis=0) < 0)

    def _observe_mission(self, commands: Floats) -> None:
        pilot, poses, leg = self.pilot, self.plant.poses, self.pilot.program.mission
        clock: Floats = np.full(len(self._closest), float(leg.steps))
        if pilot.phase == MISSION:
            clock = pilot.task.clock
            step = np.minimum(clock.astype(np.int64), leg.steps - 1)
            before, after = leg.states[:, step, :2], leg.states[:, step + 1, :2]
            planned = (before + (clock - step)[:, None] * (after - before)).transpose(2, 0, 1)
            self._tracking_error = np.maximum(self._tracking_error, self._errors(planned))
        least = squared_gaps(poses[:2], self._pairs).min(axis=0, initial=np.inf)
        self._closest = np.minimum(self._closest, least)
        if self._tape:
            self._tape.add(self._duration, poses)
        frame = (self.plant.seconds, clock, poses, commands, self._stopped, self._collided)
        self._frames.append(tuple(values[..., self._sampled].astype(float) for values in frame))

    def _samples(self) -> tuple[SampleRun, ...]:
        times, clock, poses, commands, stopped, collided = map(np.array, zip(*self._frames, strict=True))

        def first(flags: Floats, trial: int) -> float | None:
            return float(times[flags[:, trial].argmax(), trial]) if flags[:, trial].any() else None

        return tuple(
            SampleRun(
                trial=int(self._sampled[trial]),
                times=times[:, trial],
                clock=clock[:, trial],
                poses=poses[..., trial].transpose(0, 2, 1),
                commands=commands[..., trial].transpose(0, 2, 1),
                stop_time=first(stopped, trial),
                collision_time=first(collided, trial),
            )
            for trial in range(times.shape[1])
        )
