"""Streams of chosen words, and their bits taken out the slow way."""

import numpy as np
from hypothesis import strategies as st

from battery.plugin import Output, Stream


def fields():
    """Pairs of skip_bits and take_bits."""
    return st.integers(1, 32).flatmap(
        lambda take: st.tuples(st.integers(0, 32 - take), st.just(take))
    )


def random_words(count, seed=1):
    return np.random.default_rng(seed).integers(0, 2**32, count, np.uint32)


def stream_of(words, block_size=1000):
    blocks = (words[start : start + block_size] for start in range(0, len(words), block_size))
    return Stream(blocks, Output.words(32), len(words))


def field_bits(words, skip_bits, take_bits):
    """One row of zeros and ones for each word."""
    every_bit = np.unpackbits(words.astype(">u4").view(np.uint8)).reshape(-1, 32)
    return every_bit[:, skip_bits : skip_bits + take_bits]


def row_bits(words, length, skip_bits, take_bits):
    """Rows of `length` bits, each from words of its own."""
    stride = -(-length // take_bits) * take_bits
    return field_bits(words, skip_bits, take_bits).reshape(-1, stride)[:, :length]
