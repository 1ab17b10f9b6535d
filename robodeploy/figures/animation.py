"""Animations: the scenery is drawn once, and only what moves is drawn for each frame."""

from __future__ import annotations

import math
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from PIL import Image

from ..errors import InputError
from . import layouts
from .stage import Stage
from .story import Mark, Motion, Story
from .style import GREY, INK, VERMILION
from .text import literal


@dataclass(frozen=True)
class Format:
    dpi: int
    rate: float  # frames a second
    seconds: float  # a longer mission is sped up to this, as far as FASTEST allows
    longest: float = 20.0  # seconds, whatever the speed


FORMATS = {".gif": Format(100, 12.5, 6.0), ".mp4": Format(160, 25.0, 12.0, 60.0)}
FASTEST = 8.0  # times the real speed
HOLD = 1.0  # seconds on each formation
SHORTEST = 4.0  # seconds; a shorter mission is slowed down to this
COLORS = 80  # of a GIF, beside the 16 commonest
SAMPLES = 4  # frames from which a GIF's colours are chosen
PAUSE = 1.6  # seconds on the last frame


def require_ffmpeg() -> str:
    if not (program := shutil.which("ffmpeg")):
        raise InputError(
            "An MP4 needs ffmpeg, which is not on the PATH. Install it, or write a .gif, which needs nothing."
        )
    return program


def animate(figure: Figure, story: Story, path: Path) -> None:
    """Writes the film, and leaves its last frame on the figure."""
    form = FORMATS[path.suffix.lower()]
    steps = _steps(story, form)
    figure.set_dpi(form.dpi)
    if path.suffix.lower() == ".gif":
        samples = [steps[len(steps) * (k + 1) // SAMPLES - 1] for k in range(SAMPLES)]
        _gif(_frames(figure, story, samples + steps), form, path)
    else:
        _mp4(_frames(figure, story, steps), form, path)


def _steps(story: Story, form: Format) -> list[int]:
    """Of each frame. Standing at the goals is not worth watching: the last frame skips to the end."""
    moving = story.settled * story.problem.dt
    seconds = max(np.clip(moving, SHORTEST, form.seconds), min(moving / FASTEST, form.longest))
    even = np.linspace(0, story.settled, round(seconds * form.rate)).round().astype(int).tolist()
    held = list(story.motions[-1].held)
    hold = min(HOLD, form.longest / 2 / max(len(held), 1))
    return [*sorted(even + held * math.ceil(hold * form.rate)), story.last]


def _frames(figure: Figure, story: Story, steps: list[int]) -> Iterator[Image.Image]:
    columns = min(len(story.motions), 2)
    rows, width = math.ceil(len(story.motions) / columns), 9.0 if columns > 1 else 6.4
    height = rows * ((width / columns - 0.15) * layouts.proportion(story) + (0.55 if story.runs else 0.15))
    grid = layouts.page(figure, story, width, height).subgridspec(rows, columns)
    stages = []
    for index, motion in enumerate(story.motions):
        stage = layouts.stage(
            figure, grid[index], story, motion, width / columns, motion.label * story.runs, scales=False
        )
        if story.tail is None:
            stage.paths(motion.states if motion.reference is None else motion.reference, faint=True)
        stage.ends(starts=False)
        stage.axes.set_xlabel(" " * story.runs)  # room for the outcome
        stages.append(stage)
    clock = figure.text(
        1 - 0.15 / width, 1 - 0.12 / figure.get_figheight(), "", ha="right", va="top", size=12, color=GREY
    )
    canvas: Any = figure.canvas
    canvas.draw()
    figure.set_layout_engine("none")
    background = canvas.copy_from_bbox(figure.bbox)

    drawn: list[Artist] = []
    for step in steps:
        for artist in drawn:
            artist.remove()
        canvas.restore_region(background)
        clock.set_text(f"{step * story.problem.dt:.{1 if story.last * story.problem.dt > 5 else 2}f} s")
        drawn = []
        for stage, motion in zip(stages, story.motions, strict=True):
            drawn += _moment(stage, motion, step, step == story.last)
        for artist in [*sorted(drawn, key=Artist.get_zorder), clock]:
            if hasattr(artist, "do_3d_projection"):
                artist.do_3d_projection()
            figure.draw_artist(artist)
        yield Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")


def _moment(stage: Stage, motion: Motion, step: int, last: bool) -> list[Artist]:
    drawn = [*stage.passing(step), *stage.robots(motion.at(step))]
    if step not in motion.held:
        drawn += stage.paths(motion.states[:, stage.story.behind(motion, step)])
    past = [mark for mark in motion.marks if mark.step <= step]
    if past:
        drawn += stage.mark(motion, Mark(tuple({robot for mark in past for robot in mark.robots}), step, ""))
    if stage.story.runs and (past or last):
        words = stage.axes.annotate(
            "", (0, 0), (0, -5), "axes fraction", "offset points", va="top", in_layout=False
        )
        words.set(
            color=VERMILION if past else INK, size=10, **literal(motion.outcome if last else past[0].text, 58)
        )
        drawn.append(words)
    return drawn


def _gif(frames: Iterator[Image.Image], form: Format, path: Path) -> None:
    """All frames share one palette and have no dithering, so that what stands still is stored once.

    The first few only give the palette.
    """
    sample = np.concatenate([np.asarray(next(frames)).reshape(-1, 3) for _ in range(SAMPLES)])
    # Square roots of the counts keep the colours of small things without losing those of large ones.
    codes, counts = np.unique(sample.astype(np.int64) @ (65536, 256, 1), return_counts=True)
    weighted = np.repeat(codes, np.ceil(np.sqrt(counts)).astype(int))
    swatch = (weighted[None, :, None] >> np.array([16, 8, 0]) & 255).astype(np.uint8)
    found = Image.fromarray(swatch).quantize(COLORS, Image.Quantize.FASTOCTREE).getpalette() or []
    common = codes[np.argsort(-counts)[:16], None] >> np.array([16, 8, 0]) & 255
    palette = np.concatenate([common, np.reshape(found, (-1, 3))[:COLORS]])
    nearest = np.full(
        2**24, 255, np.uint8
    )  # by colour, filled as colours turn up; Pillow's own lookup turns white grey

    def indexed(image: Image.Image) -> Image.Image:
        pixels = np.asarray(image).astype(np.int32)
        code = pixels[..., 0] << 16 | pixels[..., 1] << 8 | pixels[..., 2]
        new = np.unique(code[nearest[code] == 255])
        colors = new[:, None] >> np.array([16, 8, 0]) & 255
        nearest[new] = ((palette**2).sum(axis=1) - 2 * colors @ palette.T).argmin(axis=1)
        result = Image.fromarray(nearest[code])
        result.putpalette(palette.astype(np.uint8).tobytes())
        return result

    first, *rest = map(indexed, frames)
    durations = [1000 / form.rate] * len(rest) + [1000 * PAUSE]
    first.save(path, "GIF", save_all=True, append_images=rest, duration=durations, loop=0, optimize=True)


def _mp4(frames: Iterator[Image.Image], form: Format, path: Path) -> None:
    frame = next(frames)
    command = [require_ffmpeg(), "-y", "-loglevel", "error", "-f", "rawvideo", "-pix_fmt", "rgb24"]
    command += ["-s", f"{frame.width}x{frame.height}", "-r", str(form.rate), "-i", "pipe:"]
    command += ["-vf", "pad=ceil(iw/2)*2:ceil(ih/2)*2:color=white", "-pix_fmt", "yuv420p", f"file:{path}"]
    with tempfile.TemporaryFile() as complaints:
        with (
            suppress(BrokenPipeError),
            subprocess.Popen(command, stdin=subprocess.PIPE, stderr=complaints) as process,
        ):
            assert process.stdin
            process.stdin.write(frame.tobytes())
            for frame in frames:
                process.stdin.write(frame.tobytes())
            process.stdin.writelines([frame.tobytes()] * round(PAUSE * form.rate))
        if process.wait():
            complaints.seek(0)
            said = complaints.read().decode(errors="replace").strip()[-300:]
            raise InputError(
                f"ffmpeg could not write the MP4: {said or 'it gave no reason'}. A .gif needs no ffmpeg."
            )
