"""A path as a graph of its own, its *track*: a line of nodes, along which an agent can only go on or halt."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..compiler import kernel
from ..models import Array
from ..problem import Problem
from ..problem.tasks import Stop
from .free_space import Mask, pushed_clear, spatial
from .graph import Graph

STRAIGHTENINGS = (0.02, 0.15, 0.45)  # the shares of a path's `within` by which it may be straightened
WORTH = 0.95  # a straighter line is taken if it needs less than this share of the time
GENTLE = 0.3  # rad, the sharpest corner that is turned while driving


class PathTrack(NamedTuple):
    graph: Graph  # the length of an edge includes the time that its bend takes
    path: Array  # (P, 3)
    along: Array  # (P,), how far along the line the marker passes each point of the path
    arcs: Array  # (N,), and each node

    def markers(self, nodes: Array) -> Array:
        """Where the marker is for an agent on `nodes`, which have fractions between them."""
        return _interpolated(np.interp(nodes, np.arange(len(self.arcs)), self.arcs), self.along, self.path)


def _interpolated(at: Array, arcs: Array, points: Array) -> Array:
    return np.column_stack([np.interp(at, arcs, axis) for axis in points.T])


def track(problem: Problem, i: int, stop: Stop, spacing: float, margin: float) -> PathTrack:
    """A line near the path of `stop`, with edges of up to `spacing`, that agent i drives quickly."""
    path, best, least = spatial(stop.points), None, math.inf
    for share in STRAIGHTENINGS:
        kept, along = np.zeros(len(path), bool), np.zeros(len(path))
        _straighten(path, share * stop.within, kept, along)
        points, arcs = _subdivided(path[kept], spacing)
        markers = _interpolated(arcs, along, path)
        graph, length = _line(problem, i, pushed_clear(problem, points, markers, stop.within, margin))
        if length < WORTH * least:
            best, least = PathTrack(graph, path, along, arcs), length
    assert best is not None
    return best


def _projection(path: Array, first: int, last: int, p: int, least: float) -> tuple[float, float]:
    """How far along the chord from `first` to `last` point p lies, from `least` on, and how far off it."""
    a, b, c = path[last, 0] - path[first, 0], path[last, 1] - path[first, 1], path[last, 2] - path[first, 2]
    x, y, z = path[p, 0] - path[first, 0], path[p, 1] - path[first, 1], path[p, 2] - path[first, 2]
    length = max(math.sqrt(a * a + b * b + c * c), 1e-300)
    reach = min(max(least, (x * a + y * b + z * c) / length), length)
    x, y, z = x - reach * a / length, y - reach * b / length, z - reach * c / length
    return reach, math.sqrt(x * x + y * y + z * z)


@kernel
def _straighten(path: Array, tolerance: float, kept: Mask, along: Array) -> None:
    """Keep the corners of a line that the path follows within `tolerance`, never backwards.

    `along` receives the length of that line up to each point of the path.
    """
    first = 0
    kept[0] = True
    while first < len(path) - 1:
        last, stride = first + 1, 1
        while stride > 0:  # the chord grows by strides that double while it fits, and then halve
            fits, reach = last + stride < len(path), 0.0
            for p in range(first + 1, last + stride if fits else 0):
                reach, off = _projection(path, first, last + stride, p, reach)
                fits = fits and off <= tolerance
            last, stride = (last + stride, 2 * stride) if fits else (last, stride // 2)
        reach = 0.0
        for p in range(first + 1, last + 1):
            reach = _projection(path, first, last, p, reach)[0]
            along[p] = along[first] + reach
        kept[last], first = reach > 1e-6 * tolerance, last


def _subdivided(corners: Array, spacing: float) -> tuple[Array, Array]:
    """Points up to `spacing` apart along the line through `corners`, and the line's length up to each."""
    lengths = np.linalg.norm(np.diff(corners, axis=0), axis=1)
    arcs, counts = np.append(0.0, lengths.cumsum()), np.ceil(lengths / spacing - 1e-6)
    along = np.interp(np.arange(counts.sum() + 1), np.append(0, counts.cumsum()), arcs)
    return _interpolated(along, arcs, corners), along


def _line(problem: Problem, i: int, points: Array) -> tuple[Graph, float]:
    """The graph along `points`, and the length that agent i could drive in the time that it takes."""
    spans = np.diff(points, axis=0)
    lengths, angles = np.maximum(np.linalg.norm(spans, axis=1), 1e-12), np.arctan2(spans[:, 1], spans[:, 0])
    bends, pivoting = np.zeros(len(spans)), 0.0
    speed, rate = problem.paces[i, :2].max(), problem.paces[i, 2]
    if rate > 0 and math.isfinite(speed):
        corners = (np.diff(angles) + math.pi) % math.tau - math.pi
        gentle = np.where(np.abs(corners) <= GENTLE, corners, 0.0)
        early = gentle * lengths[1:] / (lengths[:-1] + lengths[1:])  # the shorter edge turns more
        angles[1:] -= gentle - early
        bends[1:] += gentle - early
        bends[:-1] += early
        driving, turning = lengths / speed, np.abs(bends) / rate
        both = driving + turning
        if len(problem.actuators.mixing) == 2:  # a speed and a turn rate, which share the actuators
            loads = np.column_stack([lengths, np.abs(bends)]) @ np.abs(problem.actuators.mixing.T)
            both = np.minimum(both, (loads / np.abs(problem.actuators.ranges[i]).min(axis=0)).max(axis=1))
        lengths = speed * np.maximum(both, np.maximum(driving, turning))
        pivoting = speed * np.abs(corners - gentle).sum() / rate
    nodes = np.arange(len(points) + 1, dtype=np.int64)
    graph = Graph(points, np.minimum(nodes, len(spans)), nodes[1:-1], lengths, angles, bends)
    return graph, float(lengths.sum() + pivoting)
