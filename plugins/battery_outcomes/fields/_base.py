"""What the tests of fields together share."""

from abc import abstractmethod
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from battery.laws.extremes import widened
from battery.plugin import (
    Fields,
    Needs,
    NotApplicableError,
    Remark,
    Statistic,
    StatTest,
    Stream,
    Supply,
)
from battery_outcomes.fields._panels import Block, Panel, panels

_FEWEST_ROWS = 10
_MOST_WORK = 1 << 30  # counts of one test. Beyond, it takes blocks of rows from all over the table


class FieldsTest(StatTest):
    """`judge` gives any number of statistics of one name. The most extreme stands for them."""

    reads = "value"
    failure_matters = (
        "This biases every result that depends on several fields at once, such as a payout, and "
        "one field can be used to guess another."
    )
    lacking: ClassVar[str]  # why it does not apply, if it finds nothing to judge

    def applies(self, panel: Panel) -> bool:
        return True

    @abstractmethod
    def judge(self, panel: Panel) -> Iterator[Statistic | Remark]: ...

    def needs(self, supply: Supply) -> Needs:
        if not isinstance(fields := supply.origin.records, Fields):
            raise NotApplicableError("It tests several columns of a table (see --column).")
        if not (found := list(filter(self.applies, panels(fields)))):
            raise NotApplicableError(self.lacking)
        cells = sum(panel.count * len(panel.series) for panel in found)
        count = max(_FEWEST_ROWS, fields.count)
        return Needs(count, minimum=_FEWEST_ROWS, memory=200 << 20, cost=5e-8 * cells)

    def run(self, stream: Stream) -> Iterator[Statistic | Remark]:
        fields = stream.origin.records
        if stream.reading or not isinstance(fields, Fields):
            raise NotApplicableError("The first reading took all the rows.")
        stream.skip(stream.allowance)  # which stands for the rows
        worst: dict[str, Statistic] = {}
        tries: dict[str, int] = defaultdict(int)
        for panel in filter(self.applies, panels(fields)):
            for found in self.judge(panel):
                if isinstance(found, Remark):
                    yield found
                    continue
                tries[found.name] += 1
                if (found.log_right or 0) <= (worst.get(found.name, found).log_right or 0):
                    worst[found.name] = found
        if not worst:
            raise NotApplicableError(self.lacking)
        for name, statistic in worst.items():
            finding = statistic.finding[:1].upper() * statistic.finding.startswith(_OUR_WORDS)
            finding = finding + statistic.finding[len(finding) :]
            yield replace(widened(statistic, tries[name]), finding=finding)


_OUR_WORDS = ("place ", "column ", "value ")


def affordable(panel: Panel, counts_a_row: int) -> tuple[Iterable[Block], list[Remark]]:
    """All the rows, or evenly spaced blocks of them, with a remark that says so."""
    step = -(-panel.count * counts_a_row // _MOST_WORK)
    blocks = (block for number, block in enumerate(panel.blocks()) if number % max(1, step) == 0)
    remark = Remark(f"The table is long, so one stretch of rows in every {step} was compared.")
    return blocks, [remark] * (step > 1)


def crossed(codes: Sequence[NDArray[np.intp]], sizes: Sequence[int]) -> NDArray[np.int64]:
    """How often each combination of classes comes, in the rows that have all the values."""
    cells = codes[0]
    for more, size in zip(codes[1:], sizes[1:], strict=True):
        cells = cells * (size + 1) + more
    shape = [size + 1 for size in sizes]
    table = np.bincount(cells, minlength=int(np.prod(shape))).reshape(shape)
    return table[tuple(slice(size) for size in sizes)]


def in_words(items: Sequence[Any], most: int = 6) -> str:
    shown = [*items[:most], f"{len(items) - most} more"] if len(items) > most + 1 else list(items)
    return " and ".join(filter(None, [", ".join(map(str, shown[:-1])), str(shown[-1])]))
