"""Judges how the first values change when one bit of a seed or a stream's number does."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from battery import laws
from battery.laws.extremes import explained, widened, worst_count
from battery.plugin import Chart, Statistic
from battery_stattests._engines.words import Words

_MAPPED_BITS = 128


def ones_by_bit(words: Words, width: int) -> NDArray[np.int64]:
    """How often each bit of each column of words is set."""
    octets = np.ascontiguousarray(words, "<u8").view(np.uint8)
    ones = np.zeros(64 * words.shape[1], np.int64)
    for start in range(0, len(words), 255):
        bits = np.unpackbits(octets[start : start + 255], axis=1, bitorder="little")
        ones += bits.sum(axis=0, dtype=np.uint8)
    return ones.reshape(-1, 64)[:, :width]


@dataclass(frozen=True)
class Changes:
    """The pairs compared form a forest, so that their differences are independent fair bits."""

    counts: NDArray[np.int64]  # by the bit flipped, the word, and the bit that changed
    pairs: NDArray[np.int64]  # by the bit flipped

    @classmethod
    def of(cls, differences: list[Words], width: int) -> "Changes":
        counts = [ones_by_bit(words, width) for words in differences]
        return cls(np.array(counts), np.array([len(words) for words in differences]))

    def statistics(self, subject: str, per_word: int) -> list[Statistic]:
        counts, pairs = self.counts, self.pairs

        def place(word: int) -> str:
            first = word * per_word + 1
            return (
                f"value {first}" if per_word == 1 else f"values {first} to {first + per_word - 1}"
            )

        cell, (flipped, word, bit) = worst_count("one_bit", counts, pairs[:, None, None], 0.5)
        finding = (
            f"Flipping bit {flipped} of {subject} flips bit {bit} of {place(word)} {_often(cell)}"
        )
        found = [explained(cell, finding, seed_bit=flipped, bit=bit)]
        trials = pairs[:, None] * counts.shape[2]
        row, (flipped, word) = worst_count("whole_value", counts.sum(axis=2), trials, 0.5)
        finding = f"Flipping bit {flipped} of {subject} flips a bit of {place(word)} {_often(row)}"
        found.append(explained(row, finding, seed_bit=flipped))
        column, (word, bit) = worst_count("any_seed_bit", counts.sum(axis=0), pairs.sum(), 0.5)
        finding = f"Flipping a bit of {subject} flips bit {bit} of {place(word)} {_often(column)}"
        found.append(explained(column, finding, bit=bit))
        spread, word = self._spread()
        finding = f"A bit of {subject} tends to flip the same bits each time, from {place(word)} on"
        return [*found, explained(spread, finding)]

    def _spread(self) -> tuple[Statistic, int]:
        """A count's tails are lighter than the normal law's, so chi-square's right one is safe.

        The word returned is the first in which the fault is plain.
        """
        counts, pairs = self.counts[self.pairs > 0], self.pairs[self.pairs > 0, None, None]
        sums = ((2 * counts - pairs) ** 2 / pairs).sum(axis=(0, 2))
        word, freedom = int(np.argmax(sums)), counts.shape[0] * counts.shape[2]
        # The tail of chi-square with 2k degrees of freedom is that of a Poisson count below k.
        tail = laws.poisson("", (freedom + 1) // 2 - 1, max(1e-9, sums[word] / 2)).log_left
        assert tail is not None
        extras = {"law": "chi-square", "expected": freedom}
        statistic = laws.from_log_tails("all_cells", float(sums[word]), 0.0, tail, **extras)
        is_plain = sums > freedom + 6 * np.sqrt(2 * freedom)
        return widened(statistic, len(sums)), int(np.argmax(is_plain)) if is_plain.any() else word

    def heat_map(self, per_word: int) -> Chart:
        width = self.counts.shape[2]
        shown = self.counts[:, : max(1, _MAPPED_BITS // width)].reshape(len(self.counts), -1)
        pairs = self.pairs[:, None]
        shares = np.where(pairs > 0, shown / np.maximum(1, pairs), 0.5)
        each = width // per_word
        return Chart(
            title="How often flipping a bit of the seed flips a bit of the first values",
            kind="heatmap",
            x=[f"{n // each + 1}:{n % each}" for n in range(shown.shape[1])],
            y=list(range(len(shown))),
            observed=shares.round(3).ravel().tolist(),
            expected=[0.5] * shares.size,
            x_label="value:bit",
            y_label="seed bit",
        )


def _often(statistic: Statistic) -> str:
    assert statistic.expected is not None
    return f"{statistic.value / max(1, 2 * statistic.expected):.1%} of the time, not 50%"
