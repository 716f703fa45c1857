"""The tests of seeds, applied to the numbers of a generator's own streams."""

import re
from dataclasses import replace

from battery.plugin import BatteryError, NotApplicableError, Remark
from battery_stattests.seeding._base import Findings, SeedingTest
from battery_stattests.seeding._family import Family
from battery_stattests.seeding._survey import Survey

_STREAM_NAMES = re.compile(
    r"(init)?((sub_?)?(stream|seq|sequence)|spawn|jump(ed|s)?|worker|rank|thread|task|child|lane"
    r"|nonce)(_?(id|no|number|index|key))?"
)


class OwnStreams(SeedingTest):
    """Checks that the streams which one seed offers are unrelated, distinct and far apart.

    Many generators offer several streams for one seed, through a parameter such as `spawn`,
    `stream` or `jumped`. This test treats that parameter as the other tests of seeding treat the
    seed.

    Data:
        A source that takes a seed, and has a whole-number parameter that picks a stream.

    Parameters:
        vary: The name of that parameter. By default, the test tries all those that have a usual
            name.

    Source:
        Our own design, which applies the other tests of seeding to the numbers of the streams.
    """

    name = "own_streams"
    failure_means = "Workers that take the generator's own streams are related, or overlap."
    judges_the_seed = False

    vary: str | None = None

    def examine(self, survey: Survey) -> Findings:
        offered = survey.reseeder.parameters()
        hint = f"Its whole-number parameters are: {', '.join(offered) or 'none'}."
        if self.vary and self.vary not in offered:
            raise BatteryError(f"own_streams cannot vary '{self.vary}' of this source. {hint}")
        names = [self.vary] if self.vary else list(filter(_STREAM_NAMES.fullmatch, offered))
        if not names:
            advice = f" {hint} If one picks a stream, run -s own_streams:vary=NAME." * bool(offered)
            raise NotApplicableError(f"The source has no streams of its own.{advice}")
        spans = []
        for name in names:
            family = Family(survey, name, survey.size // 4 // len(names))
            spans.append(f"{name} from {family.numbers.min()} to {family.numbers.max():,}")
            for statistic in family.statistics():
                yield replace(statistic, name=f"{name}_{statistic.name}")
        yield Remark(f"Streams are judged for {', and '.join(spans)}.")
