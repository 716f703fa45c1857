"""The README and the docs, run as they are written. docs/architecture.md has the conventions."""

import os
import re
import runpy
import secrets
import shlex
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
from command_support import command_bytes

ROOT = Path(__file__).parents[1]
PAGES = sorted([ROOT / "README.md", *ROOT.glob("docs/**/*.md")])
MISSING_TOOLS = [tool for tool in ("node", "cc", "ssh-keygen") if not shutil.which(tool)]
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


def fences(page):
    """The language and the text of each code block."""
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(), re.M | re.S)


def blocks(page, language):
    return [text for found, text in fences(page) if found == language]


def save_named_files(page):
    """A block that starts with a comment such as `# mine.py` is a file that the reader saves."""
    for _, text in fences(page):
        if named := re.match(r"(?:#|//) ([\w-]+\.\w+)\n", text):
            Path(named[1]).write_text(text)


def pages_with(language):
    pages = [page for page in PAGES if blocks(page, language)]
    return pytest.mark.parametrize("page", pages, ids=short_name)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The working folder, with the files that the examples take the reader to have."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    # The examples draw fresh seeds, and a test must not.
    monkeypatch.setattr(secrets, "randbits", lambda bits: 1)
    Path("site").mkdir()
    Path("site/sitecustomize.py").write_text("import secrets; secrets.randbits = lambda bits: 1")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "site"), os.pathsep)
    monkeypatch.syspath_prepend(tmp_path)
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
    save_named_files(ROOT / "docs/plugins.md")
    return tmp_path


def run_line(line):
    """The exit status of one line of shell, and all that it prints."""
    unquoted = re.sub(r"'[^']*'|\s#.*", "", line).strip()
    if re.fullmatch(r"battery [\w ,.:=@^/-]+( > [\w.-]+)?", unquoted):
        _, *arguments = shlex.split(line, comments=True)
        is_redirected = ">" in arguments
        status, printed, errors = command_bytes(*arguments[: -2 if is_redirected else None])
        if is_redirected:
            Path(arguments[-1]).write_bytes(printed)
            return status, errors
        return status, printed.decode(errors="replace") + errors
    done = subprocess.run(["bash", "-c", line], capture_output=True, text=True, errors="replace")
    return done.returncode, done.stdout + done.stderr


def expected_status(line):
    if stated := re.search(r"#.*status (\d)", line):
        return int(stated[1])
    return 1 if re.search("#.*fails", line) else 0


def missing_from(printed, shown):
    """The shown text that was not printed. A page may wrap lines, and cut them with […]."""
    printed = " ".join(printed.split())
    pieces = (" ".join(piece.split()) for piece in re.split(r"\n|\[…]", shown))
    return [piece for piece in pieces if piece not in printed]


def test_shown_output_is_told_from_printed():
    printed = "PASS: No flaw  found by 57 tests.\nReport: first/report.html"
    assert not missing_from(printed, "PASS: No flaw found\n  by […] tests.")
    assert missing_from(printed, "PASS: No flaw found by 58 tests.\nReport: […]") == [
        "PASS: No flaw found by 58 tests."
    ]


@pytest.mark.skipif(sys.platform != "linux", reason="the examples name Linux's C library")
@pages_with("sh")
def test_commands_run_and_print_what_is_shown(page, folder):
    save_named_files(page)
    printed = ""
    for language, text in fences(page):
        if language == "output" and printed is not None:
            assert not missing_from(printed, text), printed
        elif language == "sh":
            printed = ""
            if any(re.search(rf"\b{tool} -", text) for tool in MISSING_TOOLS):
                printed = None
                continue
            for line in text.replace("\\\n", "").splitlines():
                status, more = run_line(line)
                assert status == expected_status(line), f"{line}\n{more}"
                printed += more


@pages_with("python")
def test_python_examples_run(page, folder):
    save_named_files(page)
    for code in blocks(page, "python"):
        Path("example.py").write_text(code)
        if "def test_" in code:
            pytest_run = [sys.executable, "-m", "pytest", "--battery-seed", "1", "example.py"]
            subprocess.run(pytest_run, check=True)
        else:
            runpy.run_path("example.py", run_name="__main__")


@pages_with("yaml")
def test_configs_are_valid(page, folder):
    save_named_files(page)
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
