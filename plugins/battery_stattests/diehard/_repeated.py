"""What the tests share: each is repeated on fresh words, and the repetitions are judged as one."""

import math
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from battery.plugin import Chart, Needs, Remark, Size, Statistic, StatTest, Stream, Supply, Table
from battery_stattests._engines.repetitions import fisher_log_tail
from battery_stattests.frequency._kolmogorov import one_sided_tails, two_sided_tails

_PRINTED = "dieharder_p_value"
_LAW_ERROR = 0.01  # how far a repetition's distribution function may be from the true one
_BINS = 10


class Repeated(StatTest):
    """A test of Diehard, which is repeated on fresh 32-bit words.

    The repetitions are judged together. If the data is too short for all of them, the test makes as
    many as fit, and the report says how many.

    Parameters:
        repetitions: How many times to run the test, like dieharder's option `-p`.
    """

    words: ClassVar[int]  # the most that one repetition reads
    bits: ClassVar[tuple[int, int]] = (0, 32)  # of a word: those skipped, and those then taken

    repetitions: Annotated[Size, Field(le=100_000)] = 100

    @abstractmethod
    def once(self, stream: Stream) -> Sequence[Statistic]:
        """One repetition. See `as_dieharder` for where that program has another p-value."""

    def needs(self, supply: Supply) -> Needs:
        # Without a `minimum`, a run that lacks the data for even one repetition cannot pass.
        fits = supply.length is None or supply.length >= self.words
        count = self.repetitions * self.words if fits else self.words
        return Needs(
            count,
            minimum=self.words if fits else None,
            memory=(8 << 20) + 2000 * self.repetitions,
            cost=2e-9 * count + 1e-3 * self.repetitions,
            skip_bits=self.bits[0],
            take_bits=self.bits[1],
        )

    def run(self, stream: Stream) -> Iterator[Statistic | Table | Remark]:
        done: list[Sequence[Statistic]] = []
        last_start = stream.position + stream.allowance - self.words
        while len(done) < self.repetitions and stream.position <= last_start:
            done.append(self.once(stream))
        for series in zip(*done, strict=True):
            judged = _together(series) if len(done) > 1 else series[0]
            details = {_PRINTED: _printed(judged), "repetitions": len(done)}
            yield replace(judged, details=judged.details | details)
            yield Table(
                title=f"Each repetition: {judged.name}",
                columns=["repetition", "value", "p-value", "dieharder's p-value"],
                rows=[
                    [number, each.value, each.p_value, _printed(each)]
                    for number, each in enumerate(series, 1)
                ],
            )
        if len(done) < self.repetitions:
            yield Remark(
                f"The data is enough for only {len(done):,} of the {self.repetitions:,} "
                "repetitions, and none of it is read twice."
            )


def as_dieharder(statistic: Statistic, p_value: float) -> Statistic:
    """Record the p-value that dieharder gives to the same words."""
    return replace(statistic, details=statistic.details | {_PRINTED: float(p_value)})


def _printed(statistic: Statistic) -> float:
    return float(statistic.details.get(_PRINTED, statistic.p_value))


def _together(series: Sequence[Statistic]) -> Statistic:
    count, first = len(series), series[0]
    p_values, ranks = np.sort([each.p_value for each in series]), np.arange(1, count + 1)
    distance = float(np.abs(p_values - (ranks - 0.5) / count).max() + 0.5 / count)
    # dieharder measures a shorter distance, and still looks it up in Kolmogorov's distribution.
    shorter = float(np.abs(np.sort(list(map(_printed, series))) - ranks / (count + 1)).max())
    values = [each.value for each in series]
    mean = float(np.mean(values))
    statistic = Statistic(
        first.name,
        mean,
        _kolmogorov_p_value(count, distance),
        log_left=_log_tail([each.log_left or 0 for each in series]),
        log_right=_log_tail([each.log_right or 0 for each in series]),
        law="Kolmogorov–Smirnov, of the repetitions' p-values",
        expected=first.expected,
        finding=f"Over {count:,} repetitions, {first.name} averages {_figure(mean)} "
        f"({_figure(min(values))} to {_figure(max(values))}), "
        f"where {_figure(first.expected or 0)} is expected.",
        details={"distance": distance},
        chart=Chart(
            title="The repetitions' p-values",
            x=[f"{low / _BINS:.1f}–{(low + 1) / _BINS:.1f}" for low in range(_BINS)],
            observed=np.histogram(p_values, _BINS, (0, 1))[0].tolist(),
            expected=[count / _BINS] * _BINS,
            x_label="p-value",
            y_label="repetitions",
        ),
    )
    return as_dieharder(statistic, _kolmogorov_p_value(count, shorter))


def _figure(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def _kolmogorov_p_value(count: int, distance: float) -> float:
    if distance >= 1:
        return 0.0
    return math.exp(two_sided_tails(count, distance)[1]) if 2 * count * distance > 1 else 1.0


def _log_tail(log_tails: Sequence[float]) -> float:
    """Of one side. It finds a shift that all share, one bad repetition, and too narrow a spread."""
    count = len(log_tails)
    excess = np.arange(1, count + 1) / count - np.exp(np.sort(log_tails))
    uneven = one_sided_tails(count, max(0.0, float(excess.max()) - _LAW_ERROR))[1]
    single = min(log_tails) + math.log(count)
    return min(0.0, math.log(3) + min(fisher_log_tail(sum(log_tails), count), single, uneven))
