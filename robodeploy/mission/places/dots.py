"""A few dots that show a drawing: first its ends, junctions and corners, then even steps between them."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from ...solvers.models import Array

CORNER = np.radians(40)  # a smaller change of direction is a bend, and needs no dot of its own
# What spoils a layout, beside its squared gaps, in squared mean gaps:
LOPSIDED = 0.6  # two edges of one length with different numbers of dots
CROWDED = 6.0  # a dot that is nearer to another than a share NEAR of the mean gap
NEAR = 0.8
TOO_CLOSE = 10.0  # a dot that breaks the least distance; such a layout only leads on to others
BEAM, BRANCHES = 8, 6  # layouts kept of each count, and the edges on which each tries its next dot


class Dots(NamedTuple):
    dots: Array
    flaw: float  # less is more even


class Edge:
    """A stretch of a stroke from one anchor to the next."""

    def __init__(self, points: Array) -> None:
        self.points = points
        self.arcs = np.append(0, np.linalg.norm(np.diff(points, axis=0), axis=1).cumsum())
        self.length = float(self.arcs[-1])

    def at(self, arcs: Array) -> Array:
        return np.column_stack([np.interp(arcs, self.arcs, axis) for axis in self.points.T])

    def between(self, first: float, last: float) -> Edge:
        return Edge(self.at(np.r_[first, self.arcs[(self.arcs > first) & (self.arcs < last)], last]))

    def turns(self, reach: float, closed: bool) -> Array:
        """At each point, the angle between the ways to the points `reach` before and after it."""
        before, after = (
            self.at(arcs % self.length if closed else arcs) for arcs in (self.arcs - reach, self.arcs + reach)
        )
        incoming, outgoing = (self.points - before) @ [1, 1j], (after - self.points) @ [1, 1j]
        return np.abs(np.angle(outgoing * incoming.conj()))


class Drawing:
    """Strokes as anchors, which get a dot each, and the edges between them.

    Corners are judged over `reach`. An anchor within `apart` of a more telling one is dropped, as are those
    past the `most` telling.
    """

    def __init__(self, strokes: Sequence[Array], reach: float, apart: float, most: int) -> None:
        lines = [shapely.LineString(each) for each in strokes if np.ptp(each, axis=0).any()]
        joined = shapely.line_merge(shapely.union_all(lines, grid_size=reach / 100))
        chains = [Edge(shapely.get_coordinates(each)) for each in shapely.get_parts(joined)]
        meeting = Counter(tuple(chain.points[end]) for chain in chains for end in (0, -1))
        loops = [meeting[tuple(chain.points[0])] == 2 for chain in chains]
        # Candidates as (rank, point, chain, arc): ends and junctions first, then corners by their sharpness.
        ends = [point for point, count in meeting.items() if count != 2]
        ends += [tuple(each[0]) for each in strokes if not np.ptp(each, axis=0).any()]
        found = [(-2 * np.pi, np.array(point), -1, 0.0) for point in ends]
        for index, (chain, loop) in enumerate(zip(chains, loops, strict=True)):
            turns = chain.turns(min(reach, chain.length / 12), loop)
            corners = np.flatnonzero(turns > CORNER)
            found += [(-turns[each], chain.points[each], index, chain.arcs[each]) for each in corners]
            if loop:  # a smooth one starts at its top
                top = np.argmax(chain.points[:, 1])
                found += [(0.0, chain.points[top], index, chain.arcs[top])] * (not len(corners))
        self.anchors = np.zeros((0, 2))
        cuts: list[list[float]] = [[] for _ in chains]
        for _, point, index, arc in sorted(found, key=lambda each: round(each[0], 3)):
            if len(self.anchors) < most and (np.linalg.norm(self.anchors - point, axis=1) >= apart).all():
                self.anchors = np.vstack([self.anchors, point])
                if index >= 0:
                    cuts[index].append(arc)
        self.edges = [edge for each in zip(chains, cuts, loops, strict=True) for edge in split(*each)]
        self.length = sum(edge.length for edge in self.edges)

    def layouts(self, most: int, least: float) -> dict[int, Dots]:
        """The most even layout of each count up to `most` in which the dots are `least` apart."""
        lengths = np.array([edge.length for edge in self.edges])
        twins = np.triu(np.isclose(lengths[:, None], lengths, rtol=0.01), 1).nonzero()
        inner: dict[tuple[int, int], Array] = {}

        def judge(gaps: tuple[int, ...]) -> tuple[float, bool, Array, tuple[int, ...]]:
            for edge, count in set(enumerate(gaps)) - inner.keys():
                inner[edge, count] = self.edges[edge].at(np.arange(1, count) / count * lengths[edge])
            dots, counts = np.vstack([self.anchors, *map(inner.__getitem__, enumerate(gaps))]), np.array(gaps)
            mean = self.length / max(sum(gaps), 1) or least
            nearest = KDTree(dots).query(dots, 2)[0][:, 1]
            blemishes = (
                LOPSIDED * np.count_nonzero(counts[twins[0]] != counts[twins[1]]) ** 0.5
                + CROWDED * (np.maximum(0, NEAR - nearest / mean) ** 2).sum()
                + TOO_CLOSE * np.count_nonzero(nearest < least)
            )
            return (lengths**2 / counts).sum() + blemishes * mean**2, nearest.min() >= least, dots, gaps

        best: dict[int, Dots] = {}
        beam = {(1,) * len(lengths)}
        for count in range(len(self.anchors), most + 1):
            ranked = sorted(map(judge, sorted(beam)), key=lambda each: round(each[0], 6))
            for flaw, _, dots, _ in itertools.islice((each for each in ranked if each[1]), 1):
                best[count] = Dots(dots, flaw)
            beam = {
                (*gaps[:edge], gaps[edge] + 1, *gaps[edge + 1 :])
                for *_, gaps in ranked[: BEAM if count < 40 else 1]
                for edge in np.argsort(-lengths / gaps, kind="stable")[:BRANCHES]
                if lengths[edge] / (gaps[edge] + 1) >= least
            }
        return best


def split(chain: Edge, cuts: list[float], loop: bool) -> list[Edge]:
    pieces = [chain.between(*ends) for ends in itertools.pairwise([0, *sorted(cuts), chain.length])]
    if loop and cuts:  # where a loop happens to start is no anchor
        pieces = [Edge(np.vstack([pieces[-1].points, pieces[0].points[1:]])), *pieces[1:-1]]
    return [piece for piece in pieces if piece.length > 0]
