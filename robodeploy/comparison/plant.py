"""Simulated robots with the effects of the real ones. The last two axes are M robots and N trials."""

from __future__ import annotations

import copy
from typing import Any

import numpy as np

from ..errors import InputError
from ..submit.robot import TIME_STEP, Flags, Floats, every, some, wrap
from .disturbances import EFFECTS, Disturbances

SLOW_SPEED, FULL_SPEED = 0.05, 0.1
SHORTEST_PERIOD = 0.002
HOLD_SECONDS = 0.5


class Radio:
    """What the robots hear of their commands. Gaps and restarts come at random, and may overlap."""

    def __init__(self, disturbances: Disturbances, shape: tuple[int, int], seed: int) -> None:
        self.deaf = np.zeros(shape)
        """The seconds for which each robot will hear nothing."""
        self.holding = np.zeros(shape)
        """Those for which it will still keep its last command."""
        self.heard = np.zeros((2, *shape))
        self._random = np.random.default_rng([seed, 1])
        faults = (
            (disturbances.gap_rate, disturbances.gap_length, HOLD_SECONDS),
            (disturbances.restart_rate, disturbances.restart_length, 0.0),
        )
        self._faults = [(rate * disturbances.scale, lengths, hold) for rate, lengths, hold in faults if rate]

    def receive(self, commands: Floats, period: Floats) -> Floats:
        for rate, lengths, hold in self._faults:
            if len(trials := np.flatnonzero(self._random.random(len(period)) < rate * period)):
                robots = self._random.integers(len(self.deaf), size=len(trials))
                low, high = np.broadcast_to(lengths, 2)
                self.cut(robots, trials, self._random.uniform(low, high, len(trials)), hold)
        deaf = self.deaf > 0
        if not some(deaf):
            self.heard = commands.copy()
            return commands
        self.heard = np.where(deaf, self.heard * (self.holding > 0), commands)
        self.deaf -= period
        self.holding -= period
        return self.heard

    def cut(self, robots: Any, trials: Any, seconds: Floats | float, hold: float = HOLD_SECONDS) -> None:
        """Makes these robots deaf. For one that is so already, the hold does not begin anew."""
        where = robots, trials
        self.holding[where] = np.where(self.deaf[where] > 0, np.minimum(self.holding[where], hold), hold)
        self.deaf[where] = np.maximum(self.deaf[where], seconds)


class Plant:
    """Steps as the Robotarium's simulator does. Copies of it meet the same noise at the same ticks."""

    def __init__(self, staging: Floats, disturbances: Disturbances, trials: int, seed: int) -> None:
        shape = (len(staging), trials)
        if len(disturbances.robots) not in (0, len(staging)):
            raise InputError(
                f"the estimates are of {len(disturbances.robots)} robots and the plan has {len(staging)}: "
                "use a log of this mission, or ranges in their place"
            )
        self._random = random = np.random.default_rng(seed)

        def draw(name: str) -> Floats:
            low, high = np.broadcast_to(getattr(disturbances, name), 2)
            values = random.uniform(low, high, shape)
            for robot, estimate in enumerate(disturbances.robots):
                known = getattr(estimate, name.removeprefix("slow_"), None)
                if known is not None:
                    values[robot] = known
            least, _, perfect = EFFECTS[name]
            return np.maximum(perfect + disturbances.scale * (values - perfect), least)

        lag = draw("lag")
        first_order = {"delay": False, "first-order": True, "both": np.arange(trials) % 2 == 1}
        smooth = np.broadcast_to(first_order[disturbances.lag_model], shape)
        delay = np.where(smooth, 0.0, lag / TIME_STEP)
        self._time_constant = np.maximum(np.where(smooth, lag, 0.0), 1e-9)
        self._late_share = delay % 1
        self._whole_delay = delay.astype(np.int64)
        self._slow_gain = draw("slow_speed_gain")
        self._gain_rise = draw("speed_gain") - self._slow_gain
        self._turn_gain, self._curvature = draw("turn_gain"), draw("curvature")
        self._noise = np.array([*[draw("position_noise")] * 2, draw("heading_noise")])
        self._stale = disturbances.stale * disturbances.scale
        self._jitter = disturbances.jitter * disturbances.scale

        distance = disturbances.handover_position * np.sqrt(random.random(shape))
        bearing, turn = random.uniform(-1, 1, (2, *shape))
        offsets = distance * np.cos(np.pi * bearing), distance * np.sin(np.pi * bearing)
        self.poses = staging.T[..., None] + np.array([*offsets, disturbances.handover_heading * turn])
        self.seconds = np.zeros(trials)
        self.alive = np.ones(shape, bool)
        self.radio = Radio(disturbances, shape, seed)
        hold = HOLD_SECONDS * bool(disturbances.gap_rate)
        self.stopping_ticks = int(np.max(delay + (5 * self._time_constant + hold) / TIME_STEP)) + 2
        """How long the robots take to come to rest."""
        self._measured = self.poses.copy()
        self._velocity = np.zeros((2, *shape))
        self._previous: Floats = np.zeros((2, *shape))
        self._sent = np.zeros((self._whole_delay.max() + 1, 2, *shape))
        self._source = (
            np.arange(self._velocity.size).reshape(2, *shape) - self._whole_delay * self._velocity.size
        )
        self._head = 0

    def measure(self) -> Floats:
        noise = self._random.standard_normal(self.poses.shape, dtype=np.float32)
        stale = self._random.random(self.alive.shape) < self._stale
        self._measured = np.where(stale, self._measured, self.poses + self._noise * noise)
        return self._measured

    def step(self, commands: Floats) -> None:
        """Makes `poses` and `seconds` anew, so that a caller may keep the earlier ones."""
        reach = TIME_STEP - SHORTEST_PERIOD
        period = TIME_STEP + (self._jitter * self._random.standard_normal(len(self.seconds))).clip(
            -reach, reach
        )
        self._head = (self._head + 1) % len(self._sent)
        self._sent[self._head] = self.radio.receive(commands, period)
        due = self._sent.take(self._source + self._head * commands.size)
        arriving = due + self._late_share * (self._previous - due)
        self._previous = due
        decay = np.exp(np.maximum(-period / self._time_constant, -50.0).astype(np.float32))
        self._velocity = arriving + decay * (self._velocity - arriving)

        velocity = self._velocity if every(self.alive) else self._velocity * self.alive
        speed, turn_rate, heading = velocity[0], velocity[1], self.poses[2]
        blend = ((np.abs(speed) - SLOW_SPEED) / (FULL_SPEED - SLOW_SPEED)).clip(0.0, 1.0)
        distance = period * speed * (self._slow_gain + blend * self._gain_rise)
        turn = period * turn_rate * self._turn_gain + distance * self._curvature
        x, y = self.poses[0] + distance * np.cos(heading), self.poses[1] + distance * np.sin(heading)
        self.poses = np.array([x, y, wrap(heading + turn)])
        self.seconds = self.seconds + period

    def copy(self) -> Plant:
        return copy.deepcopy(self)

    def take_over(self, other: Plant, trials: Flags) -> None:
        """Sets those trials to the state that they have in a copy, commands on their way included."""
        self._sent[..., trials] = np.roll(other._sent[..., trials], self._head - other._head, axis=0)
        for name in ("poses", "alive", "_velocity", "_previous"):
            getattr(self, name)[..., trials] = getattr(other, name)[..., trials]
        for name in ("deaf", "holding", "heard"):
            getattr(self.radio, name)[..., trials] = getattr(other.radio, name)[..., trials]
