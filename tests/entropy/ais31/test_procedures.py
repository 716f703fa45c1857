"""AIS 31. The figures for procedures A and B are those that BSI's reference program printed."""

import numpy as np
import pytest

import battery

TRIAL = 255_000
PROCEDURE_A = 1_035_716


def fair(size, seed=31):
    return np.frombuffer(np.random.RandomState(seed).bytes(size), np.uint8).copy()


def biased(size, chance):
    return np.packbits(np.random.RandomState(32).random_sample(8 * size) < chance)


@pytest.fixture
def result_of(tmp_path):
    def run(data, test, **params):
        data.tofile(tmp_path / "bits.bin")
        suite = [{"test": test, "params": params}]
        report = battery.run(str(tmp_path / "bits.bin"), suite=suite, format="u32", bits=32, jobs=1)
        return report.runs[0].results[0]

    return run


def column(result, index=2):
    return [row[index] for row in result.tables[0].rows]


def test_version_3_reads_four_consecutive_parts(result_of):
    data = fair(TRIAL)
    data[5000:130_000] = biased(125_000, 0.53)
    result = result_of(data, "ais31")
    values = {statistic.name: statistic.value for statistic in result.statistics}
    assert values["T1_monobit"] == int.from_bytes(data[:2500].tobytes()).bit_count()
    counts = [data[2500:5000].tobytes().hex().count(digit) for digit in "0123456789abcdef"]
    assert values["T2_poker"] == pytest.approx(16 / 5000 * sum(n * n for n in counts) - 5000)
    assert values["T3_multi_mmc"] == pytest.approx(-np.log2(0.53 + 0.0013), abs=0.004)
    assert column(result, 3) == ["passes", "passes", "fails", "passes"]
    assert result.status == "fail"


@pytest.mark.parametrize(("ones", "outcome"), [(9654, "fails"), (9655, "passes"), (10346, "fails")])
def test_the_monobit_limits_are_strict(result_of, ones, outcome):
    data = fair(TRIAL)
    data[:2500] = np.packbits(np.random.default_rng(1).permutation(20_000) < ones)
    assert column(result_of(data, "ais31"), 3)[0] == outcome


@pytest.mark.parametrize(
    ("trials", "bad", "judgement", "status"),
    [
        (2, [], "is passed.", "pass"),
        (2, [0], "is passed at the second trial. In the first, T1 monobit fails.", "pass"),
        (2, [0, 1], "is failed: T1 monobit fails; in the second trial, T1 monobit fails.", "fail"),
        (1, [0], "its second trial needs 255,000 more bytes.", "suspect"),
    ],
)
def test_the_second_trial_and_the_retest_read_the_same_bits(
    result_of, trials, bad, judgement, status
):
    data = fair(trials * TRIAL)
    for trial in bad:
        data[trial * TRIAL :][:2500] = np.packbits(
            np.random.default_rng(1).permutation(20_000) < 9650
        )
    result = result_of(data, "ais31")
    assert result.remarks[0].endswith(judgement)
    assert result.status == status
    if bad and trials == 2:
        assert column(result, 4)[0] == f"{result.statistics[0].retests[0].value:,.0f}"


def test_a_source_that_sticks_in_the_second_trial_fails(result_of):
    data = np.zeros(2 * TRIAL, np.uint8)
    data[:TRIAL] = fair(TRIAL)
    data[:2500] = np.packbits(np.random.default_rng(1).permutation(20_000) < 9650)
    last = result_of(data, "ais31").statistics[-1]
    assert (last.name, last.status) == ("second_trial", "fail")


def test_a_bias_within_the_limits_passes_the_procedure_and_fails_the_verdict(result_of):
    for test in ("ais31", "ais31_procedure_a"):
        result = result_of(biased(PROCEDURE_A, 0.504), test)
        assert result.remarks[0].endswith("is passed.")
        assert result.status == "fail"


@pytest.mark.parametrize(
    ("test", "size"),
    [("ais31", TRIAL), ("ais31_procedure_a", PROCEDURE_A), ("ais31_procedure_b", 900_000)],
)
def test_sizes_and_stuck_sources(result_of, test, size):
    assert result_of(fair(size), test).status == "pass"
    short = result_of(fair(size - 4), test)
    assert (short.skip_cause, short.words_needed) == ("out_of_data", size // 4)
    for byte in (0, 0x55):
        stuck = result_of(np.full(size, byte, np.uint8), test)
        assert stuck.status == "fail"
        assert "is passed" not in stuck.remarks[0]


@pytest.mark.parametrize(
    ("word_bits", "ones", "poker", "runs", "changes"),
    [
        (1, "9,771 to 10,203", "2.8864 to 42.5664", "2,388 to 2,646; 1,168", "2,416 to 2,610"),
        (8, "9,771 to 10,174", "4.9408 to 36.2112", "2,305 to 2,688; 1,147", "2,383 to 2,619"),
    ],
)
def test_procedure_a_matches_bsi(result_of, word_bits, ones, poker, runs, changes):
    figures = column(result_of(fair(1_100_000), "ais31_procedure_a", word_bits=word_bits))
    assert (figures[1], figures[2], figures[5]) == (ones, poker, changes)
    assert figures[3].startswith(runs)


def test_procedure_a_counts_failures_as_bsi_does(result_of):
    result = result_of(biased(1_100_000, 0.511), "ais31_procedure_a")
    assert column(result, 3) == ["passes", "fails 14 times", "fails", "passes", "passes", "passes"]
    assert "with no second trial" in result.remarks[0]


def test_procedure_a_repeats_after_one_failure_and_names_the_block(result_of):
    data = fair(2 * PROCEDURE_A)
    data[393_216 + 9 * 2500 + 100 :][:9] = 0
    result = result_of(data, "ais31_procedure_a")
    assert "passed at the second trial. In the first, T4 long run fails." in result.remarks[0]
    (failed,) = (statistic for statistic in result.statistics if statistic.status == "fail")
    assert failed.finding.startswith("In block 10, 7")


def test_procedure_a_finds_a_repeated_string(result_of):
    data = fair(PROCEDURE_A)
    data[6000:6006] = data[:6]
    assert column(result_of(data, "ais31_procedure_a"))[0] == "1"


def test_procedure_b_matches_bsi(result_of):
    assert column(result_of(fair(1_100_000), "ais31_procedure_b")) == [
        "0.00230",
        "0.00309",
        "0.89043; 0.15138",
        "2.21778; 1.41512; 3.71522; 3.20000",
        "8.002629",
    ]


def test_procedure_b_reads_on_where_a_bias_makes_it_wait(result_of):
    data = biased(1_100_000, 0.511)
    assert result_of(data, "ais31_procedure_b").remarks[0].endswith("is passed.")
    cut = result_of(data[:900_000], "ais31_procedure_b")
    assert cut.remarks[0].endswith("is not passed: the bits run out for T8.")
    assert (cut.statistics[-1].name, cut.statistics[-1].status) == ("rarest_context", "fail")
