"""A matplotlib backend that stands for the testbed's projector: scripts draw, and nothing is shown."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, ClassVar

from matplotlib.backend_bases import FigureManagerBase
from matplotlib.backends.backend_agg import FigureCanvasAgg


class FigureManager(FigureManagerBase):
    on_waiting: ClassVar[list[Callable[[], None]]] = []  # told where a real window would wait to be closed

    def show(self) -> None:
        pass

    @classmethod
    def start_main_loop(cls) -> None:
        for listener in cls.on_waiting:
            listener()


class FigureCanvas(FigureCanvasAgg):
    manager_class = FigureManager

    def draw_idle(self, *arguments: Any, **options: Any) -> None:
        """Rendering every frame would take longer than the experiment. The observer renders a few."""
