"""The paper's tasks for cars. It gives no coordinates: these follow its text and captions."""

from __future__ import annotations

import itertools
import math
from typing import Any


def intersection() -> dict[str, Any]:
    """Every car is every other's neighbour in the paper, which therefore leaves links out."""
    robots = []
    for road in range(4):
        cos, sin = ((1, 0), (0, 1), (-1, 0), (0, -1))[road]
        edges = sorted(side * (-cos if cos else sin) for side in (0.2, 1.3))
        for back, side in ((3.0, 0.45), (3.0, 1.05), (4.0, 0.45), (4.0, 1.05)):
            start, goal = (
                [along * cos + side * sin, along * sin - side * cos] for along in (-back, 7 - back)
            )
            lane = {"y" if cos else "x": edges}
            robots.append({"start": [*start, road * math.pi / 2, 3.0], "goal": goal, "lane": lane})
    description = "Four groups of four cars enter a crossing at 3 m/s, each inside its lane."
    return {"description": description, "model": "car", "robots": robots}


def swap() -> dict[str, Any]:
    count, radius, robots = 24, 4.0, []
    for i in range(count):
        angle = 2 * math.pi * i / count
        x, y = radius * math.cos(angle), radius * math.sin(angle)
        robots.append({"start": [x, y, angle - math.pi, 0.0], "goal": [-x, -y], "links": [(i + 1) % count]})
    return {
        "description": "24 cars on a circle trade places round an obstacle, linked to those beside them.",
        "model": "car",
        "robots": robots,
        "obstacles": [{"center": [0.0, 0.0], "radius": 0.3}],
    }


def bottleneck() -> dict[str, Any]:
    rows, columns, spacing, robots = 5, 8, 0.8, []
    for row in range(rows):
        for column in range(columns):
            x, y = (column - (columns - 1) / 2) * spacing, (row - (rows - 1) / 2) * spacing
            links = [len(robots) + 1] * (column + 1 < columns) + [len(robots) + columns] * (row + 1 < rows)
            robots.append({"start": [x - 8.0, y, 0.0, 0.0], "goal": [x + 8.0, y], "links": links})
    return {
        "description": "40 cars in five linked rows pass a gap that takes three abreast.",
        "model": "car",
        "steps": 200,
        "robots": robots,
        "obstacles": [{"center": [0.0, side * 3.25], "radius": 2.5} for side in (-1, 1)],
    }


def formation(count: int) -> dict[str, Any]:
    """A square grid moves along x, to 10 m clear of where it stood.

    Its rows trade places in pairs, so that cars planned alone collide, and an obstacle stands in the way of
    every four. The horizon grows with the side: 200 steps for 256 cars and 800 for 4096, as in the paper.
    """
    columns = math.ceil(math.sqrt(count))
    rows = math.ceil(count / columns)
    middle, robots = (rows - 1) / 2, []
    for i in range(count):
        row, column = divmod(i, columns)
        partner = row ^ 1 if row ^ 1 < rows else row
        start, goal = [column - columns - 4.0, row - middle, 0.0, 0.0], [column + 5.0, partner - middle]
        robots.append(
            {"start": start, "goal": goal, "links": [i + 1] * (column + 1 < columns and i + 1 < count)}
        )
    return {
        "description": f"{count} cars in linked rows move from one square grid to another, past obstacles.",
        "model": "car",
        "steps": max(200, round(12.5 * math.sqrt(count))),
        "robots": robots,
        "obstacles": [{"center": [0.0, row + 1.1 - middle], "radius": 0.3} for row in range(0, rows, 4)],
    }


def squeeze(count: int) -> dict[str, Any]:
    """The paper's formation: a square grid of cars, each linked to the eight round it, passes obstacles.

    Four rows share each gap, which is just as wide as they are, and the links across an obstacle pull taut.
    So every car bears on every other.
    """
    side, spacing, robots = math.isqrt(count), 0.7, []
    middle = (side - 1) / 2
    for row, column in itertools.product(range(side), repeat=2):
        around = [(row, column + 1), *((row + 1, column + step) for step in (-1, 0, 1))]
        links = [r * side + c for r, c in around if r < side and 0 <= c < side]
        x, y = spacing * (column - side + 1) - 6.0, spacing * (row - middle)
        robots.append({"start": [x, y, 0.0, 0.0], "goal": [6.0 + spacing * column, y], "links": links})
    return {
        "description": f"{count} cars, each linked to the eight round it, squeeze past a line of obstacles.",
        "model": "car",
        "steps": max(200, round(12.5 * side)),
        "robots": robots,
        "obstacles": [
            {"center": [0.0, spacing * (row + 1.5 - middle)], "radius": 0.65} for row in range(0, side, 4)
        ],
    }
