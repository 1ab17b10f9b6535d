"""SVG's shapes as path data, and path data as polylines."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping

import numpy as np
from fontTools.pens.basePen import BasePen
from fontTools.svgLib.path import parse_path

from ...solvers.models import Array
from .transforms import Box, length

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


def path_data(tag: str, style: Mapping[str, str], view: Box) -> str:
    """Of a path or a basic shape; "" for any other element."""

    def get(names: str) -> list[float]:
        wholes = {"r": math.hypot(*view[2:]) / math.sqrt(2)}
        return [
            length(value, wholes.get(name, view[3 if "y" in name or name == "height" else 2]))
            for name in names.split()
            for value in [style.get(name, "0").replace("auto", "0")]
        ]

    def radii() -> list[float]:
        """One stands for both."""
        given = [name for name in ("rx", "ry") if style.get(name, "auto") != "auto"]
        return get(" ".join((given * 2 or ["rx", "ry"])[:2]))

    match tag:
        case "path":
            return re.sub(r"""^none$|^path\(\s*["']|["']\s*\)$""", "", style.get("d", ""))
        case "polyline" | "polygon" if style.get("points"):
            return f"M{style['points']}{'Z' * (tag == 'polygon')}"
        case "line":
            return "M{} {} L{} {}".format(*get("x1 y1 x2 y2"))
        case "circle" | "ellipse":
            x, y, a, b = get("cx cy r r") if tag == "circle" else get("cx cy") + radii()
            return f"M{x} {y - b} A{a} {b} 0 0 0 {x} {y + b} A{a} {b} 0 0 0 {x} {y - b}" * (min(a, b) > 0)
        case "rect":
            x, y, width, height, a, b = get("x y width height") + radii()
            a, b = min(a, width / 2), min(b, height / 2)
            if min(a, b) <= 0:
                return f"M{x} {y} h{width} v{height} h{-width} Z" * (min(width, height) > 0)
            arc, across, down = f"a{a} {b} 0 0 1", width - 2 * a, height - 2 * b
            return (
                f"M{x + a} {y} h{across} {arc} {a} {b} v{down} {arc} {-a} {b} "
                f"h{-across} {arc} {-a} {-b} v{-down} {arc} {a} {-b} Z"
            )
    return ""
