"""The chi-square test of equidistribution (Knuth, TAOCP volume 2, 1998, 3.3.2)."""

from dataclasses import replace
from typing import Literal

from battery.plugin import Needs, Supply
from battery_stattests._bases import harms
from battery_stattests.serial.serial import Serial

_FEWEST_VALUES = 100


class Frequency(Serial):
    """Counts the numbers in equal parts of their range, which should fill evenly.

    The range is cut into equal parts, and Pearson's chi-square compares their counts. A biased
    source fails, and so does one whose counts are more even than chance would leave them. This is
    the test [`serial`] in one dimension.

    Data:
        At least 100 numbers.

    Parameters:
        dimension: It is always 1.

    Source:
        - [Knuth 1998], section 3.3.2.
    """

    name = "frequency"
    failure_means = (
        "Some values come more often than others, or all come more evenly than chance allows."
    )
    failure_matters = harms.BIAS

    dimension: Literal[1] = 1

    def needs(self, supply: Supply) -> Needs:
        needs = super().needs(supply)
        # Hardly anything can fail on fewer, so the run must end inconclusive rather than pass.
        if self.samples is None and supply.length is not None and supply.length < _FEWEST_VALUES:
            return replace(needs, count=max(_FEWEST_VALUES, needs.minimum or 0), minimum=None)
        return replace(needs, minimum=needs.minimum and max(_FEWEST_VALUES, needs.minimum))
