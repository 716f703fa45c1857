"""Each `py:` source has modules of its own, and a library call leaves the process as it was."""

import importlib
import os
import sys

import pytest

import battery

MAKE = """
def make(seed):
    {lazy}
    draw = np.random.default_rng(seed)
    return lambda size: mix(draw.integers(0, 2**32, size, dtype="u4"))
"""
# How the entry file gets `mix`, at its top or on first use, and where the helper lies.
LAYOUTS = {
    "beside": ("from mixing import mix", "", "mixing.py"),
    "lazy": ("", "from mixing import mix", "mixing.py"),
    "by_name": ("import importlib", "mix = importlib.import_module('mixing').mix", "mixing.py"),
    "package": ("from mixing import mix", "", "mixing/__init__.py"),
    "no_init": ("from mixing.inner import mix", "", "mixing/inner.py"),
    "own_path": (
        "import os, sys; sys.path.insert(0, os.path.dirname(__file__) + '/lib')",
        "from mixing import mix",
        "lib/mixing.py",
    ),
}


def write_version(folder, stuck, layout="beside"):
    top, lazy, helper = LAYOUTS[layout]
    (folder / helper).parent.mkdir(parents=True, exist_ok=True)
    (folder / helper).write_text(f"def mix(x): return x | {stuck}\n")
    (folder / "entry.py").write_text(f"import numpy as np\n{top}\n{MAKE.format(lazy=lazy)}")
    return f"py:{folder}/entry.py:make"


def verdicts(*sources):
    report = battery.run(*sources, suite="bit_frequency:samples=2000", seed=1, jobs=1)
    return [run.verdict for run in report.runs]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_two_versions_keep_their_own_helpers(tmp_path, layout):
    good, bad = (write_version(tmp_path / f"v{stuck}", stuck, layout) for stuck in (0, 4))
    path, finders = sys.path.copy(), sys.meta_path.copy()
    assert verdicts(good, bad, good) == ["pass", "fail", "pass"]
    assert (sys.path, sys.meta_path) == (path, finders)
    assert not [name for name in sys.modules if name.startswith(("mixing", "_battery_source"))]


def test_versions_that_are_named_as_modules_are_apart_too(tmp_path):
    sources = [write_version(tmp_path / f"v{stuck}", stuck) for stuck in (0, 4)]
    assert verdicts(*(source.replace(".py:", ":") for source in sources)) == ["pass", "fail"]


def test_a_helper_that_is_edited_between_two_calls_is_read_again(tmp_path):
    source = write_version(tmp_path, 0)
    then = (tmp_path / "mixing.py").stat().st_mtime_ns
    assert verdicts(source) == ["pass"]
    write_version(tmp_path, 4)
    os.utime(tmp_path / "mixing.py", ns=(then, then))
    assert verdicts(source) == ["fail"]


def test_the_callers_module_of_the_same_name_is_neither_used_nor_lost(tmp_path, monkeypatch):
    write_version(tmp_path / "old", 0)
    monkeypatch.syspath_prepend(tmp_path / "old")
    callers = importlib.import_module("mixing")
    try:
        assert verdicts(write_version(tmp_path / "new", 4)) == ["fail"]
        assert sys.modules["mixing"] is callers
    finally:
        del sys.modules["mixing"]


def test_a_file_beside_the_source_does_not_replace_the_standard_library(tmp_path):
    (tmp_path / "random.py").write_text("raise RuntimeError")
    (tmp_path / "entry.py").write_text("from random import Random")
    assert verdicts(f"py:{tmp_path}/entry.py:Random") == ["pass"]


def test_a_library_call_does_not_tune_the_allocator(monkeypatch):
    class Allocator:
        def malloc_trim(self, _pad):
            pass

        def mallopt(self, *_setting):
            raise AssertionError("the allocator was tuned")

    monkeypatch.setattr("battery._machine._glibc", Allocator)
    assert verdicts("pcg32") == ["pass"]
