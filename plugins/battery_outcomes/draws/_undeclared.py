"""Notices draws without replacement that came without `--draw`."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from battery.plugin import Reading

_FEWEST_ROWS = 4
_WIDEST_ROW = 4096
_CLOSEST_PAIRS = 64
_ROWS_TO_COMPARE = 40
_LOG_BEYOND_CHANCE = 20


def draw_width(values: NDArray[Any]) -> int | None:
    """The longest rows that never hold a value twice, if chance cannot explain that.

    Values must recur across the ends of rows, or it is a counter or a short cycle.
    """
    if values.dtype.kind not in "uif" or len(values) < 2 * _FEWEST_ROWS:
        return None
    return _sorted_width(values) or _width_without_repeats(values)


def _sorted_width(values: NDArray[Any]) -> int | None:
    """Rows that always rise, or always fall, and are mostly different."""
    for is_turn in (values[1:] <= values[:-1], values[1:] >= values[:-1]):
        width = int(np.gcd.reduce(np.flatnonzero(is_turn) + 1))
        count = len(values) // max(1, width)
        if width < 2 or is_turn.sum() < count / 4:
            continue
        rows = values[: min(count, _ROWS_TO_COMPARE) * width].reshape(-1, width)
        is_varied = len(np.unique(rows, axis=0)) > len(rows) / 2
        if is_varied and count * math.lgamma(width + 1) > _LOG_BEYOND_CHANCE:
            return width
    return None


def _width_without_repeats(values: NDArray[Any]) -> int | None:
    order = np.argsort(values, kind="stable")
    is_repeat = values[order[1:]] == values[order[:-1]]
    earlier, later = order[:-1][is_repeat], order[1:][is_repeat]
    if not len(earlier):
        return None
    size, distances = len(values) - len(earlier), later - earlier
    widths = np.arange(distances.min() + 1, min(size, _WIDEST_ROW, len(values) // _FEWEST_ROWS) + 1)
    closest = np.argsort(distances, kind="stable")[:_CLOSEST_PAIRS, None]
    widths = widths[(earlier[closest] // widths != later[closest] // widths).all(axis=0)]
    for width in widths[::-1].tolist():
        if (earlier // width == later // width).any():
            continue
        rows = len(values) // width
        surprise = -np.log1p(-np.arange(width) / (float(values.max()) - float(values.min()) + 1))
        if rows * surprise.sum() > _LOG_BEYOND_CHANCE:
            return width
    return None


def draw_objection(values: NDArray[Any], reading: Reading, only: int | None = None) -> str:
    """The flag to give, if the values come in such rows, or in rows of `only` that width."""
    if reading.stands_alone or not (width := draw_width(values)) or only not in (None, width):
        return ""
    return (
        f"No row of {width} holds a value twice, as in a shuffle or a lottery. If they are drawn "
        f"without replacement, give --draw {width}; if each value stands alone, give --draw 1."
    )
