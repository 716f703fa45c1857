"""Five ranks in a row, as in poker."""

from collections import Counter
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from battery_outcomes._choices import Floats
from battery_outcomes._judging.laws import log_choose

_RANKS, _LENGTH = 13, 5


class Straights:
    """Hands and pools are given as how many cards they hold of each rank, from the ace up."""

    sizes = range(5, 9)  # of hands that cannot hold two straights with a gap between them

    def __init__(self, is_ace_high_too: bool) -> None:
        ranks = [*range(_RANKS), *[0] * is_ace_high_too]
        self._runs = [ranks[n : n + _LENGTH] for n in range(len(ranks) - _LENGTH + 1)]
        # A hand's highest straight lacks the rank above it. By inclusion and exclusion, the chance
        # of that is a signed sum of the chances that some ranks are all missing.
        signs: Counter[frozenset[int]] = Counter()
        for start, run in enumerate(self._runs):
            above = ranks[start + _LENGTH : start + _LENGTH + 1]
            for count in range(_LENGTH + 1):
                for missing in combinations(run, count):
                    signs[frozenset([*missing, *above])] += (-1) ** count
        terms = [missing for missing, sign in signs.items() if sign]
        self._missing = np.array([[rank in each for each in terms] for rank in range(_RANKS)], "f4")
        self._signs = np.array([signs[missing] for missing in terms], np.float64)

    def count(self, hands: NDArray[np.int32]) -> int:
        return int(np.any((hands > 0)[:, self._runs].all(axis=2), axis=1).sum())

    def chances(self, pools: NDArray[np.int32], size: int) -> Floats:
        """That a hand of `size` cards holds a straight. The pools have equally many cards."""
        total = int(pools[0].sum())
        avoiding = np.exp(log_choose(total - np.arange(total + 1), size) - log_choose(total, size))
        barred = (pools[:, :_RANKS].astype(np.float32) @ self._missing).astype(np.intp)
        return np.asarray(avoiding[barred] @ self._signs)
