"""The public interface. Users' scripts rely on it: add to these tables, and never take from them."""

import inspect

import pytest

import robodeploy

CALLS = {
    "Bounds": (
        "low, high, names, mixing=, states=, speed=, acceleration=, pivot_rate=, controls=, speeds_within="
    ),
    "Disturbances": (
        "lag=, lag_model=, speed_gain=, slow_speed_gain=, turn_gain=, curvature=, position_noise=, "
        "heading_noise=, stale=, jitter=, handover_position=, handover_heading=, robots=, scale=, "
        "gap_rate=, gap_length=, restart_rate=, restart_length=, delay=, time_constant=, turn_delay=, "
        "turn_time_constant=, dead_speed=, dead_turn_rate=, slow_turn_gain=, rounding=, stale_length=, "
        "jump_rate=, freeze_rate=, freeze_length=, longest_freeze="
    ),
    "Formation": (
        "places=, *, text=, shape=, outline=, center=, size=, count=, within=, wait=, assign=, name=, **keys"
    ),
    "Mission": (
        "robots, obstacles=, *, name=, description=, model=, dt=, steps=, arena=, cost=, distances=, "
        "limits=, tolerance=, duration=, objective=, formations=, floor=, controller=, study="
    ),
    "Model": (
        "name, states, controls, dimensions, rates, bounds, defaults, jacobians=, angles=, heading=, "
        "rest=, feedback=, differential=, speed_state=, own_limits="
    ),
    "NoPlanError": "message, mission=, states=, violations=",
    "Obstacle": "center=, radius=, size=, angle=, points=, **keys",
    "Plan": "mission, states, controls, gains, solver, statistics, certificate",
    "Robot": "start, goal=, lane=, links=, waypoints=, limits=",
    "Settings": "*, second_order=, momentum=, adaptation=, penalties=, neighbours=, iterations=",
    "Waypoint": "at=, *, path=, within=, wait=, after=, before=, laps=, times=, **keys",
    "analyze": "*logs, plan=",
    "certify": "mission, controls",
    "compare": "plan, *, trials=, seed=, disturbances=, sweep=, **script",
    "export_plan": "plan, output",
    "import_mission": "*files, output=, fit=, robots=, cell=, within=, dt=, columns=, axes=, variable=",
    "load_mission": "source",
    "load_plan": "source",
    "missions": "",
    "package": "plan, directory, policy=",
    "plan": "mission, solver=, *, seed=, time_limit=, settings=, callback=",
    "register_model": "model",
    "run": "mission, directory, *, solver=, seed=, time_limit=, settings=, callback=, policy=, rps=",
    "show": "subject, output=, *, plot=, times=, window=",
    "validate": "directory, *, rps=, time_limit=, seed=, main=, exact=",
    "write_report": "directory, *, plan=, form=, validation=, comparison=, analysis=, warnings=",
}
ATTRIBUTES = {
    "Analysis": "runs plan disturbances to_dict",
    "Certificate": "ok violations separation clearance link position_error heading_error arrivals to_dict",
    "Comparison": "open paper closed warnings to_dict",
    "Form": "title description robots main_file duration",
    "InputError": "args",
    "Iteration": "number steps cost primal dual",
    "Mission": "starts goals dynamics from_dict from_poses to_dict replace save",
    "Plan": "cost duration arrivals warnings save to_dict",
    "RobodeployError": "args",
    "Run": "ok directory plan upload validation comparison report warnings verdict to_dict",
    "Upload": "directory main form warnings to_dict",
    "Validation": "ok errors warnings simulator form log sha256 closest_approach exact to_dict",
    "Violation": "kind robots step value limit excess time subject position",
}


def parameters(function):
    """Its signature without the types, and with `=` for any default."""
    bare = [
        each.replace(annotation=each.empty, default=each.empty if each.default is each.empty else ...)
        for each in inspect.signature(function).parameters.values()
    ]
    return str(inspect.Signature(bare))[1:-1].replace("Ellipsis", "")


def test_the_public_names():
    assert dir(robodeploy) == sorted(robodeploy.__all__) == sorted({*CALLS, *ATTRIBUTES})
    with pytest.raises(AttributeError, match="no attribute 'solve'"):
        robodeploy.solve  # noqa: B018


@pytest.mark.parametrize("name", CALLS)
def test_signatures(name):
    assert parameters(getattr(robodeploy, name)) == CALLS[name]


@pytest.mark.parametrize("name", ATTRIBUTES)
def test_attributes(name):
    kind = getattr(robodeploy, name)
    assert set(ATTRIBUTES[name].split()) <= {*dir(kind), *inspect.get_annotations(kind)}
