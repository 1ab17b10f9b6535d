"""The processes that share a team, and the messages between them."""

from __future__ import annotations

import pickle
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

import numpy as np

from .models import Indices

T = TypeVar("T")


class Network:
    """One process alone, or the ranks of an mpi4py communicator. Each owns a run of consecutive agents."""

    def __init__(self, communicator: Any = None) -> None:
        self.communicator = communicator
        self.rank: int = communicator.rank if communicator else 0
        self.size: int = communicator.size if communicator else 1
        self.sent = 0  # bytes, to neighbouring ranks
        self.partners: set[int] = set()  # the ranks that were sent anything

    def borders(self, agents: int) -> Indices:
        """Rank r owns the agents from `borders[r]` up to `borders[r + 1]`."""
        return np.arange(self.size + 1) * agents // self.size

    def share(self, value: T) -> list[T]:
        """Every rank's value, on every rank."""
        return self.communicator.allgather(value) if self.communicator else [value]

    def collect(self, value: T) -> list[T] | None:
        """Every rank's value, on the first rank only."""
        return self.communicator.gather(value) if self.communicator else [value]

    def announce(self, value: T) -> T:
        """The first rank's value, on every rank."""
        return self.communicator.bcast(value) if self.communicator else value

    def swap(self, outgoing: Mapping[int, T], sources: Iterable[int]) -> dict[int, T]:
        """Sends to some ranks and receives from some, in order of rank."""
        messages = {rank: pickle.dumps(value, pickle.HIGHEST_PROTOCOL) for rank, value in outgoing.items()}
        self.sent += sum(map(len, messages.values()))
        self.partners.update(messages)
        requests = [self.communicator.isend(message, rank) for rank, message in messages.items()]
        incoming = {rank: pickle.loads(self.communicator.recv(source=rank)) for rank in sorted(sources)}
        for request in requests:
            request.wait()
        return incoming
