"""Two samples that should have one distribution."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations, islice
from typing import Any

import numpy as np
from scipy import special

from battery import laws
from battery.laws.extremes import explained, one_of, widened
from battery.plugin import Chart, Statistic
from battery_samplers._distance import distance_statistic, rounded_up, sure_distance
from battery_samplers._records import Findings, Floats, RecordTest
from battery_samplers._wording import apart, exactly, number, percents
from battery_samplers.reference._repeats import repeats

_MOST_PAIRS = 28
_FEWEST_FOR_SCORES = 200
_FINEST_BITS, _BARS, _CLEAR = 10, 30, 5
_ADVICE = "Compare the parameters and constants of the two samplers, and then their edge cases."


class ReferenceFit(RecordTest):
    """Compares a sample with a reference sample. Both may be of any size, and may have ties.

    If they have one distribution, every way of dealing their pooled values between them is equally
    likely, which allows for the noise of both. `distance` is Smirnov's statistic, `centre` and
    `spread` compare mean ranks and their squares, and `share` is the most uneven split of a value,
    a stretch or a tail. Vectors are compared by coordinates, and by sums and differences of ranks.

    Data:
        A sample and its `--reference`, which are both held in memory.

    Source:
        Our own design, which builds on:

        - N. Smirnov, "Table for estimating the goodness of fit of empirical distributions", *Annals
          of Mathematical Statistics* 19(2), 279–281, 1948.
    """

    name = "reference_fit"
    failure_means = "The sample does not follow the distribution of the reference."
    kind = "reference"
    asked_for = "a sample against its --reference"

    def judge(self, records: Any) -> Findings:
        size, found = records.count, dict[str, list[Statistic]]()
        pooled = np.concatenate([records.rows, records.original])
        effective, views = size * len(records.original) / len(pooled), 0
        for view in _views(pooled, size, records.names):
            for statistic in view.statistics():
                found.setdefault(statistic.name, []).append(statistic)
            if (views := views + 1) == 1:
                yield from view.charts()
        for name, statistics in found.items():
            least = min(statistics, key=lambda statistic: statistic.log_right or 0.0)
            least = replace(widened(least, views), one_sided=True, advice=_ADVICE)
            bound = partial(_ruled_out, records, effective, views) if name == "distance" else ""
            yield replace(least, ruled_out=bound)
        yield repeats(records.rows, records.original)


def _ruled_out(records: Any, size: float, tries: int, tail: float) -> str:
    if (bound := sure_distance(size, tail / tries)) >= 1 or records.names:
        return ""
    whose = "The sampler's CDF" if records.width == 1 else "The CDF of each coordinate"
    return (
        f"{whose} is within {rounded_up(bound)} of that of the reference's sampler, if the values "
        "of each are independent."
    )


@dataclass
class _View:
    """One number or outcome of each record, in the sample and in the reference."""

    subject: str
    values: Floats  # of both, the sample first
    size: int  # of the sample
    names: list[str] | None = None
    is_derived: bool = False  # so its values mean nothing to the user

    def __post_init__(self) -> None:
        self.levels, self.codes, self.both = np.unique(self.values, False, True, True)
        if self.names:  # by frequency, so that rare outcomes are also counted together
            order = np.argsort(-self.both, kind="stable")
            self.levels, self.both = self.levels[order], self.both[order]
            self.codes = np.argsort(order)[self.codes]
        self.own = np.bincount(self.codes[: self.size], minlength=len(self.levels))
        self.total, self.other_size = len(self.values), len(self.values) - self.size
        self.own_sums, self.sums = (np.append(0, np.cumsum(c)) for c in (self.own, self.both))

    def ranks(self) -> Floats:
        """From -1/2 to 1/2, with ties at their middle."""
        return ((self.sums[:-1] + self.both / 2) / self.total - 0.5)[self.codes]

    def statistics(self) -> Iterator[Statistic]:
        gaps = self.own_sums / self.size - (self.sums - self.own_sums) / self.other_size
        place = max(1, int(np.argmax(np.abs(gaps))))
        effective = self.size * self.other_size / self.total
        share, local = self._worst_share()
        broad = local if self.names else " ".join([*self._moments(), self._between(0, place)])
        yield distance_statistic("distance", abs(float(gaps[place])), effective, finding=broad)
        yield explained(share, local)
        if min(self.size, self.other_size) < _FEWEST_FOR_SCORES or self.names:
            return
        ranks = self.ranks()
        for name, scores in (("centre", ranks), ("spread", ranks**2)):
            variance = scores.var() * effective * self.total / (self.total - 1)
            # Among few values, or few that differ, the sum is far from normal.
            if variance > 0 and np.ptp(scores) ** 2 < variance / 10:
                score = float((scores[: self.size] - scores.mean()).sum()) / math.sqrt(variance)
                deviation = math.sqrt(1 + min(abs(score), 8) * np.ptp(scores) / 6 / variance**0.5)
                yield one_of(laws.normal(name, score, 0, deviation, finding=broad), 1)

    def _worst_share(self) -> tuple[Statistic, str]:
        """The stretches are chosen by the pooled values alone, so each count is hypergeometric."""
        last, total = len(self.levels), self.total
        tails = np.unique(np.geomspace(1, total, 4 * total.bit_length()).astype(int))
        lows, highs = (np.searchsorted(self.sums, cuts) for cuts in (tails, total - tails))
        common = np.argsort(-self.both, kind="stable")[: 1 << _FINEST_BITS]
        common = common[self.both[common] > 1]
        starts, ends = [0 * lows, highs, common], [lows, 0 * highs + last, common + 1]
        for bits in range(1, _FINEST_BITS + 1):
            cuts = np.searchsorted(self.sums, np.linspace(0, total, 2**bits + 1))
            starts, ends = [*starts, cuts[:-1]], [*ends, cuts[1:]]
        spans = np.unique(np.concatenate(starts) * (last + 1) + np.concatenate(ends))
        first, end = np.divmod(spans[spans // (last + 1) < spans % (last + 1)], last + 1)
        own, both = self.own_sums[end] - self.own_sums[first], self.sums[end] - self.sums[first]
        table = np.array([own, both - own, self.size - own, self.other_size - both + own])
        rest, part = total - both, self.size / total
        due = np.array([both * part, both * (1 - part), rest * part, rest * (1 - part)])
        index = int(np.argmax(special.kl_div(table, due).sum(axis=0)))
        statistic = _hypergeometric("share", int(own[index]), int(both[index]), self.size, total)
        return one_of(statistic, len(first)), self._between(int(first[index]), int(end[index]))

    def _between(self, first: int, end: int) -> str:
        if self.is_derived:
            return f"The joint distribution of {self.subject} differs from that in the reference."
        own = self.own_sums[end] - self.own_sums[first]
        other = self.sums[end] - self.sums[first] - own
        low, high = self.levels[first], self.levels[end - 1]
        if self.names:
            named = [f"'{self.names[int(level)]}'" for level in self.levels[first:end][:3]]
            what = " or ".join(named) + f" or one of {end - first - 3:,} others" * (end - first > 3)
        elif first == end - 1:
            what = exactly(low)
        elif first == 0 or end == len(self.levels):
            what = f"about {number(low if first else high, 6)} or {'more' if first else 'less'}"
        else:
            what = "between about {} and {}".format(*apart(low, high))
        found, due = percents(own / self.size, other / self.other_size)
        return (
            f"{self.subject.capitalize()} is {what} in {found} of the sample, and in {due} of the "
            "reference."
        )

    def _moments(self) -> Iterator[str]:
        if self.is_derived or min(self.size, self.other_size) < 30:
            return
        with np.errstate(all="ignore"):
            parts = np.split(self.values, [self.size])
            squares = [(part - part.mean()) ** 2 for part in parts]
            for what, terms, shown in (
                ("mean", parts, float),
                ("standard deviation", squares, math.sqrt),
            ):
                error = math.sqrt(sum(term.var() / len(term) for term in terms))
                if abs(terms[0].mean() - terms[1].mean()) > _CLEAR * error:
                    found, due = apart(*(shown(term.mean()) for term in terms))
                    of = f" of {self.subject}" * (self.subject != "the value")
                    yield f"The {what}{of} is {found}, where the reference has {due}."

    def charts(self) -> Iterator[Chart]:
        """Only where each point stands for many values, so that none is given away."""
        if self.names or min(self.size, self.other_size) < _FEWEST_FOR_SCORES:
            return
        own, other = np.split(self.values, [self.size])
        shares = np.linspace(0.025, 0.975, 39)
        seen, due = (
            [float(f"{q:.6g}") for q in np.quantile(part, shares)] for part in (own, other)
        )
        if due[0] >= due[-1] or not math.isfinite(due[-1] - due[0]):
            return
        edges = np.linspace(due[0], due[-1], _BARS + 1)
        yield Chart(
            title=f"Histogram of {self.subject}, against the reference",
            kind="line",
            x=((edges[1:] + edges[:-1]) / 2).tolist(),
            observed=np.histogram(own, edges)[0].tolist(),
            expected=(np.histogram(other, edges)[0] * self.size / self.other_size).tolist(),
            x_label="value",
            y_label="count",
        )
        labels = {"x_label": "quantile of the reference", "y_label": "quantile of the sample"}
        yield Chart(title="Q–Q plot", kind="line", x=due, observed=seen, expected=due, **labels)  # type: ignore[arg-type]


def _views(pooled: Floats, size: int, names: list[str] | None) -> Iterator[_View]:
    width, ranks = pooled.shape[1], []
    for index in range(width):
        subject = f"coordinate {index + 1}" if width > 1 else "the value"
        yield (view := _View(subject, pooled[:, index], size, names))
        ranks.append(view.ranks())
    if width == 1:
        return
    derived = partial(_View, size=size, is_derived=True)
    near_first = sorted(combinations(range(min(width, 64)), 2), key=lambda pair: pair[1] - pair[0])
    for i, j in islice(near_first, _MOST_PAIRS):
        subject = f"coordinates {i + 1} and {j + 1}"
        yield derived(subject, ranks[i] + ranks[j])
        yield derived(subject, ranks[i] - ranks[j])
        yield derived(subject, np.abs(np.abs(ranks[i]) - np.abs(ranks[j])))
    if width > 2:
        yield derived("the coordinates", np.sum(ranks, axis=0))
        yield derived("the coordinates", np.sum(np.square(ranks), axis=0))
        yield derived("the coordinates", np.prod(np.sign(ranks), axis=0))


def _hypergeometric(name: str, own: int, both: int, size: int, total: int) -> Statistic:
    """Of `both` values that are dealt out, `own` went to the sample."""

    def log_tail(direction: int) -> float:
        reach = 20 * math.isqrt(both) + 50
        counts = own + direction * np.arange(reach)
        counts = counts[(counts >= max(0, both - total + size)) & (counts <= min(both, size))]
        if (own - both * size / total) * direction < 0:
            return 0.0
        logs = _log_choose(size, counts) + _log_choose(total - size, both - counts)
        return min(0.0, float(special.logsumexp(logs) - _log_choose(total, both)))

    extras: dict[str, Any] = {"law": "hypergeometric", "expected": both * size / total}
    return laws.discrete(name, own, log_tail(-1), log_tail(1), **extras)


def _log_choose(n: int, k: Any) -> Any:
    return special.gammaln(n + 1) - special.gammaln(k + 1) - special.gammaln(n - k + 1)
