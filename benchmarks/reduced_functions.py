"""Ciphers and hashes with fewer rounds, and the inputs that they are run on, for reduced_rounds.py.

Each takes the rounds, rows of input bytes and a key, and gives a row of output bytes for each.
A hash ignores the key. The kinds of input are those of ph4r05/SecurityMarginsPaper.
"""

import math
from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

Bytes = NDArray[np.uint8]
Words = NDArray[Any]

_BATCH = 1 << 15
_PRIMES = [n for n in range(2, 312) if all(n % d for d in range(2, n))]


def counter(width: int, seed: int) -> Iterator[Bytes]:
    """Lowest byte first. The seed sets the last byte."""
    for start in range(0, 1 << 40, _BATCH):
        rows = np.zeros((_BATCH, width // 8), "<u8")
        rows[:, 0] = np.arange(start, start + _BATCH)
        rows.view(np.uint8)[:, -1] = seed % 256
        yield rows.view(np.uint8)


def low_weight(width: int, seed: int) -> Iterator[Bytes]:
    """Blocks with a few ones, in lexicographic order, from a place that the seed sets."""
    bits = 8 * width
    weight = next(w for w in range(1, 9) if math.comb(bits, w) > 1 << 26)
    first = [0, 9, 24][seed % 3] * bits // 128  # the start, and a third and two thirds of the way
    ones = np.eye(bits, dtype=np.uint8)
    ones = np.packbits(ones, axis=1, bitorder="little")
    lower, higher = np.triu_indices(bits, 1)
    pairs = ones[lower] ^ ones[higher]
    for leading in combinations(range(first, bits - 2), weight - 2):
        yield pairs[np.searchsorted(lower, leading[-1] + 1) :] ^ ones[list(leading)].sum(
            0, np.uint8
        )


def flipped(width: int, seed: int) -> Iterator[Bytes]:
    """A random block, and then the same with one random bit flipped."""
    source = np.random.default_rng(seed)
    while True:
        rows = source.integers(0, 256, (_BATCH, width), np.uint8).repeat(2, axis=0)
        places = source.integers(0, 8 * width, _BATCH)
        rows[1::2][np.arange(_BATCH), places // 8] ^= (1 << places % 8).astype(np.uint8)
        yield rows


def _left(words: Words, places: int) -> Words:
    width = 8 * words.dtype.itemsize
    return words << places % width | words >> -places % width


def _words(rows: Bytes, kind: str) -> list[Words]:
    return list(np.ascontiguousarray(rows.view(kind).T, kind[1:]))


def _rows(words: list[Words], kind: str) -> Bytes:
    return np.column_stack(np.broadcast_arrays(*words)).astype(kind).view(np.uint8)


def _padded(rows: Bytes, kind: str) -> list[Words]:
    """The sixteen words of the one block of a short message."""
    length = np.array([8 * rows.shape[1]], f"{kind[0]}u8").tobytes()
    tail = b"\x80".ljust(56 - rows.shape[1], b"\0") + length
    return _words(rows, kind) + _words(np.frombuffer(tail, np.uint8)[None], kind)


def md5(steps: int, rows: Bytes, _key: Bytes) -> Bytes:
    message = _padded(rows, "<u4")
    start = list(np.array([[0x67452301], [0xEFCDAB89], [0x98BADCFE], [0x10325476]], np.uint32))
    state = list(start)
    for step in range(steps):
        a, b, c, d = (state[(place - step) % 4] for place in range(4))
        stage = step // 16
        mixed = [b & c | ~b & d, d & b | ~d & c, b ^ c ^ d, c ^ (b | ~d)][stage]
        word = message[[step, 5 * step + 1, 3 * step + 5, 7 * step][stage] % 16]
        shift = [(7, 12, 17, 22), (5, 9, 14, 20), (4, 11, 16, 23), (6, 10, 15, 21)][stage][step % 4]
        state[-step % 4] = b + _left(a + mixed + word + int(abs(math.sin(step + 1)) * 2**32), shift)
    return _rows([now + then for now, then in zip(state, start, strict=True)], "<u4")


def sha256(rounds: int, rows: Bytes, _key: Bytes) -> Bytes:
    def spread(x: Words, first: int, second: int) -> Words:
        return _left(x, -first) ^ _left(x, -second)

    w = _padded(rows, ">u4")
    start = [np.array([prime**0.5 % 1 * 2**32]).astype(np.uint32) for prime in _PRIMES[:8]]
    a, b, c, d, e, f, g, h = start
    for i in range(rounds):
        if i >= 16:
            early, late = w[i - 15], w[i - 2]
            small = (spread(early, 7, 18) ^ early >> 3) + (spread(late, 17, 19) ^ late >> 10)
            w.append(w[i - 16] + w[i - 7] + small)
        constant = int(_PRIMES[i] ** (1 / 3) % 1 * 2**32)
        one = h + (spread(e, 6, 11) ^ _left(e, -25)) + (e & f ^ ~e & g) + constant + w[i]
        two = (spread(a, 2, 13) ^ _left(a, -22)) + (a & b ^ a & c ^ b & c)
        a, b, c, d, e, f, g, h = one + two, a, b, c, d + one, e, f, g
    return _rows([x + y for x, y in zip((a, b, c, d, e, f, g, h), start, strict=True)], ">u4")


def keccak(rounds: int, rows: Bytes, _key: Bytes) -> Bytes:
    """SHA3-256, with the first rounds of its permutation."""
    tail = (b"\x06".ljust(135 - rows.shape[1], b"\0") + b"\x80").ljust(200 - rows.shape[1], b"\0")
    lanes = _words(rows, "<u8") + _words(np.frombuffer(tail, np.uint8)[None], "<u8")
    register = 1
    for _ in range(rounds):
        sums = [
            lanes[x] ^ lanes[x + 5] ^ lanes[x + 10] ^ lanes[x + 15] ^ lanes[x + 20]
            for x in range(5)
        ]
        changes = [sums[x - 1] ^ _left(sums[(x + 1) % 5], 1) for x in range(5)]
        lanes = [lane ^ changes[place % 5] for place, lane in enumerate(lanes)]
        moved, (x, y) = list(lanes), (1, 0)
        for step in range(24):
            lane, (x, y) = lanes[x + 5 * y], (y, (2 * x + 3 * y) % 5)
            moved[x + 5 * y] = _left(lane, (step + 1) * (step + 2) // 2)
        lanes = [
            moved[row + x] ^ ~moved[row + (x + 1) % 5] & moved[row + (x + 2) % 5]
            for row in range(0, 25, 5)
            for x in range(5)
        ]
        for bit in range(7):
            lanes[0] = lanes[0] ^ np.uint64((register & 1) << 2**bit - 1)
            register = (register << 1 ^ (register >> 7) * 0x71) % 256
    return _rows(lanes[:4], "<u8")


def _doubled(x: Bytes) -> Bytes:
    return x << 1 ^ (x >> 7) * np.uint8(0x1B)


def _aes_box() -> Bytes:
    powers = [np.ones(1, np.uint8)]
    for _ in range(254):
        powers.append(powers[-1] ^ _doubled(powers[-1]))
    inverse, cycle = np.zeros(256, np.uint8), np.concatenate(powers)
    inverse[cycle] = np.roll(cycle[::-1], 1)
    return np.bitwise_xor.reduce([_left(inverse, places) for places in range(5)]) ^ np.uint8(0x63)


_AES_BOX = _aes_box()


def aes(rounds: int, rows: Bytes, key: Bytes) -> Bytes:
    """The last round has no MixColumns, however few there are."""
    subkey, constant = key[:16].reshape(4, 4).copy(), np.ones(1, np.uint8)
    state = (rows ^ key[:16]).T
    for number in range(1, rounds + 1):
        subkey[0] ^= _AES_BOX[np.roll(subkey[3], -1)] ^ np.pad(constant, (0, 3))
        subkey, constant = np.bitwise_xor.accumulate(subkey), _doubled(constant)
        columns = _AES_BOX[state[5 * np.arange(16) % 16]].reshape(4, 4, -1)
        if number < rounds:
            total = np.bitwise_xor.reduce(columns, axis=1, keepdims=True)
            columns = columns ^ total ^ _doubled(columns ^ np.roll(columns, -1, axis=1))
        state = (columns ^ subkey[:, :, None]).reshape(16, -1)
    return np.ascontiguousarray(state.T)


def chacha(rounds: int, rows: Bytes, key: Bytes) -> Bytes:
    """A row is the block counter and the nonce."""
    fixed = np.frombuffer(b"expand 32-byte k" + key.tobytes(), np.uint8)
    start = _words(fixed[None], "<u4") + _words(rows, "<u4")
    x = list(start)
    for number in range(rounds):
        for column in range(4):
            a, b, c, d = (4 * row + (column + row * (number % 2)) % 4 for row in range(4))
            for p, q, r, places in [(a, b, d, 16), (c, d, b, 12), (a, b, d, 8), (c, d, b, 7)]:
                x[p] = x[p] + x[q]
                x[r] = _left(x[r] ^ x[p], places)
    return _rows([now + then for now, then in zip(x, start, strict=True)], "<u4")


def tea(cycles: int, rows: Bytes, key: Bytes) -> Bytes:
    (x, y), k = _words(rows, "<u4"), _words(key[None], "<u4")
    for cycle in range(1, cycles + 1):
        total = cycle * 0x9E3779B9 % 2**32
        x = x + ((y << 4) + k[0] ^ y + total ^ (y >> 5) + k[1])
        y = y + ((x << 4) + k[2] ^ x + total ^ (x >> 5) + k[3])
    return _rows([x, y], "<u4")


def speck(rounds: int, rows: Bytes, key: Bytes) -> Bytes:
    (y, x), (k, m) = _words(rows, "<u8"), _words(key[None, :16], "<u8")
    for number in range(rounds):
        x = _left(x, -8) + y ^ k
        y = _left(y, 3) ^ x
        m = _left(m, -8) + k ^ number
        k = _left(k, 3) ^ m
    return _rows([y, x], "<u8")


def simon(rounds: int, rows: Bytes, key: Bytes) -> Bytes:
    (y, x), (k, m) = _words(rows, "<u8"), _words(key[None, :16], "<u8")
    sequence = "10101111011100000011010010011000101000010001111110010110110011"
    for number in range(rounds):
        x, y = y ^ _left(x, 1) & _left(x, 8) ^ _left(x, 2) ^ k, x
        k, m = m, ~k ^ _left(m, -3) ^ _left(m, -4) ^ 3 ^ int(sequence[number % 62])
    return _rows([y, x], "<u8")
