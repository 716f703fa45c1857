"""Finds a stretch of a sample that comes twice."""

import math

import numpy as np
from numpy.typing import NDArray

from battery.plugin import Statistic
from battery_samplers._records import Floats


def repeats(rows: Floats, original: Floats) -> Statistic:
    """Ranks hide a stretch that comes twice from the general tests, so it is looked for here.

    One that chance would repeat, by the frequencies of the values in the reference, is no fault.
    """
    pooled = np.concatenate([rows, original]) + 0.0
    weights = np.random.default_rng(0).integers(2**64, size=pooled.shape[1], dtype=np.uint64)
    bits = pooled.view(np.uint64)
    _, codes, counts = np.unique(
        ((bits ^ bits >> 32) * (weights | 1)).sum(axis=1), False, True, True
    )
    # The chance that two values agree, from the reference, with room for its noise.
    seen = np.bincount(codes[len(rows) :], minlength=len(counts))
    chance = min(1.0, (float(np.sum(seen.astype(np.float64) ** 2)) + 1) / len(original) ** 2)
    chance = min(1.0, chance + 6 * math.sqrt(chance / len(original)))
    log_pairs = 2 * math.log(len(rows))
    length = math.ceil((log_pairs + 50) / max(-math.log(chance), 1e-9))
    places = _twice(codes[: len(rows)].astype(np.uint64), length)
    finding = ""
    if places:
        finding = (
            f"Data comes twice: {length:,} records or more from record {places[1] + 1:,} on are "
            f"those from record {places[0] + 1:,} on."
        )
    log_tail = log_pairs + length * math.log(chance) if places else 0.0
    return Statistic(
        "repeats",
        float(bool(places)),
        math.exp(log_tail),
        log_left=0.0,
        log_right=log_tail,
        one_sided=True,
        finding=finding,
        fault="copy",
        advice="Check whether the sampler is seeded again, or the data was recorded twice.",
    )


def _twice(codes: NDArray[np.uint64], length: int) -> tuple[int, int] | None:
    """Where a stretch of this length starts, both times."""
    if length >= len(codes):
        return None
    base = 0x9E3779B97F4A7C15
    powers, inverses = (
        np.cumprod(np.full(len(codes), b, np.uint64)) for b in (base, pow(base, -1, 2**64))
    )
    sums = np.append(np.uint64(0), np.cumsum((codes + np.uint64(1)) * powers))
    hashes = (sums[length:] - sums[:-length]) * inverses[: len(sums) - length]
    order = np.argsort(hashes, kind="stable")
    same = np.flatnonzero(hashes[order][1:] == hashes[order][:-1])
    for index in same[np.argsort(order[same + 1])][:100]:
        first, second = int(order[index]), int(order[index + 1])
        if np.array_equal(codes[first : first + length], codes[second : second + length]):
            return first, second
    return None
