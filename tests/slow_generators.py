"""Well-known generators as their authors describe them, each an endless iterator of outputs."""

import random
from collections import deque


def _state(seed, count, bits):
    source = random.Random(seed)
    return [source.getrandbits(bits) | 1 for _ in range(count)]


def _rotated(word, places, bits):
    return (word << places | word >> bits - places) % 2**bits


def mt19937(seed):
    source = random.Random(seed)
    while True:
        yield source.getrandbits(32)


def mt19937_64(seed):
    state = deque([seed], 312)
    for i in range(1, 312):
        state.append((6364136223846793005 * (state[-1] ^ state[-1] >> 62) + i) % 2**64)
    while True:
        x = state[0] >> 31 << 31 | state[1] % 2**31
        state.append(y := state[156] ^ x >> 1 ^ x % 2 * 0xB5026F5AA96619E9)
        y ^= y >> 29 & 0x5555555555555555
        y ^= y << 17 & 0x71D67FFFEDA60000
        y ^= y << 37 & 0xFFF7EEE000000000
        yield y ^ y >> 43


def congruential(multiplier, increment, modulus, output):
    def outputs(seed):
        x = _state(seed, 1, 48)[0] % modulus
        while True:
            x = (multiplier * x + increment) % modulus
            yield output(x)

    return outputs


def lagged(short, long, sign, modulus, dropped):
    def outputs(seed):
        state = deque((word >> 1 for word in _state(seed, long, 66)), long)
        while True:
            state.append((state[-long] + sign * state[-short]) % modulus)
            yield state[-1] >> dropped

    return outputs


def xorshift(bits, shifts, multiplier=1):
    def outputs(seed):
        (x,) = _state(seed, 1, bits)
        while True:
            for shift in shifts:
                x ^= (x << shift) % 2**bits if shift > 0 else x >> -shift
            yield x * multiplier % 2**bits

    return outputs


def xorshift128(seed):
    x, y, z, w = _state(seed, 4, 32)
    while True:
        t = (x ^ x << 11) % 2**32
        x, y, z, w = y, z, w, w ^ w >> 19 ^ t ^ t >> 8
        yield w


def xorwow(seed):
    x, y, z, w, v, d = _state(seed, 6, 32)
    while True:
        t = x ^ x >> 2
        x, y, z, w, v, d = y, z, w, v, (v ^ v << 4 ^ t ^ t << 1) % 2**32, d + 362437
        yield (v + d) % 2**32


def xorshift_words(count, a, b, c, output):
    def outputs(seed):
        state = deque(_state(seed, count, 64), count)
        while True:
            x, y = (state[0] ^ state[0] << a) % 2**64, state[-1]
            state.append(x ^ y ^ x >> b ^ y >> c)
            yield output(state) % 2**64

    return outputs


def v8(seed):
    engine = xorshift_words(2, 23, 17, 26, lambda state: state[0])(seed)
    while True:
        yield from reversed([next(engine) >> 12 for _ in range(64)])


def _scrambled(how, first, second, bits):
    """`how` is +, * or **."""
    starred = _rotated(first * 5 % 2**bits, 7, bits) * 9
    return {"+": first + second, "*": first * 0x9E3779BB, "**": starred}[how] % 2**bits


def xoroshiro(bits, a, b, c, how):
    def outputs(seed):
        x, y = _state(seed, 2, bits)
        while True:
            yield _scrambled(how, x, y, bits)
            y ^= x
            x, y = _rotated(x, a, bits) ^ y ^ (y << b) % 2**bits, _rotated(y, c, bits)

    return outputs


def xoshiro(bits, a, b, how):
    def outputs(seed):
        s = _state(seed, 4, bits)
        while True:
            yield _scrambled(how, s[0] if how == "+" else s[1], s[3], bits)
            t = (s[1] << a) % 2**bits
            s[2] ^= s[0]
            s[3] ^= s[1]
            s[1] ^= s[2]
            s[0] ^= s[3]
            s[2], s[3] = s[2] ^ t, _rotated(s[3], b, bits)

    return outputs


java = congruential(0x5DEECE66D, 11, 2**48, lambda x: x >> 16)
lrand48 = congruential(0x5DEECE66D, 11, 2**48, lambda x: x >> 17)
msvc = congruential(214013, 2531011, 2**32, lambda x: x >> 16 & 32767)
ansi_c = congruential(1103515245, 12345, 2**32, lambda x: x // 65536 % 32768)
minstd0 = congruential(16807, 0, 2**31 - 1, int)
minstd = congruential(48271, 0, 2**31 - 1, int)
old_bash = congruential(16807, 0, 2**31 - 1, lambda x: x & 32767)
bash = congruential(16807, 0, 2**31 - 1, lambda x: (x >> 16 ^ x & 65535) & 32767)
glibc = lagged(3, 31, 1, 2**32, 1)
go = lagged(273, 607, 1, 2**63, 0)
dotnet = lagged(34, 55, -1, 2**31 - 1, 0)
