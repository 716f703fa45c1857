"""Rows that were sorted after they were drawn, as lotteries publish them."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from battery.plugin import FieldData, RowFile
from battery_outcomes._cards import card_number

_LOG_BEYOND_CHANCE = 20
_MOST_BONUS_BALLS = 2


def sorted_places(rises: NDArray[np.int64], count: int) -> int:
    """How many leading places are sorted, up or down: all, all but bonus balls, or none."""
    width = len(rises) + 1
    for agreeing in (rises, count - rises):
        places = 1 + int(np.argmin(np.append(agreeing >= 0.99 * count, False)))
        is_enough = places == width or places >= max(3, width - _MOST_BONUS_BALLS)
        if is_enough and count * math.lgamma(places + 1) > _LOG_BEYOND_CHANCE:
            return places
    return 0


def have_one_order(file: RowFile, names: Sequence[str]) -> bool:
    """Whether no two neighbours ever come both ways round. Cards of one rank may."""
    ranks = np.array(
        [n if (card := card_number(name)) is None else card % 13 for n, name in enumerate(names)]
    )
    pairs, count = np.empty(0, np.int64), 0
    for block in file.blocks():
        first, second = block[:, :-1].astype(np.int64), block[:, 1:]
        is_telling = ranks[first] != ranks[second]
        pairs = np.union1d(pairs, (first * len(names) + second)[is_telling])
        count += int(is_telling.sum())
        if np.isin(pairs % len(names) * len(names) + pairs // len(names), pairs).any():
            return False
    return count - len(pairs) > 2 * _LOG_BEYOND_CHANCE  # each repeat had an even chance


def without_order(file: RowFile, places: int, lines: RowFile, field: FieldData) -> RowFile:
    """Sets rise. Sorted places before a bonus ball get back an order, at random."""
    fresh, stray = RowFile(file.width, file.dtype, field.reading.stack), None
    mixer = np.random.default_rng(file.read(0, min(file.count, 64)).ravel())
    for rows in file.blocks():
        head = rows[:, :places].astype(np.int32)
        ordered = np.sort(head, axis=1)
        is_sorted = (head == ordered).all(axis=1) | (head == ordered[:, ::-1]).all(axis=1)
        if stray is None and not is_sorted.all():
            stray = fresh.count + int(np.argmin(is_sorted))
        head = ordered if places == file.width else mixer.permuted(ordered, axis=1)
        fresh.add(np.hstack([head, rows[:, places:]]))
    what = "The rows" if places == file.width else f"The first {places} values of the rows"
    if stray is None:
        field.reading.note(f"{what} are always sorted, so they are taken as sets.")
    else:
        field.reading.doubt(
            f"{what} are taken as sets, since they are sorted, but {field.unit} "
            f"{lines.read(stray, stray + 1)[0, 0]} is not. Sort them all, or none."
        )
    return fresh
