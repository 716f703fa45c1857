"""Each generator gets its own name and no other, in each form, and other data gets none."""

import base64
import math
import random
import string
import uuid
from itertools import islice

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import battery
import slow_generators as slow
from battery._plugins.registry import Registry
from battery.plugin import NotApplicableError, Sample
from battery_recognisers._checks import log10_tail
from battery_recognisers.xorshift import Xoroshiro128

RECOGNISERS = [kind() for kind in Registry().recognisers.entries.values()]
MT, JAVA, V8 = "MT19937", "java.util.Random or drand48", "V8's Math.random"


def names(values, size, **more):
    """Of every recogniser that claims the values, where a run would stop at the first."""
    sample, found = Sample(np.array(values, np.uint64), size, "values", **more), set()
    for recogniser in RECOGNISERS:
        try:
            if recogniser.recognise(sample):
                found.add(recogniser.title or recogniser.name)
        except NotApplicableError:
            pass
    return found


def taken(generator, count, seed=1):
    skipped = 1000 + 37 * seed
    return list(islice(generator(seed), skipped, skipped + count))


def test_the_slow_twister_gives_the_answer_of_the_cpp_standard():
    assert next(islice(slow.mt19937_64(5489), 9999, None)) == 9981545732273789042


@pytest.mark.parametrize(
    ("generator", "bits", "count", "name"),
    [
        (slow.mt19937, 32, 640, MT),
        (slow.mt19937_64, 64, 330, "MT19937-64"),
        (slow.java, 32, 16, JAVA),
        (slow.lrand48, 31, 16, JAVA),
        (slow.msvc, 15, 24, "MSVC's rand"),
        (slow.ansi_c, 15, 24, "the C standard's rand"),
        (slow.minstd0, 31, 16, "minstd"),
        (slow.minstd, 31, 16, "minstd"),
        (slow.old_bash, 15, 40, "minstd"),
        (slow.bash, 15, 12, "bash's $RANDOM"),
        (slow.glibc, 31, 40, "glibc's rand"),
        (slow.go, 63, 620, "Go's math/rand"),
        (slow.dotnet, 31, 64, ".NET's Random"),
        (slow.v8, 52, 64, V8),
        (slow.xorshift(32, (13, -17, 5)), 32, 40, "xorshift32"),
        (slow.xorshift(64, (13, -7, 17)), 64, 70, "xorshift64"),
        (slow.xorshift(64, (-12, 25, -27), 0x2545F4914F6CDD1D), 64, 130, "xorshift64*"),
        (slow.xorshift128, 32, 140, "xorshift128"),
        (slow.xorwow, 32, 230, "xorwow"),
        (slow.xorshift_words(2, 23, 17, 26, sum), 64, 200, "xorshift128+"),
        (slow.xorshift_words(2, 23, 18, 5, sum), 64, 200, "xorshift128+"),
        (slow.xorshift_words(16, 31, 11, 30, lambda s: s[-1] * 77), 64, 1100, "xorshift1024*"),
        (slow.xoroshiro(32, 26, 9, 13, "*"), 32, 130, "xoroshiro64"),
        (slow.xoroshiro(64, 24, 16, 37, "+"), 64, 200, "xoroshiro128"),
        (slow.xoroshiro(64, 24, 16, 37, "**"), 64, 140, "xoroshiro128"),
        (slow.xoroshiro(64, 55, 14, 36, "+"), 64, 200, "xoroshiro128"),
        (slow.xoshiro(32, 9, 11, "+"), 32, 200, "xoshiro128"),
        (slow.xoshiro(32, 9, 11, "**"), 32, 8, "xoshiro128"),
        (slow.xoshiro(64, 17, 45, "+"), 64, 330, "xoshiro256"),
        (slow.xoshiro(64, 17, 45, "**"), 64, 8, "xoshiro256"),
    ],
)
def test_whole_words_are_named(generator, bits, count, name):
    for seed in range(1, 6):
        assert names(taken(generator, count, seed), 2**bits) == {name}
    assert names(taken(generator, 5000), 2**bits, is_thorough=True) == {name}


@pytest.mark.parametrize(
    ("generator", "bits", "size", "count", "name"),
    [
        (slow.mt19937, 32, 6, 20_100, MT),
        (slow.mt19937, 32, 61, 24_000, MT),
        (slow.mt19937, 32, 256, 2600, MT),
        (slow.mt19937_64, 64, 2, 20_100, "MT19937-64"),
        (slow.java, 32, 6, 1000, JAVA),
        (slow.msvc, 15, 37, 200, "MSVC's rand"),
        (slow.glibc, 31, 3, 300, "glibc's rand"),
        (slow.dotnet, 31, 10, 200, ".NET's Random"),
        (slow.v8, 52, 2, 256, V8),
        (slow.v8, 52, 61, 1000, V8),
        (slow.xorshift128, 32, 37, 1000, "xorshift128"),
    ],
)
def test_scaled_values_are_named(generator, bits, size, count, name):
    for seed in (1, 2, 3):
        assert names([x * size >> bits for x in taken(generator, count, seed)], size) == {name}


@pytest.mark.parametrize(
    ("generator", "size", "count", "name"),
    [
        (slow.mt19937, 10, 20_100, MT),
        (slow.mt19937, 256, 2600, MT),
        (slow.lrand48, 2, 120, JAVA),
        (slow.lrand48, 1001, 100, JAVA),
        (slow.msvc, 6, 120, "MSVC's rand"),
        (slow.minstd, 37, 100, "minstd"),
        (slow.glibc, 2, 1000, "glibc's rand"),
        (slow.glibc, 26, 100, "glibc's rand"),
        (slow.dotnet, 256, 100, ".NET's Random"),
        (slow.xoroshiro(64, 24, 16, 37, "+"), 6, 200, "xoroshiro128"),
    ],
)
def test_remainders_are_named(generator, size, count, name):
    for seed in (1, 2, 3):
        assert names([x % size for x in taken(generator, count, seed)], size) == {name}


def test_doubles_are_named_only_where_they_could_show_the_generator():
    for seed in range(1, 20):
        doubles = [x >> 11 for x in taken(slow.xoshiro(64, 17, 45, "**"), 12, seed)]
        assert names(doubles, 2**53, are_floats=True) == {"xoshiro256"}
    firefox = [x % 2**53 for x in taken(slow.xorshift_words(2, 23, 17, 26, sum), 200)]
    assert names(firefox, 2**53, are_floats=True) == {"xorshift128+"}
    doubles = [x >> 11 for x in taken(slow.xoroshiro(64, 24, 16, 37, "+"), 1000)]
    with pytest.raises(NotApplicableError):
        Xoroshiro128().recognise(Sample(np.array(doubles, np.uint64), 2**53, "", are_floats=True))


def test_a_costly_search_is_made_only_when_asked_for():
    values = [x % 100 for x in taken(slow.bash, 40)]
    assert names(values, 100) == set()
    assert names(values, 100, is_thorough=True) == {"bash's $RANDOM"}


def test_v8_is_named_wherever_its_batch_starts():
    rolls = [x * 6 >> 52 for x in taken(slow.v8, 400)]
    assert all(names(rolls[start:], 6) == {V8} for start in range(64))


def test_a_few_missing_values_do_not_hide_a_generator():
    words = taken(slow.mt19937, 20_000)
    del words[300::3000]
    assert names(words, 2**32) == {MT}


sizes = st.sampled_from([2, 3, 4, 6, 16, 37, 62, 256, 10**6, 2**15, 2**31, 2**53, 10**19, 2**64])


@given(st.integers(0, 2**32), sizes, st.sampled_from([1, 5, 41, 130, 256, 700, 4000, 21_000]))
def test_strong_values_get_no_name(seed, size, count):
    assert not names(np.random.default_rng(seed).integers(0, size, count, np.uint64), size)


@pytest.mark.parametrize("size", [2, 4, 6, 37, 256, 2**15, 2**32])
def test_faults_are_not_taken_for_generators(size):
    source, count = np.random.default_rng(size), 21_000
    fair, steps = source.random(count), np.arange(count)
    fractions = {
        "zeros": 0 * fair,
        "constant": 0 * fair + 0.7,
        "skewed": fair**4,
        "bell": (fair + source.random(count) + source.random(count)) / 3,
        "rare": (fair < 0.03) * source.random(count),
        "sorted": np.sort(fair),
        "walk": np.cumsum(fair - 0.5) / 20 % 1,
        "held": fair.repeat(40)[:count],
        "counter": steps % size / size,
        "weyl": steps * 0.6180339887 % 1,
        **{f"cycle of {period}": fair[steps % period] for period in (2, 3, 4, 7, 31, 64)},
    }
    for fault, values in fractions.items():
        assert not names((values * size).astype(np.uint64), size), fault
    assert not names((fair * size).astype(np.uint64) & ~np.uint64(1), size)
    for other in [(69069, 1, 2**32), (65539, 0, 2**31), (40692, 0, 2147483399)]:
        states = taken(slow.congruential(*other, int), 5000)
        assert not names([x % size for x in states], size), other
        assert not names([x * size // other[2] for x in states], size), other


@given(st.integers(1, 500), st.floats(0, 1), st.floats(1e-6, 0.9))
def test_the_stated_chance_is_no_less_than_the_binomial_tail(trials, share, chance):
    hits = round(share * trials)
    due = stats.binom.logsf(hits - 1, trials, chance) / math.log(10)
    assert log10_tail(hits / trials, trials, chance) >= due - 1e-6


def named_in(tmp_path, content, **settings):
    path = tmp_path / ("sample.bin" if isinstance(content, bytes) else "sample.txt")
    path.write_bytes(content if isinstance(content, bytes) else "\n".join(content).encode())
    report = battery.run(path, suite="frequency", **settings)
    return report.runs[0].source.recognitions[0].generator


def _picks(alphabet, generator, bits, count):
    text = "".join(alphabet[x * len(alphabet) >> bits] for x in taken(generator, 20 * count))
    return [text[start : start + 20] for start in range(0, len(text), 20)]


@pytest.mark.parametrize(
    ("make", "count"),
    [
        (lambda r: repr(r.random()), 320),
        (lambda r: f"{r.random():.6f}", 800),
        (lambda r: f"{r.random():.15g}", 700),
        (lambda r: str(r.getrandbits(32) - 2**31 ^ -(2**31)), 700),
        (lambda r: str(r.getrandbits(64)), 400),
        (lambda r: str(r.getrandbits(128)), 200),
        (lambda r: r.randbytes(16).hex(), 200),
        (lambda r: r.randbytes(10).hex().upper(), 300),
        (lambda r: f"sid_{r.getrandbits(128):032x}", 200),
        (lambda r: f"{r.getrandbits(32):08x}{r.getrandbits(32):08x}", 400),
        (lambda r: base64.b64encode(r.randbytes(16)).decode(), 200),
        (lambda r: base64.urlsafe_b64encode(r.randbytes(18)).decode(), 200),
        (lambda r: base64.b32encode(r.randbytes(20)).decode(), 200),
        (lambda r: str(uuid.UUID(int=r.getrandbits(128), version=4)), 200),
        (lambda r: str(uuid.UUID(bytes=r.randbytes(16), version=4)), 200),
        (lambda r: "".join(r.choices("0123456789abcdef", k=32)), 500),
    ],
)
def test_pythons_generator_is_named_in_each_form(tmp_path, make, count):
    source = random.Random(3)
    source.randbytes(4 * 77)
    assert named_in(tmp_path, [make(source) for _ in range(count)]) == MT


@pytest.mark.parametrize("skipped", [0, 1, 2, 3, 4])
def test_bytes_may_start_within_a_word(tmp_path, skipped):
    assert named_in(tmp_path, random.Random(1).randbytes(4000 + skipped)[skipped:]) == MT
    wide = np.array(taken(slow.mt19937_64, 501), "<u8").tobytes()
    assert named_in(tmp_path, wide[skipped:][:4000]) == "MT19937-64"


@pytest.mark.parametrize(
    "alphabet",
    [
        string.ascii_letters + string.digits,
        string.digits + string.ascii_uppercase + string.ascii_lowercase,
        string.ascii_uppercase + string.digits + string.ascii_lowercase,
        string.ascii_lowercase + string.digits,
        string.ascii_letters + string.digits + "_-",
        string.ascii_letters + string.digits + string.punctuation,
        "ABCDEFGHJKLMNPQRSTUVWXYZ23456789",
    ],
)
def test_the_usual_orders_of_an_alphabet_are_tried(tmp_path, alphabet):
    tokens = _picks(alphabet, slow.java, 32, 200)
    told = {"alphabet": "printable"} if "!" in alphabet else {}
    assert named_in(tmp_path, tokens, **told) == JAVA


def test_v8s_bits_are_not_taken_for_another_browsers(tmp_path):
    assert named_in(tmp_path, [str(x >> 51) for x in taken(slow.v8, 20_000)]) == V8
