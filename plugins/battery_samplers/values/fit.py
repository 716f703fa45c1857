"""How well the values as a whole follow their stated distribution."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cache, partial

import numpy as np
from numpy.typing import NDArray
from scipy import special

from battery import laws
from battery.laws.extremes import log_two_sided, widened, worst_count
from battery.plugin import Chart, Stated, Statistic, Stream
from battery_samplers._distance import distance_statistic, either_way, rounded_up, sure_distance
from battery_samplers.values._account import Account
from battery_samplers.values._base import ValueTest, stated_of

_BITS = 16  # of the cells that are counted, unless `within` calls for finer ones
_FINEST_BITS = 22
_SHAPE_BITS = 6
_LEAST_SHARE = 1e-4  # of a run's alpha, that the distance is sure to have
_LOG_WORTH_WORDS = math.log(1e-2)
_FEWEST_FOR_MOMENTS = 200


class ValueFit(ValueTest):
    """Compares the values with their distribution: its CDF, centre, spread and every stretch of it.

    The values are counted in 65,536 cells of equal chance. `distance` is Kolmogorov's statistic.
    `centre` and `spread` are the mean and the mean square of the normal scores, `shape` is a
    chi-square over 64 cells, and `stretch` is the most extreme count of a stretch of any width.

    Data:
        At least 20 numbers with a `--dist`.

    Source:
        Our own design, which builds on the chi-square and Kolmogorov–Smirnov tests of:

        - [Knuth 1998], section 3.3.1.
    """

    name = "value_fit"
    failure_means = "The values do not follow the stated distribution."

    def demanded(self, stated: Stated) -> int:
        if not (within := stated.terms.within):
            return 0
        at_one = sure_distance(1, stated.terms.alpha * _LEAST_SHARE)
        return math.ceil((at_one / (within - 2.0 ** -_bits(stated))) ** 2)

    def run(self, stream: Stream) -> Iterator[Statistic | Chart]:
        stated, count = stated_of(stream), stream.allowance
        bits = min(_bits(stated), stream.output.bits)
        fine = np.zeros(1 << bits, np.int64)
        for block in stream.blocks(count):
            np.add.at(fine, block >> block.dtype.type(stream.output.bits - bits), 1)
        counts = fine.reshape(1 << _BITS, -1).sum(axis=1)
        account = Account(stated, counts, stream.position)
        excess = np.cumsum(fine) / count - np.arange(1, len(fine) + 1) / len(fine)
        place = int(np.argmax(np.abs(excess)))
        distance = distance_statistic("distance", abs(float(excess[place])), count)
        distance = replace(distance, ruled_out=partial(_ruled_out, stated, count, bits))
        stretch, span = _worst_stretch(counts)
        moments = list(map(either_way, _moments(counts))) if count >= _FEWEST_FOR_MOMENTS else []
        statistics = [distance, *moments, stretch, *_shape(counts)]
        if min(map(log_two_sided, statistics)) < _LOG_WORTH_WORDS:
            is_local = log_two_sided(stretch) < min(map(log_two_sided, [distance, *moments]))
            finding, advice = account.diagnosis(span, is_local, (place + 1) / len(fine))
            for index, each in enumerate(statistics):
                is_too_even = each.name == "shape" and each.value < (each.expected or 0)
                said = "The values are spread more evenly than independent ones would be."
                statistics[index] = (
                    replace(each, finding=said, fault="")
                    if is_too_even
                    else replace(each, finding=finding, advice=advice)
                )
        yield from statistics
        yield from account.charts()


def _bits(stated: Stated) -> int:
    wanted = math.ceil(math.log2(32 / (stated.terms.within or 1)))
    return min(_FINEST_BITS, max(_BITS, wanted))


def _ruled_out(stated: Stated, count: int, bits: int, tail: float) -> str:
    if (bound := sure_distance(count, tail) + 2.0**-bits) >= 1:
        return ""
    shown, within = float(rounded_up(bound)), stated.terms.within or 0
    shown = within if bound <= within < shown else shown
    return (
        f"The sampler's CDF is within {shown:g} of the stated one at every value that it can "
        "store, if the values are independent."
    )


@cache
def _scores() -> NDArray[np.float64]:
    """The normal score of each cell, scaled to a variance of exactly 1."""
    scores = special.ndtri((np.arange(1 << _BITS) + 0.5) / (1 << _BITS))
    return scores / scores.std()


def _moments(counts: NDArray[np.int64]) -> Iterator[Statistic]:
    scores, count = _scores(), int(counts.sum())
    yield laws.normal("centre", float(np.sum(counts * scores)) / math.sqrt(count))
    yield laws.chi_square_value("spread", float(np.sum(counts * scores**2)), count)


def _shape(counts: NDArray[np.int64]) -> Iterator[Statistic]:
    count = int(counts.sum())
    if (bits := min(_SHAPE_BITS, (count // 50).bit_length() - 1)) >= 2:
        coarse = counts.reshape(1 << bits, -1).sum(axis=1)
        yield laws.chi_square("shape", coarse, np.full(1 << bits, count / 2**bits), chart=None)


def _worst_stretch(counts: NDArray[np.int64]) -> tuple[Statistic, tuple[float, float]]:
    """Among stretches of every width that is a power of two, and its ends as shares of 1."""
    count, found = int(counts.sum()), []
    while len(counts) > 1:
        # Only the fullest and the emptiest can be the worst.
        places = np.array([counts.argmax(), counts.argmin()])
        statistic, (index,) = worst_count("stretch", counts[places], count, 1 / len(counts))
        span = places[index] / len(counts), (places[index] + 1) / len(counts)
        found.append((widened(statistic, len(counts) // 2), span))
        counts = counts[::2] + counts[1::2]
    statistic, span = min(found, key=lambda pair: pair[0].log_right or 0.0)
    return replace(widened(statistic, len(found)), one_sided=True), span
