"""Sets of bits whose exclusive or is 0 in all output of a generator that is linear over GF(2)."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from numpy.typing import NDArray

from battery.plugin import Sample
from battery_recognisers._checks import Check, Values, at_lags, spacing

_MOST_TRIALS = 1024
_MOST_STARTS = 256
_MOST_BLURRED_STARTS = 8192
_SPARE_ROWS = 64  # so that columns are dependent by accident with a chance of 2^-64
# Of a range that is no power of two, a leading bit is often misread unless this many follow it.
_BLURRED_BITS = 3
_SCALED_BITS = 8


@dataclass(frozen=True, eq=False)
class Relations:
    """Each row of `masks` picks bits from the values at `lags`. Each ends with another bit."""

    lags: NDArray[np.int64]
    masks: Values

    def check(self, name: str, values: Values, bits: int, lost: Values | None = None) -> Check:
        span = int(self.lags[-1])
        starts = max(1, min(_MOST_STARTS, len(values) - span))
        apart = spacing(values, span, starts)
        masks = self.masks[: -(-_MOST_TRIALS // starts), :, None]

        def picked(words: Values) -> Values:
            return at_lags(words, self.lags, starts, apart) & masks

        is_whole = None if lost is None else ~picked(lost).any(axis=1)

        def trials(values: Values) -> NDArray[np.bool_]:
            holds = np.bitwise_count(np.bitwise_xor.reduce(picked(values), axis=1)) & 1 == 0
            return holds if is_whole is None else holds[is_whole]

        return Check(name, values[: span + apart * starts], 1 << bits, trials)


def shortest_relations(reference: Values, bits: int, operators: Sequence[int]) -> Relations | None:
    """The first relations among the low `bits` bits of the generator's own output, `reference`.

    An operator is a polynomial, whose terms are lags: it stands for the exclusive or of the values
    at those lags. Gaussian elimination takes the operators in order, each with every bit.
    """
    rows = len(operators) * bits + _SPARE_ROWS
    basis: dict[int, int] = {}
    for number, operator in enumerate(operators):
        sums = np.bitwise_xor.reduce(at_lags(reference, terms(operator), rows))
        found = []
        for bit, column in enumerate(np.packbits(columns(sums)[:, :bits].T, axis=1)):
            # The low `rows` bits record which columns have been added together.
            vector = int.from_bytes(column.tobytes()) << rows | 1 << number * bits + bit
            while (top := vector.bit_length()) in basis:
                vector ^= basis[top]
            if top > rows:
                basis[top] = vector
            else:
                found.append(vector)
        if found:
            return _spelt_out(found, bits, operators[: number + 1])
    return None


def _spelt_out(vectors: list[int], bits: int, operators: Sequence[int]) -> Relations:
    lags = np.unique(np.concatenate([terms(operator) for operator in operators]))
    masks = np.zeros((len(vectors), len(lags)), np.uint64)
    for number, operator in enumerate(operators):
        picked = np.array(
            [vector >> number * bits & (1 << bits) - 1 for vector in vectors], np.uint64
        )
        masks[:, np.searchsorted(lags, terms(operator))] ^= picked[:, None]
    return Relations(lags, masks)


@cache
def terms(polynomial: int) -> NDArray[np.int64]:
    """The exponents of a polynomial over GF(2), whose coefficients are the bits of a number."""
    data = polynomial.to_bytes(polynomial.bit_length() // 8 + 1, "little")
    return np.flatnonzero(np.unpackbits(np.frombuffer(data, np.uint8), bitorder="little"))


def times(first: int, second: int) -> int:
    """The product of polynomials. It is quick if the second has few terms."""
    product = 0
    for exponent in terms(second).tolist():
        product ^= first << exponent
    return product


def columns(words: Values) -> NDArray[np.uint8]:
    """A row for each word, with its lowest bit first."""
    data = np.ascontiguousarray(words, "<u8").view(np.uint8)
    return np.unpackbits(data, bitorder="little").reshape(-1, 64)


def even_bits(sample: Sample) -> int:
    """The power of two in the size. So many leading or lowest bits survive scaling exactly."""
    return (sample.size & -sample.size).bit_length() - 1


def readable_bits(sample: Sample) -> int:
    """How many leading bits of an output can be told from a value, all but always."""
    return max(even_bits(sample), sample.bits - _BLURRED_BITS if sample.bits > 12 else 0)


def leading(sample: Sample, bits: int) -> Values:
    """The likeliest leading bits of the outputs, if the values were scaled from them."""
    if sample.is_binary:
        return sample.values >> np.uint64(sample.bits - bits)
    return ((sample.values + 0.5) * (2**bits / sample.size)).astype(np.uint64)


@lru_cache(1)
def output_bits(sample: Sample) -> tuple[Values, int]:
    """Words of all the bits that may be bits of an output, and how many those are."""
    if sample.is_binary:
        return sample.values, sample.bits
    low, high = min(even_bits(sample), 32), min(readable_bits(sample), _SCALED_BITS)
    remainders = sample.values & np.uint64((1 << low) - 1)
    return leading(sample, high) << np.uint64(low) | remainders, low + high


def leading_signs(sample: Sample) -> NDArray[np.int8]:
    """The leading bit of each output as 1 or -1, and 0 for the middle of an odd range."""
    values, size = sample.values, sample.size
    return (values < size // 2).view(np.int8) - (values > (size - 1) // 2).view(np.int8)


def is_blurred(sample: Sample) -> bool:
    """Whether even the leading bit is often in doubt."""
    return not readable_bits(sample)


def sample_checks(name: str, polynomial: int, sample: Sample) -> Iterator[Check]:
    if not is_blurred(sample):
        yield from recurrence_checks(name, polynomial, *output_bits(sample), sample.lost)
        return
    lags, signs = terms(polynomial), leading_signs(sample)
    starts = np.flatnonzero(at_lags(signs, lags, _MOST_BLURRED_STARTS).all(axis=0))[:_MOST_STARTS]
    if len(starts):
        bits = (signs[: starts[-1] + lags[-1] + 1] < 0).astype(np.uint64)
        places = lags[:, None] + starts
        yield Check(name, bits, 2, lambda values: np.bitwise_xor.reduce(values[places]) == 0)


def recurrence_checks(
    name: str, polynomial: int, words: Values, bits: int, lost: Values | None = None
) -> Iterator[Check]:
    """Every linear bit of a generator obeys its characteristic polynomial, wherever it stands.

    So does every second or fourth value of it, since squaring is linear over GF(2).
    """
    lags = terms(polynomial)
    if (starts := min(_MOST_STARTS // 2, len(words) - int(lags[-1]))) <= 0:
        return
    words = words[: lags[-1] + starts]

    def misses(values: Values) -> NDArray[np.uint8]:
        return columns(np.bitwise_xor.reduce(at_lags(values, lags, starts)))

    if starts < _MOST_STARTS // 2 and lost is None:  # too few, perhaps, for one bit to be enough
        yield Check(name, words, 1 << bits, lambda values: misses(values)[:, :bits] == 0)
    counts = misses(words)[:, :bits].sum(axis=0, dtype=np.uint8)
    bit = words >> np.uint64(counts.argmin()) & np.uint64(1)
    yield Check(name, bit, 2, lambda values: _parities(values, lags, starts), picked_from=bits)


def _parities(bits: Values, lags: NDArray[np.int64], starts: int) -> NDArray[np.bool_]:
    return np.bitwise_xor.reduce(at_lags(bits, lags, starts)) == 0


def largest_within(choices: Iterable[int], most: int) -> int:
    return max((choice for choice in choices if choice <= most), default=0)
