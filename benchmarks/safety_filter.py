"""The safety filter on simulated robots with radio gaps: its safety, its progress and its cost.

Run as `python -m benchmarks.safety_filter CHECKOUT`, with a checkout of simulator 2.1.0. Its barrier
certificates take a quarter of an hour of one core, and are left out if none is given. They are run only for
as long as our filter's median time: if under half of their scenes have arrived by then, their median is
longer.
"""

from __future__ import annotations

import argparse
import importlib
import itertools
import sys
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from robodeploy.submit.keepout import Keepout
from robodeploy.submit.robot import Floats
from robodeploy.submit.safety import SafetyFilter
from robodeploy.submit.tracker import Tracker
from robodeploy.validation.simulator import find_simulator

from .safety_scenes import ARENA, Scenes, ring, scattered, team_limits

TEAMS = range(6, 21)
RUNS = 20  # of each team
ARRIVED = 0.05
CUT_OFF = 90


def journeys(robots: int, runs: int, seed: int) -> tuple[Scenes, Floats]:
    """Scenes and their goals. Every third is across a circle."""
    random, keepout = np.random.default_rng([seed, robots]), Keepout(ARENA)
    starts, goals = np.empty((2, 3, robots, runs))
    for run in range(runs):
        if (robots * runs + run) % 3 == 0:
            starts[..., run] = ring(robots, 0.8, random.uniform(0, 2 * np.pi))
            goals[..., run] = -starts[..., run]
        else:
            starts[..., run], goals[..., run] = (scattered(random, robots, keepout) for _ in range(2))
    return Scenes(starts, team_limits(robots), keepout, 100 * seed + robots), goals


def arrivals(
    scenes: Scenes,
    goals: Floats,
    barrier: Callable[[Floats, Floats], Floats] | None,
    cut_off: float = CUT_OFF,
) -> Floats:
    """When all robots of a scene are at their goals, behind that barrier certificate or else our filter."""
    times = np.full(goals.shape[2], np.inf)
    ours = SafetyFilter(scenes.limits, scenes.keepout, len(times))
    while (driving := np.isinf(times) & (scenes.seconds < cut_off)).any():
        commands = scenes.towards(goals) * driving
        if barrier:
            for run in np.flatnonzero(driving):
                commands[..., run] = barrier(commands[..., run], scenes.tracker.poses[..., run])
            scenes.send(scenes.limits.apply(commands))
        else:
            scenes.drive(commands, ours.apply)
        there = np.hypot(*(scenes.plant.poses - goals)[:2]).max(axis=0) < ARRIVED
        times = np.where(driving & there, scenes.seconds, times)
    return times


def obstacle_course(random: np.random.Generator) -> Keepout:
    """A disc, a box, and a polygon of five corners that need not be convex."""
    disc, box, star = random.permutation([-0.9, 0.0, 0.9]) + 1j * random.uniform(-0.6, 0.6, 3)
    boxes = [
        (disc.real, disc.imag, 0, 0, random.uniform(0.03, 0.15)),
        (box.real, box.imag, *random.uniform(0.01, 0.2, 2), 0),
    ]
    corners = star + random.uniform(0.03, 0.25, 5) * np.exp(2j * np.pi * np.arange(5) / 5)
    return Keepout(ARENA, boxes, [np.column_stack([corners.real, corners.imag])], 0.1)


def reckless(scenes: Scenes, random: np.random.Generator) -> Iterator[Floats]:
    """Commands at up to full speed. The scenes take turns at four kinds.

    Those are: random ones each second; ramming the nearest robot; ramming the nearest wall or obstacle; and
    a mix of these and of random ones each tick, forwards or backwards, that each robot draws every 2 s.
    """
    robots, runs = shape = scenes.tracker.absent.shape
    for tick in itertools.count():
        noise = random.uniform(-1, 1, (2, *shape)) * np.array([0.25, 3.6])[:, None, None]
        if tick % 30 == 0:
            held = noise
        if tick % 60 == 0:
            mixed = np.arange(runs) % 4 == 3
            kinds = np.where(mixed, random.integers(4, size=shape), np.arange(runs) % 4)
            gear = np.where(mixed, random.choice([-1, 1], shape), 1)
        points = scenes.tracker.poses[0] + 1j * scenes.tracker.poses[1]
        offsets = points[:, None] - points + 9 * np.eye(robots)[..., None]
        rams = []
        for distances, directions in ((np.abs(offsets), offsets), scenes.keepout.margins(points)):
            nearest = np.take_along_axis(directions, distances.argmin(axis=0)[None], axis=0)[0]
            off_course = np.angle(gear * nearest * np.exp(-1j * scenes.tracker.ahead[2]))
            rams.append(np.array([0.2 * gear * np.cos(off_course), 2 * off_course]))
        yield np.choose(kinds, [held, *rams, noise])


def assault(robots: int, runs: int, seed: int, obstacles: bool, seconds: float = 30) -> Scenes:
    """The scenes after so many seconds of reckless commands."""
    random = np.random.default_rng([seed, robots, obstacles])
    keepout = obstacle_course(random) if obstacles else Keepout(ARENA)
    starts = np.stack([scattered(random, robots, keepout) for _ in range(runs)], axis=-1)
    scenes = Scenes(starts, team_limits(robots), keepout, int(random.integers(1 << 30)))
    ours, commands = SafetyFilter(scenes.limits, keepout, runs), reckless(scenes, random)
    while scenes.seconds.min() < seconds:
        scenes.drive(next(commands), ours.apply)
    return scenes


def report_safety(seed: int) -> None:
    scenes = [assault(robots, RUNS // 2, seed, obstacles) for robots in TEAMS for obstacles in (False, True)]
    gaps, margins = np.concatenate([[each.least_gap, each.least_margin] for each in scenes], axis=1)
    print(f"Reckless commands, {len(gaps)} scenes: {harm(gaps, margins)}", flush=True)


def harm(gaps: Floats, margins: Floats) -> str:
    return (
        f"{(gaps <= 0).sum()} collide (least gap {1e3 * gaps.min():.0f} mm), "
        f"{(margins < 0).sum()} leave (least margin {1e3 * margins.min():.0f} mm)"
    )


def report_progress(
    seed: int, barrier: Callable[[Floats, Floats], Floats] | None, cut_off: float = CUT_OFF
) -> float:
    """Returns the median time."""
    batches = [journeys(robots, RUNS, seed) for robots in TEAMS]
    times = np.concatenate([arrivals(*batch, barrier, cut_off) for batch in batches])
    gaps, margins = np.concatenate([[each.least_gap, each.least_margin] for each, _ in batches], axis=1)
    print(
        f"Straight for a point, {'the barriers' if barrier else 'our filter'}: {np.isfinite(times).sum()} of "
        f"{len(times)} arrive in {cut_off:g} s, median {np.median(times):.1f} s; {harm(gaps, margins)}",
        flush=True,
    )
    return float(np.median(times))


def report_unchanged(seed: int) -> None:
    """Twenty robots drive at random, each within its own cell of a grid."""
    random = np.random.default_rng(seed)
    cells = np.mgrid[-1.2:1.2:5j, -0.66:0.66:4j, 0:1].reshape(3, -1, 1).repeat(RUNS, axis=2)
    scenes = Scenes(cells, team_limits(20), Keepout(ARENA), seed)
    ours, changed = SafetyFilter(scenes.limits, scenes.keepout, RUNS), []

    def counted(commands: Floats, tracker: Tracker) -> Floats:
        sent = ours.apply(commands.copy(), tracker)
        changed.append((sent != commands).any(axis=0))
        return sent

    for _ in range(6):
        goals = cells + random.uniform(-0.07, 0.07, cells.shape)
        for _ in range(100):
            scenes.drive(scenes.towards(goals), counted)
    print(f"Safe commands: {np.sum(changed)} of {np.size(changed)} changed", flush=True)


def report_cost(seed: int) -> None:
    """Twenty robots all press towards the middle, among the walls of the arena."""
    starts = np.mgrid[-0.5:0.5:5j, -0.375:0.375:4j, 0:1].reshape(3, -1, 1)
    scenes = Scenes(starts, team_limits(20), Keepout(ARENA), seed)
    ours, spent = SafetyFilter(scenes.limits, scenes.keepout, 1), []

    def timed(function: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any) -> Any:
            began = time.thread_time()
            result = function(*arguments)
            spent[-1] += time.thread_time() - began
            return result

        return call

    scenes.tracker.observe, scenes.tracker.lag.send = map(
        timed, (scenes.tracker.observe, scenes.tracker.lag.send)
    )
    for _ in range(2000):
        spent.append(0.0)
        scenes.drive(timed(scenes.towards)(0 * starts, 0.2, 5.0), timed(ours.apply))
    median, slow = 1e3 * np.quantile(spent, [0.5, 0.99])
    print(f"A tick of 20 robots in a knot: median {median:.2f} ms, 99th percentile {slow:.2f} ms", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkout", nargs="?", help="a checkout of simulator 2.1.0")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    barrier = None
    if options.checkout:
        sys.path.insert(0, str(find_simulator(options.checkout).checkout))
        certificates = importlib.import_module("rps.utilities.barrier_certificates")
        barrier = certificates.create_uni_barrier_certificate_with_boundary()
    report_cost(options.seed)
    report_unchanged(options.seed)
    report_safety(options.seed)
    median = report_progress(options.seed, None)
    if barrier:
        report_progress(options.seed, barrier, np.ceil(median))


if __name__ == "__main__":
    main()
