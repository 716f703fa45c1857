"""One statistic for a biased outcome, on which a suite can spend most of its false-alarm rate.

The commonest outcome, the rarest, and Pearson's chi-square each get a fixed part of that rate
(Bonferroni's bound). The first two have exact binomial tails, and find a single biased outcome
sooner than the third does.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from battery import laws
from battery.laws.extremes import log_two_sided
from battery.plugin import NotApplicableError, Statistic
from battery_outcomes._judging.base import Findings
from battery_outcomes._judging.laws import LEAST_EXPECTED, table_fit
from battery_outcomes._judging.listed import Listed, OddsTest
from battery_outcomes._judging.modulo import with_modulo_cause
from battery_outcomes._judging.wording import chance_range, how_often, percent, shares_chart
from battery_outcomes.draws._base import called, sentence

# The parts of the rate for too often, too seldom and chi-square, by the number of outcomes.
# Among few outcomes, chi-square would only repeat what the other two say.
_PARTS = {2: (0.5, 0.5, 0.0), 3: (0.55, 0.45, 0.0), 4: (0.55, 0.38, 0.07)}
_USUAL_PARTS = (0.53, 0.25, 0.22)
_MOST_NAMED = 6
_PLAINLY_OFF = math.log(1e-3)


class OutcomeCounts(OddsTest):
    """Compares how often each face, ball or outcome comes with how often it should.

    One statistic covers the commonest outcome, the rarest, and Pearson's chi-square of them all.
    Each of the three gets a fixed part of the false-alarm rate. The first two have exact binomial
    tails, and find a single biased outcome sooner than chi-square does.

    Data:
        At least 10 outcomes with stated odds, whole numbers of a small range, or draws that are no
        whole shuffles.

    Source:
        Our own design, which builds on the binomial test, Pearson's chi-square and Bonferroni's
        bound.
    """

    name = "outcome_counts"
    failure_means = "Some outcomes come more often than they should."
    kinds = ("odds", "draws")

    def check(self, records: Any) -> None:
        if records.kind == "draws" and records.is_shuffle:
            raise NotApplicableError("A shuffle holds every value.")

    def judge(self, records: Any) -> Findings:
        yield _judged(records, _counts(records), records.count)

    def judge_windows(self, windows: Iterator[Listed]) -> Findings:
        counts = _counts(window := next(windows))
        for window in windows:
            counts += _counts(window)
        yield _judged(window, counts, int(counts.sum()))


def _counts(records: Any) -> NDArray[np.int64]:
    counts = np.zeros(records.size, np.int64)
    for rows in records.blocks():
        found = np.bincount(rows.ravel())
        counts[: len(found)] += found
    return counts


def _judged(records: Any, counts: NDArray[np.int64], trials: int) -> Statistic:
    size, is_draw = records.size, records.kind == "draws"
    chances = np.full(size, records.width / size) if is_draw else records.chances
    often, seldom, overall = _PARTS.get(size, _USUAL_PARTS)
    # Of two outcomes, one comes too often just when the other comes too seldom.
    tries = 1 if size == 2 else size
    means = trials * chances
    surprise = special.kl_div(counts, means) + special.kl_div(trials - counts, trials - means)
    order = np.argsort(np.copysign(surprise, counts - means), kind="stable")
    high, low = (
        laws.binomial("counts", int(counts[index]), trials, float(chances[index]))
        for index in (order[-1], order[0])
    )
    tails = [
        (high.log_right or 0) + math.log(tries / often),
        (low.log_left or 0) + math.log(tries / seldom),
    ]
    statistic, index = (high, order[-1]) if tails[0] <= tails[1] + 1e-9 else (low, order[0])
    if overall and (fit := _fit(counts, chances, trials, is_draw)):
        tails.append((fit.log_right or 0) - math.log(overall))
    log_tail = min(0.0, *tails)

    def ruled_out(decisive: float) -> str:
        return _ruled_out(records, chances, trials, decisive / tries, (seldom, often))

    finding = _finding(records, statistic, index, trials)
    # The rarest outcome is often only the other side of the commonest.
    others = [n for n in order[::-1][:_MOST_NAMED] if n != index and counts[n] > means[n]]
    for other in others if statistic is high else []:
        found = laws.binomial("", int(counts[other]), trials, float(chances[other]))
        if log_two_sided(found) + math.log(size) < _PLAINLY_OFF:
            finding += (
                f" So {'is' if is_draw else 'does'} {_name(records, other)}: {counts[other]:,}."
            )
    if min(tails[:2]) > _PLAINLY_OFF and log_tail < min(tails[:2]):
        finding = f"The counts are uneven, taken together. Above all: {finding}"
    noun = records.noun if is_draw else "outcome"
    title = f"Draws that hold each {noun}" if is_draw else "Observed against stated odds"
    statistic = replace(
        statistic,
        p_value=math.exp(log_tail),
        log_left=0.0,
        log_right=log_tail,
        one_sided=True,
        law="most extreme binomial, or chi-square",
        finding=finding,
        matters=_matters(_name(records, index), counts[index] / means[index]),
        ruled_out=ruled_out,
        chart=shares_chart(title, records.names, counts, trials, chances, noun),
        details={"outcome": str(records.names[index])},
    )
    is_even = np.ptp(chances) == 0
    return with_modulo_cause(statistic, counts) if is_even else statistic


def _fit(counts: NDArray[Any], chances: NDArray[Any], trials: int, is_draw: bool) -> Any:
    size, means = len(counts), trials * chances
    if is_draw and min(means[0], trials - means[0]) >= LEAST_EXPECTED:
        both = np.array([counts, trials - counts])
        return table_fit("", both, both.mean(axis=1, keepdims=True), size - 1, 1 - 1 / size)
    order = np.argsort(chances, kind="stable")  # so that the rare ones are pooled together
    if not is_draw and len(laws.pool_cells(means[order], 2 * LEAST_EXPECTED)) > 1:
        return laws.chi_square("", counts[order], means[order], chart=None)
    return None


def _name(records: Any, index: int) -> str:
    return called(records, index) if records.kind == "draws" else f"'{records.names[index]}'"


def _finding(records: Any, count: Statistic, index: int, trials: int) -> str:
    verb = "is drawn" if records.kind == "draws" else "comes"
    shares = (percent(times / trials) for times in (count.value, count.expected or 0))
    return f"{sentence(_name(records, index))} {verb} {how_often(count)}" + (
        " ({} of the time, not {}).".format(*shares)
    )


def _matters(name: str, ratio: float) -> str:
    verb = "gain" if ratio > 1 else "lose"
    return (
        f"A bet on {name} at fair odds would {verb} about {percent(abs(ratio - 1), 2)} of each "
        "stake, and any other use of the outcomes is biased too."
    )


def _ruled_out(
    records: Any, chances: NDArray[Any], trials: int, decisive: float, parts: tuple[float, float]
) -> str:
    def span(chance: float) -> str:
        return chance_range(trials, chance, decisive * parts[0], decisive * parts[1])

    if np.ptp(chances) == 0:
        if not (bounds := span(chances[0])):
            return "This is too little data to show that any one outcome is biased."
        what = "outcome's chance"
        if records.kind == "draws":
            what = f"{records.noun}'s chance of being in a draw"
        return f"Each {what} is {bounds}, if it stays the same throughout."
    rarest = np.sort(np.argsort(chances, kind="stable")[: 2 * _MOST_NAMED])
    spans = [f"'{records.names[n]}' {text}" for n in rarest if (text := span(chances[n]))]
    if not spans:
        return "This is too little data to show that any one outcome is biased."
    return f"If the chances stay the same throughout, they are: {'; '.join(spans)}."
