"""One agent's route through the traffic, leg after leg."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ...models import Array, Indices
from .clock import Clock
from .legs import Leg
from .roadmap import Roadmap
from .route import HEADING, POINT, PROGRESS, TICK, Route, Stay
from .traffic import UNKNOWN, Traffic
from .wayfinding import Query, Scratch, knots, search

CALL = 50  # the effort of a step outside the search, in labels
BACKTRACKING = 20_000  # the effort of finding a later time for earlier stops, for one leg without a way
LEAP = 4.0  # the first delay before a path that is shut, in the time to drive out of sight
DEAR = 1.0  # turns are dear if a radian takes longer than this many of the longest edges
SECTORS = 16  # the headings that a search then tells apart


class Errand(NamedTuple):
    """A leg as the search takes it."""

    leg: Leg
    hold: float = 0.0  # the agent stays until this tick
    detour: bool = False  # whether the leg is only on the way to the next


class _Reached(NamedTuple):
    knots: Array
    stay: Stay
    closing: float = math.inf  # the tick at which the stay would have to end
    cost: int = 0  # of the contacts so far


class Navigator:
    def __init__(
        self, roadmap: Roadmap, traffic: Traffic, clock: Clock, trails: int, poll: Callable[[], None]
    ) -> None:
        """No trail has more than `trails` nodes."""
        self.roadmap, self.traffic, self.clock, self.poll = roadmap, traffic, clock, poll
        self.effort = 0  # labels expanded, the measure of work
        self._scratch = Scratch.empty(max(trails, len(roadmap.points)), len(traffic.tracks))
        self._charted: Roadmap | None = None  # whose intervals the scratch holds
        self._edge = float(roadmap.lengths.max(initial=0.0))

    def route(
        self,
        i: int,
        past: Route,
        errands: Sequence[Errand],
        budget: int,
        prices: Indices,
        pace: float,
        choosy: bool,
    ) -> Route | None:
        """Agent i's best way on from `past`, unless its contacts would cost more than `budget`.

        It ends with the first stop after the stage. A `choosy` agent weighs both gears, even where they are
        as fast as each other.
        """
        self._charted = None
        forward, reverse = pace * self.clock.speeds[i]
        turning = float(self.clock.turnings[i])
        dear = choosy and turning * max(forward, reverse) > DEAR * self._edge
        gears = 2 if min(forward, reverse) > 0 and turning > 0 and (choosy or forward != reverse) else 1

        def onward(way: list[_Reached], budget: int, opens: float = 0.0) -> _Reached | None:
            errand, here = errands[len(way) - 1], way[-1]
            midway = len(way) > 1 and errands[len(way) - 2].detour
            query = Query(
                agent=i,
                source=0 if errand.leg.trail and not midway else here.stay.node,
                time=here.stay.end,
                arrival=here.stay.turn,
                heading=float(here.knots[-1, HEADING]),
                targets=errand.leg.targets,
                facing=errand.leg.heading if turning else math.nan,
                after=float(max(errand.leg.after * self.clock.step, errand.hold, opens)),
                stay=0.0 if errand.hold else errand.leg.stay * self.clock.step,
                budget=budget,
                forward=forward,
                reverse=reverse,
                turning=turning,
                gears=gears,
                sectors=SECTORS if dear and not errand.leg.trail else 1,
                remaining=errand.leg.remaining,
                prices=prices,
            )
            return self._search(errand, query, here.cost, len(way) == len(errands))

        way = [_Reached(past.knots, past.stays[-1])]
        while len(way) <= len(errands):
            beyond = way[-1].stay.turn > self.traffic.stage[1] and self.traffic.stage[1] < self.clock.horizon
            if beyond and len(way) > 1 and not errands[len(way) - 2].detour:
                break
            left = budget - way[-1].cost
            if reached := onward(way, 0 if len(way) > 1 else left):
                way.append(reached)
            elif (len(way) > 1 and (later := self._backtrack(way, onward))) or (
                errands[len(way) - 1].leg.trail and len(way) > 1 and (later := self._leap(way, onward))
            ):
                way = later
            elif len(way) > 1 and left > 0 and (reached := onward(way, left)):
                way.append(reached)
            else:
                return None
        stays = [each.stay for each, errand in zip(way[1:], errands, strict=False) if not errand.detour]
        return Route(np.concatenate([each.knots for each in way]), [*past.stays, *stays])

    def _backtrack(
        self, stuck: list[_Reached], onward: Callable[[list[_Reached], int, float], _Reached | None]
    ) -> list[_Reached] | None:
        """A way that gets one leg further without a new contact, by later stays on the stops before."""
        way, limit = list(stuck), self.effort + BACKTRACKING
        while len(way) > 1 and self.effort < limit:
            opens = way.pop().closing
            while opens <= self.clock.horizon and (reached := onward(way, 0, opens)):
                way, opens = [*way, reached], 0.0
                if len(way) > len(stuck):
                    return way
        return None

    def _leap(
        self, stuck: list[_Reached], onward: Callable[[list[_Reached], int, float], _Reached | None]
    ) -> list[_Reached] | None:
        """Likewise, by ever longer delays: a path may stay shut for as long as others circle on it."""
        opens, delay = stuck[-1].stay.begin, LEAP * self.traffic.sight / self.clock.stride
        while opens + delay <= self.clock.horizon and (reached := onward(stuck[:-1], 0, opens + delay)):
            if further := onward([*stuck[:-1], reached], 0, 0.0):
                return [*stuck[:-1], reached, further]
            delay *= math.sqrt(2.0)
        return None

    def _search(self, errand: Errand, query: Query, spent: int, last: bool) -> _Reached | None:
        self.poll()
        leg, roadmap, traffic = errand.leg, self.roadmap, self.traffic
        if leg.trail:
            roadmap = leg.trail.roadmap
            visits = np.full((len(roadmap.points), *traffic.visits.shape[1:]), UNKNOWN, np.int64)
            traffic = traffic._replace(
                visits=visits, sight=float(traffic.gaps.max() + roadmap.lengths.max(initial=0.0))
            )
        if self._charted is not roadmap or leg.trail:
            self._charted = roadmap
            self._scratch.forget()
        label, cost, expanded, closing = search(roadmap, traffic, query, self._scratch)
        self.effort += expanded + CALL
        if label < 0:
            return None
        rows = knots(roadmap, self._scratch, label)
        arrival, node, heading = rows[-1] if rows else (query.time, query.source, query.heading)
        turn = 0.0 if math.isnan(query.facing) else math.remainder(query.facing - heading, math.tau)
        begin = arrival + abs(turn) * query.turning
        if last:
            rows.append((arrival, node, heading))
        elif not errand.detour:
            begin = max(begin, query.after)
        end = begin if last else max(begin, query.after) + query.stay
        rows.append((begin, node, heading + turn))
        if not last and not math.isnan(query.facing):
            rows.append((end, node, heading + turn))
        times, nodes, headings = np.array(rows).T
        table = np.empty((len(rows), PROGRESS + 1))
        table[:, TICK], table[:, POINT], table[:, HEADING] = (
            times,
            roadmap.points[nodes.astype(int)],
            headings,
        )
        table[:, PROGRESS] = nodes if leg.trail else 0.0
        stay = Stay(begin, rows[-1][0], end, leg.exit if leg.trail and not errand.detour else node)
        return _Reached(table, stay, closing, spent + cost)
