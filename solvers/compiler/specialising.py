"""Kernels for one model, whose sizes and dynamics are compiled in."""

from __future__ import annotations

import functools
from collections.abc import Callable
from contextlib import suppress
from typing import Any, cast

import numpy as np

from ..kernels.differences import differences
from ..kernels.shape import rates
from ..models import Model
from . import cache
from .builder import CompileError
from .dynamics import Dimensions, ModelFunction
from .jit import F, Kernel

PROBES = 32  # the points at which a user's dynamics are compared with NumPy


def model_function(function: Callable[..., None], shapes: tuple[Dimensions, ...]) -> ModelFunction:
    """A user's function is traced if that gives NumPy's numbers, or else compiled by Numba if that does."""
    if str(getattr(function, "__module__", "")).startswith(Model.__module__.rpartition(".")[0]):
        return _built_in(function, shapes, True)
    with suppress(CompileError, TypeError):
        return _verified(ModelFunction(function, shapes, traced=True))
    return _verified(ModelFunction(function, shapes, traced=False))


_built_in = functools.cache(ModelFunction)  # a user's may read numbers that have changed since the last plan


def _evaluate(arrays: tuple[Any, ...]) -> None:
    rates(*arrays)


def _verified(dynamics: ModelFunction) -> ModelFunction:
    """The certificate runs the function in NumPy, so a solver must not optimise another."""
    compiled = Kernel(_evaluate, cache.digest(dynamics.tag, dynamics.shapes), {}, {"rates": dynamics}, False)
    rng = np.random.default_rng(0)
    for scale in np.geomspace(0.1, 10, PROBES):
        x, u = (rng.normal(0, scale, shape) for shape in dynamics.shapes[:2])
        expected, found = ([np.zeros(shape) for shape in dynamics.shapes[2:]] for _ in range(2))
        try:
            with np.errstate(all="ignore"):
                dynamics.function(x.copy(), u.copy(), *expected)
        except (ArithmeticError, ValueError, LookupError, AssertionError):
            continue  # outside its domain
        compiled((x, u, *found))
        if any(
            (np.isfinite(a) & ~np.isclose(a, b, 1e-6, 1e-6)).any()
            for a, b in zip(expected, found, strict=True)
        ):
            raise CompileError(f"at x = {x} and u = {u}, NumPy gives {expected}, and the kernel {found}")
    return dynamics


class Kernels:
    """Makes kernels with the names of `kernels.shape` bound for a model as it is now.

    For speed, only a constant index of theirs may be negative.
    """

    def __init__(self, model: Model) -> None:
        n, m = len(model.states), len(model.controls)
        self.dynamics = {"rates": model_function(model.rates, ((n,), (m,), (n,)))}
        sloped = np.ones((n, n + m), dtype=bool)
        if model.jacobians:
            self.dynamics["jacobians"] = model_function(model.jacobians, ((n,), (m,), (n, n), (n, m)))
            sloped = np.hstack(self.dynamics["jacobians"].sparsity)
        sizes = {
            **{"NX": n, "NU": m, "NW": n + m, "NP": model.dimensions},
            "HEADING": -1 if model.heading is None else model.heading,
            "WRAPS": tuple(state in model.angles for state in range(n)),
        }
        self.constants = sizes | {"SLOPED": sloped, "jacobians": differences}
        self.tag = cache.digest(sizes, [each.tag for each in self.dynamics.values()])

    def __call__(
        self, function: F, *, wide: bool = False, group: bool = False, second_order: bool = False
    ) -> F:
        constants = self.constants | {"GROUP": group, "SECOND_ORDER": second_order}
        tag = f"{self.tag}{wide:d}{group:d}{second_order:d}"
        return cast(F, Kernel(function, tag, constants, self.dynamics, wide))
