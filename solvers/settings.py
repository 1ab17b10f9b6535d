"""Which solver runs, and how."""

from __future__ import annotations

from dataclasses import dataclass

SOLVERS = ("md-ddp", "nd-ddp", "al-ddp", "sqp", "distributed-sqp")
ADAPTATIONS = ("decentralised", "centralised", "none")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The defaults need no tuning. The rest is for reproducing the paper and comparing its variants."""

    second_order: bool = False
    """Keep the dynamics' second derivatives: DDP proper instead of iLQR."""
    momentum: float | None = None
    """Nesterov's eta, from 0 to below 1. None takes what measures best."""
    adaptation: str | None = None
    """Residual balancing of the penalties, one of ADAPTATIONS. None takes what measures best."""
    penalties: tuple[float, float, float] | None = None
    """T, P and M as multiples of R, Q and Q, in place of the automatic schedule."""
    neighbours: int | None = None
    """Fixed neighbourhoods of this many agents, the agent included, chosen at the starts."""
    iterations: int | None = None
    """Run exactly this many iterations, once, on the mission's own time grid."""
