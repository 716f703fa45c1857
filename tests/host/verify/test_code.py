"""A report names the code that was tested, and `verify` notices when that has changed."""

import hashlib
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from command_support import command
from report_makers import PLUGIN, toy_run

MINE = "import numpy as np\ndef make(seed): return np.random.PCG64(seed)\n"
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs cat and a shell")


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def verify(*sources):
    return command("verify", "out", *sources, "--plugin", PLUGIN, "-j", 1)[:2]


def hashes(report):
    return {Path(file.path).name: file.sha256 for file in report.code_files}


def sha256(path):
    return hashlib.sha256(Path(path).read_bytes()).hexdigest()


def test_a_python_file_may_move_but_not_change():
    Path("mine.py").write_text(MINE)
    assert hashes(toy_run("py:mine.py:make", output="out")) == {"mine.py": sha256("mine.py")}
    shutil.move("mine.py", "moved.py")
    status, printed = verify()
    assert status == 2 and "mine.py: it is missing" in printed
    assert verify("py:moved.py:make")[0] == 0
    Path("mine.py").write_text(f"{MINE}# the same numbers\n")
    for sources in ([], ["py:mine.py:make"]):
        status, printed = verify(*sources)
        assert status == 1 and "mine.py has changed" in printed
    assert "came out the same" in printed


def test_a_plugin_file_counts_as_code_and_an_installed_generator_does_not():
    assert hashes(toy_run("toy", "pcg64")) == {PLUGIN.name: sha256(PLUGIN)}


@posix_only
def test_a_program_is_hashed_with_its_arguments_unless_they_change():
    Path("data").write_bytes(hashlib.shake_128().digest(200_000))
    Path("log").touch()
    report = toy_run("cmd:sh -c 'cat data ; echo x >> log'", format="u32", seed=None)
    assert hashes(report) == {"sh": sha256(shutil.which("sh")), "data": sha256("data"), "log": None}


@posix_only
@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
def test_a_library_is_hashed():
    Path("rng.c").write_text("unsigned long s; unsigned next(void) { return (s = s * 69069 + 1); }")
    subprocess.run(["cc", "-shared", "-fPIC", "-o", "rng.so", "rng.c"], check=True)
    assert hashes(toy_run("lib:./rng.so:next", seed=None)) == {"rng.so": sha256("rng.so")}


def test_code_that_changed_before_a_run_was_resumed_gets_no_hash():
    Path("mine.py").write_text(MINE)
    toy_run("py:mine.py:make", output="out")
    assert hashes(toy_run("py:mine.py:make", output="out", resume=True))["mine.py"]
    Path("mine.py").write_text(f"{MINE}# edited\n")
    assert hashes(toy_run("py:mine.py:make", output="out", resume=True)) == {"mine.py": None}
