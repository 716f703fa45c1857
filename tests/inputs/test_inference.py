import numpy as np
import pytest
from scipy.special import chdtrc

from battery import BatteryError
from battery.plugin import Output
from input_support import lines, read, rng


def draw(low, high, count=3000, seed=1):
    return rng(seed).integers(low, high + 1, count).tolist()


@pytest.mark.parametrize(
    ("low", "high"), [(1, 6), (0, 9), (1, 32), (0, 1), (1, 100), (0, 255), (0, 999_999), (1, 20)]
)
def test_usual_ranges_need_no_flag(low, high):
    found = read(draw(low, high))
    assert (found.output.low, found.output.size, found.doubts) == (low, high - low + 1, "")
    assert f"{low}..{high}" in found.notes


@pytest.mark.parametrize(
    ("low", "high", "flag"),
    [
        (1, 5, "--range 1..5"),
        (2, 6, "--range"),
        (0, 8, "--range"),
        (1, 9, "--range"),
        (1, 31, "--range"),
        (0, 127, "--bits 7 or --bits 8"),
        (0, 2**31 - 1, "--bits 31 or --bits 32"),
        (2**31, 2**32 - 1, "--range"),
        (0, 2**63 - 2, "--bits 63 or --bits 64"),
    ],
)
def test_a_range_that_may_hide_a_defect_is_a_doubt(low, high, flag):
    assert flag in read(draw(low, high)).doubts
    assert not read(draw(low, high), range=(low, high)).doubts


def test_a_few_rolls_without_a_six_are_still_a_die():
    assert read([1, 5, 2, 3, 3, 4, 5, 1, 2, 4]).output == Output.integers(1, 6)


def test_signs_are_not_taken_for_a_range_that_lacks_zero():
    with pytest.raises(BatteryError, match="Write them as 0 and 1"):
        read([2 * bit - 1 for bit in draw(0, 1)])


def test_a_stream_that_leaves_its_inferred_range_is_refused():
    with pytest.raises(BatteryError, match=r"value 200,001: 7 is outside .*--range"):
        read(iter([*draw(1, 6, 200_000), 7]))


def uniformity(values, cells):
    counts = np.bincount((np.array(values) * cells).astype(int), minlength=cells)
    return chdtrc(cells - 1, ((counts - counts.mean()) ** 2).sum() / counts.mean())


U = rng().random(100_000)
SHORTENED = {
    "rounded": np.round(U, 2),
    "cut off": np.floor(U * 100) / 100,
    "rounded up": np.ceil(U * 100) * 0.01,
    "float32": np.round(U, 2).astype(np.float32),
    "one decimal": np.round(U, 1),
    "significant": lines(U, "{:.2g}").encode(),
    "one significant": lines(U, "{:.0e}").encode(),
}


@pytest.mark.parametrize("how", SHORTENED)
def test_short_decimals_become_exactly_uniform(how):
    found = read(SHORTENED[how])
    assert found.output.real_bits in (4, 7)
    assert min(uniformity(found.values, cells) for cells in (10, 200, 1024)) > 1e-3
    assert np.abs(found.values - U).max() < (0.01 if found.output.real_bits == 7 else 0.1)
    assert read(SHORTENED[how]).values == found.values


@pytest.mark.parametrize("missing", [0.0, 0.37, 1.0])
def test_spreading_hides_no_missing_value(missing):
    values = SHORTENED["rounded"]
    assert uniformity(read(values[values != missing]).values, 200) < 1e-10


@pytest.mark.parametrize(
    ("bits", "divisor", "offset", "template"),
    [
        (53, 2**53, 0, "{!r}"),
        (52, 2**52, 0, "{!r}"),
        (32, 2**32, 0, "{:.15g}"),
        (32, 2**32, 0.5, "{!r}"),
        (31, 2**31 - 1, 0, "{!r}"),
        (24, 2**24, 0, "{:.9g}"),
        (24, 2**24, 0, "{:.8f}"),
        (15, 2**15 - 1, 0, "{:f}"),
        (15, 2**15, 0, "{:g}"),
    ],
)
def test_printed_fractions_give_back_their_words(bits, divisor, offset, template):
    words = np.array(draw(0, divisor - 1, 500))
    found = read(lines(((words + offset) / divisor).tolist(), template).encode())
    assert found.output == Output.floats(bits)
    assert found.output.offsets(np.array(found.values)).tolist() == words.tolist()


@pytest.mark.parametrize("singles", [U[:500].astype(np.float32), rng().random(500, np.float32)])
def test_float32_is_recognised_in_text(singles):
    for source in (singles, singles.astype(float), lines(map(str, singles)).encode()):
        found = read(source)
        assert (found.output, found.values) == (Output.floats(24), singles.tolist())


def test_coarse_floats_are_a_doubt():
    coarse = np.array(draw(0, 255)) / 256
    assert "--bits 8" in read(coarse).doubts
    assert not read(coarse, bits=8).doubts


def test_numbers_of_any_law_pass_through():
    for values in (rng().normal(size=99).tolist(), rng().poisson(3, 99).tolist()):
        found = read(lines(values).encode(), dist="norm")
        assert (found.output, found.values) == (Output.reals(), values)
    with pytest.raises(BatteryError, match="value 2: NaN"):
        read([1.5, float("nan")], dist="norm")
