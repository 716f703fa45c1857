"""Why the figure is what it is, in the device's terms."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from battery._entropy.capture import Capture
from battery._entropy.estimates import Estimated, least
from battery._entropy.near_repeat import NearRepeat
from battery._wording import bit_ranges

_CLEARLY = 0.75  # less, as a share of another figure
_NEAR_PERFECT = 0.9  # perfect data scores less than this share of its typical figure only rarely


def explain(
    capture: Capture,
    estimates: Sequence[Estimated],
    perfect: float | None,
    is_iid: bool,
    near: NearRepeat | None,
) -> tuple[list[str], list[float]]:
    """The findings, the most telling first, and the entropy along the capture."""
    rows = [each.along for each in estimates if each.along]
    along = np.min(rows, axis=0) if rows else np.empty(0)
    lowest, plainest = least(estimates), _plainest(capture, estimates)
    findings = _unused_values(capture)
    if near:
        findings = [near.finding, *findings, *_dip(capture, along)]
    elif not is_iid and (repeat := _long_repeat(capture, max(along, default=capture.bits))):
        findings.insert(0, repeat[0])
        starts = np.array([part.start for part in capture.samples.stretches()][: len(along)])
        size = len(capture.values) / max(1, len(along))
        copied = np.minimum(repeat[1].stop, starts + size) - np.maximum(repeat[1].start, starts)
        along = np.minimum(along, along.max(initial=0) * (1 - np.clip(copied / size, 0, 1)))
    else:
        findings += _dip(capture, along)
    # The lowest estimate often only reflects a pattern that another can name.
    if plainest and plainest is not lowest:
        findings.append(plainest.account)
    findings.append(lowest.account)
    if len(findings) == 1 and not plainest and lowest.per_sample >= _NEAR_PERFECT * (perfect or 9):
        findings.insert(0, "No pattern stands out: this is about what perfect data scores.")
    return findings, np.round(along, 6).tolist()


def _plainest(capture: Capture, estimates: Sequence[Estimated]) -> Estimated | None:
    """The first estimator to show a real loss that no later one clearly exceeds."""
    found, bar = None, math.log2(capture.samples.levels)
    for each in estimates:
        if "share" in each.record.ranges:
            low, high = (each.scale * end for end in each.record.ranges["share"])
            if high < bar:
                found, bar = each, _CLEARLY * low
    return found


def _dip(capture: Capture, along: NDArray[np.float64]) -> list[str]:
    """The worst stretch and its like on either side, if it lies far below the usual."""
    if not len(along):
        return []
    usual, worst = np.median(along), int(along.argmin())
    is_low = along < min(_CLEARLY * usual, usual - 12 * np.median(np.abs(along - usual)))
    if not is_low[worst] or len(capture.values) * usual < 500 * len(along):
        return []
    others = np.flatnonzero(~is_low)
    parts = capture.samples.stretches()
    start = parts[others[others < worst].max(initial=-1) + 1].start
    stop = parts[others[others > worst].min(initial=len(along)) - 1].stop
    return [
        f"The source falters in samples {start + 1:,} to {stop:,}: a sample there has as little "
        f"as {along[worst]:.2g} bits, and elsewhere about {usual:.2g}."
    ]


def _unused_values(capture: Capture) -> list[str]:
    values = capture.values
    changing = int(np.bitwise_or.reduce(values) ^ np.bitwise_and.reduce(values))
    stuck = [bit for bit in range(capture.bits) if not changing >> bit & 1]
    if not changing:
        return []
    if not stuck:
        seen, possible = capture.samples.levels, 1 << capture.bits
        is_short = seen < possible and len(values) >= 30 * possible
        return [f"Only {seen} of the {possible} values of {capture.bits} bits occur."] * is_short
    subject = "Bits {} never change" if len(stuck) > 1 else "Bit {} never changes"
    return [f"{subject.format(bit_ranges(stuck))} (0 is the lowest)."]


def _long_repeat(capture: Capture, best_entropy: float) -> tuple[str, slice] | None:
    """A repeat that the source at its best could not make by chance, and the copied part."""
    repeats, count = capture.samples.repeats(), len(capture.values)
    length, (first, second) = repeats.longest, repeats.places
    is_chance = length * best_entropy < 4 * math.log2(count) + 60
    if is_chance and length < max(256, count / 10):
        return None
    period, span = second - first, f"Samples {first + 1:,} to {second + length:,}"
    if period == 1 and length + 1 == count:
        text = f"Every sample is {capture.values[0]}: the source is stuck."
    elif period == 1:
        text = f"{span} are stuck at {capture.values[first]}."
    elif period < length:
        text = f"{span} repeat with a period of {period:,}."
    else:
        text = (
            f"Samples {second + 1:,} to {second + length:,} repeat samples {first + 1:,} to "
            f"{first + length:,}: a copy of {length:,} samples, as when a buffer is read twice."
        )
    return text, slice(second, second + length)
