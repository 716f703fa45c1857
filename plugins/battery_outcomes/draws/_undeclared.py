"""Notices draws that came without the flag that says how to read them."""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from battery.plugin import Reading
from battery_outcomes._cards import DECK, is_card

_FEWEST_ROWS = 4
_WIDEST_ROW = 4096
_CLOSEST_PAIRS = 64
_ROWS_TO_COMPARE = 40
_LOG_BEYOND_CHANCE = 20
_WIDEST_BAG = 64
_MOST_DECKS = 16
_MOST_NAMED = 12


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


def draw_objection(
    values: NDArray[Any],
    reading: Reading,
    only: int | None = None,
    names: Sequence[Any] | None = None,
) -> str:
    """The flag to give, if the values come in such rows, or in rows of `only` that width."""
    if reading.stands_alone or values.dtype.kind not in "uif":
        return ""
    if not (width := draw_width(values)):
        return _copies_objection(values, reading, only, names) or _shuffle_objection(
            values, reading
        )
    return (
        f"No row of {width} holds a value twice, as in a shuffle or a lottery. If they are drawn "
        f"without replacement, give --draw {width}; if each value stands alone, give --draw 1."
    ) * (only in (None, width))


def _shuffle_objection(values: NDArray[Any], reading: Reading) -> str:
    """A list as long as its range, whose first values neither repeat nor count."""
    length, count = reading.length or 0, len(values)
    span = float(values.max()) - float(values.min()) + 1
    if not (0.99 * length <= span <= length and count**2 > 2 * _LOG_BEYOND_CHANCE * length):
        return ""
    if len(np.unique(values)) < count or len(np.unique(np.diff(values))) < _WIDEST_BAG / 4:
        return ""
    return (
        f"There are {length:,} values from a range of that size, and none of the first {count:,} "
        f"comes twice. If they are one shuffle, give --draw {length}; if each value stands alone, "
        "give --draw 1."
    )


def _copies_objection(
    values: NDArray[Any], reading: Reading, only: int | None, names: Sequence[Any] | None
) -> str:
    size = len(np.unique(values[:_WIDEST_ROW]))
    if size > _WIDEST_ROW // _MOST_DECKS:
        return ""
    widths = {*range(size + 1, _WIDEST_BAG + 1), *range(2 * size, (_MOST_DECKS + 1) * size, size)}
    own = only or getattr(reading, "row_length", None) or len(DECK)

    def rows(width: int) -> NDArray[Any]:
        return values[: len(values) // width * width].reshape(-1, width)

    found = (_same_values(rows(width), names) for width in ([] if only else sorted(widths)))
    objection = next(filter(None, found), "") or pool_objection(rows(own), names)
    return objection and f"{objection} If each value stands alone, give --draw 1."


def pool_objection(rows: NDArray[Any], names: Sequence[Any] | None) -> str:
    """The flags to give, if the rows plainly come from a pool with copies."""
    if objection := _same_values(rows, names):
        return objection
    are_cards = names and len(names) == len(DECK) and all(map(is_card, map(str, names)))
    if not (are_cards and len(rows) and _are_from_a_shoe(rows)):
        return ""
    return (
        "A card comes again far less often than chance would have it, as when cards are dealt "
        "from a shoe. If so, give the number of its decks with --decks, and the number of cards "
        "that are dealt between two shuffles with --draw."
    )


def _same_values(rows: NDArray[Any], names: Sequence[Any] | None) -> str:
    width, rows = rows.shape[1], rows[: max(_ROWS_TO_COMPARE, _WIDEST_ROW // rows.shape[1])]
    if len(rows) < 2 or not all(
        (np.sort(some) == np.sort(rows[0])).all() for some in (rows[1], rows)
    ):
        return ""
    held = Counter(rows[0].tolist())
    kinds = np.unique(rows, axis=0, return_inverse=True)[1].ravel().tolist()
    # In a generator's short cycle, each row would decide the next.
    is_cycle = len({*pairwise(kinds)}) <= len({*kinds[:-1]}) and len({*kinds}) < len(kinds)
    if is_cycle or (len(rows) - 1) * math.log(2) * (len(held) - 1) < _LOG_BEYOND_CHANCE:
        return ""
    shown = [f"{names[v] if names else v}={n}" for v, n in sorted(held.items())[:_MOST_NAMED]]
    pool = f"--pool {','.join(shown)}{',...' * (len(held) > _MOST_NAMED)}"
    is_shoe = len(held) == len(DECK) and len(set(held.values())) == 1
    flag = f"--decks {width // len(DECK)}" if is_shoe else pool
    return (
        f"Every {width} values are the same ones in another order, as in a shoe or a bag. "
        f"If they are drawn without replacement, give --draw {width} {flag}."
    )


def _are_from_a_shoe(rows: NDArray[Any]) -> bool:
    """From d decks, two cards are equal only about (d - 1) / d times as often as by chance."""
    (count, width), size = rows.shape, len(DECK)
    held = np.bincount((rows + size * np.arange(count)[:, None]).ravel())
    pairs, due = float(held @ (held - 1)) / 2, count * width * (width - 1) / 2 / size
    return pairs < due and (due - pairs) ** 2 / due > 2 * _LOG_BEYOND_CHANCE


def sampler_objection(rows: NDArray[Any], size: int) -> str:
    """Two sound ways to pick a set leave their mark on its order."""
    places = np.arange(width := rows.shape[1])
    is_early, tops = rows < width, size - width + places
    marks = {
        "reservoir sampling": (
            (rows == places)[is_early].all(),
            is_early.sum() * math.log(width),
        ),
        "Floyd's sampling": (
            (rows <= tops).all(),
            len(rows) * -np.log((tops - places + 1) / (size - places)).sum(),
        ),
    }
    for method, (fits, evidence) in marks.items():
        if fits and evidence > _LOG_BEYOND_CHANCE and (rows.max(axis=0) >= tops).all():
            return (
                f"The order within the draws is not random, but is that which {method} leaves. "
                "If their order means nothing, give --unordered. If it matters, shuffle each draw."
            )
    return ""
