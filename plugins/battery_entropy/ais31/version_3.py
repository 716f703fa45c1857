"""The black-box tests of AIS 20/31 version 3.0 (2024), as AnotherAIS31TestTool applies them."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from battery import laws
from battery.plugin import Statistic
from battery_entropy.ais31 import _blocks
from battery_entropy.ais31._blocks import BLOCK
from battery_entropy.ais31._procedure import Bits, Check, Procedure, Trial

if TYPE_CHECKING:
    from battery_entropy._kernels.scoreboard import Guesses

_PREDICTED = 1_000_000
_LEAST_ENTROPY = 0.95
# A predictor is silent after a context that it has not seen, which is over within dozens of bits.
_MOST_SILENCES = 200


class Version3(Procedure):
    """Runs AIS 31 version 3.0: monobit, poker, and the MultiMMC and LZ78Y predictors.

    The procedure takes four successive parts of the data, with the high bit of each byte first:

    - T1 counts the ones in 20,000 bits, and T2 is a chi-square of the groups of four bits in the
      next 20,000.
    - T3 and T4 each try to predict a million bits, and pass if the entropy that they estimate is at
      least 0.95 a bit.

    After any failure, a second trial is made on fresh bits. The report gives the procedure's own
    judgement beside the verdict. Fair bits fail a first trial about 1.5% of the time.

    Data:
        255,000 bytes for each trial.

    Source:
        - BSI, AIS 20/31 version 3.0, 2024, which we know only from g-g-sakura's program
          AnotherAIS31TestTool, <https://github.com/g-g-sakura/AnotherAIS31TestTool>.
    """

    name = "ais31"
    failure_means = "The bits are biased, or the ones before a bit help to predict it."
    title = "AIS 31 version 3.0"
    most_failures = 4

    def trial_bits(self) -> int:
        return 2 * BLOCK + 2 * _PREDICTED

    def trial(self, bits: Bits) -> Trial:
        from battery_entropy._kernels.dictionary import lz78y
        from battery_entropy._kernels.markov_models import multi_mmc

        parts = np.split(bits, np.cumsum([BLOCK, BLOCK, _PREDICTED]))
        monobit = _blocks.monobit("T1_monobit", parts[0])
        poker = _blocks.poker("T2_poker", _blocks.nibble_counts(parts[1]))
        ones, square = monobit.value, poker.value
        checks = [
            Check("T1 monobit", _blocks.MONOBIT_LIMITS, f"{ones:,}", _blocks.fails_monobit(ones)),
            Check("T2 poker", _blocks.POKER_LIMITS, f"{square:.4f}", _blocks.fails_poker(square)),
        ]
        statistics = [monobit, poker]
        for name, title, guesses in (
            ("T3_multi_mmc", "T3 MultiMMC", multi_mmc(parts[2], 2)),
            ("T4_lz78y", "T4 LZ78Y", lz78y(parts[3], 2)),
        ):
            entropy, limits = guesses.min_entropy, f"entropy ≥ {_LEAST_ENTROPY}"
            checks.append(Check(title, limits, f"{entropy:.6f}", entropy < _LEAST_ENTROPY))
            statistics += _judge_guesses(name, guesses)
        return Trial(checks, statistics)


def _judge_guesses(name: str, guesses: "Guesses") -> Iterator[Statistic]:
    """The entropy comes from two counts. Whatever the predictor, a guess is right half the time."""
    right, count, run = guesses.correct, guesses.count, guesses.longest_run
    yield replace(
        laws.binomial(name, right, count, 0.5),
        value=guesses.min_entropy,
        log_left=laws.binomial(name, right, count - _MOST_SILENCES, 0.5).log_left,
        law="binomial, of the right guesses",
        expected=None,
        finding=f"The predictor guessed {right / count:.2%} of {count:,} bits.",
        details={"guesses": count, "right": right},
    )
    log_runs = math.log(1 + count / 2) - run * math.log(2)
    yield Statistic(
        f"{name}_run",
        run,
        -math.expm1(-math.exp(log_runs)),
        log_left=0.0,
        log_right=min(0.0, log_runs),
        law="longest run",
        expected=math.log2(count) - 2 / 3,
        finding=f"The predictor guessed {run:,} bits in a row.",
    )
