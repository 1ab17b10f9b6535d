"""Every example in README.md and docs/ does what it says.

A page is one sitting in a scratch folder: its fenced blocks run in order, in this process. Blocks inside an
HTML comment run too, so a page can prepare or check something out of the reader's sight.

    ```python        runs. The page's blocks share their names, and start with those of `reader`.
    ```toml          is a mission that gets a plan. One without robots is a fragment: it has only to load.
    ```sh            each line ends with status 0, or with the N of a comment `# exit N`, and writes its `-o`.
    ```text          is in what the page has printed. `...` stands for anything, a number for any number.
    ```csv two.csv   a block of any language with a file name after it is saved under that name.
    ```sh slow       takes too long for a test, and is only parsed. So with `python slow` and `toml slow`.

The folder starts with what a reader has from other pages (`HAS`). `python DIR/main.py` runs in the simulator
without waiting for the clock, and comparisons stop at two trials and a sweep's first scale.

A line that needs more than this process is only parsed, by the real command line: make, pip, git, cd,
mpiexec, a benchmark, a window, or a placeholder (`CHECKOUT`, `path/to/...`).
"""

import argparse
import contextlib
import io
import re
import runpy
import shlex
import shutil
import sys
import textwrap
from pathlib import Path
from unittest import mock

import numpy as np
import pytest

import robodeploy
from robodeploy.cli import main
from robodeploy.cli.parser import build_parser

ROOT = Path(__file__).parents[1]
STORED = ROOT / "tests" / "fixtures" / "release"
HAS = {
    "plan.npz": ("plan.npz", "out/swap/plan.npz"),
    "log.txt": ("log.txt", "open.txt", "closed.txt"),
    "trace.npy": ("robodeploy-trace-1a2b3c.npy",),
}
BLOCK = re.compile(r"^( *)```(\w*) *(.*)\n((?s:.*?))^\1```", re.M)
PLACEHOLDER = re.compile(r"[A-Z]{3,}(/.*)?|path/to/.*")
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


def reader():
    """Put the reader's files in the current folder, and give the names that a Python block may assume."""
    for source, names in HAS.items():
        for name in map(Path, names):
            name.parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(STORED / source, name)
    shutil.copytree(ROOT / "examples", "examples")
    plan = robodeploy.load_plan("plan.npz")
    return {
        "robodeploy": robodeploy,
        "np": np,
        "plan": plan,
        "mission": plan.mission,
        "controls": plan.controls,
    }


def briefly(*subject, trials=2, sweep=(), compare=robodeploy.compare, **options):
    return compare(*subject, trials=min(trials, 2), sweep=sweep[:1], **options)


def parse_benchmark(module, words):
    """Let a benchmark read its arguments, and stop it there."""
    source = (ROOT / f"{module.replace('.', '/')}.py").read_text(encoding="utf-8")
    if not words:
        return
    assert "parse_args(" in source, "it takes no arguments"
    parse = argparse.ArgumentParser.parse_args

    def stop(parser, *_):
        parse(parser, words)
        sys.exit(0)

    with mock.patch.object(argparse.ArgumentParser, "parse_args", stop), pytest.raises(SystemExit) as end:
        runpy.run_module(module, run_name="__main__")
    assert end.value.code == 0


def command(words, status, runs):
    """Do one line of a shell block, or with `runs` false only parse it."""
    runs = runs and not any(map(PLACEHOLDER.fullmatch, words))
    match [Path(words[0]).name, *words[1:]]:
        case ["robodeploy", *rest] | ["python", "-m", "robodeploy", *rest]:
            request = build_parser().parse_args(rest)
            output = getattr(request, "output", None)
            if runs and (output or request.command != "show"):
                assert main(rest) == status
                assert status or not output or Path(output).exists()
        case ["mpiexec", "-n", _, *rest]:
            command(rest, status, runs=False)
        case ["python", "-m", module, *rest] if module.startswith("benchmarks."):
            parse_benchmark(module, rest)
        case ["python", script] if runs and Path(script).name == "main.py":
            validation = robodeploy.validate(Path(script).parent)
            assert validation.ok, validation.errors
            print(validation.log)
        case ["python", script, *rest]:
            if runs:
                with mock.patch.object(sys, "argv", [script, *rest]):
                    runpy.run_path(script, run_name="__main__")
        case ["make", *rest]:
            targets = re.findall(r"^([\w-]+):", (ROOT / "Makefile").read_text(encoding="utf-8"), re.M)
            assert {word for word in rest if "=" not in word} <= set(targets)
        case ["pip", "install", *rest]:
            for extra in re.findall(r"\w+", " ".join(re.findall(r"\[(.*?)\]", " ".join(rest)))):
                assert f"\n{extra} = [" in (ROOT / "pyproject.toml").read_text(encoding="utf-8")
        case [program, *_]:
            assert program in ("git", "cd"), "the tests do not know this program"


def shell(line, runs):
    words = shlex.split(line, comments=True)
    while words and re.match(r"\w+=", words[0]):  # the environment
        words.pop(0)
    status = int(match[1]) if (match := re.search(r"#.*\bexit (\d+)", line)) else 0
    if words[-2:-1] == [">"]:
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            command(words[:-2], status, runs)
        Path(words[-1]).write_text(printed.getvalue(), encoding="utf-8")
    elif words:
        command(words, status, runs)


def mission_file(text, runs):
    whole = re.search(r"^(robots *= *\d+ *(#.*)?$|\[\[robots\]\])", text, re.M)
    robot = "\n[[robots]]\nstart = [-1.4, -0.8, 0.0]\ngoal = [-1.4, -0.6]\n"
    Path("block.toml").write_text(text if whole else text + robot, encoding="utf-8")
    mission = robodeploy.load_mission("block.toml")
    if whole and runs and mission.needs_plan:
        assert robodeploy.plan(mission).certificate.ok


def says(printed, line):
    """Whether a quoted line of output was printed."""
    pieces = [re.escape(re.sub(r"\d+([.,]\d+)*", "0", " ".join(each.split()))) for each in line.split("...")]
    return re.search(".*".join(pieces), re.sub(r"\d+([.,]\d+)*", "0", " ".join(printed.split())))


SLOW_PAGES = ("scale.md", "analyze.md", "compare.md", "logs.md")


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, id=page.name, marks=[pytest.mark.slow] * (page.name in SLOW_PAGES))
        for page in PAGES
    ],
)
def test_examples(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(robodeploy, "compare", briefly)
    text, names, printed, faults = page.read_text(encoding="utf-8"), reader(), "", []

    @contextlib.contextmanager
    def example(number, what):
        nonlocal printed
        fault = None
        try:
            yield
        except (Exception, SystemExit) as error:
            fault = f"{page.name}:{number}: {what}\n    {type(error).__name__}: {error}"
        out, err = capsys.readouterr()
        printed += out + err
        faults.extend([f"{fault}\n    {err[-600:]}"] if fault else [])

    for block in BLOCK.finditer(text):
        language, note, body = block[2], block[3].strip(), textwrap.dedent(block[4])
        first, runs = text.count("\n", 0, block.start()) + 2, note != "slow"
        if "." in note:
            Path(note).parent.mkdir(parents=True, exist_ok=True)
            Path(note).write_text(body, encoding="utf-8")
        if language == "toml":
            with example(first, "this mission"):
                mission_file(body, runs)
        elif language == "python" and "." not in note:
            with example(first, "this Python"):
                code = compile("\n" * (first - 1) + body, page.name, "exec")
                if runs:
                    exec(code, names)
        elif language in ("sh", "text") and "." not in note:
            for number, line in enumerate(body.replace("\\\n", " ").splitlines(), first):
                with example(number, line):
                    if language == "sh":
                        shell(line, runs)
                    else:
                        assert says(printed, line), "this was not printed"
    if faults:
        pytest.fail("\n".join(faults), pytrace=False)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text(encoding="utf-8")), re.M)
    return {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}


def links(page):
    """The file and the anchor of each link that stays in the project."""
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", BLOCK.sub("", page.read_text(encoding="utf-8"))):
        path, _, anchor = link.partition("#")
        yield (page.parent / path if path else page).resolve(), anchor


def test_every_link_leads_somewhere():
    found = [(page.name, path, anchor) for page in PAGES for path, anchor in links(page)]
    broken = [
        (name, path.name, anchor)
        for name, path, anchor in found
        if not path.exists() or (anchor and anchor not in anchors(path))
    ]
    assert len(found) > len(PAGES) and broken == []


def test_the_readme_lists_every_page():
    assert {page.resolve() for page in PAGES[1:]} <= {path for path, _ in links(PAGES[0])}


def test_the_source_points_at_pages_that_exist():
    sources = [ROOT / "Makefile", *ROOT.glob(".ci/*")]
    for folder in ("robodeploy", "solvers", "submit", "benchmarks"):
        sources += (ROOT / folder).rglob("*.py")
    texts = (each.read_text(encoding="utf-8") for each in sources if each.is_file())
    named = {page for text in texts for page in re.findall(r"docs/[\w/]+\.md", text)}
    assert named and [page for page in named if not (ROOT / page).exists()] == []
