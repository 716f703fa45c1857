import json
import os
import subprocess
import sys

import numpy as np
import pytest

import battery
from battery import BatteryError, Report
from battery._report.merge import merge_reports
from battery._verify.verify import verify_report
from report_makers import PLUGIN, toy_run


def stored(report):
    return json.loads(report.model_dump_json())


def verify(data, *sources, **options):
    options = {"plugins": [PLUGIN], "jobs": 1} | options
    found = verify_report(Report.model_validate(data), list(map(str, sources)), **options)
    return found.outcome, " ".join(found.lines)


@pytest.fixture(scope="module")
def original():
    return toy_run("toy", "toy:stuck=1", "toy", seeds=2)


@pytest.fixture
def capture(tmp_path):
    path = tmp_path / "capture.bin"
    path.write_bytes(np.random.default_rng(3).bytes(400_000))
    return path


def test_an_untouched_report_is_confirmed(original):
    outcome, text = verify(stored(original))
    assert outcome == "confirmed" and "toy (2): 10 statistics in 2 runs" in text


REMOVE = object()
EDITS = {
    "runs.1.results.1.statistics.0.p_value": (0.5, "toy_mean, z: p_value is 0.5 in the report"),
    "runs.2.results.0.statistics.0.p_value": (1e-200, "bit_0: p_value"),
    "runs.0.results.0.statistics.3.value": (0.0, "bit_3: value"),
    "runs.2.results.0.statistics.0.log10_right": (-1.0, "log10_right"),
    "runs.2.results.0.statistics.0.status": ("pass", "bit_0: status"),
    "runs.2.results.0.statistics.0": (REMOVE, "bit_0 is missing"),
    "runs.2.results.0.status": ("pass", "toy_bits: status"),
    "runs.2.results.0": (REMOVE, "toy_bits is missing"),
    "runs.0.results.0.charts.0.observed.1": (1.0, "Ones: observed"),
    "runs.0.results.0.words": (10**9, "words"),
    "runs.2.verdict": ("pass", "verdict is 'pass' in the report, but 'fail'"),
    "runs.2.reason": ("No flaw found.", "reason"),
    "runs.0.suite": ("bigcrush", "suite"),
    "runs.0.seed": (8, "seed"),
    "runs.0.source.fingerprint": ("0" * 64, "other values"),
    "runs.0.source.entry.name": ("pcg64", "name"),
    "runs.3": (REMOVE, "number of runs"),
    "summaries.1.verdict": ("pass", "summary: verdict"),
    "summaries.1.expect": ("fail", "expect"),
    "summaries.1.tallies.0.failures": (0, "failures"),
    "summaries.1": (REMOVE, "other generators"),
    "verdict": ("pass", "Overall: the verdict"),
    "reason": ("All is well.", "Overall: the reason"),
    "config.alpha": (1e-9, "alpha"),
}


@pytest.mark.parametrize("place", EDITS)
def test_an_edit_is_named(original, place):
    data = holder = stored(original)
    *path, last = [int(key) if key.isdigit() else key for key in place.split(".")]
    for key in path:
        holder = holder[key]
    value, message = EDITS[place]
    if value is REMOVE:
        del holder[last]
    else:
        holder[last] = value
    outcome, text = verify(data)
    assert outcome == "differs" and message in text


def test_a_generator_cannot_take_anothers_name():
    data = stored(toy_run("toy"))
    data["runs"][0]["generator"] = data["summaries"][0]["generator"] = "pcg64"
    assert verify(data)[0] == "differs"


def test_another_release_may_differ_in_wording_only():
    data = stored(toy_run("toy"))
    data["versions"]["rng-battery"] = "0.0.1"
    data["reason"] = data["runs"][0]["reason"] = "Worded otherwise."
    del data["runs"][0]["source"]["levels"]
    assert verify(data)[0] == "confirmed"
    data["runs"][0]["verdict"] = "fail"
    assert verify(data)[0] == "differs"


@pytest.mark.parametrize(
    ("release", "row", "error", "outcome"),
    [
        ("0.1.0", 0, 2e-6, "confirmed"),
        ("0.1.0", 0, 1e-3, "differs"),
        ("0.1.0", 1, 2e-6, "differs"),
        (battery.__version__, 0, 2e-6, "differs"),
    ],
)
def test_only_a_test_that_was_coarser_in_that_release_gets_slack(release, row, error, outcome):
    suite = [{"test": "autocorrelation"}, {"test": "frequency"}]
    data = stored(battery.run("pcg64", suite=suite, seed=1, limit=1000, jobs=1))
    data["versions"]["rng-battery"] = release
    data["runs"][0]["results"][row]["statistics"][0]["value"] *= 1 + error
    assert verify(data)[0] == outcome


def test_a_report_verifies_on_a_processor_without_vectors(tmp_path):
    suite = [{"test": "autocorrelation"}, {"test": "lattice", "params": {"samples": 100}}]
    battery.run("py:random:Random", suite=suite, seeds=[1, 2], limit=5000, output=tmp_path, jobs=1)
    plain = {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}
    command = [sys.executable, "-m", "battery", "verify", tmp_path, "py:random:Random"]
    subprocess.run(command, env=os.environ | plain, check=True)


def test_a_report_that_stopped_at_a_failure_is_not_confirmed(original):
    outcome, text = verify(stored(original) | {"stopped_early": True})
    assert outcome == "unconfirmed" and "--resume" in text


def test_advice_that_repeats_the_flags_is_no_difference(tmp_path):
    np.random.default_rng(1).integers(0, 99, 2000, np.uint8).tofile(path := tmp_path / "noise.bin")
    report = battery.run(path, format="u8", bits=8, only="frequency", jobs=1)
    assert "battery entropy" in report.reason
    assert verify(stored(report))[0] == "confirmed"


def test_a_file_may_move_but_not_change(capture):
    data = stored(toy_run(capture, format="u32be", parts=2, seed=None))
    assert verify(data)[0] == "confirmed"
    moved = capture.rename(capture.with_name("moved.bin"))
    with pytest.raises(BatteryError, match="Give the source again"):
        verify(data)
    assert verify(data, moved)[0] == "confirmed"
    content = bytearray(moved.read_bytes())
    content[-1] ^= 1  # where no test reads
    capture.write_bytes(content)
    outcome, text = verify(data)
    assert outcome == "differs" and "the data has changed" in text


@pytest.mark.parametrize("depth", [0, 1, 3])
@pytest.mark.parametrize("as_text", [False, True])
def test_code_runs_only_when_given_again(tmp_path, depth, as_text):
    mark = tmp_path / "ran"
    source = f"marker:mark={mark}"
    for _ in range(depth):
        source = f"wrapper:inner=({source})"
    data = stored(toy_run(source))
    mark.unlink()
    if as_text and depth:
        data["config"]["generators"][0]["params"]["inner"] = f"marker:mark={mark}"
    with pytest.raises(BatteryError, match="runs code"):
        verify(data)
    assert not mark.exists()
    assert verify(data, source)[0] == "confirmed"


def test_giving_one_source_does_not_trust_another(tmp_path):
    first, second = (f"marker:mark={tmp_path / name}" for name in "ab")
    data = stored(toy_run(first, second))
    (tmp_path / "b").unlink()
    with pytest.raises(BatteryError, match="runs code"):
        verify(data, first)
    data["config"]["generators"][1] = second
    with pytest.raises(BatteryError, match="damaged"):
        verify(data, first)
    assert not (tmp_path / "b").exists()


def test_a_report_loads_no_plugin_and_writes_nothing(tmp_path):
    data = stored(toy_run("toy"))
    (tmp_path / "named.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    data["config"] |= {"plugins": [str(tmp_path / "named.py")], "output": str(tmp_path / "out")}
    with pytest.raises(BatteryError, match="--plugin"):
        verify(data, plugins=None)
    assert verify(data)[0] == "confirmed"
    assert [path.name for path in tmp_path.iterdir()] == ["named.py"]


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
@pytest.mark.parametrize("is_nested", [False, True])
def test_a_report_opens_no_pipe(capture, tmp_path, is_nested):
    data = stored(toy_run(capture, seed=None))
    os.mkfifo(tmp_path / "pipe")  # opening it would block for ever
    for path in (tmp_path / "pipe", "-"):
        entry = {"name": "file", "params": {"path": str(path)}}
        nested = {"name": "wrapper", "params": {"inner": str(path)}}
        data["config"]["generators"] = [nested if is_nested else entry]
        assert verify(data)[0] == "unconfirmed"


def test_what_cannot_be_repeated_is_not_confirmed(capture):
    outcome, text = verify(stored(toy_run("toy", "os")))
    assert outcome == "unconfirmed" and "os cannot be repeated" in text and "toy: 5" in text


def test_a_growing_suite_is_repeated_to_the_size_it_reached(tmp_path):
    (suite := tmp_path / "grows.yaml").write_text("{grow: {start: 2^16}, tests: [frequency]}")
    data = stored(toy_run("toy:stuck=2147483648,after=100000", suite=suite, seeds=2))
    assert len(data["runs"][0]["looks"]) == 2
    assert verify(data)[0] == "confirmed"
    data["runs"][0]["looks"][0]["end"] = 2**40
    assert verify(data)[0] == "differs"
    del data["runs"][0]["looks"][1]
    data["runs"][0]["looks"][0]["end"] = 2**16
    assert verify(data)[0] == "unconfirmed"


def test_a_comparison_with_a_baseline_is_checked(tmp_path):
    toy_run("toy:stuck=1", output=tmp_path / "old")
    data = stored(toy_run("toy:stuck=3", baseline=tmp_path / "old"))
    assert verify(data)[0] == "confirmed"
    assert verify(data | {"verdict": "pass"})[0] == "differs"
    (tmp_path / "old").rename(tmp_path / "moved")
    assert verify(data | {"verdict": "pass"})[0] == "unconfirmed"
    assert verify(data, baseline=tmp_path / "moved")[0] == "confirmed"


def test_joined_reports_verify_if_their_settings_agree(tmp_path, original):
    parts = [(tmp_path / "a.json", toy_run("toy")), (tmp_path / "b.json", toy_run("toy", seed=8))]
    assert verify(stored(merge_reports(parts)))[0] == "confirmed"
    with pytest.raises(BatteryError, match="different settings"):
        verify(stored(merge_reports([*parts, (tmp_path / "c.json", original)])))


def test_the_command_reads_standard_input_only_when_told(cli, capture, tmp_path):
    suite = tmp_path / "suite.yaml"
    suite.write_text("[toy_mean]")
    data = capture.read_bytes()
    cli("run", "-", "--format", "u32", "-s", suite, "--plugin", PLUGIN, "-o", "out", stdin=data)
    assert cli("verify", "out", "--plugin", PLUGIN, stdin=data).returncode == 3
    done = cli("verify", "out/report.json", "-", "--plugin", PLUGIN, stdin=data)
    assert (done.returncode, done.stdout.split(":")[0]) == (0, "CONFIRMED")


def test_hex_that_an_earlier_release_read_as_tokens_is_read_so_again(tmp_path):
    draw, path = np.random.default_rng(1), tmp_path / "log.csv"
    path.write_text("".join(f"2025-03-01,{draw.bytes(4).hex()}\n" for _ in range(300)))
    data = stored(battery.run(path, kind="tokens", suite=["token_places"], jobs=1))
    for entry in (data["config"]["generators"][0], data["runs"][0]["source"]["entry"]):
        del entry["params"]["kind"]
    assert verify(data)[0] == "differs"
    data["versions"]["rng-battery"] = "0.2.0"
    assert verify(data)[0] == "confirmed"
