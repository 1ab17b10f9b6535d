"""Multi-agent optimal control. Knows no files, terminal or testbed; users reach it through robodeploy.

"The paper" is Saravanos and others, Distributed Differential Dynamic Programming Architectures for
Large-Scale Multi-Agent Control. Numbers in brackets, such as (42), are its equations. Its Algorithm 1 is
`consensus.nd_ddp`, and its Algorithm 2 is `consensus.md_ddp.algorithm`.

`solve` is the way in. It calls `planning`, which takes first guesses from `search` and makes attempts from
them. In an attempt, `continuation` repeats the iteration of `consensus` or `baselines`, built on `ddp`.
`problem.problem` has the notation.
"""
