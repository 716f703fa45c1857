"""Windows's code pages, pipes, quoting and folders, as far as another system can imitate them."""

import errno
import io
import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import yaml

from battery import _cli
from battery._cli.stdio import prepare_streams
from battery._report.store import save_report
from battery._wording import command_line
from report_makers import PLUGIN, report, result, run, statistic, toy_run

ROOT = Path(__file__).parents[3]


class Device(io.RawIOBase):
    """Standard output: a file, a terminal, or a pipe that its reader has closed."""

    def __init__(self, is_terminal=False, error=None):
        self.is_terminal, self.error, self.data = is_terminal, error, b""
        self.descriptor = os.open(os.devnull, os.O_WRONLY)

    def writable(self):
        return True

    def isatty(self):
        return self.is_terminal

    def fileno(self):
        return self.descriptor

    def write(self, data):
        if self.error:
            raise OSError(self.error, os.strerror(self.error))
        self.data += bytes(data)
        return len(data)

    def close(self):
        os.close(self.descriptor)
        super().close()


@pytest.fixture
def attach(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    # These are for a process that ends with the command.
    for name in ("gc.freeze", "gc.set_threshold", "signal.signal"):
        monkeypatch.setattr(name, lambda *_: None)

    def attached(device):
        monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(device, "cp1252", write_through=True))
        monkeypatch.setattr(sys, "stderr", io.StringIO())
        return device

    return attached


def status_of(*arguments):
    with pytest.MonkeyPatch.context() as patch, pytest.raises(SystemExit) as ending:
        patch.setattr(sys, "argv", ["battery", *map(str, arguments)])
        _cli.main()
    return ending.value.code


def test_a_redirected_config_is_utf_8_under_any_code_page(attach):
    file = attach(Device())
    assert status_of("config", "compare") == 0
    assert not file.data.isascii()
    assert (
        file.data.decode().splitlines()
        == (ROOT / "configs/compare.yaml").read_text("utf-8").splitlines()
    )


def test_a_redirected_report_keeps_its_signs(attach, tmp_path):
    save_report(report(run("g", result("t", statistic(log10=-40, finding="9x − 6y")))), tmp_path)
    file = attach(Device())
    assert status_of("report", ".", "-o", ".") == 0
    assert "9x − 6y" in file.data.decode()


def test_a_terminal_gets_the_nearest_signs_that_it_has(attach):
    terminal = attach(Device(is_terminal=True))
    prepare_streams()
    print("1 − p ≤ χ² é 中", end="")
    assert terminal.data.decode("cp1252") == "1 - p <= chi² é \\u4e2d"


@pytest.mark.parametrize("error", [errno.EPIPE, errno.EINVAL])
def test_a_closed_pipe_changes_no_status_and_loses_no_report(attach, error):
    toy = ["--plugin", PLUGIN, "--seed", 1]
    for status, *arguments in [
        (0, "generate", "toy", *toy),
        (0, "run", "toy", "-s", "toy_bits", "-o", "good", *toy),
        (1, "run", "toy:stuck=1", "-s", "toy_bits", "-o", "bad", *toy),
        (0, "report", "good", "bad", "-o", "both"),
        (0, "config", "ci"),
    ]:
        attach(Device(error=error))
        assert status_of(*arguments) == status
    assert Path("both/report.html").exists()


def test_commands_are_quoted_for_the_systems_shell(monkeypatch):
    words = ["run", "C:\\data\\a.bin", "C:\\my data\\", "gap*", "a&b", 'say "x"', "", "nist@1"]
    assert toy_run("toy", suite="toy_mean", only="toy*").command.count("'toy*'") == 1
    monkeypatch.setattr(sys, "platform", "win32")
    assert (
        command_line(words)
        == 'run C:\\data\\a.bin "C:\\my data\\\\" "gap*" "a&b" "say ""x""" "" nist@1'
    )


@pytest.mark.skipif(not shutil.which("make"), reason="needs make")
@pytest.mark.parametrize(("system", "folder"), [("Windows_NT", "Scripts"), ("", "bin")])
def test_the_makefile_finds_the_environments_programs(system, folder):
    command = ["make", "--dry-run", "demo", f"OS={system}", "VENV=elsewhere"]
    assert f"elsewhere/{folder}/battery run" in subprocess.check_output(
        command, cwd=ROOT, text=True
    )


def test_the_documented_workflow_saves_its_cache_after_a_failure():
    text = (ROOT / "docs/ci.md").read_text("utf-8")
    steps = yaml.safe_load(text.partition("```yaml")[2].partition("```")[0])["jobs"]["battery"][
        "steps"
    ]
    uses = {step.get("uses", "").partition("@")[0]: step for step in steps}
    assert "actions/cache" not in uses  # which saves only after a success
    assert "!cancelled()" in uses["actions/cache/save"]["if"]


def test_the_licences_that_the_wheel_declares_are_there():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    shipped = {p.name: p.read_text("utf-8") for g in project["license-files"] for p in ROOT.glob(g)}
    assert (
        "TestU01" in shipped["NOTICE"] and "Version 2.0, January 2004" in shipped["Apache-2.0.txt"]
    )
