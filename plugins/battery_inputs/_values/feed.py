"""Surveys an input's numbers, settles what they are, and makes the feed."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from battery.plugin import Feed, Output
from battery_inputs._declared import Reading
from battery_inputs._values.advice import law_advice
from battery_inputs._values.numbers import Blocks, Chunk, Numbers, Transform, look_ahead, unchanged
from battery_inputs._values.padding import UsedBits, rule_for_padded
from battery_inputs._values.ranges import MACHINE_WIDTHS, infer_range
from battery_inputs._values.rules import Rule, extremes
from battery_inputs._values.store import Store

_SAMPLE_VALUES = 2048
_HEAD = 1 << 16
# How many values decide a range. A finite input is surveyed whole.
_SURVEYED = {"endless": 1 << 16, "replayable": 1 << 25, "finite": math.inf}


@dataclass
class _Survey:
    count: int = 0
    least: Any = math.inf
    most: Any = -math.inf
    ends: int = 0  # floats that are 0 or 1

    def add(self, values: NDArray[Any]) -> None:
        least, most = extremes(values)
        self.count += len(values)
        if values.dtype.kind == "f" and (least == 0 or most == 1):
            self.ends += int(np.count_nonzero((values == 0) | (values == 1)))
        self.least, self.most = min(self.least, least), max(self.most, most)


def make_feed(numbers: Numbers, reading: Reading) -> Feed:
    head, chunks = _look_ahead(numbers.chunks(), _SAMPLE_VALUES)
    if not head:
        raise reading.error(" ".join(["it is empty: it holds no values.", *reading.notes]))
    sample = np.concatenate([chunk.values[:_SAMPLE_VALUES] for chunk in head])[:_SAMPLE_VALUES]
    width = _trusted_width(numbers.width, sample, reading)
    is_told = reading.limits or reading.reals or reading.noise
    padded = None if is_told else rule_for_padded(sample, numbers.width, reading)
    rule = padded or _rule_for(sample, width, reading)
    may_be_outcomes = rule.is_whole and not (reading.reals or reading.noise) and (width or 0) < 32
    is_settled = reading.reals or (rule.is_whole and rule.limits is not None)

    wanted = _SURVEYED[numbers.extent]
    if numbers.extent != "finite" and (width or (is_settled and numbers.extent == "endless")):
        wanted = _SAMPLE_VALUES
    surveyed = chunks
    if numbers.extent == "endless":
        head, chunks = _look_ahead(chunks, wanted)
        surveyed = iter(head)
    store = Store(reading) if numbers.extent == "finite" else None
    survey, firsts = _Survey(), []
    for chunk in surveyed:
        values = rule.checked(chunk, reading)
        if may_be_outcomes and survey.count < _HEAD:
            firsts.append(values[: int(min(wanted, _HEAD)) - survey.count].copy())
        survey.add(values[: int(min(len(values), wanted - survey.count))])
        if store:
            store.add(values)
        if survey.count >= wanted:
            break

    reading.length = survey.count if store else numbers.length
    transform: Transform
    if reading.reals:
        output, transform = Output.reals(), unchanged
    elif rule.is_whole:
        if rule.limits is None:
            limits = (
                _noise_limits(survey, numbers.extent)
                if reading.noise
                else infer_range(survey.least, survey.most, survey.count, reading)
            )
            advice = "That range was inferred from the first values: give --range or --bits."
            rule = Rule(True, limits, advice)
        output, transform = _whole_output(rule, numbers.big_endian, reading)
    else:
        from battery_inputs._values.precision import infer_precision

        output, transform = infer_precision(
            sample, survey.least, survey.most, survey.count, reading, survey.ends
        )

    def blocks(size: int) -> Blocks:
        if store:
            return transform(store.read())
        fresh = numbers.chunks() if numbers.extent == "replayable" else chunks
        return transform(rule.checked(chunk, reading) for chunk in fresh if len(chunk.values))

    return Feed(
        output,
        blocks,
        replayable=numbers.extent != "endless",
        length=survey.count if store else numbers.length,
        notes=reading.notes,
        doubts=reading.doubts,
        row_length=reading.row_length,
        obstacle=objection(np.concatenate(firsts), reading) if firsts else "",
        guesses=reading.guesses,
    )


def objection(values: NDArray[Any], reading: Reading) -> str:
    """Why these first values cannot be tested as they are, if they seem to be of some kind."""
    return next(filter(None, (kind.objection(values, reading) for kind in reading.kinds)), "")


def _look_ahead(chunks: Iterator[Chunk], count: float) -> tuple[list[Chunk], Iterator[Chunk]]:
    """The first chunks are copied, since a decoder may refill its array."""
    return look_ahead(filter(len, chunks), count, lambda c: replace(c, values=c.values.copy()))


def _trusted_width(width: int | None, sample: NDArray[Any], reading: Reading) -> int | None:
    """The storage's width, unless the values are better judged by their own range."""
    if width is None or reading.reals:
        return None
    if reading.limits:
        if reading.limits[1] >> width:
            raise reading.error(
                f"its values are stored in {width} bits, so they cannot reach "
                f"{reading.limits[1]}. Check --format, --bits and --range."
            )
        return None
    least, most = extremes(sample)
    is_narrow = least >= 0 and least != most and (8 - most.bit_length()) * len(sample) >= 40
    return None if width == 8 and is_narrow and not reading.noise else width


def _rule_for(sample: NDArray[Any], width: int | None, reading: Reading) -> Rule:
    if reading.reals:
        return Rule(reading.range is not None, reading.range)
    if sample.dtype.kind == "f" and not reading.range:
        whole = np.mean(sample == np.floor(sample))
        # One fraction among dice is the fault, and so is one 7 among fractions.
        if whole < 1 and (whole < 0.9 or np.mean(np.abs(sample) > 1) < 0.1):
            return Rule(False, (0, 1), law_advice(sample))
    if not (bits := reading.bits or width):
        are_signs = len(sample) > 40 and set(sample.tolist()) == {-1, 1}
        if are_signs and not (reading.range or reading.noise):
            raise reading.error(
                "its values are -1 and 1. Write them as 0 and 1 or, if 0 should occur too, "
                "give --range -1..1."
            )
        return Rule(True, reading.range)
    half, padding = 1 << (bits - 1), 0
    if reading.bits and sample.dtype.kind in "uiO":
        padding = UsedBits.of(sample).padding_below(bits)
    if padding:
        reading.note(f"The {padding} zeros below each value are taken as padding.")
    advice = f"It does not fit --bits {bits}. To test some bits of wider words, use --view."
    if sample.min() < 0 and (width or np.mean(sample < 0) > 0.1):
        return Rule(True, (-half, half - 1), advice, padding)
    return Rule(True, (0, 2 * half - 1), advice, padding)


def _noise_limits(survey: _Survey, extent: str) -> tuple[int, int]:
    """Room for every sample. That of a stream is a machine word, since more may come."""
    bits = max(1, max(survey.most, ~survey.least).bit_length() + (survey.least < 0))
    if extent == "endless":
        bits = next((width for width in MACHINE_WIDTHS if width >= bits), bits)
    if survey.least >= 0:
        return 0, 2**bits - 1
    if extent == "endless":
        return -(2 ** (bits - 1)), 2 ** (bits - 1) - 1
    return survey.least, max(survey.most, survey.least + 1)


def _whole_output(rule: Rule, big_endian: bool, reading: Reading) -> tuple[Output, Transform]:
    assert rule.limits
    low, high = rule.limits
    output = Output.integers(low, high)
    words = Output.words(output.bits, big_endian=big_endian)
    is_signed = output.is_binary and low == -high - 1 and output.bits in MACHINE_WIDTHS
    if is_signed and not reading.noise:
        reading.note(f"Signed values are read as {words}, in two's complement.")
        return words, partial(_unsigned, output.bits)
    return words if output.is_binary and low == 0 else output, unchanged


def _unsigned(bits: int, blocks: Blocks) -> Blocks:
    for block in blocks:
        yield block.astype(f"u{bits // 8}") if bits <= 64 else block.astype(object) % 2**bits
