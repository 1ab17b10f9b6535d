"""A certified plan, and its file."""

from __future__ import annotations

import io
import json
import logging
import math
import os
import zipfile
import zlib
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .certificate import Certificate, Violation, certify
from .certificate.checks import judge, lasting, real_array
from .certificate.verdict import subject
from .errors import InputError
from .files import PathLike, unreadable
from .mission import Mission
from .mission.attachments import files_in
from .mission.doubts import doubts
from .mission.limits import Rollout
from .mission.problem import to_problem
from .mission.values import shown
from .outputs import publish_file
from .solvers.models import Array

FORMAT = 3  # a plan whose mission has only the keys of an earlier format is written as that
CHECKED = (
    "steps and lines"  # what the certificate covered. Files without this were checked at their steps only
)
MOST_META_BYTES = 128 * 2**20
DRIFT = 1e-7  # how far another machine's sines and cosines may move a roll-out


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """Controls that keep every limit of the mission. Building one from any others raises InputError.

    For M robots, K steps, n states and m controls, the policy is `u = controls + gains @ (x - states)`.
    One kind of plan is not certified: see `excused`. Its `certificate.ok` is False, and `warnings` says why.
    """

    mission: Mission
    states: Array  # (M, K+1, n)
    controls: Array  # (M, K, m)
    gains: Array  # (M, K, m, n)
    solver: str
    statistics: dict[str, Any]
    certificate: Certificate

    def __post_init__(self) -> None:
        object.__setattr__(self, "mission", lasting(self.mission, self.controls))
        for name, shape in array_shapes(self.mission).items():
            view = real_array(getattr(self, name), name, shape).view()
            view.flags.writeable = False
            object.__setattr__(self, name, view)
        self._check()

    def _check(self) -> None:
        """Certify again, unless the certificate was issued for these very numbers."""
        accepted = self.certificate.ok or self.certificate._excused
        if not accepted or self.certificate._subject != subject(self.mission, self.states, self.controls):
            states, certificate = certify(self.mission, self.controls)
            require(states, certificate, self.states)
            states.flags.writeable = False
            vars(self).update(states=states, certificate=certificate)
        if not np.isfinite(self.gains).all():
            raise InputError("The gains hold values that are not finite numbers.")

    def __repr__(self) -> str:
        return f"<Plan of {self.mission!r} by {self.solver}, cost {self.cost:,.0f}>"

    @cached_property
    def cost(self) -> float:
        return float(to_problem(self.mission).costs(self.states, self.controls).sum())

    @property
    def duration(self) -> float:
        """In seconds."""
        return self.mission.time_of(self.mission.steps)

    @property
    def arrivals(self) -> tuple[float, ...]:
        """The second from which each robot has done everything and stays at its goal."""
        return tuple(self.duration if each is None else each for each in self.certificate.arrivals)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Why the plan is not certified, if it is not, and every doubt about its mission."""
        return (*map(not_certified, self.certificate.violations), *doubts(self.mission))

    def to_dict(self) -> dict[str, Any]:
        """A summary, ready for JSON: the statistics without their history, and the certificate."""
        return {
            **strict({key: value for key, value in self.statistics.items() if key != "history"}),
            "ok": self.certificate.ok,
            "mission": self.mission.name,
            "solver": self.solver,
            "cost": self.cost,
            "duration": self.duration,
            "arrivals": list(self.arrivals),
            "warnings": list(self.warnings),
            "certificate": strict(self.certificate.to_dict()),
            "path": None,
        }

    def save(self, path: PathLike) -> None:
        """Write a NumPy .npz file, under exactly this name."""
        self._check()
        meta = {
            "format": format_of(self.mission),
            "mission": self.mission.to_dict(),
            "steps": self.mission.steps,
            "file_doubts": self.mission._file_doubts,
            "solver": self.solver,
            "statistics": self.statistics,
            "certificate": self.certificate.to_dict(),
            **({"checked": CHECKED} if self.certificate.ok else {}),
        }
        buffer, text = io.BytesIO(), json.dumps(strict(meta))
        np.savez(buffer, states=self.states, controls=self.controls, gains=self.gains, meta=np.array(text))
        publish_file(path, buffer.getvalue())


def format_of(mission: Mission) -> int:
    """The first format that can hold the mission."""
    defaults = mission.dynamics.defaults.get("limits", {})
    newer = (
        mission.has_tasks or mission.duration or mission.objective != "cost" or mission.floor,
        any(robot.limits for robot in mission.robots),
        any(each.corners is not None for each in mission.obstacles),
        any(
            key not in defaults or np.shape(defaults[key]) != np.shape(each)
            for key, each in mission.limits.items()
        ),
    )
    return 3 if mission.is_study else 2 if any(newer) else 1


def excused(meta: dict[str, Any], motion: Rollout) -> bool:
    """Whether a plan that fails was stored when only the steps were checked, and passes at those."""
    early = meta["format"] == format_of(motion.mission) == 1 and "checked" not in meta
    return early and judge(replace(motion, between=False)).ok


def not_certified(violation: Violation) -> str:
    return (
        f"This plan is not certified: {violation}. The release that stored it checked only the steps, and "
        "not the lines between them. Plan the mission again."
    )


def strict(value: Any) -> Any:
    """Data that any JSON reader takes: no NumPy types, and null for numbers that are not finite."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): strict(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [strict(entry) for entry in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def array_shapes(mission: Mission) -> dict[str, tuple[int, ...]]:
    robots, steps = len(mission.robots), mission.steps
    n, m = len(mission.dynamics.states), len(mission.dynamics.controls)
    return {"states": (robots, steps + 1, n), "controls": (robots, steps, m), "gains": (robots, steps, m, n)}


def require(rolled: Array, certificate: Certificate, states: Array) -> None:
    if not (certificate.ok or certificate._excused):
        raise InputError(f"The controls fail the certificate: {certificate.violations[0]}.")
    if not (same := np.abs(rolled - states) <= DRIFT).all():
        step, robot = np.argwhere(~same.all(axis=2).T)[0]
        raise InputError(
            f"The states are not the roll-out of the controls: see robot {robot} at step {step}."
        )


def load_plan(source: Plan | PathLike) -> Plan:
    """Read a plan file and certify it again. Nothing that the file says of itself is trusted."""
    if isinstance(source, Plan):
        return source
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"{shown(source)} is not a plan. Give a Plan or the path of a plan file.")
    cure = "`robodeploy plan MISSION -o PLAN` makes one."
    try:
        with zipfile.ZipFile(source) as archive:
            plan = read_archive(archive)
    except InputError as error:
        raise InputError(f"{source} is not a usable plan. {error}") from None
    except (FileNotFoundError, IsADirectoryError, NotADirectoryError, PermissionError) as error:
        raise InputError(f"{unreadable(source, error)} A plan file is needed: {cure}") from None
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, RuntimeError, NotImplementedError):
        raise InputError(f"{source} is cut short, damaged or not a plan file (.npz). {cure}") from None
    for violation in plan.certificate.violations:
        logging.getLogger("robodeploy").warning(f"{source}: {not_certified(violation)}")
    return plan


def read_archive(archive: zipfile.ZipFile) -> Plan:
    meta = read_meta(archive)
    try:
        with files_in(None):
            mission = Mission.from_dict(meta.get("mission", {})).with_steps(meta.get("steps"))
    except InputError as error:
        raise InputError(f"In its mission, {error}") from None
    if isinstance(noted := meta.get("file_doubts"), list):
        vars(mission)["_file_doubts"] = tuple(each for each in noted if isinstance(each, str))
    arrays = {name: read_array(archive, name, shape) for name, shape in array_shapes(mission).items()}
    states, certificate = certify(mission, arrays["controls"])
    finite = certificate._subject is not None
    if finite and not certificate.ok and excused(meta, Rollout(mission, states, arrays["controls"])):
        certificate = replace(certificate, _excused=True)
    try:
        require(states, certificate, arrays["states"])
        return Plan(
            mission,
            states,
            arrays["controls"],
            arrays["gains"],
            meta["solver"],
            meta["statistics"],
            certificate,
        )
    except InputError as error:
        raise InputError(f"{error} It was changed after it was planned: plan the mission again.") from None


def read_meta(archive: zipfile.ZipFile) -> dict[str, Any]:
    try:
        meta = json.loads(read_array(archive, "meta", ()).item())
    except (json.JSONDecodeError, RecursionError):
        meta = None
    if not isinstance(meta, dict) or type(meta.get("format")) is not int or meta["format"] < 1:
        raise InputError("Its meta is not JSON with a format number. Did robodeploy write it?")
    if meta["format"] > FORMAT:
        raise InputError(
            f"It has format {meta['format']}, and this release reads {FORMAT}. Upgrade robodeploy."
        )
    meta = {"solver": "unknown", "statistics": {}, **meta}
    if not isinstance(meta["solver"], str) or not isinstance(meta["statistics"], dict):
        raise InputError("Its solver must be text and its statistics a table. Plan the mission again.")
    return meta


def read_array(archive: zipfile.ZipFile, name: str, shape: tuple[int, ...]) -> np.ndarray:
    """An array's header is checked before its data is read, so a small file cannot claim much memory."""
    if f"{name}.npy" not in archive.namelist():
        raise InputError(f"It has no '{name}'. Did robodeploy write it?")
    npy = np.lib.format
    with archive.open(f"{name}.npy") as file:
        if npy.read_magic(file) != (1, 0):
            raise InputError(f"Its '{name}' is not a plain array.")
        try:
            found, _, dtype = npy.read_array_header_1_0(file)
        except Exception as error:  # NumPy parses the header as Python, which fails in many ways
            raise zipfile.BadZipFile from error
        if dtype.kind not in ("US" if name == "meta" else "fiu") or dtype.itemsize > MOST_META_BYTES:
            raise InputError(f"Its '{name}' has the type {dtype}, which a plan does not hold.")
        if found != shape:
            raise InputError(f"Its '{name}' has the shape {found}, but must have {shape}.")
        file.seek(0)
        array = npy.read_array(file, allow_pickle=False)
        if file.read(1):  # the checksum is compared only at the end
            raise zipfile.BadZipFile
        return array
