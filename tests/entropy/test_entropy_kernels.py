"""The kernels against slow, obvious versions, and the assessment against NIST's tool."""

import bz2
import json
import math
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.stats import chisquare

import battery
import noise_makers as makers
import slow_entropy as slow
from battery._entropy.conditioning import output_entropy
from battery._entropy.health import health_tests
from battery.plugin import Noise
from battery_entropy._kernels.compressed_size import compressed_size
from battery_entropy._kernels.dictionary import lz78y
from battery_entropy._kernels.lag import lag
from battery_entropy._kernels.markov_models import multi_mmc
from battery_entropy._kernels.windows import multi_mcw
from battery_entropy._shuffle_statistics import shuffled
from battery_entropy.restart import sanity_cutoff

NIST = json.loads((Path(__file__).parents[1] / "reference" / "sp800_90b.json").read_text())


@st.composite
def noises(draw, most=700):
    """Few levels or many, even or skewed, and perhaps a cycle with a few faults."""
    source = np.random.default_rng(draw(st.integers(0, 2**32)))
    levels, count = draw(st.sampled_from([2, 2, 3, 5, 256])), draw(st.integers(20, most))
    values = source.choice(256, levels, replace=False)
    samples = source.choice(values, count, p=source.dirichlet(np.ones(levels)))
    if period := draw(st.sampled_from([0, 0, 1, 3, 40])):
        is_faulty = source.random(count) < draw(st.sampled_from([0, 0.02]))
        samples = np.where(is_faulty, samples, np.resize(samples[:period], count))
    return samples.astype(np.uint8)


@pytest.mark.parametrize(
    ("fast", "obvious", "setting"),
    [
        (lag, slow.lag, 128),
        (multi_mcw, slow.multi_mcw, (3, 7, 15, 19)),
        (multi_mmc, slow.multi_mmc, 16),
        (lz78y, slow.lz78y, 16),
    ],
)
@given(noises())
def test_predictors(fast, obvious, setting, samples):
    noise = Noise(samples)
    outcomes = fast(noise.symbols, noise.levels, setting).outcomes
    assert (outcomes == 1).tolist() == obvious(noise.symbols.tolist(), setting)


def check_repeats(samples, lengths):
    repeats, symbols = Noise(samples).repeats(), samples.tolist()
    for length in {min(each, repeats.longest) for each in lengths} - {0}:
        counts, start = slow.string_counts(symbols, length), repeats.starts[length]
        assert repeats.commonest[length] == max(counts.values()) > 1
        assert repeats.commonest[length] == counts[tuple(symbols[start : start + length])]
        assert repeats.pairs[length] == sum(math.comb(count, 2) for count in counts.values())
    assert max(slow.string_counts(symbols, repeats.longest + 1).values()) == 1
    first, second = (symbols[start : start + repeats.longest] for start in repeats.places)
    assert first == second


@given(noises(most=150))
def test_repeats(samples):
    check_repeats(samples, range(1, 150))


@pytest.mark.parametrize("bits", [1, 8])
def test_repeats_too_long_to_compare_word_by_word(bits):
    check_repeats(np.resize(makers.fair("cycle", 37, bits), 1500), [1, 5, 37, 700, 1500])


def size_by_library(samples):
    return len(bz2.compress(" ".join(map(str, samples.tolist())).encode(), 5))


@given(noises(most=3000))
def test_compressed_size(samples):
    assert compressed_size(samples) == size_by_library(samples)


@pytest.mark.parametrize("start", range(4))
def test_compressed_size_wherever_a_block_ends(start):
    samples = np.array([111, 222, 100, 122], np.uint8)[makers.fair("blocks", 126_000, 2)]
    samples[:start] = 11
    assert compressed_size(samples) == size_by_library(samples)


def test_shuffles_are_uniform():
    data = np.arange(4, dtype=np.uint8)
    orders = Counter(shuffled(data, np.uint64(seed * 7919)).tobytes() for seed in range(12_000))
    assert len(orders) == 24
    assert chisquare(list(orders.values())).pvalue > 1e-3


@given(noises(most=2500), st.sampled_from([0.3, 1, 4]))
def test_health_tests(samples, entropy):
    repetition, proportion = health_tests(Noise(samples), entropy)
    runs, matches, symbols = [], [], samples.tolist()
    for index, symbol in enumerate(symbols):
        runs.append(runs[-1] + 1 if index and symbol == symbols[index - 1] else 1)
        start = index - index % proportion.window
        matches.append(1 if index == start else matches[-1] + (symbol == symbols[start]))
    for test, counts in ((repetition, runs), (proportion, matches)):
        assert test.greatest == max(counts)
        assert test.first_alarm == (counts.index(test.cutoff) + 1 if test.alarms else None)
        assert bool(test.alarms) == (max(counts) >= test.cutoff)


@pytest.mark.parametrize("name", makers.STORED)
def test_estimates_are_those_of_nists_tool(name):
    entropy = battery.entropy(makers.STORED[name]()).runs[0].entropy
    found = {estimate.name: estimate.min_entropy for estimate in entropy.estimates}
    assert found | {"assessed": entropy.min_entropy} == approx(NIST["estimates"][name], abs=1e-8)


@pytest.mark.parametrize("name", makers.STORED_IID)
def test_iid_tests_are_those_of_nists_tool(name):
    entropy, due = (
        battery.entropy(makers.STORED_IID[name](), iid=True).runs[0].entropy,
        NIST["iid"][name],
    )
    values = [test.value for test in entropy.iid[0].tests if test.value is not None]
    assert values == approx(due["statistics"][: 22 if due["is_iid"] else 21], rel=1e-9)
    assert (entropy.track == "IID") == due["is_iid"]
    assert (entropy.min_entropy == approx(due["assessed"], abs=1e-9)) == due["is_iid"]


@pytest.mark.parametrize(
    ("widths", "h_in", "h_out"),
    [
        ((512, 256, 256), 300, 255.999999999999918),
        ((256, 256, 256), 256, 251.689764568727055),
        ((1024, 128, 64), 60.5, 60.377806583797726),
        ((64, 128, 128), 40, 39.999999914008677),
    ],
)
def test_conditioning_is_that_of_nists_tool(widths, h_in, h_out):
    assert output_entropy(*widths, h_in) == approx(h_out, abs=1e-10)


def test_sanity_cutoff_is_what_nists_tool_simulates():
    assert [sanity_cutoff(1.5), sanity_cutoff(1.2)] == approx([423, 507], abs=1)
