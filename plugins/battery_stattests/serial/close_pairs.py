"""L'Ecuyer, Cordeau and Simard's close-point tests (TestU01: snpair_ClosePairs, with p = 0)."""

import math
from collections.abc import Iterator, Sequence
from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from battery import laws
from battery.plugin import Needs, Size, Statistic, Stream, Supply
from battery_stattests._bases import harms
from battery_stattests._bases.fractions import WordTest
from battery_stattests._engines.far_tails import with_tails_of
from battery_stattests._engines.near_pairs import CROWDING_CHANCE, Points, Search
from battery_stattests._engines.uniformity import Floats, combine


class ClosePairs(WordTest):
    """Finds the closest pairs among points on a torus, which should come as a Poisson process.

    Successive numbers are the coordinates of points in a cube whose opposite faces are joined. The
    smallest distances between points are scaled so that they should be the jump times of a Poisson
    process. The Anderson–Darling test judges all but `NJumps`, which is Poisson:

    - `NP` judges the first jump of each repeat.
    - `mNP` judges the first `pairs` waits between jumps, repeat by repeat.
    - `mNP1` judges the waits of all repeats together.
    - `mNP2` judges the times of the jumps before the time `pairs`, and `NJumps` their number.
    - `mNP2S` judges the spacings between those times, after a transformation that magnifies
      clusters.

    The last four need two repeats, `mNP2S` needs three dimensions, and all but `NP` need two pairs.

    Data:
        `samples` × `dimension` words.

    Parameters:
        repeats: How many sets of points to take (TestU01's N).
        samples: How many points are in a set (TestU01's n). It must be at least 4 × `pairs`² ×
            √`repeats`.
        dimension: How many coordinates a point has (TestU01's t).
        pairs: How many of the closest pairs are judged (TestU01's m).

    Source:
        - P. L'Ecuyer, J.-F. Cordeau and R. Simard, "Close-point spatial tests and their application
          to random number generators", *Operations Research* 48(2), 308–317, 2000.
        - [TestU01], where it is `snpair_ClosePairs` with p = 0.
    """

    name = "close_pairs"
    failure_means = "Points keep too far apart, as on a lattice, or come too close together."
    failure_matters = harms.POINTS

    repeats: Annotated[Size, Field(le=100_000)] = 10
    samples: Annotated[Size, Field(ge=100, le=2**27)] = 2_000_000
    dimension: Annotated[int, Field(ge=1, le=16)] = 3
    pairs: Annotated[int, Field(ge=1, le=1000)] = 30

    @model_validator(mode="after")
    def _is_nearly_poisson(self) -> "ClosePairs":
        if self.samples < (least := math.ceil(4 * self.pairs**2 * math.sqrt(self.repeats))):
            raise ValueError(f"samples must be at least 4 pairs^2 sqrt(repeats), which is {least}")
        if self._search(self.pairs).radius < 4 * self.dimension << self.skip_bits:
            raise ValueError("words are too coarse for such close pairs: lower samples")
        return self

    def needs(self, supply: Supply) -> Needs:
        words = self.samples * self.dimension
        cost = self.repeats * self._search(2 * self.pairs).seconds
        return self.needing(words, memory=4 * words + 22 * self.samples, cost=cost)

    def run(self, stream: Stream) -> Iterator[Statistic]:
        points = np.empty((self.samples, self.dimension), np.uint32)
        published, smoothed = [], []
        for _ in range(self.repeats):
            filled = 0
            for words in stream.blocks(points.size):
                np.left_shift(words, self.skip_bits, out=points.ravel()[filled:][: len(words)])
                filled += len(words)
            steps = self._closest(points)
            if steps is None:
                yield _crowding()
                return
            published.append(self._pairs_within(2 * steps))
            # Distances are whole steps and so may tie, which the continuous law forbids. Spread
            # over the volume that its step stands for, each one follows that law.
            inner, outer = (self._pairs_within((2 * steps + side).clip(0)) for side in (-1, 1))
            spread = np.random.default_rng(points[:4].ravel()).uniform(inner, outer)
            smoothed.append(np.sort(spread))
        tails = {statistic.name: statistic for statistic in self._judge(smoothed)}
        for statistic in self._judge(published):
            if sound := tails.get(statistic.name):
                yield with_tails_of(statistic, sound)

    def _pairs_within(self, side: NDArray[np.int64]) -> Floats:
        """How many pairs should fit a cube with a side of so many steps."""
        volume = (side / 2 ** (32 - self.skip_bits)) ** self.dimension
        return math.comb(self.samples, 2) * volume

    def _search(self, expected_pairs: float) -> Search:
        side = (expected_pairs / math.comb(self.samples, 2)) ** (1 / self.dimension)
        radius = math.ceil(side * 2 ** (31 - self.skip_bits)) << self.skip_bits
        return Search(self.samples, self.dimension, radius, 1 << self.skip_bits)

    def _closest(self, points: Points) -> NDArray[np.int64] | None:
        """The distances in steps of at least `pairs` pairs, and of all up to where so many fit."""
        for expected in (self.pairs + 4 * math.sqrt(self.pairs) + 4, 2 * self.pairs + 100):
            search = self._search(expected)
            distances = search.distances(points)
            if distances is None:
                return None
            if len(distances) >= self.pairs:
                break
            # If the wider search too falls short, which has a chance below 1e-35, the test
            # fails wherever the missing pairs lie.
            distances = np.append(distances, [search.radius] * (self.pairs - len(distances)))
        return np.right_shift(np.asarray(distances, np.int64), self.skip_bits)

    def _judge(self, processes: Sequence[Floats]) -> Iterator[Statistic]:
        """Each repeat's jump times should be those of a Poisson process of rate 1."""
        waits = np.diff([jumps[: self.pairs] for jumps in processes], prepend=0)
        uniforms = -np.expm1(-waits)
        if self.repeats == 1:
            first = max(waits[0, 0], 1e-300)
            yield laws.from_log_tails("NP", uniforms[0, 0], math.log(-math.expm1(-first)), -first)
            if self.pairs > 1:
                yield laws.anderson_darling("mNP", uniforms)
            return
        yield laws.anderson_darling("NP", uniforms[:, 0])
        if self.pairs == 1:
            return
        yield combine("mNP", [laws.anderson_darling("", row) for row in uniforms])
        yield laws.anderson_darling("mNP1", uniforms)
        times = np.sort(np.concatenate(processes)) / self.pairs
        times = times[times <= 1]
        if len(times):
            yield laws.anderson_darling("mNP2", times)
        yield laws.poisson("NJumps", len(times), self.repeats * self.pairs)
        # Crush leaves this out in two dimensions, where distances often tie.
        if len(times) and self.dimension > 2:
            yield laws.anderson_darling("mNP2S", _durbin_transform(times))


def _durbin_transform(uniforms: Floats) -> Floats:
    """Sorted uniform values made anew from their sorted spacings, which magnifies clusters."""
    spacings = np.sort(np.diff(uniforms, prepend=0, append=1))
    return np.cumsum(np.diff(spacings, prepend=0) * np.arange(len(spacings), 0, -1))[:-1]


def _crowding() -> Statistic:
    return Statistic(
        "crowding",
        1,
        CROWDING_CHANCE,
        log_left=0.0,
        log_right=math.log(CROWDING_CHANCE),
        expected=0,
        finding="So many points lie together that the search for the closest was given up.",
    )
