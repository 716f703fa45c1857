"""The overlapping 5-permutation test."""

import math
from functools import cache
from itertools import permutations

import numpy as np
from numpy.typing import NDArray
from scipy import special

from battery import laws
from battery.kernels import kernel
from battery.plugin import Statistic, Stream
from battery_stattests._engines.far_tails import with_chi_square_tails
from battery_stattests.diehard._repeated import Repeated

_WINDOWS = 1_000_000
_LENGTH = 5
_FREEDOM = 96  # 5! − 4!. Marsaglia's program had 99, which is wrong.
_BATCH = 4096
_ORDERS = np.array(list(permutations(range(_LENGTH))), np.uint32)


class Operm5(Repeated):
    """Counts the 120 orderings of every five numbers in a row, allowing for their overlap.

    One repetition takes a million overlapping windows. The counts are weighed by their covariance,
    which gives a chi-square with 96 degrees of freedom.

    Data:
        1,000,005 words for each repetition.

    Source:
        - [Diehard].
        - [dieharder], where it is `-d 1`.
    """

    name = "diehard_operm5"
    failure_means = "Some orderings of five successive numbers are more common than others."
    words = _WINDOWS + _LENGTH

    def once(self, stream: Stream) -> list[Statistic]:
        counts, left = np.zeros(1 << 10, np.int64), _WINDOWS
        while left:
            block = stream.peek(_LENGTH)[: left + _LENGTH - 1]
            _count_orderings(block, counts)
            stream.advance(windows := len(block) - _LENGTH + 1)
            left -= windows
        stream.skip(_LENGTH)
        codes, weights = _codes_and_weights()
        excess = counts[codes] - _WINDOWS / len(codes)
        value = float(excess @ weights @ excess) / _WINDOWS
        finding = (
            f"Each ordering comes from {counts[codes].min():,} to {counts[codes].max():,} times, "
            f"where {_WINDOWS / len(codes):,.0f} is expected."
        )
        statistic = laws.chi_square_value("chi_square", value, _FREEDOM, finding=finding)
        step = math.sqrt(len(codes) / _WINDOWS)
        return [with_chi_square_tails(statistic, value, _FREEDOM, step / 2, step)]


@cache
def _codes_and_weights() -> tuple[NDArray[np.intp], NDArray[np.float64]]:
    """Each ordering's place among the counts, and the pseudo-inverse of their covariance."""
    codes = np.empty(len(_ORDERS), np.intp)
    for index, order in enumerate(_ORDERS):
        counts = np.zeros(1 << 10, np.int64)
        _count_orderings(np.frombuffer(order.tobytes(), np.uint32), counts)
        codes[index] = counts.argmax()
    chance = 1 / len(_ORDERS)
    covariance = chance * np.eye(len(_ORDERS)) - chance**2
    for lag in range(1, _LENGTH):
        together = _joint_chances(lag) - chance**2
        covariance += together + together.T
    return codes, np.linalg.pinv(covariance, rtol=1e-9, hermitian=True).astype(np.float64)


def _joint_chances(lag: int) -> NDArray[np.float64]:
    """Of each ordering of a window, with each of the window `lag` places later.

    They must agree on the order of the numbers that they share. Between two neighbouring shared
    numbers, the others of the two windows can then be interleaved in any way.
    """
    shared = _ORDERS[:, lag:].astype(int), _ORDERS[:, :-lag].astype(int)
    first, second = (np.diff(np.sort(each), prepend=-1, append=_LENGTH) - 1 for each in shared)
    ways = special.comb(first[:, None] + second, second).prod(axis=2)
    agree = (np.argsort(shared[0])[:, None] == np.argsort(shared[1])).all(axis=2)
    return agree * ways / math.factorial(_LENGTH + lag)


@kernel
def _count_orderings(words: NDArray[np.uint32], counts: NDArray[np.int64]) -> None:
    """An ordering's code has a bit for each of the ten comparisons within its window.

    Words are compared as signed numbers, as in dieharder.
    """
    codes = np.empty(_BATCH, np.uint32)
    for start in range(0, len(words) - _LENGTH + 1, _BATCH):
        batch = words[start : start + _BATCH + _LENGTH - 1].view(np.int32)
        for i in range(len(batch) - _LENGTH + 1):
            a, b, c, d, e = batch[i], batch[i + 1], batch[i + 2], batch[i + 3], batch[i + 4]
            code = (a > b) | (a > c) << 1 | (a > d) << 2 | (a > e) << 3 | (b > c) << 4
            codes[i] = code | (b > d) << 5 | (b > e) << 6 | (c > d) << 7 | (c > e) << 8
            codes[i] |= (d > e) << 9
        for i in range(len(batch) - _LENGTH + 1):
            counts[codes[i]] += 1
