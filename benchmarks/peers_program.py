"""Unicycles with lanes and round obstacles as one nonlinear program in CasADi."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import casadi as ca
import numpy as np

from robodeploy.solvers.models import Array
from robodeploy.solvers.problem import Problem

from .peers_guess import Trajectories

MARGIN = 1e-5  # metres or radians inside each limit, for the solver's own tolerance
NEAR = 1.4  # of the least distance


@dataclass(frozen=True)
class Program:
    """Multiple shooting, stage by stage as Fatrop needs it. The wheels' speeds are the controls: a box."""

    problem: Problem
    nlp: dict[str, Any]
    arguments: dict[str, Array]

    def trajectories(self, solution: Array) -> Trajectories:
        agents, n = self.problem.starts.shape
        m = len(self.problem.control_weights)
        stages = np.pad(solution, (0, agents * m)).reshape(-1, agents * (n + m))
        states = stages[:, : agents * n].reshape(-1, agents, n)
        wheels = stages[:-1, agents * n :].reshape(-1, agents, m)
        return Trajectories(states.swapaxes(0, 1), wheels.swapaxes(0, 1) @ _unmixing(self.problem).T)


def transcribe(problem: Problem, guess: Trajectories) -> Program:
    """The program on the guess's grid, each of whose controls is held for as many steps as it covers.

    Limits stand at the grid's nodes unless they cannot bind there, and between nodes where the guess is near.
    """
    agents, stages, m = guess.controls.shape
    hold, n = problem.steps // stages, guess.states.shape[2]
    goals = guess.states[:, -1] - problem.model.error(guess.states[:, -1], problem.goals)
    stage, gaps = _stage(problem, hold).map(agents), _gaps(problem)
    wheels = guess.controls @ problem.bounds.matrix.T
    actuators = np.tile([[problem.bounds.low], [problem.bounds.high]], (1, agents, 1)) * (1 - 1e-7)
    states = [ca.SX.sym("x", n, agents) for _ in range(stages + 1)]
    variables: list[tuple[Any, ...]] = []  # symbols, guess, low, high
    constraints: list[tuple[Any, bool]] = []  # expression, and whether it is zero rather than at least zero
    cost = 0
    for k, x in enumerate(states):
        variables.append((x, guess.states[:, k], *_box(problem, k * hold, goals)))
        if k < stages:
            u = ca.SX.sym("u", m, agents)
            variables.append((u, wheels[:, k], *actuators))
            *between, reached, costs = stage(x, u, goals.T, problem.state_weights.T)
            cost += ca.sum2(costs)
            constraints.append((ca.vec(states[k + 1] - reached), True))
            expected = stage(guess.states[:, k].T, wheels[:, k].T, goals.T, problem.state_weights.T)
            for step, visited in enumerate(between):
                box = _box(problem, k * hold + step + 1, goals)
                constraints.append((_near(problem, gaps, box, visited, np.array(expected[step])), False))
        if k:
            constraints.append((gaps(x)[_can_bind(problem, k * hold), 0], False))
        else:
            constraints.append((ca.vec(x - problem.starts.T), True))
    misses = states[-1] - goals.T
    cost += ca.dot(ca.DM(problem.terminal_weights.T), misses**2)
    constraints.append(((problem.arrival.tolerance - MARGIN) ** 2 - ca.sum1(misses[:2, :] ** 2).T, False))

    symbols, *numbers = zip(*variables, strict=True)
    first, low, high = (np.concatenate([each.ravel() for each in column]) for column in numbers)
    equal = np.concatenate([np.full(expression.numel(), zero) for expression, zero in constraints])
    nlp = {
        "x": ca.veccat(*symbols),
        "f": cost / (hold * problem.state_weights.max()),
        "g": ca.veccat(*(expression for expression, _ in constraints)),
    }
    ranges = {"lbx": low, "ubx": high, "lbg": np.zeros(len(equal)), "ubg": np.where(equal, 0.0, np.inf)}
    return Program(problem, nlp, {"x0": first, **ranges})


def _unmixing(problem: Problem) -> Array:
    return np.linalg.inv(problem.bounds.matrix)


def _stage(problem: Problem, hold: int) -> ca.Function:
    """One robot's states over `hold` Euler steps, and their cost."""
    n, m = len(problem.model.states), len(problem.model.controls)
    first, wheels, goal, weights = (ca.SX.sym("s", size) for size in (n, m, n, n))
    control, visited, cost = ca.mtimes(_unmixing(problem), wheels), [first], 0
    for _ in range(hold):
        x = visited[-1]
        cost += ca.dot(weights, (x - goal) ** 2)
        rates = ca.vertcat(control[0] * ca.cos(x[2]), control[0] * ca.sin(x[2]), control[1])
        visited.append(x + problem.dt * rates)
    cost += hold * ca.dot(ca.DM(problem.control_weights), control**2)
    return ca.Function("stage", [first, wheels, goal, weights], [*visited[1:], cost])


def _gaps(problem: Problem) -> ca.Function:
    """Squared distances less their limits: every pair, then every robot and obstacle."""
    x = ca.SX.sym("x", *problem.starts.T.shape)
    pairs = zip(*np.triu_indices(problem.agents, 1), strict=True)
    gaps = [ca.sumsqr(x[:2, i] - x[:2, j]) - (problem.separation.least + MARGIN) ** 2 for i, j in pairs]
    for center, radius in zip(
        problem.obstacles.centers, problem.obstacles.radii + problem.obstacles.clearance, strict=True
    ):
        gaps += [ca.sumsqr(x[:2, i] - center) - (radius + MARGIN) ** 2 for i in range(problem.agents)]
    return ca.Function("gaps", [x], [ca.vertcat(*gaps)])


def _box(problem: Problem, step: int, goals: Array) -> Array:
    """The low and high bounds on every robot's state: the arena, lanes and the final heading."""
    box = np.full((2, *goals.shape), np.inf) * [[[-1]], [[1]]]
    if step == 0:  # an equality holds the start, which may lie on a limit
        return box
    box[..., :2] = problem.arena.box[:, None]
    held = (problem.lanes.steps[:, 0] <= step) & (step <= problem.lanes.steps[:, 1])
    box[:, held, :2] = np.clip(problem.lanes.boxes[held].swapaxes(0, 1), *problem.arena.box)
    if step == problem.steps:
        box[..., 2] = goals[:, 2] + np.outer((-1, 1), problem.arrival.heading_tolerances)
    return box + np.array([[[MARGIN]], [[-MARGIN]]])


def _can_bind(problem: Problem, step: int) -> list[int]:
    """The gaps that robots could close at a step, given their lanes, top speed, starts and goals."""
    since, left = problem.bounds.speed * problem.dt * np.array([step, problem.steps - step])
    starts, goals, left = problem.starts[:, :2], problem.goals[:, :2], left + problem.arrival.tolerance
    low, high = _box(problem, step, problem.goals)[..., :2]
    low, high = (
        np.max([low, starts - since, goals - left], axis=0),
        np.min([high, starts + since, goals + left], axis=0),
    )
    i, j = np.triu_indices(problem.agents, 1)
    apart = np.linalg.norm(np.maximum(0, np.maximum(low[i] - high[j], low[j] - high[i])), axis=1)
    centers = problem.obstacles.centers[:, None]
    clear = np.linalg.norm(centers - np.clip(centers, low, high), axis=2) - problem.obstacles.radii[:, None]
    spare = np.concatenate([apart - problem.separation.least, clear.ravel() - problem.obstacles.clearance])
    return np.flatnonzero(spare < MARGIN).tolist()


def _near(problem: Problem, gaps: ca.Function, box: Array, x: ca.SX, expected: Array) -> ca.SX:
    """What must not be negative at a step between nodes, of the limits that the expected states are near."""
    close = np.array(gaps(expected)) < (NEAR**2 - 1) * problem.separation.least**2
    parts = [gaps(x)[np.flatnonzero(close).tolist(), 0]]
    for sign, bound in zip((1, -1), box, strict=True):
        close = sign * (expected.T - bound) < 0.1 * problem.separation.least
        parts.append(sign * ca.vec(x - bound.T)[np.flatnonzero(close).tolist(), 0])
    return ca.veccat(*parts)
