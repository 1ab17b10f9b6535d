"""Runs the user's controller file for one trial, and says which of its lines is at fault when it fails.

T ticks, M robots.
"""

from __future__ import annotations

import ast
import contextlib
import copy
import itertools
import os
import random
import re
import signal
import sys
import time
import traceback
import types
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from .robot import Floats

# Seconds. Robots brake half a second after their last command, and a loop much slower than its tick steers
# badly. Loading the file, the first call and `success` may take long, since the robots stand then.
LONGEST_CALL = 0.5
LONGEST_TEN_CALLS = 1.0
LONGEST_AT_REST = 20.0
MOST_LOGGED = 400  # numbers, in all
CURES = (
    ("^(FileNotFound|ModuleNotFound)Error", ". List each file of your own under controller.files"),
    (
        "'NoneType' object has no attribute '(plot|scatter|add_|text|annotate|imshow)",
        ". tick.axes is None without a floor",
    ),
    ("_log.. takes 1 positional", ". Name each value, as in tick.log(cost=cost)"),
)


class LawError(Exception):
    """The controller failed. The text names its line."""

    slow = False


class Overtime(BaseException):
    """Raised inside a call that takes too long. It is no Exception, which the controller might catch."""


class Sensors:
    """The rps object without the calls that drive, which would go round the safety filter and the record."""

    def __init__(self, robotarium: Any) -> None:
        self._robotarium = robotarium

    def __getattr__(self, name: str) -> Any:
        if name in ("get_poses", "set_velocities", "step"):
            raise AttributeError(
                f"tick.robotarium has no {name}, since robodeploy runs the loop: read tick.poses, and "
                "return the commands"
            )
        return getattr(self._robotarium, name)


@dataclass(frozen=True)
class Reference:
    """The plan at one moment."""

    poses: Floats  # (3, M)
    commands: Floats  # (2, M)
    gains: Floats  # (M, 2, 3)


@dataclass(frozen=True)
class Tick:
    """What `control` is given."""

    t: float
    poses: Floats  # (3, M)
    predicted: Floats  # (3, M)
    reference: Reference | None
    parameters: dict[str, Any]
    memory: dict[Any, Any]
    rng: np.random.Generator
    log: Callable[..., None]
    finish: Callable[[], None]
    axes: Any
    robotarium: Any


@dataclass(frozen=True)
class History:
    """What `success` is given."""

    t: Floats  # (T,)
    poses: Floats  # (T, 3, M)
    logged: dict[str, Floats]  # time first: NaN until a value is first logged, and then its latest
    parameters: dict[str, Any]


class Law:
    def __init__(self, path: str, parameters: dict[str, Any], repeat: int) -> None:
        self.finished = False
        self.setting = repr(parameters)
        self.values: dict[str, Floats] = {}
        """The latest of each that was logged."""
        self._path, self._parameters = os.path.abspath(path), copy.deepcopy(parameters)
        self._memory: dict[Any, Any] = {}
        self._rng = np.random.default_rng(repeat)
        self._repeat = repeat
        self._module: Any = None
        self._helpers: dict[str, Any] = {}
        self._on_float_errors: Any = np.geterr()
        self._stdout: Any = None
        self._calls: deque[float] = deque(maxlen=9)
        self._ticks: list[tuple[float, Floats, dict[str, Floats]]] = []

    def command(self, t: float, poses: Floats, driven: list[int], **more: Any) -> Floats:
        """What `control` returns for the driven robots, (2, M) with zeros for the others. Raises LawError."""
        if self._module is None:
            self._call(self._load, LONGEST_AT_REST)
        own: dict[str, Any] = {"parameters": self._parameters, "memory": self._memory, "rng": self._rng}
        tick = Tick(t, poses.copy(), log=self._log, finish=self._finish, **own, **more)
        allowed = min(LONGEST_CALL, LONGEST_TEN_CALLS - sum(self._calls)) if self._ticks else LONGEST_AT_REST
        began = time.perf_counter()
        returned = self._call(lambda: self._module.control(tick), max(allowed, 0.001))
        self._calls.append((time.perf_counter() - began) * bool(self._ticks))
        self._ticks.append((t, poses.copy(), dict(self.values)))
        commands = np.zeros((2, poses.shape[1]))
        if returned is not None or not self.finished:
            commands[:, driven] = self._checked(returned, commands.shape, driven)
        return commands

    @property
    def history(self) -> History:
        logged = {
            name: np.array([values.get(name, np.nan * latest) for *_, values in self._ticks])
            for name, latest in self.values.items()
        }
        times, poses = (np.array([tick[column] for tick in self._ticks]) for column in (0, 1))
        return History(times, poses, logged, self._parameters)

    def judge(self) -> bool | None:
        """What `success` says, or None where the file has none. Raises LawError."""
        if not hasattr(self._module, "success"):
            return None
        verdict = self._call(lambda: self._module.success(self.history), LONGEST_AT_REST, "success")
        if not isinstance(verdict, bool | np.bool_ | int | np.integer):
            raise LawError(
                f"{self._returns('success')}: success returned {shown(verdict)}, not True or False"
            )
        return bool(verdict)

    def _load(self) -> None:
        """Afresh for each trial, so that none inherits its variables, and with global generators seeded."""
        random.seed(self._repeat)
        np.random.seed(self._repeat)
        module = types.ModuleType("robodeploy_controller")
        module.__file__ = self._path
        sys.modules[module.__name__] = module  # where dataclasses and pickle look
        with open(self._path, "rb") as file:
            exec(compile(file.read(), self._path, "exec", dont_inherit=True), vars(module))
        self._module = module

    @contextlib.contextmanager
    def _apart(self) -> Iterator[None]:
        """Its other files, its `np.seterr` and its `sys.stdout` hold for this trial's calls alone."""
        stdout, count = sys.stdout, len(sys.modules)
        sys.stdout = self._stdout or stdout
        sys.modules.update(self._helpers)
        try:
            with np.errstate(**self._on_float_errors):
                yield
                self._on_float_errors = np.geterr()
        finally:
            self._stdout, sys.stdout = None if sys.stdout is stdout else sys.stdout, stdout
            if len(sys.modules) > count + len(self._helpers):
                for name in list(sys.modules)[count:]:
                    file = getattr(sys.modules[name], "__dict__", {}).get("__file__") or ""
                    if os.path.dirname(file) == os.path.dirname(self._path):
                        self._helpers[name] = sys.modules[name]
            for name in self._helpers:
                sys.modules.pop(name, None)

    def _call(self, call: Callable[[], Any], seconds: float, name: str = "control") -> Any:
        began = time.perf_counter()
        try:
            with self._apart(), alarm_after(seconds):
                result = call()
        except Overtime as error:
            where = self._raised(error, name)
        except (Exception, SystemExit) as error:
            text = f"{type(error).__name__}: {error}".rstrip(": ")
            cure = next((cure for sign, cure in CURES if re.search(sign, text)), "")
            raise LawError(f"{self._raised(error, name)}: {text[:300]}{cure}") from None
        else:
            if time.perf_counter() - began <= seconds:
                return result
            where = self._defined(name)
        limit = f"{LONGEST_CALL:g} s, and ten in a row {LONGEST_TEN_CALLS:g} s; a tick is 0.033 s"
        fault = LawError(
            f"{where}: {name} took too long: a call may take "
            + (f"{seconds:g} s while the robots stand" if seconds == LONGEST_AT_REST else limit)
        )
        fault.slow = True
        raise fault

    def _checked(self, returned: Any, shape: tuple[int, ...], driven: list[int]) -> Floats:
        try:
            array = np.asarray(returned)
        except Exception:
            array = np.array(None)
        if array.dtype.kind not in "fiu" or array.shape != shape:
            raise LawError(
                f"{self._returns('control')}: control returned {shown(returned)}, but must return a "
                f"2 x {shape[1]} array of numbers, with a column for each robot"
            )
        if not (finite := np.isfinite(array[:, driven]).all(axis=0)).all():
            robot = driven[int(finite.argmin())]
            raise LawError(f"{self._returns('control')}: control returned NaN or infinity for robot {robot}")
        return array[:, driven]

    def _log(self, /, **values: Any) -> None:
        for name, value in values.items():
            array = np.array(value)
            if array.dtype.kind not in "fiub" or not array.size:
                raise TypeError(f"tick.log takes numbers and arrays of them, and {name} is {shown(value)}")
            if name in self.values and self.values[name].shape != array.shape:
                raise ValueError(
                    f"{name} was logged with the shape {self.values[name].shape}, now {array.shape}"
                )
            if name not in self.values and array.size + sum(map(np.size, self.values.values())) > MOST_LOGGED:
                raise ValueError(f"with {name}, tick.log has over {MOST_LOGGED} numbers: log a summary")
            self.values[name] = array.astype(float)

    def _finish(self) -> None:
        self.finished = True

    def _raised(self, error: BaseException, name: str) -> str:
        """The innermost of the user's lines. The runtime's own may lie in the same folder, as main.py."""
        frames = [(frame.f_code.co_filename, line) for frame, line in traceback.walk_tb(error.__traceback__)]
        folder, ours = os.path.dirname(self._path), frames[0][0]
        own = [(file, line) for file, line in frames if os.path.dirname(file) == folder and file != ours]
        return f"{os.path.basename(own[-1][0])}, line {own[-1][1]}" if own else self._defined(name)

    def _defined(self, name: str) -> str:
        return self._lines([node.lineno for node in self._functions(name)])

    def _returns(self, name: str) -> str:
        nodes = [node for function in self._functions(name) for node in ast.walk(function)]
        lines = sorted(node.lineno for node in nodes if isinstance(node, ast.Return))
        return self._lines(lines) if lines else self._defined(name)

    def _functions(self, name: str) -> list[ast.FunctionDef]:
        with contextlib.suppress(OSError, SyntaxError, ValueError), open(self._path, "rb") as file:
            body = ast.parse(file.read()).body
            return [node for node in body if isinstance(node, ast.FunctionDef) and node.name == name][-1:]
        return []

    def _lines(self, lines: list[int]) -> str:
        return os.path.basename(self._path) + (", line " + " or ".join(map(str, lines))) * bool(lines)


def shown(value: Any) -> str:
    if isinstance(value, np.ndarray):
        return f"an array of {value.dtype} with the shape {value.shape}"
    return "None" if value is None else f"a {type(value).__name__}"


@contextlib.contextmanager
def alarm_after(seconds: float) -> Iterator[None]:
    """Raises Overtime in the block, again and again. Only a main thread on Unix has the signal for that."""

    tracer, rings = sys.gettrace(), itertools.count()

    def escape(frame: Any, event: str, _: Any) -> Any:
        if event == "line":
            raise Overtime
        return escape

    def ring(_: int, frame: Any) -> None:
        if next(rings):  # a bare `except` has caught the first, so this one is raised inside that too
            sys.settrace(lambda *_: None)
            while frame and frame.f_code.co_filename != ring.__code__.co_filename:
                frame.f_trace, frame = escape, frame.f_back
        raise Overtime

    try:
        before = signal.signal(signal.SIGALRM, ring)
    except (AttributeError, ValueError):
        yield
        return
    earlier = signal.setitimer(signal.ITIMER_REAL, seconds, LONGEST_CALL)
    try:
        yield
    finally:
        try:
            signal.setitimer(signal.ITIMER_REAL, *earlier)
        finally:
            signal.signal(signal.SIGALRM, before or signal.SIG_DFL)
            if next(rings):
                sys.settrace(tracer)
