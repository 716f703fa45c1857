"""The three tests of runs."""

import math
from collections.abc import Iterator

import numpy as np

from battery import laws
from battery_stattests._engines.run_tally import RunTally
from battery_stattests.gmt0005._samples import Judged, SampleTest, signed, unsigned
from battery_stattests.nist import runs
from battery_stattests.nist._outcome import Outcome, chi_square_p_value, multinomial
from battery_stattests.nist._sequences import Counts, Packed

# By the number of cells: the chances as the standard rounds them.
_LONGEST_RUN_CHANCES = {
    4: [0.2148, 0.3672, 0.2305, 0.1875],
    6: [0.1174, 0.2430, 0.2494, 0.1752, 0.1027, 0.1124],
    7: [0.086632, 0.208201, 0.248419, 0.193913, 0.121458, 0.068011, 0.073366],
}


class Runs(SampleTest):
    """Counts the runs of equal bits, which tells how often a bit differs from the one before.

    The count is judged by the normal distribution, given the share of ones.

    Data:
        Sequences of at least 100 bits.

    Source:
        - [GM/T 0005].
    """

    name = "gmt_runs"
    failure_means = runs.Runs.failure_means

    def measure(self, sequences: Iterator[Packed]) -> Iterator[tuple[int, int]]:
        return self.engine(runs.Runs).measure(sequences)

    def judge(self, counts: Counts) -> Judged:
        length, changes = self.sequence_length, counts[:, 1]
        share = counts[:, 0] / length
        # The formula divides by zero for a constant sequence, which gets a P-value of 0 here.
        rate = np.maximum(2 * share * (1 - share), 1e-3 / length)
        published = (changes + 1 - length * rate) / (rate * math.sqrt(length))
        score = (2 * changes - (length - 1)) / math.sqrt(length - 1)
        return signed(self.engine(runs.Runs).judge(counts), published, score)


class RunsDistribution(SampleTest):
    """Counts the runs of zeros and of ones by length. Each should be half as common as the last.

    Chi-square compares the counts with that distribution, given the number of runs. Lengths that
    expect fewer than five runs are counted with the longest that does.

    Data:
        Sequences of at least 100 bits.

    Source:
        - [GM/T 0005].
    """

    name = "gmt_runs_distribution"
    failure_means = "Runs of some lengths are too common or too rare."

    def measure(self, sequences: Iterator[Packed]) -> Iterator[Counts]:
        length = self.sequence_length
        longest = max(run for run in range(1, 32) if length - run + 3 >= 5 * 2 ** (run + 2))
        for packed in sequences:
            tally = RunTally(longest)
            tally.add(packed, length)
            # An opposite bit ends the last run.
            place = length - 1
            tally.add(~packed[place >> 6 :][:1] << np.uint64(place & 63), 1)
            yield tally.counts()

    def judge(self, counts: Counts) -> Judged:
        longest = counts.shape[2]
        chances = 0.5 ** np.minimum(np.arange(1, longest + 1), longest - 1)
        expected = counts.sum(axis=(1, 2))[:, None] / 2 * chances
        value = np.sum((counts - expected[:, None]) ** 2 / expected[:, None], axis=(1, 2))
        # The standard takes the number of runs as given, and so do these tails.
        true = [
            laws.chi_square("", seen, due, minimum=0, chart=None)
            for seen, due in zip(counts, expected, strict=True)
        ]
        tails = [each.log_left for each in true], [each.log_right for each in true]
        return unsigned(Outcome(value, chi_square_p_value(value, 2 * longest - 2), *tails))


class LongestRun(SampleTest):
    """Finds the longest run of ones, and of zeros, in each block of a sequence.

    The statistics `ones` and `zeros` are chi-squares of the longest runs. A block has 8 bits in
    short sequences, 128 in sequences from 6,272 bits, and 10,000 in sequences from 750,000 bits.

    Data:
        Sequences of at least 128 bits.

    Source:
        - [GM/T 0005].
    """

    name = "gmt_longest_run"
    failure_means = "Long runs are too common or too rare."
    labels = ("ones", "zeros")

    def shortest_sequence(self) -> int:
        return 128

    def measure(self, sequences: Iterator[Packed]) -> Iterator[list[Counts]]:
        engine = self.engine(runs.LongestRun)
        return (list(engine.measure(iter((packed, ~packed)))) for packed in sequences)

    def judge(self, counts: Counts) -> Judged:
        exact = self.engine(runs.LongestRun).exact_chances()
        return unsigned(multinomial(counts, exact, _LONGEST_RUN_CHANCES[len(exact)]))
