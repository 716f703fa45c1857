"""The tests of the IID assumption: SP 800-90B, section 5. Each rejects at 0.001."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtrc

from battery.plugin import IidCheck, IidTest, Noise, Workers

_ALPHA = 0.001
_LEAST_EXPECTED = 5
_PARTS = 10


class Iid(IidCheck):
    """Two chi-square tests, the longest repeated substring, and 19 permutation tests."""

    name = "sp800_90b_iid"

    def run(self, noise: Noise, workers: Workers) -> list[IidTest]:
        from battery_entropy._permutations import permutation_tests

        tests = [independence(noise), goodness_of_fit(noise), longest_repeat(noise)]
        is_rejected = any(test.outcome == "rejected" for test in tests)
        return tests + permutation_tests(noise, workers, is_rejected)


def independence(noise: Noise) -> IidTest:
    symbols, levels, shares = noise.symbols, noise.levels, _shares(noise)
    if levels == 2:
        return _independence_of_bits(symbols, shares)
    pairs = symbols[: len(symbols) // 2 * 2].reshape(-1, 2)
    observed = np.bincount(pairs[:, 0].astype(np.int32) * levels + pairs[:, 1], minlength=levels**2)
    expected = np.outer(shares, shares).ravel() * len(pairs)
    bins = _bins(expected)
    pooled = np.bincount(bins, observed), np.bincount(bins, expected)
    return _chi_square("independence", *pooled, len(pooled[0]) - levels)


def _independence_of_bits(bits: NDArray[np.uint8], shares: NDArray[np.float64]) -> IidTest:
    fitting = [m for m in range(2, 12) if shares.min() ** m * (len(bits) // m) >= _LEAST_EXPECTED]
    if not fitting:  # the standard rejects bits that are too biased to test
        return IidTest(name="independence", kind="chi_square", outcome="rejected")
    size = max(fitting)
    blocks = bits[: len(bits) // size * size].reshape(-1, size) @ (1 << np.arange(size))
    ones = np.bitwise_count(np.arange(1 << size))
    expected = shares[1] ** ones * shares[0] ** (size - ones) * len(blocks)
    observed = np.bincount(blocks, minlength=1 << size)
    return _chi_square("independence", observed, expected, (1 << size) - 2)


def goodness_of_fit(noise: Noise) -> IidTest:
    parts = noise.symbols[: len(noise) // _PARTS * _PARTS].reshape(_PARTS, -1)
    expected = _shares(noise) * parts.shape[1]
    bins = np.arange(2) if noise.levels == 2 and expected.all() else _bins(expected)
    observed = [np.bincount(bins, np.bincount(part, minlength=noise.levels)) for part in parts]
    freedom = (_PARTS - 1) * int(bins.max())
    return _chi_square("goodness of fit", np.array(observed), np.bincount(bins, expected), freedom)


def longest_repeat(noise: Noise) -> IidTest:
    length = noise.repeats().longest
    match = float(np.square(_shares(noise)).sum()) ** length
    pairs = math.comb(len(noise) - length + 1, 2)
    p = -math.expm1(pairs * math.log1p(-match)) if match < 1 else 1.0
    outcome: Any = "rejected" if p < _ALPHA else "accepted"
    name = "longest repeated substring"
    return IidTest(name=name, kind="repeat", outcome=outcome, value=length, p_value=p)


def _shares(noise: Noise) -> NDArray[np.float64]:
    """Summed a sample at a time, as in NIST's tool: its rounding orders cells that should tie."""
    counts = np.bincount(noise.symbols, minlength=noise.levels)
    return np.append(0, np.cumsum(np.full(counts.max(), 1 / len(noise))))[counts]


def _bins(expected: NDArray[np.float64]) -> NDArray[np.intp]:
    """The bin of each cell. Bins fill from the rarest cell, and a short last one joins the rest."""
    order = np.argsort(expected, kind="stable")
    numbers, number, held = [], 0, 0.0
    for cell in expected[order].tolist():
        if held >= _LEAST_EXPECTED:
            number, held = number + 1, 0.0
        numbers.append(number)
        held += cell
    bins = np.empty(len(order), np.intp)
    bins[order] = np.minimum(numbers, max(0, number - (held < _LEAST_EXPECTED)))
    return bins


def _chi_square(name: str, observed: NDArray[Any], expected: NDArray[Any], freedom: int) -> IidTest:
    if freedom < 1:
        return IidTest(name=name, kind="chi_square", outcome="undecided")
    value = float(((observed - expected) ** 2 / expected).sum())
    p = float(chdtrc(freedom, value))
    return IidTest(
        name=name,
        kind="chi_square",
        outcome="rejected" if p < _ALPHA else "accepted",
        value=value,
        p_value=p,
        degrees_of_freedom=freedom,
    )
