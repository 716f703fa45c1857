"""Every quick way to many seeds' values gives what opening each seed gives."""

import shutil
import subprocess
import sys
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import battery
from battery._config.model import SourceEntry
from battery._config.subject import build_subject
from battery._plugins.registry import Registry
from battery._streams.values import checked_values, take
from battery.plugin import Generator, Output
from battery_inputs._seeds.choice import reseeder_for
from battery_inputs._seeds.patterns import Pattern
from battery_inputs._seeds.reseeder import Reseeder, seed_array

REGISTRY = Registry()
C_CODE = """
#include <assert.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
static uint64_t x;
void seed(uint64_t s) { assert(s != 3); if (s == 4) *(volatile int *)0 = 0; x = s; }
uint32_t next(void) { return (x = x * 6364136223846793005u + 1442695040888963407u) >> 32; }
int main(int c, char **v) {
    seed(strtoull(v[1], 0, 10));
    for (;;) {
        uint32_t word = next();
        if (*v[2] == 't') printf("%d\\n", (int32_t)word); else fwrite(&word, 4, 1, stdout);
    }
}"""


def source_of(text, **options):
    return build_subject(SourceEntry(source=text, **options), REGISTRY).source


def opened(source, seed, count):
    with source.open(seed) as feed:
        return np.concatenate(list(take(checked_values(feed), count))).tolist()


@pytest.mark.parametrize(
    "text",
    [
        "pcg64",
        "pcg64:spawn=2^40,jumped=5,skip=7",
        "sfc64:spawn=0",
        "philox:jumped=2^70,spawn=1",
        "chacha:stream=7,rounds=8",
        "splitmix64:skip=3",
        "mt19937",
        "java:skip=9",
        "drand48",
        "minstd",
        "dotnet",
        "lcg:a=6364136223846793005,c=1,m=2^64,bits=20",
    ],
)
def test_built_in_generators_reseed_to_their_own_streams(text):
    source = source_of(text)
    bits = {"mt19937": 32, "dotnet": 31}.get(text, 64)
    seeds = [seed % 2**bits for seed in (1, 2**31 + 5, 2**32 + 9, 2**64 - 8, 12345678901234567)]
    rows = source.first_values(seed_array(seeds), 37)
    offsets = source.output().offsets(rows.ravel()).reshape(rows.shape)
    assert offsets.tolist() == [opened(source, seed, 37) for seed in seeds]


@pytest.mark.parametrize(
    ("text", "method", "expected"),
    [
        ("default_rng", "spawn", lambda: np.random.default_rng(9).spawn(6)[5].bit_generator),
        ("Philox", "jumped", lambda: np.random.Philox(9).jumped(5)),
    ],
)
def test_the_streams_of_a_numpy_object_are_numpys(text, method, expected):
    reseeder = reseeder_for(source_of(f"py:numpy.random:{text}"), 1).varied(method, 5)
    assert reseeder.stream(9, 4).tolist() == expected().random_raw(4).tolist()


def test_a_subclass_is_not_judged_by_its_parents_shortcut():
    class CutShort(REGISTRY.sources["sfc64"]):
        def blocks(self, seed, size):
            return super().blocks(seed % 256, size)

    first, second = reseeder_for(CutShort(), 1).read(seed_array([1, 257]), 4).values
    assert first.tolist() == second.tolist()


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
@pytest.mark.parametrize("text", ["cmd:{}/a {{seed}} t", "cmd:{}/a {{seed}} b", "lib:{}/a.so:next"])
def test_outside_code_is_reseeded_past_refusals_and_crashes(tmp_path, text):
    (code := tmp_path / "a.c").write_text(C_CODE)
    is_library = text.startswith("lib")
    flags = ["-shared", "-fPIC", "-o", "a.so"] if is_library else ["-o", "a"]
    subprocess.run(["cc", code, *flags], check=True, cwd=tmp_path)
    reseeder = reseeder_for(source_of(text.format(tmp_path) + ":seeder=seed" * is_library), 1)
    assert type(reseeder) is not Reseeder
    heads = reseeder.read(seed_array([2, 3, 4, 2**64 - 1]), 3)
    for row, x in ((0, 2), (3, 2**64 - 1)):
        for value in heads.values[row]:
            x = (x * 6364136223846793005 + 1442695040888963407) % 2**64
            assert value == x >> 32
    assert heads.is_whole.tolist() == [True, False, False, True]
    assert "s != 3" in heads.troubles[3].reason
    assert [heads.troubles[seed].is_fault for seed in (3, 4)] == [False, True]


def test_a_script_is_given_fewer_seeds_than_a_compiled_program():
    script = source_of(f"cmd:{sys.executable} -S -c 'print(*range({{seed}}, 256))'", bits=8)
    compiled = source_of("cmd:seq {seed} 255", bits=8)
    assert reseeder_for(script, 1).seconds > 10 * reseeder_for(compiled, 1).seconds


def test_rounded_numbers_are_read_as_their_digits():
    def rounded(seed):
        generator = np.random.default_rng(seed)
        return lambda size: generator.random(size).round(3)

    values = reseeder_for(source_of(rounded), 1).stream(7, 5000)
    assert values.tolist() == (np.rint(rounded(7)(5000) * 1000) % 1000).tolist()


@given(
    st.sampled_from(["consecutive", "one_bit", "powers", "clock"]),
    st.sampled_from([12, 31, 64, 100]),
    st.integers(0, 2**100),
    st.integers(0, 11),
)
def test_a_pattern_repeats_no_seed_and_keeps_its_step(name, bits, first, scale):
    scale = {"consecutive": 0, "clock": scale % 3}.get(name, scale)
    seeds = Pattern(name, bits, first, scale).seeds(0, 5000).tolist()
    assert len(set(seeds)) == len(seeds) > 1
    assert max(seeds) < 2**bits
    step = (seeds[1] - seeds[0]) % 2**bits
    if name == "one_bit":
        assert {(a ^ b).bit_count() for a, b in pairwise(seeds)} == {1}
    elif name == "clock":
        assert step % 10**scale == 0 < step < 16 * 10**scale
    else:
        assert step == 2**scale


def test_the_source_seeds_gives_each_seeds_values_in_turn():
    source = source_of("seeds:inner=pcg64,values=2,discard=1")
    expected = [np.random.PCG64(seed).random_raw(3)[1:] for seed in range(50, 350)]
    assert opened(source, 50, 600) == np.concatenate(expected).tolist()


@pytest.mark.parametrize(("inner", "verdict"), [("java", "fail"), ("sfc64", "pass")])
def test_any_suite_runs_on_first_values(inner, verdict):
    report = battery.run(f"seeds:inner={inner}", suite="bit_faults", limit=4096, seed=1, jobs=1)
    assert report.verdict == verdict


def test_the_source_seeds_needs_a_seeded_one():
    with pytest.raises(battery.BatteryError, match="must take a seed"):
        battery.run("seeds:inner=os")


def test_a_generator_that_needs_long_blocks_gets_them():
    class Coarse(Generator):
        name = "coarse"

        def output(self):
            return Output.words(64)

        def blocks(self, seed, size):
            engine = np.random.SFC64(seed)
            while True:
                yield engine.random_raw(size // 100 * 100)

    found = reseeder_for(Coarse(), 1).stream(2, 3)
    assert found.tolist() == np.random.SFC64(2).random_raw(3).tolist()
