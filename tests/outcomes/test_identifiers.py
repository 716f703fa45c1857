"""Identifiers of which only a part is random are judged on that part."""

import random
import re
import string
import uuid
import zlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import battery
from battery import BatteryError
from input_support import lines, opened, rng

BASE62 = string.digits + string.ascii_uppercase + string.ascii_lowercase
BASE58 = "".join(symbol for symbol in BASE62 if symbol not in "0OIl")
CROCKFORD = "0123456789ABCDEFGHJKMNPQRSTVWXYZ"


class Fair(random.Random):
    """Python's own generator would be recognised, which fails tokens."""

    def __init__(self, seed):
        self._source = rng(seed)

    def getrandbits(self, count):
        return int.from_bytes(self._source.bytes(count // 8 + 1)) % (1 << count)


def spelt(value, symbols, length=1):
    text = ""
    while value or len(text) < length:
        value, digit = divmod(value, len(symbols))
        text = symbols[digit] + text
    return text


def timed(make, burst=1):
    """`make` gives the bits after the time for all the identifiers of one millisecond."""
    r = Fair(1)
    times = range(1_750_000_000_000, 1_750_000_000_000 + 7 * (600 // burst), 7)
    return [(time, rest) for time in times for rest in make(r, burst)]


def ulids(make, burst=1):
    return [spelt(time << 80 | rest, CROCKFORD, 26) for time, rest in timed(make, burst)]


def uuid7s(make, burst=1):
    return [
        uuid.UUID(int=time << 80 | 7 << 76 | rest >> 62 << 64 | 2 << 62 | rest % 2**62)
        for time, rest in timed(make, burst)
    ]


def fresh(bits):
    return lambda r, count: [r.getrandbits(bits) for _ in range(count)]


def counted(below, random_bits=None):
    def make(r, count):
        start = r.getrandbits(73 - below)
        return [start + n << below | r.getrandbits(random_bits or below) for n in range(count)]

    return make


def added(bits, step=1):
    return lambda r, count: np.cumsum(
        [r.getrandbits(bits), *(r.randint(1, step) for _ in range(count - 1))], dtype=object
    )


def finer_clock(r, count):
    return sorted(r.getrandbits(74) for _ in range(count))


def keys(drawn_from=62):
    r = Fair(2)
    bodies = ["".join(BASE62[r.randrange(drawn_from) % 62] for _ in range(30)) for _ in range(1500)]
    return [f"tok_{body}{spelt(zlib.crc32(body.encode()), BASE62, 6)}" for body in bodies]


def numbers(bits, symbols, length=1, prefix=""):
    r = Fair(3)
    return [prefix + spelt(r.getrandbits(bits), symbols, length) for _ in range(600)]


def read(tokens, **flags):
    with opened(lines(tokens).encode(), **flags) as feed:
        rows = np.concatenate(list(feed.records.blocks()))
        return rows, " ".join([*feed.notes, *feed.doubts]), feed.obstacle


def judged(tokens, **flags):
    only = ["token_*", "same_records"]
    run = battery.run(list(map(str, tokens)), jobs=1, only=only, unpredictable=False, **flags).runs[
        0
    ]
    found = (s for result in run.results if result.status == "fail" for s in result.statistics)
    return run.verdict, " ".join(s.finding for s in found if s.log10_right < -7)


SOUND = [
    (ulids(fresh(80), 3), {}, "ULIDs.* 80 bits"),
    ([f"user_{one.lower()}" for one in ulids(fresh(80))], {}, "'user_'.* 80 bits"),
    (ulids(added(80), 3), {}, "400 identifiers are a small step.* 200 ULIDs.* 80 bits"),
    (uuid7s(fresh(74), 3), {}, "version 7.* 74 bits"),
    ([one.hex.upper() for one in uuid7s(fresh(74))], {}, "version 7.* 74 bits"),
    ([spelt(one.int, CROCKFORD, 26) for one in uuid7s(fresh(74))], {}, "version 7.* 74 bits"),
    (uuid7s(counted(62), 20), {}, "counter of 12 bits.* 62 bits"),
    (uuid7s(counted(42), 20), {}, "counter of 32 bits.* 42 bits"),
    (uuid7s(counted(32), 20), {}, "counter of 42 bits.* 32 bits"),
    (uuid7s(finer_clock, 20), {}, "finer clock.* 62 bits"),
    (uuid7s(added(74, 2**32), 3), {}, "small step.* 74 bits"),
    (uuid7s(fresh(62)), {"places": "20..36"}, "62 bits"),
    (keys(), {"places": "5..34"}, "178.6 bits"),
    (numbers(256, BASE58), {"alphabet": "base58", "bits": 256}, "Each has 256 bits"),
    (numbers(127, BASE62, 22, "sk_"), {"alphabet": "base62", "bits": 127}, "0-9A-Za-z.* 127 bits"),
    (numbers(128, CROCKFORD, 26), {}, "first symbol. 128 bits"),
    (numbers(128, CROCKFORD, 26), {"alphabet": "crockford", "bits": 128}, "128 bits"),
]


@pytest.mark.parametrize(("tokens", "flags", "account"), SOUND, ids=range(len(SOUND)))
def test_a_sound_identifier_passes_on_its_random_bits(tokens, flags, account):
    said = read(tokens, **flags)[1]
    assert re.search(account, said), said
    assert judged(tokens, **flags)[0] == "pass"


BROKEN = [
    (ulids(fresh(64)), {}, "Place 11 is stuck at '0'"),
    (ulids(added(40), 3), {}, "Place 11 is stuck at '0'"),
    (ulids(lambda r, count: [r.getrandbits(80)] * count, 2), {}, "copies"),
    (uuid7s(fresh(32)), {}, "Place 20 is stuck at '8'"),
    (uuid7s(counted(62, 48), 20), {}, "Place 20 is stuck at '8'"),
    (keys(256), {"places": "5..34"}, "modulo bias"),
    (keys(), {"places": "5..40"}, "Place 35 is kept to 5"),
    (numbers(250, BASE58), {"alphabet": "base58", "bits": 256}, "Place 1 is stuck at '0'"),
    (numbers(120, CROCKFORD, 26), {}, "Place 1 is stuck at '0'"),
]


@pytest.mark.parametrize(("tokens", "flags", "finding"), BROKEN, ids=range(len(BROKEN)))
def test_a_broken_generator_inside_a_known_format_fails(tokens, flags, finding):
    verdict, said = judged(tokens, **flags)
    assert verdict == "fail"
    assert finding in said


def test_bits_that_may_or_may_not_be_a_counter_forbid_a_pass():
    assert judged(uuid7s(fresh(62)))[0] == "inconclusive"
    assert "--places 20..36" in read(uuid7s(fresh(62)))[1]
    assert "sorted" in read(sorted(ulids(fresh(80), 3)))[2]


@pytest.mark.parametrize(
    ("start", "places"),
    [(lambda n: f"{0x684EE180 + n // 9:08x}", "9..24"), (lambda n: f"{n:05d}-", "7..22")],
)
def test_a_clock_or_a_counter_in_front_asks_for_places(start, places):
    tokens = [start(n) + tail for n, tail in enumerate(numbers(64, "0123456789abcdef", 16))]
    assert f"--places {places}" in read(tokens)[2]
    assert judged(tokens, places=places)[0] == "pass"


def test_a_mere_counter_asks_for_nothing():
    assert not read(f"id_{n:012d}" for n in range(600))[2]


@settings(max_examples=20, derandomize=True, deadline=None)
@given(st.integers(40, 300), st.sampled_from([BASE58, BASE62[:36], "abc"]), st.integers(0, 99))
def test_any_spelt_number_is_read_back(bits, symbols, seed):
    r = Fair(seed)
    values = [r.getrandbits(bits - n % 9) for n in range(30)]
    rows = read(
        [spelt(value, symbols) for value in values], alphabet=symbols, bits=bits, header="no"
    )[0]
    assert [int("".join(f"{digit:x}" for digit in row), 16) for row in rows] == values


@pytest.mark.parametrize(
    ("flags", "problem"),
    [
        ({"places": "5..50"}, "line 1: --places goes up to 50, but the token has 40"),
        ({"places": "9..3"}, "expected A..B"),
        ({"places": "5..34", "alphabet": "base62", "bits": 64}, "line 1: .* more than 64 bits"),
    ],
)
def test_bad_flags_name_their_cause(flags, problem):
    with pytest.raises(BatteryError, match=problem):
        read(keys(), **flags)
