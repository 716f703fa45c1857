"""The squeeze and craps tests, which play games whose lengths depend on the numbers.

A repetition stops at a number of words that fair games exceed by chance less than once in 10^30.
Games that are then unplayed count as the longest, so that a stuck source fails and does not hang.
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy import special

from battery import laws
from battery.kernels import kernel
from battery.plugin import Statistic, Stream
from battery_stattests.diehard._repeated import Repeated, as_dieharder

Words = NDArray[np.uint32]
Counts = NDArray[np.int64]

_SQUEEZES, _START, _MOST_STEPS, _FEWEST_STEPS = 100_000, 2**31 - 1, 48, 6
_GAMES, _MOST_THROWS, _WIN = 200_000, 21, 244 / 495
_FACE = 2**32 // 6  # words for each face. The four that are left over are passed over.
# By the point (0 before the first throw) and the throw: the next point, or how the game ends.
_LOST, _WON = 0, 16
_NEXT = np.repeat(np.arange(13), 16).reshape(13, 16)
_NEXT[np.arange(13), np.arange(13)], _NEXT[:, 7] = _WON, _LOST
_NEXT[0, :13] = [0, 0, _LOST, _LOST, 4, 5, 6, _WON, 8, 9, 10, _WON, _LOST]


class Squeeze(Repeated):
    """Multiplies 2^31 − 1 by successive numbers, rounding up, and counts the steps down to 1.

    One repetition does this 100,000 times, and chi-square compares the numbers of steps with their
    distribution.

    Data:
        Up to 2,327,000 words for each repetition.

    Source:
        - [Diehard].
        - [dieharder], where it is `-d 13`.
    """

    name = "diehard_squeeze"
    failure_means = "Products of successive numbers shrink too fast or too slowly."
    words = 2_327_000

    def once(self, stream: Stream) -> list[Statistic]:
        counts = np.zeros(_MOST_STEPS + 1, np.int64)
        _play(stream, self.words, _squeeze, np.array([_SQUEEZES, _START, 0]), counts)
        expected = _SQUEEZES * squeeze_chances()
        steps = np.arange(_MOST_STEPS + 1)
        statistic = laws.chi_square(
            "chi_square",
            counts,
            expected,
            minimum=5,
            x_label="steps",
            finding=f"It takes {counts @ steps / _SQUEEZES:.3f} steps on average, "
            f"where {expected @ steps / _SQUEEZES:.3f} is expected.",
        )
        # dieharder makes one cell of the rare counts at both ends.
        cells = np.where(expected < 5, 0, steps - _FEWEST_STEPS)
        seen, due = np.bincount(cells, counts), np.bincount(cells, expected)
        return [
            as_dieharder(statistic, special.chdtrc(len(due) - 1, np.sum((seen - due) ** 2 / due)))
        ]


class Craps(Repeated):
    """Plays 200,000 games of craps, and counts the wins and the throws that each game takes.

    Each word is one die. A game is won with a chance of 244/495, so the number of wins is binomial.
    Chi-square judges the numbers of throws.

    Data:
        Up to 1,386,000 words for each repetition.

    Source:
        - [Diehard].
        - [dieharder], where it is `-d 16`.
    """

    name = "diehard_craps"
    failure_means = "Dice made from the numbers are loaded, or depend on earlier throws."
    words = 1_386_000

    def once(self, stream: Stream) -> list[Statistic]:
        counts, state = np.zeros(_MOST_THROWS + 1, np.int64), np.array([_GAMES, 0, 0, 0, 0])
        _play(stream, self.words, _craps, state, counts)
        wins, mean = int(state[1]), _GAMES * _WIN
        finding = f"{wins:,} of {_GAMES:,} games are won, where {mean:,.0f} is expected."
        won = laws.binomial("wins", wins, _GAMES, _WIN, finding=finding)
        z = (wins - mean) / math.sqrt(mean * (1 - _WIN))
        # A point that can be thrown in `ways` of 36 is settled by those, or by the six sevens.
        ways, later = np.array([[3], [4], [5]]), np.arange(_MOST_THROWS - 1)
        longer_than = np.sum(2 * ways / 36 * (1 - (ways + 6) / 36) ** later, axis=0)
        throws = laws.chi_square(
            "throws_chi_square",
            counts[1:],
            -_GAMES * np.diff(longer_than, prepend=1, append=0),
            labels=range(1, _MOST_THROWS + 1),
            x_label="throws",
        )
        return [as_dieharder(won, special.ndtr(-z)), throws]


@cache
def squeeze_chances() -> NDArray[np.float64]:
    """Of each number of steps. The last stands for more too.

    Each value i above 1 is reached m times or more with the chance i^−m, independently of the
    others. So the steps before the last have a compound Poisson law, which a recursion gives.
    """
    orders = np.arange(2, _MOST_STEPS)
    sums = special.zeta(orders, 2) - special.zeta(orders, _START + 1)
    sums = np.append(special.digamma(_START + 1) - special.digamma(2), sums)
    chances = [1 / _START]
    for count in range(1, _MOST_STEPS - 1):
        chances.append(float(sums[:count] @ chances[::-1]) / count)
    return np.array([0, *chances, 1 - sum(chances)])


def _play(
    stream: Stream, most_words: int, games: Callable[..., int], state: Counts, counts: Counts
) -> None:
    """`state` starts with the games to play, and `games` returns the words that it used."""
    while state[0] and most_words:
        used = games(stream.peek()[:most_words], state, counts)
        stream.advance(used)
        most_words -= used
    counts[-1] += state[0]


@kernel
def _squeeze(words: Words, state: Counts, counts: Counts) -> int:
    left, value, steps, used = state[0], state[1], state[2], len(words)
    for i in range(len(words)):
        value = (value * np.int64(words[i]) + 0xFFFFFFFF) >> 32
        steps += 1
        if value <= 1 or steps == _MOST_STEPS:
            counts[steps] += 1
            left, value, steps = left - 1, _START, 0
            if not left:
                used = i + 1
                break
    state[0], state[1], state[2] = left, value, steps
    return used


@kernel
def _craps(words: Words, state: Counts, counts: Counts) -> int:
    left, wins, point, throws, first_die = state[0], state[1], state[2], state[3], state[4]
    used = len(words)
    for i in range(len(words)):
        die = np.int64(words[i] // np.uint32(_FACE)) + 1
        if die > 6:
            continue
        if not first_die:
            first_die = die
            continue
        # No branch depends on how the game goes, since none could be predicted.
        outcome = _NEXT[np.uint64(point), np.uint64(first_die + die)]
        point, first_die, wins = outcome & 15, 0, wins + (outcome >> 4)
        is_over = np.int64(point == 0)
        counts[np.uint64(min(throws + 1, _MOST_THROWS))] += is_over
        throws, left = (throws + 1) & (is_over - 1), left - is_over
        if not left:
            used = i + 1
            break
    state[0], state[1], state[2], state[3], state[4] = left, wins, point, throws, first_die
    return used
