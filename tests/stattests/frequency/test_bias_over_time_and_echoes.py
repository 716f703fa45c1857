"""Biases that swing, drift or burst, and echoes: counts against slow versions, and their names."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from battery.plugin import Output, Stream, Supply
from battery_stattests._engines import bands, echoes, stretches
from battery_stattests.autocorrelation.bit_echo import BitEcho
from battery_stattests.frequency.bias_over_time import BiasOverTime
from battery_stattests.frequency.periodic_bias import PeriodicBias

WORDS, WIDE, BYTES, BITS = (Output.words(bits) for bits in (32, 64, 8, 1))
DIE = Output.integers(1, 6)
DECISIVE = math.log(1e-10)
few_examples = settings(derandomize=True, max_examples=25, deadline=None)


def fair(count, output=WORDS, seed=1):
    dtype = np.uint32 if output.bits <= 32 else np.uint64
    values = np.random.default_rng(seed).integers(0, output.size, count, dtype)
    values.flags.writeable = False
    return values


def signs_of(values, width):
    return 2 * (values[:, None] >> np.arange(width, dtype=values.dtype) & 1).astype(np.int64) - 1


def biased(values, bits, bias):
    rng, values = np.random.default_rng(2), values.copy()
    for bit in bits:
        mask = values.dtype.type(1 << bit)
        values[:] = values & ~mask | (rng.random(len(values)) < 0.5 + bias) * mask
    return values


def echoing(values, mask, lag, rate, flip=0):
    places = lag + np.flatnonzero(np.random.default_rng(2).random(len(values) - lag) < rate)
    values, mask = values.copy(), values.dtype.type(mask)
    values[places] = values[places] & ~mask | (values[places - lag] ^ flip * mask) & mask
    return values


class InPieces(Stream):
    def split(self, work, count, *, overlap=0, multiple=1):
        values, step = self.read(count), -(-(count - overlap) // (3 * multiple)) * multiple
        pieces = {n: values[n : n + step + overlap] for n in range(0, count - overlap, step)}
        assert len(pieces) == 3
        return [
            work(Stream(iter(np.array_split(piece, 5)), self.output, 0), start, len(piece))
            for start, piece in pieces.items()
        ]


def run(test, values, output=WORDS, kind=Stream):
    count = test.needs(Supply(output, len(values))).count
    stream = kind(iter([values]), output, count)
    statistics = {statistic.name: statistic for statistic in test.run(stream)}
    assert stream.position == count
    return statistics


def worst(statistics):
    statistic = min(statistics.values(), key=lambda s: s.log_right)
    assert statistic.log_right < DECISIVE
    return statistic


@few_examples
@given(st.integers(1, 5000), st.sampled_from([1, 8, 31, 64]), st.integers(0, 5), st.integers(1, 99))
def test_the_worst_stretches_match_a_slow_search(count, width, levels, block):
    values = fair(count, Output.words(width), seed=count)
    blocks = [values[start : start + 16 * block] for start in range(0, count, 16 * block)]
    signs = signs_of(values, width)
    found = stretches.scan(blocks, count, width, levels)
    for scan, table in zip(found, (signs, signs.sum(axis=1, keepdims=True)), strict=True):
        for level, span in np.ndindex(levels, 2):
            cell = 16 << level
            ends = range(cell, count + 2 * cell, cell)[: -(-count // (2 * cell)) * 2]
            sums = np.array([table[max(0, end - (span + 2) * cell) : end].sum(0) for end in ends])
            sums[: span + 1] = 0
            last, column = np.unravel_index(np.argmax(np.abs(sums)), sums.shape)
            assert scan.records[level, span].tolist() == [sums[last, column], last, column]
        parts = np.add.reduceat(table, np.arange(0, count, 16 << levels))
        assert np.array_equal(scan.top[:, : table.shape[1]], parts)


@few_examples
@given(st.integers(300, 2304), st.sampled_from([64, 256]), st.sampled_from([0, 48]), st.booleans())
def test_products_match_a_slow_count(count, segment, low_bit, is_first):
    values = fair(count, WIDE, seed=count)
    signs = signs_of(values, 64)[:, low_bit : low_bit + 16]
    starts = {lag: lag if is_first else segment for lag in range(1, segment + 1)}
    slow = [np.sum(signs[i:] * signs[i - lag : -lag], axis=0) for lag, i in starts.items()]
    found = echoes.Correlator(segment).products(values, low_bit, is_first=is_first)
    assert np.array_equal(found, slow)


def test_products_are_exact_in_the_longest_tile_of_good_bits():
    values = fair((echoes.SEGMENTS + 1) << 16)
    found = echoes.Correlator(1 << 16).products(values, 0, is_first=True)
    spectrum = np.fft.rfft(2.0 * (values >> 5 & 1) - 1, 1 << 20)
    assert np.array_equal(found[:, 5], np.rint(np.fft.irfft(abs(spectrum) ** 2))[1:65537])


@pytest.mark.parametrize(("count", "width"), [(1500, 1), (70_001, 64), (1_400_000, 2)])
def test_bands_hold_the_sums_of_blocks(count, width):
    output = Output.words(width)
    values = fair(count, output)
    found = bands.read_bands(Stream(iter(np.array_split(values, 7)), output, 0), count, width, 1024)
    assert found[-1].values > 0.75 * count
    for band in found:
        sums = signs_of(values[: band.values], width).reshape(band.points, -1, width).sum(1).T / 2
        assert np.array_equal(
            band.signals(range(width + 1), np.empty(1 << 17)), [*sums, sums.sum(0)]
        )


def test_every_power_is_a_projection_on_a_plane_or_a_line():
    """The bound on the tail rests on this. The quadratic forms are read off by polarisation."""
    length, units = 12, np.eye(12)
    alone = bands.powers(units.copy())
    paired = bands.powers((units[:, None] + units).reshape(-1, length)).reshape(length, length, -1)
    forms = (paired - alone - alone[:, None]).transpose(2, 0, 1) / length
    assert np.allclose(forms @ forms, forms)
    assert np.allclose(np.trace(forms, axis1=1, axis2=2), [0, *[2] * 9, 0, 1])


@pytest.mark.parametrize("test", [BiasOverTime(), BitEcho(longest_lag=200)])
@pytest.mark.parametrize("output", [WIDE, BYTES])
def test_pieces_add_up_to_the_whole(test, output):
    values = fair(150_003, output).copy()
    values[50_010:50_070] = 0  # across a cut
    assert run(test, values, output, InPieces) == run(test, values, output)


@pytest.mark.parametrize("test", [BiasOverTime(), PeriodicBias(), BitEcho()])
@pytest.mark.parametrize("output", [BITS, BYTES, DIE, Output.words(31), Output.floats(53), WIDE])
@pytest.mark.parametrize("count", [512, 1025, 5001])
def test_short_good_data_of_any_kind_passes(test, output, count):
    statistics = run(test, fair(count, output, seed=count), output)
    assert min(min(s.log_left, s.log_right) for s in statistics.values()) > math.log(1e-4)


@pytest.mark.parametrize(
    ("start", "length", "bias"), [(70_001, 110, 0.5), (199_880, 123, -0.5), (31_000, 9000, 0.06)]
)
def test_a_burst_is_placed(start, length, bias):
    times = np.arange(200_003)
    values = biased(
        fair(len(times), WIDE), [41], bias * (abs(times - start - length / 2) < length / 2)
    )
    statistic = worst(run(BiasOverTime(), values, WIDE))
    assert statistic.finding.startswith("Bit 41 is 1 in")
    ends = [statistic.details["first"], statistic.details["last"]]
    assert ends == pytest.approx([start, start + length], abs=length / 4)


def test_a_faint_burst_in_all_bits_is_placed():
    values = fair(100_000).copy()
    values[60_000:60_040] = biased(values[60_000:60_040], range(32), -0.2)
    statistic = worst(run(BiasOverTime(), values))
    assert statistic.name == "all_bits"
    assert statistic.details["first"] == pytest.approx(60_000, abs=16)


def test_a_drift_is_named_and_drawn_and_a_steady_bias_is_no_drift():
    statistics = run(BiasOverTime(), biased(fair(1 << 17), [7], np.linspace(-0.03, 0.03, 1 << 17)))
    assert worst(statistics).finding.startswith("Bit 7 drifts: it is 1 in 4")
    chart = statistics["one_bit"].chart
    shares = np.reshape(np.divide(chart.observed, chart.expected), (32, -1))[chart.y.index("7")]
    assert shares[:4].mean() < 0.97 < 1.03 < shares[-4:].mean()
    statistics = run(BiasOverTime(), biased(fair(100_000), [7], 0.1))
    assert worst(statistics).finding.endswith("of all 100,000 values.")
    assert statistics["drift"].log_right > math.log(1e-3)


@pytest.mark.parametrize("period", [2, 3, 7.3, 24, 29.5, 50, 1234.5, 20_000])
def test_a_period_is_named_whichever_band_hears_it(period):
    swing = 0.12 if period < 20 else 0.05
    values = biased(
        fair(1 << 17, BYTES), [5], swing * np.cos(2 * np.pi * np.arange(1 << 17) / period)
    )
    statistic = worst(run(PeriodicBias(points=1 << 13), values, BYTES))
    assert (statistic.name, statistic.details["bit"]) == ("one_bit", 5)
    assert statistic.details["period"] == pytest.approx(period, rel=max(1e-3, period / 2**18))
    assert float(statistic.finding.split("±")[1].split()[0]) == pytest.approx(swing, rel=0.3)


def test_a_faint_hum_in_all_bits_is_found_and_a_steady_bias_is_none():
    hum = 0.007 * np.sin(np.arange(50_000) * 2 * np.pi / 441)
    statistic = worst(run(PeriodicBias(), biased(fair(50_000), range(32), hum)))
    assert (statistic.name, statistic.details["period"]) == ("all_bits", pytest.approx(441, abs=2))
    assert run(PeriodicBias(), biased(fair(50_000), [3], 0.2))["one_bit"].log_right > -7


@pytest.mark.parametrize(
    ("period", "length", "bias"), [(100, 4, 0.5), (37, 1, 0.3), (8, 1, 0.1), (2000, 1000, 0.05)]
)
def test_pulses_are_named_by_their_period_and_not_a_harmonic(period, length, bias):
    values = biased(fair(1 << 17, BITS), [0], bias * (np.arange(1 << 17) % period < length))
    named = worst(run(PeriodicBias(), values, BITS)).details["period"]
    assert named == pytest.approx(period, rel=0.005)


@pytest.mark.parametrize(("lag", "flip"), [(1, 0), (4097, 1), (65_536, 0)])
def test_an_echo_is_named_and_counted(lag, flip):
    values = echoing(fair(150_000, WIDE), 1 << 50, lag, 0.05, flip)
    statistic = worst(run(BitEcho(), values, WIDE))
    assert statistic.finding.startswith(f"Bit 50 echoes itself {lag:,} value")
    assert ("differ" if flip else "agree") in statistic.finding
    assert statistic.value == np.sum(~(values[lag:] ^ values[:-lag]) >> 50 & 1)


def test_a_faint_echo_in_all_bits_is_counted_over_many_tiles():
    values = echoing(fair(100_000), 2**32 - 1, 777, 0.008)
    statistic = worst(run(BitEcho(longest_lag=1000), values))
    assert (statistic.name, statistic.details["lag"]) == ("all_bits", 777)
    assert statistic.value == np.bitwise_count(~(values[777:] ^ values[:-777])).sum()


@pytest.mark.parametrize(
    ("order", "dtype", "words"),
    [("big", ">u4", "highest bit"), ("little", "<u4", "lowest bit"), ("big", "<u4", "lowest byte")],
)
def test_an_echo_in_a_packed_stream_of_bits_is_named_in_bits(order, dtype, words):
    bits = echoing(fair(32 * 10_000, BITS), 1, 3003, 0.06).astype(np.uint8)
    values = np.packbits(bits, bitorder=order).view(dtype).astype(np.uint32)
    finding = worst(run(BitEcho(), values)).finding
    assert finding.startswith(f"Joined {words} first")
    assert "3,003 bits later" in finding
