"""Neighbourhoods: declared by links or fixed at the starts, and found along the trajectories."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .grid import Grid
from .kernels.contacts import Contacts, Radii, find_contacts
from .limits.terms import STRETCH
from .models import Array, Indices
from .problem import Problem
from .threads import each
from .tuning import TUNING


@dataclass(frozen=True)
class Known:
    """The agents that a process knows of: its own first, then those of other ranks that may come near."""

    names: Indices  # their numbers in the problem
    places: Indices  # (M,), the reverse; -1 for strangers
    paths: Array  # (known, K+1, d)
    agreed: Array  # (known, K+1, width), the global variables
    peers: list[int]  # the ranks that may own a neighbour of ours, or have one here


class Neighbours:
    def __init__(self, problem: Problem, length: float, fixed: int | None) -> None:
        self.skin = TUNING.skin * length
        self.radius = 0.0 if fixed else problem.separation.least + self.skin
        lists: list[list[int]] = [[i] for i in range(problem.agents)]
        for i, j in problem.links.pairs.tolist():
            lists[i].append(j)
            lists[j].append(i)
        self.link_counts = np.array([len(members) - 1 for members in lists], dtype=np.int64)
        if fixed:
            positions = problem.starts[:, : problem.model.dimensions]
            for members, nearest in zip(lists, _nearest(positions, fixed), strict=True):
                members.extend([j for j in nearest if j not in members][: max(0, fixed - len(members))])
        self.starts = np.cumsum([0, *map(len, lists)], dtype=np.int64)
        self.declared = np.array([j for members in lists for j in members], dtype=np.int64)

    def meet(self, grid: Grid, paths: Array, agreed: Array, held: Indices | None = None) -> Known:
        """Fetches other ranks' agents: those declared, those already `held`, and those that come near."""
        network, agents = grid.network, grid.problem.agents
        names = np.arange(agents)[grid.own]
        peers: list[int] = []
        if network.size > 1:
            edges = np.arange(0, grid.steps + 1, STRETCH)
            stride = np.linalg.norm(np.diff(paths, axis=1), axis=2).max(axis=1)[:, None, None]
            low = np.minimum.reduceat(paths, edges, axis=1) - self.radius / 2 - stride
            high = np.maximum.reduceat(paths, edges, axis=1) + self.radius / 2 + stride
            declared = self.declared[self.starts[grid.own.start] : self.starts[grid.own.stop]]
            wanted = np.setdiff1d(declared if held is None else np.concatenate([declared, held]), names)
            box, borders = (low.min(axis=0), high.max(axis=0)), network.borders(agents)
            outgoing = {}
            for rank, (their_box, they_want) in enumerate(network.share((box, wanted))):
                asked = np.isin(names, they_want)
                asking = (borders[rank] <= wanted) & (wanted < borders[rank + 1])
                if rank != network.rank and (asked.any() or asking.any() or _touch(*box, *their_box)):
                    chosen = asked | _touch(low, high, *their_box)
                    outgoing[rank] = names[chosen], paths[chosen], agreed[chosen]
            peers = list(outgoing)
            incoming = network.swap(outgoing, peers).values()
            names = np.concatenate([names, *(part[0] for part in incoming)])
            paths = np.concatenate([paths, *(part[1] for part in incoming)])
            agreed = np.concatenate([agreed, *(part[2] for part in incoming)])
        places = np.full(agents, -1)
        places[names] = np.arange(len(names))
        return Known(names, places, paths, agreed, peers)

    def contacts(self, grid: Grid, known: Known) -> Contacts:
        kernel, length = grid.kernel(find_contacts), grid.steps + 1
        declared_starts = self.starts[grid.own.start : grid.own.stop + 1]
        buckets = 1 << (2 * len(known.names)).bit_length()
        give = grid.tightening(grid.margin).give(grid.problem.separation.least)
        radii = Radii(self.radius, float(self.radius - self.skin / 2 - give))

        def search(first: int, last: int) -> None:
            table = np.empty((3, buckets), dtype=np.int64)
            kernel(
                first,
                last,
                known.paths,
                known.names,
                declared_starts,
                self.declared,
                radii,
                table,
                found,
            )

        found = Contacts(np.zeros(grid.count * length + 1, dtype=np.int32), np.zeros(0, dtype=np.int32))
        each(search, length, grid.count // 4 + 1, agents=False)
        np.cumsum(found.starts, out=found.starts)
        found = Contacts(found.starts, np.empty(found.starts[-1], dtype=np.int32))
        each(search, length, grid.count // 4 + 1, agents=False)
        return found


def _touch(low: Array, high: Array, other_low: Array, other_high: Array) -> np.ndarray:
    """Whether boxes (..., stretches, d) overlap in some stretch."""
    return np.asarray(((low <= other_high) & (other_low <= high)).all(axis=-1).any(axis=-1))


def _nearest(positions: Array, count: int) -> list[list[int]]:
    from scipy.spatial import KDTree

    nearest = KDTree(positions).query(positions, range(1, min(count, len(positions)) + 1))[1]
    return list(nearest.tolist())
