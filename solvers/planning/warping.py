"""The same paths at another pace."""

from __future__ import annotations

import numpy as np

from ..models import Array


def places_at(moments: Array, times: Array) -> Array:
    """The fractional steps (M, T) of agents at some moments (T,), if they reach their steps at `times`."""
    return np.array([np.interp(moments, own, np.arange(len(own))) for own in times])


def between(values: Array, places: Array) -> Array:
    """Each agent's values (M, K+1, ...) at fractional steps (M, T)."""
    rows, below = np.arange(len(values))[:, None], places.astype(np.int64)
    share = (places - below).reshape(*places.shape, *[1] * (values.ndim - 2))
    low = values[rows, below]
    return np.asarray(low + share * (values[rows, np.minimum(below + 1, values.shape[1] - 1)] - low))
