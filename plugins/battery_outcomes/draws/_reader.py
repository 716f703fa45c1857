"""Reads rows of values that are drawn without replacement."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from battery.plugin import Feed, FieldData, RowFile
from battery_outcomes._cards import DECK, card_number
from battery_outcomes._choices import records_feed
from battery_outcomes._vocabulary import Vocabulary
from battery_outcomes.draws._choices import Draws, draw_choices
from battery_outcomes.draws._columns import find_writing

_MOST_VALUES = 1 << 24
_LOG_BEYOND_CHANCE = 20
_MOST_BONUS_BALLS = 2

Codes = Iterator[tuple[NDArray[Any], NDArray[np.int64]]]  # with the place of each


def read_draws(field: FieldData, width: int, alphabet: str | None) -> Feed:
    reading = field.reading
    spelling, is_flat, are_numbers = find_writing(field, width, alphabet)
    batches = (cells.split(spelling.separators, spelling.last) for cells in field.cells())
    if are_numbers:
        numbers = ((field.whole_numbers(cells), cells.places) for cells in batches)
        coded, lines, least, most = _gather(numbers, width, is_flat, field)
        low, high = reading.limits or (least, most)
        if not reading.limits and high - low + 1 > width:
            low, high = field.usual_range(least, most, lines.count * width)
        reading.guesses |= {} if reading.limits else {"range": f"{low}..{high}"}
        noun = "card" if high - low + 1 == width else "number"
        rows = (block - low for block in coded.blocks())
        return _feed(rows, width, lines, range(low, high + 1), noun, f"{low}..{high}", field)
    seen = Vocabulary(reading)
    named = ((seen.codes(cells), cells.places) for cells in batches)
    coded, lines, _, most = _gather(named, width, is_flat, field)
    counts = sum(np.bincount(block.ravel(), minlength=most + 1) for block in coded.blocks())
    values, names, noun = _named_values(seen, np.asarray(counts), width, alphabet, field)
    rows = (values[block] for block in coded.blocks())
    return _feed(rows, width, lines, names, noun, f"{len(names)} {noun}s", field)


class _Coded:
    """Whole rows, in bytes for as long as those hold them."""

    def __init__(self, width: int, field: FieldData) -> None:
        self._files = [RowFile(width, np.uint8, field.reading.stack)]
        self._stack = field.reading.stack

    def add(self, codes: NDArray[Any], least: int, most: int) -> None:
        if (least < 0 or most > 255) and len(self._files) == 1:
            self._files.append(RowFile(self._files[0].width, np.int64, self._stack))
        self._files[-1].add(codes)

    def blocks(self) -> Iterator[NDArray[np.int64]]:
        return (block.astype(np.int64) for file in self._files for block in file.blocks())


def _gather(
    batches: Codes, width: int, is_flat: bool, field: FieldData
) -> tuple[_Coded, RowFile, int, int]:
    """The whole rows, their lines, and the least and greatest code."""
    coded, lines = _Coded(width, field), RowFile(1, np.int64, field.reading.stack)
    wanted, ends = field.wanted(width), list[int]()
    spare = spare_places = np.empty(0, np.int64)
    for codes, places in batches:
        if max(int(codes.max()), -int(codes.min())) >> 62:
            raise field.error("its value is too large for --draw.", places[np.abs(codes).argmax()])
        if len(spare):
            codes, places = np.append(spare, codes.astype("i8")), np.append(spare_places, places)
        whole = min(len(codes) // width, wanted - lines.count) * width
        if not is_flat:
            _check_lengths(places, width, field)
        spare, spare_places, codes = codes[whole:].astype("i8"), places[whole:], codes[:whole]
        if whole:
            least, most = int(codes.min()), int(codes.max())
            coded.add(codes, least, most)
            lines.add(places[:whole:width])
            ends = [min(least, *ends[:1], most), max(most, *ends[1:], least)]
        if lines.count == wanted and len(spare):
            field.cut_at(wanted, "draws")
            break
    if len(spare) and not field.was_cut:
        problem = f"the last draw is short: it has {len(spare)} of its {width} values."
        raise field.error(problem, spare_places[0])
    if not ends:
        raise field.reading.error("it is empty: it holds no draws.")
    return coded, lines, ends[0], ends[1]


def _check_lengths(lines: NDArray[np.int64], width: int, field: FieldData) -> None:
    firsts, lasts = lines[::width], lines[width - 1 :: width]
    if len(lines) % width == 0 and (firsts == lasts).all() and np.diff(firsts).all():
        return
    numbers, lengths = np.unique(lines, return_counts=True)
    index = np.argmax(lengths != width)
    how = "short" if lengths[index] < width else "long"
    problem = f"the row is too {how}: --draw says {width} values, and it has {lengths[index]}."
    raise field.error(problem, numbers[index])


def _named_values(
    vocabulary: Vocabulary, counts: NDArray[Any], width: int, alphabet: str | None, field: FieldData
) -> tuple[NDArray[Any], Sequence[str], str]:
    """The value of each code, the name of each value, and what they are called."""
    reading, seen = field.reading, vocabulary.names[: len(counts)]
    declared = reading.limits and reading.limits[1] - reading.limits[0] + 1
    cards = [card_number(name) for name in seen]
    is_card = np.array([card is not None for card in cards])
    has_jokers = counts[~is_card].min(initial=counts.max()) > np.median(counts) / 4
    if alphabet:
        names, noun, stray = list(alphabet), "symbol", "is not in the alphabet"
    elif counts[is_card].sum() > 0.9 * counts.sum():
        seen = [
            name if card is None else DECK[card] for name, card in zip(seen, cards, strict=True)
        ]
        names = DECK + sorted(set(seen) - set(DECK)) * bool(has_jokers)
        if len(set(seen)) in (width, declared):  # a short deck
            names = [name for name in names if name in seen]
        noun, stray = "card", "is not a card"
    else:
        names = sorted(filter(None, seen), key=lambda name: (len(name), name))
        noun, stray = "item", "is empty"
        if len(names) not in (width, declared):
            reading.doubt(
                f"The draws hold {len(names)} different items, and one that is never drawn would "
                f"not show. If there are no more, give --range 1..{len(names)}."
            )
    numbers = {name: number for number, name in enumerate(names)}
    for name, line in zip(seen, vocabulary.first_places, strict=False):
        if name not in numbers:
            raise field.error(f"{reading.quoted(name)} {stray}.", line)
    if declared and declared != len(names):
        raise reading.error(f"it is drawn from {len(names)} {noun}s, but --range has {declared}.")
    return np.array([numbers[name] for name in seen]), names, noun


def _feed(
    blocks: Iterator[NDArray[Any]],
    width: int,
    lines: RowFile,
    names: Sequence[Any],
    noun: str,
    pool: str,
    field: FieldData,
) -> Feed:
    reading = field.reading
    if isinstance(names, range) and names.stop - names.start > _MOST_VALUES:
        raise reading.error(
            f"--draw takes at most {_MOST_VALUES:,} values to draw from, not {pool}."
        )
    file = RowFile(width, np.min_scalar_type(len(names) - 1), field.reading.stack)
    rises = np.zeros(width - 1, np.int64)  # how often each place is below the next
    for block in blocks:
        rows = block.astype(np.int32).reshape(-1, width)
        ordered = np.sort(rows, axis=1)
        if (is_twice := ordered[:, 1:] == ordered[:, :-1]).any():
            row, place = np.argwhere(is_twice)[0]
            problem = f"{names[ordered[row, place]]} is there twice, so the row is no draw."
            raise field.error(problem, lines.read(file.count + row, file.count + row + 1)[0, 0])
        if width < len(names):
            rises += (rows[:, :-1] < rows[:, 1:]).sum(axis=0)
        file.add(rows)
    in_order = _sorted_places(rises, file.count) if width < len(names) else 0
    if in_order:
        file = _without_order(file, in_order, lines, field)
    elif width < len(names) and not isinstance(names, range) and _have_one_order(file, names):
        in_order, unsorted, file = width, file, RowFile(width, file.dtype, field.reading.stack)
        for block in unsorted.blocks():
            file.add(np.sort(block))
        reading.note(f"The {noun}s always keep one order, so the rows are taken as sets.")
    draws = Draws(
        file=file,
        lines=lines,
        unit=field.unit,
        names=names,
        values_each=Fraction(width),
        end=file.count,
        noun=noun,
        are_sets=in_order == width,
    )
    what = f"shuffles of {pool}" if draws.is_shuffle else f"draws of {width} from {pool}"
    reading.note(f"The data is {file.count:,} {what}.")
    output, values = draw_choices(draws)
    return records_feed(draws, output, what, values)


def _sorted_places(rises: NDArray[np.int64], count: int) -> int:
    """How many leading places are sorted, up or down: all, all but bonus balls, or none."""
    width = len(rises) + 1
    for agreeing in (rises, count - rises):
        places = 1 + int(np.argmin(np.append(agreeing >= 0.99 * count, False)))
        is_enough = places == width or places >= max(3, width - _MOST_BONUS_BALLS)
        if is_enough and count * math.lgamma(places + 1) > _LOG_BEYOND_CHANCE:
            return places
    return 0


def _have_one_order(file: RowFile, names: Sequence[str]) -> bool:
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


def _without_order(file: RowFile, places: int, lines: RowFile, field: FieldData) -> RowFile:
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
