"""That the seed decides the stream, and that no seed breaks the source."""

import math
from typing import Any

import numpy as np

from battery.plugin import Remark, Statistic
from battery_stattests.seeding._base import Findings, SeedingTest
from battery_stattests.seeding._survey import Survey


class SeedUse(SeedingTest):
    """States the seed's width, and checks that each seed works and gives the same stream again.

    The test fails if a seed gives other values when it is set again, or if a seed crashes the
    source. A source may refuse a seed with an error. The report then says so, and the test does not
    fail.

    Data:
        A source that takes a seed.

    Source:
        Our own design. It checks a rule, and needs no statistics.
    """

    name = "seed_use"
    failure_means = "A seed does not repeat its stream, or breaks the source."

    def check_source(self, survey: Survey) -> None:
        """That is this test's job."""

    def examine(self, survey: Survey) -> Findings:
        unsteady = survey.unrepeatable()
        yield _never(
            "unrepeatable",
            len(unsteady),
            f"Seed {unsteady[0]} gives other values when it is set again: the seed is ignored or "
            "mixed with something else, or seeding leaves old state behind. Set the whole state "
            "from the seed alone."
            if len(unsteady)
            else "",
        )
        if len(unsteady):
            return
        groups = survey.everything()
        troubles = {seed: why for heads in groups for seed, why in heads.troubles.items()}
        broken = sorted(seed for seed, trouble in troubles.items() if trouble.is_fault)
        yield _never(
            "breakdowns",
            len(broken),
            f"Seed {broken[0]} breaks the source ({troubles[broken[0]].reason}). "
            "Handle such seeds, or refuse them with a message."
            if broken
            else "",
        )
        yield Remark(f"Seeds of {survey.bits} bits are judged: {survey.width.reason}.")
        unused = np.concatenate([heads.seeds[~heads.is_whole] for heads in groups]).tolist()
        if refused := sorted(set(unused) - set(broken)):
            reason = troubles[refused[0]].reason if refused[0] in troubles else "too few values"
            others = f" and {len(refused) - 1:,} more of those tried" * (len(refused) > 1)
            yield Remark(f"The source refuses seed {refused[0]} ({reason}){others}.")


def _never(name: str, count: int, finding: str) -> Statistic:
    tail = -math.inf if count else 0.0
    extras: dict[str, Any] = {"law": "none allowed", "expected": 0, "finding": finding}
    return Statistic(name, count, math.exp(tail), log_left=0.0, log_right=tail, **extras)
