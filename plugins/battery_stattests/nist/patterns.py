"""The tests of all overlapping patterns of SP 800-22 (2010), sections 2.11 and 2.12.

Both take the sequence as a circle.
"""

import math
from collections.abc import Iterator
from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import Field
from scipy import special

from battery.kernels import kernel
from battery_stattests.nist._counting import pattern_counts, shortened
from battery_stattests.nist._outcome import Outcome, chi_square_p_value, squares_tails
from battery_stattests.nist._sequences import Packed, SequenceTest


class Serial(SequenceTest):
    """Counts all overlapping patterns of a set length, which should be equally common.

    The sequence is taken as a circle. The two statistics are the first and the second difference
    between Pearson's sums for patterns of m, m − 1 and m − 2 bits. Both are judged by chi-square.

    Data:
        Sequences of at least 2^(m + 3) bits, where m is `pattern_length`.

    Parameters:
        pattern_length: How many bits are in a pattern (the standard's m).

    Source:
        - [NIST SP 800-22], section 2.11.
    """

    name = "nist_serial"
    failure_means = "Some patterns of bits are too common, or all are too evenly spread."
    seconds_per_bit = 1.5e-9
    bytes_per_bit = 3

    pattern_length: Annotated[int, Field(ge=2, le=24)] = 16

    def labels(self) -> list[str]:
        return ["first_difference", "second_difference"]

    def shortest_sequence(self) -> int:
        return 2 ** (self.pattern_length + 3)

    def measure(self, sequences: Iterator[Packed]) -> Iterator[tuple[float, float]]:
        length = self.sequence_length
        for packed in sequences:
            counts = pattern_counts(packed, 0, length, self.pattern_length)
            sums = _sums_of_squares(counts)
            squares = [total * len(counts) >> dropped for dropped, total in enumerate(sums)]
            first, second = squares[0] - squares[1], squares[1] - squares[2]
            yield first / length, (first - second) / length

    def judge(self, values: NDArray[np.float64]) -> Outcome:
        length, cells = self.sequence_length, 2**self.pattern_length
        dofs = np.array([cells // 2, cells // 4])
        left, right = squares_tails(values, dofs, 2 * math.sqrt(cells / length))
        return Outcome(values, chi_square_p_value(values, dofs), left, right * _damping(length))


class ApproximateEntropy(SequenceTest):
    """Measures how well a set number of bits predict the next one, which they should not.

    The test compares the frequencies of all overlapping patterns of m bits with those of m + 1
    bits, taking the sequence as a circle. The statistic is a likelihood ratio, which is judged by
    chi-square.

    Data:
        Sequences of at least 2^(m + 5) bits, where m is `pattern_length`.

    Parameters:
        pattern_length: How many bits predict the next one (the standard's m).

    Source:
        - [NIST SP 800-22], section 2.12.
    """

    name = "nist_approximate_entropy"
    failure_means = "The last few bits help to predict the next."
    seconds_per_bit = 1e-9
    bytes_per_bit = 3

    pattern_length: Annotated[int, Field(ge=1, le=23)] = 10

    def shortest_sequence(self) -> int:
        return 2 ** (self.pattern_length + 5)

    def measure(self, sequences: Iterator[Packed]) -> Iterator[float]:
        for packed in sequences:
            counts = pattern_counts(packed, 0, self.sequence_length, self.pattern_length + 1)
            yield 2 * special.rel_entr(counts, (shortened(counts) / 2).repeat(2)).sum()

    def judge(self, value: NDArray[np.float64]) -> Outcome:
        length, dof = self.sequence_length, 2**self.pattern_length
        # A likelihood ratio runs high, by a factor between these two, when counts are small.
        rarity = dof / length
        least, most = 1 + rarity / 2, 1 + rarity / 2 + 2 * rarity**2
        step = 4 * math.sqrt(rarity)
        left = squares_tails(value / least, dof, step)[0]
        right = squares_tails(value / most, dof, step)[1] * _damping(length)
        corrected = chi_square_p_value(value / least, dof)
        return Outcome(value, chi_square_p_value(value, dof), left, right, corrected)


@kernel
def _sums_of_squares(counts: NDArray[np.int32]) -> tuple[int, int, int]:
    """Of the counts of the patterns, and of those without their last one and two bits."""
    singles = pairs = fours = 0
    for i in range(len(counts) // 4):
        a, b, c, d = counts[4 * i], counts[4 * i + 1], counts[4 * i + 2], counts[4 * i + 3]
        singles += a * a + b * b + c * c + d * d
        pairs += (a + b) ** 2 + (c + d) ** 2
        fours += (a + b + c + d) ** 2
    return singles, pairs, fours


def _damping(length: int) -> float:
    """For the log of a right tail. In a short sequence, one long run overfills a cell."""
    return 1 - 3 / math.sqrt(length)
