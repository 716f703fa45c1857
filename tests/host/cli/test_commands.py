import json
import shlex
import subprocess
import sys

import numpy as np
import pytest
from typer.testing import CliRunner

from battery._cli import app
from host_support import statistics


def generate(*arguments):
    done = CliRunner().invoke(app, ["generate", *arguments], catch_exceptions=False)
    return done.stdout_bytes


def test_a_run_with_a_fresh_seed_is_repeated_by_its_printed_command(cli, tmp_path):
    first = cli("run", "lcg:a=5,c=3,m=16", "-s", "smallcrush", "--only", "max_of*")
    assert first.returncode == 1
    [folder] = (tmp_path / "reports").iterdir()
    assert str(folder.relative_to(tmp_path) / "report.html") in first.stdout
    command = json.loads((folder / "report.json").read_text())["command"]
    assert command in first.stdout
    assert cli(*shlex.split(command)[1:], "-o", "again").returncode == 1
    assert statistics(tmp_path / "again") == statistics(folder)


def test_a_closed_terminal_does_not_change_the_verdict(tmp_path):
    command = [sys.executable, "-m", "battery", "run", "mt19937", "--seed", "1", "-s", "smallcrush"]
    with subprocess.Popen(
        [*command, "--only", "8"], cwd=tmp_path, stdout=subprocess.PIPE
    ) as process:
        process.stdout.close()
    assert process.returncode == 0


def test_bad_input_exits_2_and_leaves_no_folder(cli, tmp_path):
    (tmp_path / "empty.bin").touch()
    done = cli("run", "empty.bin")
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "empty" in done.stderr
    assert list(tmp_path.glob("reports/*")) == []


def test_a_dry_run_and_the_list_say_how_much_data_is_needed(cli, tmp_path):
    for arguments in (["run", "mt19937", "-s", "smallcrush", "--dry-run"], ["list", "suites"]):
        assert "51,885,577 values (208 MB)" in " ".join(cli(*arguments).stdout.split())
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("kind", ["generators", "tests", "views", "variates"])
def test_list_describes_every_plugin(kind):
    lines = CliRunner().invoke(app, ["list", kind], catch_exceptions=False).stdout.splitlines()
    named = [line.split() for line in lines if not line.startswith(" ")]
    assert len(named) > 3
    assert all(len(words) > 2 for words in named)


def test_help_imports_nothing_heavy():
    code = "import sys, battery._cli; print({'numpy', 'pydantic', 'numba'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_generate_writes_each_format():
    lcg = ["lcg:a=17,c=43,m=100", "--seed", "27", "-n", "3", "--format"]
    assert generate(*lcg, "int").split() == [b"2", b"77", b"52"]
    assert generate(*lcg, "text").split() == [b"0.02", b"0.77", b"0.52"]
    assert generate(*lcg, "hex").split() == [b"02", b"4d", b"34"]
    assert generate(*lcg, "u16be") == bytes([0, 2, 0, 77, 0, 52])
    assert np.frombuffer(generate(*lcg, "f64")).tolist() == [0.02, 0.77, 0.52]
    first = ["mt19937", "--seed", "5489", "-n", "1", "--format"]
    assert generate(*first, "u32") == (3499211612).to_bytes(4, "little")
