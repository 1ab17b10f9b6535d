"""The solvers' side of a bay."""

from typing import NamedTuple

import numpy as np

from robodeploy.solvers.problem.tasks import Stop


class Bay(NamedTuple):
    agent: int
    center: np.ndarray
    half_size: np.ndarray
    wait: float
    after: float
    before: float

    def asks(self):
        radius = float(self.half_size.min())
        return [Stop(self.agent, self.center[None], radius, None, self.wait, self.after, self.before)]
