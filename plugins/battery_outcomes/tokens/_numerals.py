"""Hex or decimal lines of one length, which are numbers and tokens alike."""

import math
from copy import copy
from dataclasses import replace
from fractions import Fraction

from battery.plugin import BatteryError, Feed, FieldData
from battery_outcomes._content import commonest, first_names
from battery_outcomes.tokens._reader import SHORTEST_WRAPPED, Tokens, read_tokens

_LONGEST_WORD = 16  # hex digits


def read_numerals(field: FieldData) -> Feed:
    """The values are those that the reader of numbers gives, unless a format fixes some digits."""
    reading, cells = field.reading, first_names(field)
    length, trial, tokens = commonest([len(cell) for cell in cells]), copy(field), None
    # A token gives that reader as little as one value, and this one up to one for each digit.
    limit = reading.limit and reading.limit * length
    trial.reading = own = replace(reading, notes=[], doubts=[], guesses={}, limit=limit)
    try:
        tokens, shape = read_tokens(trial, field.cells(keep=True), length, may_end_short=True)
    except BatteryError:
        # Numbers may lack their leading zeros, and the lines of a dump may end anywhere.
        is_padded = any(cell.removeprefix("0x").startswith("0") for cell in cells)
        is_token = _LONGEST_WORD < length < SHORTEST_WRAPPED and not cells[0].isdigit()
        if is_padded and is_token:
            raise
    is_marked, is_endless = cells[0].startswith("0x"), trial.was_cut and not reading.limit
    if not tokens or shape.set_aside == ["the prefix '0x'"] * is_marked:
        if tokens and len(shape.alphabet) == 16 and (length <= _LONGEST_WORD or is_marked):
            reading.bits = 4 * len(shape.free)
        try:
            feed = field.as_numbers()
        except BatteryError:
            if not tokens or is_endless:
                raise
        else:
            if not tokens or is_endless:
                return feed
            assert isinstance(tokens.records, Tokens)
            reading.note(shape.account(tokens.records.count))
            each = Fraction(max(1, round(8 * shape.bits / math.log2(feed.output.size))), 8)
            obstacle = shape.obstacle * (length > _LONGEST_WORD) or feed.obstacle
            records = replace(tokens.records, values_each=each)
            return replace(feed, records=records, obstacle=obstacle)
    reading.notes += own.notes
    reading.doubts += own.doubts
    return tokens
