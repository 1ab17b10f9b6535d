import pytest

from robodeploy.upload.form import Form, check_form, drive_in_allowance, duration

# Robots and seconds of the drive-ins in ten public logs of the real testbed.
HARDWARE = [
    (14, 49),
    (16, 131),
    (16, 101),
    (10, 81),
    (11, 58),
    (16, 192),
    (16, 116),
    (12, 118),
    (13, 56),
    (10, 34),
]


def test_the_allowance_covers_every_drive_in_seen_on_hardware():
    assert all(drive_in_allowance(robots) >= 1.3 * seconds for robots, seconds in HARDWARE)


@pytest.mark.parametrize(
    ("expected", "longest", "seconds"),
    [(50, 100, 310), (300, 500, 600), (400, 500, 750), (600, 900, 900), (700, 800, 1080)],
)
def test_the_margin_alone_never_passes_a_limit(expected, longest, seconds):
    assert duration(199, expected, longest) == seconds


@pytest.mark.parametrize(
    ("robots", "seconds", "errors", "warnings"),
    [(18, 600, 0, 0), (19, 600, 0, 1), (20, 900, 0, 2), (21, 601, 1, 1), (1, 901, 1, 0)],
)
def test_limits_warn_past_the_lower_figure_and_refuse_past_the_higher(robots, seconds, errors, warnings):
    assert tuple(map(len, check_form(Form("", "", robots, "main.py", seconds)))) == (errors, warnings)
