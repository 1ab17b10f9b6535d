"""Least squares of a robot's motion on its lagged commands, for L candidates at once. T ticks.

Poses are never differenced, which would amplify their noise. Distance and heading are fitted to integrals of
the commands instead, with an offset for each block of two seconds, so that slips do not add up.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..solvers.models import Array
from ..submit.robot import HOLD_TICKS, TIME_STEP, Flags

BLOCK = 60
GRID = TIME_STEP / 2  # seconds, on which the first-order response is solved
FADED = 8.0  # seconds after which a command has no more effect
RIVAL = 9.0  # the deviance within which a candidate is as good as the best: three standard errors


@dataclass(frozen=True)
class TickTimes:
    """When each tick begins, by the time in which robots move and by that in which commands travel."""

    times: Array  # (T+1,)
    transit: Array  # (T+1,)


@dataclass(frozen=True)
class Fit:
    """One series against R regressors."""

    coefficients: Array  # (L, R)
    covariance: Array  # (L, R, R), for noise of variance 1
    residuals: Array  # (L, samples)
    variance: Array  # (L,)

    @property
    def best(self) -> int:
        return int(self.variance.argmin())

    @property
    def redundancy(self) -> float:
        """How many samples are worth one independent sample, given how alike neighbours' residuals are."""
        residuals = self.residuals[self.best]
        alike = np.clip(residuals[1:] @ residuals[:-1] / (len(residuals) * self.variance.min()), 0.0, 0.99)
        return float(min((1 + alike) / (1 - alike), BLOCK))

    @property
    def rivals(self) -> Flags:
        """The candidates that the data cannot tell from the best."""
        return np.asarray(
            self.residuals.shape[1] / self.redundancy * np.log(self.variance / self.variance.min()) <= RIVAL
        )

    def estimate(self, weights: tuple[float, ...], most_error: float) -> float | None:
        """A mix of the best candidate's first coefficients, unless its standard error is too large."""
        best, mix = self.best, np.pad(weights, (0, self.coefficients.shape[1] - len(weights)))
        variance = mix @ self.covariance[best] @ mix * self.variance[best] * self.redundancy
        return round(float(self.coefficients[best] @ mix), 4) if variance <= most_error**2 else None


def lagged(commands: Array, clock: TickTimes, delays: Array, time_constants: Array) -> Array:
    """(L, T): how far commands take a robot in each tick, after a delay and then a first-order response.

    The commands are (T,) or (L, T). Each is kept until the next, or until the robot brakes by itself.
    """
    times, transit = clock.times, clock.transit
    ends = np.minimum(transit[1:], transit[:-1] + HOLD_TICKS * TIME_STEP)
    grid = np.arange(0.0, times[-1] + 2 * GRID, GRID)
    size = 512 * int((len(grid) + FADED / GRID) // 512 + 1)

    def spectrum(series: Array, delay: float) -> np.ndarray:
        knots = np.interp(np.column_stack([transit[:-1], ends]) + delay, transit, times)
        steps = series * (knots[:, 1] - knots[:, 0])
        totals = np.cumsum(np.column_stack([0 * steps, steps]))
        return np.fft.rfft(np.diff(np.interp(grid, knots.ravel(), totals), prepend=0.0), size)

    # The response is solved exactly for a command that is even within each step of the grid.
    distinct, which = np.unique(np.maximum(time_constants, 1e-6), return_inverse=True)
    constants = distinct[:, None]
    kept, earlier = np.exp(-GRID / constants), np.exp(-2j * np.pi * np.fft.rfftfreq(size))
    responses = 1 - (1 - kept) * constants / GRID * (1 - earlier) / (1 - kept * earlier)
    commands, delays = np.broadcast_arrays(commands, delays[:, None])
    spectra = np.array([spectrum(*each) for each in zip(commands, delays[:, 0], strict=True)])
    totals = np.fft.irfft(spectra * responses[which], size)[:, : len(grid)].cumsum(axis=1)
    return np.diff([np.interp(times, grid, total) for total in totals])


def fit(changes: Array, regressors: list[Array], usable: Flags, grain: float) -> Fit:
    """`changes` (T,) and the regressors, (L, T) or (T,), are per tick. `grain` is the record's rounding."""
    ticks = np.flatnonzero(usable)
    starts = np.flatnonzero((np.diff(ticks, prepend=-2) > 1) | (ticks % BLOCK == 0))
    sizes = np.diff(starts, append=len(ticks))

    def centred(values: Array) -> Array:
        total = np.cumsum(values.take(ticks, axis=-1), axis=-1)
        return total - np.repeat(np.add.reduceat(total, starts, axis=-1) / sizes, sizes, axis=-1)

    measured, design = centred(changes), np.stack(np.broadcast_arrays(*map(centred, regressors)), axis=1)
    normal = design @ design.transpose(0, 2, 1) + 1e-10 * np.eye(len(regressors))
    covariance = np.linalg.inv(normal).astype(float)
    coefficients = np.einsum("lab,lb->la", covariance, design @ measured)
    residuals = measured - (coefficients[:, None] @ design)[:, 0]
    return Fit(coefficients, covariance, residuals, (residuals**2).mean(axis=1) + grain**2 / 12)
