"""The straight ways between the lattice and starts or goals that lie off it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, min_weight_full_bipartite_matching
from scipy.spatial import KDTree

from ...models import Array, Indices
from ...problem import Problem
from ..free_space import SKIN, STEP_OFF, clear
from .graph import NONE, Lattice, Nodes, obstacles_for
from .lines import ALIKE

CHOICES = (9, 40, 200)  # of nearest nodes for each terminal: more only where fewer do not go round
TRIES = 30  # at an assignment without a conflict
GRAIN = 1e-4  # of the costs, in squared separations: the matching is exact in whole numbers


class Connectors(NamedTuple):
    """The agents of one group set off together and arrive together, which keeps them apart."""

    terminals: Array  # (M, 3)
    nodes: Nodes  # (M,), all different
    lengths: Array  # (M,), zero for a terminal on its node
    groups: Indices  # (M,)
    conflicts: float  # in separations


def connectors(problem: Problem, lattice: Lattice, terminals: Array, rng: Generator) -> Connectors | None:
    """The least sum of squares keeps ways from crossing. Those that still come too near are made dearer."""
    least, usable = problem.separation.least, _usable(lattice, terminals, problem.separation.least)
    if len(usable) < len(terminals):
        return None
    obstacles = obstacles_for(problem, least)
    tree, best = KDTree(lattice.points[usable]), None
    for count in CHOICES:
        away, nearest = (
            part.ravel() for part in tree.query(terminals, [*range(1, 1 + min(count, len(usable)))])
        )
        agents = np.repeat(np.arange(len(terminals)), len(away) // len(terminals))
        heads = lattice.points[usable[nearest]]
        seen = clear(
            obstacles, terminals[agents] + STEP_OFF * (heads - terminals[agents]), heads, np.zeros(len(heads))
        )
        agents, costs = agents[seen], (away[seen] / least) ** 2
        nodes, columns = np.unique(usable[nearest[seen]], return_inverse=True)
        for _ in range(TRIES if len(nodes) >= len(terminals) else 0):
            graph = csr_array(
                (np.rint(costs / GRAIN) + 1.0, (agents.astype(np.int32), columns.astype(np.int32))),
                (len(terminals), len(nodes)),
            )
            try:
                taken = min_weight_full_bipartite_matching(graph)[1]
            except ValueError as error:
                if "no full matching" not in str(error):  # some terminals have too few nodes between them
                    raise
                break
            found, blamed = _judged(lattice, terminals, nodes[taken].astype(np.int32), least)
            best = found if best is None or found.conflicts < best.conflicts else best
            if not len(blamed):
                break
            dearer = np.isin(agents, blamed) & (columns == taken[agents])
            costs[dearer] += rng.random(dearer.sum())
        if best:
            break
    return best


def _usable(lattice: Lattice, terminals: Array, least: float) -> Indices:
    """The nodes, without the scraps of lattice that are cut off in corners, unless a terminal is on one."""
    tails, ways = np.nonzero(lattice.neighbours != NONE)
    if not (count := len(lattice.points)):
        return tails
    edges = csr_array(
        (np.ones(len(tails)), (tails.astype(np.int32), lattice.neighbours[tails, ways])), (count, count)
    )
    parts = connected_components(edges)[1]
    sizes, (away, nearest) = np.bincount(parts), KDTree(lattice.points).query(terminals)
    kept = sizes >= min(len(terminals), sizes.max() / 4)
    kept[parts[nearest[away <= ALIKE * least]]] = True
    return np.flatnonzero(kept[parts])


def _judged(lattice: Lattice, terminals: Array, nodes: Nodes, least: float) -> tuple[Connectors, Indices]:
    """And the agents that come too near another."""
    ends = lattice.points[nodes]
    lengths = np.linalg.norm(ends - terminals, axis=1)
    lengths[lengths <= ALIKE * least] = 0.0
    pairs = KDTree((terminals + ends) / 2).query_pairs(least + lengths.max(), output_type="ndarray")
    i, j = pairs.T.astype(np.int32)
    first, last = terminals[i] - terminals[j], ends[i] - ends[j]
    allowed = np.minimum(least, np.linalg.norm(first, axis=1))
    depths = np.maximum(1.0 - _nearest(first, last) / np.maximum(allowed, SKIN * least) - 1e-9, 0.0)
    # At their own times, two agents could be as near as an end of one way is to the other way.
    crossed = (first, terminals[i] - ends[j]), (first, ends[i] - terminals[j])
    crossed_too = (last, terminals[i] - ends[j]), (last, ends[i] - terminals[j])
    apart = np.min([_nearest(*ends) for ends in (*crossed, *crossed_too)], axis=0)
    tied = (apart < least) | (np.minimum(lengths[i], lengths[j]) > least)
    tied &= np.minimum(lengths[i], lengths[j]) > 0.0
    groups = connected_components(
        csr_array((np.ones(tied.sum()), (i[tied], j[tied])), (len(terminals),) * 2)
    )[1]
    return Connectors(terminals, nodes, lengths, groups, float(depths.sum())), np.append(
        i[depths > 0], j[depths > 0]
    )


def _nearest(tails: Array, heads: Array) -> Array:
    """The distance of each segment from the origin."""
    spans = heads - tails
    shares = np.clip(-(tails * spans).sum(axis=1) / np.maximum((spans * spans).sum(axis=1), 1e-300), 0.0, 1.0)
    return np.linalg.norm(tails + shares[:, None] * spans, axis=1)
