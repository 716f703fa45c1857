import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from battery_stattests._engines.cells import Grid, gather
from bit_streams import random_words, stream_of

GRIDS = [Grid(2**32, 2), Grid(8, 3, 27), Grid(10, 3, 4), Grid(3_000_000_000, 2), Grid(2**32, 1)]


def slow_cell(grid, words):
    cell = 0
    for word in words.tolist():
        cell = cell * grid.divisions + ((word << grid.skip_bits) % 2**32 * grid.divisions >> 32)
    return cell


@pytest.mark.parametrize("grid", GRIDS, ids=str)
@given(seed=st.integers(0, 999), samples=st.integers(3, 150), block=st.integers(1, 200))
def test_cells_match_the_definition(grid, seed, samples, block):
    words = random_words(samples * grid.dimension, seed)
    out = np.empty(samples, grid.dtype)
    gather(grid.blocks(stream_of(words, block), samples), out)
    assert out.tolist() == [slow_cell(grid, row) for row in words.reshape(samples, -1)]
    gather(grid.overlapping_blocks(stream_of(words, block), samples), out)
    circle = np.tile(words[:samples], 2)
    assert out.tolist() == [slow_cell(grid, circle[i : i + grid.dimension]) for i in range(samples)]


def test_crowding_counts_unequal_digits():
    # Eight words on three digits: 3, 3 and 2.
    assert Grid(3, 2, 29).crowding == pytest.approx((3 * 22 / 64) ** 2)
    assert Grid(4, 5).crowding == 1
