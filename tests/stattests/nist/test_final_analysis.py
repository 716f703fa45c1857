"""The digests are of the files that STS 2.1.2 wrote for the same bits."""

import hashlib
from pathlib import Path

import numpy as np
import pytest

import battery
from battery_stattests.nist.final_analysis import FinalAnalysis


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def capture(seed, sequences, name="capture.bin"):
    data = np.frombuffer(np.random.RandomState(seed).bytes(125_000 * sequences), np.uint8)
    data = data.reshape(sequences, -1).copy()
    data[: 3 * (sequences > 1), :400] = 0
    Path(name).write_bytes(data.tobytes())
    return name


@pytest.mark.parametrize(
    ("seed", "sequences", "line", "digest"),
    [
        (1, 1, "   generator is <capture.bin>", "95374204a3dab4a1"),
        (3, 1, "  0     ----     ------     RandomExcursions\n", "c2a40761b903cf35"),
        (4, 13, "  4   0   1   1  0.012650     10/13   *  Frequency\n", "bdbe80c090043372"),
    ],
)
def test_the_file_is_the_one_that_sts_writes(seed, sequences, line, digest):
    report = battery.run(capture(seed, sequences), suite="nist", jobs=1)
    text = FinalAnalysis().files(report)["finalAnalysisReport.txt"]
    assert line in text
    assert hashlib.sha256(text.encode()).hexdigest().startswith(digest)


def test_several_runs_get_a_file_each_and_other_suites_none():
    sources = capture(1, 1, "a.bin"), capture(2, 1, "b.bin")
    files = FinalAnalysis().files(battery.run(*sources, suite="nist", only=[1], jobs=1))
    assert list(files) == ["finalAnalysisReport-1.txt", "finalAnalysisReport-2.txt"]
    assert "<b.bin>" in files["finalAnalysisReport-2.txt"]
    assert not FinalAnalysis().files(battery.run("a.bin", suite="ent", jobs=1))
