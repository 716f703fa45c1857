"""The parking lot test, and the minimum distance tests in a square and a cube."""

import math
from dataclasses import replace
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray
from scipy import special

from battery import laws
from battery.kernels import kernel
from battery.laws.skewed import with_normal_tails
from battery.plugin import Statistic, Stream
from battery_stattests.diehard._repeated import Repeated, as_dieharder

_LOT = 100
_PARKED = (3523.29, 21.77)  # the mean and standard deviation of 50,000 simulated lots
_MARSAGLIAS_PARKED = (3523, 21.9)
_STEP = 2.0**-32  # between coordinates


class ParkingLot(Repeated):
    """Tries 12,000 times to park a square car of side 1 in a lot of side 100.

    Two numbers give the place of each try, which succeeds if the car touches none that is already
    parked. The number of parked cars is nearly normal. Its mean of 3,523.29 and its standard
    deviation of 21.77 come from 50,000 lots that we simulated.

    Data:
        24,000 words for each repetition.

    Source:
        - [Diehard].
        - [dieharder], where it is `-d 10`.
    """

    name = "diehard_parking_lot"
    failure_means = "Pairs of numbers do not fill the square evenly, or fill it too evenly."
    words = 2 * 12_000

    def once(self, stream: Stream) -> list[Statistic]:
        parked = _park(stream.read(self.words).reshape(-1, 2) * (_LOT * _STEP))
        mean, deviation = _PARKED
        finding = f"{parked:,} cars are parked, where {mean:,.0f} is expected."
        statistic = laws.normal("parked", parked, mean, deviation, finding=finding)
        statistic = with_normal_tails(statistic, (parked - mean) / deviation, 0.05, 1 / deviation)
        mean, deviation = _MARSAGLIAS_PARKED
        return [as_dieharder(statistic, special.ndtr((mean - parked) / deviation))]


class _MinimumDistance(Repeated):
    """The volume of a ball whose radius is the least distance is exponentially distributed."""

    failure_means = "Points made of successive numbers come too close, or keep too far apart."
    dimension: ClassVar[int]
    side: ClassVar[int]
    label: ClassVar[str]
    marsaglias_mean: ClassVar[float]
    # Two points of the unit cube are within r with the chance r^dimension × this polynomial in r.
    within: ClassVar[tuple[float, ...]]

    def once(self, stream: Stream) -> list[Statistic]:
        points = stream.read(self.words).reshape(-1, self.dimension) * _STEP
        distance = _least_distance(points[np.argsort(points[:, 0])])
        pairs = math.comb(len(points), 2)

        def pairs_within(r: float) -> float:
            return pairs * r**self.dimension * sum(c * r**k for k, c in enumerate(self.within))

        value = (self.side * distance) ** self.dimension
        statistic = laws.from_log_tails(
            self.label,
            value,
            math.log(-math.expm1(-pairs_within(distance + 2 * _STEP))),
            -pairs_within(distance),
            law="exponential",
            expected=self.side**self.dimension / pairs / self.within[0],
            finding=f"The closest two of {len(points):,} points are {self.side * distance:.3g} "
            f"apart, where a side is {self.side:,}.",
        )
        statistic = replace(statistic, p_value=1 - statistic.p_value)
        return [as_dieharder(statistic, -math.expm1(-value / self.marsaglias_mean))]


class Circles(_MinimumDistance):
    """Finds the closest two of 8,000 points in a square.

    Two numbers make a point. The square of the least distance is nearly exponential.

    Data:
        16,000 words for each repetition.

    Source:
        - [Diehard].
        - [dieharder], where it is `-d 11`.
    """

    name = "diehard_2dsphere"
    words = 2 * 8000
    dimension, side, label, marsaglias_mean = 2, 10_000, "squared_distance", 0.995
    within = (math.pi, -8 / 3, 1 / 2)


class Spheres(_MinimumDistance):
    """Finds the closest two of 4,000 points in a cube.

    Three numbers make a point. The cube of the least distance is nearly exponential.

    Data:
        12,000 words for each repetition.

    Source:
        - [Diehard].
        - [dieharder], where it is `-d 12`.
    """

    name = "diehard_3dsphere"
    words = 3 * 4000
    dimension, side, label, marsaglias_mean = 3, 1000, "cubed_distance", 30
    within = (4 * math.pi / 3, -3 * math.pi / 2, 8 / 5, -1 / 6)


@kernel
def _park(places: NDArray[np.float64]) -> int:
    """A unit cell holds at most one car, and only cars in neighbouring cells can touch."""
    cars, parked = np.full((_LOT + 2, _LOT + 2, 2), -9.0), 0
    for i in range(len(places)):
        x, y = places[i, 0], places[i, 1]
        crashes = False
        for row in range(int(x), int(x) + 3):
            for column in range(int(y), int(y) + 3):
                crashes |= max(abs(cars[row, column, 0] - x), abs(cars[row, column, 1] - y)) <= 1
        if not crashes:
            cars[int(x) + 1, int(y) + 1, 0], cars[int(x) + 1, int(y) + 1, 1] = x, y
            parked += 1
    return parked


@kernel
def _least_distance(points: NDArray[np.float64]) -> float:
    """The points are sorted by their first coordinate."""
    least = np.inf
    for i in range(len(points)):
        for j in range(i + 1, len(points)):
            square = (points[j, 0] - points[i, 0]) ** 2
            if square >= least:
                break
            for axis in range(1, points.shape[1]):
                square += (points[j, axis] - points[i, axis]) ** 2
            least = min(least, square)
    return math.sqrt(least)
