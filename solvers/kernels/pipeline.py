"""How Numba is asked to compile kernels. Only the versions that were tested get to use its private parts."""

from __future__ import annotations

import logging
from typing import Any

import numba

from .tracing import FASTMATH

TESTED = (0, 68), (0, 68)  # the oldest and the newest version of Numba whose private parts fit


def options() -> tuple[dict[str, Any], dict[str, Any]]:
    """Numba's, for a kernel and for a function that kernels call."""
    common = {"nogil": True, "error_model": "numpy", "fastmath": set(FASTMATH), "no_cfunc_wrapper": True}
    inner: dict[str, Any] = {"no_cpython_wrapper": True, "forceinline": True}
    if TESTED[0] <= tuple(numba.version_info.short) <= TESTED[1]:
        # Without reference counting a kernel cannot allocate, and passing it a tuple of arrays costs nothing.
        common["_nrt"] = False
        from .shortcuts import Inner, Outer

        common["pipeline_class"], inner["pipeline_class"] = Outer, Inner
    else:
        logging.getLogger("solvers").warning(
            "Numba %s is not a version that robodeploy was tested with, so the solvers compile and run more "
            'slowly. For full speed: pip install "numba==%d.%d.*"',
            *(numba.__version__, *TESTED[1]),
        )
    return common, common | inner


OUTER, INNER = options()
