"""The global update and the dual ascent that every distributed solver shares, on one process or many."""

from __future__ import annotations

import numpy as np

from ..compiler import kernel
from ..ddp.grid import Grid
from ..models import Array, Indices
from ..parallel.threads import each
from .averaging import Table, Votes, average, index_offers, update_duals
from .neighbours import Known

_index_offers = kernel(index_offers)


class Consensus:
    """Agent i holds the copies `rows[i]` to `rows[i + 1]`. A copy's subject is `place * (K+1) + step`.

    Offers about one subject are always summed in the order of their holders, so that any split over ranks
    gives the same bits. On one process the arrays may have spare rows.
    """

    def __init__(self, grid: Grid, known: Known, rows: Table, subjects: Table, duals: Array) -> None:
        self.network, self.count, self.length = grid.network, grid.count, grid.steps + 1
        self.rows, self.subjects, self.duals = rows, subjects, duals
        self.agreed = known.agreed
        width = self.agreed.shape[2]
        self.sums = np.zeros((3, self.count))  # the moves, gaps and widest that the kernels describe
        self.grid, self.group = grid, width > grid.d

        self._offered: dict[int, Indices] = {}  # our rows about a rank's agents
        self._watched: dict[int, Indices] = {}  # what we need to know of those, as subjects
        outgoing = {}
        if known.peers:
            places, steps = np.divmod(subjects, self.length)
            names, holders = known.names[places], np.repeat(grid.own, np.diff(rows))
        for rank in known.peers:
            offered = np.flatnonzero(self.network.owners[names] == rank)
            outgoing[rank] = np.stack([names[offered], steps[offered], holders[offered]]).astype(np.int32)
            if len(offered):
                self._offered[rank], self._watched[rank] = offered, self._around(known, *outgoing[rank][:2])
        incoming = {
            rank: part for rank, part in self.network.swap(outgoing, known.peers).items() if part.size
        }
        self._shown = {rank: self._around(known, *part[:2]) for rank, part in incoming.items()}

        everything, order = subjects, subjects[:0]
        if incoming:
            names, steps, theirs = np.concatenate(list(incoming.values()), axis=1)
            everything = np.concatenate([subjects, known.places[names] * self.length + steps], dtype=np.int32)
            order = np.argsort(np.concatenate([holders, theirs]), kind="stable").astype(np.int32)
        self.offers = np.empty((len(everything), width + 1))
        self.starts = np.empty(self.count * self.length + 2, dtype=np.int32)
        self.listed = np.empty(len(everything), dtype=np.int32)
        _index_offers(everything if incoming else subjects[: rows[-1]], order, self.starts, self.listed)

    def _around(self, known: Known, names: Table, steps: Table) -> Indices:
        """Some subjects with the steps beside them, in an order that both ranks agree on."""
        wanted = np.zeros((len(known.places), self.length + 2), dtype=bool)
        flat = names.astype(np.int64) * (self.length + 2) + steps
        for beside in range(3):
            wanted.reshape(-1)[flat + beside] = True
        wanted[:, [0, -1]] = False
        agents, padded = np.divmod(np.flatnonzero(wanted), self.length + 2)
        return np.asarray(known.places[agents] * self.length + padded - 1)

    @property
    def votes(self) -> Votes:
        flat = self.agreed.reshape(-1, self.agreed.shape[2])
        return Votes(self.rows, self.subjects, self.starts, self.listed, flat, self.sums)

    def holders(self) -> Array:
        """How many agents hold a copy of each known agent at step 0: the paper's |P_i|."""
        counts = np.ones((len(self.agreed), self.length, 1))
        counts[: self.count, 0, 0] = np.diff(self.starts[:-1])[:: self.length]
        self.show(counts)
        return counts[:, 0, 0].copy()

    def send_offers(self) -> None:
        """To the ranks that own their subjects."""
        outgoing = {rank: self.offers.take(rows, axis=0) for rank, rows in self._offered.items()}
        if incoming := list(self.network.swap(outgoing, self._shown).values()):
            np.concatenate(incoming, out=self.offers[len(self.subjects) :])

    def average(self) -> None:
        """Each agent averages the offers about it, and tells those who made them."""
        self.send_offers()
        arguments = self.offers, self.starts, self.listed, self.agreed, self.grid.scales.gauge, self.sums[0]
        each(self.grid.kernel(average, group=self.group), self.count, self.length // 8 + 1, *arguments)
        self.show(self.agreed)

    def update_duals(self) -> None:
        held = self.offers, self.subjects, self.agreed.reshape(-1, self.agreed.shape[2]), self.duals
        arguments = self.rows, *held, self.grid.scales.gauge, *self.sums[1:]
        each(self.grid.kernel(update_duals, group=self.group), self.count, self.length // 8 + 1, *arguments)

    def show(self, values: Array) -> None:
        """Fills in `values` (known, K+1, columns) round the other ranks' subjects that we hold."""
        if self.network.size == 1:
            return
        flat = values.reshape(-1, values.shape[2])
        rows = flat.view(np.dtype((np.void, flat.strides[0])))[:, 0]  # which NumPy copies many times as fast
        outgoing = {rank: rows.take(subjects) for rank, subjects in self._shown.items()}
        for rank, part in self.network.swap(outgoing, self._watched).items():
            rows.put(self._watched[rank], part)
