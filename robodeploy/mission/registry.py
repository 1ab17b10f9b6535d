"""Adding a robot model of one's own."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ..errors import InputError
from ..solvers.models import MODELS, Array, Bounds, Model
from . import rules, timing, values

BUILT_IN = frozenset(MODELS)
REQUIRED = {
    "cost": ("state", "control", "terminal"),
    "distances": ("robots", "obstacles", "links"),
    "tolerance": ("position", "heading"),
}


def register_model(model: Model) -> None:
    """Let missions name this model. A second model of the same name replaces the first."""
    if not isinstance(model, Model):
        raise InputError(f"register_model takes a robodeploy.Model, not {values.shown(model)}.")
    try:
        check_layout(model)
        check_bounds(model, check_defaults(model))
        check_dynamics(model)
    except InputError as error:
        raise InputError(f"The model {model.name!r} cannot be registered: {error}") from error.__cause__
    MODELS[model.name] = model


def require(condition: object, complaint: str) -> None:
    if not condition:
        raise InputError(complaint)


def call(name: str, function: Callable[..., Any], *arguments: Any) -> Any:
    try:
        with np.errstate(all="ignore"):
            return function(*arguments)
    except Exception as error:
        raise InputError(f"{name} raised {type(error).__name__}: {error}.") from error


def check_layout(model: Model) -> None:
    require(
        isinstance(model.name, str) and re.fullmatch(r"[a-z][a-z0-9_-]*", model.name),
        "its name must be lower-case letters, digits, - and _.",
    )
    require(model.name not in BUILT_IN, "that is the name of a built-in model. Choose another.")
    for key, names in (("states", model.states), ("controls", model.controls)):
        named = isinstance(names, tuple | list) and names and all(isinstance(name, str) for name in names)
        require(named, f"{key} must be a tuple of one or more names.")
    n, m = len(model.states), len(model.controls)
    require(
        model.dimensions in (2, 3) and model.dimensions <= n,
        "dimensions must be 2 or 3, and that many states, the first, must be the position.",
    )
    require(
        isinstance(model.angles, tuple | list) and all(i in range(model.dimensions, n) for i in model.angles),
        f"angles is {model.angles}, but must be a tuple of indices of states after the position.",
    )
    require(model.heading in (None, *model.angles), f"heading is {model.heading}, but must be one of angles.")
    if model.rest is not None:
        values.sized(values.vector(model.rest, ("rest",)), ("rest",), model.controls)
    if model.feedback is not None:
        sizes = [
            len(values.vector(each, ("feedback",)))
            for each in values.items(model.feedback, ("feedback",), "lists")
        ]
        require(sizes == [n, m], f"feedback must be {n} state weights and {m} control weights.")


def check_defaults(model: Model) -> Mapping[str, Any]:
    """Returns the default limits."""
    defaults = values.table(model.defaults, ("defaults",), ("dt", "steps", *rules.TABLES))
    for key in ("dt", "steps", *REQUIRED):
        require(key in model.defaults, f"defaults has no '{key}'.")
    for key, names in REQUIRED.items():
        values.table(defaults[key], ("defaults", key), names)
        require(set(defaults[key]) == set(names), f"defaults['{key}'] must have: {', '.join(names)}.")
    require(isinstance(defaults.get("limits", {}), Mapping), "defaults['limits'] must be a dict.")
    for name, limit in defaults.get("limits", {}).items():
        (values.vector if isinstance(limit, tuple | list) else values.number)(limit, ("limits", name))
    values.positive(defaults["dt"], ("dt",))
    timing.read_steps(defaults["steps"], 1)
    return {key: rules.read_table(key, defaults.get(key), model) for key in rules.TABLES}["limits"]


def check_bounds(model: Model, limits: Mapping[str, Any]) -> None:
    bounds, m = call("bounds(limits)", model.bounds, limits), len(model.controls)
    require(isinstance(bounds, Bounds), "bounds(limits) must return a robodeploy.Bounds.")
    require(
        np.shape(bounds.low) == np.shape(bounds.high) == np.shape(bounds.names) == (m,),
        f"its bounds need a low, a high and a name for each of the {m} controls.",
    )
    require(np.less(bounds.low, bounds.high).all(), "each low of its bounds must be below its high.")
    matrix = call("Bounds.mixing", lambda: bounds.matrix)
    require(
        matrix.shape == (m, m) and np.isfinite(matrix).all() and np.linalg.matrix_rank(matrix) == m,
        f"the mixing of its bounds must be an invertible {m} x {m} matrix.",
    )
    for state, pair in bounds.states.items():
        ordered = np.shape(pair) == (2,) and pair[0] < pair[1]
        require(
            state in range(len(model.states)) and ordered,
            f"its bounds on state {state!r} must be index: (low, high).",
        )
    require(
        bounds.speed > 0 and bounds.acceleration > 0 and bounds.pivot_rate >= 0,
        "its bounds need a speed and an acceleration above 0, and no negative pivot_rate.",
    )


def check_dynamics(model: Model) -> None:
    n, m = len(model.states), len(model.controls)
    points = np.random.default_rng(0).uniform(0.1, 0.6, (n + m, 3))

    def rates(point: Array, name: str = "rates(x, u, out)") -> Array:
        out, given = np.full(point[:n].shape, np.nan), point.copy()
        call(name, model.rates, given[:n], given[n:], out)
        require(np.array_equal(given, point), "rates(x, u, out) must not change x or u.")
        require(
            np.isfinite(out).all(), f"rates(x, u, out) must write a finite number to all {n} entries of out."
        )
        return out

    alone = np.transpose([rates(point) for point in points.T])
    together = rates(points, "rates(x, u, out), which may use NumPy's functions but no `math` and no `if`,")
    require(np.allclose(alone, together), "rates(x, u, out) must treat each column of x and u as one robot.")
    if model.jacobians is not None:
        point, a, b = points[:, 0].copy(), np.zeros((n, n)), np.zeros((n, m))
        call("jacobians(x, u, a, b)", model.jacobians, point[:n], point[n:], a, b)
        slopes = (
            np.transpose([rates(point + step) - rates(point - step) for step in 1e-6 * np.eye(n + m)]) / 2e-6
        )
        for row, column in np.argwhere(~np.isclose(np.hstack([a, b]), slopes, rtol=1e-4, atol=1e-5)):
            entry = f"a[{row}, {column}]" if column < n else f"b[{row}, {column - n}]"
            raise InputError(f"jacobians disagrees with finite differences of rates at {entry}.")
