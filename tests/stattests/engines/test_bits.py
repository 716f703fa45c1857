import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from battery_stattests._engines import bits
from bit_streams import fields, random_words, row_bits, stream_of


def packed_slowly(rows):
    padded = np.pad(rows, ((0, 0), (0, -rows.shape[1] % 64)))
    return np.packbits(padded, axis=1).view(">u8")


@settings(derandomize=True, deadline=None, max_examples=150)
@given(fields(), st.integers(1, 9000), st.integers(1, 6000))
def test_a_string_is_its_fields_joined(field, length, block_size):
    words = random_words(bits.words_for(length, field[1]))
    stream, packed = stream_of(words, block_size), np.empty(-(-length // 64), np.uint64)
    bits.read_string(stream, length, *field, packed)
    assert stream.position == len(words)
    assert packed.tolist() == packed_slowly(row_bits(words, length, *field))[0].tolist()


@settings(derandomize=True, deadline=None, max_examples=150)
@given(fields(), st.integers(1, 200), st.integers(1, 40), st.integers(1, 6000))
def test_each_row_starts_on_a_new_word(field, length, groups, block_size):
    words = random_words(3 * groups * bits.words_for(length, field[1]))
    blocks = bits.row_blocks(stream_of(words, block_size), 3 * groups, length, *field, multiple=3)
    rows = [block.tolist() for block in blocks]
    assert all(len(block) % 3 == 0 for block in rows)
    expected = packed_slowly(row_bits(words, length, *field))
    assert [row for block in rows for row in block] == expected.tolist()
