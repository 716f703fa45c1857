"""Procedure A of the earlier AIS 31, as BSI's reference program (2004) applies it.

The procedure counts the blocks that fail. The verdict goes by the worst block of each test, whose
tail says how bad it is, and by all the blocks together, which show a bias too slight for one.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from battery import laws
from battery.laws.extremes import log_two_sided, one_of, worst_count
from battery.laws.skewed import with_normal_tails
from battery.plugin import Statistic
from battery_entropy.ais31 import _blocks
from battery_entropy.ais31._blocks import BLOCK
from battery_entropy.ais31._procedure import Bits, Check, Procedure, Trial

_BLOCKS = 257
_STRINGS, _STRING_BITS = 1 << 16, 48
_RUNS = np.array([[2267, 1079, 502, 223, 90, 90], [2733, 1421, 748, 402, 223, 223]])
_LONG_RUN = 34
_PAIRS = 5000  # compared at each shift, which is also the largest shift

Outcome = tuple[Check, Statistic]


class ProcedureA(Procedure):
    """Runs procedure A of the earlier AIS 31: T0, then T1 to T5 on 257 blocks of 20,000 bits.

    T0 checks that 65,536 strings of 48 bits are all different. T1 to T5 are the monobit, poker,
    runs, long run and autocorrelation tests. If exactly one test fails, a second trial is made on
    fresh bits. The report gives the procedure's own judgement beside the verdict. The verdict goes
    by each test's worst block, and by all the blocks together.

    Data:
        1,035,716 bytes for each trial, with the default `word_bits`.

    Parameters:
        word_bits: How many bits the device puts out at a time. Above 1, a block of successive bits
            alternates with one block for each place in a word, as in BSI's program.

    Source:
        - [AIS 31 program].
        - G. Wuertz and others, the program haveged, <https://github.com/jirka-h/haveged>, for the
          rule on a second trial.
    """

    name = "ais31_procedure_a"
    failure_means = "Stretches of bits recur, or a block is biased, patterned or stuck."
    title = "AIS 31 procedure A"
    most_failures = 1

    word_bits: Annotated[int, Field(ge=1, le=256)] = 1

    def trial_bits(self) -> int:
        *_, last = islice(self._blocks(), _BLOCKS)
        return int(last.stop)

    def trial(self, bits: Bits) -> Trial:
        stride = self._in_whole_words(_STRING_BITS)
        strings = bits[: _STRINGS * stride].reshape(_STRINGS, stride)[:, :_STRING_BITS]
        blocks = np.array([bits[block] for block in islice(self._blocks(), _BLOCKS)])
        nibbles = np.array([_blocks.nibble_counts(block) for block in blocks])
        outcomes = [_disjointness(strings), _monobit(blocks), _poker(nibbles)]
        outcomes += [*_runs(blocks), _autocorrelation(blocks)]
        checks, statistics = map(list, zip(*outcomes, strict=True))
        statistics.append(_blocks.monobit("T1_all_blocks", blocks))
        statistics.append(_blocks.poker("T2_all_blocks", nibbles.sum(axis=0)))
        return Trial(checks, statistics)

    def _in_whole_words(self, bits: int) -> int:
        return bits + -bits % self.word_bits

    def _blocks(self) -> Iterator[slice]:
        start = _STRINGS * self._in_whole_words(_STRING_BITS)
        while True:
            yield slice(start, start + BLOCK)
            start += self._in_whole_words(BLOCK)
            end = start + BLOCK * self.word_bits
            yield from (slice(start + bit, end, self.word_bits) for bit in range(self.word_bits))
            start = end


def _disjointness(strings: Bits) -> Outcome:
    padded = np.zeros((_STRINGS, 8), np.uint8)
    padded[:, : _STRING_BITS // 8] = np.packbits(strings, axis=1)
    ordered = np.sort(padded.view(np.uint64), axis=None)
    repeats = int(np.count_nonzero(ordered[1:] == ordered[:-1]))
    finding = f"{repeats:,} of {_STRINGS:,} strings of {_STRING_BITS} bits repeat an earlier one."
    mean = math.comb(_STRINGS, 2) / 2**_STRING_BITS
    check = Check("T0 disjointness", "no string of 48 bits repeats", f"{repeats:,}", repeats > 0)
    return check, laws.poisson("T0_disjointness", repeats, mean, finding=finding)


def _monobit(blocks: Bits) -> Outcome:
    ones = np.count_nonzero(blocks, axis=1)
    worst, (block,) = worst_count("T1_monobit", ones, BLOCK, 0.5)
    failures = sum(map(_blocks.fails_monobit, ones.tolist()))
    check = Check("T1 monobit", _blocks.MONOBIT_LIMITS, _span(ones), failures)
    return check, _in_block(worst, block, f"{ones[block]:,} of {BLOCK:,} bits are ones")


def _poker(nibbles: NDArray[np.int64]) -> Outcome:
    values = np.square(nibbles).sum(axis=1) * (64 / BLOCK) - BLOCK / 4
    ends = {
        int(b): _blocks.poker("T2_poker", nibbles[b]) for b in (values.argmin(), values.argmax())
    }
    block = min(ends, key=lambda end: log_two_sided(ends[end]))
    failures = sum(map(_blocks.fails_poker, values.tolist()))
    check = Check("T2 poker", _blocks.POKER_LIMITS, _span(values, ".4f"), failures)
    what = f"the patterns of four bits give a chi-square of {values[block]:,.2f}"
    return check, _in_block(one_of(ends[block], _BLOCKS), block, what)


def _runs(blocks: Bits) -> Iterator[Outcome]:
    counts, longest = np.empty((_BLOCKS, 2, 6), np.int64), np.empty(_BLOCKS, np.int64)
    for index, block in enumerate(blocks):
        ends = np.append(np.flatnonzero(block[1:] != block[:-1]), BLOCK - 1)
        lengths = np.diff(ends, prepend=-1)
        cells = 6 * block[ends] + np.minimum(lengths, 6) - 1
        counts[index], longest[index] = (
            np.bincount(cells, minlength=12).reshape(2, 6),
            lengths.max(),
        )
    yield _run_counts(counts)
    yield _long_run(longest)


def _run_counts(counts: NDArray[np.int64]) -> Outcome:
    """A run of j bits starts at a place with chance p, and runs nearby lower the variance."""
    chances = 0.5 ** np.array([3, 4, 5, 6, 7, 7])
    deviations = np.sqrt(BLOCK * chances * (1 - np.array([1, 3, 5, 7, 9, 13]) * chances))
    scores = (counts - BLOCK * chances) / deviations
    block, bit, cell = map(int, np.unravel_index(np.abs(scores).argmax(), scores.shape))
    count, deviation = int(counts[block, bit, cell]), deviations[cell]
    worst = laws.normal("T3_runs", count, BLOCK * chances[cell], deviation)
    worst = with_normal_tails(worst, scores[block, bit, cell], 1 / deviation, 1 / deviation)
    failures = int(((counts < _RUNS[0]) | (counts > _RUNS[1])).any(axis=(1, 2)).sum())
    limits = "; ".join(f"{low:,} to {high:,}" for low, high in _RUNS.T)
    spans = "; ".join(_span(counts[..., length]) for length in range(6))
    check = Check("T3 runs", f"lengths 1 to 5, and longer: {limits}", spans, failures)
    what = f"{count:,} runs of {('zeros', 'ones')[bit]} have length {cell + 1}{'+' * (cell == 5)}"
    return check, _in_block(one_of(worst, counts.size), block, what)


def _long_run(longest: NDArray[np.int64]) -> Outcome:
    block, run = int(longest.argmax()), int(longest.max())
    log_runs = math.log(_BLOCKS * BLOCK) - run * math.log(2)
    worst = Statistic(
        "T4_long_run",
        run,
        -math.expm1(-math.exp(log_runs)),
        log_left=0.0,
        log_right=min(0.0, log_runs),
        law="longest run",
        expected=math.log2(_BLOCKS * BLOCK) + 1 / 3,
    )
    failures = int(np.count_nonzero(longest >= _LONG_RUN))
    check = Check("T4 long run", f"longest run < {_LONG_RUN}", _span(longest), failures)
    return check, _in_block(worst, block, f"{run:,} bits in a row are equal")


def _autocorrelation(blocks: Bits) -> Outcome:
    """A block's first half picks the most correlated shift, and its second half tests that."""
    shifts, changes = np.empty((2, _BLOCKS), np.int64)
    for index, (first, second) in enumerate(blocks.reshape(_BLOCKS, 2, -1)):
        signs = 2.0 * first - 1
        cross = np.fft.rfft(signs) * np.fft.rfft(signs[:_PAIRS], len(signs)).conj()
        shift = 1 + int(np.abs(np.rint(np.fft.irfft(cross)[1 : _PAIRS + 1])).argmax())
        shifts[index] = shift
        changes[index] = np.count_nonzero(second[:_PAIRS] != second[shift : shift + _PAIRS])
    worst, (block,) = worst_count("T5_autocorrelation", changes, _PAIRS, 0.5)
    failures = int(np.count_nonzero((changes <= 2326) | (changes >= 2674)))
    check = Check("T5 autocorrelation", "2,326 < unequal pairs < 2,674", _span(changes), failures)
    what = f"{changes[block]:,} of {_PAIRS:,} bits differ from the one {shifts[block]:,} later"
    return check, _in_block(worst, block, what)


def _span(figures: NDArray[np.number], style: str = ",") -> str:
    return f"{figures.min():{style}} to {figures.max():{style}}"


def _in_block(worst: Statistic, block: int, what: str) -> Statistic:
    details = worst.details | {"block": block + 1}
    return replace(worst, finding=f"In block {block + 1}, {what}.", details=details)
