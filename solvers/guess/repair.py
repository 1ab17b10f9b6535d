"""Large-neighbourhood search: route a few agents again, in a new order, and keep the result if it is no worse."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from .fleet import UNLIMITED, Detour, Fleet, Route
from .roadmap import distances

P = dict(detour=0.5, size=6, bump=0.3, polish=3)


def route_all(fleet: Fleet, order: Sequence[int], rng: Generator) -> bool:
    """Route each agent past those before it. False if one cannot arrive in time even alone."""
    for i in order:
        fleet.withdraw(i, _grace(fleet))
    for i in order:
        route = fleet.find(i, 0, pace=_pace(fleet, i, rng)) or fleet.find(i) or fleet.alone(i)
        if route is None:
            return False
        fleet.assign(i, route)
    return True


def untangle(fleet: Fleet, rng: Generator) -> None:
    """One try at one breach."""
    pairs = np.argwhere(fleet.depths > 0)
    i, j = pairs[rng.integers(len(pairs))].tolist()
    moment = int(fleet.moments[i, j])
    group = _neighbourhood(fleet, i, j, moment, rng)
    before = {k: fleet.routes[k] for k in group}
    burden = fleet.burden()
    # Priorities alone never make the first agent give way, as it must where there is no room to pass.
    detour = None
    if rng.random() < P["detour"] * (1 if fleet.prices[i, j] > 1 else 0.3):
        group.remove(i)
        group.insert(0, i)
        detour = _detour(fleet, i, moment, rng)
    if not _reroute(fleet, group, burden, rng, detour):
        _restore(fleet, before)
    elif detour:
        route = fleet.find(i, int(fleet.prices[i] @ (fleet.depths[i] > 0)))
        if route and fleet.burden() < burden:
            kept, burden = fleet.routes[i], fleet.burden()
            fleet.assign(i, route)
            if fleet.burden() > burden:
                fleet.assign(i, kept)
    # A breach that stays grows dearer, until trading it for others is worth while.
    if fleet.depths[i, j] > 0 and rng.random() < P["bump"]:
        fleet.prices[i, j] = fleet.prices[j, i] = fleet.prices[i, j] + 1


def hurry(fleet: Fleet, free: Sequence[Route], rng: Generator) -> None:
    """One try at letting a delayed agent go before those in the way of its `free` route. Adds no breach."""
    agents = fleet.problem.agents
    losses = np.array([_loss(fleet, i) for i in range(agents)])
    ends = np.array([fleet.routes[i].times[-1] for i in range(agents)])
    delays = np.maximum(ends - [route.times[-1] for route in free], 0.0) + 1.0
    if (ends > fleet.clock.deadline).any():
        delays[ends <= fleet.clock.deadline] *= 0.1
    i = int(rng.choice(agents, p=delays / delays.sum()))
    traffic = fleet.traffic
    ticks = np.linspace(0.0, min(free[i].rest + rng.random() * delays[i], fleet.clock.horizon), 32)
    way = free[i].at(np.linspace(0.0, free[i].rest, 32))
    closest = np.linalg.norm(traffic.tracks[:, ticks.astype(int)] - way, axis=-1).min(axis=1)
    closest += fleet.problem.separation * rng.exponential(1.0, agents)
    others = [k for k in np.argsort(closest).tolist() if k != i][: rng.integers(P["size"])]
    group = [i, *rng.permutation(others).astype(int).tolist()]
    before = {k: fleet.routes[k] for k in group}
    if not _reroute(fleet, group, 0, rng) or sum(_loss(fleet, k) for k in group) > losses[group].sum():
        _restore(fleet, before)


def _loss(fleet: Fleet, i: int) -> float:
    """In ticks: the time to arrive, more for time spent far away, and far more for time past the deadline."""
    track, end = fleet.traffic.tracks[i, : fleet.traffic.rests[i] + 1], fleet.routes[i].times[-1]
    away = np.square(track - track[-1]).sum() / fleet.scale**2
    return float(end + 8.0 * away + 100.0 * max(0.0, end - fleet.clock.deadline))


def _reroute(
    fleet: Fleet, group: list[int], burden: int, rng: Generator, detour: Detour | None = None
) -> bool:
    """Route `group` in order. False as soon as the fleet's breaches cost more than `burden`."""
    grace = int(_grace(fleet) * rng.choice([0.0, 1.0, 2.0]))
    for i in group:
        fleet.withdraw(i, grace)
    for i in group:
        spare = burden - fleet.burden()
        route = fleet.find(i, spare, detour if i == group[0] else None, _pace(fleet, i, rng))
        if route is None:
            return False
        fleet.assign(i, route)
        if fleet.burden() > burden:
            return False
    return True


def _restore(fleet: Fleet, routes: dict[int, Route]) -> None:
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
    closest += fleet.problem.separation * rng.exponential(1.0, agents)
    closest[[i, j]] = -1.0
    size = 2 + rng.integers(P["size"] - 1) if rng.random() < 0.9 else 2 + rng.integers(3 * P["size"])
    return rng.permutation(np.argsort(closest)[:size]).tolist()


def _detour(fleet: Fleet, i: int, moment: int, rng: Generator) -> Detour | None:
    """Somewhere for agent i to wait, some way from where it is at `moment`."""
    roadmap, clock = fleet.roadmap, fleet.clock
    start = int(roadmap.starts[i])
    outward = distances(roadmap, start) / clock.stride
    spare = clock.horizon - outward - fleet.remaining[i] / clock.stride
    if rng.random() < 0.25:
        node = start
    else:
        away = np.linalg.norm(roadmap.points - fleet.traffic.tracks[i, moment], axis=1)
        away = distances(roadmap, int(away.argmin()))
        wanted = fleet.problem.separation * (1.0 + rng.exponential(3.0))
        misfit = np.abs(away - wanted) + fleet.problem.separation * rng.random(len(away))
        node = int(np.where(spare > 0, misfit, math.inf).argmin())
    if not spare[node] > 0:
        return None
    wait = min(
        rng.exponential(3.0 * _grace(fleet)) + max(0.0, moment - outward[node]),
        rng.uniform(0.3, 1.0) * spare[node],
    )
    return Detour(node, int(outward[node] + wait))


def _grace(fleet: Fleet) -> int:
    """The ticks that an agent needs to turn and get out of another's way."""
    return math.ceil(fleet.problem.separation / fleet.clock.stride + 0.5 * math.pi * fleet.clock.turning)


def _pace(fleet: Fleet, i: int, rng: Generator) -> float:
    """Agent i's share of full speed: less if linked agents that are still to be routed must keep up with it."""
    linked = np.isfinite(fleet.traffic.reaches[i])
    waiting = fleet.traffic.lasts[linked] < fleet.clock.horizon
    if not waiting.any() or not waiting.all():
        return 1.0
    least = fleet.remaining[i][fleet.roadmap.starts[i]] / fleet.clock.stride / fleet.clock.deadline
    return float(rng.uniform(min(max(0.5, 1.2 * least), 1.0), 1.0))
