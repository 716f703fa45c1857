import re
import runpy
import subprocess
import sys
from importlib.metadata import distribution

import pytest

import battery
from battery._pytest_plugin import _PACKAGES
from report_makers import PLUGIN, SUITE

PROJECT = f"""
import sys

def test_unrelated():
    assert not {{"numpy", "pydantic", "battery._api"}} & sys.modules.keys()

def words(seed, stuck):
    import numpy as np
    return np.random.default_rng(seed).integers(0, 2**32, 100_000, np.uint32) | np.uint32(stuck)

SETTINGS = dict(suite={SUITE}, plugins=[{str(PLUGIN)!r}], jobs=1)

def test_good(assert_random):
    assert assert_random("toy", **SETTINGS).runs[0].seed == 41
    assert "@pytest_ar" not in vars(sys.modules["battery._api"])

def test_stuck(assert_random):
    assert_random(words(1, stuck=1), **SETTINGS)

def test_misspelt(assert_random):
    assert_random("toy:stuck=x", **SETTINGS)
"""


def test_a_project_goes_red_when_a_bit_sticks(tmp_path):
    (tmp_path / "test_rng.py").write_text(PROJECT)
    # pytest does this itself for an installed wheel, but not for an editable install.
    (tmp_path / "conftest.py").write_text(
        "import pytest; pytest.register_assert_rewrite('battery._api')"
    )
    command = [sys.executable, "-m", "pytest", "--battery-seed", "41", "-p", "no:hypothesispytest"]
    output = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    assert "2 failed, 2 passed" in output
    assert re.search(r"Bit 0 is biased.* \(toy_bits: p = \d\.\de-\d+", output)
    assert "Repeat: pytest test_rng.py::test_stuck" in output
    assert re.search(r"> +assert_random\(.toy:stuck=x.*\n(.*\^\n)?E +.*BatteryError: toy", output)
    assert not re.search(r"battery.\w+.*\.py:\d+|direct cause", output)


def test_it_loads_where_pytest_has_none_of_its_newer_names(monkeypatch):
    for name in ("Config", "Parser", "FixtureRequest", "CallInfo"):  # as in pytest 6
        monkeypatch.delattr(pytest, name)
    assert "pytest_addoption" in runpy.run_path(battery.__path__[0] + "/_pytest_plugin.py")


def test_the_message_gives_the_command_that_repeats_it():
    with pytest.raises(AssertionError, match=r"(?s)lattice.*Repeat: battery run randu -s classic"):
        battery.assert_random("randu", only="lattice", jobs=1)


def test_an_inconclusive_run_is_no_pass():
    with pytest.raises(AssertionError, match="INCONCLUSIVE"):
        battery.assert_random("toy", suite=SUITE, plugins=[PLUGIN], limit=100)


def test_pytest_rewrites_no_package_of_ours():
    """A rewritten kernel would not compile, or would miss the cache."""
    points = distribution("rng-battery").entry_points.select(group="battery")
    assert {"battery", *(point.module for point in points)} == _PACKAGES
