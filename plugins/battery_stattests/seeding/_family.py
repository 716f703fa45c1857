"""The streams that one parameter of a generator picks, each on several seeds."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from battery.laws.extremes import explained
from battery.plugin import NotApplicableError, Statistic
from battery_inputs.reseeding import Heads, Seeds
from battery_stattests.seeding._differences import Changes
from battery_stattests.seeding._matches import (
    Rows,
    coincidences,
    equal_rows,
    settled,
    shifts_into,
    values_text,
)
from battery_stattests.seeding._relations import relations, restated, worst_of
from battery_stattests.seeding._survey import LONG_VALUES, Survey
from battery_stattests.seeding._warm_up import poor_start

_COUNTED_BITS = 6  # every number of this width is tried, and then the powers of two
_NEARBY_SEEDS = 4
# A stream may be reached by as many steps as its number, unless the source declares a wide range.
_STEPWISE_NAMES = re.compile("spawn|jump|child")
_STEPWISE_BITS, _UNDECLARED_BITS, _DECLARED_BITS = 13, 17, 64
_REMEDY = "hash the seed together with the stream's whole number."


class Family:
    """A row of first values for each pair of a seed and a number, in the order of the numbers."""

    def __init__(self, survey: Survey, name: str, size: int) -> None:
        self._survey, self._name = survey, name
        is_stepwise = bool(_STEPWISE_NAMES.match(name)) and survey.reseeder.seconds > 1e-6
        count = min(32 if is_stepwise else 256, max(4, size >> _COUNTED_BITS))
        self._unrelated = np.unique(survey.unrelated(name, count))
        base = survey.seed % (1 << survey.bits) // _NEARBY_SEEDS * _NEARBY_SEEDS
        nearby = np.array(range(base, base + _NEARBY_SEEDS), self._unrelated.dtype)
        seeds = np.append(self._unrelated, np.setdiff1d(nearby, self._unrelated))
        powers = (1 << bit for bit in range(_COUNTED_BITS, self._bits(is_stepwise)))
        found = {
            number: heads
            for number in [*range(1 << _COUNTED_BITS), *powers]
            if (heads := self._read(number, seeds[:2] if number >> _COUNTED_BITS else seeds))
        }
        if len(found) < 2:
            raise NotApplicableError(f"The source takes no two values of '{name}'.")
        self.numbers = np.array([n for n, heads in found.items() for _ in heads.seeds], object)
        self._seeds = np.concatenate([heads.seeds for heads in found.values()])
        self._values = np.concatenate([heads.values for heads in found.values()])

    def _bits(self, is_stepwise: bool) -> int:
        field = type(self._survey.reseeder.source).model_fields.get(self._name)
        rules = field.metadata if field else []
        bounds = [getattr(rule, key, None) or 0 for rule in rules for key in ("lt", "le")]
        if max(bounds, default=0) >= 1 << 30 or self._survey.reseeder.seconds < 1e-6:
            return _DECLARED_BITS
        return _STEPWISE_BITS if is_stepwise else _UNDECLARED_BITS

    def _read(self, number: int, seeds: Seeds) -> Heads | None:
        """Within one number, equal streams are the fault of the seeds, and so are left out."""
        if (varied := self._survey.reseeder.varied(self._name, number)) is None:
            return None
        heads = varied.read(seeds, self._survey.count)
        is_kept = heads.is_whole
        is_kept[equal_rows(settled(heads.values))[1]] = False
        return heads[is_kept] if is_kept.any() else None

    def statistics(self) -> Iterator[Statistic]:
        earlier, later = equal_rows(settled(self._values))
        yield self._equal(earlier, later)
        yield self._overlaps()
        is_used = np.isin(self._seeds, self._unrelated)
        is_used[later] = False
        rows = np.flatnonzero(is_used)
        if len(set(self.numbers[rows])) > 1:
            yield from self._related(rows[np.argsort(self._seeds[rows], kind="stable")])

    def _equal(self, earlier: Rows, later: Rows) -> Statistic:
        seeds, output = self._seeds, self._survey.reseeder.output
        compared = settled(self._values).shape[1]
        statistic = coincidences("equal", len(later), len(seeds) ** 2 / 2, compared, output)
        if not len(later):
            return statistic
        pair = int(np.argmax(is_shared := seeds[earlier] == seeds[later]))
        first, second = (
            f"{self._name}={self.numbers[row]} of seed {seeds[row]}"
            for row in (earlier[pair], later[pair])
        )
        tried = np.count_nonzero(seeds == seeds[later[pair]])
        distinct = tried - np.count_nonzero(is_shared & (seeds[later] == seeds[later[pair]]))
        cause = (
            f"Of {tried} numbers tried, {distinct} give distinct streams"
            if is_shared[pair]
            else "A change of one can undo a change of the other"
        )
        return explained(statistic, f"{first} and {second} are the same stream. {cause}; {_REMEDY}")

    def _overlaps(self) -> Statistic:
        reseeder, name, seed = self._survey.reseeder, self._name, int(self._seeds[0])
        numbers, values = self.numbers[self._seeds == seed], self._values[self._seeds == seed]
        hits, searched = [], 0
        for number, length in zip(numbers, (LONG_VALUES, LONG_VALUES // 8), strict=False):
            varied = reseeder.varied(name, number)
            assert varied
            found = shifts_into(stream := varied.stream(seed, length), values)
            hits += [
                (shift, number, numbers[row]) for row, shift in found if numbers[row] != number
            ]
            searched += len(stream)
        tries, compared = searched * len(numbers), settled(values).shape[1]
        statistic = coincidences("overlaps", len(hits), tries, compared, reseeder.output)
        if not hits:
            return statistic
        shift, number, other = min(hits)
        return explained(
            statistic,
            f"With seed {seed}, the stream of {name}={other} is that of {name}={number}, "
            f"{values_text(shift)} later: streams overlap. Set them further apart.",
        )

    def _related(self, rows: Rows) -> Iterator[Statistic]:
        """`rows` come seed by seed."""
        name, layout = self._name, self._survey.layout
        numbers, seeds = self.numbers[rows], self._seeds[rows]
        words = self._survey.words(self._values[rows])
        if found := list(relations(words[numbers < 1 << _COUNTED_BITS], layout.width)):
            statistic = replace(worst_of(found), name="related")
            finding = f"Consecutive values of {name} give related first values; {_REMEDY}"
            yield restated(statistic, finding)

        row_of = {key: row for row, key in enumerate(zip(seeds.tolist(), numbers, strict=True))}
        base, differences = numbers.min(), []
        for bit in range(numbers.max().bit_length()):
            keys = [((seed, base), (seed, base ^ 1 << bit)) for seed in self._unrelated.tolist()]
            pairs = [[row_of[key] for key in pair] for pair in keys if row_of.keys() >= set(pair)]
            first, second = np.array(pairs, int).reshape(-1, 2).T
            differences.append(words[first] ^ words[second])
        if (changes := Changes.of(differences, layout.width)).pairs.any():
            statistic = worst_of(changes.statistics(name, layout.per_word))
            yield replace(statistic, name="avalanche", finding=f"{statistic.finding}; {_REMEDY}")

        own = seeds == seeds[0]
        statistic = poor_start(words[own], layout.width, lambda row: f"{name}={numbers[row]}")
        finding = f"With seed {seeds[0]}, {statistic.finding}; {_REMEDY}"
        yield replace(statistic, name="awkward", finding=finding, details={})
