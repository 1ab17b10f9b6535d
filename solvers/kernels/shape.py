"""The names that `compiler.specialised` binds, so that a kernel compiles with its sizes known.

The values here only stand in for them. A *point* is a state and a control side by side, W numbers; the
control of a trajectory's last point is unused.
"""

from typing import Any

N = 0  # states
M = 0  # controls
W = 0  # N + M
N1 = 0  # N + 1, for the size of a stack array, which cannot be an expression
W1 = 0  # W + 1
D = 0  # position axes
HEADING = -1  # index of the heading, if there is one
WRAPS: tuple[bool, ...] = ()  # for each state, whether it is an angle
GROUP = False  # whether DDP runs on several agents at once, under constraints
SECOND_ORDER = False
rates: Any = None
jacobians: Any = None
