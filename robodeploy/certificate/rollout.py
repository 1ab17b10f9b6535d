"""Explicit Euler steps of a whole team, in NumPy."""

from __future__ import annotations

import numpy as np

from ..solvers.models import Array, Model

FEW = 64  # robots, below which a step costs more in Python than in arithmetic


def roll_out(model: Model, starts: Array, controls: Array, dt: float) -> Array:
    """The states (M, K+1, n) that the controls (M, K, m) lead to."""
    states = sweep(model, starts, controls, dt) if len(starts) < FEW else None
    return step(model, starts, controls, dt) if states is None else states


def step(model: Model, starts: Array, controls: Array, dt: float) -> Array:
    states = np.empty((len(starts), controls.shape[1] + 1, starts.shape[1]))
    states[:, 0] = starts
    state = starts.T.copy()
    rates = np.zeros_like(state)
    for k in range(controls.shape[1]):
        model.rates(state, controls[:, k].T.copy(), rates)
        state += dt * rates
        states[:, k + 1] = state.T
    return states


def sweep(model: Model, starts: Array, controls: Array, dt: float) -> Array | None:
    """The same states from a few passes over all steps at once, or None if the passes do not settle.

    Each pass sums the rates along the last pass's states, in the order in which `step` adds them. States
    that a pass leaves as they were therefore obey every Euler step exactly. That takes three passes
    where, as for wheeled robots, controls drive some states and those drive the rest.
    """
    robots, steps, _ = controls.shape
    inputs = controls.reshape(robots * steps, -1).T.copy()
    states = np.repeat(starts.T[:, :, None], steps + 1, axis=2)
    changes = states.copy()
    rates = np.zeros((len(states), robots * steps))
    for _ in range(4):
        model.rates(states[:, :, :-1].reshape(rates.shape), inputs, rates)
        changes[:, :, 1:] = (dt * rates).reshape(-1, robots, steps)
        previous, states = states, np.cumsum(changes, axis=2)
        if np.array_equal(states, previous):
            return np.ascontiguousarray(states.transpose(1, 2, 0))
    return None
