"""Says in the user's own values how a sample differs from its distribution."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import special

from battery.plugin import Chart, Stated
from battery_samplers._wording import apart, exactly, number, percents, times

_BARS, _POINTS = 40, 41
_CLEAR = 4.5  # standard errors by which a figure must be off to be quoted
_CHECK = "Check the parameters, such as a rate given for a scale, and then the sampler."


@dataclass
class Account:
    stated: Stated
    counts: NDArray[np.int64]  # of cells of equal chance
    end: int  # of the values that were read

    @cached_property
    def _values(self) -> NDArray[np.float64]:
        return self.stated.first_values(self.end)

    @cached_property
    def _sums(self) -> NDArray[np.int64]:
        return np.append(0, np.cumsum(self.counts))

    def diagnosis(
        self, span: tuple[float, float], is_local: bool, furthest: float
    ) -> tuple[str, str]:
        """A finding and advice. `span` is the worst stretch, and the CDFs differ most at
        `furthest`. Both are shares of the distribution."""
        if is_local and (heap := self._heap()):
            return heap
        if is_local:
            return self._stretch(span), "Look at the branch of the sampler that gives those values."
        finding = " ".join([*self._moments(), self._cdf(furthest)])
        if self.stated.is_rounded and self.stated.terms.rounding is None:
            return finding, f"{_CHECK} If the values were rounded down or up, give --rounding."
        return finding, _CHECK

    def _heap(self) -> tuple[str, str] | None:
        """One value that comes far more often than its chance allows."""
        distinct, counts = np.unique(self._values, return_counts=True)
        common = np.argsort(-counts, kind="stable")[:256]
        due = np.maximum(len(self._values) * self.stated.chances(distinct[common]), 1e-6)
        surprise = np.where(counts[common] > 3 * due + 4, special.kl_div(counts[common], due), 0)
        if surprise[index := np.argmax(surprise)] < 25:
            return None
        value, count = distinct[common[index]], counts[common[index]]
        how = times(count, due[index]) if due[index] > 0.01 else f"{count:,} times"
        advice = "Look for a case in which the sampler falls back on that value."
        if value in (distinct[0], distinct[-1]):
            advice = "Look for a cap in the sampler. If it is meant, state it with --clip."
        return f"{self._scope}the value {exactly(value)} comes {how}.".capitalize(), advice

    @property
    def _scope(self) -> str:
        count = len(self._values)
        return f"in the first {count:,} values, " * (count != int(self.counts.sum()))

    def _stretch(self, span: tuple[float, float]) -> str:
        law, values = self.stated.law, self._values
        low, high = law.ppf(np.clip(span, 1e-12, 1 - 1e-12))
        shown = (number(low, 17), number(high, 17)) if law.is_discrete else apart(low, high)
        low, high = (float(text.replace(",", "")) for text in shown)
        low = low - 1 if law.is_discrete else low
        low, high = (low if span[0] > 0 else -math.inf), (high if span[1] < 1 else math.inf)
        count, due = self._between(low, high)
        where = f"values from {shown[0]} to {shown[1]} come"
        if span[0] == 0:
            where = f"values up to {shown[1]} come"
        elif span[1] == 1:
            where = f"values from {shown[0]} up come"
        elif law.is_discrete and low + 1 == high:
            where = f"the value {number(high, 17)} comes"
        return f"{self._scope}{where} {times(count, due * len(values))}.".capitalize()

    def _between(self, low: float, high: float) -> tuple[int, float]:
        """How many values lie above `low` and up to `high`, and the share that should."""
        values = self._values
        count = int(np.count_nonzero((values > low) & (values <= high)))
        return count, float(np.diff(self.stated.stored_cdf(np.array([low, high])))[0])

    def _cdf(self, share: float) -> str:
        law = self.stated.law
        near = law.ppf(np.clip([share, share + 0.01], 1e-9, 1 - 1e-9))
        text = number(near[0], 17) if law.is_discrete else apart(*near)[0]
        count, due = self._between(-math.inf, float(text.replace(",", "")))
        found, expected = percents(count / len(self._values), due)
        said = f"{found} of the values are at most {text}, where {expected} should be."
        return f"{self._scope}{said}".capitalize()

    def _moments(self) -> Iterator[str]:
        """Only those that are clearly off, and that rounding or a cap cannot have moved."""
        values, terms = self._values, self.stated.terms
        if terms.clip or terms.rounding not in (None, "exact"):
            return
        mean, deviation = self.stated.law.mean_and_deviation()
        if not (math.isfinite(mean) and 0 < deviation < math.inf):
            return
        with np.errstate(all="ignore"):
            scaled = (values - mean) / deviation
            squares = (scaled - scaled.mean()) ** 2
            error = squares.std() / math.sqrt(len(values))
        if abs(scaled.mean()) * math.sqrt(len(values)) > _CLEAR:
            found, due = apart(mean + deviation * scaled.mean(), mean)
            yield f"{self._scope}the mean is {found}, where {due} is expected.".capitalize()
        if abs(squares.mean() - 1) > _CLEAR * error:
            found, due = apart(deviation * math.sqrt(squares.mean()), deviation)
            said = f"the standard deviation is {found}, where {due} is expected."
            yield f"{self._scope}{said}".capitalize()

    def charts(self) -> Iterator[Chart]:
        """They are drawn from the counts alone, so they give no single value away."""
        law, count = self.stated.law, self._sums[-1]
        reach = math.log(min(max(count / 5, 3), len(self.counts) / 8))
        shares = special.expit(np.linspace(-reach, reach, _POINTS))
        grid = np.linspace(0, 1, len(self._sums))
        reached = np.clip(np.interp(shares * count, self._sums, grid), grid[1] / 2, 1 - grid[1] / 2)
        expected, observed = np.split(law.ppf(np.append(shares, reached)), 2)
        inner = expected[(shares > 0.002) & (shares < 0.998)]
        edges = np.linspace(inner[0], inner[-1], _BARS + 1)
        if law.is_discrete:
            step = max(1.0, math.ceil((inner[-1] - inner[0] + 1) / _BARS))
            edges = (
                inner[0] - 1 + step * np.arange(math.ceil((inner[-1] - inner[0] + 1) / step) + 1)
            )
        if not (np.isfinite([*expected, *observed, *edges]).all() and edges[-1] > edges[0]):
            return
        below = law.cdf(edges)
        yield Chart(
            title="Histogram of the values",
            kind="line",
            x=((edges[:-1] + edges[1:] + law.is_discrete) / 2).tolist(),
            observed=np.diff(np.rint(np.interp(below, grid, self._sums))).tolist(),
            expected=(count * np.diff(below)).tolist(),
            x_label="value",
            y_label="count",
        )
        yield Chart(
            title="Q–Q plot",
            kind="line",
            x=expected.tolist(),
            observed=observed.tolist(),
            expected=expected.tolist(),
            x_label="quantile of the stated distribution",
            y_label="quantile of the sample",
        )
