"""What MD-DDP's steps read and write."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...ddp.blocks import Buffers, Costs
from ...models import Array, Indices
from ...problem.constraints import Constraints
from ..contacts import Contacts, ContactSearch
from ..copies import Copies
from ..results import Results
from .stiffening import Penalties


class Variables(NamedTuple):
    """For the agents of one process, on one time grid."""

    # The problem
    agents: int
    names: Indices  # (blocks, BLOCK), their numbers in the problem
    dt: float
    stride: float  # the mission's steps in one of the grid's
    costs: Costs
    constraints: Constraints

    # ADMM. The first three are in blocks, (blocks, K+1, 1, NW, BLOCK).
    points: Array  # the paper's x and u, from DDP
    safe: Array  # x~ and u~, which keep the constraints
    duals: Array  # lambda and xi, of x = x~ and u = u~
    copies: Copies  # the positions in x~^a, with y and z
    penalties: Penalties  # rho, tau and mu
    results: Results

    # The neighbourhoods, step by step
    contacts: Contacts
    places: Indices  # (M,), of each agent among the known
    paths: Array  # (known agents, K+1, NP), the positions from DDP
    search: ContactSearch
    skin: float  # how far a path may drift before the contacts are out of date
    drifts: Array  # (agents,), the sum of each path's largest moves since they were found

    # Which steps the projection can pass over
    slacks: Array  # (blocks, K+1, BLOCK), how far a step can still move before a limit of its own binds
    held: NDArray[np.uint8]  # (blocks, K+1), a bit for each member that holds copies there


class ThreadScratch(NamedTuple):
    """What one thread has to itself."""

    buffers: Buffers
    planes: Array  # for the projection
    found: Indices  # for `find_contacts`
