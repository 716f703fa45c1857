"""The figures are those of Debian's dieharder 3.31.1: `dieharder -g 201 -f FILE -d N -p 2 -s 1`."""

import numpy as np
import pytest

import battery

# For each statistic: the p-values of the two repetitions, in ascending order, and the final one.
PRINTED = {
    "diehard_birthdays": [(0.52403424, 0.72259412, 1.0)],
    "diehard_operm5": [(0.82820004, 0.90030073, 0.52032235)],
    "diehard_rank_32x32": [(0.20553475, 0.89711801, 1.0)],
    "diehard_rank_6x8": [(0.33973978, 0.99858447, 0.94631578)],
    "diehard_bitstream": [(0.91342465, 0.94853808, 0.3526466)],
    "diehard_opso": [(0.42940507, 0.94191417, 0.99490051)],
    "diehard_oqso": [(0.44279174, 0.61817515, 1.0)],
    "diehard_dna": [(0.38615395, 0.7773127, 1.0)],
    "diehard_count_1s_stream": [(0.56887711, 0.99990435, 0.9445719)],
    "diehard_count_1s_byte": [(0.38433808, 0.50217296, 1.0)],
    "diehard_parking_lot": [(0.09271816, 0.3077342, 0.90506973)],
    "diehard_2dsphere": [(0.76084564, 0.92808861, 0.74791504)],
    "diehard_3dsphere": [(0.2769429, 0.35577421, 0.97033687)],
    "diehard_squeeze": [(0.27978753, 0.57188773, 1.0)],
    "diehard_runs": [(0.68713144, 0.89452498, 0.91380762), (0.50132608, 0.52379009, 1.0)],
    "diehard_craps": [(0.02663113, 0.21150074, 0.66325553), (0.41614278, 0.77049415, 1.0)],
}
ROUNDED_TABLES = ("diehard_rank_32x32", "diehard_rank_6x8", "diehard_squeeze")


@pytest.fixture(scope="module")
def capture(tmp_path_factory):
    path = tmp_path_factory.mktemp("diehard") / "capture.bin"
    path.write_bytes(np.random.RandomState(29).bytes(4 * 4_700_000))
    return path


def results(source, **settings):
    return {each.id: each for each in battery.run(source, jobs=1, **settings).runs[0].results}


def test_every_repetition_agrees_with_dieharder(capture):
    found = results(capture, suite=[f"{name}:repetitions=2" for name in PRINTED])
    for name, printed in PRINTED.items():
        result = found[name]
        assert (result.status, result.remarks) == ("pass", [])
        for statistic, table, figures in zip(
            result.statistics, result.tables, printed, strict=True
        ):
            ours = [*sorted(row[3] for row in table.rows), statistic.details["dieharder_p_value"]]
            tolerance = 2e-4 if name in ROUNDED_TABLES else 1e-8
            assert ours == pytest.approx(figures, abs=tolerance), name


def test_dna_has_a_narrower_distribution_than_dieharder_gives_it(capture):
    (statistic,) = results(capture, suite="diehard_dna:repetitions=1").popitem()[1].statistics
    assert statistic.value == 142_008
    assert statistic.details["dieharder_p_value"] == pytest.approx(0.38615395)
    assert statistic.p_value == pytest.approx(0.3669, abs=1e-4)


def test_the_classic_file_gets_as_many_repetitions_as_fit(capture):
    found = results(capture, suite="diehard", limit=2_867_200)
    assert list(found) == list(PRINTED)
    assert {result.status for result in found.values()} == {"pass"}
    assert max(result.words for result in found.values()) <= 2_867_200
    done = {name: result.statistics[0].details["repetitions"] for name, result in found.items()}
    assert (done["diehard_opso"], done["diehard_runs"], done["diehard_2dsphere"]) == (1, 28, 100)
    assert "only 28 of the 100 repetitions" in found["diehard_runs"].remarks[0]


def test_a_file_too_short_for_one_repetition_does_not_pass(capture):
    assert battery.run(capture, suite="diehard", limit=30_000, jobs=1).verdict == "inconclusive"


@pytest.mark.parametrize("word", [0, 0x40000000, 0xFFFFFFFF])
def test_a_stuck_source_fails_every_test_and_hangs_none(tmp_path, word):
    np.full(2_400_000, word, "<u4").tofile(tmp_path / "stuck.bin")
    suite = [f"{name}:repetitions=2" for name in PRINTED]
    found = results(tmp_path / "stuck.bin", suite=suite, format="u32", bits=32)
    assert {result.status for result in found.values()} == {"fail"}


def test_randu_fails_in_three_dimensions_and_not_in_two():
    suite = ["diehard_2dsphere:repetitions=10", "diehard_3dsphere:repetitions=10"]
    found = results("lcg:a=65539,c=0,m=2147483648", suite=suite, seed=1)
    assert [result.status for result in found.values()] == ["pass", "fail"]
