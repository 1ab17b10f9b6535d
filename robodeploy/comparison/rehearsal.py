"""One whole run of an upload's loop on imperfect robots, with the log that it would print."""

from __future__ import annotations

from ..submit.experiment import Experiment
from ..submit.program import Program
from ..submit.robot import Floats, Integers
from ..submit.series import Series
from ..submit.study import Study
from .disturbances import Disturbances
from .plant import Plant


class SimulatedTestbed:
    """The Robotarium's three calls, on one trial of the plant."""

    def __init__(self, program: Program | Study, disturbances: Disturbances, seed: int) -> None:
        self.plant = Plant(program.staging, disturbances, 1, seed)
        self._commands = 0 * self.plant.poses[:2]

    def get_poses(self) -> Floats:
        return self.plant.measure()[..., 0]

    def set_velocities(self, ids: Integers, velocities: Floats) -> None:
        self._commands[:, ids, 0] = velocities

    def step(self) -> None:
        self.plant.step(self._commands)


def simulated_log(
    program: Program | Study, disturbances: Disturbances, seed: int = 0, folder: str = ""
) -> str:
    """`folder` holds the controllers of a study."""
    lines: list[str] = []
    testbed = SimulatedTestbed(program, disturbances, seed)

    def now() -> float:
        return float(testbed.plant.seconds[0])

    if isinstance(program, Study):
        Series(program, lines.append, now, folder).conduct(lambda: testbed)
    else:
        Experiment(program, lines.append, now).conduct(lambda: testbed)
    return "\n".join(lines) + "\n"
