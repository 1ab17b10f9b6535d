"""The search for crowds and sliding puzzles, on a lattice whose nodes are a separation apart.

Time passes in *rounds*, in each of which an agent stays or takes one edge. A *configuration* is every agent's
node, and `walks` (M, rounds + 1) are the nodes round by round. Only `timing` knows speeds and turns.
"""

from .routing import motions

__all__ = ["motions"]
