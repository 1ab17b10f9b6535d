"""One agent's route past the others, leg after leg."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ...models import Array, Indices
from ..clock import SearchClock
from ..graph import Graph
from ..legs import TourLeg
from ..request import Poll
from ..route import HEADING, POINT, PROGRESS, TICK, Route, Stay
from .reservations import UNKNOWN, Reservations
from .sipp import Query, SearchSpace, knots, search

CALL = 50  # the work of a step outside the search, in labels
BACKTRACKING = 20_000  # the most work on later times for earlier stops, for one leg without a way
FIRST_WAIT = 4.0  # the first delay before a path that is shut, in the time to drive out of sight
DEAR = 1.0  # turns are dear if a radian takes longer than this many of the longest edges
SECTORS = 16  # the headings that a search then tells apart


class Subgoal(NamedTuple):
    """A leg as the search takes it."""

    leg: TourLeg
    hold: float = 0.0  # the agent stays until this tick
    detour: bool = False  # whether the leg is only on the way to the next


class _Reached(NamedTuple):
    knots: Array
    stay: Stay
    closing: float = math.inf  # the tick at which the stay would have to end
    cost: int = 0  # of the conflicts so far


class TourPlanner:
    def __init__(
        self, roadmap: Graph, reservations: Reservations, clock: SearchClock, longest: int, poll: Poll
    ) -> None:
        """No track has more than `longest` nodes."""
        self.roadmap, self.reservations, self.clock, self.poll = roadmap, reservations, clock, poll
        self.work = 0  # labels expanded, the measure of work
        self._space = SearchSpace.empty(max(longest, len(roadmap.points)), len(reservations.positions))
        self._charted: Graph | None = None  # whose intervals the search space holds
        self._edge = float(roadmap.lengths.max(initial=0.0))

    def route(
        self,
        i: int,
        past: Route,
        subgoals: Sequence[Subgoal],
        budget: int,
        prices: Indices,
        pace: float,
        both_gears: bool,
    ) -> Route | None:
        """Agent i's best way on from `past`, unless its conflicts would cost more than `budget`.

        It ends with the first stop after the stage. With `both_gears` it searches forwards and in reverse
        apart, even where they are as fast as each other.
        """
        self._charted = None
        forward, reverse = pace * self.clock.speeds[i]
        turning = float(self.clock.turnings[i])
        dear = both_gears and turning * max(forward, reverse) > DEAR * self._edge
        gears = 2 if min(forward, reverse) > 0 and turning > 0 and (both_gears or forward != reverse) else 1

        def onward(way: list[_Reached], budget: int, opens: float = 0.0) -> _Reached | None:
            subgoal, here = subgoals[len(way) - 1], way[-1]
            midway = len(way) > 1 and subgoals[len(way) - 2].detour
            query = Query(
                agent=i,
                source=0 if subgoal.leg.track and not midway else here.stay.node,
                time=here.stay.end,
                arrival=here.stay.turn,
                heading=float(here.knots[-1, HEADING]),
                targets=subgoal.leg.targets,
                facing=subgoal.leg.heading if turning else math.nan,
                after=float(max(subgoal.leg.after * self.clock.step, subgoal.hold, opens)),
                stay=0.0 if subgoal.hold else subgoal.leg.stay * self.clock.step,
                budget=budget,
                forward=forward,
                reverse=reverse,
                turning=turning,
                gears=gears,
                sectors=SECTORS if dear and not subgoal.leg.track else 1,
                remaining=subgoal.leg.remaining,
                prices=prices,
            )
            return self._search(subgoal, query, here.cost, len(way) == len(subgoals))

        way, until = [_Reached(past.knots, past.stays[-1])], self.reservations.stage[1]
        while len(way) <= len(subgoals):
            beyond = until < way[-1].stay.turn and until < self.clock.horizon
            if beyond and len(way) > 1 and not subgoals[len(way) - 2].detour:
                break
            left, first, on_path = budget - way[-1].cost, len(way) == 1, subgoals[len(way) - 1].leg.track
            if reached := onward(way, left if first else 0):
                way.append(reached)
            elif first:
                return None
            elif (later := self._backtrack(way, onward)) or (
                on_path and (later := self._wait_for_path(way, onward))
            ):
                way = later
            elif left > 0 and (reached := onward(way, left)):
                way.append(reached)
            else:
                return None
        stays = [each.stay for each, subgoal in zip(way[1:], subgoals, strict=False) if not subgoal.detour]
        return Route(np.concatenate([each.knots for each in way]), [*past.stays, *stays])

    def _backtrack(
        self, stuck: list[_Reached], onward: Callable[[list[_Reached], int, float], _Reached | None]
    ) -> list[_Reached] | None:
        """A way one leg further without a new conflict, by later stays on the stops before."""
        way, limit = list(stuck), self.work + BACKTRACKING
        while len(way) > 1 and self.work < limit:
            opens = way.pop().closing
            while opens <= self.clock.horizon and (reached := onward(way, 0, opens)):
                way, opens = [*way, reached], 0.0
                if len(way) > len(stuck):
                    return way
        return None

    def _wait_for_path(
        self, stuck: list[_Reached], onward: Callable[[list[_Reached], int, float], _Reached | None]
    ) -> list[_Reached] | None:
        """Likewise onto a path, by ever longer delays: it may be shut for as long as others circle on it."""
        opens, delay = stuck[-1].stay.begin, FIRST_WAIT * self.reservations.sight / self.clock.stride
        while opens + delay <= self.clock.horizon and (reached := onward(stuck[:-1], 0, opens + delay)):
            if further := onward([*stuck[:-1], reached], 0, 0.0):
                return [*stuck[:-1], reached, further]
            delay *= math.sqrt(2.0)
        return None

    def _search(self, subgoal: Subgoal, query: Query, spent: int, last: bool) -> _Reached | None:
        self.poll(0.0)
        leg, roadmap, reservations = subgoal.leg, self.roadmap, self.reservations
        if leg.track:
            roadmap = leg.track.graph
            visits = np.full((len(roadmap.points), *reservations.visits.shape[1:]), UNKNOWN, np.int64)
            reservations = reservations._replace(
                visits=visits, sight=float(reservations.gaps.max() + roadmap.lengths.max(initial=0.0))
            )
        if self._charted is not roadmap or leg.track:
            self._charted = roadmap
            self._space.forget()
        label, cost, expanded, closing = search(roadmap, reservations, query, self._space)
        self.work += expanded + CALL
        if label < 0:
            return None
        rows = knots(roadmap, self._space, label)
        arrival, node, heading = rows[-1] if rows else (query.time, query.source, query.heading)
        turn = 0.0 if math.isnan(query.facing) else math.remainder(query.facing - heading, math.tau)
        begin = arrival + abs(turn) * query.turning
        if last:
            rows.append((arrival, node, heading))
        elif not subgoal.detour:
            begin = max(begin, query.after)
        end = begin if last else max(begin, query.after) + query.stay
        rows.append((begin, node, heading + turn))
        if not last and not math.isnan(query.facing):
            rows.append((end, node, heading + turn))
        times, nodes, headings = np.array(rows).T
        table = np.empty((len(rows), PROGRESS + 1))
        table[:, TICK], table[:, HEADING] = times, headings
        table[:, POINT] = roadmap.points[nodes.astype(int)]
        table[:, PROGRESS] = nodes if leg.track else 0.0
        stay = Stay(begin, rows[-1][0], end, leg.exit if leg.track and not subgoal.detour else node)
        return _Reached(table, stay, closing, spent + cost)
