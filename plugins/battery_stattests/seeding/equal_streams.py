"""Seeds whose streams are the same, or are the same but for a shift."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from battery.laws.extremes import explained
from battery.plugin import Remark
from battery_inputs.reseeding import Heads
from battery_stattests.seeding._base import Findings, SeedingTest
from battery_stattests.seeding._matches import (
    coincidences,
    equal_rows,
    settled,
    shifts_into,
    values_text,
)
from battery_stattests.seeding._survey import LONG_VALUES, Survey

_MOST_SOUGHT = 1 << 12  # of each kind of seed, or good generators of 64 bits would meet by chance
_ENOUGH_TO_ESTIMATE = 10
_BITS_OF_SMALL_SEEDS = 32


class EqualStreams(SeedingTest):
    """Looks for two seeds that give the same stream, and estimates how many streams there are.

    The test compares the first values of all the seeds that the tests of seeding try. If two are
    equal, it looks for the cause, such as a seed that is cut short or folded in half.

    Data:
        A source that takes a seed.

    Source:
        Our own design, which builds on the birthday paradox.
    """

    name = "equal_streams"
    failure_means = "Different seeds give the same stream, as when the seed is cut short or folded."

    def examine(self, survey: Survey) -> Findings:
        seeds, values = _pooled(survey.everything())
        earlier, later = equal_rows(values := settled(values))
        pairs = list(zip(seeds[earlier].tolist(), seeds[later].tolist(), strict=True))
        tries, output = len(seeds) * (len(seeds) - 1) / 2, survey.reseeder.output
        ruled_out = f"No two of {len(seeds):,} seeds share a stream."
        if _is_oddity(pairs, survey):
            lone = "Seeds {} and {} give the same stream".format(*pairs.pop())
            ruled_out = f"No other two of {len(seeds):,} seeds share a stream."
            yield Remark(f"{lone}. No program is likely to use both, so that is not judged.")
        statistic = coincidences("equal", len(pairs), tries, values.shape[1], output)
        if not pairs:
            yield replace(statistic, ruled_out=ruled_out)
            return
        first, second = sorted(min(pairs, key=max))
        if parting := survey.late_parting(first, second):
            yield explained(statistic, parting, seed=str(first), other_seed=str(second))
            return
        streams, cause = _distinct_streams(survey, pairs, tries)
        extent = f"the 2^{survey.bits} seeds give only about {_rounded(streams)} distinct streams"
        if streams < 2:
            extent = "so do all others"
        elif streams > 0.9 * 2**survey.bits:
            extent = "nearly all other seeds give distinct streams"
        yield explained(
            statistic,
            f"Seeds {first} and {second} give the same stream, and {extent}. {cause}",
            seed=str(first),
            other_seed=str(second),
            distinct_streams=float(streams),
        )


class OverlappingStreams(SeedingTest):
    """Looks for the first values of many seeds further along the streams of a few.

    If one seed starts a little way along the stream of another, parallel workers repeat each
    other's values. The test searches about a million values of one stream, or a quarter of that for
    a slow source, and an eighth as many of a second stream.

    Data:
        A source that takes a seed.

    Source:
        Our own design, which builds on the birthday paradox.
    """

    name = "overlapping_streams"
    failure_means = "Seeds start at nearby places in one stream, so workers repeat each other."

    def examine(self, survey: Survey) -> Findings:

        seeds, values = _pooled([heads[:_MOST_SOUGHT] for heads in survey.everything()])
        awkward = survey.awkward()
        searched = [int(survey.neighbours().seeds[0]), *awkward.seeds[awkward.is_whole].tolist()]
        length = LONG_VALUES if survey.reseeder.seconds < 0.01 else LONG_VALUES // 4
        hits, places = [], 0
        for seed, count in zip(searched, (length, length // 8), strict=False):
            found = shifts_into(stream := survey.reseeder.stream(seed, count), values)
            hits += [(shift, seed, int(seeds[row])) for row, shift in found if seeds[row] != seed]
            places += len(stream)
        tries, compared = places * len(seeds), settled(values).shape[1]
        statistic = coincidences("overlaps", len(hits), tries, compared, survey.reseeder.output)
        if not hits:
            yield statistic
            return
        shift, seed, other = min(hits, key=lambda hit: (abs(hit[1] - hit[2]), hit[0]))
        # Of seeds spread over a cycle, the share that is met is the share of it that was searched.
        room = _rounded(max(1, tries / len(hits) / 1e6))
        cause = (
            "The seed is used as an offset into one stream; hash it into the whole state"
            if abs(seed - other) <= 2
            else f"There is room for only about {room} distinct streams of a million values; use a "
            "larger state"
        )
        yield explained(
            statistic,
            f"The stream of seed {other} is that of seed {seed}, {values_text(shift)} later: "
            f"streams overlap. {cause}.",
            seed=str(seed),
            other_seed=str(other),
            shift=shift,
        )


def _is_oddity(pairs: list[tuple[int, int]], survey: Survey) -> bool:
    """A lone pair of awkward seeds that are not both small, such as Python's `random` has."""
    is_lone = len(pairs) == 1 and max(pairs[0]) >> _BITS_OF_SMALL_SEEDS > 0
    return is_lone and set(pairs[0]) <= set(survey.awkward().seeds.tolist())


def _pooled(groups: list[Heads]) -> tuple[NDArray[Any], NDArray[Any]]:
    """Each usable seed once, with its values."""
    seeds = np.concatenate([heads.seeds for heads in groups])
    values = np.concatenate([heads.values for heads in groups])
    is_kept = np.concatenate([heads.is_whole for heads in groups])
    is_kept[_repeated(seeds)] = False
    return (seeds, values) if is_kept.all() else (seeds[is_kept], values[is_kept])


def _repeated(seeds: NDArray[Any]) -> NDArray[np.intp]:
    if seeds.dtype != object:
        return equal_rows(seeds[:, None])[1]
    return np.setdiff1d(np.arange(len(seeds)), np.unique(seeds, return_index=True)[1])


def _distinct_streams(
    survey: Survey, pairs: list[tuple[int, int]], tries: float
) -> tuple[float, str]:
    """An estimate, from the plainest evidence that there is, and the cause with its remedy."""
    remedy = "hash the whole seed into a state at least as wide."
    telling, has_folds = _telling_bits(survey)
    if not telling:
        return 1, f"The seed is ignored; {remedy}"
    if telling < survey.bits:
        cause = (
            "The seed is folded, so that its bits cancel" if has_folds else "Seed bits are dropped"
        )
        return min(2.0**telling, _by_birthdays(survey)), f"{cause}; {remedy}"
    awkward = set(survey.awkward().seeds.tolist())
    if not (ordinary := [pair for pair in pairs if not awkward.issuperset(pair)]):
        return 2.0**survey.bits, "One special seed is replaced by another; refuse it, or hash it."
    modulus = math.gcd(*(first - second for first, second in pairs))
    if modulus > 1 and _share_streams(survey, modulus):
        bits = (modulus + 1).bit_length() - 1
        narrow = f"If seeds are meant to be below that, give --seed-bits {bits}."
        return modulus, f"The seed is reduced modulo {modulus:,}; {remedy} {narrow}"
    if _share_streams(survey, 0):
        return 2.0 ** (survey.bits - 1), f"The seed's sign is dropped; {remedy}"
    streams = min(_by_birthdays(survey), tries / len(ordinary))
    return streams, f"The seed is folded or hashed into too few bits; {remedy}"


def _telling_bits(survey: Survey) -> tuple[int, bool]:
    """How many bits of the seed have effects of their own, and whether any two share one."""
    from scipy.sparse import coo_array, csgraph

    size = survey.bits + 1
    heads = survey.flips()[: 32 * size]
    rows = np.flatnonzero(heads.is_whole)
    first, second = (rows[found] for found in equal_rows(settled(heads.values[rows])))
    is_close = first // size == second // size
    links = first[is_close] % size, second[is_close] % size
    graph = coo_array((np.ones(is_close.sum()), links), (size, size))
    kinds, labels = csgraph.connected_components(graph, directed=False)
    return kinds - 1, kinds - 1 < np.count_nonzero(labels != labels[0])


def _by_birthdays(survey: Survey) -> float:
    """From unrelated seeds: n of them meet d(1 − e^(−n/d)) of d streams."""
    seeds, values = _pooled([survey.scattered()])
    repeats = len(equal_rows(settled(values))[1])
    if repeats < _ENOUGH_TO_ESTIMATE:
        return math.inf
    ratio = len(seeds) / (len(seeds) - repeats)
    return len(seeds) / (ratio + special.lambertw(-ratio * math.exp(-ratio)).real)


def _share_streams(survey: Survey, modulus: int) -> bool:
    """Whether a fresh seed shares its stream with its remainder or, for 0, its negative."""
    seed = max(survey.unrelated("modulus", 4).tolist())
    other = seed % modulus if modulus else (1 << survey.bits) - seed
    first, second = (survey.reseeder.stream(each, survey.count) for each in (seed, other))
    return seed != other and len(first) > 0 and np.array_equal(first, second)


def _rounded(count: float) -> str:
    return f"{count:,.0f}" if count < 1e6 else f"2^{math.log2(count):.0f}"
