"""The Robotarium's figure, which shows one trial's floor at a time."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from .floor import Floor
from .program import Program
from .robot import Floats


class Projection:
    def __init__(self, complain: Callable[[Exception], None] = lambda error: None) -> None:
        """After an error in drawing it complains, and the run goes on without that picture."""
        self.robotarium: Any = None
        self.axes: Any = None
        self._complain = complain
        self._floor: Floor | None = None
        self._fixtures: list[Any] | None = None

    def enter(self, robotarium: Any, has_figure: bool) -> None:
        self.robotarium = robotarium
        if has_figure:
            self.axes = getattr(robotarium, "_axes_handle", None) or getattr(robotarium, "axes", None)

    def set(self, program: Program) -> None:
        """Takes away all that the last trial drew, its controller too, and draws this program's floor."""
        if self.axes is None:
            return
        self._floor = None
        try:
            self._fixtures = self._fixtures or self.axes.get_children()
            for artist in self.axes.get_children():
                if artist not in self._fixtures:
                    artist.remove()
            self._floor = Floor(self.axes, program, self._complain)
        except Exception as error:
            self._complain(error)

    def show(self, step: float, poses: Floats) -> None:
        """Takes the plan's step and the poses, at each tick of the mission."""
        if self._floor:
            self._floor.update(step, poses)
