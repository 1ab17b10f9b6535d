"""The time of one pass of the uploaded loop and of a frame, the sizes of main.py and its log, and `compare`.

Run as `python -m benchmarks.runtime [MISSION | PLAN ...]`.
"""

from __future__ import annotations

import base64
import io
import sys
import time
from dataclasses import replace

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

import robodeploy
from robodeploy.comparison import Disturbances
from robodeploy.comparison.rehearsal import SimulatedTestbed
from robodeploy.submit.experiment import Experiment
from robodeploy.submit.floor import Floor
from robodeploy.submit.program import Program
from robodeploy.submit.robot import TIME_STEP
from robodeploy.upload import program_for
from robodeploy.upload.floor import shrunk
from robodeploy.upload.script import script_for

FRAMES = 50


class TimedTestbed(SimulatedTestbed):
    """Times all that happens between handing out the poses and the next step."""

    passes: list[float]

    def get_poses(self) -> np.ndarray:
        poses = super().get_poses()
        self._began = time.perf_counter()
        return poses

    def step(self) -> None:
        self.passes.append(time.perf_counter() - self._began)
        super().step()


def loop_rows(program: Program) -> None:
    testbed, lines = TimedTestbed(program, Disturbances(), seed=0), []
    testbed.passes = []
    Experiment(program, lines.append, lambda: testbed.plant.seconds[0]).conduct(lambda: testbed)
    what = f"`{program.name}`, {program.robots} robots for {program.mission.steps * TIME_STEP:.0f} s"
    median, rare = 1000 * np.percentile(testbed.passes, (50, 99))
    print(f"| {what}: a pass of the loop, median and 99th percentile | {median:.2f} and {rare:.2f} ms |")
    sizes = len(script_for(program)) / 1000, sum(len(line) + 1 for line in lines) / 1000
    print(f"| its main.py and its log ({lines[-1].split(': ')[1]}) | {sizes[0]:.0f} and {sizes[1]:.0f} kB |")


def floor_row(program: Program) -> None:
    """Frames of 1920 x 1200 pixels, as the Robotarium draws them, at the end of a run with trails."""
    noise = np.random.default_rng(0).integers(256, size=(1000, 1600, 3), dtype=np.uint8)
    Image.fromarray(noise).save(file := io.BytesIO(), "JPEG")
    image = base64.b64encode(shrunk(file.getvalue())).decode()
    canvas = FigureCanvasAgg(Figure(figsize=(16, 10), dpi=120))
    axes = canvas.figure.add_axes((0, 0, 1, 1), xlim=(-1.6, 1.6), ylim=(-1, 1))
    axes.set_axis_off()

    def frame() -> float:
        began = time.process_time()
        canvas.draw()
        return 1000 * (time.process_time() - began)

    bare, frames = np.mean([frame() for _ in range(FRAMES)]), []
    floor = Floor(axes, replace(program, floor=program.floor | {"image": image, "trails": True}), print)
    for step in range(program.mission.steps):
        floor.update(step, program.mission.states[:, step].T)
        if step >= program.mission.steps - FRAMES:
            frames.append(frame())
    print(f"| what a floor with image and trails adds to a frame | {np.mean(frames[1:]) - bare:.1f} ms |")


def main(sources: list[str]) -> None:
    print("| what | measured |\n|---|---|")
    for source in sources:
        plan = robodeploy.load_plan(source) if source.endswith(".npz") else robodeploy.plan(source)
        program = program_for(plan, "closed")
        loop_rows(program)
        floor_row(program)

    plan = robodeploy.plan("swap")
    program_for(plan, "closed")
    for trials in (40, 200):
        began = time.process_time()
        robodeploy.compare(plan, trials=trials)
        print(f"| {trials} runs of three policies on `swap` | {time.process_time() - began:.1f} s |")


if __name__ == "__main__":
    main(sys.argv[1:] or ["formation"])
