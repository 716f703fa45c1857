"""What the command prints for scripts, and what it leaves in a folder."""

import hashlib
import json
from pathlib import Path

import pytest

from command_support import command
from report_makers import PLUGIN

TOY = ["--plugin", PLUGIN, "-s", "toy_bits", "--seed", 1, "-j", 1]
MINE = """
from battery.plugin import Exporter, Generator, Output, hookimpl
import json

class Broken(Generator):
    name = "broken"

    def output(self):
        return Output.words(32)

    def blocks(self, seed, size):
        print("chatter")
        yield json.loads("{")

class Failures(Exporter):
    name = "failures"

    def files(self, report):
        return {"failures.txt": report.reason} if report.verdict == "fail" else {}

@hookimpl
def battery_generators():
    return [Broken]

@hookimpl
def battery_exporters():
    return [Failures]
"""


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine.py").write_text(MINE)


def test_quiet_prints_one_line():
    status, printed, errors = command("run", "toy:stuck=1", *TOY, "-q", "-o", "out")
    (line,) = printed.splitlines()
    assert (status, errors) == (1, "")
    assert line.startswith("FAIL: ") and line.endswith(str(Path("out/report.html")))


def test_json_is_the_report_alone_and_a_plugins_error_has_its_line():
    status, printed, errors = command(
        "run", "broken", *TOY, "--plugin", "mine.py", "--json", "-o", "a"
    )
    assert status == 3 and "chatter" in errors
    assert json.loads(printed) == json.loads(Path("a/report.json").read_bytes())
    line = 1 + MINE.splitlines().index('        yield json.loads("{")')
    assert f"(mine.py, line {line})" in json.loads(printed)["reason"]


def test_a_folder_that_is_used_again_keeps_only_the_users_own_files():
    flags = [*TOY, "--plugin", "mine.py", "-o", "out"]
    command("run", "toy:stuck=1", *flags)
    Path("out/notes.txt").touch()
    assert Path("out/failures.txt").exists()
    command("run", "toy", *flags)
    assert [path.name for path in Path("out").glob("*.txt")] == ["notes.txt"]


def test_each_certificate_gets_a_folder_of_its_own():
    Path("certify.yaml").write_text(command("config", "certify")[1], "utf-8")
    Path("data.bin").write_bytes(hashlib.shake_128().digest(200_000))
    for _ in range(2):
        command("run", "certify.yaml", "data.bin", "--format", "u32", "--parts", 2, *TOY)
    ids = {json.loads(path.read_bytes())["id"] for path in Path().glob("reports/*/report.json")}
    assert len(ids) == 2
