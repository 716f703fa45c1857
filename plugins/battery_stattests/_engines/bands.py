"""Each bit as a signal at several rates, and the strongest line in a signal's spectrum.

A band sums blocks of values, each band's 16 times as long as those of the one before. So for the
price of one transform it reaches 16 times as far, and is deaf only to periods under two blocks.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from battery.kernels import kernel
from battery.plugin import Stream
from battery_stattests._engines.bit_cells import CELL, count_ones_by_cell
from battery_stattests._engines.words import Words

AT_ONCE = 4  # signals that the library transforms in the lanes of a vector
_SLOW_SHARE = 4  # bands after the second have fewer points, by this factor
_BATCH = 1 << 16  # values


@dataclass
class Band:
    block: int  # values to a point
    points: int
    width: int
    ones: NDArray[Any]  # by bit and point, or the words themselves if a block is one value

    @property
    def values(self) -> int:
        return self.block * self.points

    def signals(self, columns: range, space: NDArray[Any]) -> NDArray[Any]:
        """Ones less half the bits, for these bits. Column `width` stands for all together."""
        signals = space[: len(columns) * self.points].reshape(len(columns), -1)
        for row, column in zip(signals, columns, strict=True):
            if column == self.width:
                ones = np.bitwise_count(self.ones) if self.block == 1 else self._total()
            else:
                ones = self.ones[column] if self.block > 1 else _plane(self.ones, column)
            np.subtract(ones, self.block * self.bits_in(column) / 2, out=row, dtype=row.dtype)
        return signals

    def bits_in(self, column: int) -> int:
        return self.width if column == self.width else 1

    def _total(self) -> NDArray[Any]:
        total: NDArray[Any] = self.ones.sum(0, np.min_scalar_type(self.block * self.width))
        return total


def band_shapes(count: int, most_points: int) -> Iterator[tuple[int, int]]:
    """The block and the most points of each band that reaches well beyond the one before."""
    block, reach = 1, 0
    while count > 1.25 * reach:
        points = min(count // block, most_points // (_SLOW_SHARE if block > CELL else 1))
        yield block, points
        block, reach = block * CELL, block * points


def read_bands(words: Stream, count: int, width: int, most_points: int) -> list[Band]:
    from scipy import fft

    lanes, bands = 32 if width <= 32 else 64, []
    for block, most in band_shapes(count, most_points):
        points = 2 * fft.prev_fast_len(most // 2, real=True)
        shape, dtype = ((width, points), np.min_scalar_type(block))
        ones = np.zeros(shape, dtype) if block > 1 else np.zeros(points, f"u{lanes // 8}")
        bands.append(Band(block, points, width, ones))
    first, cells = bands[0], np.empty(_BATCH // CELL * lanes, np.int8)
    totals = np.empty(_BATCH // CELL, np.int32)
    for start in range(0, count, _BATCH):
        size = min(_BATCH, count - start)
        batch = words.peek(size)[:size]
        if start < first.points:
            first.ones[start : start + size] = batch[: first.points - start]
        if len(bands) > 1:
            count_ones_by_cell(batch, cells, totals)
            rows, block = cells[: size // CELL * lanes].reshape(-1, lanes), CELL
            for band in bands[1:]:
                if block < min(band.block, _BATCH):
                    rows, block = _coarser(rows), block * CELL
                _store(band, rows, start)
        words.advance(size)
    return bands


def _store(band: Band, rows: NDArray[Any], start: int) -> None:
    """A block that is longer than a batch is added up over several."""
    if len(space := band.ones[:, start // band.block :][:, : len(rows)].T):
        np.add(space.T, rows[: len(space), : band.width].T, out=space.T, casting="unsafe")


@kernel
def _coarser(rows: NDArray[Any]) -> NDArray[np.uint32]:
    sums = np.zeros((len(rows) // CELL, rows.shape[1]), np.uint32)
    for row in range(len(sums) * CELL):
        source, target = rows[row], sums[row // CELL]
        for lane in range(len(source)):
            target[lane] += source[lane]
    return sums


@kernel
def _plane(words: Words, bit: int) -> NDArray[np.uint8]:
    plane = np.empty(len(words), np.uint8)
    for i in range(len(words)):
        plane[i] = (words[i] >> np.uint64(bit)) & np.uint64(1)
    return plane


def powers(signals: NDArray[Any]) -> NDArray[Any]:
    """Overwrite each signal with its power at 1, 2, 3... half cycles. A steady bias has none.

    The difference of two neighbouring terms stands for the frequency between them. Each power is
    the squared length of a projection on a plane, or for a period of two points on a line.
    """
    from scipy import fftpack  # whose transform is in place: fresh pages cost more than it does

    spectra: NDArray[Any] = fftpack.rfft(signals, overwrite_x=True)
    for spectrum in spectra:
        _square(spectrum)
    return spectra


@kernel
def _square(parts: NDArray[Any]) -> None:
    """`parts` are the steady term, the real and imaginary part of each other, and the last."""
    half, one = np.float32(0.5), np.uint64(1)
    next_real, next_imaginary = parts[1], parts[2]
    for i in range(one, np.uint64(len(parts) - 3), np.uint64(2)):
        real, imaginary = next_real, next_imaginary
        next_real, next_imaginary = parts[i + np.uint64(2)], parts[i + np.uint64(3)]
        parts[i] = real * real + imaginary * imaginary
        parts[i + one] = half * ((real - next_real) ** 2 + (imaginary - next_imaginary) ** 2)
    parts[0], parts[-3], parts[-2] = 0, next_real**2 + next_imaginary**2, 0
    parts[-1] *= half * parts[-1]
