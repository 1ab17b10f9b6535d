"""On which side an agent passes something round."""

from __future__ import annotations

import numpy as np

from ..kernels.shape import NP
from ..kernels.vectors import dot, normalise
from ..models import Array

DEEP = 0.8  # closer than this share of the least distance, a pass is resolved sideways


def sidestep(offset: Array, motion: Array, least: float, lean: float) -> None:
    """Moves an offset that lies deep inside the forbidden ball across the motion, to the right on a tie.

    The radial direction would push a robot back before the closest point and ahead after it, and never aside.
    """
    if normalise(motion) < 1e-9 * least:
        return
    along = dot(offset, motion)
    for c in range(NP):
        offset[c] -= along * motion[c]
    offset[0] += lean * least * motion[1]
    offset[1] -= lean * least * motion[0]
    if NP > 2:  # a climb has no right-hand side, and leans along y
        offset[1] += 0.5 * lean * least * motion[NP - 1]
    normalise(offset)
    across = np.sqrt((DEEP * least) ** 2 - along**2)
    for c in range(NP):
        offset[c] = across * offset[c] + along * motion[c]
