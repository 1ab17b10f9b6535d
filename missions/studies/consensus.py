"""Consensus: each robot drives towards the mean of its neighbours, until the team has gathered."""

import numpy as np

GATHERED = 0.3  # metres from the team's centre, as a root mean square. Robots cannot meet in a point


def adjacency(graph, count):
    alone = np.eye(count)
    if graph == "ring":
        return np.roll(alone, 1, axis=0) + np.roll(alone, -1, axis=0)
    return 1 - alone


def control(tick):
    points = tick.poses[:2]
    spread = np.sqrt(points.var(axis=1).sum())
    tick.log(spread=spread)
    if spread < GATHERED:
        tick.finish()
    links = adjacency(tick.parameters["graph"], points.shape[1])
    return tick.parameters["gain"] * (points @ links / links.sum(axis=0) - points)


def success(trial):
    return trial.logged["spread"][-1] < GATHERED
