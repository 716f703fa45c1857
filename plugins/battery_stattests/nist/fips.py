"""The statistical tests of FIPS 140-2, with the limits of its change notice of 2001-10-10."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from battery import laws
from battery.kernels import kernel, popcount
from battery.plugin import Needs, Remark, Size, Statistic, StatTest, Stream, Supply, Table
from battery_stattests._engines.longest_run import runs_of_ones

_BITS = 20_000
_BYTES = _BITS // 8
_PRIMER_BYTES = 4  # only compared with the first word of the first block, as in rngtest
_BLOCKS_OF_AN_ENDLESS_SOURCE = 10_000

_ONES = (9726, 10_274)
_POKER_SQUARES = (1_563_176, 1_576_928)  # 2.16 < 16 / 5000 × sum of squares - 5000 < 46.17
_RUNS = np.array([[2315, 1114, 527, 240, 103, 103], [2685, 1386, 723, 384, 209, 209]])
_LONG_RUN = 26

# The chance that a fair block fails, and the factor within which that is known.
_RATES = {
    "monobit": (1.0350e-4, 1.001),
    "poker": (1.0e-4, 1.25),
    "runs": (3.0e-4, 1.25),
    "long_run": (2.9762e-4, 1.001),
    "continuous_run": (_BYTES / 4 / 2**32, 1.001),
}


class Fips(StatTest):
    """Runs the FIPS 140-2 tests on each 20,000 bits, and counts the blocks that fail each.

    A good source fails about one block in 1,250, so each count of failed blocks is judged by its
    binomial distribution. The five statistics are:

    - `monobit`: a block must have 9,726 to 10,274 ones. The chance of failing is 1.035e-4.
    - `poker`: the chi-square of its 5,000 groups of four bits must lie between 2.16 and 46.17. The
      chance of failing is about 1.0e-4, by the chi-square distribution.
    - `runs`: its twelve counts of runs must be within their limits. The chance of failing is about
      3.0e-4, which is the sum of the twelve exact chances.
    - `long_run`: no run may reach 26 bits. The chance of failing is 2.976e-4.
    - `continuous_run`: no 32-bit word may equal the one before. The chance of failing is 1.455e-7.

    The verdict allows the two inexact chances to be off by a factor of 1.25.

    Data:
        At least 2,504 bytes. As in `rngtest`, the first 32 bits only start the continuous test.

    Parameters:
        blocks: How many blocks of 20,000 bits to test. By default the test takes all that a file
            holds, and 10,000 of a generator.

    Source:
        - [FIPS 140-2], with the limits of its change notice of 2001-10-10.
    """

    name = "fips_140_2"
    reads = "byte"
    failure_means = "More blocks fail than the few that chance fails, or far fewer."

    blocks: Size | None = None

    def needs(self, supply: Supply) -> Needs:
        held = _BLOCKS_OF_AN_ENDLESS_SOURCE
        if supply.length is not None:
            held = max(1, (supply.length - _PRIMER_BYTES) // _BYTES)
        count = _PRIMER_BYTES + (self.blocks or held) * _BYTES
        minimum = None if self.blocks else _PRIMER_BYTES + _BYTES
        return Needs(count, minimum=minimum, cost=8e-9 * count)

    def run(self, stream: Stream) -> Iterator[Statistic | Table | Remark]:
        blocks = (stream.allowance - _PRIMER_BYTES) // _BYTES
        last_word, last_bit = stream.read(_PRIMER_BYTES).view(np.uint32), np.zeros(1, np.uint8)
        # By the standard and by rngtest: the blocks that fail each test, then any test.
        totals = np.zeros((2, len(_RATES) + 1), np.int64)
        for data in stream.blocks(blocks * _BYTES, _BYTES):
            words = np.concatenate([last_word, data.view(np.uint32)])
            repeats = (words[1:] == words[:-1]).reshape(-1, _BYTES // 4).any(axis=1)
            ends = np.concatenate([last_bit, data[_BYTES - 1 :: _BYTES] & 1])
            failures = _failures(data.reshape(-1, _BYTES), ends, repeats)
            totals[:, :-1] += failures.sum(axis=2)
            totals[:, -1] += failures.any(axis=1).sum(axis=1)
            last_word, last_bit = words[-1:], ends[-1:]
        standard, rngtest = totals.tolist()
        for name, by_standard, by_rngtest in zip(_RATES, standard, rngtest, strict=False):
            yield _judge(name, blocks, by_standard, by_rngtest)
        expected = [blocks * rate for rate, _ in _RATES.values()]
        rows = [
            *zip([*_RATES, "failures"], rngtest, standard, [*expected, sum(expected)], strict=True)
        ]
        rows.append(
            ("successes", blocks - rngtest[-1], blocks - standard[-1], blocks - sum(expected))
        )
        yield Table(
            title=f"FIPS 140-2 on {blocks:,} blocks",
            columns=["blocks", "as rngtest counts", "by the standard", "expected by chance"],
            rows=rows,
        )
        by_test = ", ".join(
            f"{name.replace('_', ' ').capitalize()}: {count}"
            for name, count in zip(_RATES, rngtest, strict=False)
        )
        yield Remark(
            f"As rngtest counts the {blocks} blocks, FIPS 140-2 successes: {blocks - rngtest[-1]}, "
            f"failures: {rngtest[-1]} ({by_test})."
        )


def _judge(name: str, blocks: int, by_standard: int, by_rngtest: int) -> Statistic:
    rate, doubt = _RATES[name]
    return Statistic(
        name,
        by_rngtest,
        laws.binomial(name, by_rngtest, blocks, rate).p_value,
        log_left=laws.binomial(name, by_standard, blocks, rate / doubt).log_left,
        log_right=laws.binomial(name, by_standard, blocks, rate * doubt).log_right,
        law="binomial",
        expected=blocks * rate,
        finding=f"{by_rngtest:,} of {blocks:,} blocks fail the {name.replace('_', ' ')} test, "
        f"where chance fails {blocks * rate:.3g}.",
        details={
            "blocks": blocks,
            "failures_by_the_standard": by_standard,
            "figure": f"{by_rngtest} of {blocks} blocks fail",
        },
    )


def _failures(blocks: NDArray[np.uint8], ends: NDArray[np.uint8], repeats: Any) -> NDArray[Any]:
    """Who fails, by (standard or rngtest, test, block). `ends` are the bits around the blocks."""
    count = len(blocks)
    sides = np.zeros((count, 2, 8 * math.ceil(_BYTES / 8 + 1)), np.uint8)
    sides[:, 0, :_BYTES], sides[:, 1, :_BYTES] = ~blocks, blocks
    nibbles, runs = np.zeros((count, 16), np.int64), np.zeros((count, 2, 6), np.int64)
    longest, last_run = np.zeros((2, count), np.int64)
    _measure(blocks, sides.view(">u8").astype(np.uint64), nibbles, runs, longest, last_run)
    runs[:, :, :-1] -= runs[:, :, 1:].copy()
    monobit = _is_outside(np.sum(nibbles * np.bitwise_count(np.arange(16)), axis=1), _ONES)

    def verdicts() -> list[Any]:
        poker = _is_outside(np.sum(nibbles**2, axis=1), _POKER_SQUARES)
        odd_runs = _is_outside(runs, _RUNS).any(axis=(1, 2))
        return [monobit, poker, odd_runs, longest >= _LONG_RUN, repeats]

    by_standard = verdicts()
    # rngtest books a block's last run to the other bit. And when a block's first bit differs from
    # the one before it, it counts a long run of ones, or a nibble of ones, that is not there.
    each, cell, first = np.arange(count), np.minimum(last_run, 6) - 1, blocks[:, 0] >> 7
    runs[each, ends[1:], cell] -= 1
    runs[each, 1 - ends[1:], cell] += 1
    runs[:, 1, 5] += first > ends[:-1]
    nibbles[:, 15] += first < ends[:-1]
    return np.array([by_standard, verdicts()])


def _is_outside(values: NDArray[Any], limits: Any) -> Any:
    return (values < limits[0]) | (values > limits[1])


@kernel
def _measure(
    blocks: NDArray[np.uint8],
    sides: NDArray[np.uint64],
    nibbles: NDArray[np.int64],
    runs: NDArray[np.int64],
    longest: NDArray[np.int64],
    last_run: NDArray[np.int64],
) -> None:
    """`sides` marks each block's zeros and its ones. `runs` counts runs of a length or more."""
    for block in range(len(blocks)):
        for i in range(_BYTES):
            nibbles[block, blocks[block, i] >> 4] += 1
            nibbles[block, blocks[block, i] & 15] += 1
        for bit in range(2):
            marks = sides[block, bit]
            _, longest[block], last = runs_of_ones(marks, 0, _BITS, max(longest[block], 15))
            last_run[block] += last
            before = np.uint64(0)
            for i in range(len(marks) - 1):
                starts = marks[i] & ~((marks[i] >> np.uint64(1)) | (before << np.uint64(63)))
                before, after = marks[i], marks[i + 1]
                for more in range(6):
                    runs[block, bit, more] += popcount(starts)
                    starts &= (before << np.uint64(more + 1)) | (after >> np.uint64(63 - more))
