"""The straight ways between the lattice and starts or goals that lie off it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, min_weight_full_bipartite_matching
from scipy.spatial import KDTree

from ....models import Array, Indices
from ....problem import Problem
from ..scene import SKIN, STEP_OFF, clear
from .lattice import NONE, Lattice, Nodes, obstacles_for
from .streets import ALIKE

CHOICES = (9, 40, 200)  # of nearest nodes for each pin: more only where fewer do not go round
TRIES = 30  # at an assignment without a breach
GRAIN = 1e-4  # of the costs, in squared separations: the matching is exact in whole numbers


class Ramps(NamedTuple):
    """The agents of one group set off together and arrive together, which keeps them apart."""

    pins: Array  # (M, 3)
    nodes: Nodes  # (M,), all different
    lengths: Array  # (M,), zero for a pin on its node
    groups: Indices  # (M,)
    breach: float  # in separations


def ramps(problem: Problem, lattice: Lattice, pins: Array, rng: Generator) -> Ramps | None:
    """The least sum of squares keeps ways from crossing. Those that still come too near are made dearer."""
    least, usable = problem.separation.least, _usable(lattice, pins, problem.separation.least)
    if len(usable) < len(pins):
        return None
    obstacles = obstacles_for(problem, least)
    tree, best = KDTree(lattice.points[usable]), None
    for count in CHOICES:
        away, nearest = (part.ravel() for part in tree.query(pins, [*range(1, 1 + min(count, len(usable)))]))
        agents = np.repeat(np.arange(len(pins)), len(away) // len(pins))
        heads = lattice.points[usable[nearest]]
        seen = clear(obstacles, pins[agents] + STEP_OFF * (heads - pins[agents]), heads, np.zeros(len(heads)))
        agents, costs = agents[seen], (away[seen] / least) ** 2
        nodes, columns = np.unique(usable[nearest[seen]], return_inverse=True)
        for _ in range(TRIES if len(nodes) >= len(pins) else 0):
            graph = csr_array((np.rint(costs / GRAIN) + 1.0, (agents, columns)), (len(pins), len(nodes)))
            try:
                taken = min_weight_full_bipartite_matching(graph)[1]
            except ValueError as error:
                if "no full matching" not in str(error):
                    raise
                break  # some pins have too few nodes between them
            found, blamed = _judged(lattice, pins, nodes[taken].astype(np.int32), least)
            best = found if best is None or found.breach < best.breach else best
            if not len(blamed):
                break
            dearer = np.isin(agents, blamed) & (columns == taken[agents])
            costs[dearer] += rng.random(dearer.sum())
        if best:
            break
    return best


def _usable(lattice: Lattice, pins: Array, least: float) -> Indices:
    """The nodes, without the scraps of lattice that are cut off in corners, unless a pin is on one."""
    tails, ways = np.nonzero(lattice.neighbours != NONE)
    if not (count := len(lattice.points)):
        return tails
    edges = csr_array((np.ones(len(tails)), (tails, lattice.neighbours[tails, ways])), (count, count))
    parts = connected_components(edges)[1]
    sizes, (away, nearest) = np.bincount(parts), KDTree(lattice.points).query(pins)
    kept = sizes >= min(len(pins), sizes.max() / 4)
    kept[parts[nearest[away <= ALIKE * least]]] = True
    return np.flatnonzero(kept[parts])


def _judged(lattice: Lattice, pins: Array, nodes: Nodes, least: float) -> tuple[Ramps, Indices]:
    """And the agents that come too near another."""
    ends = lattice.points[nodes]
    lengths = np.linalg.norm(ends - pins, axis=1)
    lengths[lengths <= ALIKE * least] = 0.0
    i, j = KDTree((pins + ends) / 2).query_pairs(least + lengths.max(), output_type="ndarray").T
    first, last = pins[i] - pins[j], ends[i] - ends[j]
    allowed = np.minimum(least, np.linalg.norm(first, axis=1))
    depths = np.maximum(1.0 - _nearest(first, last) / np.maximum(allowed, SKIN * least) - 1e-9, 0.0)
    # At their own times, two agents could be as near as an end of one way is to the other way.
    crossed = (first, pins[i] - ends[j]), (first, ends[i] - pins[j])
    crossed_too = (last, pins[i] - ends[j]), (last, ends[i] - pins[j])
    apart = np.min([_nearest(*ends) for ends in (*crossed, *crossed_too)], axis=0)
    tied = (apart < least) | (np.minimum(lengths[i], lengths[j]) > least)
    tied &= np.minimum(lengths[i], lengths[j]) > 0.0
    groups = connected_components(csr_array((np.ones(tied.sum()), (i[tied], j[tied])), (len(pins),) * 2))[1]
    return Ramps(pins, nodes, lengths, groups, float(depths.sum())), np.append(i[depths > 0], j[depths > 0])


def _nearest(tails: Array, heads: Array) -> Array:
    """The distance of each segment from the origin."""
    spans = heads - tails
    shares = np.clip(-(tails * spans).sum(axis=1) / np.maximum((spans * spans).sum(axis=1), 1e-300), 0.0, 1.0)
    return np.linalg.norm(tails + shares[:, None] * spans, axis=1)
