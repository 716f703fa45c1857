"""Finds the lags of a lagged Fibonacci or subtract-with-borrow generator, however long.

One word is written as a sum or difference of earlier ones, in every way that a window allows. The
best of these is then tried on words that the search never saw, where its hits are exactly binomial.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations_with_replacement

import numpy as np
from numpy.typing import NDArray

from battery import laws
from battery.laws.extremes import explained
from battery.plugin import Needs, Size, Statistic, Stream, Supply
from battery_stattests._bases import harms
from battery_stattests._bases.whole_values import WideTest
from battery_stattests._engines.words import Layout

# A relation is a row of lags, negative for terms that are subtracted and 0 for no term.
Integers = NDArray[np.int64]

_SLACK = 12  # for carries, and for a modulus just short of a power of two
_MOST_BITS = 48
_LONGEST_LAG = 1 << 21
_LONGEST_OF_FOUR, _LONGEST_OF_EIGHT = 64, 20  # lags
_ANCHORS, _CHOOSING, _JUDGING = 16, 128, 512  # words
_MOST_PER_ANCHOR = 256
_EIGHT_TERMS_BYTES = 32 << 20


class LaggedSums(WideTest):
    """Searches for earlier words whose sum or difference gives the next, but for a carry.

    This finds lagged Fibonacci and subtract-with-borrow generators, even if a counter with a fixed
    step (a Weyl sequence) is added to them. It searches for two terms with lags of up to 2^20, and
    for four terms within the last 64 words. The best relation is then tried on words that the
    search never saw, where the number of hits is binomial.

    Data:
        At least 1,024 words.

    Parameters:
        eight_terms_from: If the test reads at least so many values, it also makes a slower search
            for eight terms within the last 20 words. By default it never does.

    Source:
        Our own design, which finds the generators of:

        - G. Marsaglia and A. Zaman, "A new class of random number generators", *Annals of Applied
          Probability* 1, 462–480, 1991.
    """

    name = "lagged_sums"
    failure_means = "Each value is a sum or difference of earlier ones."
    failure_matters = harms.PREDICTABLE

    eight_terms_from: Size | None = None

    def needs(self, supply: Supply) -> Needs:
        layout = Layout.of(supply.output, 32)
        # A longer window would hold too many sums that are right by chance.
        least, most = (n * layout.per_word for n in (1024, 16 << layout.width // 2))
        needs = self.sized(
            supply, least, min(most, _LONGEST_LAG * layout.per_word), nanoseconds=300
        )
        memory = 200 * needs.count // layout.per_word
        return layout.seeing(needs, max(memory, _EIGHT_TERMS_BYTES * self._has_eight(needs.count)))

    def run(self, stream: Stream) -> Iterator[Statistic]:
        layout = Layout.of(stream.output, 32)
        count, bits = stream.allowance // layout.per_word, min(layout.width, _MOST_BITS)
        words = (layout.read(stream, count) >> layout.width - bits).astype(np.int64)
        modulus = 1 << bits
        # Second differences keep a relation, and lose a Weyl sequence added to it. They skip a
        # word for the sake of 64-bit values that come as halves.
        steps = (words[4:] - 2 * words[2:-2] + words[:-4]) % modulus
        yield _judged("two_terms", steps, _two_terms(steps, modulus), modulus, layout, choosing=8)
        # Each longest lag leaves a few hundred sums that are right by chance.
        searches = [("four_terms", 4, min(_LONGEST_OF_FOUR, int((64 * modulus) ** 0.25) // 2))]
        if self._has_eight(stream.allowance):
            longest = min(_LONGEST_OF_EIGHT, int((9216 * modulus) ** 0.125) // 2)
            searches.append(("eight_terms", 8, longest))
        for name, terms, longest in searches:
            relations = _short_relations(words, modulus, terms, longest)
            yield _judged(name, words, relations, modulus, layout, _CHOOSING)

    def _has_eight(self, values: int) -> bool:
        return self.eight_terms_from is not None and values >= self.eight_terms_from


def _two_terms(words: Integers, modulus: int) -> Integers:
    anchor = len(words) - _JUDGING - _CHOOSING - 1
    lags = np.arange(-anchor, anchor + 1)[:, None]
    return _joined(lags, words, anchor, modulus)


def _short_relations(words: Integers, modulus: int, terms: int, longest: int) -> Integers:
    """What is left of a short recurrence when blocks of values are dropped, as RANLUX does.

    It holds only at some places in a block, so the search is made at several.
    """
    halves = combinations_with_replacement(range(-longest, longest + 1), terms // 2)
    lags = np.fromiter(halves, (np.int64, terms // 2))
    end = len(words) - _JUDGING - _CHOOSING
    anchors = range(end - _ANCHORS, end)
    return np.concatenate([_joined(lags, words, at, modulus, _MOST_PER_ANCHOR) for at in anchors])


def _joined(
    halves: Integers, words: Integers, anchor: int, modulus: int, most: int | None = None
) -> Integers:
    """The relations, made of two `halves`, that give the word at `anchor`; and an empty one."""
    sums, rows = _distinct(_sums(halves, words, anchor) & modulus - 1)
    wanted = words[anchor] - _SLACK - sums & modulus - 1
    firsts, seconds = np.arange(len(sums)), np.searchsorted(sums, wanted)
    found = [np.zeros((1, 2 * halves.shape[1]), np.int64)]
    while len(firsts) and len(found) <= 2 * _SLACK + 1:
        seconds %= len(sums)
        is_near = sums[seconds] - wanted[firsts] & modulus - 1 <= 2 * _SLACK
        firsts, seconds = firsts[is_near][:most], seconds[is_near][:most]
        found.append(np.hstack([halves[rows[firsts]], halves[rows[seconds]]]))
        seconds += 1
    return np.concatenate(found)[:most]


def _distinct(sums: Integers) -> tuple[Integers, Integers]:
    """In order, with the first place of each. `np.unique` would take a much slower stable sort."""
    order = np.argsort(sums)
    ordered = sums[order]
    starts = np.flatnonzero(np.append(True, ordered[1:] != ordered[:-1]))
    return ordered[starts], np.minimum.reduceat(order, starts)


def _sums(relations: Integers, words: Integers, places: int | Integers) -> Integers:
    return np.sum([np.sign(lags) * words[places - np.abs(lags)] for lags in relations.T], axis=0)


def _hits(
    relations: Integers, words: Integers, places: int | Integers, modulus: int
) -> NDArray[np.bool_]:
    return (words[places] - _sums(relations, words, places) + _SLACK) % modulus <= 2 * _SLACK


def _judged(
    name: str, words: Integers, relations: Integers, modulus: int, layout: Layout, choosing: int
) -> Statistic:
    unseen = np.arange(len(words) - _JUDGING, len(words))
    merits = sum(_hits(relations, words, place, modulus) for place in unseen[:choosing] - choosing)
    best = relations[[np.argmax(merits)]]
    hits = int(_hits(best, words, unseen, modulus).sum())
    factors: Counter[int] = Counter()
    for lag in best[0].tolist():
        factors[abs(lag) * layout.per_word] += 1 if lag > 0 else -1 if lag else 0
    terms = [(lag, factor) for lag, factor in sorted(factors.items()) if factor]
    signed = " ".join(f"{'+-'[k < 0]} {abs(k) if abs(k) > 1 else ''}x[n-{lag}]" for lag, k in terms)
    formula = signed.removeprefix("+ ") if signed[:1] == "+" else signed.replace("- ", "-", 1)
    statistic = laws.binomial(name, hits, _JUDGING, (2 * _SLACK + 1) / modulus)
    # Values that hardly vary follow any recurrence.
    is_varied = len(np.unique(words[unseen] % modulus)) > min(_JUDGING, modulus) / 2
    if hits > _JUDGING / 2 and len(terms) > 1 and is_varied:
        statistic = replace(statistic, fault="rule", advice=harms.OTHER_GENERATOR)
    return explained(
        statistic,
        f"{hits / _JUDGING:.0%} of the values follow the lagged recurrence x[n] = {formula or 0}, "
        "but for a carry or a steady drift.",
        lags=", ".join(str(lag) for lag, _ in terms),
    )
