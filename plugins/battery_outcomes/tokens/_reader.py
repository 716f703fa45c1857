"""Reads tokens: strings of symbols from one alphabet, less the parts that their format fixes."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import chain

import numpy as np

from battery.plugin import Cells, Feed, FieldData, Output, Reading, RowFile, Rows
from battery_outcomes._choices import Blocks, records_feed
from battery_outcomes.draws._undeclared import draw_objection
from battery_outcomes.tokens._parts import random_part
from battery_outcomes.tokens._shape import Shape, find_shape
from battery_outcomes.tokens._survey import WRONG, Survey, Text, tally

SHORTEST_WRAPPED = 60  # lines of base64 that are cut from one long text
_FEWEST_SORTED = 20


@dataclass(frozen=True, kw_only=True)
class Tokens(Rows):
    """Only the places that should be random. One with fixed bits counts its own symbols from 0."""

    kind = "tokens"

    places: Sequence[int]  # in the token as it is written, from 1
    symbols: Sequence[str]  # those that each place may hold


def read_tokens(
    field: FieldData,
    items: Iterator[Cells],
    length: int | None,
    alphabet: str | None = None,
    may_end_short: bool = False,
    places: tuple[int, int] | None = None,
) -> tuple[Feed, Shape]:
    """`length` is that of every token, unless they vary."""
    reading = field.reading
    survey = Survey(field)
    texts: Iterator[Text] = map(survey.text_of, items)
    if length:
        may_end_short |= length >= SHORTEST_WRAPPED
        texts = _of_one_length(texts, length, may_end_short, field)
    _gather(texts, survey, alphabet, field)
    survey, shape = random_part(survey, alphabet, places, field)
    if not shape.free:
        raise reading.error("its tokens have no place that varies.")
    file, ragged = _symbol_files(survey, shape, field)
    reading.note(shape.account(file.count))
    is_varied = (file.read(0, 1) != file.read(file.count - 1, file.count)).any()
    is_timed = "time" in shape.name or None in shape.symbols[: min(shape.free)] or shape.obstacle
    if survey.is_sorted and is_varied and file.count >= _FEWEST_SORTED and not is_timed:
        reading.doubt(
            "The tokens are in sorted order. If they were sorted afterwards, that alone makes "
            "tests fail: give them in the order in which they were made."
        )
    output, each, values = (
        _ragged_values(ragged, survey, shape, reading) if ragged else _values(file, shape)
    )
    tokens = Tokens(
        file=file,
        lines=survey.lines,
        unit=field.unit,
        names=shape.alphabet,
        values_each=each,
        end=file.count,
        places=[place + 1 for place in shape.free],
        symbols=list(shape.free.values()),
    )
    what = f"tokens of {round(shape.bits, 1):g} bits"
    feed = records_feed(tokens, output, what, values)
    if alphabet or shape.set_aside or ragged or shape.obstacle:
        return replace(feed, obstacle=shape.obstacle), shape
    obstacle = draw_objection(next(file.blocks()).ravel(), reading, only=file.width)
    return replace(feed, obstacle=obstacle), shape


def _of_one_length(
    texts: Iterator[Text], length: int, may_end_short: bool, field: FieldData
) -> Iterator[Text]:
    for text in texts:
        if not (is_odd := text.lengths != length).any():
            yield text
            continue
        index = int(is_odd.argmax())
        line, own = text.lines[index], text.lengths[index]
        if index:
            yield text.first(index)
        is_last = index == len(is_odd) - 1 and next(texts, None) is None
        if not (is_last and own < length and may_end_short):
            how = "short" if own < length else "long"
            problem = f"the token is too {how}: the others have {length} characters, and it {own}."
            raise field.error(problem, line)
        field.reading.note(f"The last {field.unit}, {line}, is short, and went untested.")


def _gather(texts: Iterator[Text], survey: Survey, alphabet: str | None, field: FieldData) -> None:
    if (first := next(texts, None)) is None or not len(first.rows):
        raise field.reading.error("it is empty: it holds no tokens.")
    wanted = field.wanted(1)
    if field.extent != "finite":
        counts = tally(first.rows)[: first.lengths.min()]
        shape = find_shape(
            counts, survey.characters, alphabet, replace(field.reading, doubts=[], guesses={})
        )
        each = _values_each(shape)[0] if field.reading.limit else len(counts) / 8
        wanted = field.wanted(max(1, each))
    for text in chain([first], texts):
        room = wanted - survey.lines.count
        survey.add(text.first(room))
        if len(text.rows) > room:
            field.cut_at(wanted, "tokens")
            return


def _symbol_files(survey: Survey, shape: Shape, field: FieldData) -> tuple[RowFile, RowFile | None]:
    """The free places of each token and, if lengths vary, all the free symbols in one row."""
    longest, free = len(survey.counts), list(shape.free)
    allowed = shape.symbols + [shape.alphabet] * (longest - survey.shortest)
    tables = {own: survey.numbers(own, shape.alphabet) for own in set(allowed) if own is not None}
    numbers = np.array([np.zeros(256, np.uint8) if own is None else tables[own] for own in allowed])
    numbers[survey.shortest :, 0] = 0
    file = RowFile(len(free), np.uint8, field.reading.stack)
    ragged = RowFile(1, np.uint8, field.reading.stack) if longest > survey.shortest else None
    for rows in survey.blocks():
        symbols = numbers.take(rows + 256 * np.arange(rows.shape[1]))
        if symbols.max() == WRONG:
            row, place = np.argwhere(symbols == WRONG)[0]
            own, symbol = allowed[place], Reading.quoted(survey.characters[rows[row, place]])
            rule = "is not in the alphabet" if own == shape.alphabet else "breaks the format"
            raise field.error(
                f"{symbol}, in place {place + 1}, {rule}: "
                f"the others have {Reading.quoted(own or '')}.",
                survey.lines.read(file.count + row, file.count + row + 1)[0, 0],
            )
        file.add(symbols[:, free])
        if ragged:
            places = [*free, *range(survey.shortest, rows.shape[1])]
            ragged.add(symbols[:, places][rows[:, places] != 0])
    return file, ragged


def _values_each(shape: Shape) -> tuple[int, int]:
    """How many values a token gives, and their bytes: 0 if each symbol is a value."""
    whole, spare = divmod(round(shape.bits), 8)
    is_even = all(own == shape.alphabet for own in shape.free.values())
    if not shape.is_encoding or (is_even and spare) or not whole:
        return len(shape.free), 0
    return (whole, 1) if whole % 4 else (whole // 4, 4)


def _values(file: RowFile, shape: Shape) -> tuple[Output, Fraction, Callable[[], Blocks]]:
    """Encoded bytes become those bytes again. Odd bits are left to the tests of whole tokens."""
    each, size = _values_each(shape)
    if not size:
        output = Output.integers(0, len(shape.alphabet) - 1)
        return output, Fraction(each), lambda: (rows.ravel() for rows in file.blocks())
    widths = [len(own).bit_length() - 1 for own in shape.free.values()]
    # The widest first, so that a UUID's two odd bits do not shift its other bytes.
    order = sorted(range(len(widths)), key=lambda place: -widths[place])
    bits = [8 * place + 8 - widths[place] + bit for place in order for bit in range(widths[place])]

    def blocks() -> Blocks:
        for rows in file.blocks():
            chosen = np.unpackbits(rows, axis=1).take(bits[: 8 * each * size], axis=1)
            yield np.packbits(chosen.ravel()).view(f"<u{size}")

    return Output.words(8 * size), Fraction(each), blocks


def _ragged_values(
    symbols: RowFile, survey: Survey, shape: Shape, reading: Reading
) -> tuple[Output, Fraction, Callable[[], Blocks]]:
    lengths = f"The tokens have from {survey.shortest} to {len(survey.counts)} characters"
    if shape.is_stated:
        reading.note(f"{lengths}. Their lengths are not tested.")
    else:
        reading.doubt(
            f"{lengths}. If they are numbers without leading zeros, pad them. If their lengths "
            "are meant to vary, give --alphabet."
        )
    output = Output.integers(0, len(shape.alphabet) - 1)
    each = Fraction(symbols.count, survey.lines.count)
    return output, each, lambda: (block.ravel() for block in symbols.blocks())
