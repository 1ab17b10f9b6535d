"""Simulated robots with the effects of the real ones. The last two axes are M robots and N trials."""

from __future__ import annotations

import copy

import numpy as np

from ..errors import InputError
from ..submit.lag import ALL, DelayLine, Runs
from ..submit.robot import TIME_STEP, Flags, Floats, wrap
from .disturbances import EFFECTS, Disturbances
from .faults import HOLD_SECONDS, Cameras, LoopPeriods, Radio, ends

# The gains of slow motion hold up to the first speed and turn rate, and the full ones from twice those.
SLOW = np.array([0.05, 0.4])[:, None, None]
# In the mixed model: the delay's share of the lag, and how much of the lag a turn's time constant has on top.
DELAY_SHARES = (0.2, 0.8)
SLOWER_TURNS = (0.0, 0.2)


class Draws:
    """Each robot's value of an effect in each trial: its estimate or a draw from the range, then scaled."""

    def __init__(self, disturbances: Disturbances, shape: tuple[int, int], seed: int) -> None:
        if len(disturbances.robots) not in (0, shape[0]):
            raise InputError(
                f"the estimates are of {len(disturbances.robots)} robots and the plan has {shape[0]}: "
                "use a log of this mission, or ranges in their place"
            )
        self.random = np.random.default_rng(seed)
        self._disturbances, self._shape = disturbances, shape

    def __call__(self, name: str, default: Floats | None = None) -> Floats:
        """`default`, which is scaled already, stands in where the effect has no range."""
        disturbances, (least, _, perfect) = self._disturbances, EFFECTS[name]
        given = getattr(disturbances, name)
        low, high = ends(np.nan if given is None else given)
        values = low + (high - low) * self.random.random(self._shape)
        for robot, estimate in enumerate(disturbances.robots):
            known = getattr(estimate, name, None)
            if known is None and name == "slow_speed_gain":
                known = estimate.speed_gain
            if known is not None:
                values[robot] = known
        values = np.maximum(perfect + disturbances.scale * (values - perfect), least)
        return values if default is None else np.where(np.isnan(values), default, values)

    def lags(self) -> tuple[Floats, Floats]:
        """The delays and the time constants, of speed and of turn rate."""
        lag, model = self("lag"), self._disturbances.lag_model
        mixed, slower = (self.random.uniform(*limits, self._shape) for limits in (DELAY_SHARES, SLOWER_TURNS))
        in_turn = np.arange(self._shape[1]) % 2 == 0
        share = {"mixed": mixed, "both": in_turn, "delay": 1.0, "first-order": 0.0}[model]
        delay, time_constant = self("delay", share * lag), self("time_constant", lag - share * lag)
        turning = time_constant + (model == "mixed") * slower * (delay + time_constant)
        return (
            np.array([delay, self("turn_delay", delay)]),
            np.array([time_constant, self("turn_time_constant", turning)]),
        )


class Plant:
    """Steps as the Robotarium's simulator does. Copies of it meet the same noise at the same ticks."""

    def __init__(self, staging: Floats, disturbances: Disturbances, trials: int, seed: int) -> None:
        """`staging` is (M, 3), or (N, M, 3) where each trial has its own."""
        staging = staging.reshape(-1, *staging.shape[-2:])
        shape = (staging.shape[1], trials)
        draw = Draws(disturbances, shape, seed)
        delay, time_constant = draw.lags()
        self._line = DelayLine((delay / TIME_STEP).astype(np.int64))
        self._late_share = delay / TIME_STEP % 1
        self._time_constant = np.maximum(time_constant, 1e-9)
        self._dead_band = np.array([draw("dead_speed"), draw("dead_turn_rate")])
        gains = np.array([draw("speed_gain"), draw("turn_gain")])
        self._slow_gains = np.array([draw("slow_speed_gain"), draw("slow_turn_gain") * gains[1]])
        self._gain_rise = gains - self._slow_gains
        self._curvature = draw("curvature")
        noise = np.array([*[draw("position_noise")] * 2, draw("heading_noise")])

        distance = disturbances.handover_position * np.sqrt(draw.random.random(shape))
        bearing, turn = draw.random.uniform(-1, 1, (2, *shape))
        offsets = distance * np.cos(np.pi * bearing), distance * np.sin(np.pi * bearing)
        self.poses = staging.T + np.array([*offsets, disturbances.handover_heading * turn])
        self.seconds = np.zeros(trials)
        self.alive = np.ones(shape, bool)
        self.radio = Radio(disturbances, shape, seed)
        self.cameras = Cameras(disturbances, noise, self.poses, seed)
        self.loop = LoopPeriods(disturbances, trials, seed)
        hold = HOLD_SECONDS * bool(disturbances.gap_rate)
        self.stopping_ticks = int(np.max(delay + 5 * time_constant + hold) / TIME_STEP) + 2
        """How long the robots take to come to rest."""
        self._velocity = np.zeros((2, *shape))
        self._previous: Floats = np.zeros((2, *shape))

    def measure(self) -> Floats:
        return self.cameras.measure(self.poses)

    def step(self, commands: Floats) -> None:
        """One pass of the loop. Makes `poses` and `seconds` anew, so a caller may keep the earlier ones."""
        period, frozen = self.loop.periods()
        self.poses, self.seconds = self.poses.copy(), self.seconds + period + frozen
        self.radio.send(commands, period + frozen)
        self._move(period, ALL)
        ticks = np.ceil(frozen / TIME_STEP - 0.5).clip(frozen > 0)
        for tick in range(int(ticks.max())):
            trials = np.flatnonzero(ticks > tick)
            self._move(frozen[trials] / ticks[trials], trials)

    def _move(self, period: Floats, trials: Runs) -> None:
        commands = self.radio.obeyed(period, trials)
        awake = np.abs(commands) >= self._dead_band[..., trials]
        due = self._line.push(commands * (awake[0] | awake[1]), trials)
        arriving = due + self._late_share[..., trials] * (self._previous[..., trials] - due)
        self._previous[..., trials] = due
        # The first-order response, solved over the period: the velocity at its end, and on average.
        spans = period / self._time_constant[..., trials]
        gap = self._velocity[..., trials] - arriving
        closed = -np.expm1(-np.minimum(spans, 50.0).astype(np.float32))
        self._velocity[..., trials] = arriving + gap * (1 - closed)
        velocity = (arriving + gap * closed / spans * (spans < 1e4)) * self.alive[:, trials]

        blend = (np.abs(velocity) / SLOW - 1).clip(0.0, 1.0)
        distance, turn = (
            period * velocity * (self._slow_gains[..., trials] + blend * self._gain_rise[..., trials])
        )
        x, y, heading = self.poses[..., trials]
        turned = wrap(heading + turn + distance * self._curvature[:, trials])
        self.poses[..., trials] = x + distance * np.cos(heading), y + distance * np.sin(heading), turned

    def copy(self) -> Plant:
        return copy.deepcopy(self)

    def take_over(self, other: Plant, trials: Flags) -> None:
        """Sets those trials to the state that they have in a copy, commands on their way included."""
        for own, theirs, names in (
            (self, other, ("poses", "alive", "_velocity", "_previous")),
            (self._line, other._line, ("slots", "head")),
            (self.radio, other.radio, ("deaf", "holding", "heard")),
        ):
            for name in names:
                getattr(own, name)[..., trials] = getattr(theirs, name)[..., trials]
