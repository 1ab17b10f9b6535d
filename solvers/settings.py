"""Which solver runs, and how."""

from __future__ import annotations

from dataclasses import dataclass

SOLVERS = {  # by name, so that listing them imports nothing
    "md-ddp": ".consensus.md_ddp:MergedDDP",
    "nd-ddp": ".consensus.nd_ddp:NestedDDP",
    "al-ddp": ".baselines.al_ddp:CentralisedDDP",
    "sqp": ".baselines.sqp:CentralisedSQP",
    "distributed-sqp": ".baselines.sqp:DistributedSQP",
}
ADAPTATIONS = ("decentralised", "centralised", "none")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The defaults need no tuning. The rest is for reproducing the paper and comparing its variants."""

    second_order: bool = False
    """Keep the dynamics' second derivatives: DDP proper instead of iLQR."""
    momentum: float | None = None
    """Nesterov's eta, from 0 to below 1. None takes what measures best, which is 0."""
    adaptation: str | None = None
    """Residual balancing of the penalties, one of ADAPTATIONS. None likewise: "none"."""
    penalties: tuple[float, float, float] | None = None
    """Constant penalties on controls, states and consensus, as multiples of R, Q and Q."""
    neighbours: int | None = None
    """Fixed neighbourhoods of this many agents, the agent included, chosen at the starts."""
    iterations: int | None = None
    """Run exactly this many iterations, once, on the mission's own time grid."""
