"""The look of every picture, kept apart from the user's own matplotlib settings."""

from __future__ import annotations

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure

from ..solvers.models import Array

# Okabe and Ito's colours for series, and Paul Tol's muted ones for the first nine robots: safe for
# colour-blind readers. Each further robot has the colour that is farthest in CIELAB from all before it.
BLUE, VERMILION, GREEN, PURPLE, ORANGE = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00"
ROBOTS = """
    #332288 #CC6677 #117733 #88CCEE #882255 #DDCC77 #44AA99 #AA4499 #999933 #11EE77
    #FF7711 #0088FF #FFAAFF #AA0000 #664411 #006699 #AADD33 #FF1188 #FFBB00 #22AA11
    #BB77FF #FFAA99 #AA6600 #FF3344 #88DD99 #115544 #777755 #9988CC #8811AA #EE44CC
    #4455DD #443366 #BB0044 #0099DD #00DDDD #DD9944 #224400 #FF77BB #00AA66 #885555
""".split()  # noqa: SIM905
INK, GREY, FAINT, OBSTACLE = "#1F2933", "#66727F", "#E4E7EB", "#9AA5B1"
POLICIES = {  # label, colour and line
    "open": ("Open loop", VERMILION, "--"),
    "paper": ("The paper's law", PURPLE, "-."),
    "closed": ("Closed loop", BLUE, "-"),
}

CROWD = 40
"""Above this many robots, they are not numbered and have no curve of their own."""

SETTINGS: dict[Any, Any] = {
    "font.size": 9,
    "text.color": INK,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.labelcolor": INK,
    "axes.edgecolor": GREY,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": FAINT,
    "grid.linewidth": 0.6,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "lines.linewidth": 1.5,
    "legend.fontsize": 8,
    "legend.edgecolor": "none",
    "legend.framealpha": 0.85,
    "savefig.dpi": 150,
    "svg.fonttype": "none",
    "svg.hashsalt": "robodeploy",
    "pdf.fonttype": 42,
}


class Picture(Figure):
    """A figure that a notebook displays without pyplot."""

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        with styled():
            self.savefig(buffer, format="png", dpi=100)
        return buffer.getvalue()


@contextmanager
def styled() -> Iterator[None]:
    """Our settings over matplotlib's defaults; the user's come back afterwards."""
    with matplotlib.rc_context():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(SETTINGS)
        yield


def blank() -> Figure:
    """A figure that needs no backend and that pyplot does not know of."""
    figure = Picture(layout="constrained")
    FigureCanvasAgg(figure)
    return figure


def save(figure: Figure, target: Any, **options: Any) -> None:
    """`savefig`, less the trial drawing that it makes of any figure that has a layout engine."""
    engine, dpi = figure.get_layout_engine(), figure.dpi
    try:
        figure.set_dpi(matplotlib.rcParams["savefig.dpi"])
        if engine:
            engine.execute(figure)
        figure.set_layout_engine(None)
        figure.savefig(target, **options)
    finally:
        figure.set_dpi(dpi)
        figure.set_layout_engine(engine)


def robot_colors(count: int) -> Array:
    """(count, 4) RGBA: distinct colours for a team, a gradient for a crowd."""
    if count > CROWD:
        return np.asarray(matplotlib.colormaps["viridis"](np.linspace(0.0, 0.9, count)))
    return to_rgba_array(ROBOTS[:count])


def is_light(color: Array) -> bool:
    return bool(color[:3] @ (0.299, 0.587, 0.114) > 0.56)
