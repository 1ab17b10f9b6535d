"""Which format a file is in, and what several files hold together."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..files import decode, read_bytes
from ..spreadsheets import read_cells
from . import db_cbs, movingai, schedules
from .arrays import read_arrays, read_matrix
from .documents import Node, read_document
from .source import ALIGNED, MOST_BYTES, Hints, Source, Track, counted, misalignment
from .tables import read_table

ARRAYS = (b"\x93NUMPY", b"MATLAB 5", b"MATLAB 7", b"\x89HDF")
DOCUMENT = re.compile(r"\A\s*[{]|^(schedule|result|states|environment|agents|map)\s*:", re.M)
WIDE = 4  # times more columns than rows, from which a bare table may have its time across
ANGLES = {1.0: "", -1.0: "clockwise", np.pi / 180: "in degrees", -np.pi / 180: "in degrees, clockwise"}
OFF_START = 0.5  # in a robot's radii


def read_files(paths: Sequence[str], hints: Hints) -> Source:
    """Trajectories add up, file after file. There may be one map, and one list of starts and goals."""
    whole = Source()
    for path in paths:
        for part in read_file(path, hints):
            if (part.world and whole.world) or (part.trips and whole.trips):
                raise InputError(f"{path} is a second map or instance. Import one at a time.")
            named = len(paths) > 1 and len(part.tracks) == 1 and part.tracks[0].name == "0"
            whole.notes += part.notes
            whole.warnings += part.warnings
            tracks = in_radians(part.tracks, path, whole.notes)
            whole.tracks += [each._replace(name=Path(path).stem) if named else each for each in tracks]
            if part.trips:
                whole.trips, whole.map_size = part.trips, part.map_size
            if part.world or not whole.world:  # a map knows the unit better than a schedule does
                whole.in_cells = part.in_cells
            whole.world = whole.world or part.world
    count = len(whole.tracks or whole.trips)
    if not count:
        raise InputError(
            f"{', '.join(paths)} has no robots. Give the scenario or schedule that goes with it too."
        )
    if whole.trips and not whole.world:
        raise InputError(f"{', '.join(paths)} needs its map. Give the .map file too.")
    if whole.world and whole.map_size is not None:
        meant, given = (f"{x:g} x {y:g}" for x, y in (whole.map_size, np.ptp(whole.world.bounds, axis=0)))
        if meant != given:
            raise InputError(f"The scenario is for a map of {meant} cells, and this one has {given}.")
    if (hints.robots or 0) > count:
        raise InputError(
            f"--robots is {hints.robots}, but there {'is' if count == 1 else 'are'} only {count}."
        )
    if whole.tracks and whole.trips and whole.world:
        whole.warnings += strangers(whole, OFF_START * whole.world.radius)
    return replace(whole, tracks=whole.tracks[: hints.robots], trips=whole.trips[: hints.robots])


def read_file(path: str, hints: Hints) -> list[Source]:
    """By its content, and by its name where that leaves it open."""
    data, suffix = read_bytes(path, MOST_BYTES), Path(path).suffix.lower()
    if data.startswith(ARRAYS) or suffix in (".npy", ".npz", ".mat"):
        return [read_arrays(data, path, hints)]
    text = decode(data).rstrip("\0\x1a")
    if "\0" in text or data.startswith(b"PK\3\4") or suffix == ".toml":
        cure = (
            "It is a mission already."
            if suffix == ".toml"
            else "Save a workbook as CSV, and unpack an archive."
        )
        raise InputError(f"{path} is not a table, an array, a schedule or a map. {cure}")
    if suffix == ".map" or text.lstrip().startswith("type octile"):
        return [movingai.read_grid(text, path)]
    if suffix == ".scen" or re.match(r"\s*version [\d.]+\s*\n", text):
        return [movingai.read_scenario(text, path, hints)]
    if suffix in (".yaml", ".yml", ".json") or DOCUMENT.search(text):
        return read_sections(read_document(text, path), hints)
    cells = read_cells(text, path)
    if hints.axes or (not cells.header and not hints.columns and cells.width > WIDE * len(cells.rows)):
        return [read_matrix(np.column_stack([*map(cells.numbers, range(cells.width))]), path, hints, {})]
    return [read_table(cells, hints)]


def read_sections(document: Node, hints: Hints) -> list[Source]:
    parts = []
    if document.get("map"):
        parts.append(schedules.read_map(document))
    if document.get("environment") and document.get("robots"):
        parts.append(db_cbs.read_instance(document))
    if document.get("result", "states"):
        parts.append(db_cbs.read_result(document, hints))
    if document.get("schedule") or schedules.holds_schedule(document):
        parts.append(schedules.read_schedule(document.get("schedule") or document, hints))
    if not parts:
        raise InputError(
            f"{document.path} has none of `schedule`, `map`, `result`, or `environment` with `robots`. "
            "Save other trajectories as a table."
        )
    return parts


def in_radians(tracks: list[Track], path: str, notes: list[str]) -> list[Track]:
    """Headings turned to our convention, where the direction of travel shows that they have another."""
    given = [each.headings for each in tracks if each.headings is not None]
    if not given:
        return tracks
    fitting = [factor for factor in ANGLES if misalignment(tracks, factor) < ALIGNED]
    forwards = [factor for factor in fitting if misalignment(tracks, factor, 2 * np.pi) < ALIGNED]
    factor = 1.0 if 1.0 in fitting and -1.0 not in forwards else (forwards or fitting or [1.0])[0]
    if not fitting and max(np.abs(each).max() for each in given) > 2 * np.pi + ALIGNED:
        notes.append(f"{path}: the headings are neither radians nor along the travel, and were left out.")
        return [each._replace(headings=None) for each in tracks]
    if factor != 1:
        notes.append(f"{path}: the headings are {ANGLES[factor]}, as the direction of travel shows.")
    return [
        each if each.headings is None else each._replace(headings=each.headings * factor) for each in tracks
    ]


def strangers(source: Source, slack: float) -> list[str]:
    """A warning if the trajectories do not begin where the instance's robots do."""
    starts = np.array([trip.start[:2] for trip in source.trips])
    off = [
        each.name for each in source.tracks if np.linalg.norm(starts - each.points[0], axis=1).min() > slack
    ]
    warning = (
        f"the instance has no start where {counted(len(off), 'robot')} ({', '.join(off[:4])}) would begin."
    )
    return [f"{warning} Do the files belong together?"] * bool(off)
