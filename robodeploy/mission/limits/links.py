"""The most distance between linked robots."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from ...solvers.models import Indices
from ..faults import Fault
from ..geometry import ROUNDING, farthest_pair, gap
from ..geometry.boxes import length
from ..rules import TEAM_SIZE
from ..values import spell
from .lanes import WIDE, LaneLimit
from .limit import NO_ROOM, SOME_ROOM, Limit, Measure, Rollout
from .targets import ANYONE, TargetSet

SETTING = ("distances", "links")


class LinkLimit(Limit):
    needs = (SETTING, TEAM_SIZE)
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

    def measures(self, rollout: Rollout) -> Iterator[Measure]:
        if len(self.pairs):
            distance, i, j, step = farthest_pair(rollout.paths, self.pairs)
            yield Measure("link", (i, j), step, distance, high=self.reach, figure="link")

    def record(self) -> Any:
        from ...solvers.problem.limits import Links

        return Links(self.pairs, self.reach)

    def strains(self, targets: Sequence[TargetSet], room: float) -> Iterator[tuple[float, Fault, str]]:
        """What keeps linked robots farther apart than the reach less this room: how far, what, and a cure."""
        most, least = self.reach - room, self.mission.distances["robots"]
        if not len(self.pairs):
            return
        if least - 2 * ROUNDING > most and self.mission._knows(("distances", "robots")):
            yield least - 2 * ROUNDING, Fault(f"distances.robots is {least:g} m", (SETTING,)), "Lower that"
            return
        for each in (each for each in targets if each.together):
            rows = np.full(len(self.mission.robots), ANYONE)
            rows[each.robots] = np.where(each.robots == ANYONE, ANYONE, np.arange(len(each.robots)))
            pairs = rows[self.pairs]
            pairs = pairs[(pairs != ANYONE).all(axis=1)]
            distances = length(each.points[pairs[:, 0]] - each.points[pairs[:, 1]])
            for link in np.flatnonzero(distances - each.pair_slack > most):
                i, j = pairs[link].tolist()
                what = each.fault(each.two(i, j, distances[link]), [i, j])
                yield distances[link] - each.pair_slack, what, "Move them closer"
        lanes, (a, b) = LaneLimit(self.mission), self.pairs.T
        together = lanes.windows[self.pairs, 0].max(axis=1) <= lanes.windows[self.pairs, 1].min(axis=1)
        apart = together * gap(*lanes.boxes[a].swapaxes(0, 1), *lanes.boxes[b].swapaxes(0, 1))
        for link in np.flatnonzero(apart - 5 * ROUNDING > most):
            both = tuple(("robots", i, "lane") for i in self.pairs[link].tolist())
            what = Fault(f"{' and '.join(map(spell, both))} are {apart[link]:.6g} m apart", both)
            yield apart[link] - 5 * ROUNDING, what, "Move a lane"

    def contradictions(self, targets: Sequence[TargetSet]) -> Iterator[Fault]:
        for _, what, cure in self.strains(targets, 0.0):
            text = (
                f"{'the links' if SETTING in what.places else 'a link'} cannot hold: {what}, and "
                f"distances.links is {self.reach:g} m. {cure}, raise distances.links, or remove the link."
            )
            yield replace(what, text=text)

    def tight_spots(self, targets: Sequence[TargetSet]) -> Iterator[str]:
        """A start at full stretch is left at once, and so is no tight spot."""
        strains = self.strains([each for each in targets if each.key != "start"], NO_ROOM * self.scale)
        for needed, what, _ in sorted(strains, key=lambda strain: -strain[0])[:1]:
            yield (
                f"A link leaves no room: {what}, and distances.links is {self.reach:g} m. "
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
