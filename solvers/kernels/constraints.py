"""The one set of constraints: each is an interval on a linear function of the points, around a reference.

MD-DDP projects onto them step by step. The other solvers take them as `Rows`.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..models import Array, Indices
from .compiler import stack
from .dynamics import wrap
from .shape import HEADING, D, M, N, W

STRETCH = 16  # steps that share one search for nearby obstacles
DEEP = 0.8  # closer than this share of the least distance, a pass is resolved sideways
# The share of the least distance by which a pass leans to the right. Agents that all lean alike form a
# roundabout; at an obstacle, where the far side may be a dead end, the lean only breaks exact ties.
KEEP_RIGHT, TIE_BREAK = 0.1, 1e-3
LEAD = 0.5  # the share of their overlap by which the first of two agents leans ahead


class Limits(NamedTuple):
    """A problem's limits on one time grid, tightened by a margin. Agents are numbered as in the problem."""

    margin: float  # on distances; the other limits come tightened
    ramp: float  # steps over which that margin sets in, since a start may lie on a limit
    units: Array  # (W,), a large change of each state and control
    box: Array  # (2, N), low and high
    lanes: Array
    lane_steps: Indices
    centers: Array
    half_sizes: Array
    radii: Array  # with the clearance
    separation: float
    reach: float
    goals: Array
    position_tolerance: float
    heading_tolerances: Array
    mixing: Array  # (M, M)
    unmixing: Array
    actuators: Array  # (2, M), low and high


class Rows(NamedTuple):
    """Constraints `low <= sum(slopes * points[k].flat[columns]) <= high` on a group, step by step."""

    starts: Indices  # (K+2,), the first row of each step
    sizes: Indices  # (R,), how many columns a row uses
    columns: Indices  # (R, S)
    slopes: Array  # (R, S)
    low: Array
    high: Array
    units: Array  # a large violation of the row
    slots: Indices  # which of the step's possible constraints the row is
    penalties: Array  # the augmented Lagrangian's
    shifts: Array  # its multipliers over its penalties


def empty_rows(steps: int, count: int, size: int) -> Rows:
    def whole(*shape: int) -> NDArray[np.int64]:
        return np.zeros(shape, dtype=np.int64)

    low, high, units, penalties, shifts = np.zeros((5, count))
    slopes = np.zeros((count, size))
    return Rows(
        whole(steps + 2),
        whole(count),
        whole(count, size),
        slopes,
        low,
        high,
        units,
        whole(count),
        penalties,
        shifts,
    )


def clamp(value: float, low: float, high: float) -> float:
    return low if value < low else high if value > high else value


def larger(a: float, b: float) -> float:
    return a if a > b else b


def row_value(rows: Rows, row: int, points: Array) -> float:
    value = 0.0
    for i in range(rows.sizes[row]):
        value += rows.slopes[row, i] * points[rows.columns[row, i] // W, rows.columns[row, i] % W]
    return value


def overshoot(rows: Rows, row: int, points: Array) -> float:
    """How far a row's value, shifted by its multiplier, lies outside its interval."""
    value = row_value(rows, row, points) + rows.shifts[row]
    return value - clamp(value, rows.low[row], rows.high[row])


def dot(a: Array, b: Array) -> float:
    total = 0.0
    for c in range(D):
        total += a[c] * b[c]
    return total


def normalise(vector: Array) -> float:
    length = np.sqrt(dot(vector, vector))
    scale = 1.0 / length if length > 0.0 else 0.0
    for c in range(D):
        vector[c] *= scale
    if length == 0.0:
        vector[0] = 1.0
    return length


def margin_at(limits: Limits, k: int) -> float:
    return limits.margin * (k / limits.ramp if k < limits.ramp else 1.0)


def state_box(limits: Limits, agent: int, k: int, last: bool, state: Array, box: Array) -> None:
    """Writes the interval of each state: arena, lane, the model's own, and the final heading."""
    for c in range(N):
        box[0, c], box[1, c] = limits.box[0, c], limits.box[1, c]
    in_lane = limits.lane_steps[agent, 0] <= k <= limits.lane_steps[agent, 1]
    margin = margin_at(limits, k)
    for c in range(D):
        low, high = box[0, c], box[1, c]
        if in_lane:
            low = clamp(limits.lanes[agent, 0, c], low, high)
            high = clamp(limits.lanes[agent, 1, c], low, high)
        inset = clamp(0.5 * (high - low), 0.0, margin)
        box[0, c], box[1, c] = low + inset, high - inset
    if last and HEADING >= 0:
        goal = state[HEADING] - wrap(state[HEADING] - limits.goals[agent, HEADING])
        box[0, HEADING] = goal - limits.heading_tolerances[agent]
        box[1, HEADING] = goal + limits.heading_tolerances[agent]


def sidestep(offset: Array, motion: Array, least: float, lean: float) -> None:
    """Moves an offset that lies deep inside the forbidden ball across the motion, to the right on a tie.

    The radial direction would push a robot back before the closest point and ahead after it, and never aside.
    """
    if normalise(motion) < 1e-9 * least:
        return
    along = dot(offset, motion)
    for c in range(D):
        offset[c] -= along * motion[c]
    offset[0] += lean * least * motion[1]
    offset[1] -= lean * least * motion[0]
    if D > 2:  # a climb has no right-hand side, and leans along y
        offset[1] += 0.5 * lean * least * motion[D - 1]
    normalise(offset)
    across = np.sqrt((DEEP * least) ** 2 - along**2)
    for c in range(D):
        offset[c] = across * offset[c] + along * motion[c]


def pair_interval(
    limits: Limits, path: Array, other: Array, k: int, linked: bool, first: bool, normal: Array
) -> tuple[float, float]:
    """Writes a normal and returns the interval of `normal . (p - p_other)`. Paths are (K+1, >= D)."""
    least, margin = limits.separation, margin_at(limits, k)
    for c in range(D):
        normal[c] = path[k, c] - other[k, c]
    overlap = least - np.sqrt(dot(normal, normal))
    motion, after = stack(1, D)[0], k + 1 if k + 1 < len(path) else k
    if overlap > 0.0:  # two abreast would stay wedged in a gap, so the first of them leans ahead
        for c in range(D):
            motion[c] = path[after, c] + other[after, c] - path[k - 1, c] - other[k - 1, c]
        if normalise(motion) > 0.0:
            for c in range(D):
                normal[c] += (LEAD if first else -LEAD) * overlap * motion[c]
    if overlap > 0.0 and dot(normal, normal) < (DEEP * least) ** 2:
        for c in range(D):
            motion[c] = path[after, c] - other[after, c] - path[k - 1, c] + other[k - 1, c]
        sidestep(normal, motion, least, KEEP_RIGHT)
    normalise(normal)
    return least + margin if least > 0.0 else -np.inf, limits.reach - margin if linked else np.inf


def nearby_obstacles(limits: Limits, path: Array, nearby: Indices) -> int:
    """Lists the obstacles that come within a length of touching the box around a stretch of path."""
    box = stack(2, D)
    for c in range(D):
        box[0, c], box[1, c] = np.inf, -np.inf
        for k in range(len(path)):
            box[0, c] = path[k, c] if path[k, c] < box[0, c] else box[0, c]
            box[1, c] = path[k, c] if path[k, c] > box[1, c] else box[1, c]
    count = 0
    for obstacle in range(len(limits.radii)):
        squared = 0.0
        for c in range(D):
            center = limits.centers[obstacle, c]
            gap = abs(center - clamp(center, box[0, c], box[1, c])) - limits.half_sizes[obstacle, c]
            squared += gap * gap if gap > 0.0 else 0.0
        if squared < (limits.radii[obstacle] + limits.units[0]) ** 2:
            nearby[count] = obstacle
            count += 1
    return count


def obstacle_plane(limits: Limits, obstacle: int, path: Array, k: int, normal: Array) -> float:
    """Writes a normal and returns the level for which `normal . p >= level` keeps p off an obstacle."""
    center, half, radius = limits.centers[obstacle], limits.half_sizes[obstacle], limits.radii[obstacle]
    face, depth = 0, np.inf
    for c in range(D):
        offset = path[k, c] - center[c]
        normal[c] = offset - clamp(offset, -half[c], half[c])
        if half[c] - abs(offset) < depth:
            face, depth = c, half[c] - abs(offset)
    if depth > 0.0:  # inside a box: leave by the nearest face
        normal[face] = 1.0 if path[k, face] > center[face] else -1.0
    elif half[0] == 0.0 and dot(normal, normal) < (DEEP * radius) ** 2:
        motion = stack(1, D)[0]
        for c in range(D):
            motion[c] = path[k + 1 if k + 1 < len(path) else k, c] - path[k - 1, c]
        sidestep(normal, motion, radius, TIE_BREAK)
    normalise(normal)
    level = radius + margin_at(limits, k)
    for c in range(D):
        level += normal[c] * center[c] + abs(normal[c]) * half[c]
    return level


def arrival_plane(limits: Limits, agent: int, position: Array, normal: Array) -> float:
    """Likewise for the ball around the goal, on the side of `position`."""
    for c in range(D):
        normal[c] = limits.goals[agent, c] - position[c]
    normalise(normal)
    return dot(normal, limits.goals[agent]) - limits.position_tolerance


def overload(limits: Limits, control: Array) -> float:
    """How far a control breaks the actuators' limits at most, as a share of half their range."""
    most = 0.0
    for r in range(M):
        value, low, high = 0.0, limits.actuators[0, r], limits.actuators[1, r]
        for c in range(M):
            value += limits.mixing[r, c] * control[c]
        most = larger(most, 2 * abs(value - clamp(value, low, high)) / (high - low))
    return most


def saturate(limits: Limits, metric: Array, control: Array) -> None:
    """Projects a control onto the actuators' limits in a diagonal metric.

    Coordinate descent over the actuators: exact in a few sweeps where they form a box, or are two.
    """
    wanted, held = stack(1, M)[0], stack(1, M)[0]
    inside = True
    for r in range(M):
        wanted[r] = 0.0
        for c in range(M):
            wanted[r] += limits.mixing[r, c] * control[c]
        held[r] = clamp(wanted[r], limits.actuators[0, r], limits.actuators[1, r])
        inside = inside and held[r] == wanted[r]
    if inside:
        return
    moved, give = stack(1, M)[0], stack(1, M)[0]
    for c in range(M):
        moved[c], bend = 0.0, 0.0
        for r in range(M):
            moved[c] += limits.unmixing[c, r] * (held[r] - wanted[r])
            bend += limits.unmixing[r, c] ** 2 * metric[r]
        give[c] = 1.0 / bend
    for _ in range(200):
        change = 0.0
        for r in range(M):
            slope = 0.0
            for c in range(M):
                slope += limits.unmixing[c, r] * metric[c] * moved[c]
            step = clamp(held[r] - slope * give[r], limits.actuators[0, r], limits.actuators[1, r]) - held[r]
            held[r] += step
            change += abs(step)
            for c in range(M):
                moved[c] += limits.unmixing[c, r] * step
        if change < 1e-11:
            break
    for c in range(M):
        control[c] += moved[c]
