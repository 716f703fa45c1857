"""The verdict on one statistic. docs/verdicts.md derives these rules."""

import math
from collections.abc import Sequence
from typing import Literal

from battery._results.model import Reading, Retests, Statistic
from battery.laws import _tails

MOST_RETESTS: dict[Retests, int] = {"three": 3, "growing": 30}
_WORTH_A_RETEST = -3  # log10 of the two-sided tail
_ORDINARY = -2  # a retest at least this likely clears the suspicion, unless it keeps growing
_LEANING = math.log10(0.25)
_STILL_TELLING = -4  # of all the readings together
_DOUBT_RATE = 1e-3  # of runs on good data that end inconclusive when nothing can be retested


def log10_two_sided(reading: Reading) -> float:
    """The chance of a reading as extreme, in any direction that is judged."""
    if reading.one_sided:
        return reading.log10_right
    return min(0.0, min(reading.log10_left, reading.log10_right) + math.log10(2))


def judge(
    readings: Sequence[Reading], alpha: float, retests: Retests, is_final: bool = False
) -> Literal["pass", "fail", "retest"]:
    """Judge a first reading and its retests, failing a good source with chance below `alpha`.

    Reading k multiplies the tails so far (Fisher's method). It spends alpha / 2^k or, where there
    may be many, alpha / (k(k + 1)). One that `is_final` can have no retest, and spends it all.
    """
    count, combined = len(readings), _log_combined(readings)
    parts = 1 if is_final else 2**count if retests == "three" else count * (count + 1)
    if combined <= math.log(alpha / parts):
        return "fail"
    first, last = log10_two_sided(readings[0]), log10_two_sided(readings[-1])
    if count == 1:
        return "retest" if first <= _WORTH_A_RETEST else "pass"
    # Together they must say more than the first alone, or say much while the last leans that way.
    bound = max(first, _STILL_TELLING) if last <= _LEANING else first
    has_grown = retests == "growing" and combined <= bound * math.log(10)
    return "retest" if last <= _ORDINARY or has_grown else "pass"


def decisive_tail(statistic: Statistic) -> float:
    """The tail probability at which a first reading fails."""
    return statistic.alpha / (1 if statistic.is_final else 2) / (1 if statistic.one_sided else 2)


def settle(readings: Sequence[Reading], share: float) -> Literal["pass", "suspect"]:
    """Judge a statistic that wants a retest and cannot have one.

    `share` is its part of the run. Among many statistics, some tail of 0.001 is to be expected.
    """
    return "suspect" if _log_combined(readings) <= math.log(_DOUBT_RATE * share) else "pass"


def _log_combined(readings: Sequence[Reading]) -> float:
    return _tails.gamma_right(len(readings), -sum(map(log10_two_sided, readings)) * math.log(10))
