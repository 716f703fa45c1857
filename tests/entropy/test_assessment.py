"""`battery entropy` as users meet it."""

import hashlib
import json
import re
import shlex

import numpy as np
import pytest
from pytest import approx
from scipy import special

import battery
import noise_makers as makers
from battery import BatteryError
from battery._entropy.capture import Capture
from battery._entropy.near_repeat import find_near_repeat
from battery._verify.verify import verify_report
from battery_entropy import _permutations

PLUGIN = """
from battery.plugin import Estimate, Estimator, hookimpl

class Gloomy(Estimator):
    name = "gloomy"

    def estimate(self, noise):
        return Estimate({}, "It expects <the> worst.")

@hookimpl
def battery_estimators():
    return [Gloomy]
"""
DOUBTER = """
from battery.plugin import IidCheck, IidTest, hookimpl

class Doubter(IidCheck):
    name = "doubter"

    def run(self, noise, workers):
        return [IidTest(name="doubt", kind="repeat", outcome="rejected")]

@hookimpl
def battery_noise_checks():
    return [Doubter]
"""


@pytest.fixture
def write(tmp_path):
    def to_file(samples, name="noise.bin"):
        (tmp_path / name).write_bytes(samples.tobytes())
        return tmp_path / name

    return to_file


def assessed(*sources, **settings):
    return battery.entropy(*sources, **settings).runs[0].entropy


def test_without_a_claim_there_is_a_figure_and_no_pass(cli, write, tmp_path):
    done = cli("entropy", write(makers.echo("a", 20_000, 97, 0.2), "<b>.bin"), "-o", "out")
    assert done.returncode == 0
    assert "The sample 97 back predicts the next" in done.stdout
    page = re.sub(r"(?s)<(style|script)>.*?</\1>", "", (tmp_path / "out/report.html").read_text())
    assert "&lt;b&gt;.bin" in page and "<b>.bin" not in page
    others = [
        (tmp_path / "out" / name).read_text() for name in ("report.md", "report.csv", "junit.xml")
    ]
    for text in [done.stdout, page, *others]:
        assert not re.search("pass|inconclusive", text.replace(str(tmp_path), ""), re.I)
    run = json.loads((tmp_path / "out/report.json").read_text())["runs"][0]
    assert run["verdict"] != "pass" and len(run["entropy"]["estimates"]) == 17


def test_claims(write):
    whole = write(makers.biased_bits("claim", 10**6, 0.25))
    met, unmet = battery.entropy(whole, claim=0.15), battery.entropy(whole, claim=0.42)
    assert (met.exit_status, unmet.exit_status) == (0, 1)
    short = battery.entropy(whole, claim=0.1, limit=50_000)
    assert short.exit_status == 3 and "asks for 1,000,000 samples" in short.reason


def test_yaml_and_flags_say_the_same(write, tmp_path):
    path = write(makers.walk("yaml", 5000))
    config = tmp_path / "noise.yaml"
    config.write_text(
        "generators: [noise.bin]\nentropy: {claim: 2.5, conditioned: noise.bin,"
        " conditioning: {n_in: 30, n_out: 8}}"
    )
    report = battery.run(config)
    flags = {"claim": 2.5, "conditioning": "n_in=30,n_out=8", "conditioned": path}
    assert report.runs[0].entropy == assessed(path, **flags)
    assert shlex.split(report.command)[:2] == ["battery", "entropy"]
    assert "--conditioning n_in=30,n_out=8" in report.command
    overridden = assessed(config, claim=0.1)
    assert (overridden.claim, overridden.conditioned.h_in) == (0.1, approx(1))
    assert overridden.conditioned.h_out <= 8 * overridden.conditioned.output_entropy


@pytest.mark.parametrize(
    ("samples", "settings", "advice"),
    [
        (makers.fair("few", 200, 8), {}, "200 samples.*Capture 1,000,000"),
        (np.arange(4000, dtype="<u2"), {"format": "u16"}, "12 bits.*--view low:bits=8"),
        (makers.uniforms("f", 2000), {"format": "f64"}, "whole numbers"),
        (makers.fair("r", 2000, 2), {"restart": "noise.bin"}, "2,000 samples.*1,000 restarts"),
        (makers.fair("c", 2000, 3), {"conditioning": "n_in=8,n_out=4"}, "3-bit samples"),
        (makers.fair("s", 2000, 3), {"suite": "nist"}, "Leave it out"),
        (makers.fair("s", 2000, 3), {"kind": "odds"}, "'kind' is for tests"),
        (makers.fair("s", 2000, 3), {"pool": "0..7=2"}, "'pool' is for tests"),
    ],
)
def test_bad_input_says_what_to_do(write, monkeypatch, tmp_path, samples, settings, advice):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(BatteryError, match=advice):
        battery.entropy(write(samples), **settings)


def test_the_width_is_the_datas_unless_declared(write):
    path = write(makers.fair("width", 5000, 3) + 96)
    assert (assessed(path).bits, assessed(path, bits=8).bits) == (7, 8)
    assert assessed(path, view="low:bits=3").bits == 3
    assert assessed(path).findings[0].startswith("Bits 6–3 never change")


def test_faults_are_named():
    fair = makers.fair("faults", 30_000, 8)
    dipping = np.concatenate([fair[:12_000], fair[12_000:15_000] & 3, fair[15_000:]])
    for samples, finding in [
        (np.full(5000, 7, np.uint8), "Every sample is 7"),
        (np.resize(fair[:300], 5000), "period of 300"),
        (np.concatenate([fair, fair[100:600]]), "30,001 to 30,500 repeat samples 101 to 600"),
        (np.insert(fair, 1000, [9] * 400), "1,001 to 1,400 are stuck at 9"),
        (dipping, "falters in samples 12,001 to 15,000"),
        (fair, "No pattern stands out"),
    ]:
        assert finding in assessed(samples).findings[0]


@pytest.mark.parametrize("bits", [1, 4])
def test_perfect_data_scores_about_what_is_said(bits):
    found = [assessed(makers.fair(f"perfect {seed}", 50_000, bits)) for seed in range(9)]
    assert np.median([each.min_entropy for each in found]) == approx(found[0].perfect, rel=0.05)


def test_iid_tests_repeat_on_any_number_of_cores():
    for samples in (makers.fair("cores", 5000, 2), makers.walk("cores", 5000)):
        assert assessed(samples, iid=True, jobs=1) == assessed(samples, iid=True, jobs=3)


def test_shuffles_alone_can_reject_and_then_no_iid_figure_is_given():
    samples = makers.echo("shuffles", 4000, 16, 0.1) & 3
    entropy = assessed(samples, iid=True)
    rejecting = [test.name for test in entropy.iid[0].tests if test.outcome == "rejected"]
    assert rejecting == ["periodicity at lag 16", "covariance at lag 16"]
    assert (entropy.track, entropy.min_entropy) == ("non-IID", assessed(samples).min_entropy)


@pytest.mark.parametrize(("beyond", "outcome"), [(5, "rejected"), (6, "accepted")])
@pytest.mark.parametrize("side", [1, -1])
def test_the_standards_count_decides_a_close_rank(beyond, outcome, side):
    rank = _permutations._Rank("test", 0.0)
    for number in range(_permutations.SHUFFLES, 0, -1):
        rank.add(side * (number % 7 if number <= beyond else -1 - number % 7))
    assert rank.outcome == outcome


@pytest.mark.parametrize(
    ("fault", "claim", "finding", "kept"),
    [
        ("", 1.5, "at least half of 1.5", (1.909254, 1.900508)),
        ("fixed start", 1.5, "Sample 1 is 3 after 1,000 of the restarts", (None, None)),
        ("pairs", 1.2, "under half of 1.2", (0.009707, 0.414445)),
    ],
)
def test_restarts_are_judged_as_nists_tool_does(write, fault, claim, finding, kept):
    restarts = write(makers.restarts("restart", fault), "restarts.bin")
    report = battery.entropy(makers.fair("capture", 200_000, 2), claim=claim, restart=restarts)
    entropy = report.runs[0].entropy
    assert re.search(finding, entropy.restart.finding)
    assert (entropy.min_entropy, report.verdict == "fail") == (0 if fault else claim, bool(fault))
    assert (entropy.restart.rows, entropy.restart.columns) == approx(kept, abs=1e-6)


def test_a_restart_table_must_be_square(tmp_path):
    np.save(tmp_path / "restarts.npy", makers.restarts("table").reshape(500, 2000))
    with pytest.raises(BatteryError, match="500 rows of 2,000 samples"):
        battery.entropy(makers.fair("table", 2000, 2), restart=tmp_path / "restarts.npy")


def test_a_baseline_fails_a_real_drop_and_not_sampling_noise(tmp_path):
    def status(share, seed):
        samples = makers.biased_bits(f"baseline {seed}", 100_000, share)
        return battery.entropy(samples, baseline=tmp_path / "report.json").exit_status

    battery.entropy(makers.biased_bits("baseline", 100_000, 0.45), output=tmp_path)
    assert [status(0.45, seed) for seed in range(6)] == [0] * 6
    assert (status(0.41, 0), status(0.5, 0)) == (1, 0)
    with pytest.raises(BatteryError, match="baseline for `battery entropy`"):
        battery.run("mt19937", suite="fips", baseline=tmp_path / "report.json")


def test_verify_confirms_a_report_and_finds_a_changed_estimate(write):
    report = battery.entropy(write(makers.walk("verify", 5000)), iid=True)
    assert verify_report(report).outcome == "confirmed"
    report.runs[0].entropy.estimates[0].min_entropy += 0.01
    assert verify_report(report).outcome == "differs"


def test_the_least_part_stands_and_sources_are_compared(write):
    halves = [makers.fair("part", 5000, 1), makers.biased_bits("part", 5000, 0.1)]
    report = battery.entropy(write(np.concatenate(halves)), parts=2)
    assert report.exit_status == 0 and "part 2, the least of 2 parts" in report.reason
    assert battery.entropy(*halves).exit_status == 0
    assert battery.entropy(*halves, claim=0.3).exit_status == 1


@pytest.mark.parametrize(("figure", "status"), [("0.01", 0), ("1 / 0", 3), ("float('nan')", 3)])
def test_an_estimator_plugin_counts_and_a_broken_one_is_not_ignored(tmp_path, figure, status):
    (tmp_path / "gloomy.py").write_text(PLUGIN.format(figure))
    report = battery.entropy(makers.fair("plugin", 5000, 1), plugins=tmp_path / "gloomy.py")
    assert report.exit_status == status
    assert ("gloomy" in report.reason) if status else report.runs[0].entropy.set_by == "gloomy"


def test_only_raw_noise_that_fails_is_sent_here(write):
    def reason(*sources, **settings):
        report = battery.run(*sources, suite=["bit_frequency"], **settings)
        assert report.verdict == "fail"
        return report.reason

    for samples in (makers.biased_bits("advice", 40_000, 0.3), makers.bell("advice", 40_000) + 40):
        assert f"battery entropy {write(samples)}" in reason(write(samples))
    words = makers.fair("advice", 40_000, 8).view("<u4") | 1
    assert "battery entropy" not in reason(write(words))
    assert "battery entropy" not in reason("lcg:a=65539,c=0,m=2147483648", seed=1, limit=50_000)


@pytest.mark.parametrize("is_packed", [True, False])
def test_restarts_of_a_packed_capture_may_be_packed_or_one_sample_a_byte(write, is_packed):
    capture, bits = write(np.packbits(makers.fair("packed", 8000, 1))), makers.fair("r", 10**6, 1)
    restarts = write(np.packbits(bits) if is_packed else bits, "restarts.bin")
    restart = assessed(capture, format="packed", restart=restarts).restart
    assert restart.sha256 == hashlib.sha256(bits.tobytes()).hexdigest()


def test_too_many_packed_restarts_are_not_taken_for_wider_samples(write):
    capture = write(np.packbits(makers.fair("packed", 8000, 1)))
    with pytest.raises(BatteryError, match="has 8,000,000 samples"):
        battery.entropy(
            capture, format="packed", restart=write(makers.fair("r", 10**6, 8), "r.bin")
        )


def power_ups(count, cells):
    """Most cells of an SRAM prefer one value, and a few are close to a fair coin."""
    chances = special.ndtr(4 * special.ndtri(makers.uniforms("cells", cells)))
    bits = makers.uniforms("power-ups", count * cells).reshape(count, cells) < chances
    return bits.ravel().astype(np.uint8), -np.log2(np.maximum(chances, 1 - chances)).mean()


def test_joined_power_ups_do_not_meet_a_claim_that_only_the_estimators_allow():
    bits, entropy = power_ups(125, 8000)
    report = battery.entropy(bits, claim=1.2 * entropy)
    assert report.runs[0].entropy.min_entropy > 1.2 * entropy
    assert report.exit_status == 3
    assert re.search("nearly repeats every 8,000 samples.*--restart", report.reason)
    left = float(re.search(r"leaves only ([\d.]+) bits", report.reason)[1])
    assert left == approx(entropy, rel=0.15)


@pytest.mark.parametrize(("count", "size"), [(2, 9000), (3, 7001), (100, 200)])
def test_the_period_of_joined_power_ups_is_named(count, size):
    findings = assessed(np.packbits(power_ups(count, 8 * size)[0])).findings
    assert findings[0].startswith(f"The capture nearly repeats every {size:,} samples")


def test_other_patterns_are_not_called_near_repeats():
    fair, steps = makers.fair("other", 30_000, 8), np.arange(30_000)
    for samples in (
        *(makers.fair(f"short {seed}", 1000, 1) for seed in range(50)),
        makers.biased_bits("rare", 30_000, 0.0003),
        makers.sticky_bits("sticky", 30_000, 0.999),
        (100 + 60 * np.sin(steps / 150) + fair % 16).astype(np.uint8),  # mains hum
        np.where(steps % 2, fair, fair & 15),  # two channels
        np.resize(fair[:300], 30_000),
        np.concatenate([fair, fair[:5000]]),
    ):
        assert find_near_repeat(Capture(samples, int(samples.max()).bit_length())) is None


@pytest.mark.parametrize(("size", "status"), [(125_000, 3), (249_999, 3), (250_000, 0)])
def test_conditioned_data_needs_a_million_outputs(write, size, status):
    report = battery.entropy(
        makers.fair("raw", 10**6, 1),
        claim=0.5,
        conditioning="n_in=8,n_out=2",
        conditioned=write(makers.fair("conditioned", size, 8)),
    )
    assert report.exit_status == status
    assert (f"holds {4 * size:,} outputs of 2 bits" in report.reason) == bool(status)


def test_a_plugin_can_add_a_test_of_the_iid_assumption(tmp_path):
    (tmp_path / "doubter.py").write_text(DOUBTER)
    samples = makers.fair("cores", 5000, 2)
    assert assessed(samples, iid=True).track == "IID"
    entropy = assessed(samples, iid=True, plugins=tmp_path / "doubter.py")
    assert (entropy.track, entropy.iid[0].tests[-1].name) == ("non-IID", "doubt")


def test_conditioned_data_that_does_not_fit_in_memory_is_refused(write):
    settings = {"conditioning": "n_in=8,n_out=8", "conditioned": write(np.full(10**7, 255, "u1"))}
    with pytest.raises(BatteryError, match=r"80,000,000 bits, which take about 0\.88 GB"):
        battery.entropy(makers.fair("raw", 2000, 1), memory="500MB", **settings)
