import gzip
import io
import json
import os
from pathlib import Path

import numpy as np
import pytest

from robodeploy import validate
from robodeploy.cli import main
from robodeploy.validation.output import collect

SAVES = """\
    import atexit, gzip, os, sys
    drive(3)
    draw = np.random.rand()
    print("drew", draw)
    print("a doubt", file=sys.stderr)
    np.save("draw.npy", draw)
    np.save(os.path.join(os.path.dirname(__file__), "draw.npy"), 7)
    os.mkdir("results")
    unclosed, packed = open("results/log.txt", "w"), gzip.open("packed.gz", "wt")
    unclosed.write("1,2")
    packed.write("3,4")
    atexit.register(print, "at exit")
"""


@pytest.mark.parametrize("end", ["pass", "sys.exit()", "1 / 0"])
def test_all_that_a_script_prints_and_saves_is_kept_however_it_ends(script, end):
    folder = script(f"{SAVES}    {end}", options="")
    np.save(folder / "draw.npy", 1)
    np.save(folder / "weights.npy", 2)
    output = validate(folder).output
    assert list(output.saved) == ["beside the script/draw.npy", "draw.npy", "packed.gz", "results/log.txt"]
    assert f"drew {np.load(io.BytesIO(output.saved['draw.npy']))}\n" in output.printed
    assert (output.saved["results/log.txt"], gzip.decompress(output.saved["packed.gz"])) == (b"1,2", b"3,4")
    assert "a doubt" in output.stderr
    assert "ZeroDivisionError" in output.stderr if end == "1 / 0" else "at exit" in output.printed
    assert sorted(os.listdir(folder)) == ["draw.npy", "main.py", "weights.npy"]
    assert np.load(folder / "draw.npy") == 1


def test_each_command_and_trial_has_a_folder_of_its_own(script, tmp_path, monkeypatch, capsys):
    script(SAVES, options="")
    monkeypatch.chdir(tmp_path)

    def output_of(line):
        main([*line.split(), "--json"])
        return Path(json.loads(capsys.readouterr().out)["output"])

    Path("kept/output-1").mkdir(parents=True)
    Path("kept/output-1/log.txt").write_text("mine")
    assert (output_of("validate main.py") / "saved/results/log.txt").read_text() == "1,2"
    folder = output_of("compare main.py --trials 2 -o kept")
    assert folder == Path("kept/output-2") and Path("kept/output-1/log.txt").read_text() == "mine"
    draws = [float(np.load(folder / f"trial-{trial}/saved/draw.npy")) for trial in range(2)]
    assert draws[0] != draws[1] and f"drew {draws[1]}" in (folder / "trial-1/log.txt").read_text()


def test_what_is_too_large_to_keep_is_named(tmp_path):
    (tmp_path / "work").mkdir()
    for name, size in {"stdout": 0, "stderr": 0, "work/big": 90, "work/small": 20}.items():
        (tmp_path / name).write_bytes(b"x" * size)
    output = collect(tmp_path, {}, 100)
    assert list(output.saved) == ["small"] and "too much to keep: big" in output.warnings[0]
