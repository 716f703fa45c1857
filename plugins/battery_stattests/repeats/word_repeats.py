"""The birthday paradox on whole words (Knuth's collision test; O'Neill's birthday test)."""

from collections.abc import Iterator

from battery import laws
from battery.laws.extremes import explained, is_high
from battery.plugin import Statistic, Stream
from battery_stattests._bases import harms
from battery_stattests._bases.points import PointTest
from battery_stattests._engines.sorted_keys import CollisionCounter


class WordRepeats(PointTest):
    """Counts words, or tuples of their low or high bits, that have come before.

    A generator whose output is its whole state, or a hash of a counter, repeats too seldom. One
    with a small state repeats too often. If points can fall in m cells, a set has at most m/256 of
    them. The count is Poisson.

    Data:
        At least 256 points, each of `dimension` × `stride` words.

    Source:
        - [O'Neill 2018].
    """

    name = "word_repeats"
    failure_means = "Values repeat too often or too seldom, as when the state is small."
    failure_matters = harms.REPEATS

    def most_points(self, cells: int) -> int:
        return cells // 256

    def run(self, stream: Stream) -> Iterator[Statistic]:
        cells, points = self.cells(stream.output), self.set_size(stream)
        counter = CollisionCounter(points, cells)
        counts = [counter.count(keys) for keys in self.point_sets(stream)]
        mean = len(counts) * expected_repeats(points, cells)
        statistic = laws.poisson("repeats", sum(counts), mean)
        flaw = (
            "too often: some are likelier than others, or the state is small"
            if is_high(statistic)
            else "too seldom, as when the output is the whole state or a hash of it"
        )
        yield explained(statistic, f"Points made of {self.subject(stream.output)} repeat {flaw}.")


def expected_repeats(points: int, cells: int) -> float:
    """The series for n − m(1 − (1 − 1/m)^n), which would itself lose every digit."""
    later_terms = (points - 2) / (3 * cells) * (1 - (points - 3) / (4 * cells))
    return points * (points - 1) / (2 * cells) * (1 - later_terms)
