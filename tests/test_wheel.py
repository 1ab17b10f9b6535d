import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
INSTALLED = {
    "robodeploy": "robodeploy",
    "solvers": "robodeploy/solvers",
    "submit": "robodeploy/submit",
    "missions": "robodeploy/builtin_missions",
}


def test_the_wheel_holds_every_file_under_one_name_and_works_alone(tmp_path):
    source, expected = tmp_path / "source", set()
    for folder, installed in INSTALLED.items():
        ignored = shutil.ignore_patterns("__pycache__", ".*", *INSTALLED)  # the links, as on Windows
        shutil.copytree(ROOT / folder, source / folder, ignore=ignored)
        files = (file for file in (source / folder).rglob("*") if file.is_file())
        expected |= {f"{installed}/{file.relative_to(source / folder).as_posix()}" for file in files}
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    build = "from setuptools.build_meta import build_wheel; build_wheel('dist')"
    subprocess.run([sys.executable, "-c", build], cwd=source, check=True, capture_output=True)
    with zipfile.ZipFile(next(source.glob("dist/*.whl"))) as wheel:
        assert {name for name in wheel.namelist() if ".dist-info/" not in name} == expected
        wheel.extractall(tmp_path / "site")
    for name in ("solvers", "submit", "missions"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('a file of the user was imported')")
    script = "import robodeploy as r; r.plan; print(r.__file__, len(r.load_mission('swap').robots))"
    environment = {**os.environ, "PYTHONPATH": str(tmp_path / "site")}
    said = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, env=environment, text=True)
    assert said.strip() == f"{tmp_path / 'site/robodeploy/__init__.py'} 12"
