import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from battery import laws
from battery_stattests._engines.sorted_keys import (
    CollisionCounter,
    SpacingCounter,
    count_small_spacings,
)
from battery_stattests._engines.sorting import sort_keys
from battery_stattests._engines.uniformity import Uniformity

SHAPES = {
    "even": lambda keys: keys,
    "constant": lambda keys: keys | ~np.uint64(0),
    "few values": lambda keys: keys[keys % np.uint64(min(16, len(keys)))],
    "every scale": lambda keys: keys >> (keys % np.uint64(64)),
    "lattice": lambda keys: keys % np.uint64(50_000) * np.uint64(0x9E3779B97F4A7C15),
    "two clusters": lambda keys: keys & np.uint64(0x8000_0000_0000_FFFF),
}


@st.composite
def samples_of_keys(draw):
    size = draw(st.sampled_from([2, 3, 1023, 1024, 1025, 2049, 20_000, 70_000]))
    keys = np.random.default_rng(draw(st.integers(0, 999))).integers(2**64, size=size, dtype="u8")
    return SHAPES[draw(st.sampled_from(list(SHAPES)))](keys)


def below(keys, cells):
    return keys if cells == 2**64 else keys % np.uint64(cells)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("size", [2049, 5000, 150_001])
def test_sort_agrees_with_numpy(shape, size):
    keys = SHAPES[shape](np.random.default_rng(size).integers(2**64, size=size, dtype="u8"))
    expected = np.sort(keys)
    sort_keys(keys)
    assert np.array_equal(keys, expected)


@given(samples_of_keys(), st.sampled_from([2, 1000, 2**32, 2**33, 2**34, 10**15, 2**64]))
def test_counters_match_the_definitions_each_time(keys, cells):
    keys = below(keys, cells)
    ordered = sorted(keys.tolist())
    spacings = [b - a for a, b in zip(ordered, [*ordered[1:], ordered[0] + cells], strict=True)]
    collisions, birthdays = CollisionCounter(len(keys), cells), SpacingCounter(len(keys), cells)
    for pieces in (1, 7, 2):
        assert collisions.count(np.array_split(keys, pieces)) == len(keys) - len(set(ordered))
        assert birthdays.count(np.array_split(keys, pieces)) == len(keys) - len(set(spacings))
    rows = np.array([keys, keys[::-1]])
    assert count_small_spacings(rows, cells) == 2 * (len(keys) - len(set(spacings)))


@pytest.mark.parametrize("cells", [2**33, 2**34, 2**35])
def test_keys_that_differ_only_above_32_bits_do_not_collide(cells):
    keys = (np.arange(cells >> 32, dtype="u8")[:, None] << 32 | np.arange(5000, dtype="u8")).ravel()
    assert CollisionCounter(len(keys), cells).count([keys]) == 0


@given(samples_of_keys())
def test_bucketed_anderson_darling_agrees_with_the_plain_one(keys):
    values = (keys >> np.uint64(11)) / (2**53 - 1)
    expected = laws.anderson_darling("", values).value
    found = Uniformity(len(values)).judge("", np.array_split(values, 3)).value
    assert found == pytest.approx(expected, rel=1e-6)
