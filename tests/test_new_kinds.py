"""A new shape of obstacle and a new kind of task take one file a side, in new_kinds/, and a line each."""

import numpy as np
import pytest
import shapely

import robodeploy
from robodeploy import InputError, Mission, NoPlanError, Obstacle, Robot, Waypoint, certify, load_mission
from robodeploy.analysis.tasks import hidden_by_gaps, read_run, tasks_of
from robodeploy.mission.shapes import SHAPES
from robodeploy.mission.tasks import ROBOT_TASKS
from robodeploy.upload.floor import floor_marks
from robodeploy.upload.visits import visits_of
from tests.new_kinds.bay import BayTask
from tests.new_kinds.ellipse import EllipseShape

TEXT = """
[[robots]]
start = [-1.1, 0.05, 0.0]
waypoints = [{ bay = [[0.8, -0.15], [1.2, 0.15]], wait = 1 }, [1.0, 0.6]]

[[robots]]
start = [1.1, -0.6, 3.1]
goal = [-1.1, 0.6]

[[obstacles]]
semi_axes = [0.45, 0.2]
center = [0.0, 0.0]
"""
ANGLES = np.linspace(0, 2 * np.pi, 20_000)
ELLIPSE = shapely.Polygon(np.transpose([0.45 * np.cos(ANGLES), 0.2 * np.sin(ANGLES)]))
BAY = shapely.box(0.8, -0.15, 1.2, 0.15)


@pytest.fixture(scope="module", autouse=True)
def registered():
    SHAPES.append(EllipseShape)
    ROBOT_TASKS.append(BayTask)
    yield
    SHAPES.remove(EllipseShape)
    ROBOT_TASKS.remove(BayTask)


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    path = tmp_path_factory.mktemp("kinds") / "kinds.toml"
    path.write_text(TEXT, encoding="utf-8")
    return robodeploy.plan(path)


def errors_of(tmp_path, old, new):
    (tmp_path / "mine.toml").write_text(TEXT.replace(old, new), encoding="utf-8")
    with pytest.raises((InputError, NoPlanError)) as caught:
        robodeploy.plan(tmp_path / "mine.toml")
    return [each.text for each in caught.value.errors]


def test_they_are_planned_and_certified(plan):
    ways = [shapely.LineString(states[:, :2]) for states in plan.states]
    assert plan.certificate.ok and plan.statistics["optimised"]
    assert plan.certificate.clearance == pytest.approx(min(map(ELLIPSE.distance, ways)), abs=1e-7)
    assert 0.15 <= plan.certificate.clearance < 0.18  # round the ellipse, and not its box
    assert min(way.distance(ELLIPSE.envelope) for way in ways) < 0.14
    assert BAY.contains(shapely.points(plan.states[0, :, :2])).sum() * plan.mission.dt >= 1


def test_they_are_written_and_read_back(plan, tmp_path):
    plan.mission.save(tmp_path / "copy.toml")
    plan.save(tmp_path / "plan.npz")
    assert (
        load_mission(tmp_path / "copy.toml")
        == robodeploy.load_plan(tmp_path / "plan.npz").mission
        == plan.mission
    )
    assert (
        plan.mission.obstacles
        == (Obstacle((0, 0), semi_axes=(0.45, 0.2)),)
        != (Obstacle((0, 0), semi_axes=(1, 1)),)
    )
    assert plan.mission.robots[0].waypoints[0].bay == ((0.8, -0.15), (1.2, 0.15))


@pytest.mark.parametrize(("spare", "ok"), [(1e-5, True), (-1e-5, False)])
def test_the_certificate_goes_by_the_true_edge_between_two_steps(spare, ok):
    """Along a tangent midway between two corners of the outline, where that is 2 mm short of the edge."""
    angle = np.pi / 2 - np.pi / 24
    edge, along = (
        np.array([0.45 * np.cos(angle), 0.2 * np.sin(angle)]),
        np.array([0.45 * np.sin(angle), -0.2 * np.cos(angle)]),
    )
    along /= np.linalg.norm(along)
    start = edge + (0.15 + spare) * np.array([-along[1], along[0]]) - 0.3 * along
    robot = Robot((*start, np.arctan2(along[1], along[0])), start + 0.8 * along)
    mission = Mission([robot], [Obstacle((0, 0), semi_axes=(0.45, 0.2))], dt=8 * 0.6, steps=1)
    certificate = certify(mission, [[[1 / 6, 0]]])[1]
    assert certificate.clearance == pytest.approx(0.15 + spare, abs=1e-9)
    assert [(each.kind, each.between) for each in certificate.violations] == [("obstacle", True)] * (not ok)


@pytest.mark.parametrize(("y", "ok"), [(0.14, True), (0.16, False)])
def test_the_certificate_goes_by_the_bay_and_not_by_a_circle(y, ok):
    mission = Mission([Robot((0.5, y, 0), waypoints=[Waypoint(bay=[(0.8, -0.15), (1.2, 0.15)], wait=1)])])
    certificate = certify(mission, np.tile([0.1, 0], (1, 300, 1)))[1]
    assert [each.kind for each in certificate.violations] == ["bay"] * (not ok)
    assert ok or "robots[0].waypoints[0] is not done: the robot is not in it" in str(
        certificate.violations[0]
    )


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("semi_axes", "semi_axis", "Did you mean 'semi_axes'"),
        ("[0.45, 0.2]", "[0.45, -0.2]", "obstacles[0].semi_axes is -0.2"),
        ("[1.2, 0.15]", "[0.7, 0.15]", "robots[0].waypoints[0].bay is"),
        ("[-1.1, 0.6]", "[0.1, 0.0]", "inside obstacles[0]"),
        ("[0.45, 0.2]", "[0.45, 0.85]", "walled off from its start by obstacles[0]"),
        ("[[0.8, -0.15], [1.2, 0.15]]", "[[1.8, 0], [2.0, 0.1]]", "outside the arena"),
        ("wait = 1", "before = 5", "window of robots[0].waypoints[0] cannot be met"),
    ],
)
def test_their_faults_are_named(tmp_path, old, new, cause):
    (error,) = errors_of(tmp_path, old, new)
    assert cause in error


def test_they_are_drawn(plan, tmp_path):
    for subject in (plan.mission, plan):
        figure = robodeploy.show(subject, tmp_path / "picture.png")
        outlines = [path.vertices for each in figure.axes[0].collections for path in each.get_paths()]
        areas = [shapely.make_valid(shapely.Polygon(each)) for each in outlines if len(each) > 3]
        for wanted in (ELLIPSE, ELLIPSE.buffer(0.15), BAY):
            assert min(each.symmetric_difference(wanted).area for each in areas) < 0.02 * wanted.area
    assert "in a bay" in [label for axes in figure.axes for label in axes.get_legend_handles_labels()[1]]


def test_they_reach_the_upload(plan, tmp_path):
    bay, _ = visits = visits_of(plan)
    assert BAY.buffer(1e-9).contains(shapely.Point(bay.x, bay.y).buffer(bay.within)) and bay.wait == 1
    assert np.hypot(*(plan.states[0, int(bay.due), :2] - (bay.x, bay.y))) <= bay.within
    marks = floor_marks(plan.mission, visits)
    assert shapely.Polygon(marks["paths"][0][1]).equals_exact(BAY, 1e-9, normalize=True)
    assert ELLIPSE.hausdorff_distance(shapely.Polygon(marks["polygons"][0])) < 0.005
    assert robodeploy.package(plan, tmp_path / "upload").main.exists()


def test_a_run_is_read_by_them(plan):
    times, short = plan.mission.dt * np.arange(plan.states.shape[1]), plan.states.copy()
    short[0, :, 0] = np.minimum(short[0, :, 0], 0.7)
    lost = np.where((plan.states[:1, :, :1] > 0.5) & (plan.states[:1, :, 1:2] < 0.5), np.nan, plan.states)
    statuses = []
    for poses in (plan.states, short, lost):
        reading = read_run(plan.mission, poses, times)
        hidden = hidden_by_gaps(plan.mission, reading, poses, times, timed=True)
        statuses.append(tasks_of(plan.mission, reading, times, hidden)[0].status)
    assert statuses == ["done", "not done", "unknown"]
