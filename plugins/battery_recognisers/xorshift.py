"""Marsaglia's xorshift generators (2003), and those of Blackman and Vigna that descend from them.

Each is known by the characteristic polynomial of its engine. A sum or an odd multiple of linear
words has a linear lowest bit. The ++ scrambler leaves no linear bit, and is out of reach.
"""

from collections.abc import Iterator
from functools import cache
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from battery.plugin import Sample
from battery_recognisers import _bit_relations as linear
from battery_recognisers._checks import Check, Checking, Values, every, strides

_RECURRENCE = "its recurrence"
_UNSCRAMBLED = "its recurrence, with the ** scrambler undone"
_RUN = 5  # successive outputs of a xoshiro generator, of which the last follows from the others
_DOUBLES = 24
# 50 of the 57 bits are compared. So of the 2^53 doubles that could end a run, at most 3 × 2^7 fit
# each of the 27^4 choices for the others.
_DOUBLES_CHANCE = 2.0**-25
_V8_BATCH, _V8_DEGREE = 64, 128
_V8_BITS = 16  # enough for a relation that seldom spans two batches
_V8_TRIALS = 128


class _Linear(Checking):
    polynomial: ClassVar[int]
    width: ClassVar[int] = 64

    def checks(self, sample: Sample) -> Iterator[Check]:
        return linear.sample_checks(_RECURRENCE, self.polynomial, sample)


class _Scrambled(_Linear):
    """Only the lowest bit of an output is linear, and scaling drops that."""

    float_bits: ClassVar[tuple[int, ...]] = ()  # of floats that are made of its lowest bits

    def checks(self, sample: Sample) -> Iterator[Check]:
        is_dropped = sample.are_floats and sample.bits not in {self.width, *self.float_bits}
        if sample.size % 2 == 0 and not is_dropped:
            yield from super().checks(sample)


class _Starred(_Scrambled):
    """With the scrambler ** too, which is rotl(5 × word, 7) × 9, and can be undone."""

    def checks(self, sample: Sample) -> Iterator[Check]:
        yield from super().checks(sample)
        if sample.size == 1 << self.width and sample.lost is None:
            mask = np.uint64(sample.size - 1)
            rotated = sample.values[:1024] * np.uint64(pow(9, -1, sample.size)) & mask
            words = self._rotated(rotated, self.width - 7) * np.uint64(pow(5, -1, sample.size))
            yield from self._checks_of_state(words & mask)

    def _checks_of_state(self, words: Values) -> Iterator[Check]:
        return linear.recurrence_checks(_UNSCRAMBLED, self.polynomial, words, self.width)

    def _rotated(self, words: Values, places: int) -> Values:
        return (words << places | words >> self.width - places) & np.uint64((1 << self.width) - 1)


class Xorshift32(_Linear):
    """It is Marsaglia's generator of 32 bits, with the shifts 13, 17 and 5."""

    name = "xorshift32"
    polynomial, width = 0x1003EC241, 32


class Xorshift64(_Linear):
    """It is Marsaglia's generator of 64 bits, with the shifts 13, 7 and 17."""

    name = "xorshift64"
    polynomial = 0x1013ED4A358913201


class Xorshift64Star(_Scrambled):
    """It is Vigna's generator with the shifts 12, 25 and 27."""

    name = "xorshift64star"
    title = "xorshift64*"
    polynomial = 0x10018B73AA7CC9B71


class Xorshift128(_Linear):
    """It is Marsaglia's generator of four 32-bit words."""

    name = "xorshift128"
    polynomial, width = 0x1000000010046D8B3F985D65FFD3C8001, 32


class Xorwow(_Scrambled):
    """It is Marsaglia's sum of a xorshift generator and a counter, the default of cuRAND."""

    name = "xorwow"
    # The lowest bit of the counter alternates, which the factor t^2 + 1 removes.
    polynomial, width = linear.times(0x100000F0E0F3C0035000621210861003000060001, 0b101), 32


class Xorshift128Plus(_Scrambled):
    """With the shifts 23, 17 and 26, it is Math.random in Firefox and Safari."""

    name = "xorshift128plus"
    title = "xorshift128+"
    polynomial, float_bits = 0x101F9F801F6FD0098BD82FD40E01730F9, (53,)


class Xorshift128PlusLater(_Scrambled):
    """It is Vigna's generator with the shifts 23, 18 and 5."""

    name = "xorshift128plus_23_18_5"
    title = "xorshift128+"
    polynomial = 0x12844C5D42CAF7DB0024F06FAE9E61DAF


class Xorshift1024Star(_Scrambled):
    """It is Vigna's generator of sixteen words."""

    name = "xorshift1024star"
    title = "xorshift1024*"
    polynomial = int(
        "10000000000007879787878786d3815400440024003007b2853116c08605c805fa1422cb7814f5c680040f0"
        "e46e848800cd40a7e2537771eababab341e2554b59df6a7cadba32bca9e860f083d70158c634b3216457d7b"
        "0284a32d044029b08f7030d5352015561300111e1c02bc181802200aa001400f0001000000000000001",
        16,
    )


class Xoroshiro64(_Scrambled):
    """It is the engine of Blackman and Vigna's xoroshiro64*."""

    name = "xoroshiro64"
    polynomial, width = 0x1053BE9DA6E2286C1, 32


class Xoroshiro128(_Starred):
    """It is the engine of Blackman and Vigna's xoroshiro128+ and xoroshiro128**."""

    name = "xoroshiro128"
    polynomial = 0x10008828E513B43D5095B8F76579AA001


class Xoroshiro128Early(_Scrambled):
    """It is the engine of the first xoroshiro128+, with the constants 55, 14 and 36."""

    name = "xoroshiro128_55_14_36"
    title = "xoroshiro128"
    polynomial = 0x100653CED7F29F88A5FD66762F0E1C001


class Xoshiro128(_Starred):
    """It is the engine of Blackman and Vigna's xoshiro128+ and xoshiro128**."""

    name = "xoshiro128"
    polynomial, width = 0x100FC65A2006254B11B489DB6DE18FC01, 32
    shift: ClassVar[int] = 9
    rotation: ClassVar[int] = 11

    def _checks_of_state(self, words: Values) -> Iterator[Check]:
        if len(words) >= _RUN:
            size = 1 << self.width
            yield Check(_UNSCRAMBLED, words[:256], size, lambda v: self._errors(v) == 0, 1 / size)

    def _errors(self, second: Values) -> Values:
        """Four successive values of the second word give the other three, and so its next value.

        The answer is 0 where that one follows. Successive values run along the first axis.
        """
        first_and_third = second[1:] ^ second[:-1]
        third = first_and_third ^ second[:-1] << self.shift & np.uint64((1 << self.width) - 1)
        first = first_and_third[1:] ^ third[:-1]
        mixed = first[1:] ^ first[:-1]  # the second word and the fourth
        return mixed[1:] ^ self._rotated(mixed[:-1], self.rotation) ^ second[2:-2]


class Xoshiro256(Xoshiro128):
    """It is the engine of xoshiro256+, and of the xoshiro256** that PHP, Lua and .NET offer."""

    name = "xoshiro256"
    polynomial, width = 0x10003C03C3F3ECB1904B4EDCF26259F850280002BCEFD1A5E9D116F2BB0F0F001, 64
    shift, rotation = 17, 45

    def checks(self, sample: Sample) -> Iterator[Check]:
        yield from super().checks(sample)
        if sample.size == 1 << 53 and len(sample.values) >= _RUN:
            doubles = sample.values[:_DOUBLES]
            yield Check(_UNSCRAMBLED, doubles, sample.size, self._have_a_state, _DOUBLES_CHANCE)

    def _have_a_state(self, doubles: Values) -> NDArray[np.bool_]:
        """A double drops 11 bits, which leaves 27 candidates for the low 57 bits of the word.

        The error is linear, so the choices for three words of a run are met by those for two.
        """
        quotients = [
            [((int(double) << 11) + (wraps << 64)) // 9 >> 7 for wraps in range(9)]
            for double in doubles
        ]
        fivefold = np.array(quotients, np.uint64)[:, :, None] + np.arange(3, dtype=np.uint64)
        words = fivefold.reshape(len(doubles), -1) * np.uint64(pow(5, -1, 2**64))
        alone = np.eye(_RUN, dtype=np.uint64)[:, :, None]
        unknown = np.uint64(1) << np.arange(57, 64, dtype=np.uint64)
        known = ~np.bitwise_or.reduce(self._errors(alone * unknown), axis=None)
        outcomes = []
        for start in range(len(doubles) - _RUN + 1):
            a, b, c, d, e = self._errors(alone * words[start : start + _RUN])[0] & known
            three = np.sort(a[:, None, None] ^ b[:, None] ^ c, axis=None)
            two = (d[:, None] ^ e).ravel()
            outcomes.append((three.take(np.searchsorted(three, two), mode="clip") == two).any())
        return np.array(outcomes)


class V8(Checking):
    """It is behind Node.js and Chrome: the engine of xorshift128+, whose outputs are handed out
    backwards in batches of 64.
    """

    name = "v8"
    title = "V8's Math.random"
    instead = "a cryptographic generator, such as crypto.getRandomValues or crypto.randomUUID"

    def checks(self, sample: Sample) -> Iterator[Check]:
        if linear.readable_bits(sample) >= _V8_BITS:
            lost = None if sample.lost is None else sample.lost >> np.uint64(sample.bits - _V8_BITS)
            for stride in strides(sample, 64):
                values, name = linear.leading(sample, _V8_BITS), _RECURRENCE + every(stride)
                yield _backward_relations(stride).check(name, values, _V8_BITS, lost)
            return
        yield from _checks_in_batches(linear.leading_signs(sample), linear.is_blurred(sample))
        if sample.size == 16:  # a UUID's variant overwrites the leading bit of a digit
            yield from _checks_in_batches(1 - 2 * (sample.values & np.uint64(1)).astype(np.int8))


@cache
def _backward_relations(stride: int) -> linear.Relations:
    first, second, outputs = 1, 2, []
    for _ in range(512 * stride):
        first ^= first << 23 & 2**64 - 1
        first, second = second, first ^ first >> 17 ^ second ^ second >> 26
        outputs.append(first >> 64 - _V8_BITS)
    reference = np.array(outputs[::-stride], np.uint64)
    relations = linear.shortest_relations(reference, _V8_BITS, [1 << lag for lag in range(16)])
    assert relations
    return relations


def _checks_in_batches(signs: NDArray[np.int8], is_blurred: bool = False) -> Iterator[Check]:
    """The best of the 64 places at which the first whole batch may start."""
    whole = (len(signs) + 1) // _V8_BATCH * _V8_BATCH - _V8_BATCH
    if (count := min(_V8_TRIALS * (6 if is_blurred else 1), whole - _V8_DEGREE)) <= 0:
        return
    lags = linear.terms(Xorshift128Plus.polynomial)
    # A row for each output in the order in which it was made, a column for each start.
    places = (np.arange(count + _V8_DEGREE) ^ _V8_BATCH - 1)[:, None] + np.arange(_V8_BATCH)
    terms = lags[:, None] + np.arange(count)
    agreements = signs[places][terms].prod(axis=0, dtype=np.int8)
    best = agreements.sum(axis=0).argmax()
    tried = places[terms[:, agreements[:, best] != 0], best]

    def trials(values: Values) -> NDArray[np.bool_]:
        return np.bitwise_xor.reduce(values[tried]) == 0

    bits = (signs[: places.max() + 1] < 0).astype(np.uint64)
    yield Check(_RECURRENCE, bits, 2, trials, picked_from=_V8_BATCH)
