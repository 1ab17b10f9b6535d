"""Large-neighbourhood search: route a few agents again in a new order, and keep what is no worse."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from .fleet import Detour, Fleet
from .roadmap import distances
from .route import PROGRESS, Route

GROUP = 6  # the most agents routed again at once, as a rule
LOOKBACK = 5.0  # in graces: about how long before a new breach the legs are routed again
URGENCY = 10.0  # how much more often a late agent is hurried
LATE = 100.0  # the loss of a tick of lateness
AWAY = 8.0  # of a tick at the longest way's distance from the goal
TOGETHER = 2.0  # of a tick until a formation stands, for each agent
EARLY = 0.7  # the share of a window's time to aim for, because real runs fall behind their plans


def route_all(fleet: Fleet, order: Sequence[int], since: int, rng: Generator) -> None:
    """Route each agent from tick `since` on, past those before it. Goals that block others are taken last."""
    for i in order:
        if i not in fleet.routes:
            fleet.withdraw(i, _grace(fleet))
    postponed = []
    for i in order:
        before = fleet.routes.get(i, fleet.free[i])
        fleet.withdraw(i, 0, since)
        fleet.assign(i, fleet.find(i, 0, pace=_pace(fleet, i, rng)) or fleet.find(i) or before)
        if fleet.blocks(i):
            postponed.append((i, fleet.routes[i]))
            fleet.withdraw(i, _grace(fleet), math.inf)
    for i, before in postponed:
        fleet.assign(i, fleet.find(i, 0) or fleet.find(i) or before)


def untangle(fleet: Fleet, rng: Generator) -> None:
    """One try at one breach."""
    pairs = np.argwhere(fleet.depths > 0)
    i, j = pairs[rng.integers(len(pairs))].tolist()
    moment = int(fleet.moments[i, j])
    group = _neighbourhood(fleet, i, j, moment, rng)
    before, burden = dict(fleet.routes), fleet.burden()
    stubborn = fleet.prices[i, j] > 1
    # The others leave no time for a manoeuvre, unless all of them halt for it.
    halt = _halt(fleet, moment, rng) if stubborn and rng.random() < 0.4 else 0
    # Priorities alone never make the first agent give way, as it must where there is no room to pass.
    detour, since = None, moment - rng.exponential(LOOKBACK * _grace(fleet) * fleet.prices[i, j])
    if rng.random() < (0.5 if stubborn else 0.15):
        group.remove(i)
        group.insert(0, i)
        if detour := _detour(fleet, i, moment + halt, rng):
            since = min(since, fleet.routes[i].stays[detour.leg].end)
    if _reroute(fleet, group, since, burden, rng, detour) and detour and fleet.burden() < burden:
        _reroute(fleet, [i], since, fleet.burden(), rng)  # keep only as much of the detour as the others need
    if halt and fleet.burden() >= burden:
        _adopt(fleet, before)
    # A breach that stays grows dearer, until trading it for others is worth while.
    if fleet.depths[i, j] > 0 and rng.random() < 0.5:
        fleet.prices[i, j] = fleet.prices[j, i] = fleet.prices[i, j] + 1


def hurry(fleet: Fleet, since: int, rng: Generator) -> None:
    """One try at letting a delayed agent go before those in its way after tick `since`. Adds no breach."""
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
    closest = np.linalg.norm(fleet.traffic.tracks[:, ticks.astype(int)] - way, axis=-1).min(axis=1)
    closest += fleet.problem.separation.least * rng.exponential(1.0, agents)
    closest[i] = -1.0
    others = np.argsort(closest, kind="stable")[1 : 1 + rng.integers(GROUP)]
    group = [i, *rng.permutation(others).tolist()]
    longest = max(1.0, *(route.end if tasks else route.rest for route in free))
    before, loss = dict(fleet.routes), _loss(fleet, group, longest)
    if _reroute(fleet, group, taken[leg], 0, rng) and _loss(fleet, group, longest) > loss:
        _adopt(fleet, before)


def restart(fleet: Fleet, rng: Generator) -> None:
    """One try at routing all agents afresh, each after one that it is linked to. Adds no breach.

    Links tie each route to all others, so that rerouting a few cannot undo a poor order or a slow leader.
    """
    agents, linked = list(range(fleet.problem.agents)), np.isfinite(fleet.traffic.reaches)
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
            track = fleet.traffic.tracks[i, : fleet.traffic.rests[i] + 1]
            loss += AWAY * np.square((track - track[-1]) / (fleet.clock.stride * longest)).sum()
    if tasks and tasks.formations:
        loss += TOGETHER * fleet.problem.agents * fleet.finish()
    elif tasks and any(tasks.tours):
        loss += fleet.finish()
    return loss


def _reroute(
    fleet: Fleet, group: list[int], since: float, burden: int, rng: Generator, detour: Detour | None = None
) -> bool:
    """Route `group` in order from tick `since`, the first by `detour`. Undone if breaches exceed `burden`."""
    before = dict(fleet.routes)
    grace = _grace(fleet) * int(rng.integers(3))
    for i in group:
        fleet.withdraw(i, grace, since)
    for i in group:
        route = fleet.find(
            i, burden - fleet.burden(), detour if i == group[0] else None, _pace(fleet, i, rng)
        )
        if route:
            fleet.assign(i, route)
        if not route or fleet.burden() > burden:
            _adopt(fleet, before)
            return False
    return True


def _adopt(fleet: Fleet, routes: dict[int, Route]) -> None:
    for i, route in routes.items():
        if fleet.routes.get(i) is not route:
            fleet.assign(i, route)


def _neighbourhood(fleet: Fleet, i: int, j: int, moment: int, rng: Generator) -> list[int]:
    """Agents i and j and a few that are near their breach, before or after it, in a random order."""
    tracks, agents = fleet.traffic.tracks, fleet.problem.agents
    spread = rng.exponential(4.0 * _grace(fleet))
    ticks = np.clip(moment + spread * np.linspace(-1.0, 1.0, 9), *fleet.traffic.stage).astype(int)
    closest = np.linalg.norm(tracks[:, ticks] - tracks[i, moment], axis=-1).min(axis=1)
    closest[(fleet.depths[[i, j]] > 0).any(axis=0)] = 0.0
    closest += fleet.problem.separation.least * rng.exponential(1.0, agents)
    closest[[i, j]] = -1.0
    size = rng.integers(2, 1 + GROUP * (1 if rng.random() < 0.9 else 3))
    return rng.permutation(np.argsort(closest, kind="stable")[:size]).tolist()


def _halt(fleet: Fleet, moment: int, rng: Generator) -> int:
    """Stop all agents for a while, shortly before `moment`. Returns for how many ticks."""
    begin = int(max(fleet.traffic.stage[0], moment - rng.exponential(4.0 * _grace(fleet))))
    length = int(max(0.0, min(rng.exponential(10.0 * _grace(fleet)), fleet.clock.horizon - fleet.finish())))
    if length:
        _adopt(fleet, {i: route.paused(begin, length) for i, route in fleet.routes.items()})
    return length


def _detour(fleet: Fleet, i: int, moment: int, rng: Generator) -> Detour | None:
    """Somewhere for agent i to wait: where its leg starts, or some way from where it is at `moment`."""
    roadmap, clock, separation = fleet.roadmap, fleet.clock, fleet.problem.separation.least
    route = fleet.routes[i]
    number = route.leg_at(max(moment, fleet.settled))
    while number > route.leg_at(fleet.settled) and rng.random() < 0.4:
        number -= 1
    leg, origin, speed = fleet.legs[i][number], route.stays[number], clock.speeds[i].max()
    if leg.trail:
        early = min(moment - rng.exponential(3.0 * _grace(fleet)), route.stays[number + 1].begin)
        node = int(route.column(PROGRESS, np.array([max(early, origin.end)]))[0])
        return Detour(number, node, int(moment + rng.exponential(3.0 * _grace(fleet))))
    node = origin.node
    outward = origin.end + distances(roadmap, np.array([node])) / speed
    spare = clock.horizon - outward - leg.remaining / speed
    if rng.random() < 0.75:
        spot = np.linalg.norm(
            roadmap.points - fleet.traffic.tracks[i, min(moment, fleet.until)], axis=1
        ).argmin()
        misfit = np.abs(distances(roadmap, np.array([spot])) - separation * (1.0 + rng.exponential(3.0)))
        node = int(np.where(spare > 0, misfit + separation * rng.random(len(misfit)), math.inf).argmin())
    if not spare[node] > 0:
        return None
    wait = max(0.0, moment - outward[node]) + rng.exponential(3.0 * _grace(fleet))
    return Detour(number, node, int(outward[node] + min(wait, rng.uniform(0.3, 1.0) * spare[node])))


def _grace(fleet: Fleet) -> int:
    """The ticks that an agent needs to turn and get out of another's way."""
    return math.ceil(
        fleet.problem.separation.least / fleet.clock.stride + 0.5 * math.pi * fleet.clock.turnings.max()
    )


def _pace(fleet: Fleet, i: int, rng: Generator) -> float:
    """Agent i's share of full speed: less if it leads linked agents, which must keep up with it."""
    linked, speeds = np.isfinite(fleet.traffic.reaches[i]), fleet.clock.speeds.max(axis=1)
    waiting = fleet.traffic.lasts[linked] < fleet.until
    if not waiting.any() or not waiting.all():
        return 1.0
    start = fleet.starts[i]
    least = fleet.legs[i][0].remaining[start] / speeds[i] / fleet.clock.deadline
    slowest = min(1.0, speeds[linked].min() / speeds[i])
    return float(rng.uniform(min(max(0.5 * slowest, 1.2 * least), slowest), slowest, 2).max())
