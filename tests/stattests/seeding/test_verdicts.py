"""The suite fails each fault of seeding with its cause, and passes good generators."""

import gc
import random
from dataclasses import replace
from itertools import count

import numpy as np
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

import battery
from battery._calibration.sampling import sample_tails
from battery._config.suite import Suite, named_suite
from battery._plugins.registry import Registry
from battery.plugin import Generator, Output
from battery_stattests.seeding import _survey
from battery_stattests.seeding._differences import ones_by_bit
from battery_stattests.seeding._matches import equal_rows, places_in

ROWS = yaml.safe_load(Registry().suites["seeding"].read_text())["tests"]
WORD = 2**64 - 1
CALLS = count()


def run(source, **settings):
    rows = [row | {"params": row.get("params", {}) | {"samples": 2048}} for row in ROWS]
    return battery.run(source, **{"suite": rows, "seed": 20, "jobs": 1} | settings).runs[0]


def findings(found):
    return {
        result.id: " ".join(s.finding for s in result.statistics if s.status == "fail")
        for result in found.results
        if result.status == "fail"
    }


def plugin(start, output=None, convert=None):
    """A good generator behind some seeding, written as for the first release."""

    class Mine(Generator):
        name = "mine"
        stream: int = 0

        def output(self):
            return output or Output.words(64)

        def blocks(self, seed, size):
            engine = start(seed, self.stream)
            while True:
                yield (convert or np.asarray)(engine.random_raw(size))

    return Mine()


def seeded(change, *arguments):
    return plugin(lambda seed, stream: np.random.SFC64([stream, change(seed)]), *arguments)


def below(limit, mask=-1):
    def checked(seed):
        if seed >= limit:
            raise ValueError("too large")
        return seed & mask

    return checked


def copied_raw(seed):
    engine = np.random.SFC64(0)
    state = engine.state
    state["state"]["state"][:] = [seed & WORD, 0, 0, 1]
    engine.state = state
    return engine


@pytest.mark.parametrize("name", ["java", "dotnet", "minstd", "drand48"])
def test_first_values_that_follow_the_seed_fail(name):
    found = findings(run(name, only="consecutive_seeds,seed_avalanche"))
    assert "Consecutive seeds give related first values; hash" in found["consecutive_seeds"]
    assert "seed_avalanche" in found


@pytest.mark.parametrize(
    ("change", "row", "words"),
    [
        (lambda seed: seed & 0xFFFFFF, "seed_avalanche", "bits 24 to 31 change nothing"),
        (below(2**64, 2**32 - 1), "seed_avalanche", "cut short, to 32 bits"),
        (lambda seed: seed & ~(1 << 40), "seed_avalanche", "bit 40 changes nothing"),
        (lambda seed: 7, "seed_avalanche", "is ignored"),
        (lambda seed: (seed ^ seed >> 32) % 2**32, "equal_streams", "about 2^32 distinct"),
        (lambda seed: seed % 7919, "equal_streams", "modulo 7,919"),
        (lambda seed: seed or 1, "equal_streams", "Seeds 0 and 1 give the same stream"),
        (lambda seed: next(CALLS), "seed_use", "when it is set again"),
        (lambda seed: seed + 0 // seed, "seed_use", "Seed 0 breaks the source"),
    ],
)
def test_a_careless_seeding_fails_with_its_cause(change, row, words):
    assert words in findings(run(seeded(change), only=row))[row]


def test_the_number_of_streams_is_estimated_from_birthdays():
    hashed = seeded(lambda seed: random.Random(seed).randrange(3000))
    (statistic,) = run(hashed, only="equal_streams").results[0].statistics
    assert 2000 < statistic.details["distinct_streams"] < 4500


def test_a_seed_that_is_an_offset_fails_by_overlap_alone():
    found = findings(run(plugin(lambda seed, stream: np.random.PCG64(stream).advance(1000 * seed))))
    assert list(found) == ["overlapping_streams"]
    assert "1,000 values later" in found["overlapping_streams"]


def test_throwing_away_as_many_values_as_advised_works():
    statistics = run(copied_raw, only="awkward_seeds").results[0].statistics
    discard = max(statistic.details["discard"] for statistic in statistics)

    def warmed(seed, values):
        (engine := copied_raw(seed)).random_raw(values)
        return engine

    assert run(lambda seed: warmed(seed, discard), only="awkward_seeds").verdict == "pass"
    assert run(lambda seed: warmed(seed, discard // 2), only="awkward_seeds").verdict == "fail"


@pytest.mark.parametrize(
    ("start", "words"),
    [
        (lambda seed, stream: np.random.PCG64(seed + stream), "can undo a change of the other"),
        (lambda seed, stream: np.random.PCG64([stream % 256, seed]), "and stream=256 of seed"),
        (lambda seed, stream: np.random.PCG64(seed).advance(stream << 12), "4,096 values later"),
    ],
)
def test_a_generators_own_streams_are_judged(start, words):
    assert words in findings(run(plugin(start), only="own_streams"))["own_streams"]


def test_any_whole_number_parameter_can_be_varied():
    suite = "own_streams:vary=skip,samples=512"
    assert "streams overlap" in findings(run("pcg64", suite=suite))["own_streams"]
    with pytest.raises(battery.BatteryError, match="parameters are: spawn, jumped, skip"):
        run("pcg64", suite="own_streams:vary=skap,samples=512")


@pytest.mark.parametrize(
    ("source", "settings", "bits"),
    [
        ("philox", {}, 64),
        ("chacha", {"seed_bits": 256}, 256),
        ("py:numpy.random:default_rng", {}, 64),
        ("py:random:Random", {}, 64),
        (seeded(lambda seed: seed % 2**32, Output.integers(1, 6), lambda x: x % 6 + 1), {}, 32),
        (seeded(lambda seed: seed % 2**31, Output.floats(24), lambda x: (x >> 40) / 2**24), {}, 31),
        (seeded(lambda seed: min(seed, 2**63 - 1)), {}, 63),
        (seeded(lambda seed: int(np.uint64(seed)) % 2**32), {}, 32),
        (seeded(below(2**16)), {}, 16),
        (seeded(below(10**9)), {}, 29),
        (seeded(lambda seed: seed % 2**12), {"seed_bits": 12}, 12),
    ],
)
def test_a_good_generator_passes_and_its_width_is_stated(source, settings, bits):
    found = run(source, **settings)
    assert found.verdict == "pass"
    assert found.results[0].remarks[0].startswith(f"Seeds of {bits} bits are judged")


def test_results_depend_neither_on_jobs_nor_on_the_other_rows():
    def values(**settings):
        return [[s.value for s in r.statistics] for r in run("sfc64", **settings).results]

    whole = values()
    assert values(jobs=3) == whole
    assert values(only="seed_avalanche") == whole[5:6]


def test_a_source_without_a_seed_is_told_so():
    with pytest.raises(battery.BatteryError, match="needs a source that takes a seed"):
        battery.run("os", suite="seeding")


def test_a_seed_that_hangs_is_named():
    def hanging(seed):
        while not seed:
            pass
        return np.random.SFC64(seed)

    assert "with seed 0, the code stalled" in run(hanging, only=1, timeout=0.5).reason


ROWS_OF_BITS = st.lists(
    st.lists(st.sampled_from([0, 1, 2**63]), min_size=3, max_size=3), min_size=1
)


@given(ROWS_OF_BITS, st.lists(st.sampled_from([0, 1, 2**63]), max_size=30))
def test_matches_agree_with_the_obvious_search(rows, stream):
    values = np.array(rows, np.uint64)
    repeats = [(rows.index(row), n) for n, row in enumerate(rows) if rows.index(row) < n]
    assert list(zip(*equal_rows(values), strict=True)) == repeats
    windows = [stream[start : start + 3] for start in range(len(stream))]
    places = [(n, windows.index(row)) for n, row in enumerate(rows) if row in windows]
    assert list(zip(*places_in(np.array(stream, np.uint64), values), strict=True)) == places
    ones = [[sum(row[n] >> bit & 1 for row in rows) for bit in range(64)] for n in range(3)]
    assert ones_by_bit(np.tile(values, (300, 1)), 64).tolist() == (300 * np.array(ones)).tolist()


def test_calibration_gives_each_run_its_own_seeds_and_keeps_none():
    row = named_suite("seeding", Registry()).rows[5]
    suite = Suite("one", None, [replace(row, test=row.test.model_copy(update={"samples": 512}))])
    options = {"length": None, "runs": 5, "seed": 1, "jobs": 1, "on_progress": lambda _: None}
    gc.collect()
    before = len(_survey._surveys)
    (tails,) = sample_tails(suite, Registry().sources["chacha"](), Output.words(32), **options)
    assert len(set(tails.statistics["all_cells"])) > 1
    gc.collect()
    assert len(_survey._surveys) == before


def test_our_own_way_of_filling_a_state_is_not_blamed_on_the_generator():
    def said(source):
        report = battery.run(source, suite="related_seeds:samples=20000", seed=1)
        failed = [s for s in report.runs[0].results[0].statistics if s.status == "fail"]
        return f"{failed[0].finding} {failed[0].advice}"

    assert "rng-battery's own seeding" in said("mrg32k3a")
    assert "own seeding" not in said("java") and "streams" not in said("java")
