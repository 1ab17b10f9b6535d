"""Which format a file is in, and what several files hold together."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..files import decode, read_bytes
from ..spreadsheets import TYPED, read_cells
from . import db_cbs, movingai, printed, schedules
from .agreement import on_one_clock, reconciled
from .arrays import read_arrays, read_matrix
from .documents import Node, read_document
from .headings import in_radians
from .polynomials import read_pieces
from .source import MOST_BYTES, Hints, Source, Track, read_as
from .tables import read_table

ARRAYS = (b"\x93NUMPY", b"MATLAB 5", b"MATLAB 7", b"\x89HDF")
DOCUMENT = re.compile(r"\A\s*[{]|^(schedule|result|states|environment|agents|map)\s*:", re.M | re.I)
WIDE = 4  # times more columns than rows, from which a bare table may have its time across


def read_files(paths: Sequence[str], hints: Hints) -> Source:
    """Trajectories add up, file after file. There may be one map, and one list of starts and goals."""
    if {"x", "y"} <= {Path(path).stem.lower() for path in paths}:
        raise InputError("Each file is read as whole robots. Put x and y side by side in one table.")
    whole = Source()
    teams: list[tuple[str, list[Track]]] = []
    for path in paths:
        for part in read_file(path, hints):
            if (part.world and whole.world) or (part.trips and whole.trips):
                raise InputError(f"{path} is a second map or instance. Import one at a time.")
            if teams and part.tracks and part.in_pixels != whole.in_pixels:
                raise InputError(f"{path} and {teams[0][0]} need one unit, and only one is in pixels.")
            whole.notes += part.notes
            whole.warnings += part.warnings
            if part.tracks:
                teams.append((path, in_radians(part.tracks, path, whole.notes)))
                whole.in_pixels, whole.either_way = part.in_pixels, part.either_way
            if part.trips:
                whole.trips, whole.map_size = part.trips, part.map_size
            if part.world or not whole.world:  # a map knows the unit better than a schedule does
                whole.in_cells, whole.y_down = part.in_cells, part.y_down
            whole.world = whole.world or part.world
    whole.tracks = on_one_clock(named_by_file(teams, len(paths) > 1), whole.warnings) if teams else []
    with read_as(whole.notes):
        count = len(whole.tracks or whole.trips)
        if not count:
            raise InputError(
                f"{', '.join(paths)} has no robots, or none with a start and a goal. "
                "Give the scenario or schedule that goes with it too."
            )
        if whole.trips and not whole.world:
            raise InputError(f"{', '.join(paths)} needs its map. Give the .map file too.")
        if (hints.robots or 0) > count:
            raise InputError(
                f"--robots is {hints.robots}, but there {'is' if count == 1 else 'are'} only {count}."
            )
        trips = whole.trips if whole.tracks else whole.trips[: hints.robots]
        return reconciled(replace(whole, tracks=whole.tracks[: hints.robots], trips=trips))


def named_by_file(teams: list[tuple[str, list[Track]]], several: bool) -> list[list[Track]]:
    """A robot without a name, or with one that another file has too, gets its file's."""
    names = Counter(track.name for _, tracks in teams for track in tracks)
    stems = Counter(Path(path).stem for path, _ in teams)
    named = []
    for path, tracks in teams:
        file = Path(path).stem if stems[Path(path).stem] == 1 else "/".join(Path(path).parts[-2:])
        if several and len(tracks) == 1 and (tracks[0].name == "0" or names[tracks[0].name] > 1):
            named.append([tracks[0]._replace(name=file)])
        else:
            named.append([t._replace(name=f"{file} {t.name}") if names[t.name] > 1 else t for t in tracks])
    return named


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
    if suffix == ".map" or text.lstrip().lower().startswith("type octile"):
        return [movingai.read_grid(text, path)]
    if suffix == ".scen" or re.match(r"\s*version [\d.]+\s*\n", text, re.I):
        return [movingai.read_scenario(text, path, hints)]
    if suffix in (".yaml", ".yml", ".json") or DOCUMENT.search(text):
        with read_as([f"{path}: YAML or JSON, with a schedule, a map, or db-CBS's instance or result."]):
            return read_sections(read_document(text, path), hints)
    if printed.holds_paths(text):
        return [printed.read_paths(text.translate(TYPED), path, hints)]
    cells = read_cells(text, path)
    if not hints.columns and (pieces := read_pieces(cells)):
        return [pieces]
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
