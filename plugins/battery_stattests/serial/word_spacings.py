"""Marsaglia's birthday spacings on either end of whole words, with decimation as in SmokeRand."""

import math
from collections.abc import Iterator

from battery import laws
from battery.laws.extremes import explained, is_high
from battery.plugin import Statistic, Stream
from battery_stattests._bases import harms
from battery_stattests._bases.points import PointTest
from battery_stattests._engines.sorted_keys import SpacingCounter, count_small_spacings

_SMALL_SET = 1 << 15


class WordSpacings(PointTest):
    """Sorts points made of the low or high bits of words, and counts spacings that repeat.

    This is [`birthday_spacings`] on either end of whole words, so it also sees the low bits of
    64-bit values. If points can fall in m cells, a set has at most √m/16 of them. The count is
    Poisson, with a mean that is corrected for the size of the sets.

    Data:
        At least 256 points, each of `dimension` × `stride` words.

    Source:
        Our own design, which builds on:

        - [Marsaglia 1985].
        - [SmokeRand], for the stride.
    """

    name = "word_spacings"
    failure_means = "Points lie on a lattice."
    failure_matters = harms.POINTS

    def most_points(self, cells: int) -> int:
        return math.isqrt(cells) // 16

    def run(self, stream: Stream) -> Iterator[Statistic]:
        cells, points = self.cells(stream.output), self.set_size(stream)
        sets = self.set_count(stream)
        if points > _SMALL_SET:
            repeats = sum(map(SpacingCounter(points, cells).count, self.point_sets(stream)))
        else:
            repeats = sum(count_small_spacings(rows, cells) for rows in self.small_sets(stream))
        statistic = laws.poisson(
            "repeated_spacings", repeats, sets * expected_repeats(points, cells)
        )
        flaw = "have too many equal spacings" if is_high(statistic) else "avoid equal spacings"
        yield explained(statistic, f"Points made of {self.subject(stream.output)} {flaw}.")


def expected_repeats(points: int, cells: int) -> float:
    """The usual n³/4m is too large by parts in a thousand, which many sets would expose."""
    crowding = points**2 / cells
    return points * (points - 1) ** 2 / (4 * cells) * (1 - 2 * crowding / 9 + crowding**2 / 24)
