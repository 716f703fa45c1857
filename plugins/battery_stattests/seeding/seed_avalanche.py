"""The strict avalanche criterion (Webster and Tavares, 1985), from the seed to the first values."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from battery.laws.extremes import explained
from battery_stattests.seeding._base import Findings, SeedingTest
from battery_stattests.seeding._differences import Changes
from battery_stattests.seeding._matches import coincidences, equal_rows, settled
from battery_stattests.seeding._survey import Survey


class SeedAvalanche(SeedingTest):
    """Flips each bit of many seeds: each bit of the first values should flip half the time.

    This is the strict avalanche criterion, applied to the seeding. The test also fails if some bit
    of the seed changes nothing. The report has a map of how often each bit of the seed flips each
    bit of the output.

    Data:
        A source that takes a seed.

    Source:
        - A. F. Webster and S. E. Tavares, "On the design of S-boxes", *Crypto '85*, Lecture Notes
          in Computer Science 218, 523–534, 1986.
    """

    name = "seed_avalanche"
    failure_means = "Some bits of the seed are dropped, or are hardly mixed into the first values."

    def examine(self, survey: Survey) -> Findings:
        heads, shape = survey.flips(), (-1, survey.bits + 1)
        # Of a narrow seed, some come twice. Leaving those out keeps the pairs a forest.
        is_new = np.zeros(len(heads.seeds), bool)
        is_new[np.unique(heads.seeds, return_index=True)[1]] = True
        is_whole = heads.is_whole.reshape(shape)
        is_pair = is_whole[:, :1] & is_whole[:, 1:] & is_new.reshape(shape)[:, 1:]
        values = settled(heads.values).reshape(*is_whole.shape, -1)
        is_idle = is_pair & (values[:, 1:] == values[:, :1]).all(axis=2)
        idle, pairs = is_idle.sum(axis=0), is_pair.sum(axis=0)
        output = survey.reseeder.output
        statistic = coincidences("no_change", idle.sum(), pairs.sum(), values.shape[2], output)
        if idle.any():
            base, bit = np.argwhere(is_idle)[0]
            example = heads.seeds.reshape(shape)[base, [0, bit + 1]].tolist()
            finding = survey.late_parting(*example) or _dropped(idle, pairs, survey.bits)
            statistic = explained(statistic, finding)
        yield statistic

        words = survey.words(heads.values).reshape(*is_whole.shape, -1)

        def changes(is_used: NDArray[np.bool_]) -> Changes:
            flipped = [words[rows, bit + 1] ^ words[rows, 0] for bit, rows in enumerate(is_used.T)]
            return Changes.of(flipped, survey.layout.width)

        found = changes(is_pair)
        yield found.heat_map(survey.layout.per_word)
        # A stream that comes twice would count twice, and is another statistic's business.
        is_new[equal_rows(settled(heads.values))[1]] = False
        is_live = is_pair & is_new.reshape(shape)[:, 1:]
        if is_live.any():
            found = found if np.array_equal(is_live, is_pair) else changes(is_live)
            for statistic in found.statistics("the seed", survey.layout.per_word):
                yield replace(statistic, finding=f"{statistic.finding}; hash the seed.")


def _dropped(idle: NDArray[np.int64], pairs: NDArray[np.int64], bits: int) -> str:
    dead = np.flatnonzero((idle > 0) & (idle == pairs))
    if (idle == pairs).all():
        return "The seed is ignored: no bit of it changes anything. Set the state from the seed."
    if not len(dead):
        return f"Flipping seed {_named(np.flatnonzero(idle))} may change nothing; use it whole."
    verb = "changes" if len(dead) == 1 else "change"
    finding = f"Seed {_named(dead)} {verb} nothing"
    if dead[0] + len(dead) < bits:
        return f"{finding}; hash the whole seed into the state."
    return (
        f"{finding}: the seed is cut short, to {dead[0]} bits. Hash the whole seed into the state "
        f"or, if it is meant to be so narrow, give --seed-bits {dead[0]}."
    )


def _named(bits: NDArray[np.intp]) -> str:
    """'bit 3', or 'bits 0, 16 to 31'."""
    runs = np.split(bits, np.flatnonzero(np.diff(bits) > 1) + 1)
    spans = [f"{run[0]}" if len(run) == 1 else f"{run[0]} to {run[-1]}" for run in runs]
    return f"bit{'s' * (len(bits) > 1)} {', '.join(spans)}"
