import numpy as np
import pytest

import battery

PLUGIN = """
from battery.plugin import Exporter, hookimpl

class Mine(Exporter):
    name = "mine"

    def files(self, report):
        return {%r: report.verdict}

@hookimpl
def battery_exporters():
    return [Mine]
"""


@pytest.fixture
def capture(tmp_path):
    (tmp_path / "capture.bin").write_bytes(np.random.RandomState(1).bytes(125_000))
    return tmp_path / "capture.bin"


def test_a_run_and_a_stored_report_give_the_same_export(cli, tmp_path, capture):
    assert "finalAnalysisReport.txt" in cli("run", capture, "-s", "nist_runs", "-o", "a").stdout
    cli("report", "a", "-o", "b")
    first, second = ((tmp_path / name / "finalAnalysisReport.txt").read_text() for name in "ab")
    assert first == second
    assert "1/1       Runs\n" in first


@pytest.mark.parametrize("name", ["report.json", "../verdict.txt"])
def test_an_exporter_cannot_replace_the_report_or_leave_its_folder(tmp_path, capture, name):
    (tmp_path / "mine.py").write_text(PLUGIN % name)
    settings = {"plugins": [tmp_path / "mine.py"], "output": tmp_path / "out"}
    with pytest.raises(battery.BatteryError, match="exporter mine broke"):
        battery.run(capture, suite="ent", **settings)
    assert (tmp_path / "out" / "report.json").read_text().startswith("{")
    assert not (tmp_path / "verdict.txt").exists()
