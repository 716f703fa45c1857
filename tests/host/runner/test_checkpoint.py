import json
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import battery
from host_support import PLUGINS, plain_words, run, statistics, wait_until


@pytest.fixture
def config(tmp_path):
    """Three tests that log their starts. The last waits until the file `go` exists."""
    rows = [
        {
            "test": "ones",
            "params": {"bit": bit, "samples": 3000 - bit, "log": str(tmp_path / "log")},
        }
        for bit in range(3)
    ]
    rows[-1]["params"]["wait_for"] = str(tmp_path / "go")
    content = {"generators": ["plain"], "suite": rows, "plugins": [str(PLUGINS)], "jobs": 3}
    (tmp_path / "run.yaml").write_text(json.dumps(content))
    return tmp_path / "run.yaml"


def started_bits(config):
    return sorted(line.split()[0] for line in config.with_name("log").read_text().splitlines())


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT, signal.SIGTERM])
def test_resuming_gives_the_uninterrupted_result_without_repeating_tests(config, stop):
    out = config.with_name("out")
    checkpoint = out / "checkpoint.jsonl"
    process = subprocess.Popen(
        [sys.executable, "-m", "battery", "run", config, "-o", out, "--seed", "5"],
    )
    wait_until(lambda: checkpoint.exists() and checkpoint.read_text().count('"result":') == 2)
    wait_until(lambda: len(started_bits(config)) == 3)
    process.send_signal(stop)
    if process.wait(60) != -signal.SIGKILL:
        partial = json.loads((out / "report.json").read_text())
        assert (process.returncode, partial["runs"][0]["verdict"]) == (3, "inconclusive")
        assert [row[1] for row in statistics(out)] == ["pass", "pass", "skipped"]
    config.with_name("go").touch()
    resumed = battery.run(config, output=out, seed=5, resume=True)
    assert started_bits(config) == ["0", "1", "2", "2"]
    assert statistics(resumed) == statistics(battery.run(config, seed=5))


def test_a_checkpoint_cut_anywhere_resumes_with_its_fresh_seeds(tmp_path):
    settings = {"suite": ["ones", "ones:bit=1"], "seeds": 2, "output": tmp_path}
    expected = statistics(run("plain", **settings))
    whole = (tmp_path / "checkpoint.jsonl").read_bytes()
    for length in [*range(whole.index(b"\n") + 1, len(whole), 501), len(whole)]:
        (tmp_path / "checkpoint.jsonl").write_bytes(whole[:length])
        assert statistics(run("plain", resume=True, **settings)) == expected
        assert (tmp_path / "checkpoint.jsonl").read_text().count('"result":') == 4


@pytest.mark.parametrize("change", [{"alpha": 0.01}, {"seed": 2}, {"suite": ["ones:bit=1"]}])
def test_a_changed_config_is_refused(tmp_path, change):
    settings = {"suite": ["ones"], "seed": 1, "output": tmp_path}
    run("plain", **settings)
    with pytest.raises(battery.BatteryError, match="config has changed"):
        run("plain", resume=True, **settings | change)


@pytest.mark.parametrize("is_piped", [False, True])
def test_changed_input_is_refused(cli, tmp_path, is_piped):
    words = plain_words(1, 50_000)
    (tmp_path / "rows.yaml").write_text("[ones]")

    def attempt():
        words.tofile(tmp_path / "data.bin")
        source = "-" if is_piped else "data.bin"
        flags = ["-s", "rows.yaml", "--plugin", PLUGINS, "-o", "out", "--resume"]
        return cli("run", source, *flags, stdin=words.tobytes())

    assert [attempt().returncode, attempt().returncode] == [0, 0]
    words[-1] ^= 1
    refused = attempt()
    assert refused.returncode == 2
    assert "has changed" in refused.stderr


def test_a_checkpoint_of_format_1_resumes(tmp_path):
    stored = (Path(__file__).parents[2] / "stored" / "checkpoint_1.jsonl").read_text()
    (tmp_path / "checkpoint.jsonl").write_text(stored)
    report = battery.run("mt19937", suite="smallcrush", only="4,8", output=tmp_path, resume=True)
    saved = json.loads(stored.splitlines()[-1])["result"]
    results = {r.id: r.model_dump(mode="json", exclude_unset=True) for r in report.runs[0].results}
    assert saved == results[saved["id"]]
    assert (report.verdict, len(results)) == ("pass", 2)


def test_an_unwritable_folder_is_refused_before_the_run(config):
    with pytest.raises(battery.BatteryError, match="Cannot write reports"):
        battery.run(config, output=config / "below-a-file")
    assert not config.with_name("log").exists()


def test_a_full_disk_damages_no_earlier_report(tmp_path, monkeypatch):
    run("plain", suite=["ones"], seed=1, output=tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.glob("report.*")}
    write = type(tmp_path).write_bytes

    def fill_up(path, content):
        if "report.html" in path.name:
            write(path, content[:10])
            raise OSError(28, "No space left on device")
        return write(path, content)

    monkeypatch.setattr(type(tmp_path), "write_bytes", fill_up)
    with pytest.raises(battery.BatteryError, match="No space left"):
        run("plain", suite=["ones"], seed=2, output=tmp_path)
    assert {path: path.read_bytes() for path in tmp_path.glob("*report.*")} == before
