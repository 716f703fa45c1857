"""Fair draws, for `battery calibrate`."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from battery.plugin import BatteryError
from battery_outcomes.deals._pool import Pool

_USUAL_RECORDS = 1000
_LONGEST_HAND = 8

Words = Callable[[int], Any]


def fair_draws(
    words: Words,
    values: int | None,
    width: int | None,
    pool: Pool | None,
    group: str | int | None,
    told: Mapping[str, Any],
) -> Any:
    low, high = told["range"] or (0, 0)
    size, is_uneven = pool.total if pool else high - low + 1, group is not None and not width
    width = width or (min(size, _LONGEST_HAND) if is_uneven else size)
    if size < max(2, width):
        raise BatteryError("--draw K needs a --range of at least K values.")
    count = max(1, values // width) if values else _USUAL_RECORDS
    rows = _from_pool(words, count, pool)[:, :width] if pool else _plain(words, count, width, size)
    if hand := told.get("hand") or width * told["sorted"]:
        rows = np.hstack([np.sort(rows[:, at : at + hand]) for at in range(0, width, hand)])
    named = np.array(pool.names)[rows] if pool else low + rows
    if group is None:
        return named
    # As in blackjack, a hand ends once its values add up to enough.
    is_dealt = np.cumsum(rows, axis=1) - rows <= (rows.max() if is_uneven else np.inf)
    cells = zip(np.nonzero(is_dealt)[0].tolist(), named[is_dealt].tolist(), strict=True)
    return [{str(group): number, "outcome": outcome} for number, outcome in cells]


def _plain(words: Words, count: int, width: int, size: int) -> NDArray[Any]:
    """By sorting random keys or, where repeats are rare, by drawing such rows again."""
    if width * width > size:
        return np.argsort(words(count * size).reshape(count, size))[:, :width]
    rows, again = np.empty((count, width), np.int64), np.ones(count, np.bool_)
    while again.any():
        rows[again] = (words(again.sum() * width) % size).reshape(-1, width)
        again = (np.diff(np.sort(rows)) == 0).any(axis=1)
    return rows


def _from_pool(words: Words, count: int, pool: Pool) -> NDArray[Any]:
    """Each copy waits for an exponential time at the rate of its weight, and the first one wins."""
    copies = np.repeat(np.arange(pool.size), pool.copies)
    uniforms = (words(count * pool.total).reshape(count, -1) + 0.5) / 2.0**64
    return copies[np.argsort(-np.log(uniforms) / pool.weights[copies])]
