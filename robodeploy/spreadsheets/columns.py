"""What a table's columns mean, from their names."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

ROLES = {
    "x": "x px posx xpos tx",
    "y": "y py posy ypos ty",
    "z": "z pz posz zpos tz",
    "heading": "heading theta th yaw angle phi psi orientation θ",
    "nanoseconds": "nsec nsecs nanosec",  # ROS gives them beside the whole seconds
    "time": "time t timestamp stamp datetime seconds secs sec millis elapsed zeit temps tiempo tempo",
    "step": "step steps timestep k tick frame iteration iter sample",
}
ROLE = {word: role for role, words in ROLES.items() for word in words.split()}
CLOCKS = ("time", "nanoseconds", "step")
ROBOT = {"robot", "robots", "agent", "id", "robotid", "agentid", "name", "vehicle", "bot", "roboter"}
FILLER = {"pos", "position", "pose", "p", "r", "coord", "coordinate", "field", "no", "number", "index", "in"}
NOT_A_POSE = re.compile(
    r"v|vel.*|speed|d|dot|rate|acc.*|u|cmd|goal|target|start|ref|des.*|err.*|twist|quat.*|"
    r"rot|rotation|angular|euler|gyro.*|omega|force|torque|jerk|std.*|sigma|var|variance|cov|covariance|"
    r"obs|obstacle|size|scale"
)
POSITION = re.compile(r"(?<![a-z])(p|pos|position)(?![a-z])", re.I)
OF_A_HEADING = {"rot", "rotation", "euler"}  # these rule out a position only
PIXEL = "pixels"


def spelled(factors: dict[str, float]) -> dict[str, float]:
    """Each of the words, and the plural of the longer ones."""
    words = {word: factor for words, factor in factors.items() for word in words.split()}
    return words | {f"{word}s": factor for word, factor in words.items() if len(word) > 2}


PIXELS = spelled({"px pix pixel": 1})
LENGTHS = PIXELS | spelled(
    {
        "m metre meter": 1,
        "km kilometre kilometer": 1000,
        "dm": 0.1,
        "cm centimetre centimeter": 0.01,
        "mm millimetre millimeter": 0.001,
        "um μm micron micrometre micrometer": 1e-6,
        "ft feet foot": 0.3048,
        "in inch inches": 0.0254,
    }
)
TIMES = spelled(
    {
        "s sec second": 1,
        "ms msec milli millisec millisecond": 1e-3,
        "us μs usec micro microsec microsecond": 1e-6,
        "ns nsec nano nanosec nanosecond": 1e-9,
        "min minute": 60,
        "h hr hour": 3600,
    }
)
ANGLES = spelled({"rad radian": 1, "mrad": 1e-3, "deg degree °": math.pi / 180})
UNITS = {"heading": ANGLES, "time": TIMES} | dict.fromkeys("xyz", LENGTHS)


class Column(NamedTuple):
    number: int  # from 0
    factor: float  # to metres, seconds or radians
    unit: str  # as the name gave it, if it did


class Layout(NamedTuple):
    """`groups` has the columns of each robot by their role. With a `robot` column there is one for all."""

    groups: dict[str, dict[str, Column]]
    robot: int | None

    @property
    def used(self) -> set[int]:
        columns = {column.number for group in self.groups.values() for column in group.values()}
        return columns if self.robot is None else columns | {self.robot}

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
        unused = sorted(set(range(len(names))) - self.used)
        return "; ".join(parts + [f"nothing from {listed(unused)}"] * bool(unused))


def meaning(name: str) -> tuple[str, str, float, str]:
    """A name's role ("" for none), the robot that it belongs to, and its factor and unit."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[:200]).casefold()
    words = re.findall(r"[^\W\d_]+|\d+|°", re.sub(r"time[ _]step", "step", spaced))
    roles = [word for word in words if word in ROLE]
    if not roles:
        named = ROBOT.intersection(words) and set(words) <= ROBOT | FILLER
        return "robot" if named else "", "", 1, ""
    # In y_px and time_nsec, the word that could be a role too is the unit.
    fraction = "stamp" in words or "header" in words
    units = {"px"} if fraction else {"px", *ROLES["nanoseconds"].split()}
    word = min(roles, key=lambda word: (word in units, list(ROLES).index(ROLE[word])))
    role = ROLE[word]
    words.remove(word)
    known = UNITS.get(role, {})
    unit = words.pop() if words and words[-1] in known else word * (word == "millis")
    if unit == "in" and not re.search(r"[(\[]in[)\]]", spaced):
        unit = ""
    if role in "xyz" and (unit in PIXELS or PIXELS.keys() & words):
        unit, words = PIXEL, [each for each in words if each not in PIXELS]
    others = [each for each in words if role != "heading" or each not in OF_A_HEADING]
    if any(map(NOT_A_POSE.fullmatch, others)) or "orientation" in words or "/s" in spaced or "^" in spaced:
        return "", "", 1, ""
    label = " ".join(word for word in words if word not in ROBOT | FILLER and ROLE.get(word) != role)
    return role, label, known.get(unit, 1), unit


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
    if "" in groups:  # the others, such as x_odom, say something else about the same robot
        groups = {k: group for k, group in groups.items() if not k or (k.isdigit() and not robots)}
    groups = {label: group for label, group in groups.items() if not is_about_another(label, groups)}
    marked = {label for label, group in groups.items() if POSITION.search(names[group["x"].number])}
    if marked:  # beside p_world_x, a_world_x is no position
        groups = {k: group for k, group in groups.items() if k in marked or not k or re.search(r"\d", k)}
    halved = any(label.isdigit() and len({"x", "y"} & set(group)) == 1 for label, group in found.items())
    if not groups or halved or (robots and len(groups) > 1):
        return None
    clocks = [group for label, group in sorted(found.items()) if not label or label not in groups]
    shared = {role: group[role] for group in reversed(clocks) for role in CLOCKS if role in group}
    for label, group in groups.items():
        groups[label] = group = shared | group
        if "time" in group:
            group.pop("step", None)
        elif "nanoseconds" in group:
            group["time"] = group.pop("nanoseconds")._replace(factor=1e-9, unit="ns")
    # Of `id` and `robot`, the first may only number the rows.
    robot = min(robots, key=lambda index: names[index].strip().lower() == "id", default=None)
    return Layout({label or "0": group for label, group in groups.items()}, robot)


def is_about_another(label: str, labels: Iterable[str]) -> bool:
    """As robot1_odom_x is, beside robot1_x."""
    words = label.split()
    rest = [word for word in words if word.isdigit()]
    return bool(rest) and rest != words and " ".join(rest) in labels
