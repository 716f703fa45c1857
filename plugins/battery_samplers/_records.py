"""What the kinds of this package share: rows from cells, and tests of whole records."""

import hashlib
import math
from abc import abstractmethod
from collections.abc import Iterator
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from battery.plugin import Chart, Needs, NotApplicableError, Statistic, StatTest, Stream, Supply
from battery_samplers._wording import HARM

Floats = NDArray[np.float64]
Findings = Iterator[Statistic | Chart]


def key_of(values: NDArray[Any]) -> int:
    """A seed that depends on the data alone, and not on how it was stored."""
    return int.from_bytes(hashlib.sha256(values.astype(np.float64).tobytes()).digest())


class RecordTest(StatTest):
    reads = "value"
    failure_kind = "simple"
    failure_matters = HARM
    kind: ClassVar[str]
    asked_for: ClassVar[str]
    fewest_records: ClassVar[int] = 1

    @abstractmethod
    def judge(self, records: Any) -> Findings: ...

    def needs(self, supply: Supply) -> Needs:
        records: Any = supply.origin.records
        if not records or records.kind != self.kind:
            raise NotApplicableError(f"It tests {self.asked_for}.")
        count = math.ceil(max(self.fewest_records, records.count) * records.values_each)
        return Needs(count, memory=(64 << 20) + records.bytes_to_judge, cost=2e-7 * count)

    def run(self, stream: Stream) -> Findings:
        if stream.reading:
            raise NotApplicableError("The first reading took all the records.")
        for _ in stream.blocks(stream.allowance):  # the values that the records stand for
            pass
        return self.judge(stream.origin.records)
