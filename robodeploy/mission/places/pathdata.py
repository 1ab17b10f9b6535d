"""SVG's path data as polylines."""

from __future__ import annotations

import numpy as np
from fontTools.pens.basePen import BasePen
from fontTools.svgLib.path import parse_path

from ...solvers.models import Array

SHARES = np.linspace(0, 1, 13)[1:, None]  # of a curve, at which it is sampled
BERNSTEIN = np.array([1, 3, 3, 1]) * SHARES ** np.arange(4) * (1 - SHARES) ** np.arange(3, -1, -1)


class Pen(BasePen):
    """fontTools hands it arcs and quadratic curves as cubic ones."""

    def __init__(self) -> None:
        super().__init__()
        self.strokes: list[list[tuple[float, float]]] = []

    def _moveTo(self, point: tuple[float, float]) -> None:
        self.strokes.append([point])

    def _lineTo(self, point: tuple[float, float]) -> None:
        self.strokes[-1].append(point)

    def _curveToOne(self, *points: tuple[float, float]) -> None:
        self.strokes[-1].extend(BERNSTEIN @ [self.strokes[-1][-1], *points])


def polylines(data: str) -> list[Array]:
    """A closed one ends at its first point. A move that draws nothing gives none."""
    pen = Pen()
    parse_path(" ".join(data.split()), pen)
    return [np.array(stroke, float) for stroke in pen.strokes if len(stroke) > 1]
