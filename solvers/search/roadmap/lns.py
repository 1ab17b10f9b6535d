"""Large-neighbourhood search: route a few agents again in a new order, and keep what is no worse.

`repair` removes conflicts as MAPF-LNS2 does (Li and others, 2022), with prices that rise as in Morris's
breakout method. `improve` then shortens the routes as MAPF-LNS does (Li and others, 2021).
"""

from __future__ import annotations

import math

import numpy as np
from numpy.random import Generator

from ..graph import distances
from ..route import PROGRESS, Route
from .fleet import Detour, Fleet
from .prioritised import leading_pace

GROUP = 6  # the most agents routed again at once, as a rule
LOOKBACK = 5.0  # in headways: about how long before a new conflict the legs are routed again
URGENCY = 10.0  # how much more often a late agent is helped
LATE = 100.0  # the loss of a tick of lateness
AWAY = 8.0  # of a tick at the longest way's distance from the goal
TOGETHER = 2.0  # of a tick until a formation stands, for each agent
EARLY = 0.7  # the share of a window's time to aim for, because real runs fall behind their plans


def repair(fleet: Fleet, rng: Generator) -> None:
    """One try at one conflict."""
    pairs = np.argwhere(fleet.depths > 0)
    i, j = pairs[rng.integers(len(pairs))].tolist()
    moment = int(fleet.moments[i, j])
    group = _neighbourhood(fleet, i, j, moment, rng)
    penalty, stubborn = fleet.penalty(), fleet.prices[i, j] > 1
    # Priorities alone never make the first agent give way, as it must where there is no room to pass.
    detour, since = None, moment - rng.exponential(LOOKBACK * fleet.headway * fleet.prices[i, j])
    if rng.random() < (0.5 if stubborn else 0.15):
        group.remove(i)
        group.insert(0, i)
        if detour := _detour(fleet, i, moment, rng):
            since = min(since, fleet.routes[i].stays[detour.leg].end)
    if _reroute(fleet, group, since, penalty, rng, detour) and detour and fleet.penalty() < penalty:
        _reroute(
            fleet, [i], since, fleet.penalty(), rng
        )  # keep only as much of the detour as the others need
    # A conflict that stays grows dearer, until trading it for others is worth while.
    if fleet.depths[i, j] > 0 and rng.random() < 0.5:
        fleet.prices[i, j] = fleet.prices[j, i] = fleet.prices[i, j] + 1


def improve(fleet: Fleet, since: int, rng: Generator) -> None:
    """One try at letting a delayed agent go before those in its way after tick `since`. Adds no conflict."""
    agents, tasks, free = fleet.problem.agents, fleet.problem.tasks, fleet.free
    ends = np.array([fleet.routes[i].end for i in range(agents)])
    delays = np.maximum(ends - [route.end for route in free], 0.0) + 1.0
    late = [any(tick > due for tick, due in fleet.dues(i, fleet.routes[i])) for i in range(agents)]
    odds = (
        delays
        * np.where(late, URGENCY, 1.0)
        * (np.where(ends == ends.max(), URGENCY / 2, 1.0) if tasks else 1.0)
    )
    i = int(rng.choice(agents, p=odds / odds.sum()))
    taken, needed = (np.array([stay.end for stay in route.stays]) for route in (fleet.routes[i], free[i]))
    delays = np.maximum(np.diff(taken) - np.diff(needed), 0.0) + 1.0
    delays[: fleet.routes[i].leg_at(since)] = delays[fleet.routes[i].leg_at(fleet.until) + 1 :] = 0.0
    leg = int(rng.choice(len(delays), p=delays / delays.sum()))
    span = needed[leg + 1] - needed[leg] + rng.random() * delays[leg]
    ticks = np.minimum(taken[leg] + np.linspace(0.0, span, 32), fleet.until)
    way = free[i].at(np.linspace(needed[leg], needed[leg + 1], 32, dtype=np.float64))
    closest = np.linalg.norm(fleet.reservations.positions[:, ticks.astype(int)] - way, axis=-1).min(axis=1)
    closest += fleet.problem.separation.least * rng.exponential(1.0, agents)
    closest[i] = -1.0
    others = np.argsort(closest, kind="stable")[1 : 1 + rng.integers(GROUP)]
    group = [i, *rng.permutation(others).tolist()]
    longest = max(1.0, *(route.end if tasks else route.rest for route in free))
    before, loss = dict(fleet.routes), _loss(fleet, group, longest)
    if _reroute(fleet, group, taken[leg], 0, rng) and _loss(fleet, group, longest) > loss:
        _adopt(fleet, before)


def restart(fleet: Fleet, rng: Generator) -> None:
    """One try at routing all agents afresh, each after one that it is linked to. Adds no conflict.

    Links tie each route to all others, so that rerouting a few cannot undo a poor order or a slow leader.
    """
    agents, linked = list(range(fleet.problem.agents)), np.isfinite(fleet.reservations.reaches)
    ties, order = np.zeros(len(agents)), []
    for _ in agents:
        order.append(int((ties + 2.0 * (ties > 0) + 2.0 * rng.random(len(agents))).argmax()))
        ties += linked[order[-1]]
        ties[order[-1]] = -math.inf
    before, longest = dict(fleet.routes), max(1.0, *(route.rest for route in fleet.free))
    loss = math.inf if fleet.depths.any() else _loss(fleet, agents, longest)
    if _reroute(fleet, order, 0.0, 0, rng) and _loss(fleet, agents, longest) > loss:
        _adopt(fleet, before)


def _loss(fleet: Fleet, group: list[int], longest: float) -> float:
    """In ticks: the times to arrive, far more for lateness, and more for what the objective minds."""
    loss, tasks = 0.0, fleet.problem.tasks
    for i in group:
        (end, deadline), *windows = fleet.dues(i, fleet.routes[i])
        loss += end + LATE * max(0.0, end - deadline)
        loss += sum(LATE * max(0.0, tick - due) + max(0.0, tick - EARLY * due) for tick, due in windows)
        if tasks is None:
            way = fleet.reservations.positions[i, : fleet.reservations.rests[i] + 1]
            loss += AWAY * np.square((way - way[-1]) / (fleet.clock.stride * longest)).sum()
    if tasks and tasks.formations:
        loss += TOGETHER * fleet.problem.agents * fleet.finish()
    elif tasks and any(tasks.tours):
        loss += fleet.finish()
    return loss


def _reroute(
    fleet: Fleet, group: list[int], since: float, penalty: int, rng: Generator, detour: Detour | None = None
) -> bool:
    """Route `group` in order from tick `since`, the first by `detour`. Undone beyond `penalty`."""
    before = dict(fleet.routes)
    hold = fleet.headway * int(rng.integers(3))
    for i in group:
        fleet.withdraw(i, hold, since)
    for i in group:
        route = fleet.find(
            i, penalty - fleet.penalty(), detour if i == group[0] else None, leading_pace(fleet, i, rng)
        )
        if route:
            fleet.assign(i, route)
        if not route or fleet.penalty() > penalty:
            _adopt(fleet, before)
            return False
    return True


def _adopt(fleet: Fleet, routes: dict[int, Route]) -> None:
    for i, route in routes.items():
        if fleet.routes.get(i) is not route:
            fleet.assign(i, route)


def _neighbourhood(fleet: Fleet, i: int, j: int, moment: int, rng: Generator) -> list[int]:
    """Agents i and j and a few that are near their conflict, before or after it, in a random order."""
    positions, agents = fleet.reservations.positions, fleet.problem.agents
    spread = rng.exponential(4.0 * fleet.headway)
    ticks = np.clip(moment + spread * np.linspace(-1.0, 1.0, 9), *fleet.reservations.stage).astype(int)
    closest = np.linalg.norm(positions[:, ticks] - positions[i, moment], axis=-1).min(axis=1)
    closest[(fleet.depths[[i, j]] > 0).any(axis=0)] = 0.0
    closest += fleet.problem.separation.least * rng.exponential(1.0, agents)
    closest[[i, j]] = -1.0
    size = rng.integers(2, 1 + GROUP * (1 if rng.random() < 0.9 else 3))
    return rng.permutation(np.argsort(closest, kind="stable")[:size]).tolist()


def _detour(fleet: Fleet, i: int, moment: int, rng: Generator) -> Detour | None:
    """Somewhere for agent i to wait: where its leg starts, or some way from where it is at `moment`."""
    roadmap, clock, separation = fleet.roadmap, fleet.clock, fleet.problem.separation.least
    route = fleet.routes[i]
    number = route.leg_at(max(moment, fleet.settled))
    while number > route.leg_at(fleet.settled) and rng.random() < 0.4:
        number -= 1
    leg, origin, speed = fleet.legs[i][number], route.stays[number], clock.speeds[i].max()
    if leg.track:
        early = min(moment - rng.exponential(3.0 * fleet.headway), route.stays[number + 1].begin)
        node = int(route.column(PROGRESS, np.array([max(early, origin.end)]))[0])
        return Detour(number, node, int(moment + rng.exponential(3.0 * fleet.headway)))
    node = origin.node
    outward = origin.end + distances(roadmap, np.array([node])) / speed
    spare = clock.horizon - outward - leg.remaining / speed
    if rng.random() < 0.75:
        spot = np.linalg.norm(
            roadmap.points - fleet.reservations.positions[i, min(moment, fleet.until)], axis=1
        ).argmin()
        misfit = np.abs(distances(roadmap, np.array([spot])) - separation * (1.0 + rng.exponential(3.0)))
        node = int(np.where(spare > 0, misfit + separation * rng.random(len(misfit)), math.inf).argmin())
    if not spare[node] > 0:
        return None
    wait = max(0.0, moment - outward[node]) + rng.exponential(3.0 * fleet.headway)
    return Detour(number, node, int(outward[node] + min(wait, rng.uniform(0.3, 1.0) * spare[node])))
