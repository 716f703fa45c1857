from functools import partial

import pytest

import battery
from battery import BatteryError
from battery._cli.compiling import compile_kernels

PLUGIN = """
from pathlib import Path
from battery.plugin import hookimpl
@hookimpl
def battery_warm_ups():
    return [lambda folder: Path(__file__).with_name("seen").write_text(str([*folder.iterdir()]))]
"""


def test_the_built_in_samples_run_and_so_does_a_plugins_warm_up(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    # Every sample is read, but by one test alone.
    monkeypatch.setattr(battery, "run", partial(battery.run, only=[1]), raising=False)
    (tmp_path / "plugin.py").write_text(PLUGIN)
    compile_kernels(["sfc64"], ["gap"], [tmp_path / "plugin.py"])
    assert "is ready" in capsys.readouterr().out
    assert (tmp_path / "seen").read_text() == "[]"
    assert not (tmp_path / "reports").exists()


def test_a_cache_that_cannot_be_written_is_an_error(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("BATTERY_CACHE_DIR", str(tmp_path / "file" / "cache"))
    with pytest.raises(BatteryError, match=r"Cannot write to .*BATTERY_CACHE_DIR"):
        compile_kernels()


def test_a_suite_needs_a_source():
    with pytest.raises(BatteryError, match="battery compile pcg64 -s standard"):
        compile_kernels(suites=["standard"])
