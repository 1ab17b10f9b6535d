"""Judges a guess for a mission with tasks, by the certificate's reading and by Shapely."""

import itertools

import numpy as np
import shapely

from robodeploy.certificate import read_tasks


def faults(mission, problem, guess):
    """What is wrong with a guess, in words."""
    checks = (
        _tasks(mission, problem, guess) | _timetable(problem, guess) | _distances(mission, problem, guess)
    )
    if guess.headings is not None:
        checks |= _driving(problem, guess)
    return [name for name, holds in checks.items() if not holds]


def _states(problem, guess):
    states = np.zeros((*guess.positions.shape[:2], problem.starts.shape[1]))
    states[..., : guess.positions.shape[2]] = guess.positions
    if guess.headings is not None:
        states[..., 2] = guess.headings
    return states


def _tasks(mission, problem, guess):
    steps = guess.positions.shape[1] - 1
    reading = read_tasks(mission, _states(problem, guess), heading_slack=4.0 * (guess.headings is None))
    return {
        "steps": steps <= problem.steps if problem.tasks.open_ended else steps == problem.steps,
        "start": np.allclose(guess.positions[:, 0], problem.starts[:, : problem.model.dimensions]),
        **{f"{item.label}: {item.fault}": item.done for item in reading.items},
    }


def _timetable(problem, guess):
    """The pins hold the guess, and ask for all that the tasks do."""
    table, tasks, dt = guess.timetable, problem.tasks, problem.dt
    checks = {"pins": (np.linalg.norm(guess.positions - table.centers, axis=-1) <= table.radii).all()}
    if guess.headings is not None:
        checks["pinned headings"] = not (np.abs(np.sin((guess.headings - table.headings) / 2)) > 1e-4).any()
    for i, (tour, spans) in enumerate(zip(tasks.tours, table.spans, strict=True)):
        checks[f"order of {i}"] = (spans[1:, 0] > spans[:-1, 2]).all() and (spans <= table.arrivals[i]).all()
        for s, (stop, (entry, begin, end)) in enumerate(zip(tour, spans, strict=True)):
            checks[f"stop {s} of {i}"] = (
                stop.after - 1e-9 <= begin * dt <= stop.before + 1e-9
                and (end - begin) * dt >= stop.wait - 1e-9
                and (table.radii[i, entry : end + 1] == stop.within).all()
                and np.allclose(table.centers[i, entry], stop.points[0])
                and np.allclose(table.centers[i, begin : end + 1], stop.points[-1])
            )
    for f, (formation, (first, last)) in enumerate(zip(tasks.formations, table.holds, strict=True)):
        away = np.linalg.norm(table.centers[:, first : last + 1, None] - formation.places, axis=-1)
        held = (away.max(axis=1).min(axis=0) < 1e-9).all() and np.isfinite(table.radii[:, first:last]).all()
        checks[f"formation {f}"] = held and (last - first) * dt >= formation.wait - 1e-9
    return checks


def _distances(mission, problem, guess):
    positions = guess.positions
    pairs = [np.linalg.norm(a - b, axis=1).min() for a, b in itertools.combinations(positions, 2)]
    checks = {
        f"separation {min(pairs, default=0):.4f}": all(d >= 0.98 * problem.separation.least for d in pairs),
        "arena": np.allclose(positions, np.clip(positions, *problem.arena.box), atol=1e-3),
    }
    for o, obstacle in enumerate(mission.obstacles if positions.shape[2] == 2 else ()):
        if obstacle.corners is not None:
            core = shapely.Polygon(obstacle.corners)
        else:
            half = np.divide(obstacle.size or (1e-9, 1e-9), 2)
            core = shapely.box(*(obstacle.center - half), *(obstacle.center + half))
        nearest = shapely.distance(shapely.linestrings(positions), core).min() - (obstacle.radius or 0)
        checks[f"obstacle {o}: {nearest:.4f}"] = nearest >= 0.98 * problem.obstacles.clearance
    for i, (lane, (first, last)) in enumerate(zip(problem.lanes.boxes, problem.lanes.steps, strict=True)):
        track = positions[i, first : last + 1]
        checks[f"lane {i}"] = np.allclose(track, np.clip(track, *lane), atol=2e-3)
    for i, j in problem.links.pairs:
        checks[f"link {i} {j}"] = (
            np.linalg.norm(positions[i] - positions[j], axis=1).max() <= problem.links.reach
        )
    return checks


def _driving(problem, guess):
    moves, turns = np.diff(guess.positions, axis=1) / problem.dt, np.diff(guess.headings) / problem.dt
    middle = (guess.headings[:, 1:] + guess.headings[:, :-1]) / 2
    speeds = moves[..., 0] * np.cos(middle) + moves[..., 1] * np.sin(middle)
    sideways = np.abs(moves[..., 1] * np.cos(middle) - moves[..., 0] * np.sin(middle))
    forward, reverse, rate = problem.paces.T[..., None]
    wheels = np.stack([speeds, turns], axis=-1) @ problem.actuators.mixing.T
    return {
        "first heading": np.allclose(guess.headings[:, 0], problem.starts[:, 2]),
        "speed": ((speeds <= forward) & (speeds >= -reverse - 1e-9)).all(),
        "turn rate": (np.abs(turns) <= rate).all(),
        "wheels": (np.abs(wheels) <= problem.actuators.ranges[:, 1:]).all(),
        "slip": (sideways <= 0.16 * np.maximum(forward, reverse)).all(),
    }
