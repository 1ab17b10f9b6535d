"""What a table's columns mean, from their names."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

ROLES = {
    "x": "x px posx xpos",
    "y": "y py posy ypos",
    "z": "z pz posz zpos",
    "heading": "heading theta th yaw angle phi psi orientation θ",
    "time": "time t timestamp stamp seconds secs elapsed zeit temps tiempo tempo",
    "step": "step steps timestep k tick frame iteration iter sample",
}
ROLE = {word: role for role, words in ROLES.items() for word in words.split()}
ROBOT = {"robot", "robots", "agent", "id", "robotid", "agentid", "name", "vehicle", "bot", "roboter"}
FILLER = {"pos", "position", "pose", "p", "r", "coord", "coordinate", "field", "no", "number", "index", "in"}
NOT_A_POSE = re.compile(
    r"v|vel.*|speed|d|dot|rate|acc.*|u|cmd|goal|target|start|ref|des.*|err.*|twist|quat.*"
)
LENGTHS = {"m": 1, "metres": 1, "meters": 1, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "inch": 0.0254}
TIMES = {"s": 1, "sec": 1, "seconds": 1, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60}
ANGLES = {"rad": 1, "radians": 1} | dict.fromkeys(("deg", "degrees", "°"), math.pi / 180)
UNITS: dict[str, dict[str, float]] = {"heading": ANGLES, "time": TIMES, "step": {}} | dict.fromkeys(
    "xyz", LENGTHS
)


class Column(NamedTuple):
    number: int  # from 0
    factor: float  # to metres, seconds or radians
    unit: str  # as the name gave it, if it did


class Layout(NamedTuple):
    """`groups` has the columns of each robot by their role. With a `robot` column there is one for all."""

    groups: dict[str, dict[str, Column]]
    robot: int | None

    def describe(self, names: Sequence[str]) -> str:
        """Which column is what, for people."""
        roles = {} if self.robot is None else {"robot": [self.robot]}
        units = {}
        for group in self.groups.values():
            for role, column in group.items():
                roles[role] = [*dict.fromkeys([*roles.get(role, []), column.number])]
                units[role] = f" in {column.unit}" * bool(column.unit)

        def listed(indices: Sequence[int]) -> str:
            return ", ".join(names[index] for index in indices[:4]) + ", ..." * (len(indices) > 4)

        parts = [
            f"{role}{units.get(role, '')} from {listed(roles[role])}"
            for role in sorted(roles, key=roles.__getitem__)
        ]
        unused = sorted(set(range(len(names))).difference(*roles.values()))
        return "; ".join(parts + [f"nothing from {listed(unused)}"] * bool(unused))


def meaning(name: str) -> tuple[str, str, float, str]:
    """A name's role ("" for none), the robot that it belongs to, and its factor and unit."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[:200]).lower()
    words = re.findall(r"[^\W\d_]+|\d+|°", spaced.replace("time step", "step").replace("time_step", "step"))
    roles = sorted((word for word in words if word in ROLE), key=lambda word: list(ROLES).index(ROLE[word]))
    if not roles:
        named = ROBOT.intersection(words) and set(words) <= ROBOT | FILLER
        return "robot" if named else "", "", 1, ""
    role = ROLE[roles[0]]
    words.remove(roles[0])
    unit = words.pop() if words and words[-1] in UNITS[role] else ""
    if any(map(NOT_A_POSE.fullmatch, words)) or "orientation" in words or "/s" in spaced:
        return "", "", 1, ""
    label = " ".join(word for word in words if word not in ROBOT | FILLER and ROLE.get(word) != role)
    return role, label, UNITS[role].get(unit, 1), unit


def layout_of(names: Sequence[str]) -> Layout | None:
    """None unless the names hold an x and a y. Names that repeat belong to one robot after another."""
    found: dict[str, dict[str, Column]] = {}
    seen: Counter[tuple[str, str]] = Counter()
    robots = []
    for index, name in enumerate(names):
        role, label, factor, unit = meaning(name)
        if role == "robot":
            robots.append(index)
        elif role:
            again = seen[role, label]
            seen[role, label] += 1
            found.setdefault(f"{label} {again or ''}".strip(), {})[role] = Column(index, factor, unit)
    groups = {label: group for label, group in found.items() if {"x", "y"} <= set(group)}
    if "" in groups and (robots or not all(label.isdigit() for label in groups if label)):
        groups = {"": groups[""]}  # the others, such as x_odom, say something else about the same robot
    halved = any(label.isdigit() and len({"x", "y"} & set(group)) == 1 for label, group in found.items())
    if not groups or halved or (robots and len(groups) > 1):
        return None
    clocks = [group for label, group in sorted(found.items()) if not label or label not in groups]
    shared = {role: group[role] for group in reversed(clocks) for role in ("time", "step") if role in group}
    for label, group in groups.items():
        groups[label] = group = shared | group
        if "time" in group:
            group.pop("step", None)
    # Of `id` and `robot`, the first may only number the rows.
    robot = min(robots, key=lambda index: names[index].strip().lower() == "id", default=None)
    return Layout({label or "0": group for label, group in groups.items()}, robot)
