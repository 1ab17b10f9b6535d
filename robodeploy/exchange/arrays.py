"""Trajectories from NumPy's and MATLAB's files. Each array is turned into a table."""

from __future__ import annotations

import itertools
from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..solvers.models import Array
from ..spreadsheets import meaning
from .clocks import UNITS, is_even, unix_unit
from .derived import labels_of, meaning_of
from .guessing import WIDEST
from .headings import unproven_headings
from .motion import is_ring, oddities
from .source import ALIGNED, Hints, Source, Track, columns_flag, counted, misalignment
from .table import Matrix
from .tables import read_table
from .variables import read_variables

AXES = ("time", "pose", "robot")
SMOOTHER = 3  # times shorter steps along one axis than along another, for it to be the time
LONGER = 2  # times more entries along one axis of a matrix, likewise


def read_arrays(data: bytes, path: str, hints: Hints) -> Source:
    variables = {name: squeezed(value, hints) for name, value in read_variables(data, path).items()}
    if (dt := variables.get("dt")) is not None and dt.size == 1 and dt.item() > 0:
        hints = replace(hints, dt=hints.step(dt.item()))
    roles = {
        meaning(name)[0]: name for name in variables if not meaning(name)[1] and variables[name].size > 1
    }
    clock = roles.get("time") if variables.get(roles.get("time", ""), np.eye(2)).ndim == 1 else None
    times = {clock: variables[clock]} if clock else {}
    if not hints.variable and "x" in roles and "y" in roles:
        names = [roles[role] for role in ("x", "y", "heading") if role in roles]
        names = [name for name in names if variables[name].shape == variables[names[0]].shape]
        if len(names) < 2 or variables[names[0]].ndim > 2:
            raise InputError(f"{path}: x and y must be vectors or matrices of one shape.")
        stack = np.stack([np.atleast_2d(variables[name].T).T for name in names])
        given = hints.axes and f"pose,{hints.axes}"
        return read_stack(
            stack, f"{path} ({', '.join(names)}, stacked)", replace(hints, axes=given), times, names
        )
    arrays = [name for name, value in variables.items() if value.ndim in (2, 3)]
    chosen = [name for name in arrays if name == hints.variable or not hints.variable]
    if len(chosen) != 1:
        listed = ", ".join(
            f"{name} {shape_of(value)}".strip() for name, value in list(variables.items())[:12]
        )
        cure = "Choose one with --variable NAME." if arrays else "Trajectories need two or three axes."
        raise InputError(f"{path} holds {listed or 'no array of numbers'}. {cure}")
    array, where = variables[chosen[0]], f"{path}{f' ({chosen[0]})' * bool(chosen[0])}"
    return (
        read_stack(array, where, hints, times) if array.ndim == 3 else read_matrix(array, where, hints, times)
    )


def squeezed(array: Array, hints: Hints) -> Array:
    """Without its axes of length one, but for one that stands for a single robot, or that --axes names."""
    if (hints.axes and array.ndim == len(hints.axes.split(","))) or min(array.shape, default=0) != 1:
        return array
    bare = array.squeeze()
    if array.ndim == 2 and bare.ndim == 1:
        return bare
    if bare.ndim == 2 and not hints.axes and {2, 3} & set(bare.shape):
        return array if array.ndim == 3 else bare[..., None]
    return bare if bare.ndim > 1 else array


def shape_of(array: Array) -> str:
    return " x ".join(map(str, array.shape)) or "1"


def given_axes(hints: Hints, array: Array, where: str) -> list[tuple[int, ...]]:
    """The axes of time, pose and any robot, by --axes; or without it, every order."""
    if not hints.axes:
        return list(itertools.permutations(range(array.ndim)))
    words = [word.strip().lower().removesuffix("s") for word in hints.axes.split(",")]
    if sorted(words) != sorted(AXES[: array.ndim]):
        raise InputError(
            f"{where} is {shape_of(array)}, so --axes must order {','.join(AXES[: array.ndim])}."
        )
    return [tuple(words.index(axis) for axis in AXES[: array.ndim])]


def settled(orders: list[tuple[int, ...]], array: Array, where: str) -> tuple[Array, str]:
    """The array as (time, pose, robot) and a note of its axes, if one order is left."""
    spelled = [",".join(AXES[order.index(axis)] for axis in range(array.ndim)) for order in orders]
    if len(orders) != 1:
        flags = " or ".join(f"--axes {each}" for each in spelled)
        cure = flags or f"--axes {','.join(AXES[: array.ndim])} (in their order) and --columns x,y,-,-"
        raise InputError(f"{where} is {shape_of(array)}, which leaves open what its axes are. Give {cure}.")
    return array.transpose(
        orders[0]
    ), f"{where} is {shape_of(array)}, read as {spelled[0].replace(',', ' x ')}"


def read_matrix(array: Array, where: str, hints: Hints, times: dict[str, Array]) -> Source:
    orders = given_axes(hints, array, where)
    if not hints.axes:
        wanted = len(hints.columns.split(",")) if hints.columns else None
        orders = (
            [order for order in orders if array.shape[order[1]] == wanted]
            or [order for order in orders if array.shape[order[0]] >= LONGER * array.shape[order[1]]]
            or orders
        )
    matrix, note = settled(orders, array, where)
    source = read_table(Matrix(where, matrix, form=note.rpartition(" is ")[2]), hints)
    for name, values in times.items():
        if all(len(track.times) == len(values) for track in source.tracks) and (np.diff(values) > 0).all():
            seconds = values * (UNITS.get(unix_unit(values)) or meaning(name)[2])
            source.tracks = [track._replace(times=seconds) for track in source.tracks]
            source.notes = [source.notes[0].partition(" A step lasts")[0] + f" The times are {name}."]
    source.notes.insert(0, f"{note}.")
    return source


def read_stack(
    array: Array, where: str, hints: Hints, times: dict[str, Array], names: list[str] | None = None
) -> Source:
    """`names` are those of a pose's entries, where the file has them. They then lie along the first axis."""
    orders = given_axes(hints, array, where)
    pose = names or (hints.columns.split(",") if hints.columns else None)
    if not hints.axes:
        sizes = (len(pose),) if pose else (2, 3)
        orders = [each for each in orders if array.shape[each[1]] in sizes and not (names and each[1])]
        for axis, size in ((0, max(map(len, times.values()), default=0)), (2, hints.robots)):
            orders = [each for each in orders if array.shape[each[axis]] == size] or orders
        orders = likely(array, [each for each in orders if array.shape[each[0]] > 1])
    stack, note = settled(orders, array, where)
    if guessed := not pose:
        if stack.shape[1] > 3 or (stack.shape[1] == 3 and has_clock(stack) and not aligned(stack)):
            raise InputError(f"{note}. Name the {stack.shape[1]} entries of a pose, as in --columns t,x,y.")
        if not hints.axes and not aligned(stack) and (doubt := crosswise(stack)):
            order = [AXES[orders[0].index(axis)] for axis in range(3)]
            other = ",".join({"pose": "robot", "robot": "pose"}.get(axis, axis) for axis in order)
            raise InputError(
                f"{note}, but {doubt}. Say which it is:\n"
                f"  --axes {other} --columns {','.join(['x', 'y', *'-' * (stack.shape[2] - 2)])}  "
                f"({counted(stack.shape[1], 'robot')})\n"
                f"  --axes {','.join(order)}  ({counted(stack.shape[2], 'robot')})"
            )
    pose = pose or ["x", "y", "heading"][: stack.shape[1]]
    if len(pose) != stack.shape[1]:
        raise InputError(f"{note}, so --columns must name {stack.shape[1]} entries of a pose.")
    clock = {name: values for name, values in times.items() if len(values) == len(stack)}
    table = np.column_stack([*clock.values(), stack.transpose(0, 2, 1).reshape(len(stack), -1)])
    header = [*clock, *pose * stack.shape[2]]
    columns = hints.columns and ",".join(header)
    matrix = Matrix(where, table, header, form=note.rpartition(" is ")[2], flag=columns_flag(pose))
    source = read_table(matrix, replace(hints, columns=columns))
    timing = f"the times are {', '.join(clock)}" if clock else f"a step lasts {hints.step():g} s (--dt)"
    timed = any(meaning(name)[0] == "time" for name in pose)
    source.notes = [f"{note}; a pose is {', '.join(pose)}{f'; {timing}' * (not timed)}."]
    if guessed:
        source.warnings += unproven_headings(source, where, pose)
    return source


def has_clock(stack: Array) -> bool:
    """Whether the poses' first or last entry rises, alike for all robots, as a position does not."""
    sizes = np.ptp(np.nan_to_num(stack), axis=(0, 2))
    for entry in (0, 2):
        values = stack[:, entry]
        if len(values) > 2 and (values == values[:, :1]).all() and (np.diff(values[:, 0]) > 0).all():
            far = values[-1, 0] > SMOOTHER * np.delete(sizes, entry).max() and is_even(values[:, 0])
            if values[0, 0] == 0 or far:
                return True
    return False


def crosswise(stack: Array) -> str:
    """What speaks for the robots' axis being that of a longer state: x, y and something of their motion."""
    if stack.shape[2] < 3 or is_ring(stack[:, :2].transpose(0, 2, 1).reshape(len(stack), -1)):
        return ""
    tracks = [each[np.isfinite(each).all(axis=1)] for each in stack[:, :2].transpose(2, 0, 1)]
    for robot, axis, fault in oddities(tracks) if all(map(len, tracks)) else ():
        return f"the {'xy'[axis]} of robot {robot} {fault}"
    for state in stack.transpose(1, 0, 2):
        for entry, label in enumerate(labels_of(state[:, :2], None, state[:, 2:WIDEST]), 3):
            if label.sure or label.name == "vx":
                return f"the other way round entry {entry} is a robot's {meaning_of(label)}"
    return ""


def likely(array: Array, orders: list[tuple[int, ...]]) -> list[tuple[int, ...]]:
    """Time runs along the axis of the shortest steps. A heading that follows the travel settles the rest."""
    steps: dict[int, float] = {}
    for order in orders:
        moves = np.abs(np.diff(array.transpose(order)[:, :2], axis=0))
        steps[order[0]] = min(
            steps.get(order[0], np.inf), np.nansum(moves) / max(np.isfinite(moves).sum(), 1)
        )
    orders = [order for order in orders if steps[order[0]] <= SMOOTHER * min(steps.values())]
    return [order for order in orders if aligned(array.transpose(order))] or orders


def aligned(stack: Array) -> bool:
    if stack.shape[1] != 3:
        return False
    poses = [each[np.isfinite(each).all(axis=1) & each.any(axis=1)] for each in stack.transpose(2, 0, 1)]
    return misalignment([Track("", each[:, 0], each[:, :2], each[:, 2]) for each in poses]) < ALIGNED
