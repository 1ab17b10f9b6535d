"""The paper's neighbourhoods N_i: declared by links or fixed at the starts, and found along the paths.

Those found are a Verlet list: they reach a *skin* beyond the least distance, and last until a path has
drifted that far.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..ddp.grid import Grid
from ..models import Array, Indices
from ..parallel.threads import each
from ..problem import Problem
from .contacts import (
    LONGEST_SPAN,
    Contacts,
    ContactSearch,
    Declared,
    Radii,
    Spans,
    bound_spans,
    find_contacts,
)

SKIN = 0.4  # in lengths: thicker lasts longer, but holds idle copies
THIN_SKIN = 0.1  # after the coarsest grid
SPAN = 3.0  # lengths that an agent covers in one bounding box: longer has more false pairs
SHORTEST_SPAN = 8
SMALL = 4000  # agent-steps, as which a smaller team counts for its spare room


@dataclass(frozen=True)
class Known:
    """The agents that a process knows of: its own first, then those of other ranks that may come near."""

    names: Indices  # their numbers in the problem
    places: Indices  # (M,), the reverse; -1 for strangers
    paths: Array  # (known, K+1, d)
    averages: Array  # (known, K+1, width), the global variables
    peers: list[int]  # the ranks that may own a neighbour of ours, or have one here


class Neighbours:
    def __init__(self, problem: Problem, length: float, fixed: int | None) -> None:
        self.skin = math.inf if fixed else SKIN * length
        self.thinnest = THIN_SKIN * length
        self.radius = 0.0 if fixed else float(problem.separation.least + self.skin)
        lists: list[list[int]] = [[] for _ in range(problem.agents)]
        for i, j in problem.links.pairs.tolist():
            lists[i].append(j)
            lists[j].append(i)
        self.link_counts = [len(members) for members in lists]
        if fixed:
            positions = problem.starts[:, : problem.model.dimensions]
            for i, (members, nearest) in enumerate(zip(lists, _nearest(positions, fixed), strict=True)):
                members.extend(
                    [j for j in nearest if j != i and j not in members][: max(0, fixed - 1 - len(members))]
                )
        self.lists = lists
        self._declared: Declared | None = None

    def thin(self) -> None:
        """For agents that will not move far any more."""
        if self.radius:
            self.radius, self.skin = self.radius - self.skin + self.thinnest, self.thinnest

    def declared(self, grid: Grid) -> Declared:
        """The own agents' neighbours at every step, by name."""
        if self._declared is None:
            lists = [(self.lists[i], self.link_counts[i]) for i in grid.own.tolist()]
            self._declared = Declared(
                np.cumsum([0, *(len(members) for members, _ in lists)], dtype=np.int64),
                np.array([j for members, _ in lists for j in members], dtype=np.int64),
                np.array(
                    [entry < links for members, links in lists for entry in range(len(members))], dtype=bool
                ),
            )
        return self._declared

    def meet(
        self, grid: Grid, paths: Array, averages: Array, *, held: Indices | None = None, whole: bool = True
    ) -> Known:
        """Fetches other ranks' agents: those declared, those already `held`, and those that come near.

        Their global variables are left as zeros unless `whole`.
        """
        network, names = grid.network, grid.own
        peers: list[int] = []
        if network.size > 1:
            boxes = self._spans(grid, paths).boxes.swapaxes(0, 1)
            low, high = boxes[..., : grid.d] - self.radius / 2, boxes[..., grid.d : -1] + self.radius / 2
            declared = self.declared(grid).places
            wanted = np.setdiff1d(declared if held is None else np.concatenate([declared, held]), names)
            box, outgoing = (low.min(axis=0), high.max(axis=0)), {}
            for rank, (their_box, they_want) in enumerate(network.share((box, wanted))):
                asked, asking = np.isin(names, they_want), network.owners[wanted] == rank
                if rank != network.rank and (asked.any() or asking.any() or _touch(*box, *their_box)):
                    chosen = asked | _touch(low, high, *their_box)
                    outgoing[rank] = names[chosen], paths[chosen], averages[chosen & whole]
            peers = list(outgoing)
            incoming = network.swap(outgoing, peers).values()
            names = np.concatenate([names, *(part[0] for part in incoming)])
            paths = np.concatenate([paths, *(part[1] for part in incoming)])
            parts, averages = (
                [averages, *(part[2] for part in incoming)],
                np.zeros((len(names), *averages.shape[1:])),
            )
            np.concatenate(parts, out=averages[: sum(map(len, parts))])
        places = np.full(grid.problem.agents, -1)
        places[names] = np.arange(len(names))
        return Known(names, places, paths, averages, peers)

    def radii(self, grid: Grid, slack_links: bool) -> Radii:
        """Without `slack_links`, a link counts only at the steps where it is nearly taut."""
        if not self.radius:
            return Radii(0.0, 0.0, 0.0)
        taut = 0.0 if slack_links else max(0.0, grid.problem.links.reach - self.skin)
        return Radii(self.radius, self.radius - self.skin / 2, taut)

    def search(self, grid: Grid, known: Known, slack_links: bool = True) -> ContactSearch:
        declared, radii = self.declared(grid), self.radii(grid, slack_links)
        declared = declared._replace(places=known.places[declared.places])
        return ContactSearch(known.paths, known.names, declared, radii, self._spans(grid, known.paths))

    def _spans(self, grid: Grid, paths: Array) -> Spans:
        steps = int(min(max(SPAN * grid.scales.response / grid.dt, SHORTEST_SPAN), LONGEST_SPAN))
        count, known = -(-grid.steps // steps), len(paths)
        tables = (np.empty((count, size), dtype=np.int32) for size in (2 << known.bit_length(), known))
        spans = Spans(steps, np.empty((count, known, 2 * grid.d + 1)), np.empty((count, grid.d)), *tables)
        each(grid.kernel(bound_spans), count, known * steps // 8 + 1, paths, self.radius, spans, agents=False)
        return spans


def contacts_of(grid: Grid, search: ContactSearch, spare: float = 0.0) -> Contacts:
    """With room for `spare` more, for each copy and for each agent and step."""
    kernel, starts = grid.kernel(find_contacts), np.zeros(grid.count * (grid.steps + 1) + 1, dtype=np.int32)

    def find(count: int) -> Contacts:
        contacts = Contacts(starts, np.empty(count, dtype=np.int32), np.empty(count, dtype=bool))

        def some(first: int, last: int) -> None:
            kernel(first, last, search, np.empty((2, len(search.names)), dtype=np.int64), contacts)

        each(some, grid.count, grid.steps // 8 + 1, agents=False)
        return contacts

    nobody = find(0)
    count = int(np.cumsum(starts, out=starts)[-1])
    count += int(spare * (count + max(len(starts), SMALL)))
    return find(count) if count else nobody


def _touch(low: Array, high: Array, other_low: Array, other_high: Array) -> np.ndarray:
    """Whether boxes (..., spans, d) overlap in some span."""
    return np.asarray(((low <= other_high) & (other_low <= high)).all(axis=-1).any(axis=-1))


def _nearest(positions: Array, count: int) -> list[list[int]]:
    from scipy.spatial import KDTree

    nearest = KDTree(positions).query(positions, range(1, min(count, len(positions)) + 1))[1]
    return list(nearest.tolist())
