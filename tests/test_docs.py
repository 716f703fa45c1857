"""The README and the docs, run as they are written."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from battery._config.load import load_request
from battery._config.suite import load_suite
from battery._plugins.registry import Registry
from battery._runner.session import Session

ROOT = Path(__file__).parents[1]
PAGES = sorted([ROOT / "README.md", *ROOT.glob("docs/**/*.md")])
MY_PROJECT = """
import numpy as np

class Rng:
    def __init__(self, seed):
        self._source = np.random.default_rng(seed)

    def next32(self):
        return self._source.integers(0, 2**32, 4096)
"""


def short_name(page):
    return page.relative_to(ROOT).as_posix().removeprefix("docs/")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.M | re.S)


def pages_with(language):
    pages = [page for page in PAGES if blocks(page, language)]
    return pytest.mark.parametrize("page", pages, ids=short_name)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The working folder, with the files that the examples take the reader to have."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    # The examples draw fresh seeds, and a test must not.
    Path("site").mkdir()
    Path("site/sitecustomize.py").write_text("import secrets; secrets.randbits = lambda bits: 1")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "site"), os.pathsep)
    source = np.random.default_rng(1)
    for name in ("capture.bin", "unit-1.bin", "unit-2.bin"):
        Path(name).write_bytes(source.bytes(1 << 18))
    rolls = "\n".join(map(str, source.integers(1, 7, 2000)))
    Path("rolls.txt").write_text(rolls)
    Path("rolls.csv").write_text(f"roll\n{rolls}")
    reels, prizes = source.integers(1, 7, (600, 3)), source.random(600) < 0.1
    spins = (
        f"{'ab'[n % 2]},{x},{y},{z},{'gem' if prizes[n] else 'nothing'}\n"
        for n, (x, y, z) in enumerate(reels)
    )
    Path("spins.csv").write_text("machine,left,middle,right,prize\n" + "".join(spins))
    Path("my_generator").write_text("#!/bin/sh\nexec battery generate sfc64 --seed 1 --format u64")
    Path("my_generator").chmod(0o755)
    Path("myproject.py").write_text(MY_PROJECT)
    Path("mine.py").write_text(blocks(ROOT / "docs/plugins.md", "python")[0])
    return tmp_path


@pytest.mark.skipif(sys.platform != "linux", reason="the examples name Linux's C library")
@pages_with("sh")
def test_commands_run(page, folder):
    for line in "".join(blocks(page, "sh")).splitlines():
        if all(shutil.which(tool) for tool in ("node", "cc") if re.search(rf"\b{tool} -", line)):
            done = subprocess.run(["bash", "-c", line], capture_output=True, text=True)
            expected = 1 if re.search("#.*fails", line) else 0
            assert done.returncode == expected, f"{line}\n{done.stdout}\n{done.stderr}"


@pages_with("python")
def test_python_examples_run(page, folder):
    for code in blocks(page, "python"):
        Path("example.py").write_text(code)
        runner = ["-m", "pytest", "--battery-seed", "1"] if "def test_" in code else []
        subprocess.run([sys.executable, *runner, "example.py"], check=True)


@pages_with("yaml")
def test_configs_are_valid(page, folder):
    for text in blocks(page, "yaml"):
        Path("example.yaml").write_text(text)
        if re.search("^generators:", text, re.M):
            assert Session(load_request(["example.yaml"], {})).plan.groups
        elif re.search("^(tests|suite):", text, re.M):
            assert load_suite(Path("example.yaml"), Registry()).rows


@pytest.mark.parametrize("page", PAGES, ids=short_name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall("^#+ (.*)", target.read_text().lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]
