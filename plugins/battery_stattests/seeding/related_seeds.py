"""The first values of related seeds, as one stream (after PractRand's -ttseed64)."""

import numpy as np

from battery.plugin import NotApplicableError, Remark, Statistic
from battery_inputs.reseeding import Heads, PatternName
from battery_stattests.seeding._base import Findings, SeedingTest
from battery_stattests.seeding._matches import equal_rows, separate_rows, settled
from battery_stattests.seeding._relations import FEWEST_WORDS, is_striking, relations, restated
from battery_stattests.seeding._survey import HEAD_WORDS, Survey

_SUBJECTS = {
    "consecutive": "Consecutive seeds",
    "one_bit": "Seeds that differ in one bit",
    "powers": "Seeds a power of two apart",
    "clock": "Seeds from a clock",
}


class RelatedSeeds(SeedingTest):
    """Tests a stream made of the first values of seeds that follow a pattern.

    Programs often seed their runs with 1, 2, 3 or with the time, and expect unrelated results. This
    test makes streams of the first, the second and the eighth values of such seeds, and runs seven
    tests of the suite `quick` on them.

    Data:
        A source that takes a seed.

    Parameters:
        pattern: How each seed follows from the one before. `consecutive` adds 1, `one_bit` changes
            one bit, `powers` adds a power of two, and `clock` adds a few ticks of a clock.

    Source:
        Our own design, which builds on:

        - [PractRand], with its option `-ttseed64`.
    """

    name = "related_seeds"
    failure_means = "The first values follow the seed, so runs with nearby seeds are related."

    pattern: PatternName = "consecutive"

    def examine(self, survey: Survey) -> Findings:
        found = _tested(survey, survey.pattern(self.pattern))
        if not found:
            raise NotApplicableError("The seeds give too few distinct streams, or too few values.")
        finding = f"{_SUBJECTS[self.pattern]} give related first values; hash the seed."
        for statistic in found:
            yield restated(statistic, finding)
        unrelated = _tested(survey, survey.scattered()) if any(map(is_striking, found)) else []
        if control := list(filter(is_striking, unrelated)):
            yield Remark(
                "Even unrelated seeds give flawed first values, so throw those away after seeding, "
                f"and test the stream too. Taken seed after seed: {control[0].finding}"
            )


def _tested(survey: Survey, heads: Heads) -> list[Statistic]:
    """Equal streams are left to the tests that can name their cause."""
    values = heads.values[heads.is_whole]
    if len(values) < FEWEST_WORDS:  # then later values are used too, in which an overlap would show
        values = values[separate_rows(values, HEAD_WORDS * survey.layout.per_word)]
    else:
        values = np.delete(values, equal_rows(settled(values))[1], axis=0)
    return list(relations(survey.words(values), survey.layout.width)) if len(values) else []
