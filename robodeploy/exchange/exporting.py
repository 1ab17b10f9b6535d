"""A plan's trajectories in other tools' formats. M robots, K steps."""

from __future__ import annotations

import csv
import os
import re
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..files import PathLike, atomic, check_writable
from ..planfile import Plan, load_plan

STANDING = 1e-9  # a state that changes by less has not moved
RESULT = re.compile(r"cost: \S+\ndt: \S+\nresult:\n")


def export_plan(plan: Plan | PathLike, output: PathLike) -> Path:
    """Write a plan as `.csv`, as `.mat`, or as db-CBS's result `.yaml`, by the suffix of `output`."""
    check_writable(output)
    write = WRITERS.get(Path(output).suffix.lower())
    if write is None:
        raise InputError(f"{os.fspath(output)} must end in one of: {', '.join(WRITERS)}.")
    plan = load_plan(plan)
    if not plan.certificate.ok:
        raise InputError(
            f"The plan is not certified: {plan.certificate.violations[0]}. Plan its mission again."
        )
    if not may_replace(Path(output), plan):
        raise InputError(f"{output} exists and is no export, so it was left as it is. Choose another name.")
    with atomic(output) as temporary:
        write(plan, temporary)
    return Path(output)


def may_replace(path: Path, plan: Plan) -> bool:
    """The file of that name may be the very one that the mission was imported from."""
    if not path.is_file() or not path.stat().st_size:
        return True
    try:
        if path.suffix.lower() == ".mat":
            from scipy.io import whosmat

            return {"states", "controls", "gains", "time", "dt"} <= {name for name, _, _ in whosmat(path)}
        with path.open(encoding="utf-8") as file:
            head = file.read(1000)
    except Exception:  # SciPy fails in many ways at a file that is not what it is called
        return False
    return head.startswith(",".join(["robot", "time", *names(plan)]) + "\n") or bool(RESULT.match(head))


def seconds(plan: Plan) -> list[float]:
    return [round(step * plan.mission.dt, 9) for step in range(plan.states.shape[1])]


def names(plan: Plan) -> list[str]:
    """Of the states and then the controls, fit for a header and for MATLAB."""
    model = plan.mission.dynamics
    return [re.sub(r"\W+", "_", name, flags=re.A).strip("_") for name in (*model.states, *model.controls)]


def write_csv(plan: Plan, path: Path) -> None:
    """A row for each robot and step. The last step has no controls."""
    times = seconds(plan)
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(["robot", "time", *names(plan)])
        for robot, (states, controls) in enumerate(zip(plan.states, plan.controls, strict=True)):
            steps = zip(times, states.tolist(), [*controls.tolist(), [""] * controls.shape[1]], strict=True)
            writer.writerows([robot, time, *state, *control] for time, state, control in steps)


def write_mat(plan: Plan, path: Path) -> None:
    """The plan file's arrays, and for `plot(x, y)` a matrix (steps, M) of each state and control."""
    from scipy.io import savemat

    matrices = dict(zip(names(plan), [*plan.states.T, *plan.controls.T], strict=True))
    arrays = {"states": plan.states, "controls": plan.controls, "gains": plan.gains}
    savemat(path, matrices | arrays | {"time": seconds(plan), "dt": plan.mission.dt}, oned_as="column")


def write_result(plan: Plan, path: Path) -> None:
    """Each robot's lists end where it comes to stand. The cost is the sum of the arrival times."""
    import yaml

    result = []
    for states, controls in zip(plan.states, plan.controls, strict=True):
        away = np.flatnonzero(np.abs(states - states[-1]).max(axis=1) > STANDING)
        steps = away[-1] + 1 if len(away) else 0
        result.append({"states": states[: steps + 1].tolist(), "actions": controls[:steps].tolist()})
    document = {"cost": round(float(sum(plan.arrivals)), 9), "dt": plan.mission.dt, "result": result}
    dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
    text = yaml.dump(document, Dumper=dumper, default_flow_style=None, sort_keys=False, width=1000)
    path.write_text(text, encoding="utf-8")


WRITERS = {".csv": write_csv, ".mat": write_mat, ".yaml": write_result, ".yml": write_result}
