"""SciPy's assignment solver, without the rest of scipy.optimize, whose import takes longer than a plan."""

from __future__ import annotations

import os
from collections.abc import Callable
from functools import cache
from importlib.machinery import PathFinder
from importlib.util import find_spec, module_from_spec

from .submit.robot import Floats, Integers

EXTENSION = "scipy.optimize._lsap"


def assign(costs: Floats) -> Integers:
    """The column of each row, for the least sum of costs. There are no more rows than columns."""
    return solver()(costs)[1]


@cache
def solver() -> Callable[[Floats], tuple[Integers, Integers]]:
    """From the compiled module that holds it, or by its public name in a SciPy that keeps it elsewhere."""
    scipy = find_spec("scipy")
    homes = scipy.submodule_search_locations if scipy else None
    spec = PathFinder.find_spec(EXTENSION, [os.path.join(home, "optimize") for home in homes or ()])
    try:
        if spec and spec.loader:
            spec.loader.exec_module(module := module_from_spec(spec))
            return module.linear_sum_assignment
    except (ImportError, AttributeError):
        pass
    from scipy.optimize import linear_sum_assignment

    return linear_sum_assignment
