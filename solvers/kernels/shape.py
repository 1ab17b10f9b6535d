"""The names that the compiler binds, so that a kernel compiles with its sizes known.

The values here only stand in for them. A *point* is a state and a control side by side, NW numbers; the
control of a trajectory's last point is unused.
"""

from typing import Any

NX = 0  # states: n, outside the kernels
NU = 0  # controls: m
NP = 0  # position axes: d
NW = 0  # NX + NU: w
HEADING = -1  # index of the heading, if there is one
WRAPS: tuple[bool, ...] = ()  # for each state, whether it is an angle
SLOPED: Any = None  # (NX, NW), which entries of the rates' derivatives can be other than zero
GROUP = False  # whether DDP runs on several agents at once, under constraints
SECOND_ORDER = False
rates: Any = None
jacobians: Any = None
stack: Any = None  # stack(rows, columns): an uninitialised array, which the optimiser can keep in registers
whole_stack: Any = None  # likewise, of whole numbers

# A kernel for single agents takes a *block* of them at once, side by side in a vector register. Its
# numbers are then *wide*, and comparing them gives a mask. For a group, they are plain numbers and truths.
BLOCK = 4
wide_stack: Any = None  # like `stack`, of such numbers
across: Any = None  # across(array): its last axis becomes wide numbers, or the reverse
bits: Any = None  # bits(mask): a bit for each member, so zero if it holds nowhere

own_word: Any = None  # own_word(): an array of one whole number, the same throughout a call of a kernel
# For whole numbers that threads share. Whoever reads a sum sees all that the thread which added to it wrote.
count_up: Any = None  # count_up(numbers, index, value): adds to one, and returns it as it was
raise_to: Any = None  # raise_to(numbers, index, value): likewise, makes it at least the value
latest: Any = None  # latest(numbers, index)
