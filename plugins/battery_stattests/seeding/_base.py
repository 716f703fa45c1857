"""What the tests of seeding share."""

import math
from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, ClassVar

from pydantic import Field

from battery.plugin import (
    Chart,
    Needs,
    NotApplicableError,
    Remark,
    Size,
    Statistic,
    StatTest,
    Stream,
    Supply,
)
from battery_stattests.seeding._survey import FEWEST_SEEDS, USUAL_SEEDS, Survey, surveyed

Findings = Iterator[Statistic | Chart | Remark]

_LOG_NOTABLE = math.log(1e-5)
_ADVICE = "Change the seeding as the finding says, and then run the suite seeding again."


class SeedingTest(StatTest):
    """A test of how a generator is seeded, which reads the first values of very many seeds.

    It needs a source that takes a seed, and is skipped for files and pipes.

    Parameters:
        samples: About how many seeds the tests of seeding try between them. A slow kind of source,
            such as a command, gets fewer.
    """

    reads = "value"
    failure_matters = (
        "This harms work that uses several seeds or streams, such as parallel runs. One stream "
        "from one well-mixed seed may still be sound."
    )
    judges_the_seed: ClassVar[bool] = True

    samples: Annotated[Size, Field(ge=FEWEST_SEEDS, le=1 << 24)] = USUAL_SEEDS

    @abstractmethod
    def examine(self, survey: Survey) -> Findings: ...

    def needs(self, supply: Supply) -> Needs:
        if supply.origin.reopen is None:
            raise NotApplicableError("The source takes no seed.")
        return Needs(1, cost=0.5, memory=300 * self.samples, reseeds=True)

    def run(self, stream: Stream) -> Findings:

        with surveyed(stream, self.samples) as survey:
            if stream.reading and not survey.has_fresh_seeds:
                raise NotApplicableError("There are too few seeds for a retest.")
            self.check_source(survey)
            found = list(self.examine(survey))
        for item in found:
            if isinstance(item, Statistic):
                item = self._advised(item, stream.origin.source)
                item = item if survey.has_fresh_seeds else on_fixed_seeds(item)
            yield item

    def _advised(self, statistic: Statistic, source: object) -> Statistic:
        """The tests of one stream that it borrows give causes and advice that do not apply."""
        finding, advice = statistic.finding, _ADVICE
        if self.judges_the_seed and (how := getattr(source, "unpublished_seeding", "")):
            finding += f" The fault is in rng-battery's own seeding, which {how}."
            advice = "The generator has no seeding of its own. Fill its state from a hashed seed."
        return replace(statistic, finding=finding.strip(), fault="", matters="", advice=advice)

    def check_source(self, survey: Survey) -> None:
        if len(survey.unrepeatable()):
            raise NotApplicableError("The seed does not decide the stream.")


def on_fixed_seeds(statistic: Statistic) -> Statistic:
    """Every run gives this again, so an ordinary tail must not add up over runs to a failure."""
    assert statistic.log_right is not None
    tail = statistic.log_right if statistic.log_right < _LOG_NOTABLE else 0.0
    return replace(statistic, log_left=0.0, log_right=tail)
