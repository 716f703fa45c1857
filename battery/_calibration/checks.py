"""Judges whether the tails that a test reported are the true ones."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from battery._calibration.sampling import Tails
from battery._verdict.uniformity import log10_uniformity
from battery.laws import _tails

LEVELS = (0.05, 0.01, 0.001)
_CHECKS = 2 + 2 * len(LEVELS)  # the bulk, the smallest tail, and each level on each side


@dataclass(frozen=True)
class Calibration:
    """One row, over all its statistics."""

    id: str
    status: Literal["sound", "conservative", "wrong", "skipped", "error"]
    note: str = ""
    runs: int = 0
    statistics: int = 0
    uniformity: float | None = None  # p-value of the worst statistic, corrected for their number
    rates: tuple[float, ...] = ()  # how often a tail was below each of LEVELS


def judge_calibration(gathered: Sequence[Tails], alpha: float) -> list[Calibration]:
    """Sound tests are called wrong with a chance below `alpha`, all together."""
    count = sum(len(tails.statistics) for tails in gathered)
    return [_judge_row(tails, math.log10(alpha / _CHECKS / max(1, count))) for tails in gathered]


def _judge_row(tails: Tails, log10_alpha: float) -> Calibration:
    if tails.error or not tails.statistics:
        status: Literal["error", "skipped"] = "error" if tails.error else "skipped"
        return Calibration(tails.row.id, status, tails.error or tails.skipped)
    columns = {name: np.array(pairs) for name, pairs in tails.statistics.items()}
    worst, note = min(
        (log10, f"{name}: {fault}") for name, c in columns.items() for log10, fault in _checks(c)
    )
    pooled = np.concatenate(list(columns.values()))
    rates = tuple(float(np.mean(pooled <= math.log10(level))) for level in LEVELS)
    uniformity = 10 ** min(map(log10_uniformity, columns.values()))
    is_wrong = worst <= log10_alpha
    return Calibration(
        tails.row.id,
        "wrong" if is_wrong else "conservative" if rates[0] < LEVELS[0] / 2 else "sound",
        note if is_wrong else "",
        runs=max(map(len, columns.values())),
        statistics=len(columns),
        uniformity=min(1.0, uniformity * len(columns)),
        rates=rates,
    )


def _checks(pairs: np.ndarray) -> list[tuple[float, str]]:
    """Each check's log10 p-value. Tails that are too large, as discrete ones are, pass."""
    runs, least = len(pairs), float(pairs.min())
    checks = [
        (log10_uniformity(pairs), "its p-values are not uniform"),
        (least + math.log10(2 * runs), f"it reported a tail of 1e{least:.0f} in {runs:,} runs"),
    ]
    for side, column in zip(("left", "right"), pairs.T, strict=True):
        for level in LEVELS:
            hits = int(np.sum(column <= math.log10(level)))
            log10 = _tails.binomial_right(hits, runs, level) / math.log(10)
            checks.append(
                (log10, f"its {side} tail was below {level} in {hits / runs:.2%} of runs")
            )
    return checks
