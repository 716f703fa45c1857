"""Finds the part of tokens that is meant to be random."""

from dataclasses import replace

import numpy as np

from battery.plugin import FieldData
from battery_outcomes.tokens._identifiers import timed_identifiers
from battery_outcomes.tokens._shape import Shape, find_shape
from battery_outcomes.tokens._spelt import spelt_numbers
from battery_outcomes.tokens._survey import Survey, Text

_TOKENS_TO_JUDGE = 5000
_FEWEST_STEPS = 30
_SHORTEST_TAIL = 4


def random_part(
    survey: Survey, alphabet: str | None, places: tuple[int, int] | None, field: FieldData
) -> tuple[Survey, Shape]:
    """The tokens, rewritten where only some of their bits are to be tested, and their shape."""
    if places:
        _check_reach(survey, places[1], field)
    survey, shape = timed_identifiers(survey, alphabet, bool(places), field.reading) or _shaped(
        survey, alphabet, places, field
    )
    return survey, _within(shape, places) if places and shape.is_as_written else shape


def _shaped(
    survey: Survey, alphabet: str | None, places: tuple[int, int] | None, field: FieldData
) -> tuple[Survey, Shape]:
    reading, counts = field.reading, survey.counts[: survey.shortest]
    if not (places or (alphabet and reading.bits)):
        shape = find_shape(counts, survey.characters, alphabet, reading)
        return survey, replace(shape, obstacle=_clock_objection(survey, shape))
    trial = replace(reading, doubts=[], guesses={})
    if "UUID" in find_shape(counts, survey.characters, alphabet, trial).name:
        return survey, find_shape(counts, survey.characters, alphabet, reading)
    start, end = (places[0] - 1, places[1]) if places else (0, survey.shortest)
    if places and len(survey.counts) > end:
        survey = survey.rewritten(lambda t: Text(t.rows[:, :end], t.lengths.clip(0, end), t.lines))
    if alphabet and reading.bits and (spelt := spelt_numbers(survey, start, alphabet, field)):
        return spelt
    shape = find_shape(
        counts[start:end], survey.characters, alphabet, reading, is_part=bool(places)
    )
    return survey, replace(shape, symbols=[*[None] * start, *shape.symbols])


def _check_reach(survey: Survey, last: int, field: FieldData) -> None:
    for text in survey.texts() if survey.shortest < last else ():
        if text.lengths[index := text.lengths.argmin()] < last:
            problem = f"--places goes up to {last}, but the token has {text.lengths[index]}."
            raise field.error(problem, text.lines[index])


def _within(shape: Shape, places: tuple[int, int]) -> Shape:
    first, last = places
    symbols = [own if first <= n <= last else None for n, own in enumerate(shape.symbols, 1)]
    rest = f"all but places {first} to {last}, as --places says"
    return replace(shape, symbols=symbols, set_aside=[*shape.set_aside, rest])


def _clock_objection(survey: Survey, shape: Shape) -> str:
    """The flag to give, if the tokens' first places go one way and their last places do not."""
    rows, free = survey.head(_TOKENS_TO_JUDGE).astype(np.int16), list(shape.free)
    if len(rows) < _FEWEST_STEPS or len(free) <= _SHORTEST_TAIL or "UUID" in shape.name:
        return ""
    steps = np.sign(np.diff(rows[:, free], axis=0))
    is_sorted_later = survey.is_sorted and len(set(rows[:, free[0]])) > 0.9 * len(shape.alphabet)
    if is_sorted_later or (steps[:, -_SHORTEST_TAIL:] == 0).mean() > 0.6:
        return ""
    ways, length = np.zeros(len(steps), np.int16), 0
    for place in range(len(free) - _SHORTEST_TAIL):
        ways = np.where(ways, ways, steps[:, place])
        changes, balance = np.count_nonzero(ways), abs(int(ways.sum()))
        is_slow = 0 < balance == changes <= len(ways) / 50
        if is_slow or (changes >= _FEWEST_STEPS - 1 and balance >= 0.9 * changes):
            length = place + 1
        if changes > 0.99 * len(ways):
            break
    if not length:
        return ""
    return (
        f"The tokens seem to start with a clock or a counter, which goes at least to place "
        f"{free[length - 1] + 1}. Name the characters that are meant to be random, as in --places "
        f"{free[length] + 1}..{free[-1] + 1}. If all are, give --places 1..{free[-1] + 1}."
    )
