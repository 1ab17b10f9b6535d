"""When to stop making attempts. Every rank gets the same answer."""

from __future__ import annotations

from dataclasses import dataclass

from ..compiler import clock
from ..continuation.monitor import Monitor
from ..parallel.network import Network
from ..tuning import TUNING


@dataclass
class Budget:
    monitor: Monitor
    network: Network
    once: bool  # whether the caller has fixed the iterations, which allows one attempt
    attempts: int = 0  # so far

    def sated(self, guesses: int, useful: int) -> bool:
        """Whether a plan is good enough after so many, of which number `useful` was the last to gain."""
        if self.monitor.thorough:
            return guesses - useful >= max(TUNING.idle_guesses, 2 * useful)
        return guesses >= TUNING.guesses or self.monitor.effort * (guesses + 1) / guesses > TUNING.work

    def spent(self) -> bool:
        return self.monitor.effort > TUNING.most_work and not self.monitor.thorough

    def pressed_for_time(self) -> bool:
        """Whether half the time has gone without a plan."""
        monitor = self.monitor
        return self.network.announce(not monitor.accepted and 2 * clock() > monitor.began + monitor.deadline)

    def over(self) -> bool:
        """Whether no further attempt is to be made, even if none has been accepted."""
        monitor = self.monitor
        if monitor.expired or monitor.effort >= monitor.allowance or (self.once and self.attempts):
            return True
        failed = self.attempts > 0 and not monitor.accepted
        return failed and self.network.announce(self.network.rank == 0 and monitor.judge.gives_up())
