"""Maps numbers of a stated distribution to uniform ones, so that every suite applies.

A continuous value becomes u = F(x). A whole or rounded one stands for an interval, and is spread
over that interval's share of 0..1 with a filler that depends only on the data.
"""

import hashlib
import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from battery._errors import BatteryError
from battery._results.model import Chart, Result
from battery._streams.feed import Blocks, Feed
from battery._streams.law import Floats, Law
from battery._streams.law_adapters import as_law
from battery._streams.output import Output
from battery._streams.replays import find_replay
from battery._streams.rounding import (
    BITS,
    FLOAT32,
    TO_NEIGHBOURS,
    WHOLE,
    Rounding,
    are_float32,
    bits_in,
    find_rounding,
    has_few_values,
    interval,
    was_made_in_float32,
)
from battery._streams.stated import Stated, Terms
from battery._streams.value_cells import ValueCells, find_poles
from battery._streams.values import own_values, with_head

_HEAD_VALUES = 4096
_EVEN_BITS, _UNEVEN_BITS, _FEWEST_EVEN_BITS = 16, 6, 8  # of values from float32 arithmetic
_PLOTTED_POINTS = 200
_KEY_VALUES, _MOST_KEY_VALUES = 64, 1 << 20
_COARSE_BITS, _SEARCHED_VALUES = 12, 1 << 20  # the tests find replays among finer values
_MOST_HELD_VALUES = 1 << 22  # whose uniforms are worked out once for all tests
_LOG_ALL_BUT_IMPOSSIBLE = math.log(1e-30)
_RULED_OUT = ", which the stated distribution "


def to_uniforms(feed: Feed, claimed: Any, terms: Terms | None = None) -> tuple[Feed, Chart | None]:
    """The uniform feed, and a Q–Q plot of the first values."""
    terms = terms or Terms()
    stored, first_reading = with_head(own_values(feed), _HEAD_VALUES)
    if not len(stored):
        return replace(feed, output=Output.floats(BITS), blocks=lambda _: iter(())), None
    law = as_law(claimed, _finite(stored, 0), terms.rounding != "exact")
    head = _checked(stored, 0, law)
    cells = _cells(head, stored.dtype, law, terms)
    stated, rounding, keyed = Stated(cells, terms), cells.rounding, head[:_KEY_VALUES]
    if (count := _values_for_a_key(cells, head)) > _KEY_VALUES:
        keyed, first_reading = with_head(first_reading, count)
    key = int.from_bytes(hashlib.sha256(keyed.astype(np.float64).tobytes()).digest())

    feed.notes.append("The values are tested after their distribution function makes them uniform.")
    feed.notes.extend(_notes(cells))
    output, even_bits = _output(cells, head, terms, feed.notes)
    if (output.own_bits or BITS) < _COARSE_BITS:
        start, first_reading = with_head(first_reading, _SEARCHED_VALUES)
        feed.doubts.extend(d for d in _replayed(start, cells) if d not in feed.doubts)
    half = rounding if rounding and rounding.type.endswith("float16") else None
    if half and has_few_values(head, half, law):
        feed.doubts.append(
            f"The values use few of those that {half.type} holds, as when a sampler works in "
            "that type throughout. Draw in float32, and convert afterwards."
        )

    def blocks(_size: int) -> Blocks:
        filler, position = np.random.Generator(np.random.PCG64(key)), 0
        last_bits = np.random.Generator(np.random.PCG64(key + 1))
        for block in own_values(feed) if feed.replayable else first_reading:
            values = _checked(block, position, law)
            below, above = (law.cdf(values),) * 2 if cells.are_points else cells.shares(values)
            if stated.record(position, values, cells.are_impossible(values, below, above)):
                _doubt_outliers(stated, position, position + len(values), feed.doubts)
            if half and law.is_uniform:
                below, above = _with_ends_joined(values, below, above, half, law)
            uniforms = below
            if not cells.are_points:
                uniforms = np.minimum(below + filler.random(len(values)) * (above - below), 1)
                uniforms += uniforms < 0
            if even_bits:
                # The first values are the stream's fingerprint, and too few to show the fault.
                later, size = uniforms[max(0, _HEAD_VALUES - position) :], 2.0**even_bits
                later[:] = np.minimum(np.floor(later * size), size - 1) + last_bits.random(
                    len(later)
                )
                later /= size
            position += len(values)
            yield uniforms

    uniform = replace(feed, output=output, blocks=blocks, stated=stated)
    if feed.replayable and (feed.length or math.inf) <= _MOST_HELD_VALUES:
        held = list(blocks(0))
        uniform = replace(uniform, blocks=lambda _: iter(held))
    return uniform, _quantile_plot(head, law)


def _cells(head: Floats, dtype: Any, law: Law, terms: Terms) -> ValueCells:
    low, high = terms.clip or (None, None)
    clip = (-math.inf if low is None else low, math.inf if high is None else high)
    if law.is_discrete:
        return ValueCells(law, WHOLE, clip=clip)
    free = head[(head > clip[0]) & (head < clip[1])]
    is_told = terms.rounding not in (None, "exact")
    rounding = find_rounding(free, law, is_told) if len(free) else None
    is_single = dtype == np.float32 or (rounding is FLOAT32 and are_float32(head))
    float_type = np.float32 if is_single else np.float64
    poles = []
    if terms.rounding != "exact" and (not rounding or rounding.type in ("float32", "float64")):
        poles = find_poles(law, float_type, float(law.ppf(0.5)[0]))
        if poles and is_single:
            rounding = FLOAT32
        elif rounding is not FLOAT32 and len(free) and not poles:
            is_coarse = bits_in(*interval(free, TO_NEIGHBOURS, law)) < BITS + _UNEVEN_BITS
            rounding = TO_NEIGHBOURS if is_coarse else rounding
    return ValueCells(law, rounding and rounding.directed(terms.rounding), float_type, clip, poles)


def _notes(cells: ValueCells) -> list[str]:
    notes = [cells.rounding.description] if cells.rounding and cells.rounding.description else []
    notes += [
        f"Floats cannot hold the detail next to {pole.point:g}, so the values within "
        f"{pole.width:.1g} of it count as one."
        for pole in cells.poles
    ]
    if cells.law.is_interpolated:
        notes.append(
            "The CDF is slow, so it is interpolated from a table. To have it worked out for every "
            "value, give --rounding exact."
        )
    if cells.law.is_angle:
        notes.append("The values are angles, so a whole turn makes no difference.")
    return notes


def _output(
    cells: ValueCells, head: Floats, terms: Terms, notes: list[str]
) -> tuple[Output, int | None]:
    """What the uniforms are, and after how many bits they must be filled in afresh, if at all."""
    law, rounding = cells.law, cells.rounding
    if cells.are_points:
        return Output.floats(BITS), None
    typical = law.ppf(np.linspace(0.005, 0.995, 100)) if law.is_discrete else head
    own_bits = min(BITS, max(1.0, bits_in(*cells.shares(np.clip(typical, *cells.clip)))))
    if rounding is TO_NEIGHBOURS and (even := int(own_bits) - _UNEVEN_BITS) >= _FEWEST_EVEN_BITS:
        notes.append(_uneven("float64", even))
        return Output.floats(BITS, own_bits=even), even
    if not rounding or rounding.type != "float32":
        return Output.floats(BITS, own_bits=own_bits), None
    if own_bits > _EVEN_BITS and was_made_in_float32(head, law):
        notes.append(
            "The values were made from uniforms in float32 arithmetic, which leaves their last "
            f"bits uneven, so the leading {_EVEN_BITS} are tested. For all, give those uniforms."
        )
        return Output.floats(_EVEN_BITS), None
    even_bits = min(_EVEN_BITS, int(bits_in(*interval(head, rounding, law))) - _UNEVEN_BITS)
    even_bits = _EVEN_BITS if cells.poles else even_bits
    if terms.rounding == "exact" or even_bits < _FEWEST_EVEN_BITS:
        return Output.floats(BITS, own_bits=own_bits), None
    notes.append(_uneven("float32", even_bits))
    return Output.floats(BITS, own_bits=min(own_bits, even_bits)), even_bits


def _uneven(float_type: str, bits: int) -> str:
    return (
        f"Arithmetic in {float_type} leaves the last digits uneven, so values are told apart to "
        f"one part in {2**bits:,} of the distribution. --rounding exact tests them in full."
    )


def _doubt_outliers(stated: Stated, start: int, end: int, doubts: list[str]) -> None:
    """One such value refutes the distribution, even under a suite that would not notice it."""
    if any(_RULED_OUT in doubt for doubt in doubts):
        return
    found, how = stated.first_impossible(start, end), "rules out"
    if found is None:
        for is_upper, extreme in enumerate(stated.extremes(start, end)):
            if stated.log_tail(extreme.value, bool(is_upper)) < _LOG_ALL_BUT_IMPOSSIBLE:
                found, how = extreme, "all but rules out"
    if found:
        doubts.append(f"Value {found.place:,} is {found.value}{_RULED_OUT}{how}.")


def not_restated(doubts: list[str], results: Iterable[Result]) -> list[str]:
    """Without the doubt about an outlier, if a test has failed that very value."""
    findings = [s.finding for r in results if r.status == "fail" for s in r.statistics]
    named = {
        finding.partition(" is ")[0] + " is " for finding in findings if finding[:6] == "Value "
    }
    return [d for d in doubts if not (_RULED_OUT in d and any(value in d for value in named))]


def _replayed(start: NDArray[Any], cells: ValueCells) -> list[str]:
    values = _checked(start, 0, cells.law)
    distinct, places = np.unique(values, return_inverse=True)
    below, above = cells.shares(distinct)
    if found := find_replay(values, (above - below)[places]):
        first, second, length = found
        return [
            f"Data comes twice: {length:,} values or more from value {second + 1:,} on are those "
            f"from value {first + 1:,} on."
        ]
    return []


def _values_for_a_key(cells: ValueCells, head: Floats) -> int:
    """Under a very skewed law, two seeds or parts often start alike, and would share a filler."""
    if cells.law.is_discrete:
        typical = np.clip(cells.law.ppf(np.linspace(0.0005, 0.9995, 1000)), *cells.clip)
    elif cells.poles or any(map(math.isfinite, cells.clip)):
        typical = head
    else:
        return _KEY_VALUES
    below, above = cells.shares(typical)
    bits = -math.log2(max(float(np.mean(above - below)), 2.0**-64))
    is_enough = bits * _KEY_VALUES >= 8
    return _KEY_VALUES if is_enough else math.ceil(40 / max(bits, 40 / _MOST_KEY_VALUES))


def _with_ends_joined(
    values: Floats, below: Floats, above: Floats, rounding: Rounding, law: Law
) -> tuple[Floats, Floats]:
    """torch writes the lower end of an interval for what rounds to its upper one."""
    ends = np.array(law.support, np.float64)
    starts, stops = interval(ends, rounding, law)
    is_end = np.isin(values, ends)
    return np.where(is_end, starts[1] - 1, below), np.where(is_end, stops[0], above)


def _finite(block: NDArray[Any], start: int) -> Floats:
    values = block.astype(np.float64, copy=False)
    _refuse(~np.isfinite(values), values, start, "which is not a finite number")
    return values


def _checked(block: NDArray[Any], start: int, law: Law) -> Floats:
    values = _finite(block, start)
    if law.is_discrete:
        problem = "but a discrete distribution has only whole numbers"
        _refuse(values != np.floor(values), values, start, problem)
    return law.unwrapped(values)


def _refuse(is_bad: NDArray[np.bool_], values: Floats, start: int, problem: str) -> None:
    if is_bad.any():
        index = int(np.argmax(is_bad))
        raise BatteryError(f"Value {start + index + 1:,} is {values[index]}, {problem}.")


def _quantile_plot(head: Floats, law: Law) -> Chart | None:
    # Evenly spaced in the logit, so that the tails get their share of the points.
    reach = math.log(2 * len(head))
    shares = 1 / (1 + np.exp(-np.linspace(-reach, reach, _PLOTTED_POINTS)))
    ranks = np.unique((shares * len(head)).astype(int))
    expected = law.ppf((ranks + 0.5) / len(head))
    if not np.isfinite(expected).all():
        return None
    return Chart(
        title=f"Q–Q plot of the first {len(head):,} values",
        kind="scatter",
        x=expected.tolist(),
        observed=np.sort(head)[ranks].tolist(),
        expected=expected.tolist(),
        x_label="quantile of the stated distribution",
        y_label="quantile of the sample",
    )
