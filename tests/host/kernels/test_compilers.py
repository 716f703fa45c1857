import sys

import numba
import pytest

from battery.kernels import _compilers, mix64
from battery.kernels._compilers import Compilers, compiling_on


@pytest.mark.parametrize(
    ("name", "value"), [("frozen", True), ("executable", "/usr/bin/uwsgi"), ("executable", None)]
)
def test_no_helper_is_started_from_an_application_that_is_not_python(monkeypatch, name, value):
    with compiling_on(2):
        assert Compilers.active
    monkeypatch.setattr(sys, name, value, raising=False)
    with compiling_on(2):
        assert Compilers.active is None


def test_a_helper_that_hangs_is_given_up(monkeypatch):
    monkeypatch.setattr(_compilers, "_SERVE", "import time; time.sleep(600)")
    monkeypatch.setattr(_compilers, "_MOST_SECONDS", 0.2)
    with compiling_on(2):
        compilers = Compilers.active
        assert compilers.takes(mix64)
        compilers.compile(mix64, (numba.uint64,))
        assert not compilers.takes(mix64)


def test_a_helper_leaves_its_kernel_in_the_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("BATTERY_CACHE_DIR", str(tmp_path))
    with compiling_on(2):
        Compilers.active.compile(mix64, (numba.uint64,))
    assert [entry.name.partition("-")[0] for entry in tmp_path.iterdir()] == ["mix64"]
