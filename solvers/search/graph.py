"""A directed graph in space, and Dijkstra's distances on it."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..compiler import kernel
from ..models import Array, Indices
from .free_space import Mask, inside
from .heap import pop, push


class Graph(NamedTuple):
    """N nodes and E directed edges. Node u's edges are `offsets[u]` up to `offsets[u + 1]`."""

    points: Array  # (N, 3)
    offsets: Indices  # (N + 1,)
    targets: Indices  # (E,)
    lengths: Array  # (E,)
    angles: Array  # (E,), in the plane, at which each edge sets off
    bends: Array  # (E,), by how much it turns on its way


def distances(graph: Graph, nodes: Indices, bounds: Array | None = None) -> Array:
    """The length of the shortest way from each node to any of `nodes` within `bounds`, or infinity."""
    lengths = np.full(len(graph.points), math.inf)
    barred = np.zeros(len(lengths), bool) if bounds is None else ~inside(graph.points, bounds)
    size = len(graph.targets) + len(nodes)
    _dijkstra(graph, nodes, barred, lengths, np.empty(size), np.empty(size, np.int64))
    return lengths


@kernel
def _dijkstra(graph: Graph, nodes: Indices, done: Mask, lengths: Array, keys: Array, items: Indices) -> None:
    size = len(nodes)
    for n in range(size):
        lengths[nodes[n]], done[nodes[n]], keys[n], items[n] = 0.0, False, 0.0, nodes[n]
    while size > 0:
        u = pop(keys, items, size)
        size -= 1
        if done[u]:
            continue
        done[u] = True
        for e in range(graph.offsets[u], graph.offsets[u + 1]):
            v, length = graph.targets[e], lengths[u] + graph.lengths[e]
            if length < lengths[v] and not done[v]:
                lengths[v] = length
                push(keys, items, size, length, v)
                size += 1
