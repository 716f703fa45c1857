"""From outcomes to findings: the standard's own judgement, and tails for the verdict."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from battery.plugin import Chart, Remark, Statistic, Table
from battery_stattests._engines.repetitions import fisher_log_tail
from battery_stattests.nist._outcome import Outcome, chi_square_p_value

_SIGNIFICANCE = 0.01
_UNIFORMITY_SIGNIFICANCE = 0.0001
_BINS = 10
_MOST_CHARTS = 2
_MOST_NAMED = 3


def assess_one(labels: Sequence[str], outcome: Outcome) -> Iterator[Statistic | Table | Remark]:
    if outcome.corrected is None:
        outcome = outcome._replace(corrected=outcome.p_value)
    rows = []
    columns = (np.ravel(field).tolist() for field in outcome)
    for label, value, p_value, left, right, corrected in zip(labels, *columns, strict=True):
        standard = _word(p_value >= _SIGNIFICANCE)
        rows.append([label, p_value, corrected, standard])
        details = {"corrected_p_value": corrected, "standard": standard}
        yield Statistic(label, value, p_value, log_left=left, log_right=right, details=details)
    yield Table(
        title="SP 800-22, one sequence",
        columns=["statistic", "STS p-value", "corrected p-value", "by the standard"],
        rows=rows,
    )
    if stars := [f"{row[0]} (p = {row[1]:.2g})" for row in rows if row[-1] == "fail"]:
        yield _remark(stars, len(rows))


def _remark(stars: Sequence[str], statistics: int) -> Remark:
    more = f" and {len(stars) - _MOST_NAMED} more" * (len(stars) > _MOST_NAMED)
    share = f"{len(stars)} of {statistics} statistics: " * (statistics > 1)
    return Remark(f"SP 800-22's own rule stars {share}{', '.join(stars[:_MOST_NAMED])}{more}.")


def sts_bins(p_values: NDArray[np.float64]) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
    """Each p-value's bin, and whether it passes."""
    # STS reads its p-values back from six printed decimals, into single precision.
    printed = np.round(p_values, 6).astype(np.float32).astype(np.float64)
    return np.minimum(printed * _BINS, _BINS - 1).astype(np.intp), printed >= _SIGNIFICANCE


def uniformity(bins: ArrayLike, per_bin: float) -> tuple[float, float]:
    """The chi-square of the ten bins, and its p-value."""
    value = float(np.sum(np.subtract(bins, per_bin) ** 2) / per_bin)
    return value, float(chi_square_p_value(value, _BINS - 1))


def passing_counts(sequences: int) -> tuple[int, int]:
    """The fewest and the most sequences that may pass without earning a star."""
    share = 1 - _SIGNIFICANCE
    margin = 3 * math.sqrt(_SIGNIFICANCE * share / sequences)
    return int((share - margin) * sequences), int((share + margin) * sequences)


class Assessment:
    """Running totals over any number of sequences."""

    def __init__(self, labels: Sequence[str], like_sts: bool = False) -> None:
        self._labels, self._like_sts = labels, like_sts
        self._count = 0
        self._bins = np.zeros((len(labels), _BINS), np.int64)
        self._passed = np.zeros(len(labels), np.int64)
        self._log_p_values = np.zeros(len(labels))
        self._tail_sums = np.zeros((2, len(labels)))
        self._least_tails = np.zeros((2, len(labels)))

    def add(self, outcome: Outcome) -> None:
        p_values, *sides = (
            np.ascontiguousarray(field).reshape(-1, len(self._labels))
            for field in (outcome.p_value, outcome.log_left, outcome.log_right)
        )
        bins, passes = sts_bins(p_values)
        self._count += len(p_values)
        np.add.at(self._bins, (np.arange(bins.shape[1]), bins), 1)
        self._passed += passes.sum(axis=0)
        self._log_p_values += np.log(np.maximum(p_values, 1e-300)).sum(axis=0)
        self._tail_sums += np.sum(sides, axis=1)
        np.minimum(self._least_tails, np.min(sides, axis=1), out=self._least_tails)

    def findings(self) -> Iterator[Statistic | Table | Remark]:
        statistics = [self._statistic(index) for index in range(len(self._labels))]
        yield from statistics
        bins = [f"C{number}" for number in range(1, _BINS + 1)]
        beside = ["uniformity by STS"] * ("sts_p_value" in statistics[0].details)
        yield Table(
            title=f"SP 800-22, final analysis of {self._count:,} sequences",
            columns=["statistic", *bins, "uniformity", *beside, "proportion", "by the standard"],
            rows=[
                [
                    statistic.name,
                    *counts,
                    statistic.p_value if self._count >= _BINS else "-",
                    *(statistic.details["sts_p_value"] for _ in beside),
                    f"{statistic.details['passed']}/{self._count}",
                    statistic.details["standard"],
                ]
                for statistic, counts in zip(statistics, self._bins.tolist(), strict=True)
            ],
        )
        if stars := [_star(each) for each in statistics if each.details["standard"] == "fail"]:
            yield _remark(stars, len(statistics))

    def _statistic(self, index: int) -> Statistic:
        count, passed = self._count, int(self._passed[index])
        fewest, most = passing_counts(count)
        beside = {}
        if per_bin := count // _BINS:  # STS rounds it down, and the standard does not
            value, p_value = uniformity(self._bins[index], per_bin)
            law = "uniformity of the p-values"
            if count % _BINS and not self._like_sts:
                beside = {"sts_p_value": p_value}
                value, p_value = uniformity(self._bins[index], count / _BINS)
        else:
            value = -2 * self._log_p_values[index]
            p_value, law = chi_square_p_value(value, 2 * count), "product of the p-values"
        is_uniform = not per_bin or p_value >= _UNIFORMITY_SIGNIFICANCE
        left, right = (self._combined_tail(side, index) for side in (0, 1))
        trouble = "too regular" if left < right else "further from random than chance allows"
        return Statistic(
            self._labels[index],
            value,
            p_value,
            log_left=left,
            log_right=right,
            law=law,
            finding=f"The sequences are {trouble}; {passed:,} of {count:,} pass on their own.",
            chart=self._chart(index) if len(self._labels) <= _MOST_CHARTS else None,
            details={
                "sequences": count,
                "passed": passed,
                "fewest_to_pass": fewest,
                "corrected_p_value": min(1.0, 2 * math.exp(min(left, right))),
                "standard": _word(is_uniform and fewest <= passed <= most),
                **beside,
            },
        )

    def _combined_tail(self, side: int, index: int) -> float:
        """Fisher's product finds a flaw that all sequences share, and the least tail a bad one."""
        shared = fisher_log_tail(self._tail_sums[side, index], self._count)
        single = self._least_tails[side, index] + math.log(self._count)
        return min(0.0, math.log(2) + float(min(shared, single)))

    def _chart(self, index: int) -> Chart:
        return Chart(
            title="The sequences' p-values",
            x=[f"{low / _BINS:.1f}–{(low + 1) / _BINS:.1f}" for low in range(_BINS)],
            observed=self._bins[index].tolist(),
            expected=[self._count / _BINS] * _BINS,
            x_label="p-value",
            y_label="sequences",
        )


def _star(statistic: Statistic) -> str:
    details = statistic.details
    is_uneven = int(details["sequences"]) >= _BINS and statistic.p_value < _UNIFORMITY_SIGNIFICANCE
    uniformity = f", uniformity p = {statistic.p_value:.2g}" * is_uneven
    return (
        f"{statistic.name} ({details['passed']}/{details['sequences']} sequences pass{uniformity})"
    )


def _word(passes: bool) -> str:
    return "pass" if passes else "fail"
