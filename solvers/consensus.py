"""The global update and the dual ascent that every distributed solver shares, on one process or many."""

from __future__ import annotations

import numpy as np

from .grid import Grid
from .kernels.compiler import kernel
from .kernels.consensus import Table, average, index_offers, update_duals
from .models import Array, Indices
from .neighbours import Known
from .threads import each

_index_offers = kernel(index_offers)


class Consensus:
    """Agent i holds the copies `rows[i]` to `rows[i + 1]`. A copy's subject is `place * (K+1) + step`.

    Offers about one subject are always summed in the order of their holders, so that any split over ranks
    gives the same bits.
    """

    def __init__(self, grid: Grid, known: Known, rows: Table, subjects: Table, duals: Array) -> None:
        self.network, self.count, self.length = grid.network, grid.count, grid.steps + 1
        self.rows, self.subjects, self.duals = rows, subjects, duals
        self.agreed = known.agreed
        width = self.agreed.shape[2]
        self.moves, self.gaps, self.widest = np.zeros((3, self.count))  # as the kernels describe them
        self.gauge = grid.scales.gauge
        self._average = grid.kernel(average, group=width > grid.d)
        self._update_duals = grid.kernel(update_duals, group=width > grid.d)

        borders = self.network.borders(grid.problem.agents)
        self._offered: dict[int, Indices] = {}  # our rows about a rank's agents
        self._watched: dict[int, Indices] = {}  # the places of those agents
        outgoing = {}
        for rank in known.peers:
            theirs = (borders[rank] <= known.names) & (known.names < borders[rank + 1])
            offered = np.flatnonzero(theirs[subjects // self.length])
            places, steps = np.divmod(subjects[offered], self.length)
            outgoing[rank] = ((known.names[places] - borders[rank]) * self.length + steps).astype(np.int32)
            if len(offered):
                self._offered[rank], self._watched[rank] = offered, np.unique(places)
        incoming = {
            rank: part for rank, part in self.network.swap(outgoing, known.peers).items() if len(part)
        }
        self._shown = {rank: np.unique(part // self.length) for rank, part in incoming.items()}

        everything = np.concatenate([subjects, *incoming.values()]) if incoming else subjects
        earlier = len(subjects) + sum(
            len(part) for rank, part in incoming.items() if rank < self.network.rank
        )
        order = np.arange(len(everything), dtype=np.int32)
        if earlier > len(subjects):
            order[:earlier] = np.roll(order[:earlier], -len(subjects))
        self.offers = np.empty((len(everything), width + 1))
        self._starts = np.zeros(self.count * self.length + 2, dtype=np.int32)
        self._listed = np.empty(len(everything), dtype=np.int32)
        _index_offers(everything, order, self._starts, self._listed)

    def holders(self) -> Array:
        """How many agents hold a copy of each known agent at step 0: the paper's |P_i|."""
        counts = np.ones(len(self.agreed))
        counts[: self.count] = np.diff(self._starts[:-1])[:: self.length]
        self.show(counts)
        return counts

    def average(self) -> None:
        """Each agent averages the offers about it, and tells those who made them."""
        if self._offered or self._shown:
            outgoing = {rank: self.offers[rows] for rank, rows in self._offered.items()}
            incoming = self.network.swap(outgoing, self._shown).values()
            if incoming:
                np.concatenate(list(incoming), out=self.offers[len(self.subjects) :])
        arguments = self.offers, self._starts, self._listed, self.agreed, self.gauge, self.moves
        each(self._average, self.count, self.length // 8 + 1, *arguments)
        self.show(self.agreed)

    def update_duals(self) -> None:
        flat = self.agreed.reshape(-1, self.agreed.shape[2])
        arguments = (
            self.rows,
            self.offers,
            self.subjects,
            flat,
            self.duals,
            self.gauge,
            self.gaps,
            self.widest,
        )
        each(self._update_duals, self.count, self.length // 8 + 1, *arguments)

    def show(self, values: Array) -> None:
        """Fills in `values` (known, ...) for the agents of other ranks that we hold copies of."""
        if self.network.size == 1:
            return
        outgoing = {rank: values[places] for rank, places in self._shown.items()}
        for rank, part in self.network.swap(outgoing, self._watched).items():
            values[self._watched[rank]] = part
