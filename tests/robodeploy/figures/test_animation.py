import shutil
import subprocess

import numpy as np
import pytest
from PIL import Image

from robodeploy import InputError, show
from robodeploy.figures.animation import FORMATS, Format


def test_a_gif_moves_the_robots_from_start_to_goal(pair, tmp_path):
    figure = show(pair, tmp_path / "pair.gif")
    with Image.open(tmp_path / "pair.gif") as film:
        assert film.n_frames > 30
        for frame, step in ((0, 0), (film.n_frames - 1, -1)):
            film.seek(frame)
            pixels = np.asarray(film.convert("RGB")).astype(int)
            rows, columns = np.nonzero(abs(pixels - (0x33, 0x22, 0x88)).sum(axis=-1) < 20)  # robot 0's colour
            place = (
                figure.axes[0]
                .transData.inverted()
                .transform((np.median(columns), film.height - np.median(rows)))
            )
            np.testing.assert_allclose(place, pair.states[0, step, :2], atol=0.03)
            assert tuple(pixels[0, 0]) == (255, 255, 255)


@pytest.mark.skipif(not shutil.which("ffmpeg"), reason="needs ffmpeg")
def test_an_mp4_of_drones_decodes(driven, tmp_path, monkeypatch):
    monkeypatch.setitem(FORMATS, ".mp4", Format(dpi=55, rate=5, seconds=4))
    show(driven("quadrotor", [(0, 0, 1)], (1.3,) * 4), tmp_path / "-a:b.mp4")
    command = [
        "ffmpeg",
        "-i",
        str(tmp_path / "-a:b.mp4"),
        "-s",
        "16x16",
        "-f",
        "rawvideo",
        "-pix_fmt",
        "gray",
        "-",
    ]
    frames = np.frombuffer(subprocess.run(command, capture_output=True, check=True).stdout, np.uint8).reshape(
        -1, 256
    )
    assert len(frames) == 29  # 4 s of motion, the end, and a pause of 1.6 s
    assert (frames[0] != frames[-1]).any()


def test_without_ffmpeg_an_mp4_is_refused_with_the_cure(pair, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(InputError, match=r"needs ffmpeg.*\.gif"):
        show(pair, tmp_path / "pair.mp4")


@pytest.mark.skipif(not shutil.which("sh"), reason="needs a shell")
def test_a_failing_ffmpeg_is_quoted_and_leaves_the_old_file(pair, tmp_path, monkeypatch):
    (tmp_path / "ffmpeg").write_text("#!/bin/sh\necho no encoder >&2\nexit 1\n")
    (tmp_path / "ffmpeg").chmod(0o755)
    (tmp_path / "pair.mp4").write_text("old")
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(InputError, match="no encoder"):
        show(pair, tmp_path / "pair.mp4")
    assert (tmp_path / "pair.mp4").read_text() == "old"
