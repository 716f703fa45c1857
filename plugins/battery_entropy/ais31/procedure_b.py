"""Procedure B of the earlier AIS 31, as BSI's reference program (2004) applies it."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import special

from battery import laws
from battery.laws.extremes import widened, worst_count
from battery.laws.skewed import with_normal_tails
from battery.plugin import Statistic
from battery_entropy.ais31 import _blocks
from battery_entropy.ais31._procedure import Bits, Check, Procedure, Trial

_SAMPLES = 100_000
_STEPS = {1: "T6b", 2: "T7a", 3: "T7b"}  # by the bits of context
_WARMUP, _BYTES = 2560, 256_000
_CORON_BITS = 8 * (_WARMUP + _BYTES)
_CORON_DEVIATION = 0.002255  # the root of 0.3866 × 3.3704 / 256,000: neighbours are correlated


@dataclass(frozen=True)
class _Transitions:
    """Separate tuples of a context and one more bit, read until each context has come enough."""

    ones: NDArray[np.int64]  # by context, among its first `_SAMPLES` tuples
    tuples: int
    rarest: Statistic  # how unlikely it is that a context took so long
    is_complete: bool


class ProcedureB(Procedure):
    """Runs procedure B of the earlier AIS 31: bias, transitions (T6, T7) and entropy (T8).

    T6 and T7 check that a bit is unbiased, and that it does not depend on the one, two or three
    bits before it. T8 is Coron's estimate of the entropy of a byte, which must exceed 7.976 bits.
    If exactly one test fails, a second trial is made on fresh bits. The report gives the
    procedure's own judgement beside the verdict.

    Data:
        900,000 bytes for each trial. Where a biased source needs more, BSI's program stops or pads
        the data with zeros, and this test reads on.

    Source:
        - [AIS 31 program].
    """

    name = "ais31_procedure_b"
    failure_means = "The bits are biased, or depend on the few before them."
    title = "AIS 31 procedure B"
    most_failures = 1

    def trial_bits(self) -> int:
        return 7_200_000

    def most_bits(self) -> int:
        return _SAMPLES + sum(map(_most_bits, _STEPS)) + _CORON_BITS

    def trial(self, bits: Bits) -> Trial:
        bias = _blocks.monobit("T6a_bias", bits[:_SAMPLES])
        gap = abs(bias.value / _SAMPLES - 0.5)
        check = Check("T6a bias", "|share of ones − 0.5| < 0.025", f"{gap:.5f}", gap >= 0.025)
        trial, waits = Trial([check], [bias], _SAMPLES), []
        for depth, step in _STEPS.items():
            found = _transitions(bits[trial.bits_read :][: _most_bits(depth)], depth)
            trial.bits_read += found.tuples * (depth + 1)
            waits.append(found.rarest)
            if not found.is_complete:
                return _starved(trial, step, waits)
            check, statistic = _compare(step, depth, found.ones)
            trial.checks.append(check)
            trial.statistics.append(statistic)
        if len(bits) < trial.bits_read + _CORON_BITS:
            return _starved(trial, "T8", waits)
        entropy = _coron(np.packbits(bits[trial.bits_read :][:_CORON_BITS]))
        trial.bits_read += _CORON_BITS
        value = entropy.value
        trial.checks.append(
            Check("T8 entropy", "bits a byte > 7.976", f"{value:.6f}", value <= 7.976)
        )
        trial.statistics.append(entropy)
        return trial


def _most_bits(depth: int) -> int:
    """Twice what fair bits take, which is more than any source within the limits does."""
    return 2 * _SAMPLES * (depth + 1) << depth


def _transitions(bits: Bits, depth: int) -> _Transitions:
    tuples = bits[: len(bits) - len(bits) % (depth + 1)].reshape(-1, depth + 1)
    contexts = np.zeros(len(tuples), np.uint8)
    for place in range(depth):
        contexts |= tuples[:, place] << place
    places = [np.flatnonzero(contexts == context)[:_SAMPLES] for context in range(1 << depth)]
    fewest = min(map(len, places))
    read = 1 + max(int(found[-1]) for found in places) if fewest == _SAMPLES else len(tuples)
    finding = f"A context of {depth} came only {fewest:,} times in {read:,} tuples of bits."
    rarest = laws.binomial("rarest_context", read - fewest, read, 1 - 0.5**depth, finding=finding)
    rarest = widened(replace(rarest, value=fewest, expected=read >> depth), len(_STEPS) << depth)
    ones = np.array([np.count_nonzero(tuples[found, depth]) for found in places])
    return _Transitions(ones, read, rarest, fewest == _SAMPLES)


def _starved(trial: Trial, step: str, waits: list[Statistic]) -> Trial:
    """Fair bits never run out, so the verdict has the reason why these did."""
    trial.statistics.append(min(waits, key=lambda wait: wait.log_right or 0))
    return replace(trial, unfinished=step)


def _compare(step: str, depth: int, ones: NDArray[np.int64]) -> tuple[Check, Statistic]:
    """Compares contexts that differ in their oldest bit. For fair bits, a gap is binomial."""
    after_zero, after_one = ones[::2], ones[1::2]
    gaps, totals = after_one - after_zero, after_one + after_zero
    if depth == 1:
        figures, limits = np.abs(gaps) / _SAMPLES, "difference of the shares of ones < 0.02"
        fails = figures[0] >= 0.02
    else:
        spreads = np.maximum(1, totals * (2 * _SAMPLES - totals)) / (2 * _SAMPLES)
        figures, limits = gaps**2 / spreads, "each chi-square ≤ 15.13"
        fails = figures.max() > 15.13
    worst, (pair,) = worst_count(f"{step}_transitions", _SAMPLES + gaps, 2 * _SAMPLES, 0.5)
    recent = "".join(str(pair >> place & 1) for place in range(depth - 1))
    finding = (
        f"A one follows 0{recent} in {after_zero[pair] / _SAMPLES:.2%} of cases, "
        f"and 1{recent} in {after_one[pair] / _SAMPLES:.2%}."
    )
    shown = "; ".join(f"{figure:.5f}" for figure in figures)
    statistic = replace(worst, value=float(figures[pair]), expected=None, finding=finding)
    return Check(f"{step} transitions", limits, shown, bool(fails)), statistic


def _coron(octets: NDArray[np.uint8]) -> Statistic:
    """Coron's form of Maurer's test, whose mean is the entropy of a byte."""
    order = np.argsort(octets, kind="stable")
    is_first = np.diff(octets[order].astype(np.int16), prepend=-1) != 0
    spacings = np.where(is_first, order + 1, np.diff(order, prepend=0))[order >= _WARMUP]
    value = float(np.mean(special.digamma(spacings)) + np.euler_gamma) / math.log(2)
    finding = f"Coron's estimate is {value:.4f} bits a byte."
    published = laws.normal("T8_entropy", value, 8.0, _CORON_DEVIATION, finding=finding)
    return with_normal_tails(published, (value - 8) / _CORON_DEVIATION, 6 / math.sqrt(_BYTES))
