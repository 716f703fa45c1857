"""Finds every pair of points within a distance, in the maximum norm on a torus.

Points are sorted into a grid on their first few axes, so that only neighbouring cells need be
compared. The leading bits of their last axes are packed into a signature, and one subtraction
of signatures rules out nearly every pair, eight pairs to a vector.
"""

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from battery.kernels import kernel, prefetch

Points = NDArray[np.uint32]  # a row for each, of 32-bit fractions
Words = NDArray[np.uint64]

# Uniform points pass a limit of twice the mean plus a margin with a chance below this.
CROWDING_CHANCE = 1e-30
_MARGIN = 100
_PAIRS_MARGIN = 1000  # wider, as a few points together make many pairs

_TURN = 1 << 32
_OCCUPANCY = 24  # points in a cell, enough to pay for fetching its neighbours
_MOST_FIELDS = 9
_STRIDE = 32  # signatures compared in one turn of the vector loop


@dataclass(frozen=True)
class Search:
    """A plan for `count` points, whose coordinates are multiples of `step`."""

    count: int
    dimension: int
    radius: int
    step: int = 1

    def distances(self, points: Points) -> NDArray[np.int64] | None:
        """Those up to `radius`, in order, or None if the points crowd far beyond chance."""
        axes, divisions = self._grid()
        fields = min(self.dimension, _MOST_FIELDS)
        width = min(32, 64 // fields)
        # Truncation and a borrow from the next field may each move a difference by one.
        reach = (self.radius >> (32 - width)) + 2
        window = min(width, (2 * reach - 1).bit_length())
        ones = sum(1 << width * field for field in range(fields))
        masks = np.array([reach, (1 << width - 1), (1 << width) - (1 << window)], object) * ones

        grain = self.step / _TURN
        cell_share = 1 / divisions + grain
        fullest = _limit(self.count * cell_share**axes)
        alike = min(1, 2.0 ** (window - width) + 2.0**-width + grain) ** fields
        alike *= min(1, 3 * cell_share) ** min(axes, self.dimension - fields)
        pairs = self.count**2 / 2 * min(1, 2 * self.radius / _TURN + grain) ** self.dimension

        cells, starts = np.empty(self.count, np.uint32), np.zeros(divisions**axes + 2, np.uint32)
        _count_cells(points, axes, divisions, cells, starts[2:])
        if starts.max() > fullest:
            return None
        np.cumsum(starts, out=starts)
        records = np.empty((self.count, 2), np.uint64)
        _file_points(points, fields, width, cells, starts[1:], records)

        # Of two opposite neighbours, a cell looks at one. The first offset is to itself.
        offsets = np.array(list(itertools.product((-1, 0, 1), repeat=axes))[3**axes // 2 :], int)
        nearby = np.empty((2, len(offsets) * fullest + _STRIDE), np.uint64)
        found = np.empty(_limit(pairs) + _PAIRS_MARGIN, np.int64)
        sieve = (masks % 2**64).astype(np.uint64)
        limits = (self.radius, _limit(self.count * alike))
        total = _compare(points, records, starts, divisions, offsets, sieve, *limits, nearby, found)
        return None if total < 0 else np.sort(found[:total])

    @property
    def seconds(self) -> float:
        return self.count * (15 + self.dimension + self._nanoseconds(*self._grid())) * 1e-9

    def _grid(self) -> tuple[int, int]:
        """How many axes to cut, and into how many divisions."""
        grids = [(0, 1)]
        for axes in range(1, min(self.dimension, 7) + 1):
            divisions = min(_TURN // (self.radius + 1), (self.count / _OCCUPANCY) ** (1 / axes))
            if divisions >= 3:
                grids.append((axes, int(divisions)))
        return min(grids, key=lambda grid: self._nanoseconds(*grid))

    def _nanoseconds(self, axes: int, divisions: int) -> float:
        occupancy = self.count / divisions**axes
        return float((3**axes + 1) / 2 * (0.06 * occupancy + 0.5 + 30 / occupancy))


def _limit(mean: float) -> int:
    return int(2 * mean) + _MARGIN


@kernel
def _count_cells(
    points: Points, axes: int, divisions: int, cells: NDArray[np.uint32], counts: NDArray[np.uint32]
) -> None:
    for i in range(len(points)):
        cell = np.int64(0)
        for axis in range(axes):
            cell = cell * divisions + (np.int64(points[i, axis]) * divisions >> 32)
        cells[i] = cell
        counts[cells[i]] += 1


@kernel
def _file_points(
    points: Points,
    fields: int,
    width: int,
    cells: NDArray[np.uint32],
    places: NDArray[np.uint32],
    records: Words,
) -> None:
    """Write each point's signature and index at its cell's place, and move that place on."""
    for i in range(len(points)):
        prefetch(records, 2 * np.int64(places[cells[min(i + 24, len(cells) - 1)]]))
        signature, last_axes = np.uint64(0), points[i, points.shape[1] - fields :]
        for field in range(fields):
            signature = signature << np.uint64(width) | last_axes[field] >> np.uint64(32 - width)
        place = places[cells[i]]
        records[place, 0], records[place, 1] = signature, i
        places[cells[i]] = place + 1


@kernel
def _compare(
    points: Points,
    records: Words,
    starts: NDArray[np.uint32],
    divisions: int,
    offsets: NDArray[np.int64],
    sieve: Words,
    radius: int,
    most_alike: int,
    nearby: Words,
    found: NDArray[np.int64],
) -> int:
    """Fill `found` and return how far, or -1 if it overflows or a signature is too common."""
    reaches, tops, beyond = sieve[0], sieve[1], sieve[2]
    signatures, indices = nearby[0], nearby[1]
    digits = np.zeros(offsets.shape[1], np.int64)
    total = 0
    for cell in range(len(starts) - 2):
        size = _fetch_neighbours(records, starts, divisions, offsets, digits, signatures, indices)
        for own in range(np.int64(starts[cell + 1]) - np.int64(starts[cell])):
            # Adds `reach` to each field, with no carry between them.
            raised = ((signatures[own] & ~tops) + reaches) ^ (signatures[own] & tops)
            others = signatures[own + 1 :]
            count = size - own - 1
            least = beyond
            for i in range(-(-count // _STRIDE) * _STRIDE):
                least = min(least, (raised - others[i]) & beyond)
            if least:
                continue
            alike = 0
            for i in range(count):
                if (raised - others[i]) & beyond == 0:
                    alike += 1
                    found[total] = _distance(points[indices[own]], points[indices[own + 1 + i]])
                    total += found[total] <= radius
                    if alike > most_alike or total == len(found):
                        return -1
        for axis in range(len(digits) - 1, -1, -1):
            digits[axis] = (digits[axis] + 1) % divisions
            if digits[axis]:
                break
    return total


@kernel
def _fetch_neighbours(
    records: Words,
    starts: NDArray[np.uint32],
    divisions: int,
    offsets: NDArray[np.int64],
    digits: NDArray[np.int64],
    signatures: Words,
    indices: Words,
) -> int:
    """Lay the points of a cell and its neighbours end to end, then some padding."""
    size = 0
    for offset in range(len(offsets)):
        cell = 0
        for axis in range(len(digits)):
            digit = digits[axis] + offsets[offset, axis]
            digit += divisions * (np.int64(digit < 0) - np.int64(digit == divisions))
            cell = cell * divisions + digit
        members = records[starts[cell] : starts[cell + 1]]
        these, those = signatures[size:], indices[size:]
        for i in range(len(members)):
            these[i], those[i] = members[i, 0], members[i, 1]
        size += len(members)
    padding = signatures[size:]
    for i in range(_STRIDE):
        padding[i] = 0
    return size


@kernel(inline=True)
def _distance(one: Points, other: Points) -> int:
    distance: Any = 0
    for axis in range(len(one)):
        distance = max(distance, abs(np.int64(np.int32(one[axis] - other[axis]))))
    return int(distance)
