"""The most distance between linked robots."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from ...solvers.models import Indices
from ..geometry import ROUNDING, farthest_pair, gap
from .lanes import WIDE, LaneLimit
from .limit import NO_ROOM, SOME_ROOM, Limit, Measure, Motion
from .visits import ANYONE, Visits


class LinkLimit(Limit):
    sentences: ClassVar = {
        "link": "{who} are {value} m apart {when}, farther than the {limit} m of distances.links"
    }

    @cached_property
    def pairs(self) -> Indices:
        """(L, 2), each pair once."""
        links = {(min(i, j), max(i, j)) for i, robot in enumerate(self.mission.robots) for j in robot.links}
        return np.array(sorted(links), dtype=np.int64).reshape(-1, 2)

    @property
    def reach(self) -> float:
        return self.mission.distances["links"]

    def measures(self, motion: Motion) -> Iterator[Measure]:
        if len(self.pairs):
            distance, i, j, step = farthest_pair(motion.paths, self.pairs)
            yield Measure("link", (i, j), step, distance, high=self.reach, figure="link")

    def record(self) -> Any:
        from ...solvers.problem.limits import Links

        return Links(self.pairs, self.reach)

    def stretches(self, visits: Sequence[Visits]) -> Iterator[tuple[float, str, str]]:
        """What keeps linked robots apart: the least reach that it needs, a description, and a cure."""
        if not len(self.pairs):
            return
        least = self.mission.distances["robots"]
        yield least - 2 * ROUNDING, f"distances.robots is {least:g} m", "Lower that"
        for each in visits:
            rows = np.full(len(self.mission.robots), ANYONE)
            rows[each.robots] = np.where(each.robots == ANYONE, ANYONE, np.arange(len(each.robots)))
            pairs = rows[self.pairs]
            if each.together and len(pairs := pairs[(pairs != ANYONE).all(axis=1)]):
                distance, i, j, _ = farthest_pair(each.paths, pairs)
                yield distance - each.pair_slack, each.two(i, j, distance), "Move them closer"
        lanes, (a, b) = LaneLimit(self.mission), self.pairs.T
        together = lanes.windows[self.pairs, 0].max(axis=1) <= lanes.windows[self.pairs, 1].min(axis=1)
        apart = together * gap(*lanes.boxes[a].swapaxes(0, 1), *lanes.boxes[b].swapaxes(0, 1))
        link = int(apart.argmax())
        both = f"robots[{a[link]}].lane and robots[{b[link]}].lane"
        yield apart[link] - 5 * ROUNDING, f"{both} are {apart[link]:.6g} m apart", "Move a lane"

    def contradictions(self, visits: Sequence[Visits]) -> Iterator[str]:
        for index, (needed, cause, cure) in enumerate(self.stretches(visits)):
            if needed > self.reach:
                yield (
                    f"{'a link' if index else 'the links'} cannot hold: {cause}, and distances.links is "
                    f"{self.reach:g} m. {cure}, raise distances.links, or remove the link."
                )

    def tight_spots(self, visits: Sequence[Visits]) -> Iterator[str]:
        """A start at full stretch is left at once, and so is no tight spot."""
        for needed, cause, _ in self.stretches([each for each in visits if each.key != "start"]):
            if needed > self.reach - NO_ROOM * self.scale:
                yield (
                    f"A link leaves no room: {cause}, and distances.links is {self.reach:g} m. "
                    f"Widen distances.links by {needed + SOME_ROOM * self.scale - self.reach:.2g} m."
                )

    def doubts(self) -> Iterator[str]:
        if len(self.pairs):
            ends = np.concatenate([self.mission.starts, self.mission.goals])[:, : self.axes]
            diagonal = float(np.linalg.norm(self.arena[1] - self.arena[0]))
            if self.reach >= min(diagonal, WIDE * max(float(abs(ends).max()), self.scale)):
                yield (
                    f"distances.links is {self.reach:g}, which binds nothing: the robots are never so far "
                    "apart. It is in metres, not centimetres."
                )
