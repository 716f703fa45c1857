"""Rabbit (TestU01: bbattery_RabbitFile).

L'Ecuyer and Simard, TestU01 user's guide, 2009, module bbattery. The sizes are TestU01's, caps
and roundings included, since its statistics depend on them.
"""

import math
from functools import partial
from typing import Annotated

from pydantic import Field

from battery.plugin import StatTest
from battery_stattests.algebra.matrix_rank import MatrixRank
from battery_stattests.autocorrelation.bit_autocorrelation import BitAutocorrelation
from battery_stattests.autocorrelation.fourier import Fourier
from battery_stattests.rabbit import _variants
from battery_stattests.rabbit._own_tests import FourierPeaks, WordWeights
from battery_stattests.rabbit._rows import (
    BILLION,
    SizedRow,
    Sizing,
    in_repeats,
    rough_log2,
    unchecked,
)
from battery_stattests.rabbit._windows import BitCollisions
from battery_stattests.repeats.lempel_ziv import LempelZiv
from battery_stattests.repeats.periods_in_strings import PeriodsInStrings
from battery_stattests.runs.random_walk import RandomWalk
from battery_stattests.weights.hamming_correlation import HammingCorrelation
from battery_stattests.weights.hamming_independence import HammingIndependence


def _capped(count: float, most: float, most_repeats: int) -> dict[str, int]:
    """Repeats beyond `most_repeats` are dropped, so the end of a very long file goes unread."""
    sizes = in_repeats(count, most)
    return sizes | {"repeats": min(sizes["repeats"], most_repeats)}


def _collisions(bits: int) -> StatTest:
    sizes = _capped(bits, 10**7, 30)
    sizes["samples"] -= sizes["samples"] % 32
    length = rough_log2(sizes["samples"] / 200 * sizes["samples"])  # for 100 to 200 collisions
    return unchecked(BitCollisions, **sizes, length=length)


def _bit_match(dimension: int, bits: int) -> StatTest:
    sizes = _capped(bits / 32, 4 * 10**6, 25)
    sizes["samples"] //= dimension
    return unchecked(_variants.FewPointsBitMatch, **sizes, dimension=dimension)


def _appearance_spacings(bits: int) -> StatTest:
    usable = bits * 30 / 32
    length = next((size for size in (15, 10, 6, 5, 3) if 20 * size << size < usable), 2)
    asked = in_repeats(usable / 2 / length, 2 * BILLION)["samples"]
    blocks = asked - asked % (30 // length)
    sizes = {"warmup": blocks, "samples": blocks, "asked": asked}
    return unchecked(_variants.RoundedSpacings, **sizes, length=length, take_bits=30)


def _linear_complexity(bits: int) -> StatTest:
    samples = min(int(10_000 + 2 * math.sqrt(bits)), bits, 300_000)
    return unchecked(_variants.JumpSizesFirst, samples=samples, take_bits=32)


def _whole_string(test: type[StatTest], most_log2: int, bits: int) -> StatTest:
    return unchecked(test, log2_length=min(bits.bit_length() - 1, most_log2))


def _fourier(bits: int) -> StatTest:
    log2_length = min(max(5, int(math.log2(math.sqrt(bits / 2) + 0.5))), 14)
    repeats = min(bits // (2**log2_length + 32), 300_000)
    test = Fourier if log2_length > 5 else _variants.WordFourier
    return unchecked(test, repeats=repeats, log2_length=log2_length)


def _longest_head_run(bits: int) -> StatTest | None:
    unit = min(bits, 100 * BILLION) // 600
    samples = 600 if unit > 100_000 else 60 if unit > 1000 else 30
    length = unit * (600 // samples)
    test = unchecked(_variants.LongestInBlocks, samples=samples, length=length)
    return test if length >= 1032 else None


def _periods_in_strings(bits: int) -> StatTest | None:
    sizes = in_repeats(min(bits / 32, 4 * BILLION))
    return unchecked(PeriodsInStrings, **sizes, take_bits=31) if sizes["samples"] >= 30 else None


def _hamming_weight(bits: int) -> StatTest | None:
    sizes = _capped(bits / 32, BILLION, 10)
    return unchecked(WordWeights, **sizes) if sizes["samples"] >= 30 else None


def _hamming_correlation(length: int, most: float, repeats: int, bits: int) -> StatTest:
    return unchecked(HammingCorrelation, **_capped(bits / length, most, repeats), length=length)


def _hamming_independence(length: int, most: float, repeats: int, bits: int) -> StatTest | None:
    sizes = _capped(bits / (2 * length), most, repeats)
    test = unchecked(HammingIndependence, **sizes, length=length)
    return test if sizes["samples"] >= 30 else None


def _autocorrelation(lag: int, bits: int) -> StatTest:
    sizes = _capped(bits, BILLION, 100)
    sizes["samples"] = (sizes["samples"] - lag) // 32 * 32
    return unchecked(BitAutocorrelation, **sizes, lag=lag)


def _runs(bits: int) -> StatTest:
    sizes = _capped(bits / 5, BILLION, 20)
    return unchecked(_variants.RunsWithin, **sizes, bits=min(bits, 100 * BILLION))


def _matrix_rank(side: int, most: int, bits: int) -> StatTest | None:
    samples = min(bits // side**2, most)
    test = unchecked(MatrixRank, samples=samples, rows=side, columns=side)
    return test if samples >= 50 else None


def _short_walks(bits: int) -> StatTest | None:
    """Walks of 128 steps, halved until there would be 100. Each takes at least a word."""
    length = next(steps for steps in (128, 64, 32, 16, 8, 4) if bits // 128 * 128 >= 100 * steps)
    return _walks(length, 500 * 10**6, bits)


def _walks(length: int, most: int, bits: int) -> StatTest | None:
    samples = min(bits // max(length, 32), most)
    return unchecked(RandomWalk, samples=samples, length=length) if samples >= 30 else None


_ROWS: list[Sizing] = [
    _collisions,
    partial(_bit_match, 2),
    partial(_bit_match, 4),
    _appearance_spacings,
    _linear_complexity,
    partial(_whole_string, LempelZiv, 28),
    partial(_whole_string, FourierPeaks, 20),
    _fourier,
    _longest_head_run,
    _periods_in_strings,
    _hamming_weight,
    partial(_hamming_correlation, 32, BILLION, 10),
    partial(_hamming_correlation, 64, BILLION, 1),
    partial(_hamming_correlation, 128, BILLION / 4, 1),
    partial(_hamming_independence, 16, BILLION, 5),
    partial(_hamming_independence, 32, BILLION / 2, 1),
    partial(_hamming_independence, 64, BILLION / 10, 1),
    partial(_autocorrelation, 1),
    partial(_autocorrelation, 2),
    _runs,
    partial(_matrix_rank, 32, 50 * 10**6),
    partial(_matrix_rank, 320, 300_000),
    partial(_matrix_rank, 1024, 20_000),
    _short_walks,
    partial(_walks, 1024, 50 * 10**6),
    partial(_walks, 10_016, 5 * 10**6),
]


class Rabbit(SizedRow):
    """Runs one row of TestU01's Rabbit, sized to the bits that the source holds.

    Rabbit is a battery of 26 tests for a file of bits. It reads bytes four to a word, with the
    first byte highest, and gives TestU01's p-values. The rows are:

    - 1: collisions among overlapping strings of bits.
    - 2 and 3: [`close_pairs_bit_match`] in 2 and 4 dimensions.
    - 4 to 6: [`appearance_spacings`], [`linear_complexity`] and [`lempel_ziv`].
    - 7 and 8: the peaks of one long spectrum, and [`fourier`].
    - 9 and 10: [`longest_head_run`] and [`periods_in_strings`].
    - 11: the number of ones in each word.
    - 12 to 14: [`hamming_correlation`] with blocks of 32, 64 and 128 bits.
    - 15 to 17: [`hamming_independence`] with blocks of 16, 32 and 64 bits.
    - 18 to 20: [`bit_autocorrelation`] at lags 1 and 2, and [`bit_runs`].
    - 21 to 23: [`matrix_rank`] with sides of 32, 320 and 1,024.
    - 24 to 26: [`random_walk`] with up to 128 steps, with 1,024 and with 10,016.

    Data:
        All of a file, or 32 MiB of a generator or pipe unless `--limit` says otherwise. The first
        rows run on 64 bytes, and a row that needs more than there is is skipped.

    Parameters:
        row: Which row of the battery to run.

    Source:
        - [TestU01 guide], where it is `bbattery_RabbitFile`.
    """

    name = "rabbit"
    failure_means = "The bits are biased, repeat themselves, or depend on each other."
    fewest_bits = 512

    row: Annotated[int, Field(ge=1, le=len(_ROWS))] = 1

    def sizing(self) -> Sizing:
        return _ROWS[self.row - 1]
