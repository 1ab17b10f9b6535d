"""The report in a real browser, from its file."""

import shutil

import numpy as np
import pytest

from robodeploy import analyze, write_report
from robodeploy.comparison import Disturbances
from robodeploy.comparison.rehearsal import simulated_log
from robodeploy.upload import program_for

playwright = pytest.importorskip("playwright.sync_api")
CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
FLAGS = ["--no-first-run"] + [
    f"--disable-{each}" for each in ("gpu", "quic", "background-networking", "component-update", "sync")
]
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="needs Chromium on the PATH")

# Where robot 0's colour lies on a canvas, in metres.
FIND_ROBOT = """canvas => {
  const [low, high] = JSON.parse(canvas.closest(".player").querySelector("script").textContent).view;
  const {data, width, height} = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  const xs = [], ys = [];
  for (let k = 0; k < width * height; k++) {
    if (data[4 * k] === 0x33 && data[4 * k + 2] === 0x88 && data[4 * k + 3] === 255) {
      xs.push(k % width); ys.push(Math.floor(k / width));
    }
  }
  const middle = values => values.sort((a, b) => a - b)[values.length >> 1] * (high[0] - low[0]) / width;
  return [low[0] + middle(xs), high[1] - middle(ys)];
}"""


@pytest.fixture(scope="module")
def browser():
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=CHROMIUM, args=FLAGS)
        yield browser
        browser.close()


@pytest.fixture
def visit(browser, tmp_path):
    """Opens a copy of the page alone, offline, and fails on any error or request."""
    complaints = []
    context = browser.new_context(offline=True, reduced_motion="reduce")

    def open_page(path, width=1200):
        alone = tmp_path / "alone.html"
        shutil.copy(path, alone)
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 800})
        page.on("pageerror", complaints.append)
        page.on("console", lambda message: message.type != "error" or complaints.append(message.text))
        page.on("request", lambda request: request.url == alone.as_uri() or complaints.append(request.url))
        page.goto(alone.as_uri())
        return page

    yield open_page
    context.close()
    assert complaints == []


def test_the_verdict_comes_first_then_the_form_and_all_text_is_text(visit, reported):
    page = visit(reported.page)
    assert page.evaluate("[...document.querySelectorAll('section')].map(each => each.id)")[:3] == [
        "verdict",
        "form",
        "trial",
    ]
    assert "Ready to submit" in page.locator("#verdict h2").text_content()
    assert page.locator("h1").text_content() == reported.name
    assert page.locator("dd").all_text_contents() == [
        reported.name,
        f"-{reported.name}",
        "2",
        "main.py",
        "240",
    ]
    assert page.evaluate("window.broken") is None
    assert page.evaluate("[...document.images].filter(image => image.naturalWidth > 0).length") == 8
    page.get_by_label("Copy Duration").click()
    assert page.evaluate("getSelection().toString()").strip() == "240"


def test_the_slider_puts_both_policies_where_they_were(visit, reported):
    page = visit(reported.page)
    left, right = page.locator("canvas").all()
    assert left.bounding_box()["y"] == right.bounding_box()["y"]
    for step in (90, 260):
        page.get_by_label("Time", exact=True).fill(str(step))
        assert page.locator("output").text_content() == f"{step * 0.033:.1f} s"
        for canvas, policy in ((left, reported.comparison.open), (right, reported.comparison.closed)):
            sample = policy.samples[0]
            tick = np.searchsorted(sample.times, (step + 0.5) * 0.033) - 1
            np.testing.assert_allclose(canvas.evaluate(FIND_ROBOT), sample.poses[tick, 0, :2], atol=0.02)


def test_play_runs_to_the_end_and_stops(visit, reported):
    page = visit(reported.page)
    slider = page.get_by_label("Time", exact=True)
    last = slider.get_attribute("max")
    slider.fill(str(int(last) - 30))
    page.get_by_role("button", name="Play").click()
    playwright.expect(slider).to_have_value(last, timeout=30_000)
    playwright.expect(page.get_by_role("button", name="Play")).to_be_visible(timeout=30_000)


def test_logs_play_side_by_side_and_fit_a_phone(visit, reported, tmp_path):
    for policy in ("open", "closed"):
        lines = simulated_log(program_for(reported.plan, policy), Disturbances(), 0).splitlines()
        (tmp_path / f"{policy}.txt").write_text("\n".join(lines[:25] + lines[28:]))
    logs = write_report(tmp_path, analysis=analyze(tmp_path / "closed.txt", tmp_path / "open.txt"))
    for path in (reported.page, logs):
        page = visit(path, width=360)
        page.get_by_label("Time", exact=True).fill("150")
        assert page.evaluate("document.documentElement.scrollWidth") == 360
        assert [text[:9] for text in page.locator("figcaption b").all_text_contents()] == [
            "Open loop",
            "Closed lo",
        ]
    assert "damaged or lost" in page.locator("#verdict").text_content()
