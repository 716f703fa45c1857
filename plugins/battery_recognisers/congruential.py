"""Linear congruential generators: x becomes (multiplier × x + increment) mod modulus."""

from collections.abc import Iterator
from fractions import Fraction
from functools import cache
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from battery.plugin import Sample
from battery_recognisers._checks import Check, Checking, Values, every, strides
from battery_recognisers._sum_relations import Relation, remainder_checks, scaled_checks

_WIDE_VALUE_BITS = 14  # from which on a short relation, with its larger weights, will do
_SHORT_RELATION = 8
_KEY_BYTES = 4  # of lowest bits, by which their place in the cycle is found
_MOST_CONFIRMED = 256


class _Congruential(Checking):
    multiplier: ClassVar[int]
    increment: ClassVar[int] = 0
    modulus: ClassVar[int]
    dropped_bits: ClassVar[tuple[int, ...]] = (0,)  # of the state, for each kind of output
    widest: ClassVar[int]  # the bits of an output

    def checks(self, sample: Sample) -> Iterator[Check]:
        long = 2 * self.modulus.bit_length() // 3
        length = _SHORT_RELATION if sample.bits >= _WIDE_VALUE_BITS else long
        for stride in strides(sample, self.widest):
            relation = _relation(type(self), stride, length, sample.size)
            yield from scaled_checks(f"its recurrence{every(stride)}", relation, sample)
        if sample.bits <= self.widest and not sample.are_floats:
            relation, dropped = _relation(type(self), 1, long, sample.size), self.dropped_bits[0]
            outputs = self.modulus >> dropped
            yield from remainder_checks("its recurrence", relation, sample, outputs, dropped)
        for dropped in filter(None, self.dropped_bits if sample.size % 2 == 0 else ()):
            for stride in strides(sample, self.widest):
                yield from self._cycle_checks(sample.values & np.uint64(1), dropped, stride)

    def _cycle_checks(self, bits: Values, dropped: int, stride: int) -> Iterator[Check]:
        """Modulo a power of two, an output's lowest bit runs through a short cycle."""
        first = 8 * (_KEY_BYTES + 1)
        if len(bits) <= first:
            return
        cycle, packed = _cycle(type(self), dropped, stride)
        later, start = bits[first:][:_MOST_CONFIRMED], 0
        for skipped in range(8):
            key = np.packbits(bits[skipped:][: 8 * _KEY_BYTES].astype(np.uint8)).tobytes()
            if (place := packed.find(key)) >= 0:
                start = 8 * place - skipped + first
                break
        due = cycle.take(np.arange(start, start + len(later)), mode="wrap")
        name = f"the short cycle of its lowest bit{every(stride)}"
        yield Check(name, later, 2, lambda values: values == due)


class Java(_Congruential):
    """The two share one recurrence, which is also behind Java's Math.random and Perl's rand."""

    name = "java"
    title = "java.util.Random or drand48"
    instead = "a cryptographic generator, such as Java's SecureRandom or getrandom in C"
    multiplier, increment, modulus = 0x5DEECE66D, 11, 2**48
    dropped_bits, widest = (17, 16), 48


class Msvc(_Congruential):
    """It is rand in Microsoft's C library."""

    name = "msvc"
    title = "MSVC's rand"
    instead = "a cryptographic generator, such as BCryptGenRandom or rand_s"
    multiplier, increment, modulus = 214013, 2531011, 2**31
    dropped_bits, widest = (16,), 15


class StandardC(_Congruential):
    """It is the standard's example, which small C libraries and very old versions of bash use."""

    name = "ansi_c"
    title = "the C standard's rand"
    multiplier, increment, modulus = 1103515245, 12345, 2**31
    dropped_bits, widest = (16,), 31


class Minstd0(_Congruential):
    """With the multiplier 16807, it is C++'s minstd_rand0, GCC's default_random_engine, and
    the $RANDOM of bash 4.
    """

    name = "minstd0"
    title = "minstd"
    multiplier, modulus, widest = 16807, 2**31 - 1, 31


class Minstd(Minstd0):
    """With the multiplier 48271, it is C++'s minstd_rand."""

    name = "minstd"
    multiplier = 48271


def _leap(kind: type[_Congruential], steps: int) -> tuple[int, int]:
    """The multiplier and increment of so many steps at once."""
    power = pow(kind.multiplier, steps, kind.modulus * (kind.multiplier - 1))
    return power % kind.modulus, (power - 1) // (
        kind.multiplier - 1
    ) * kind.increment % kind.modulus


@cache
def _relation(kind: type[_Congruential], stride: int, length: int, size: int) -> Relation:
    """The shortest of those whose sums can take every remainder of `size`, if any can."""
    return min(_relations(kind, stride, length), key=lambda r: (r.coarseness(size), r.norm))


@cache
def _relations(kind: type[_Congruential], stride: int, length: int) -> list[Relation]:
    """A reduced basis of the weights under which `length` successive states sum to a constant."""
    from flint import fmpz_mat

    leaps = [_leap(kind, stride * lag) for lag in range(length)]
    basis = [[int(row == column) for column in range(length)] for row in range(length)]
    for row, (multiplier, _) in enumerate(leaps):
        basis[row][0] = -multiplier if row else kind.modulus
    relations = []
    for row in fmpz_mat(basis).lll().tolist():
        lags, weights = zip(*((lag, int(w)) for lag, w in enumerate(row) if w), strict=True)
        lags = tuple(lag - lags[0] for lag in lags)
        constant = sum(weight * leaps[lag][1] for lag, weight in zip(lags, weights, strict=True))
        relations.append(Relation(lags, weights, Fraction(constant % kind.modulus, kind.modulus)))
    return relations


@cache
def _cycle(kind: type[_Congruential], bit: int, stride: int) -> tuple[NDArray[np.uint8], bytes]:
    """That bit of every `stride`-th state, from each start in turn; and the same, packed."""
    if stride > 1:
        whole, period = _cycle(kind, bit, 1)[0], 2 << bit
        runs = [whole[start:period:stride] for start in range(stride)]
        bits = np.concatenate([part for run in runs for part in (run, run[: 2 * _MOST_CONFIRMED])])
        return bits, np.packbits(bits).tobytes()
    states = np.zeros(1, np.uint32)
    while len(states) < 2 << bit:
        multiplier, increment = (np.uint32(term % 2**32) for term in _leap(kind, len(states)))
        states = np.concatenate([states, states * multiplier + increment])
    bits = (states & np.uint32(1 << bit) > 0).view(np.uint8)
    bits = np.concatenate([bits, bits[: 2 * _MOST_CONFIRMED]])
    return bits, np.packbits(bits).tobytes()
