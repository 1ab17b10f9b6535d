"""Work on single agents' trajectories, `points` (agents, K+1, 1, NW), outside the solvers' iterations."""

from __future__ import annotations

from typing import NamedTuple

from ..kernels.shape import LANES, NP, NU, NW, NX, across, wide_stack
from ..kernels.vectors import clamp
from ..models import Array, Indices
from ..problem.limits.actuators import Actuators, drive_of, saturate
from .blocks import Bench, Costs, objective_of, workspace_of
from .dynamics import advance, linearise
from .passes import NO_ROWS, Objective, Workspace, backward, improve, steer

SWEEPS = 3  # of a least-squares fit of the controls, which one does where each drives other states


class Following(NamedTuple):
    """What to do with the trajectories, in this order. An empty array leaves its part out."""

    explain: bool  # find the controls that best explain the states
    feedback: Array  # (NW,), weights of the LQR that follows the points inside the actuators' limits
    actuators: Actuators
    gains: Array  # (agents, K, NU, NX), gets that LQR's
    fits: Array  # (F, NW): for each row, one DDP iteration that keeps to the points under these penalties
    aims: Array  # (agents, K+1, NP), positions for the fits to seek, with the controls at rest and no cost
    rest: Array  # (NU,)


def follow_agents(
    first: int,
    last: int,
    bench: Bench,
    points: Array,
    names: Indices,
    dt: float,
    costs: Costs,
    following: Following,
) -> None:
    """For blocks `first` to `last`, in place. `names` (blocks, LANES) are the agents' numbers."""
    own, anchors, duals = bench.spare[0], bench.spare[1], across(bench.spare[2])
    work, steps = workspace_of(bench), points.shape[1] - 1
    for b in range(first, last):
        live = min(LANES, len(points) - b * LANES)
        gather(points[:, :, 0], b, NW, own)
        costed = live if len(following.fits) and not len(following.aims) else 0
        objective = objective_of(bench, costs, names[b], costed, across(anchors), duals)
        if following.explain:
            explain(across(own), dt)
        if len(following.feedback):
            track(across(own), dt, objective, following, names[b], work)
        for penalties in following.fits:
            hold(across(own), penalties, objective)
            if len(following.aims):
                gather(following.aims, b, NP, anchors)
                for k in range(steps + 1):
                    for c in range(NU):
                        objective.anchors[k, 0, NX + c] = following.rest[c]
            improve(across(own), dt, objective, NO_ROWS, work)
        for lane in range(live):
            for k in range(steps + 1):
                for c in range(NW):
                    points[b * LANES + lane, k, 0, c] = own[k, 0, c, lane]
            for k in range(steps if len(following.gains) else 0):
                for c in range(NU):
                    for r in range(NX):
                        following.gains[b * LANES + lane, k, c, r] = bench.policy[k, c, r, lane]


def gather(values: Array, b: int, columns: int, block: Array) -> None:
    for lane in range(LANES):
        own = values[min(b * LANES + lane, len(values) - 1)]
        for k in range(len(own)):
            for c in range(columns):
                block[k, 0, c, lane] = own[k, c]


def hold(points: Array, penalties: Array, objective: Objective) -> None:
    """Anchors an objective to the points as they are."""
    for k in range(len(points)):
        for c in range(NW):
            objective.penalties[k, 0, c], objective.duals[k, 0, c] = penalties[c], 0.0
            objective.anchors[k, 0, c] = points[k, 0, c]


def explain(points: Array, dt: float) -> None:
    slopes, missing = wide_stack(NX, NW), wide_stack(1, NX)[0]
    for k in range(len(points) - 1):
        linearise(points[k, 0], dt, slopes)
        advance(points[k, 0], dt, missing)
        for r in range(NX):
            missing[r] = points[k + 1, 0, r] - missing[r]
        for _ in range(SWEEPS):
            for c in range(NX, NW):
                along, square = 0.0, 1e-12 * dt * dt
                for r in range(NX):
                    along, square = along + slopes[r, c] * missing[r], square + slopes[r, c] * slopes[r, c]
                points[k, 0, c] += along / square
                for r in range(NX):
                    missing[r] -= slopes[r, c] * along / square


def track(
    points: Array, dt: float, objective: Objective, following: Following, names: Indices, work: Workspace
) -> None:
    """The points need not obey the dynamics."""
    drive = drive_of(following.actuators, names, wide_stack(2, NU), wide_stack(2, NU))
    hold(points, following.feedback, objective)
    backward(objective.anchors, dt, objective, NO_ROWS, 0.0, work)
    for k in range(len(points) - 1):
        steer(objective.anchors, k, work.policy, 0.0, points)
        saturate(drive, objective.penalties[0, 0, NX:], points[k, 0, NX:])
        advance(points[k, 0], dt, points[k + 1, 0])
    for c in range(NX, NW):
        points[-1, 0, c] = 0.0


def resample_agents(first: int, last: int, values: Array, states: int, out: Array) -> None:
    """Interpolates (agents, K+1, members, columns) in time. Columns from `states` on hold for a step."""
    before, steps = values.shape[1] - 1, out.shape[1] - 1
    for i in range(first, last):
        for a in range(values.shape[2]):
            for k in range(steps + 1):
                blend(values[i, :, a], k * (before / steps), before, 0, states, out[i, k, a])
                if k < steps:
                    at = (k + 0.5) * (before / steps) - 0.5
                    blend(values[i, :, a], at, before - 1, states, values.shape[3], out[i, k, a])


def blend(rows: Array, at: float, last: int, begin: int, end: int, out: Array) -> None:
    """Some columns, from between two of the rows up to `last`."""
    at = clamp(at, 0.0, last)
    below = int(at)
    low, high, share = rows[below], rows[min(below + 1, last)], at - below
    for c in range(begin, end):
        out[c] = (1 - share) * low[c] + share * high[c]
