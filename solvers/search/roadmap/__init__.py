"""Prioritised planning with safe intervals on a roadmap, and then large-neighbourhood search.

`planner` has the steps in order. `terminals` turns the stops into legs, and `layout` lays the roadmap round
the obstacles. `prioritised` routes the agents in turn and `lns` improves on that, both through `fleet`. One
agent is routed by `tours`, which calls `sipp` for each leg, past the others' routes in `reservations`.
"""
