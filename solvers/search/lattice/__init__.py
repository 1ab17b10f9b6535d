"""Classical multi-agent path finding for crowds, on a lattice whose nodes are a separation apart.

Time passes in *rounds*, in each of which an agent stays or takes one edge. A *configuration* is every agent's
node, and `walks` (M, rounds + 1) are the nodes round by round. Only `timing` knows speeds and turns.
`planner` has the steps in order.
"""
