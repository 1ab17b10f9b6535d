"""Drives a leg in closed loop: the paper's feedback law, made fit for real robots."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .lag import ALL, MOST_LAG, DelayLine, Lag, Runs
from .pace import LEAST_PACE, Pace
from .program import Leg
from .robot import HALF_AXLE, HOLD_TICKS, TIME_STEP, Flags, Floats, Integers, Limits, some, wrap
from .strays import STRAY_ANGLE, STRAY_DISTANCE, Strays
from .tracker import Tracker
from .waits import Waits

LARGEST_ERROR = 0.1
WARY_TICKS = 12  # for so long before a freeze may come, the team keeps to a pace that is safe in one
WAIT_OVERRUN = 2.5  # steps by which a freeze may carry the robots past a wait
PACE_RISE = 0.05
PACE_FALL = 0.1
# The team starts to wait for a robot that is the first distance behind, and stands still at the second.
WAIT_DISTANCES = (0.008, 0.04)
# On paths, it slows to this pace as a robot gets from the first distance to the second beside its plan.
ASIDE_DISTANCES, ASIDE_PACE = (0.004, 0.010), 0.35
# Each tick, the clock takes up this share of the time by which the whole team is early or late.
CLOCK_GAIN = 0.2
CLOCK_QUIET = 0.003
# A team that is later than this is not just out of time, and is waited for like a single robot.
MOST_SHARED_STEPS = 5


class Follow:
    """`u* + K (x - x*)`, where x is the pose predicted through the lag, on a clock that the team shares.

    The plan is safe wherever all robots are at the same step of it, whatever the time. So the clock starts
    gently, slows where room is short, drifts with the team, and waits for a robot that falls behind; and a
    robot that lags less is sent each step later, so that all of them make it together.
    """

    def __init__(
        self,
        leg: Leg,
        limits: Limits,
        runs: int,
        waits: Waits | None = None,
        who: Flags | None = None,
        on_paths: bool = False,
    ) -> None:
        """`who` (M, 1) are the robots that follow the leg, if not all do.

        `on_paths` says that they have paths to keep to, which even a deaf robot must not leave.
        """
        self._on_paths = on_paths
        robots = len(leg.states)
        self._who = np.ones((robots, 1), bool) if who is None else who
        self.done: Flags = np.zeros(runs, bool)
        self.clock: Floats = np.zeros(runs)
        """The step at which the robots should be by now."""
        self.off_plan: Floats = np.zeros((robots, runs))
        self.expired: Flags = np.zeros(runs, bool)
        self._line = DelayLine(np.zeros(runs, np.int64))
        self._steps = leg.steps
        self._strays = Strays(leg.states, limits, runs)
        self._waits = waits
        self._table = reference_table(leg)
        self._room = Pace(leg.states[self._who[:, 0]], leg.controls[self._who[:, 0]])
        self._pace_limits = np.ones((2, 1, leg.steps + 1))
        self._pace_rows: Integers = np.zeros(runs, np.int64)
        self._rows = (leg.steps + 1) * np.arange(robots)[:, None]
        self._runs = np.arange(runs)
        self._pace = np.zeros(runs)
        self._ticking: Flags = np.zeros(runs, bool)
        self._behind = np.zeros(runs)
        self._careful = np.ones(runs)
        self._drift = np.zeros(runs)
        self._astray: Flags = np.zeros((robots, runs), bool)
        self._progress = np.zeros((2 * MOST_LAG, runs))  # a ring: how far the pace had led at recent ticks
        self._head: Integers = np.zeros(runs, np.int64)

    @property
    def away(self) -> Flags:
        return self._strays.holding

    def prepare(self, lag: Lag, spare_ticks: float, deadlines: Sequence[tuple[int, float]]) -> None:
        """Fits the pace to each run's longest lag, and to the ticks that slowing down may take."""
        self._line = DelayLine(lag.slowest)
        longest = np.column_stack([lag.slowest, lag.inertia.max(axis=0)])
        kinds, rows = np.unique(longest, axis=0, return_inverse=True)
        self._pace_rows = rows.ravel()
        self._pace_limits = np.array(
            [
                [self._room.limits(ticks, spare_ticks, kept, inertia) for ticks, inertia in kinds]
                for kept in (deadlines, ())
            ]
        )

    def command(self, tracker: Tracker) -> Floats:
        strays, later = self._strays, tracker.lag.sooner
        if some(frozen := tracker.clock.elapsed - 1):
            self._catch_up(frozen, tracker.lag)
        begin = self._step_at(later)
        self._tell_time(ALL, tracker.lag)
        strays.enlist((tracker.absent | self._astray) & self._who & ~self.done, begin, tracker)
        missing = strays.holding | tracker.absent
        running = np.logical_not((missing | tracker.suspect).any(axis=0))
        # Where robots have been seen to go deaf, room to stop in comes before any deadline.
        limit = self._pace_limits[1 * tracker.troubled, self._pace_rows, begin.max(axis=0).astype(np.int64)]
        most = self._waiting_pace(begin, running, tracker)
        held = tracker.clock.length * tracker.clock.may_freeze(WARY_TICKS)
        if some(held := np.where(tracker.troubled & self._on_paths, HOLD_TICKS, held)):
            limit = np.minimum(limit, self._holding_pace(held))
        # For a stray the robots stop at one step, each in its own time; for one that may be dead, at once.
        self._ticking = np.logical_not((tracker.absent | tracker.suspect).any(axis=0))
        self._advance(limit, np.where(missing.any(axis=0), 0.0, most))
        length = self._step_at(later) - begin
        if any_loose := some(strays.loose):
            begin, length = strays.clocks(begin, length, limit, tracker)

        step = begin.astype(np.int64)
        fraction = begin - step
        row = self._table.take(self._rows + step, axis=1)
        state, change, control, following, gains = row[:3], row[3:6], row[6:8], row[8:10], row[10:]
        targets = state + fraction * change
        error = (tracker.ahead - targets) * self._who
        error[2] = wrap(error[2])
        self.off_plan = np.sqrt(error[0] ** 2 + error[1] ** 2)
        if some(self.off_plan > LARGEST_ERROR):
            error[:2] *= LARGEST_ERROR / np.maximum(self.off_plan, LARGEST_ERROR)

        within = np.minimum(length, 1 - fraction)
        commands = within * control + (length - within) * following
        commands += gains[0::3] * error[0] + gains[1::3] * error[1] + gains[2::3] * error[2]
        if self._on_paths:
            aside = np.abs(error[1] * np.cos(targets[2]) - error[0] * np.sin(targets[2])).max(axis=0)
            self._careful = np.interp(aside, ASIDE_DISTANCES, (1.0, ASIDE_PACE))
        self._keep_time(error, change * (self._who & ~strays.loose), running, most)
        if any_loose:
            commands = strays.steer(commands, targets, change, tracker)
        if some(self.done):
            commands *= ~self.done
        self.done |= (self.clock >= self._steps) & running
        return commands

    def moment(self, run: int) -> tuple[float, float]:
        """The step that a run's commands have got to, and its pace."""
        step = self._progress[self._head[run], run] + self._drift[run]
        return float(np.clip(step, 0, self._steps)), float(self._pace[run])

    def _tell_time(self, runs: Runs, lag: Lag) -> None:
        """Lets a tick pass for `clock`, which follows the slowest robot's commands by its lag."""
        progress = self._line.push(self._progress[self._head, self._runs][runs], runs)
        self.clock[runs] = (progress + self._drift[runs]).clip(0.0, float(self._steps))

    def _catch_up(self, ticks: Integers, lag: Lag) -> None:
        """The robots kept their commands while the loop was frozen, so the clock keeps its pace."""
        for tick in range(1, ticks.max() + 1):
            frozen = ticks >= tick
            self._tell_time(np.flatnonzero(frozen), lag)
            self._pace *= ~frozen | (tick < HOLD_TICKS)
            room = self._waits.next_stop - self._step_at(0 * self._head) if self._waits else np.inf
            self._push(np.clip(room, 0.0, self._pace), frozen & self._ticking)

    def _holding_pace(self, ticks: Integers) -> Floats:
        """The pace at which commands that are held for so long take no robot off its plan or past a wait."""
        lead = self._step_at(0 * self._head)
        room = self._room.frozen[lead.astype(np.int64)]
        if self._waits:
            room = np.minimum(room, self._waits.next_stop - lead + WAIT_OVERRUN)
        return np.where(ticks > 0, room / np.maximum(ticks, 1), 1.0).clip(LEAST_PACE, 1.0)

    def _waiting_pace(self, step: Floats, running: Flags, tracker: Tracker) -> Floats | float:
        if self._waits is None:
            return np.inf
        pace = self._waits.pace_limit(step, self._step_at(0 * self._head), running, tracker)
        self._strays.recall(self._waits.recalls, self._waits.steps, self._waits.points)
        return pace

    def _step_at(self, ticks_ago: Integers) -> Floats:
        slots = (self._head - ticks_ago) & (len(self._progress) - 1)
        progress = self._progress.take(slots * len(self._runs) + self._runs)
        return (progress + self._drift).clip(0.0, float(self._steps))

    def _advance(self, limit: Floats, most: Floats | float) -> None:
        near, far = WAIT_DISTANCES
        wanted = ((far - self._behind) / (far - near)).clip(0.0, np.minimum(limit, self._careful))
        self._pace += (wanted - self._pace).clip(-PACE_FALL, PACE_RISE)
        self._pace = np.minimum(self._pace, most)
        self._push(self._pace, self._ticking)

    def _push(self, pace: Floats, running: Flags) -> None:
        progress = self._progress[self._head, self._runs] + pace * running
        self._head = (self._head + running) % len(self._progress)
        self._progress[self._head, self._runs] = progress

    def _keep_time(self, error: Floats, change: Floats, running: Flags, most: Floats | float) -> None:
        """Measures along the plan in wheel travel, so that turning on the spot counts too."""
        lead = error[0] * change[0] + error[1] * change[1] + HALF_AXLE**2 * error[2] * change[2]
        stride = change[0] ** 2 + change[1] ** 2 + (HALF_AXLE * change[2]) ** 2
        early = lead.sum(axis=0) / (stride.sum(axis=0) + CLOCK_QUIET**2)
        drift = (CLOCK_GAIN * early).clip(-0.5, 1.0) * self._pace * running
        self._drift += np.minimum(drift, most - self._pace)
        shared = np.maximum(early, -MOST_SHARED_STEPS)
        own = (error[:2] - shared * change[:2]) ** 2
        # One that is in its place is no stray, however far the others have rolled on.
        off = (own[0] + own[1] > STRAY_DISTANCE**2) & (self.off_plan > STRAY_DISTANCE)
        self._astray = off | (np.abs(error[2]) > STRAY_ANGLE)
        self._behind = ((shared * stride - lead) / np.sqrt(stride + (0.02 * TIME_STEP) ** 2)).max(axis=0)


def reference_table(leg: Leg) -> Floats:
    """A column for each robot and step: state, its change, control, the next control, and gains."""
    controls = np.pad(leg.controls, ((0, 0), (0, 2), (0, 0)))
    gains = np.pad(leg.gains.reshape(*leg.gains.shape[:2], 6), ((0, 0), (0, 1), (0, 0)), mode="edge")
    change = np.diff(leg.states, axis=1, append=leg.states[:, -1:])
    table = np.concatenate([leg.states, change, controls[:, :-1], controls[:, 1:], gains], axis=2)
    return np.ascontiguousarray(table.reshape(-1, table.shape[2]).T)
