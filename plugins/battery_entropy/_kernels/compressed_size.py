"""The size that bzip2 gives to samples written in decimal with spaces, without compressing them.

The compression statistic takes this size for dozens of shuffles, and bzip2 spends its time sorting
the text's rotations. But the text is made of at most 256 words. So the rotations are sorted by
words, of which there are a quarter as many, and the order within words follows by counting. The
rest only adds up the bits that bzip2 would write. The tests hold the result to the library's.
Calling the library instead makes the IID tests about as slow as NIST's tool. See NOTICE.
"""

import bz2

import numpy as np
from numpy.typing import NDArray

from battery.kernels import kernel, leading_zeros, trailing_zeros
from battery_entropy._kernels.huffman_size import GROUP, SYMBOLS, coded_bits

Bytes = NDArray[np.uint8]

_LEVEL = 5  # as in NIST's tool: the standard names none
_BLOCK = 100_000 * _LEVEL - 19
_STREAM_BITS, _BLOCK_BITS = 112, 105  # of headers and checksums
_WORDS = [f"{value} " for value in range(256)]
_LENGTHS = np.array([len(word) for word in _WORDS], np.uint8)
_LONGEST = 7  # the word in which a block's two ends meet
_PLACE_BITS = 18  # a block has at most 250,000 words


def compressed_size(values: Bytes) -> int:
    ends = np.cumsum(_LENGTHS[values], dtype=np.int32)
    total = int(ends[-1]) - 1  # there is no last space

    def locate(place: int) -> tuple[int, str, int]:
        index = int(ends.searchsorted(np.int32(place), "right"))
        word = _WORDS[values[index]]
        return index, word, place - int(ends[index]) + len(word)

    bits, start = _STREAM_BITS, 0
    while start < total:
        end = min(start + _BLOCK, total)
        (first, head, skipped), (last, tail, kept) = locate(start), locate(end)
        while kept and tail[kept] == tail[kept - 1]:  # a block ends where a run of one digit does
            end, kept = end + 1, kept + 1
        if first == last:  # a block without a whole word
            return len(bz2.compress(" ".join(map(str, values.tolist())).encode(), _LEVEL))
        bits += _BLOCK_BITS + _block_bits(values[first + 1 : last], tail[:kept] + head[skipped:])
        start = end
    return -(-bits // 8)


def _spelling(word: str) -> list[int]:
    """1 for the space, 2 to 11 for the digits, and 0 after the end."""
    return [" 0123456789".index(letter) + 1 for letter in word] + [0] * (_LONGEST - len(word))


_SPELLINGS = np.array([_spelling(word) for word in _WORDS])


def _block_bits(values: Bytes, joint: str) -> int:
    """A block is a ring of words: those of `values`, and the `joint` of its two ends."""
    spellings = np.vstack([_SPELLINGS, _spelling(joint)])
    counts = np.append(np.bincount(values, minlength=256), 1)
    spellings[counts == 0] = 0
    # Each word from each of its letters on, as a number that sorts as the text does.
    shifts = 4 * np.arange(_LONGEST)
    codes = (spellings << shifts[::-1]).sum(axis=1, keepdims=True)
    endings = codes << shifts & (1 << 4 * _LONGEST) - 1
    buckets = np.unique(endings, return_inverse=True)[1].reshape(endings.shape)
    sizes = np.bincount(buckets.ravel(), (counts[:, None] * (spellings > 0)).ravel()).astype(int)
    words = np.pad(values.astype(np.uint16), (0, 1), constant_values=256)
    order = _sort_rotations(np.unique(codes, return_inverse=True)[1].ravel(), words)
    letters = _last_letters(order, words, spellings, buckets, np.cumsum(sizes) - sizes, sizes.sum())
    used = np.unique(spellings[spellings > 0])
    front = sum(int(letter) << 4 * place for place, letter in enumerate(used))
    groups, count = _recency_groups(letters, np.uint64(front), len(used) + 1)
    return 16 * (2 + (len(used) > 1)) + coded_bits(groups, count, len(used) + 2)


def _sort_rotations(ranks: NDArray[np.intp], words: NDArray[np.uint16]) -> NDArray[np.uint64]:
    """Keys in order, with each rotation's start in the low bits. Ties double the depth."""
    width = max(1, int(ranks.max()).bit_length())
    depth = (64 - _PLACE_BITS) // width
    keys = _first_keys(ranks.astype(np.uint64), words, width, depth)
    keys = _sorted(keys, width * depth)
    while depth < len(keys) and _deepen(keys, depth):
        keys, depth = _sorted(keys, 2 * _PLACE_BITS), 2 * depth
    return keys


@kernel
def _sorted(keys: NDArray[np.uint64], bits: int) -> NDArray[np.uint64]:
    """By the bits above the place, 12 at a time: several times as fast as numpy at this size."""
    spare, mask = np.empty_like(keys), np.uint64(4095)
    for lowest in range(_PLACE_BITS, _PLACE_BITS + bits, 12):
        places, shift = np.zeros(4097, np.uint32), np.uint64(lowest)
        for key in keys:
            places[(key >> shift & mask) + np.uint64(1)] += 1
        for digit in range(4096):
            places[digit + 1] += places[digit]
        for key in keys:
            spare[places[key >> shift & mask]] = key
            places[key >> shift & mask] += 1
        keys, spare = spare, keys
    return keys


@kernel
def _first_keys(
    ranks: NDArray[np.uint64], words: NDArray[np.uint16], width: int, depth: int
) -> NDArray[np.uint64]:
    keys, window = np.empty(len(words), np.uint64), np.uint64(0)
    for step in range(len(words) + depth - 1, -1, -1):
        place = step if step < len(words) else step % len(words)
        window = window >> np.uint64(width) | ranks[words[place]] << np.uint64(width * (depth - 1))
        keys[place] = window << np.uint64(_PLACE_BITS) | np.uint64(place)
    return keys


@kernel
def _deepen(keys: NDArray[np.uint64], depth: int) -> bool:
    """If some rotations tie, make keys of each one's rank and the rank of that `depth` later."""
    bits, mask = np.uint64(_PLACE_BITS), np.uint64((1 << _PLACE_BITS) - 1)
    ties = 0
    for index in range(1, len(keys)):
        ties += keys[index] >> bits == keys[index - 1] >> bits
    if not ties:
        return False
    ranks, rank = np.zeros(len(keys), np.uint32), 0
    for index in range(1, len(keys)):
        rank += keys[index] >> bits != keys[index - 1] >> bits
        ranks[keys[index] & mask] = rank
    for place in range(len(keys)):
        later = place + depth - len(keys) * (place + depth >= len(keys))
        pair = np.uint64(ranks[place]) << bits | np.uint64(ranks[later])
        keys[place] = pair << bits | np.uint64(place)
    return True


@kernel
def _last_letters(
    order: NDArray[np.uint64],
    words: NDArray[np.uint16],
    spellings: NDArray[np.intp],
    buckets: NDArray[np.intp],
    places: NDArray[np.intp],
    size: int,
) -> Bytes:
    """The Burrows–Wheeler transform. Equal endings of words sort as the rotations after them."""
    letters = np.empty(size, np.uint8)
    for key in order:
        word = words[np.int64(key & np.uint64((1 << _PLACE_BITS) - 1)) - 1]
        before = 1
        for offset in range(_LONGEST):
            bucket = np.uint64(buckets[word, offset])
            letters[np.uint64(places[bucket])] = before
            places[bucket] += 1
            before = spellings[word, offset]
            if before == 1:
                break
    return letters


@kernel
def _recency_groups(letters: Bytes, front: np.uint64, ending: int) -> tuple[Bytes, int]:
    """Move-to-front coding, counted by groups of symbols, and the number of symbols.

    `front` has the letters by recency, one in each 4 bits. A run of zeros is written in binary.
    """
    symbols = np.empty(len(letters) + 2, np.uint8)
    ones, one = np.uint64(0x1111111111111111), np.uint64(1)
    count = run = np.uint64(0)
    for letter in letters:
        others = front ^ ones * np.uint64(letter)
        shift = np.uint64(trailing_zeros(others - ones & ~others & ones << np.uint64(3)) - 3)
        newer = (one << shift) - one
        front = front & ~newer << np.uint64(4) | (front & newer) << np.uint64(4) | np.uint64(letter)
        # The run so far is written afresh each time, so that only long runs need a branch.
        run = (run + one) * np.uint64(shift == 0)
        if run > np.uint64(2):
            count -= np.uint64(63 - leading_zeros(run))
            rest = run + one
            while rest > one:
                symbols[count] = rest & one
                count, rest = count + one, rest >> one
        else:
            count -= run >> one
            symbols[count] = (shift >> np.uint64(2)) + one - (run & one)
            count += one
    symbols[count] = ending
    total = int(np.int64(count)) + 1
    groups = np.zeros((-(-total // GROUP), SYMBOLS), np.uint8)
    for group in range(len(groups)):
        for place in range(GROUP * group, min(GROUP * (group + 1), total)):
            groups[group, symbols[np.uint64(place)]] += 1
    return groups, total
