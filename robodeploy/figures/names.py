"""Names on a map, as the errors spell them, and the numbered marks of a mission's faults."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..mission.faults import MOST_LISTED
from ..mission.limits.targets import targets_of
from ..mission.values import Place, spell
from ..solvers.models import Array
from .story import Story
from .style import INK, VERMILION
from .tasks import stations

MOST_NAMES = 60  # of a sort. Where there are more, only those with a fault are named
MOST_RINGS = 60  # of one fault
SIZE = 6.5  # points
LETTER = np.array([0.6, 1.35]) * SIZE  # the room that one takes
SIDES = np.array([(0, -1), (0, 1), (1, 0), (-1, 0), (1, -1), (-1, -1), (1, 1), (-1, 1)])


def at_fault(story: Story) -> set[Place]:
    """The places that the faults name, and those round them."""
    places = (place for fault in story.faults for place in fault.places)
    return {place[:depth] for place in places for depth in range(1, len(place) + 1)}


def named(story: Story) -> Iterator[tuple[list[Place], Array, bool]]:
    """Each thing's names, its point, and whether they may cover it."""
    if not (mission := story.mission):
        return
    wrong = at_fault(story)
    sorts: list[list[tuple[list[Place], Array, bool]]] = [
        [([("obstacles", j)], each.anchor(), True) for j, each in mission._shapes.items()]
    ]
    if not story.motions:  # a motion's timeline calls them by letters
        sorts.append([(each.places, each.position, False) for each in stations(mission)])
        lines = [(task.place, line) for task in mission._robot_tasks for line in task.sketch().lines[:1]]
        sorts.append([([place], line[len(line) // 2], False) for place, line in lines])
    if wrong:
        ends = (each for each in targets_of(mission) if each.key in ("goal", "place"))
        pairs = (pair for each in ends for pair in zip(each.places, each.points, strict=True))
        sorts.append([([place], point, False) for place, point in pairs if place in wrong][:MOST_NAMES])
    for sort in sorts:
        for places, point, covers in sort:
            if len(sort) <= MOST_NAMES or wrong.intersection(places):
                yield sorted(places, key=lambda place: place not in wrong), point, covers


class Names:
    """Puts each label where it hides no other. `scale` is the typographic points to a metre."""

    def __init__(self, axes: Any, story: Story, scale: float, radius: float) -> None:
        self.axes, self.story, self.scale, self.ring = axes, story, scale, max(1.5 * radius * scale, 6.0)
        self.taken = [(point, np.full(2, radius * scale)) for point in self.flat(story.problem.starts[:200])]

    def draw(self) -> None:
        faults, things = self.story.faults[:MOST_LISTED], list(named(self.story))
        self.taken += [(self.flat(point), np.full(2, 4.0)) for _, point, covers in things if not covers]
        for number, fault in enumerate(faults, start=1):
            points = [np.clip(point, *self.story.view) for point in fault.points[:MOST_RINGS]]
            if points:
                style: dict[str, Any] = {"ms": 2 * self.ring, "mfc": "none", "mec": VERMILION, "mew": 1.6}
                self.axes.plot(*np.transpose(points), "o", zorder=7, clip_on=False, **style)
                self.taken += [(self.flat(point), np.full(2, 0.8 * self.ring)) for point in points]
            for point in points[:4]:
                plate: dict[str, Any] = {"boxstyle": "round,pad=0.2", "fc": VERMILION, "ec": "none"}
                self.write(str(number), point, SIDES[::-1], True, color="white", weight="bold", bbox=plate)
        wrong = at_fault(self.story)
        for places, point, covers in sorted(things, key=lambda thing: thing[0][0] not in wrong):
            text, urgent = spell(places[0]) + f" +{len(places) - 1}" * (len(places) > 1), places[0] in wrong
            plate = {"boxstyle": "square,pad=0.1", "fc": "white", "ec": "none", "alpha": 0.7}
            sides = np.concatenate([[(0, 0)], SIDES]) if covers else SIDES
            self.write(text, point, sides, urgent, color=VERMILION if urgent else INK, bbox=plate)

    def flat(self, points: Array) -> Array:
        """About where they are on the page. In three dimensions, that is as seen from the side."""
        return self.scale * points[..., [0, 2 if self.story.solid else 1]]

    def write(self, text: str, point: Array, sides: Array, urgent: bool, **style: Any) -> None:
        """A label that has no room is left out, unless it is urgent."""
        given, point = point, np.clip(point, *self.story.view)
        if (given != point).any() and not urgent:
            return
        half, (low, high) = LETTER * (len(text), 1) / 2, self.flat(self.story.view)
        shifts = sides * (half + 0.8 * self.ring + 0.5)
        middles, (others, halves) = self.flat(point) + shifts, np.swapaxes(self.taken, 0, 1)
        overlaps = np.maximum(half + halves - abs(middles[:, None] - others), 0).prod(axis=2)
        outside = np.maximum(np.maximum(low - middles, middles - high) + half, 0) @ half[::-1]
        hidden = np.nansum(overlaps, axis=1) + 2 * outside
        best = int(hidden.argmin())
        if urgent or hidden[best] < 0.1 * half.prod():
            self.taken.append((middles[best], half))
            where = point.astype(float)
            where[[0, -1]] += shifts[best] / self.scale
            look: dict[str, Any] = {"size": SIZE, "ha": "center", "va": "center_baseline", "zorder": 8}
            self.axes.text(*where, text, in_layout=False, **look, **style)
