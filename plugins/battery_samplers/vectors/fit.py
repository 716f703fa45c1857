"""Vectors and matrices against their stated distribution."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from battery import laws
from battery.laws.extremes import explained, log_two_sided, widened, worst_count
from battery.plugin import Statistic
from battery_samplers._distance import distance_statistic, either_way, rounded_up, sure_distance
from battery_samplers._records import Findings, Floats, RecordTest
from battery_samplers._wording import apart, exactly

_CELLS = 1024
_MOST_PAIRED, _MOST_GRIDS, _GRID = 256, 12, 4
_CLEAR = 5  # standard errors by which a figure must be off to be quoted
_LOG_WORTH_WORDS = math.log(1e-2)
_ADVICE = "Check the parameters and the order of the coordinates, and then the sampler."


class VectorTest(RecordTest):
    kind = "vectors"
    asked_for = "vectors and matrices (see --dist)"


class VectorConstraints(VectorTest):
    """Checks what every vector must satisfy, such as a sum or a length of 1, up to rounding.

    A single vector that breaks a constraint fails the test, and the finding says where it is.

    Data:
        Vectors or matrices with a `--dist`.

    Source:
        Our own design. It checks a rule, and needs no statistics.
    """

    name = "vector_constraints"
    failure_means = "Some of the vectors cannot come from the stated distribution."

    def judge(self, records: Any) -> Findings:
        count, finding = 0, ""
        for places, rows, _ in records.blocks():
            is_broken = np.zeros(len(rows), np.bool_)
            for said, figures, excess in records.law.constraints(rows, records.step):
                is_broken |= (is_wrong := ~(excess <= 0))
                if is_wrong.any() and not finding:
                    index = np.argmax(is_wrong)
                    figure = exactly(float(f"{figures[index]:.15g}"))
                    finding = f"At {records.unit} {places[index]:,.0f}, {said} {figure}."
            count += int(is_broken.sum())
        yield Statistic(
            "impossible",
            count,
            float(not count),
            log_left=0.0,
            log_right=-math.inf if count else 0.0,
            one_sided=True,
            finding=finding and f"{finding} {count:,} of {records.count:,} are impossible.",
            fault="stuck",
            advice="Look at how the sampler normalises its result.",
        )


class VectorFit(VectorTest):
    """Compares each coordinate, given the earlier ones, with its distribution, and pairs of them.

    Each coordinate is turned into a number that is uniform if the sample is right. `distance` is
    the greatest of their Kolmogorov statistics, and `centre` and `spread` judge their normal
    scores. `correlation` and `spreads_together` judge products of two of them, and `grid` their
    counts in 4 × 4 cells.

    Data:
        At least 100 vectors or matrices with a `--dist`.

    Source:
        Our own design, which builds on:

        - M. Rosenblatt, "Remarks on a multivariate transformation", *Annals of Mathematical
          Statistics*, 1952.
    """

    name = "vector_fit"
    failure_means = "The vectors do not follow the stated distribution."
    fewest_records = 100

    def judge(self, records: Any) -> Findings:
        sums, count = _Sums(int(records.values_each)), records.count
        for places, _, choices in records.blocks():
            sums.add(places, choices)
        subjects = records.law.subjects()
        found = [*sums.each_alone(count, subjects), *sums.in_pairs(count, subjects)]
        if min(map(log_two_sided, found)) < _LOG_WORTH_WORDS and (moment := _worst_moment(records)):
            found = [explained(statistic, moment) for statistic in found]
        yield from (replace(statistic, advice=_ADVICE) for statistic in found)
        yield sums.furthest(count, subjects, records.unit)


class _Sums:
    def __init__(self, width: int) -> None:
        paired, gridded = min(width, _MOST_PAIRED), min(width, _MOST_GRIDS)
        self.width = width
        self.counts = np.zeros((width, _CELLS), np.int64)
        self.scores, self.squares = np.zeros(width), np.zeros(width)
        self.products = np.zeros((2, paired, paired))
        self.grids = np.zeros((gridded * _GRID, gridded * _GRID))
        self.extreme = (1.0, 0, 0)  # the least tail, its place and its choice

    def add(self, places: Floats, choices: Floats) -> None:
        cells = np.minimum(choices * _CELLS, _CELLS - 1).astype(np.intp)
        np.add.at(self.counts, (np.arange(self.width), cells), 1)
        scores = special.ndtri(np.clip(choices, 1e-9, 1 - 1e-9))
        self.scores += scores.sum(axis=0)
        self.squares += (scores**2).sum(axis=0)
        line = math.sqrt(12) * (choices[:, :_MOST_PAIRED] - 0.5)
        curve = math.sqrt(5) * (line**2 - 1) / 2
        self.products += [line.T @ line, curve.T @ curve]
        marks = np.eye(_GRID)[cells[:, :_MOST_GRIDS] * _GRID // _CELLS].reshape(len(cells), -1)
        self.grids += marks.T @ marks
        tails = np.minimum(choices, 1 - choices)
        row, column = np.unravel_index(np.argmin(tails), tails.shape)
        self.extreme = min(self.extreme, (float(tails[row, column]), int(places[row]), int(column)))

    def each_alone(self, count: int, subjects: list[str]) -> Iterator[Statistic]:
        def about(statistic: Statistic, index: Any) -> Statistic:
            subject = subjects[index]
            return explained(
                statistic, f"{subject[0].upper()}{subject[1:]} has the wrong distribution."
            )

        def ruled_out(tail: float) -> str:
            bound = sure_distance(count, tail / self.width) + 1 / _CELLS
            return (bound < 1) * (
                f"On average over the earlier coordinates, the CDF of each is within "
                f"{rounded_up(bound)} of the stated one, if the records are independent."
            )

        gaps = np.abs(np.cumsum(self.counts, axis=1) / count - np.arange(1, _CELLS + 1) / _CELLS)
        distance = distance_statistic("distance", float(gaps.max()), count, ruled_out=ruled_out)
        yield about(widened(distance, self.width), np.argmax(gaps) // _CELLS)
        index = np.argmax(np.abs(self.scores))
        centre = laws.normal("centre", float(self.scores[index]) / math.sqrt(count))
        yield about(either_way(centre, self.width), index)
        spreads = [
            about(laws.chi_square_value("spread", float(self.squares[index]), count), index)
            for index in (np.argmin(self.squares), np.argmax(self.squares))
        ]
        yield either_way(min(spreads, key=log_two_sided), self.width)
        cell, (row, _) = worst_count("stretch", self.counts, count, 1 / _CELLS)
        yield about(replace(cell, one_sided=True), row)

    def in_pairs(self, count: int, subjects: list[str]) -> Iterator[Statistic]:
        def about(statistic: Statistic, *pair: Any) -> Statistic:
            first, second = (subjects[index].split(",")[0] for index in pair)
            both = f"the parts of {first}" if first == second else f"{first} and {second}"
            return explained(statistic, f"The dependence between {both} is not the stated one.")

        firsts, seconds = np.triu_indices(self.products.shape[1], 1)
        if not len(firsts):
            return
        for name, sums in zip(("correlation", "spreads_together"), self.products, strict=True):
            index = np.argmax(np.abs(sums[firsts, seconds]))
            score = float(sums[firsts, seconds][index]) / math.sqrt(count)
            # Widened, since the sum of a few records has heavier tails than a normal one.
            deviation = math.sqrt(1 + min(abs(score), 8) / math.sqrt(count))
            statistic = either_way(laws.normal(name, score, 0, deviation), len(firsts))
            yield about(statistic, firsts[index], seconds[index])
        size = len(self.grids) // _GRID
        firsts, seconds = np.triu_indices(size, 1)
        grids = self.grids.reshape(size, _GRID, size, _GRID)[firsts, :, seconds]
        grids = grids.reshape(len(firsts), -1)
        index = np.argmax((grids**2).sum(axis=1))
        due = np.full(_GRID**2, count / _GRID**2)
        fit = laws.chi_square("grid", grids[index].astype(np.int64), due, chart=None)
        yield about(
            replace(widened(fit, len(firsts)), one_sided=True), firsts[index], seconds[index]
        )

    def furthest(self, count: int, subjects: list[str], unit: str) -> Statistic:
        tail, place, index = self.extreme
        tail = 2 * max(tail, 2.0**-53)
        statistic = Statistic(
            "furthest",
            -math.log(tail),
            tail,
            log_right=math.log(tail),
            one_sided=True,
            law="extreme value",
            finding=f"At {unit} {place:,}, {subjects[index]} is further out than chance allows.",
            advice="Look at the sampler's edge cases, such as a uniform number of exactly 0.",
        )
        return widened(statistic, count * self.width)


def _worst_moment(records: Any) -> str:
    """The mean, deviation or correlation that is furthest off, if one clearly is."""
    law, count = records.law, records.count
    mean, cov = law.moments()
    kept = np.flatnonzero(np.diag(cov) > 0)[:_MOST_PAIRED]
    scales = np.sqrt(np.diag(cov)[kept])
    due = cov[np.ix_(kept, kept)] / np.outer(scales, scales)
    sums, products, squares = np.zeros(len(kept)), np.zeros(due.shape), np.zeros(due.shape)
    with np.errstate(all="ignore"):
        for _, rows, _ in records.blocks():
            scaled = (rows[:, kept] - mean[kept]) / scales
            sums += scaled.sum(axis=0) / count
            products += scaled.T @ scaled / count
            squares += (scaled**2).T @ scaled**2 / count
        found = products - np.outer(sums, sums)
        scores = np.abs(found - due) / np.sqrt(np.maximum(squares - products**2, 1e-12) / count)
    if not np.isfinite(scores).all():
        return ""
    names = [law.coordinate(index) for index in kept]
    if abs(sums[i := int(np.argmax(np.abs(sums)))]) * math.sqrt(count) > _CLEAR:
        what, pair = f"mean of {names[i]}", (mean[kept[i]] + scales[i] * sums[i], mean[kept[i]])
    elif np.diag(scores)[i := int(np.argmax(np.diag(scores)))] > _CLEAR:
        what = f"standard deviation of {names[i]}"
        pair = scales[i] * math.sqrt(max(found[i, i], 0)), scales[i]
    elif scores.max() > _CLEAR:
        i, j = sorted(map(int, np.unravel_index(np.argmax(scores), scores.shape)))
        what = f"correlation of {names[i]} and {names[j]}"
        pair = round(found[i, j] / math.sqrt(found[i, i] * found[j, j]), 4), due[i, j]
    else:
        return ""
    return "The {} is {}, where {} is expected.".format(what, *apart(*pair))
