"""A certified plan, and its file."""

from __future__ import annotations

import json
import math
import os
import zipfile
import zlib
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .certificate import Certificate, certify
from .certificate.checks import real_array
from .certificate.verdict import subject
from .errors import InputError
from .files import PathLike, atomic, unreadable
from .mission import Mission
from .mission.problem import to_problem
from .mission.values import shown
from .solvers.models import Array

FORMAT = 1
MOST_META_BYTES = 128 * 2**20
DRIFT = 1e-7  # how far another machine's sines and cosines may move a roll-out


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """Controls that keep every limit of the mission. Building one from any others raises InputError.

    For M robots, K steps, n states and m controls, the policy is `u = controls + gains @ (x - states)`.
    """

    mission: Mission
    states: Array  # (M, K+1, n)
    controls: Array  # (M, K, m)
    gains: Array  # (M, K, m, n)
    solver: str
    statistics: dict[str, Any]
    certificate: Certificate

    def __post_init__(self) -> None:
        for name, shape in shapes(self.mission).items():
            view = real_array(getattr(self, name), name, shape).view()
            view.flags.writeable = False
            object.__setattr__(self, name, view)
        self._check()

    def _check(self) -> None:
        """Certify again, unless the certificate was issued for these very numbers."""
        if not self.certificate.ok or self.certificate._subject != subject(
            self.mission, self.states, self.controls
        ):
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

    def to_dict(self) -> dict[str, Any]:
        """A summary, ready for JSON: the statistics without their history, and the certificate."""
        figures = {key: value for key, value in self.statistics.items() if key != "history"}
        summary = {"ok": True, "mission": self.mission.name, "solver": self.solver, "cost": self.cost}
        return {**strict(figures), **summary, "certificate": self.certificate.to_dict()}

    def save(self, path: PathLike) -> None:
        """Write a NumPy .npz file, under exactly this name."""
        self._check()
        meta = {
            "format": FORMAT,
            "mission": self.mission.to_dict(),
            "solver": self.solver,
            "statistics": self.statistics,
            "certificate": self.certificate.to_dict(),
        }
        text = json.dumps(strict(meta))
        with atomic(path) as temporary, open(temporary, "wb") as file:
            np.savez(file, states=self.states, controls=self.controls, gains=self.gains, meta=np.array(text))


def strict(value: Any) -> Any:
    """Data that any JSON reader takes: no NumPy types, and null for numbers that are not finite."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): strict(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [strict(entry) for entry in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def shapes(mission: Mission) -> dict[str, tuple[int, ...]]:
    robots, steps = len(mission.robots), mission.steps
    n, m = len(mission.dynamics.states), len(mission.dynamics.controls)
    return {"states": (robots, steps + 1, n), "controls": (robots, steps, m), "gains": (robots, steps, m, n)}


def require(rolled: Array, certificate: Certificate, states: Array) -> None:
    if not certificate.ok:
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
            return read_archive(archive)
    except InputError as error:
        raise InputError(f"{source} is not a usable plan. {error}") from None
    except (FileNotFoundError, IsADirectoryError, NotADirectoryError, PermissionError) as error:
        raise InputError(f"{unreadable(source, error)} A plan file is needed: {cure}") from None
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, RuntimeError, NotImplementedError):
        raise InputError(f"{source} is cut short, damaged or not a plan file (.npz). {cure}") from None


def read_archive(archive: zipfile.ZipFile) -> Plan:
    meta = read_meta(archive)
    try:
        mission = Mission.from_dict(meta.get("mission", {}))
    except InputError as error:
        raise InputError(f"In its mission, {error}") from None
    arrays = {name: read_array(archive, name, shape) for name, shape in shapes(mission).items()}
    states, certificate = certify(mission, arrays["controls"])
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
