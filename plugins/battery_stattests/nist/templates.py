"""The template matching tests of SP 800-22 (2010), sections 2.7 and 2.8."""

import math
from collections.abc import Iterator
from functools import cache
from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from battery.kernels import kernel, popcount
from battery_stattests._engines.bits import bits_at
from battery_stattests.nist._counting import block_pattern_counts
from battery_stattests.nist._outcome import (
    Outcome,
    chi_square_p_value,
    multinomial,
    squares_tails,
    unskewed,
)
from battery_stattests.nist._sequences import Counts, Packed, SequenceTest

_BLOCKS = 8
_MOST_TEMPLATES = 148
_OVERLAPPING_BLOCK = 1032
_MOST_MATCHES = 5  # the last cell, which takes in all higher counts


class NonOverlappingTemplates(SequenceTest):
    """Counts, in each eighth of a sequence, each of the patterns that cannot overlap themselves.

    Each of up to 148 patterns, or templates, gives a statistic that is named after it. That
    statistic is a chi-square of the pattern's counts in the eight blocks.

    Data:
        Sequences of at least 8 × (2^(m + 1) + m − 1) bits, where m is `template_length`.

    Parameters:
        template_length: How many bits are in a pattern (the standard's m).

    Source:
        - [NIST SP 800-22], section 2.7.
    """

    name = "nist_non_overlapping_templates"
    failure_means = "Some short patterns of bits are too common or too rare."
    seconds_per_bit = 1e-9

    template_length: Annotated[int, Field(ge=2, le=16)] = 9

    def labels(self) -> list[str]:
        width = self.template_length
        return [f"{template:0{width}b}" for template in _templates(width)]

    def shortest_sequence(self) -> int:
        """Each block must expect two matches."""
        return _BLOCKS * (2 ** (self.template_length + 1) + self.template_length - 1)

    def measure(self, sequences: Iterator[Packed]) -> Iterator[NDArray[np.int32]]:
        width, size = self.template_length, self.sequence_length // _BLOCKS
        for packed in sequences:
            # Since matches cannot overlap, skipping past each one would change nothing.
            yield block_pattern_counts(packed, _BLOCKS, size, width).take(_templates(width), axis=1)

    def judge(self, counts: NDArray[np.int32]) -> Outcome:
        width, size = self.template_length, self.sequence_length // _BLOCKS
        places, chance = size - width + 1, 0.5**width
        variance_per_place = chance - (2 * width - 1) * chance**2
        deviation = math.sqrt(places * variance_per_place + width * (width - 1) * chance**2)
        excess = counts - places * chance
        value = np.sum(excess**2, axis=1) / (size * variance_per_place)
        z = excess / deviation
        left = squares_tails(np.sum(z**2, axis=1), _BLOCKS, 1 / deviation)[0]
        shrunk = np.sum(unskewed(z, 1 / deviation) ** 2, axis=1)
        right = squares_tails(shrunk, _BLOCKS, 1 / deviation)[1]
        return Outcome(value, chi_square_p_value(value, _BLOCKS), left, right)


@cache
def _templates(width: int) -> NDArray[np.int64]:
    """The patterns of which no beginning is also an end. Of many, STS takes an even sample."""
    patterns = np.arange(1 << width)
    for shift in range(1, width):
        patterns = patterns[patterns >> shift != patterns % (1 << (width - shift))]
    return patterns[:: max(1, len(patterns) // _MOST_TEMPLATES)][:_MOST_TEMPLATES]


class OverlappingTemplate(SequenceTest):
    """Counts the places where a run of ones of a set length begins, in blocks of 1,032 bits.

    The runs may overlap. Chi-square judges how many blocks have 0, 1, 2, 3, 4, and 5 or more of
    them.

    Data:
        Sequences of at least 73,272 bits for the default length.

    Parameters:
        template_length: How many ones are in a run (the standard's m).

    Source:
        - [NIST SP 800-22], section 2.8.
    """

    name = "nist_overlapping_template"
    failure_means = "Runs of ones of about this length are too common or too rare."

    template_length: Annotated[int, Field(ge=6, le=12)] = 9

    def shortest_sequence(self) -> int:
        """Each cell must expect five blocks."""
        return _OVERLAPPING_BLOCK * math.ceil(5 / _exact_chances(self.template_length).min())

    def measure(self, sequences: Iterator[Packed]) -> Iterator[Counts]:
        blocks = self.sequence_length // _OVERLAPPING_BLOCK
        for packed in sequences:
            counts = np.zeros(_MOST_MATCHES + 1, np.int64)
            _count_by_matches(packed, blocks, self.template_length, counts)
            yield counts

    def judge(self, counts: Counts) -> Outcome:
        width = self.template_length
        return multinomial(counts, _exact_chances(width), _published_chances(width))


@kernel
def _count_by_matches(packed: Packed, blocks: int, width: int, counts: Counts) -> None:
    """A word shows the runs of ones that begin at its first 65 - `width` places."""
    places, step = _OVERLAPPING_BLOCK - width + 1, 65 - width
    for block in range(blocks):
        matches = 0
        for place in range(0, places, step):
            starts = bits_at(packed, block * _OVERLAPPING_BLOCK + place)
            # Runs of 2, then 4, then up to 8 and up to 12 ones.
            for shift in (1, 2, min(4, width - 4), max(0, width - 8)):
                starts &= starts << np.uint64(shift)
            matches += popcount(starts >> np.uint64(64 - min(step, places - place)))
        counts[min(matches, _MOST_MATCHES)] += 1


def _published_chances(width: int) -> list[float]:
    """The compound Poisson limit, which STS uses."""
    clumps = (_OVERLAPPING_BLOCK - width + 1) / 2 ** (width + 1)
    chances = [math.exp(-clumps)]
    for matches in range(1, _MOST_MATCHES):
        ways = sum(
            math.comb(matches - 1, runs - 1) * clumps**runs / math.factorial(runs)
            for runs in range(1, matches + 1)
        )
        chances.append(chances[0] * ways / 2**matches)
    return [*chances, 1 - sum(chances)]


@cache
def _exact_chances(width: int) -> NDArray[np.float64]:
    """From the Markov chain of the matches so far and the length of the open run of ones."""
    step = np.zeros((_MOST_MATCHES, width, _MOST_MATCHES + 1, width))
    for matches, run in np.ndindex(_MOST_MATCHES, width):
        step[matches, run, matches, 0] = 0.5
        step[matches, run, matches + (run == width - 1), min(run + 1, width - 1)] = 0.5
    moves = step[:, :, :_MOST_MATCHES].reshape(_MOST_MATCHES * width, -1)
    reached = np.linalg.matrix_power(moves, _OVERLAPPING_BLOCK)[0]
    chances = reached.reshape(_MOST_MATCHES, width).sum(axis=1)
    return np.append(chances, 1 - chances.sum())
