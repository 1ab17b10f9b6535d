"""Plans with a model of one's own: boats with two propellers, which drift sideways as they turn."""

import numpy as np

import robodeploy


def rates(x, u, out):
    push = u[0] + u[1]
    out[0] = x[3]
    out[1] = x[4]
    out[2] = x[5]
    out[3] = push * np.cos(x[2]) - 0.8 * x[3]
    out[4] = push * np.sin(x[2]) - 0.8 * x[4]
    out[5] = 2.0 * (u[1] - u[0]) - 1.5 * x[5]


def bounds(limits):
    most = limits["thrust"]
    return robodeploy.Bounds(low=(-most, -most), high=(most, most), names=("port thrust", "starboard thrust"))


robodeploy.register_model(
    robodeploy.Model(
        name="boat",
        states=("x", "y", "heading", "vx", "vy", "turn rate"),
        controls=("port", "starboard"),
        dimensions=2,
        rates=rates,
        bounds=bounds,
        angles=(2,),
        heading=2,
        defaults={
            "dt": 0.1,
            "steps": 250,
            "cost": {"state": (1, 1, 0, 1, 1, 1), "control": (5, 5), "terminal": (50, 50, 0, 50, 50, 10)},
            "distances": {"robots": 1.0, "obstacles": 0.5, "links": 5.0},
            "limits": {"thrust": 0.5},
            "tolerance": {"position": 0.2, "heading": 0.2},
        },
    )
)

boats = [
    robodeploy.Robot(
        start=(5 * np.cos(a), 5 * np.sin(a), a - np.pi, 0, 0, 0), goal=(-5 * np.cos(a), -5 * np.sin(a))
    )
    for a in np.linspace(0, 2 * np.pi, 6, endpoint=False)
]
buoy = robodeploy.Obstacle(center=(0, 0), radius=0.5)
plan = robodeploy.plan(robodeploy.Mission(boats, [buoy], name="boats", model="boat"))
plan.save("boats.npz")
robodeploy.show(plan, "boats.png")
print(plan)
