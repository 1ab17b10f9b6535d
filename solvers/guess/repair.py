"""Large-neighbourhood search: route a few agents again in a new order, and keep what is no worse."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from .fleet import Detour, Fleet
from .roadmap import distances
from .route import Route

GROUP = 6  # the most agents routed again at once, as a rule


def route_all(fleet: Fleet, order: Sequence[int], free: Sequence[Route], rng: Generator) -> None:
    """Route each agent past those before it. `free` are the routes that they would take alone."""
    for i in order:
        fleet.withdraw(i, _grace(fleet))
    for i in order:
        fleet.assign(i, fleet.find(i, 0, pace=_pace(fleet, i, rng)) or fleet.find(i) or free[i])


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
    detour = None
    if rng.random() < (0.5 if stubborn else 0.15):
        group.remove(i)
        group.insert(0, i)
        detour = _detour(fleet, i, moment + halt, rng)
    if _reroute(fleet, group, burden, rng, detour) and detour and fleet.burden() < burden:
        _reroute(fleet, [i], fleet.burden(), rng)  # keep only as much of the detour as the others need
    if halt and fleet.burden() >= burden:
        _adopt(fleet, before)
    # A breach that stays grows dearer, until trading it for others is worth while.
    if fleet.depths[i, j] > 0 and rng.random() < 0.5:
        fleet.prices[i, j] = fleet.prices[j, i] = fleet.prices[i, j] + 1


def hurry(fleet: Fleet, free: Sequence[Route], rng: Generator) -> None:
    """One try at letting a delayed agent go before those in the way of its `free` route. Adds no breach."""
    agents = fleet.problem.agents
    ends = np.array([fleet.routes[i].end for i in range(agents)])
    delays = np.maximum(ends - [route.end for route in free], 0.0) + 1.0
    odds = delays * np.where(ends > fleet.clock.deadline, 10.0, 1.0)
    i = int(rng.choice(agents, p=odds / odds.sum()))
    ticks = np.linspace(0.0, min(free[i].rest + rng.random() * delays[i], fleet.clock.horizon), 32)
    way = free[i].at(np.linspace(0.0, free[i].rest, 32, dtype=np.float64))
    closest = np.linalg.norm(fleet.traffic.tracks[:, ticks.astype(int)] - way, axis=-1).min(axis=1)
    closest += fleet.problem.separation.least * rng.exponential(1.0, agents)
    closest[i] = -1.0
    others = np.argsort(closest, kind="stable")[1 : 1 + rng.integers(GROUP)]
    group = [i, *rng.permutation(others).tolist()]
    longest = fleet.clock.stride * max(1.0, *(route.rest for route in free))
    before, loss = dict(fleet.routes), _loss(fleet, group, longest)
    if _reroute(fleet, group, 0, rng) and _loss(fleet, group, longest) > loss:
        _adopt(fleet, before)


def _loss(fleet: Fleet, group: list[int], longest: float) -> float:
    """In ticks: the time to arrive, more for time spent far away, and far more for time past the deadline."""
    loss = 0.0
    for i in group:
        track, end = fleet.traffic.tracks[i, : fleet.traffic.rests[i] + 1], fleet.routes[i].end
        away = np.square((track - track[-1]) / longest).sum()
        loss += end + 8.0 * away + 100.0 * max(0.0, end - fleet.clock.deadline)
    return loss


def _reroute(
    fleet: Fleet, group: list[int], burden: int, rng: Generator, detour: Detour | None = None
) -> bool:
    """Route `group` in order, the first by `detour`. Undone if the breaches come to more than `burden`."""
    before = dict(fleet.routes)
    grace = _grace(fleet) * int(rng.integers(3))
    for i in group:
        fleet.withdraw(i, grace)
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
    ticks = np.clip(moment + spread * np.linspace(-1.0, 1.0, 9), 0, fleet.clock.horizon).astype(int)
    closest = np.linalg.norm(tracks[:, ticks] - tracks[i, moment], axis=-1).min(axis=1)
    closest[(fleet.depths[[i, j]] > 0).any(axis=0)] = 0.0
    closest += fleet.problem.separation.least * rng.exponential(1.0, agents)
    closest[[i, j]] = -1.0
    size = rng.integers(2, 1 + GROUP * (1 if rng.random() < 0.9 else 3))
    return rng.permutation(np.argsort(closest, kind="stable")[:size]).tolist()


def _halt(fleet: Fleet, moment: int, rng: Generator) -> int:
    """Stop all agents for a while, shortly before `moment`. Returns for how many ticks."""
    begin = int(max(0.0, moment - rng.exponential(4.0 * _grace(fleet))))
    length = int(max(0.0, min(rng.exponential(10.0 * _grace(fleet)), fleet.clock.horizon - fleet.finish())))
    if length:
        _adopt(fleet, {i: route.paused(begin, length) for i, route in fleet.routes.items()})
    return length


def _detour(fleet: Fleet, i: int, moment: int, rng: Generator) -> Detour | None:
    """Somewhere for agent i to wait: its start, or some way from where it is at `moment`."""
    roadmap, clock, separation = fleet.roadmap, fleet.clock, fleet.problem.separation.least
    node = int(roadmap.starts[i])
    outward = distances(roadmap, node) / clock.stride
    spare = clock.horizon - outward - fleet.remaining[i] / clock.stride
    if rng.random() < 0.75:
        spot = np.linalg.norm(roadmap.points - fleet.traffic.tracks[i, moment], axis=1).argmin()
        misfit = np.abs(distances(roadmap, int(spot)) - separation * (1.0 + rng.exponential(3.0)))
        node = int(np.where(spare > 0, misfit + separation * rng.random(len(misfit)), math.inf).argmin())
    if not spare[node] > 0:
        return None
    wait = max(0.0, moment - outward[node]) + rng.exponential(3.0 * _grace(fleet))
    return Detour(node, int(outward[node] + min(wait, rng.uniform(0.3, 1.0) * spare[node])))


def _grace(fleet: Fleet) -> int:
    """The ticks that an agent needs to turn and get out of another's way."""
    return math.ceil(
        fleet.problem.separation.least / fleet.clock.stride + 0.5 * math.pi * fleet.clock.turning
    )


def _pace(fleet: Fleet, i: int, rng: Generator) -> float:
    """Agent i's share of full speed: less if it leads linked agents, which must keep up with it."""
    waiting = fleet.traffic.lasts[np.isfinite(fleet.traffic.reaches[i])] < fleet.clock.horizon
    if not waiting.any() or not waiting.all():
        return 1.0
    least = fleet.remaining[i][fleet.roadmap.starts[i]] / fleet.clock.stride / fleet.clock.deadline
    return float(rng.uniform(min(max(0.5, 1.2 * least), 1.0), 1.0))
