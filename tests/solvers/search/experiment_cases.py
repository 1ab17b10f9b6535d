"""Experiments of awkward shapes, as mission files have them."""

import math

import numpy as np


def robot(start, *waypoints, **more):
    return {"start": [*start, 0.0][:3], "waypoints": list(waypoints), **more}


def errand(home, *waypoints, **more):
    return robot(home, *waypoints, goal=list(home[:2]), **more)


def box(center, size):
    return {"center": center, "size": size}


def column(x, count, gap=0.3):
    return [[x, gap * (i - (count - 1) / 2)] for i in range(count)]


def lattice(across, up, gap):
    return [[gap * (i - (across - 1) / 2), y] for i in range(across) for _, y in column(0, up, gap)]


def ring(radius, count, *height):
    return [
        [radius * math.cos(a), radius * math.sin(a), *height] for a in np.linspace(0, math.tau, count + 1)
    ]


FORWARDS = {"speed": [0, 0.15]}
DOOR = [box([0, 0.58], [0.1, 0.8]), box([0, -0.58], [0.1, 0.8])]
DEAD_END = [box([1.0, 0.23], [1.2, 0.1]), box([1.0, -0.23], [1.2, 0.1])]
LINE = [[-0.8, 0], [0, 0.1], [0.8, 0]]
NOISY = (np.linspace([-1, 0], [1, 0], 600) + np.random.default_rng(0).normal(0, 0.002, (600, 2))).tolist()

CASES = {
    "a station at the end of a dead end": {
        "limits": FORWARDS,
        "robots": [errand(home, [0.8, 0], {"at": [1.3, 0], "wait": 1}) for home in column(-1, 5)],
        "obstacles": DEAD_END,
    },
    "two rooms and one door": {
        "robots": [
            errand([x, y], {"at": [-x, -y], "wait": 1}, [x / 2, y], [-x / 2, y])
            for x, y in column(-1.2, 3) + column(1.2, 3)
        ],
        "obstacles": DOOR,
    },
    "one path, head on": {
        "robots": [
            errand([-1.2, 0.3], {"path": LINE}),
            errand([1.2, 0.3], {"path": LINE[::-1]}),
            errand([-1.2, -0.3], {"path": LINE, "laps": 2}),
        ]
    },
    "one loop, at three speeds": {
        "robots": [
            errand([1.3, y], {"path": ring(0.6, 40), "laps": 2}, limits={"speed": [0, speed]})
            for y, speed in ((-0.5, 0.18), (0, 0.08), (0.5, 0.12))
        ]
    },
    "stations that touch": {
        "robots": [
            errand([-1, y], {"at": at, "wait": 20, "before": 18})
            for (_, y), at in zip(column(0, 4), column(0, 4, 0.2001), strict=True)
        ]
    },
    "all end on one station": {
        "robots": [robot(home, {"at": [0.5, 0], "wait": 1}) for home in column(-1, 6)]
    },
    "one is done in the door": {
        "robots": [robot([-0.5, 0], [0, 0]), errand([-1.3, 0.6], [1, 0]), robot([0.5, 0.5], goal=[0.1, 0])],
        "obstacles": DOOR,
    },
    "each has its goal on the other's stop": {
        "robots": [
            robot([-1, 0], {"at": [0.3, 0.5], "after": 25}, goal=[-0.3, 0.5]),
            robot([1, 0], {"at": [-0.3, 0.5], "after": 25}, goal=[0.3, 0.5]),
        ]
    },
    "windows that set the order at a station": {
        "robots": [
            errand(home, {"at": [0, 0], "wait": 2, "after": 30 - 5 * i, "before": 31 - 5 * i})
            for i, home in enumerate(column(-1, 5))
        ]
    },
    "a window of one step": {
        "dt": 0.1,
        "robots": [robot([0, 0], {"at": [0.5, 0, 2], "after": 7.3, "before": 7.3})],
    },
    "the same point again and again": {
        "robots": [
            errand(
                [0, 0], [0, 0], [0, 0, 1], {"at": [0, 0], "wait": 1}, {"path": [[0, 0], [0, 0], [0.001, 0]]}
            )
        ]
    },
    "a noisy path, and one that doubles back": {
        "limits": {"turn_rate": 1},
        "robots": [
            robot([-1.2, 0], {"path": NOISY, "within": 0.03, "before": 18}),
            robot([-1.2, 0.5], {"path": [[-1, 0.5], [0, 0.5], [-0.5, 0.5], [-0.5, 0.8]], "wait": 1}),
        ],
    },
    "tasks that need their within": {
        "robots": [
            errand(
                [-1, 0],
                {"at": [0, 0.23], "within": 0.05},
                {"path": [[-0.5, -0.23], [0.5, -0.23]], "within": 0.05},
            )
        ],
        "obstacles": [box([0, 0], [0.2, 0.2])],
    },
    "a fixed duration": {
        "duration": 40,
        "objective": "cost",
        "robots": [errand(home, {"at": [0, 0], "wait": 1}) for home in column(-1, 3)],
    },
    "a block that turns inside out": {
        "limits": FORWARDS,
        "robots": [robot(home) for home in lattice(4, 4, 0.3)],
        "formations": [
            {"places": lattice(4, 4, 0.2002), "wait": 1},
            {"places": lattice(4, 4, 0.2002)[::-1], "assign": False},
        ],
    },
    "tours, figures with spare robots, and goals": {
        "robots": [errand(home, [-0.6, home[1]]) for home in column(-1.2, 6)],
        "formations": [{"places": column(0.8, 3), "wait": 1}, {"places": ring(0.3, 4)[:4]}],
        "obstacles": [box([-0.9, 0.3], [0.05, 0.3])],
    },
    "lanes in a show": {
        "robots": [
            robot([-1, 0.5], lane={"y": [0.3, 0.9]}),
            robot([-1, 0], lane={"x": [-1.5, -0.5], "steps": [0, 200]}),
            robot([-1, -0.5], lane={"y": [-0.2, 0.2], "steps": [900, 950]}),
        ],
        "formations": [{"places": column(x, 3, 0.5), "wait": 2} for x in (0, 1, -1)],
    },
    "a linked chain in a show": {
        "robots": [robot(home, links=[i - 1] if i else []) for i, home in enumerate(column(-1, 5))],
        "formations": [{"places": ring(0.35, 5)[:5]}, {"places": lattice(5, 1, 0.3)}],
    },
    "a linked pair on tour": {
        "robots": [
            errand([-1, 0], {"at": [0, 0.5], "wait": 2}, [1, 0]),
            errand([-1, 0.3], {"at": [0.5, -0.5], "wait": 4}, links=[0]),
        ]
    },
    "cars on tour": {
        "model": "car",
        "robots": [
            errand([-5, y], {"at": [0, 0], "wait": 1}, [4, y], {"path": ring(2, 30), "within": 0.2})
            for y in (-2, 0, 2)
        ],
        "obstacles": [{"center": [-3, 0.5], "radius": 0.5}],
    },
    "drones in a show": {
        "model": "quadrotor",
        "robots": [
            {"start": [x, y, 1], "waypoints": [{"at": [0, 0, 2], "after": 2}], "goal": [x, y, 1]}
            for x, y in column(-3, 4, 1)
        ],
        "formations": [{"places": ring(1, 4, 3)[:4], "wait": 1}],
    },
}
