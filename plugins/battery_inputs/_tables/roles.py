"""Tells from a column's content whether it could hold the generator's output.

The answer is the same under every format and flag. A heading may raise a doubt, but it never
excuses a column.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from itertools import groupby, pairwise

from battery.plugin import Column
from battery_inputs._text.style import NUMERAL, share

EMPTY, TIMES, ROW_NUMBERS = "empty", "times", "row numbers or times"
REMARKS, LABELS, MONEY = "remarks", "labels", "sums of money"

# What a logger writes in place of a value.
ERROR_WORD = re.compile(
    r"\W*(err(or)?|fail(ed|ure)?|time ?out|timed out|invalid|missing|busy|overflow|fault|n\.a)"
    r"(\W*|[ _]*[-:(#\d][ \d].*|[ _]*\d|_\w+|:.*)"
    r"|(read|i/o) (error|fail\w*|timeout).*|[-?\"]{1,2}",
    re.IGNORECASE,
)
_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}\.?"
_DAY = r"(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?"
_CLOCK = r"\d\d?:\d\d(:\d\d([.,]\d+)?)?(?![:\d])"
_DATE = (
    r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}|\d{8}T\d{4}|\d{4}年"
    rf"|{_MONTH}[ -]\d|\d\d?(st|nd|rd|th|\.)?[ /-]{_MONTH}[ ,/-]+\d"
    rf"|\d\d?[-/.]\d\d?[-/.]\d\d {_CLOCK}"
)
TIME = re.compile(rf"\[?({_DAY},? )?({_DATE}|{_CLOCK})|({_DAY}|{_MONTH}|[ap]\.?m\.?)$", re.I)
_SHORT_DATE = re.compile(r"(\d\d?)[-/.]\d\d?[-/.](\d\d)")
_NUMBERED = re.compile(r"\D*(\d{1,30}(?:[.,]\d+)?(?:[eE][-+]?\d{1,2})?)\D*")
_LARGE_SUM = re.compile(
    r"[$€£¥]?[1-9]\d{0,2}([,. ]\d{3})*[,. ]000|[$€£¥] ?\d{1,3}([,. ]?\d{3}){2,}([.,]\d\d)?"
)
_COUNTER_NAME = re.compile(
    r"time|date|clock|tick|stamp|epoch|elapsed|milli|micro|nano|index|offset|count|seq|serial"
    r"|(^|[^a-z])([mun]?s|secs?|seconds|ts?|i|n|id|idx|no|nr|row|line|step|frame|when|at|draw|round"
    r"|game|hand|spin)($|[^a-z])",
    re.IGNORECASE,
)
_FEWEST_CELLS = 8
_FEWEST_STEPS = 15


def non_outcomes(columns: Sequence[Column], is_outcome: Callable[[str], bool]) -> Mapping[int, str]:
    """What each column holds that plainly holds no outcomes, by its number."""
    found = {c.number: role for c in columns if (role := role_of(c))}
    others = [column for column in columns if column.number not in found]
    outcomes = {name for column in others for name in column.names()}
    for column in columns:
        is_text = found.get(column.number) in (LABELS, REMARKS)
        # A coin that is stuck, or seldom tossed, looks like a label or a remark.
        if is_text and any(name in outcomes or is_outcome(name) for name in set(column.names())):
            del found[column.number]
    counters = [c for c in columns if found.get(c.number) in (ROW_NUMBERS, TIMES, LABELS)]
    for column in others:
        if any(_counts_within(column, counter) for counter in counters):
            found[column.number] = ROW_NUMBERS
    return found


def role_of(column: Column) -> str:
    """What a column holds, or "" if that could be outcomes."""
    if not (texts := column.names()):
        return EMPTY
    if any(isinstance(cell, list) for cell in column.cells):
        return ""
    filled = [cell for cell in column.cells if cell is not None]
    if all(hasattr(cell, "isoformat") or hasattr(cell, "total_seconds") for cell in filled):
        return TIMES
    if are_times(texts):
        return TIMES
    if counts_rows(texts, column.number == 0, column.name):
        return ROW_NUMBERS
    if len(texts) >= _FEWEST_CELLS and all(map(_LARGE_SUM.fullmatch, texts)):
        return MONEY
    if share(texts[:100], NUMERAL.fullmatch) >= 0.5 or share(texts, ERROR_WORD.fullmatch) > 0.5:
        return ""
    if len(texts) < len(column.cells) / 2 and not _ends_early(column):
        return REMARKS
    batches = len(list(groupby(texts)))
    return LABELS if batches == len(set(texts)) <= max(1, len(texts) / 4) else ""


def _ends_early(column: Column) -> bool:
    leading = column.cells.index(None)
    return leading >= _FEWEST_CELLS and not any(column.cells[leading:])


def are_times(texts: Sequence[str]) -> bool:
    if share(texts[:60], TIME.match) > 0.9:
        return True
    # 3-17-22 may be a draw, but a date's year seldom changes.
    if share(texts[:60], _SHORT_DATE.fullmatch) <= 0.9:
        return False
    dates = [found.groups() for found in map(_SHORT_DATE.fullmatch, texts) if found]
    return any(len(list(groupby(part))) <= len(part) / 4 for part in zip(*dates, strict=True))


def _numbers_in(texts: Sequence[str]) -> list[float]:
    """Those of cells such as 17, 0.25 or #17, if nearly all are such."""
    if share(texts[:20], _NUMBERED.fullmatch) < 0.5:
        return []
    found = filter(None, map(_NUMBERED.fullmatch, texts))
    return [float(f[1].replace(",", ".")) * (-1 if f[0][0] == "-" else 1) for f in found]


def counts_rows(texts: Sequence[str], is_first: bool = True, name: str = "") -> bool:
    """Whether a column's first values count the rows or tell the time."""
    values = _numbers_in(texts)
    steps = [b - a for a, b in pairwise(values)]
    is_named = bool(_COUNTER_NAME.search(name))
    is_by_ones = max(steps.count(1), steps.count(-1)) > 0.9 * len(steps)
    if len(steps) < _FEWEST_STEPS:
        return is_by_ones and len(steps) >= 3 and (is_first or is_named)
    rises, falls = sum(step > 0 for step in steps), sum(step < 0 for step in steps)
    # A counter that wraps early could be a broken die.
    if is_by_ones and (not (rises and falls) or max(values) - min(values) > 20 or is_named):
        return True
    is_epoch = any(10**digits <= values[0] < 25 * 10 ** (digits - 1) for digits in (9, 12, 15, 18))
    if not falls and (is_first or is_epoch if rises else is_named and is_epoch):
        return True
    # A clock may wrap or jitter, and a log may put the newest row first. But a broken generator
    # may rise too, so a heading that names no clock leaves the column in doubt.
    is_one_way = min(rises, falls) * 20 <= max(rises, falls) >= 3
    return is_one_way and (is_named or not name)


def _counts_within(column: Column, outer: Column) -> bool:
    """Whether it counts from its start again each time that `outer` changes."""
    values = _numbers_in(column.names())
    if not _FEWEST_STEPS < len(values) == len(outer.cells) or len(set(values)) < 2:
        return False
    rows = zip(pairwise(values), pairwise(outer.cells), strict=True)
    return all(
        now == (was + 1 if same == other else min(values)) for (was, now), (same, other) in rows
    )
