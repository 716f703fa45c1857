"""Autocorrelation at one lag, or at each of many.

Products are taken about the known mean of 1/2, so that a wrong mean is not mistaken for it.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, ClassVar, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator
from scipy import special

from battery import laws
from battery.kernels import kernel
from battery.plugin import Chart, Needs, Size, Statistic, Stream, Supply
from battery_stattests._bases import harms
from battery_stattests._bases.sized import MOST_ITEMS, SizedTest
from battery_stattests._engines.halves import half_names
from battery_stattests._engines.terms import of_outcomes
from battery_stattests._engines.windows import fixed_pieces

_FEWEST_PAIRS = 20
_MOST_LAGS = 64
_TOGETHER = 8  # products for each pass over the sums
_KURTOSIS = 6  # the excess of the sum is 5.04 / pairs; the rest covers the higher terms


class Autocorrelation(SizedTest):
    """Correlates each number with later ones, and judges the lag that is furthest off.

    The products are taken about the known mean of 1/2, so that a wrong mean is not mistaken for a
    correlation. Each lag's correlation is nearly normal, and the p-value allows for the number of
    lags. The two halves of 64-bit words are searched apart.

    Data:
        At least 21 numbers. With `lags`, it needs 10 for each lag and one more. With `lag`, it
        needs 20 pairs.

    Parameters:
        lag: Test this one lag only.
        lags: Test every lag up to this one. By default that is 64, or a tenth of the sample if that
            is less. It cannot be given with `lag`.
        start: With `lag`, use only the number at this position (counted from 1) and every `lag`-th
            one after it, as textbooks do.

    Source:
        Our own design, which builds on:

        - [Fishman 1978].
    """

    name = "autocorrelation"
    failure_means = "A number tends to be like, or unlike, the one a fixed distance before it."
    failure_matters = harms.NEIGHBOURS
    former_rounding: ClassVar[dict[str, float]] = {"0.1.0": 5e-5}  # it summed in float32

    lag: Annotated[Size, Field(le=1 << 20)] | None = None
    lags: Annotated[Size, Field(le=4096)] | None = None
    start: Size | None = None

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.lag and self.lags:
            raise ValueError("give lag for one lag, or lags for all up to it, but not both")
        if self.start and not self.lag:
            raise ValueError("start needs a lag")
        if self.samples and self.samples < self._fewest_values:
            raise ValueError(f"samples must be at least {self._fewest_values:,} at this lag")
        return self

    @property
    def _fewest_values(self) -> int:
        if self.start and self.lag:
            return self.start + self.lag * _FEWEST_PAIRS
        return self.lag + _FEWEST_PAIRS if self.lag else 10 * max(2, self.lags or 0) + 1

    def needs(self, supply: Supply) -> Needs:
        halves = len(half_names(supply.output))
        cost = (self.samples or MOST_ITEMS) * (20 + (self.lags or _MOST_LAGS)) * 1e-10
        return self.sized(halves * self._fewest_values, halves, memory=20 << 20, cost=cost)

    def run(self, stream: Stream) -> Iterator[Statistic]:
        halves = half_names(stream.output)
        values = self.samples_in(stream, len(halves))
        lags = np.arange(1, (self.lags or min(_MOST_LAGS, values // 10)) + 1)
        if self.lag:
            lags = np.array([self.lag])
        sums, pairs = self._sums(stream, values, len(halves), lags)
        squares, products = sums[:, 0], sums[:, 1:]
        half, place = np.unravel_index(np.argmax(np.abs(products)), products.shape)
        statistic = _judge(float(products[half, place]) / math.sqrt(pairs), pairs, products.size)
        # As shown, they are the source's own: filler adds to the squares but not to the products.
        own_squares = max(squares[half] - pairs / stream.output.size**2, 1e-9)
        correlations = np.clip(products[half] / own_squares, -1, 1)
        correlation, lag = float(correlations[place]), int(lags[place])
        is_small = products.size > 1 and statistic.p_value > 0.5
        for_dice = f"An outcome depends on the one {f'{lag:,} ' * (lag > 1)}before it."
        yield replace(
            statistic,
            finding="All the correlations are nearer to 0 than by chance."
            if is_small
            else f"The correlation at lag {lag}{halves[half]} is {correlation:.3g}.",
            outcome_finding=of_outcomes(stream, for_dice) * (not is_small),
            details={"lag": lag, "correlation": correlation, "pairs": pairs},
            chart=Chart(
                title=f"The correlation at each lag{halves[half]}",
                kind="bars" if len(lags) <= _MOST_LAGS else "line",
                x=lags.tolist(),
                observed=correlations.round(7).tolist(),
                expected=[0.0] * len(lags),
                x_label="lag",
                y_label="correlation",
            ),
        )

    def _sums(
        self, stream: Stream, values: int, halves: int, lags: NDArray[np.int64]
    ) -> tuple[NDArray[np.float64], int]:
        """Each half's sums of products at lag 0 and at `lags`, and how many terms each has."""
        pieces: Iterator[NDArray[np.uint32]]
        pieces = (piece.reshape(-1, halves) for piece in fixed_pieces(stream, values * halves))
        if self.start and self.lag:
            pieces, lags = _every(pieces, self.start - 1, self.lag), np.array([1])
        lags = np.concatenate([[0], lags])
        sums, pairs = np.zeros((halves, len(lags))), 0
        words = np.empty((0, halves), np.uint32)
        for piece in pieces:
            words = np.concatenate([words[-lags[-1] :], piece])
            count = max(0, len(words) - int(lags[-1]))
            for half, row in enumerate(sums if count else []):
                numbers = _centred(words[:, half])
                _add_products(numbers[:count], numbers, row[:1])
                _add_products(numbers[:count], numbers[lags[1] :], row[1:])
            pairs += count
        return sums, pairs


def _every(
    pieces: Iterator[NDArray[np.uint32]], first: int, step: int
) -> Iterator[NDArray[np.uint32]]:
    for piece in pieces:
        chosen = piece[first::step]
        first += len(chosen) * step - len(piece)
        yield chosen


def _centred(words: NDArray[np.uint32]) -> NDArray[np.float64]:
    """With mean 0 and variance 1, and only 24 bits, so that products are exact."""
    signed = (words ^ np.uint32(1 << 31)).view(np.int32)
    return (signed.astype(np.float32) * (12**0.5 / 2**32)).astype(np.float64)


def _judge(z: float, pairs: int, tries: int) -> Statistic:
    safe = z / math.sqrt(1 + _KURTOSIS * z**2 / (12 * pairs))
    if tries == 1:
        tails = laws.normal("", safe)
        return replace(laws.normal("z", z), log_left=tails.log_left, log_right=tails.log_right)
    # The lags are uncorrelated, but all shrink together when the sample's variance is low.
    within = tries * math.log(max(math.erf(abs(z) / math.sqrt(2)), 1e-300))
    one = math.log(2) + float(special.log_ndtr(-abs(safe)))
    missed = tries * math.log1p(-min(math.exp(one), 1 - 1e-16))
    return Statistic(
        "largest_z",
        abs(z),
        abs(math.expm1(within)),
        log_left=min(0.0, within + tries**2 / (2 * pairs)),
        log_right=math.log(tries) + one if one < -30 else math.log(-math.expm1(missed)),
        law="largest of normals",
    )


@kernel
def _add_products(
    early: NDArray[np.float64], late: NDArray[np.float64], sums: NDArray[np.float64]
) -> None:
    """Add early[i] × late[i + k] to sums[k]. Vectors run along k, so every processor adds alike."""
    whole = len(early) - len(early) % _TOGETHER
    for i in range(0, whole, _TOGETHER):
        a, b, c, d = early[i], early[i + 1], early[i + 2], early[i + 3]
        e, f, g, h = early[i + 4], early[i + 5], early[i + 6], early[i + 7]
        x = late[i:]
        for k in range(len(sums)):
            first = (a * x[k] + b * x[k + 1]) + (c * x[k + 2] + d * x[k + 3])
            sums[k] += first + ((e * x[k + 4] + f * x[k + 5]) + (g * x[k + 6] + h * x[k + 7]))
    for i in range(whole, len(early)):
        for k in range(len(sums)):
            sums[k] += early[i] * late[i + k]
