"""A bias that swings with a steady period, as from mains hum or a clock.

A line's power is the squared length of a projection of fair signs on a plane. Whatever the number
of values, its tail is at most 2e³/9 times that of the normal limit, which is exp(-power).
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from battery.laws.extremes import explained, first_largest, widened
from battery.plugin import Needs, Size, Statistic, Stream, Supply
from battery_stattests._bases import harms
from battery_stattests._bases.whole_values import WideTest
from battery_stattests._engines.bands import AT_ONCE, Band, band_shapes, powers, read_bands
from battery_stattests._engines.bit_cells import CELL
from battery_stattests._engines.detectable import rounded_up, sure_deviations
from battery_stattests._engines.terms import of_outcomes
from battery_stattests._engines.words import Layout

_LOG_BOUND = math.log(2 * math.e**3 / 9)
_PLAIN_POWER = 5  # which noise seldom reaches
_MOST_HARMONICS = 512
_LEAST_RESPONSE = 0.84  # to the amplitude of a line that falls between those that are tried
_WELL_HEARD = 3  # blocks to a period


@dataclass(frozen=True)
class _Line:
    band: int
    column: int
    power: float  # whose mean is 1 for fair bits


class PeriodicBias(WideTest):
    """Searches each bit's spectrum, and that of all bits together, for one strong frequency.

    This finds a bias that swings with a steady period of any length, as mains hum or a clock causes
    in hardware. The power at one frequency is nearly exponential, and the verdict uses a bound on
    its tail that holds for any number of values.

    Data:
        At least 512 values.

    Parameters:
        points: The length of each Fourier transform. Periods of fewer than 32 values are sought
            only in the first so many values.

    Source:
        Our own design, which builds on:

        - R. A. Fisher, "Tests of significance in harmonic analysis", *Proceedings of the Royal
          Society A* 125, 54–59, 1929.
    """

    name = "periodic_bias"
    failure_means = "A bias swings with a steady period, as from mains hum or a clock."
    failure_matters = harms.BIAS
    failure_kind = "simple"

    points: Annotated[Size, Field(ge=1 << 10, le=1 << 24)] = 1 << 20

    def needs(self, supply: Supply) -> Needs:
        layout = Layout.of(supply.output, 1)
        needs = self.sized(supply, 512, self.points << 18, nanoseconds=0.8)
        shapes, width = list(band_shapes(needs.count, self.points)), layout.width
        kept = sum(n * width * np.min_scalar_type(block).itemsize for block, n in shapes[1:])
        seconds = 7e-9 * (width + 6) * sum(points for _, points in shapes)
        needs = replace(needs, cost=(needs.cost or 0) + seconds)
        return layout.seeing(needs, memory=kept + 96 * shapes[0][1] + (1 << 20))

    def run(self, stream: Stream) -> Iterator[Statistic]:
        layout, count = Layout.of(stream.output, 1), stream.allowance
        width = layout.width
        bands = read_bands(layout.words(stream, count), count, width, self.points)
        points = sum(band.points for band in bands)

        lines = list(_strongest_lines(bands, range(width)))
        line = max(lines, key=lambda line: line.power)
        bit = layout.source_bit(line.column)
        statistic = _judged("one_bit", line, bands, width * points, f"Bit {bit} has a bias")
        if max(line.power for line in lines if line.band == 0) < 0.25:
            # By Parseval's identity nearly all the power is then in a steady bias.
            log_left = math.log(2) - bands[0].points / 4
            finding = "The bits hardly ever change."
            statistic = replace(
                statistic, p_value=1.0, log_left=log_left, finding=finding, fault=""
            )
        if stream.output.is_binary:
            statistic = replace(statistic, ruled_out=partial(_ruled_out, bands, width * points))
        yield _for_outcomes(explained(statistic, statistic.finding, bit=bit), stream)
        if width > 1:
            lines = list(_strongest_lines(bands, range(width, width + 1)))
            line = max(lines, key=lambda line: line.power)
            statistic = _judged("all_bits", line, bands, points, "The bits have a mean bias")
            yield _for_outcomes(explained(statistic, statistic.finding, bit="all"), stream)


def _for_outcomes(statistic: Statistic, stream: Stream) -> Statistic:
    finding = f"The odds swing with a period of {statistic.details['period']:,.10g} outcomes."
    return replace(
        statistic, outcome_finding=of_outcomes(stream, finding) * (statistic.fault != "")
    )


def _strongest_lines(bands: list[Band], columns: range) -> Iterator[_Line]:
    """Single precision only picks the signal. Its power is measured again in double."""
    space = np.empty(min(AT_ONCE, len(columns)) * bands[0].points, np.float32)
    for number, band in enumerate(bands):
        for first in range(0, len(columns), AT_ONCE):
            some = columns[first : first + AT_ONCE]
            peaks = powers(band.signals(some, space)).max(axis=1) / _noise(band, some[0])
            for column, peak in zip(some, peaks.tolist(), strict=True):
                yield _Line(number, column, peak)


def _noise(band: Band, column: int) -> float:
    return band.values * band.bits_in(column) / 4


def _signal(band: Band, column: int) -> NDArray[np.float64]:
    return band.signals(range(column, column + 1), np.empty(band.points)).ravel()


def _judged(name: str, line: _Line, bands: list[Band], tries: int, subject: str) -> Statistic:
    band = bands[line.band]
    spectrum = np.append(0, powers(_signal(band, line.column)[None]))  # by half cycles
    spectrum /= _noise(band, line.column)
    place = max(2, first_largest(spectrum))
    power = float(spectrum[place])
    single = Statistic(
        name, power, math.exp(-power), log_right=_LOG_BOUND - power, law="largest exponential"
    )
    frequency, strength = place / (2 * band.values), float(spectrum[place])
    if power > math.log(tries):  # noise is not worth a closer look
        if (place := _fundamental(spectrum, place)) < band.points:
            frequency, strength = _tuned(place / 2, band, line.column)
        if line.band:
            frequency = _unfolded(frequency, strength, band, bands[line.band - 1], line.column)
    swing = math.sqrt(strength / (band.values * band.bits_in(line.column)))
    swing /= abs(_gain(frequency, band.block)) * (math.sqrt(2) if frequency == 0.5 else 1)
    # No more digits than the number of cycles supports.
    period = float(f"{1 / frequency:.{max(2, len(str(round(frequency * band.values))))}g}")
    finding = f"{subject} that swings by about ±{swing:.2g} with a period of {period:,.10g} values."
    if frequency * band.values < 2:
        finding += " That is too long to tell from a drift."
        single = replace(single, fault="")
    return explained(widened(single, tries), finding, period=period)


def _fundamental(spectrum: NDArray[np.float64], peak: int) -> int:
    """Short pulses have many harmonics about as strong as the first, so the peak may be any."""
    plain = max(_PLAIN_POWER, spectrum[peak] / 5)
    support = {1: 2 * plain}
    for harmonic in range(2, min(_MOST_HARMONICS, peak // 4) + 1):
        lower = np.rint(peak * np.arange(1, harmonic) / harmonic).astype(np.intp)
        support[harmonic] = np.sum(spectrum[lower] - plain)
    return round(peak / max(support, key=support.__getitem__))


def _tuned(cycles: float, band: Band, column: int) -> tuple[float, float]:
    """The frequency and the power at the very top of a line."""
    signal = _signal(band, column)
    turned = np.exp(-2j * np.pi * cycles / band.points * np.arange(band.points))
    turned *= signal - signal.mean()
    starts = np.arange(CELL) * band.points // CELL
    shifts = np.linspace(-0.45, 0.45, 91)
    nudges = np.exp(-2j * np.pi * np.outer(shifts, starts / band.points))
    found = np.abs(nudges @ np.add.reduceat(turned, starts)) ** 2 / _noise(band, column)
    best = first_largest(found)
    return float(cycles + shifts[best]) / band.values, float(found[best])


def _gain(frequency: float, block: int) -> float:
    """What is left of a swing in the mean of a block."""
    return float(np.sinc(frequency * block) / np.sinc(frequency))


def _unfolded(frequency: float, power: float, band: Band, finer: Band, column: int) -> float:
    """Sixteen frequencies look alike in a band. The likeliest, by what the finer band shows."""
    signal = _signal(finer, column)
    rows = (signal - signal.mean())[: finer.points // CELL * CELL].reshape(-1, CELL)
    angles = 2 * np.pi * frequency * band.block * np.arange(len(rows))
    phases = [np.einsum("i,ij", wave(angles), rows) for wave in (np.cos, np.sin)]
    alike = frequency + np.arange(-CELL // 2, CELL // 2) / band.block
    turns = np.exp(-2j * np.pi * finer.block * np.outer(alike, np.arange(CELL)))
    seen = np.abs(turns @ (phases[0] - 1j * phases[1])) ** 2 / _noise(finer, column)
    losses = [_gain(f, finer.block) / max(1e-9, abs(_gain(f, band.block))) for f in alike]
    due = power * finer.values / band.values * np.square(losses)
    return abs(float(alike[first_largest(2 * np.sqrt(due * seen) - due)]))


def _ruled_out(bands: list[Band], tries: int, decisive: float) -> str:
    limits = []
    for band in bands[:2]:
        shortest = _WELL_HEARD * band.block if band.block > 1 else 2
        response = _LEAST_RESPONSE * _gain(1 / shortest, band.block)
        swing = sure_deviations(math.exp(_LOG_BOUND) * tries, decisive) / math.sqrt(2 * band.values)
        if swing / response < 0.49:
            periods = f"from {shortest:,} to {band.values // 2:,}"
            extent = f"throughout the first {band.values:,} values"
            limits.append(f"±{rounded_up(swing / response)} with a period {periods} {extent}")
    sines = ", or of ".join(limits)
    return sines and f"No bit's chance of being 1 follows a sine wave of {sines}."
