"""Other tools' files as a mission."""

from __future__ import annotations

import itertools
import logging
import math
import os
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..authorship import is_unedited, stamp
from ..errors import InputError
from ..files import PathLike, check_writable, read_text, write_text
from ..mission import Mission, values
from ..mission.rules import MOST_ROBOTS
from ..mission.writing import to_toml
from .crowding import misfits, spot, squeezes
from .frame import DEFAULTS, DIGITS, Frame, extent, fits, frame_of, setting
from .reading import read_files
from .routes import angle, robot_of, spins
from .source import Hints, Source, Track, Trip, read_as

WITHIN = 0.03  # metres that a robot may stray from its path
SPARE = 0.01  # metres of that which a swerve leaves unused
MOST_NAMED = 5  # faults in one message


class Imported(NamedTuple):
    mission: Mission
    content: dict[str, Any]  # the keys that differ from their defaults
    notes: list[str]
    warnings: list[str]

    def save(self, path: PathLike) -> None:
        """Over nothing but an earlier import that nobody has edited."""
        check_writable(path)
        if Path(path).suffix.lower() != ".toml":
            raise InputError(f"{path} is no name for a mission file. End it in .toml.")
        if os.path.exists(path) and (text := read_text(path)) and not is_unedited(text):
            raise InputError(f"{path} holds work of yours, and was left as it is. Choose another name.")
        remarks = ("".join(filter(str.isprintable, each)) for each in self.notes + self.warnings)
        lines = [
            line
            for each in remarks
            for line in textwrap.wrap(each, 110, initial_indent="# ", subsequent_indent="#   ")
        ]
        body = "\n".join([*lines, "", to_toml(self.content)])
        write_text(path, stamp(body) + body)


def import_mission(
    *files: PathLike,
    output: PathLike | None = None,
    fit: bool = False,
    robots: int | None = None,
    cell: float | None = None,
    within: float = WITHIN,
    dt: float | None = None,
    columns: str | None = None,
    axes: str | None = None,
    variable: str | None = None,
) -> Mission:
    """The mission in another tool's trajectories, instance or map, also written to `output` if that is given.

    The keywords are the options of `robodeploy import`. The logger `robodeploy` says what each column or
    axis was taken to be (INFO), and what is doubtful (WARNING).
    """
    hints = Hints(
        robots=None if robots is None else values.whole(robots, ("robots",), least=1),
        dt=None if dt is None else values.positive(dt, ("dt",)),
        **{
            key: values.text(text, (key,), 100_000)
            for key, text in (("columns", columns), ("axes", axes), ("variable", variable))
            if text is not None
        },
    )
    cell = None if cell is None else values.positive(cell, ("cell",))
    imported = convert(files, output, hints, fit, cell, values.positive(within, ("within",)))
    for level, remarks in ((logging.INFO, imported.notes), (logging.WARNING, imported.warnings)):
        for remark in remarks:
            logging.getLogger("robodeploy").log(level, remark)
    return imported.mission


def convert(
    files: Sequence[PathLike],
    output: PathLike | None,
    hints: Hints,
    fit: bool,
    cell: float | None,
    within: float,
) -> Imported:
    if not files or not all(isinstance(each, str | os.PathLike) for each in files):
        raise InputError("Give the names of the files to import, one after another.")
    with np.errstate(all="ignore"):  # numbers that are not finite are reported with their rows
        source = read_files([os.fspath(each) for each in files], hints)
    with read_as(source.notes):
        imported = mission_of(source, Path(output or files[0]).stem, fit, cell, within)
    if output is not None:
        imported.save(output)
    return imported


def mission_of(source: Source, name: str, fit: bool, cell: float | None, within: float) -> Imported:
    frame = frame_of(source, fit, cell)
    names = [each.name[:30] for each in source.tracks or source.trips]
    if len(names) > MOST_ROBOTS:
        raise InputError(f"That is {len(names):,} robots, past the limit of {MOST_ROBOTS:,}. Give --robots.")
    content: dict[str, Any] = {"name": name, "duration": "auto", "objective": "time"}
    content |= setting(source, frame, own_robots=not fit and cell is None)
    notes, warnings = [*source.notes, str(frame)], list(source.warnings)
    if len(names) > 1 and names != [*map(str, range(len(names)))]:
        notes.append(
            f"Robots 0 to {len(names) - 1} are {', '.join(names[:20])}{', ...' * (len(names) > 20)}."
        )
    if source.tracks:
        tracks, apart = (
            placed(source, frame),
            (DEFAULTS["distances"] | content.get("distances", {}))["robots"],
        )
        widths, swerves = leeways(tracks, apart, within)
        warnings += swerves + [spin for each in tracks for spin in spins(each)][:MOST_NAMED]
        if not any(np.ptp(each.points, axis=0).any() for each in tracks):
            warnings.append("no robot moves. If the rows are one way, skip their names: --columns=-,x,y.")
        team = [robot_of(*each, timed=len(tracks) > 1) for each in zip(tracks, widths, strict=True)]
    else:
        team = [robot_for(trip, frame) for trip in source.trips]
    content = {**content, "robots": team, "obstacles": content.pop("obstacles", [])}
    mission = Mission.from_dict(content)
    if faults := list(itertools.islice(misfits(mission, names), MOST_NAMED + 1)):
        listed = "; ".join(faults[:MOST_NAMED]) + "; and more" * (len(faults) > MOST_NAMED)
        cure = "a smaller map or area" if fit else "a larger scale (--cell METRES)"
        cure = "" if " 0.000 m apart" in listed else f", or {cure}"  # no scale would part them
        raise InputError(
            f"The robots do not fit at {frame.scale:g} m a unit: {listed}. Take fewer (--robots N){cure}."
        )
    if not fits(corners := np.sort(frame.points(extent(source)), axis=0)):
        warnings.append(
            f"it reaches from {spot(corners[0])} to {spot(corners[1])} m, past the Robotarium's arena. "
            "For an upload, add --fit."
        )
    return Imported(mission, content, notes, warnings)


def placed(source: Source, frame: Frame) -> list[Track]:
    """In metres, and in seconds from the first robot's start, rounded so that every format gives the same."""
    begin = min(each.times[0] for each in source.tracks)
    return [
        Track(
            name,
            np.round(times - begin, 3),
            frame.points(points).round(DIGITS) + 0.0,
            None if headings is None else headings * frame.flip,
        )
        for name, times, points, headings in source.tracks
    ]


def leeways(tracks: list[Track], apart: float, within: float) -> tuple[list[float], list[str]]:
    """How far each robot may stray from its path, and a warning for each pair that has to swerve further."""
    widths, warnings = [within] * len(tracks), []
    for (i, j), distance, where in squeezes(tracks, apart):
        swerve = math.ceil(((apart - distance) / 2 + SPARE) * 200) / 200
        if swerve > within:
            widths[i], widths[j] = max(widths[i], swerve), max(widths[j], swerve)
            warnings.append(
                f"robots {tracks[i].name[:30]} and {tracks[j].name[:30]} pass {distance:.3f} m apart at "
                f"{spot(where)} however they are timed, and need {apart:g} m. "
                f"They may stray {swerve:g} m from their paths."
            )
    return widths, warnings


def robot_for(trip: Trip, frame: Frame) -> dict[str, Any]:
    """Without a heading it starts facing its goal."""
    start, goal = frame.pose(trip.start), frame.pose(trip.goal)
    facing = angle(math.atan2(goal[1] - start[1], goal[0] - start[0]))
    return {"start": [*start, facing][:3], "goal": goal}
