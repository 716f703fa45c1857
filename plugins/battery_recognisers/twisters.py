"""The Mersenne Twisters of Matsumoto and Nishimura (1998, and 2000 for 64 bits)."""

from collections.abc import Iterator
from functools import cache
from typing import ClassVar

import numpy as np

from battery.plugin import Sample
from battery_recognisers import _bit_relations as linear
from battery_recognisers._checks import Check, Checking, Values, every, strides

_STATE_BITS = 19_937
_LOWER_BITS = 31  # that a twist takes from the following word
_RECURRENCE = "its recurrence"
_SPARE_VALUES = 512


class _Twister(Checking):
    width: ClassVar[int]
    length: ClassVar[int]
    middle: ClassVar[int]
    matrix: ClassVar[int]
    tempering: ClassVar[tuple[tuple[int, int], ...]]  # shifts, to the left if positive, and masks
    # Relations are found for these numbers of visible bits, and in a thorough search for those.
    useful_bits: ClassVar[tuple[int, ...]]
    costly_bits: ClassVar[tuple[int, ...]] = ()

    def checks(self, sample: Sample) -> Iterator[Check]:
        choices = self.useful_bits + self.costly_bits * sample.is_thorough
        high = linear.largest_within(choices, linear.readable_bits(sample))
        for stride in strides(sample, self.width)[: 1 if self.width == 64 else None]:
            if high and self._may_span(sample, high):
                shift = np.uint64(sample.bits - high)
                lost = None if sample.lost is None else sample.lost >> shift
                values = linear.leading(sample, high)
                yield from self._checks_of(values, high, self.width - high, stride, lost)
        low = linear.largest_within(choices, linear.even_bits(sample))
        if low and sample.bits < self.width and self._may_span(sample, low):
            values = sample.values & np.uint64((1 << low) - 1)
            yield from self._checks_of(values, low, 0, 1, sample.lost)
        if len(sample.values) > _STATE_BITS:
            yield from linear.sample_checks(_RECURRENCE, _polynomial(type(self)), sample)

    def _may_span(self, sample: Sample, bits: int) -> bool:
        """Whether the sample may be as long as a relation, which takes a while to work out."""
        return len(sample.values) > max(self.length, _STATE_BITS // (2 * bits))

    def _checks_of(
        self, values: Values, bits: int, shift: int, stride: int, lost: Values | None = None
    ) -> Iterator[Check]:
        if relations := _relations(type(self), bits, shift, stride):
            yield relations.check(_RECURRENCE + every(stride), values, bits, lost)


class Mt19937(_Twister):
    """That is the Mersenne Twister of Python's random, numpy's RandomState, C++'s mt19937,
    PHP's mt_rand, Ruby and R.
    """

    name = "mt19937"
    title = "MT19937"
    instead = (
        "a cryptographic generator, such as Python's secrets, PHP's random_bytes or Ruby's "
        "SecureRandom"
    )
    width, length, middle, matrix = 32, 624, 397, 0x9908B0DF
    tempering = ((-11, 0xFFFFFFFF), (7, 0x9D2C5680), (15, 0xEFC60000), (-18, 0xFFFFFFFF))
    useful_bits = (2, 3, 4, 5, 6, 8, 12, 17, 20)

    def checks(self, sample: Sample) -> Iterator[Check]:
        if sample.size == 1 << 53:  # the reference code joins 27 bits of a word to 26 of the next
            halves = sample.values[: self.length, None] >> np.array([33, 6], np.uint64)
            yield from self._checks_of(halves.ravel() & np.uint64((1 << 20) - 1), 20, 12, 1)
        yield from super().checks(sample)


class Mt19937Wide(_Twister):
    """It is the 64-bit Mersenne Twister, C++'s mt19937_64."""

    name = "mt19937_64"
    title = "MT19937-64"
    width, length, middle, matrix = 64, 312, 156, 0xB5026F5AA96619E9
    tempering = (
        (-29, 0x5555555555555555),
        (17, 0x71D67FFFEDA60000),
        (37, 0xFFF7EEE000000000),
        (-43, 0xFFFFFFFFFFFFFFFF),
    )
    useful_bits, costly_bits = (44,), (16, 31)


@cache
def _relations(kind: type[_Twister], bits: int, shift: int, stride: int) -> linear.Relations | None:
    """Among `bits` bits of every `stride`-th word, of which the lowest is bit `shift`.

    Each bit of the state follows from one bit by powers of the step t^(n-1) + t^(m-1), and by
    single lags. So those few operators are enough, where 19,937 unknowns would be too slow.
    """
    step = 1 << kind.length - 1 | 1 << kind.middle - 1
    operators, power = [], 1
    for _ in range(kind.width // bits * 2 + 2):
        operators += [power << lag for lag in range(kind.width // 16)]
        power = linear.times(power, step)
    needed = stride * (operators[-1].bit_length() + len(operators) * bits + _SPARE_VALUES)
    reference = _output(kind, 1 << max(12, needed.bit_length()))[::stride] >> np.uint64(shift)
    return linear.shortest_relations(reference, bits, operators)


@cache
def _polynomial(kind: type[_Twister]) -> int:
    """The characteristic polynomial, from the appendix of the 1998 paper, by Horner's rule."""
    step = 1 << kind.length - 1 | 1 << kind.middle - 1
    polynomial = 1
    for bit in range(kind.width):
        factor = step if bit < _LOWER_BITS else step << 1
        polynomial = linear.times(polynomial, factor) ^ kind.matrix >> bit & 1
    return polynomial


@cache
def _output(kind: type[_Twister], count: int) -> Values:
    """Words from an arbitrary state."""
    length, middle = kind.length, kind.middle
    words = np.random.PCG64(0).random_raw(count + 3 * length) >> np.uint64(64 - kind.width)
    lower, matrix, batch = (
        np.uint64((1 << _LOWER_BITS) - 1),
        np.uint64(kind.matrix),
        length - middle,
    )
    for start in range(0, count + length, batch):
        old = words[start : start + batch + 1]
        joined = old[:-1] & ~lower | old[1:] & lower
        twisted = joined >> 1 ^ (joined & 1) * matrix
        words[start + length :][:batch] = words[start + middle :][:batch] ^ twisted
    words = words[length:][:count]
    for shift, mask in kind.tempering:
        words ^= (words << shift if shift > 0 else words >> -shift) & np.uint64(mask)
    return words
