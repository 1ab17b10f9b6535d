"""SVG's and CSS's lengths, transforms and view boxes. A transform is a 3 x 3 matrix."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence

import numpy as np

from ...solvers.models import Array

NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
QUANTITY = re.compile(rf"({NUMBER})([a-z]*%?)")
PIXELS = {"": 1, "px": 1, "pt": 96 / 72, "pc": 16, "in": 96, "cm": 96 / 2.54, "mm": 96 / 25.4, "q": 24 / 25.4}
RADIANS = {"": math.pi / 180, "deg": math.pi / 180, "grad": math.pi / 200, "rad": 1, "turn": math.tau}
SIDES = {"left": "0%", "top": "0%", "center": "50%", "right": "100%", "bottom": "100%"}
Box = Sequence[float]  # left, top, width, height


def numbers(text: str) -> list[float]:
    return [float(each) for each in re.findall(NUMBER, text)]


def quantity(text: str, units: Mapping[str, float], what: str) -> float:
    found = QUANTITY.fullmatch("".join(text.lower().split()))
    if not found or found[2] not in units:
        raise ValueError(f"{text[:40]!r} is not {what}.")
    return float(found[1]) * units[found[2]]


def length(text: str, whole: float) -> float:
    return quantity(text, PIXELS | {"%": whole / 100}, "a length")


def is_css(text: str) -> bool:
    """Unlike the attribute, CSS ignores a transform with a length or an angle that has no unit."""
    steps = re.findall(r"(?:translate|rotate|skew)\w*\(([^)]*)", text.lower())
    return all(unit or not float(number) for step in steps for number, unit in QUANTITY.findall(step))


def shift(x: float, y: float) -> Array:
    return np.array([[1, 0, x], [0, 1, y], [0, 0, 1]], float)


def transform_of(style: Mapping[str, str], view: Box, bounds: Box) -> Array:
    """An element's whole transform. `view` is its viewport, and `bounds` the box round what it draws."""
    own = style.get("transform-box", "").lower() in ("fill-box", "stroke-box", "content-box", "border-box")
    left, top, width, height = bounds if own else (0, 0, *view[2:])
    names = [name for name in ("translate", "rotate", "scale") if style.get(name, "none") != "none"]
    text = "".join(f"{name}({style[name]})" for name in names) + style.get("transform", "")
    words = style.get("transform-origin", "0 0").lower().split() or ["0", "0"]
    x, y = [*words, "center"][:2]
    if x in ("top", "bottom") or y in ("left", "right"):
        x, y = y, x
    origin = left + length(SIDES.get(x, x), width), top + length(SIDES.get(y, y), height)
    matrix = shift(*origin)
    for step in text.split(")")[:-1]:
        matrix = matrix @ step_of(step, width, height)
    return matrix @ shift(-origin[0], -origin[1])


def step_of(step: str, width: float, height: float) -> Array:
    name, _, arguments = step.lower().partition("(")

    def angle(text: str) -> float:
        return quantity(text, RADIANS, "an angle")

    def factor(text: str) -> float:
        return quantity(text, {"": 1, "%": 0.01}, "a factor")

    match name.removeprefix("none").strip(", \t\n"), [each[0] for each in QUANTITY.finditer(arguments)]:
        case "matrix", [*entries] if len(entries) == 6:
            return np.vstack([np.reshape([*map(factor, entries)], (3, 2)).T, [0, 0, 1]])
        case ("translate" | "translatex", [x]):
            return shift(length(x, width), 0)
        case "translatey", [y]:
            return shift(0, length(y, height))
        case ("translate", [x, y]) | ("translate3d", [x, y, _]):
            return shift(length(x, width), length(y, height))
        case "translatez", [_]:
            return np.eye(3)
        case "scale", [both]:
            return np.diag([factor(both), factor(both), 1])
        case ("scale", [x, y]) | ("scale3d", [x, y, _]):
            return np.diag([factor(x), factor(y), 1])
        case "scalex" | "scaley" as name, [one]:
            return np.diag([factor(one), 1, 1] if name == "scalex" else [1, factor(one), 1])
        case "rotate" | "rotatez", [turn, *pivot] if len(pivot) in (0, 2):
            cos, sin = math.cos(angle(turn)), math.sin(angle(turn))
            u, v = (length(each, width) for each in pivot or "00")
            return shift(u, v) @ [[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]] @ shift(-u, -v)
        case "skew" | "skewx" | "skewy" as name, [first, *second] if len(second) <= (name == "skew"):
            x, y = ("0", first) if name == "skewy" else (first, *(second or "0"))
            return np.array([[1, math.tan(angle(x)), 0], [math.tan(angle(y)), 1, 0], [0, 0, 1]])
    raise ValueError(f"the transform {step.strip()[:60]}) cannot be read.")


def fitted(view: Box, port: Box, aspect: str) -> Array:
    """From a viewBox into its viewport, as `preserveAspectRatio` has it."""
    scales = np.divide(port[2:], view[2:])
    if "none" not in aspect:
        scales[:] = scales.max() if "slice" in aspect else scales.min()
    shares = [0 if f"{axis}Min" in aspect else 1 if f"{axis}Max" in aspect else 0.5 for axis in "xY"]
    corner = port[:2] + (port[2:] - scales * view[2:]) * shares
    return shift(*corner) @ np.diag([*scales, 1]) @ shift(-view[0], -view[1])
