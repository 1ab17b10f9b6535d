"""Any shapes as one set of arrays, which a kernel can take, and the one distance to an obstacle."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...models import Array, Indices
from .box import Box
from .polygon import Polygon
from .shape import Distance, Shape

if TYPE_CHECKING:
    from typing_extensions import Self

USUAL = (Box, Polygon)  # always compiled in, so that one compilation serves every mission of these


class Shapes(NamedTuple):
    """A row for each of O shapes."""

    centers: Array  # (O, d)
    half_sizes: Array  # (O, d)
    radii: Array  # (O,)
    clearance: float  # the least distance from an agent to any of them
    numbers: Array  # those of shape o are from `starts[o]` up to `starts[o + 1]`
    starts: Indices
    kinds: Indices  # (O,), into `blanks`
    blanks: tuple[tuple[int, Shape], ...]  # each kind's number and an empty shape, whose type a kernel calls

    @classmethod
    def of(cls, shapes: Sequence[Shape], clearance: float, dimensions: int) -> Self:
        kinds: list[type[Shape]] = list(dict.fromkeys([*USUAL, *map(type, shapes)]))
        return cls(
            centers=np.array([each.center for each in shapes], float).reshape(-1, dimensions),
            half_sizes=np.array([each.half_size for each in shapes], float).reshape(-1, dimensions),
            radii=np.array([each.radius for each in shapes], float),
            clearance=float(clearance),
            numbers=np.concatenate([np.zeros(0), *(each.numbers for each in shapes)]),
            starts=np.cumsum([0, *(len(each.numbers) for each in shapes)], dtype=np.int64),
            kinds=np.array([kinds.index(type(each)) for each in shapes], np.int64),
            blanks=tuple(enumerate(kind._make([None] * len(Shape._fields)) for kind in kinds)),
        )

    @property
    def size(self) -> int:
        return len(self.radii)

    def shape(self, o: int) -> Shape:
        return _shape(self, o, self.blanks[self.kinds[o]][1])

    def with_first(self, shapes: Sequence[Shape]) -> Self:
        """Some more shapes, and then these."""
        return self.of([*shapes, *map(self.shape, range(self.size))], self.clearance, self.centers.shape[1])

    def bounding_boxes(self) -> tuple[Array, Array]:
        """The low and high corners (O, d), with the clearance."""
        extent = self.half_sizes + (self.radii + self.clearance)[:, None]
        return self.centers - extent, self.centers + extent


def signed_distance(shapes: Shapes, o: int, time: float, x: float, y: float, z: float) -> Distance:
    """From a point to the edge of shape o, without the clearance. It is convex, and negative inside."""
    distance, a, b, c = 0.0, 0.0, 0.0, 0.0
    for kind, blank in shapes.blanks:
        if shapes.kinds[o] == kind:
            distance, a, b, c = _shape(shapes, o, blank).signed_distance(time, x, y, z)
    return distance - shapes.radii[o], a, b, c


def support(shapes: Shapes, o: int, time: float, normal: Array) -> float:
    """The most of `normal . point` over the core of shape o."""
    most = 0.0
    for kind, blank in shapes.blanks:
        if shapes.kinds[o] == kind:
            most = _shape(shapes, o, blank).support(time, normal)
    return most


def _shape(shapes: Shapes, o: int, blank: Shape) -> Shape:
    numbers = shapes.numbers[shapes.starts[o] : shapes.starts[o + 1]]
    return type(blank)(shapes.centers[o], shapes.half_sizes[o], shapes.radii[o], numbers)
