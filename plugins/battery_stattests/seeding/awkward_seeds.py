"""Seeds with few bits set, which a state that is copied from the seed takes long to recover from.

See Panneton, L'Ecuyer and Matsumoto (2006), on escaping from states with few ones.
"""

from dataclasses import replace

from battery.laws.extremes import explained
from battery.plugin import NotApplicableError, Statistic
from battery_inputs.reseeding import Heads
from battery_stattests._engines.words import Words
from battery_stattests.seeding._base import Findings, SeedingTest, on_fixed_seeds
from battery_stattests.seeding._matches import separate_rows, values_text
from battery_stattests.seeding._survey import HEAD_WORDS, Survey
from battery_stattests.seeding._warm_up import poor_start, warm_up

_MOST_VALUES = 1 << 21


class AwkwardSeeds(SeedingTest):
    """Checks the first values of 0, 1, all ones and seeds with few bits set.

    A generator that copies its seed into its state may take long to recover from a state with few
    ones. If such seeds start poorly, the finding says how many values to throw away. The seeds are
    fixed, so there is no retest.

    Data:
        A source that takes a seed.

    Source:
        Our own design, which builds on:

        - F. Panneton, P. L'Ecuyer and M. Matsumoto, "Improved long-period generators based on
          linear recurrences modulo 2", *ACM Transactions on Mathematical Software* 32(1), 2006.
    """

    name = "awkward_seeds"
    failure_means = "Simple seeds give a poor start, as when the seed is copied into the state."

    def examine(self, survey: Survey) -> Findings:
        if survey.reading:
            raise NotApplicableError("These seeds are fixed, so there are no fresh ones.")

        heads = survey.awkward()
        groups = {"zero": heads[:1], "one": heads[1:2], "all_ones": heads[2:3], "few_bits": heads}
        for name, group in groups.items():
            # Streams that are equal or overlap are left to the tests that can name their cause.
            if len((usable := group[group.is_whole]).seeds):
                separate = separate_rows(usable.values, HEAD_WORDS * survey.layout.per_word)
                yield replace(_judged(survey, usable[separate]), name=name)


def _named(seed: int) -> str:
    return f"seed {seed:#x}" if seed >> 16 else f"seed {seed}"


def _judged(survey: Survey, heads: Heads) -> Statistic:
    width, per_word = survey.layout.width, survey.layout.per_word
    found = poor_start(survey.words(heads.values), width, lambda row: _named(heads.seeds[row]))
    statistic = replace(on_fixed_seeds(found), finding="", details={})
    if not statistic.log_right:
        return statistic

    def read(rows: list[int], depth: int) -> Words:
        deeper = survey.reseeder.read(heads.seeds[rows], min(depth * per_word, _MOST_VALUES))
        length = int(deeper.lengths.max())
        return survey.words(deeper.values[deeper.lengths == length, :length])

    words, course = warm_up(read, len(heads.seeds), int(found.details["row"]), width)
    count = words * per_word
    values = values_text(count)
    advice = {
        "ends": f"Throw away the first {values}, or",
        "fades": f"Throw away the first {values} to hide it; to make the streams unrelated,",
        "stays": f"The fault is still there after {values}, so throwing some away is no cure;",
    }[course]
    return explained(
        statistic,
        f"{found.finding[0].upper()}{found.finding[1:]}, as when the seed is copied into "
        f"the state raw or hardly mixed. {advice} hash the seed into the whole state.",
        **{"faulty_at_least" if course == "stays" else "discard": count},
    )
