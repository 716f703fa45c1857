"""The examples and tables of NIST SP 800-90B (January 2018), to the digits that it prints."""

import bz2

import numpy as np
import pytest
from pytest import approx

from battery._entropy.health import proportion_cutoff, repetition_cutoff
from battery.plugin import Noise
from battery_entropy import counts, iid, tuples
from battery_entropy._bounds import global_chance, local_chance
from battery_entropy._kernels.compressed_size import compressed_size
from battery_entropy._kernels.dictionary import lz78y
from battery_entropy._kernels.lag import lag
from battery_entropy._kernels.markov_models import multi_mmc
from battery_entropy._kernels.windows import multi_mcw
from battery_entropy._shuffle_statistics import arrangement, families

BITS = "1000111001010101110011000111001010101110"
TUPLES = "220102012120121001000"


def noise(samples):
    return Noise(np.array(list(map(int, samples)), np.uint8))


@pytest.mark.parametrize(
    ("estimator", "samples", "entropy"),
    [
        (counts.MostCommonValue(), "01120122010110221021", 0.5363),
        (counts.Collision(), BITS, 0.4483),
        (counts.Markov(), BITS, 0.761),
        (counts.Compression(dictionary=4), BITS + "11100011", 0.1345),
        (tuples.TTuple(cutoff=3), TUPLES, 0.273),
        (tuples.LongestRepeatedSubstring(cutoff=3), TUPLES, 0.6146),
    ],
)
def test_estimators(estimator, samples, entropy):
    assert estimator.estimate(noise(samples)).min_entropy == approx(entropy, abs=5e-4)


@pytest.mark.parametrize(
    ("predictor", "setting", "samples", "correct", "chance", "entropy"),
    [
        (multi_mcw, (3, 5, 7, 9), "121021122000", "000101001", 0.7627, 0.3908),
        (lag, 3, "2132131312", "000110000", 0.6008, 0.735),
        (multi_mmc, 3, "213213131", "0011010", 0.9490, 0.0755),
        (lz78y, 4, "2132131312132", "00110110", 0.9868, 0.0191),
    ],
)
def test_predictors(predictor, setting, samples, correct, chance, entropy):
    guesses = predictor(noise(samples).symbols, 3, setting)
    assert "".join(map(str, guesses.outcomes & 1)) == correct
    assert global_chance(guesses.correct, guesses.count) == approx(chance, abs=1e-4)
    assert guesses.min_entropy == approx(entropy, abs=5e-4)


def test_local_chance():
    assert local_chance(1, 9) == approx(0.036, abs=5e-4)
    found = [local_chance(2, count) for count in (9, 8, 7)]
    assert found == approx([0.1167, 0.1229, 0.1307], abs=5e-5)


@pytest.mark.parametrize(
    ("name", "samples", "value"),
    [
        ("excursion", [2, 15, 4, 10, 9], 6),
        ("directional runs", "22257793144", 3),
        ("longest directional run", "22257793144", 6),
        ("increases or decreases", "22257793144", 8),
        ("median runs", [5, 15, 12, 1, 13, 9, 4], 5),
        ("longest median run", [5, 15, 12, 1, 13, 9, 4], 2),
        ("average collision", "2112010112", 3),
        ("longest collision", "2112010112", 4),
        ("periodicity at lag 2", "2121010112", 5),
        ("covariance at lag 2", [5, 2, 6, 10, 12, 3, 1], 164),
        ("covariance at lag 1", "10001110110110110011", 4 * 6 + 6 * 2),  # conversion I
    ],
)
def test_permutation_statistics(name, samples, value):
    data = noise(samples)
    names, measure = next(family for family in families(data) if name in family[0])
    assert measure(arrangement(data))[names.index(name)] == value


def test_compression_statistic():
    size = compressed_size(np.array([144, 21, 139, 0, 0, 15], np.uint8))
    assert size == len(bz2.compress(b"144 21 139 0 0 15"))


def test_chi_square():
    samples = (
        "22313232131123112223323231223322213332321323122311"
        "32323122332221333232122333232122213332321323122311"
    )
    found = iid.independence(noise(samples))
    assert (found.value, found.degrees_of_freedom) == (approx(3.46, abs=0.01), 3)
    assert iid._bins(np.array([4.3, 5.5, 5.2, 1])).tolist() == [0, 2, 1, 0]


def test_health_cutoffs():
    assert [proportion_cutoff(h / 5, 1024) for h in range(1, 6)] == [941, 840, 748, 664, 589]
    assert [proportion_cutoff(h, 512) for h in (0.5, 1, 2, 4, 8)] == [410, 311, 177, 62, 13]
    assert [repetition_cutoff(h) for h in (2, 8, 0.1, 3)] == [11, 4, 201, 8]
