"""Finds the lags of a lagged Fibonacci or subtract-with-borrow generator, however long.

One word is written as a sum or difference of two earlier ones, in every way that the window
allows. The best of these is then tried on words that the search never saw, where its hits are
exactly binomial.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from battery import laws
from battery.plugin import Needs, Statistic, Stream, Supply
from battery_stattests.wide._extremes import explained
from battery_stattests.wide._sizing import WideTest
from battery_stattests.wide._words import Layout

Integers = NDArray[np.int64]

_SIGNS = np.array([(1, 1), (1, -1), (-1, -1)])
_SLACK = 12  # for carries, and for a modulus just short of a power of two
_MOST_BITS = 48
_LONGEST_LAG = 1 << 21
_CHOOSING, _JUDGING = 8, 128  # words


class LaggedSums(WideTest):
    """Searches for two lags whose sum or difference gives the next word, but for a carry."""

    name = "lagged_sums"
    failure_means = "Each value is the sum or difference of two earlier ones."

    def needs(self, supply: Supply) -> Needs:
        layout = Layout.of(supply.output, 32)
        # A longer window would hold too many sums that are right by chance.
        longest = min(_LONGEST_LAG, 16 << layout.width // 2)
        needs = self.sized(supply, 256 * layout.per_word, longest * layout.per_word, nanoseconds=99)
        return layout.seeing(needs, 100 * needs.count // layout.per_word)

    def run(self, stream: Stream) -> Iterator[Statistic]:
        layout = Layout.of(stream.output, 32)
        count, bits = stream.allowance // layout.per_word, min(layout.width, _MOST_BITS)
        words = (layout.words(stream, count).read(count) >> layout.width - bits).astype(np.int64)
        # Second differences keep the relation, and lose a Weyl sequence added to it. They skip a
        # word for the sake of 64-bit values that come as halves.
        modulus = 1 << bits
        steps = (words[4:] - 2 * words[2:-2] + words[:-4]) % modulus
        judged = len(steps) - _JUDGING
        anchor = judged - _CHOOSING
        relations = _relations(steps[:anchor], int(steps[anchor]), modulus)
        merits = _hits(steps, range(anchor, judged), relations, modulus)
        best = relations[[np.argmax(merits)]]
        hits = int(_hits(steps, range(judged, len(steps)), best, modulus)[0])
        terms = [(lag * layout.per_word, sign) for lag, sign in best.reshape(2, 2).tolist() if lag]
        formula = " ".join(f"{'+' if sign > 0 else '−'} x[n−{lag}]" for lag, sign in sorted(terms))
        yield explained(
            laws.binomial("predicted", hits, _JUDGING, (2 * _SLACK + 1) / modulus),
            f"The values follow a lagged recurrence: x[n] = {formula.removeprefix('+ ') or 0}, "
            "but for a carry or a steady drift.",
            lags=", ".join(str(lag) for lag, _ in sorted(terms)),
        )


def _relations(past: Integers, target: int, modulus: int) -> Integers:
    """Rows of (lag, sign, lag, sign) that give `target`. A lag of 0 stands for no term."""
    values, places = np.unique(np.append(0, past[::-1]), return_index=True)
    found = [np.array([[0, 1, 0, 1]])]
    for first_sign, second_sign in _SIGNS:
        wanted = (second_sign * (target - first_sign * values) - _SLACK) % modulus
        firsts, seconds = np.arange(len(values)), np.searchsorted(values, wanted)
        for _ in range(2 * _SLACK + 1):
            is_near = (values[seconds % len(values)] - wanted[firsts]) % modulus <= 2 * _SLACK
            firsts, seconds = firsts[is_near], seconds[is_near]
            columns = places[firsts], first_sign, places[seconds % len(values)], second_sign
            found.append(np.column_stack(np.broadcast_arrays(*columns)))
            seconds += 1
    return np.concatenate(found)


def _hits(steps: Integers, places: range, relations: Integers, modulus: int) -> Integers:
    lags, signs = relations[:, ::2], relations[:, 1::2] * (relations[:, ::2] > 0)
    hits = np.zeros(len(relations), np.int64)
    for place in places:
        error = steps[place] - (signs * steps[place - lags]).sum(axis=1)
        hits += (error + _SLACK) % modulus <= 2 * _SLACK
    return hits
