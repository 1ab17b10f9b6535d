"""Least squares of a robot's motion on its lagged commands, for L candidate lags at once. T ticks.

Poses are never differenced, which would amplify their noise. Distance and heading are fitted to integrals of
the commands instead, with an offset for each block of two seconds, so that slips do not add up.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..solvers.models import Array
from ..submit.robot import Flags

BLOCK = 60


@dataclass(frozen=True)
class Clock:
    """A tick moves a robot for its period, and brings a delayed command nearer by its wait."""

    periods: Array  # (T,)
    waits: Array  # (T,)


@dataclass(frozen=True)
class Fit:
    """One series against two regressors."""

    coefficients: Array  # (L, 2)
    covariance: Array  # (L, 2, 2), for noise of variance 1
    residuals: Array  # (L, samples)
    variance: Array  # (L,)

    def redundancy(self, lag: int) -> float:
        """How many samples are worth one independent sample, given how alike neighbours' residuals are."""
        residuals = self.residuals[lag]
        alike = np.clip(residuals[1:] @ residuals[:-1] / (len(residuals) * self.variance[lag]), 0.0, 0.99)
        return float(min((1 + alike) / (1 - alike), BLOCK))

    def deviance(self, lag: int) -> Array:
        """Twice the log-likelihood by which each lag falls short of this one."""
        return self.residuals.shape[1] / self.redundancy(lag) * np.log(self.variance / self.variance[lag])

    def estimate(
        self, lag: int, rivals: Flags, weights: tuple[float, float], most_error: float
    ) -> float | None:
        """A mix of the coefficients, unless its standard error is too large or rival lags disagree on it."""
        values = self.coefficients @ weights
        variance = weights @ self.covariance[lag] @ weights * self.variance[lag] * self.redundancy(lag)
        sure = variance <= most_error**2 and abs(values[rivals] - values[lag]).max() <= 4 * most_error
        return round(float(values[lag]), 4) if sure else None


def lagged(commands: Array, clock: Clock, delays: Array, time_constants: Array) -> Array:
    """(2, L, T): the speed and turn rate after a delay and then a first-order response."""
    times = np.concatenate([[0.0], np.cumsum(clock.waits)])
    totals = np.concatenate([[[0.0, 0.0]], np.cumsum(commands * clock.waits[:, None], axis=0)])
    arrived = np.diff([np.interp(times - delays[:, None], times, total) for total in totals.T]) / clock.waits
    kept = np.exp(-clock.periods[:, None] / np.maximum(time_constants, 1e-3))
    rates = np.ascontiguousarray(arrived.transpose(2, 0, 1)) * (1 - kept[:, None])
    for tick in range(1, len(rates)):
        rates[tick] += kept[tick] * rates[tick - 1]
    return np.ascontiguousarray(rates.transpose(1, 2, 0))


def fit(changes: Array, regressors: tuple[Array, Array], usable: Flags, grain: float) -> Fit:
    """`changes` (T,) and the regressors (L, T) are per tick. `grain` is the record's rounding."""
    ticks = np.flatnonzero(usable)
    starts = np.flatnonzero((np.diff(ticks, prepend=-2) > 1) | (ticks % BLOCK == 0))
    sizes = np.diff(starts, append=len(ticks))

    def centred(values: Array) -> Array:
        total = np.cumsum(values.take(ticks, axis=-1), axis=-1)
        return total - np.repeat(np.add.reduceat(total, starts, axis=-1) / sizes, sizes, axis=-1)

    measured, design = centred(changes), centred(np.stack(regressors, axis=1))
    covariance = np.linalg.inv(design @ design.transpose(0, 2, 1) + 1e-10 * np.eye(2)).astype(float)
    coefficients = np.einsum("lab,lb->la", covariance, design @ measured)
    residuals = measured - np.einsum("la,lat->lt", coefficients, design)
    return Fit(coefficients, covariance, residuals, (residuals**2).mean(axis=1) + grain**2 / 12)
