"""What the tests share: they judge each sequence, then all of them by the standard's two rules."""

import math
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Annotated, Any, ClassVar, NamedTuple, TypeVar, cast

import numpy as np
from numpy.typing import NDArray
from pydantic import Field
from scipy import special

from battery.plugin import (
    Needs,
    NotApplicableError,
    Remark,
    Size,
    Statistic,
    StatTest,
    Stream,
    Supply,
    Table,
)
from battery_stattests._engines.repetitions import fisher_log_tail
from battery_stattests.nist._assessment import uniformity
from battery_stattests.nist._outcome import Numbers, Outcome, normal_p_value
from battery_stattests.nist._sequences import Packed, SequenceTest, read_sequences

_SIGNIFICANCE, _UNIFORMITY_SIGNIFICANCE = 0.01, 0.0001
_BINS = 10
_MOST_SEQUENCES, _MOST_BITS = 1000, 10**9  # of an endless source
_BATCH = 100
_MEAN_ERROR = 0.02  # how far from 0 the mean of a nearly normal score may be

Engine = TypeVar("Engine", bound=SequenceTest)


class Judged(NamedTuple):
    """Each field has a row for each sequence, as in `Outcome`."""

    outcome: Outcome  # with the standard's P-value
    q_value: Numbers  # the one-sided p-value, whose uniformity the standard tests
    score: Numbers  # standard normal, if the statistic has a sign, and otherwise 0


def unsigned(outcome: Outcome) -> Judged:
    return Judged(outcome, outcome.p_value, np.zeros_like(outcome.p_value))


def signed(outcome: Outcome, published: Numbers, score: Numbers) -> Judged:
    """`published` is the normal score as the standard works it out."""
    outcome = outcome._replace(value=published, p_value=normal_p_value(published))
    return Judged(outcome, special.ndtr(-published), score)


class SampleTest(StatTest):
    """A test of GM/T 0005-2021, which cuts the bits into sequences and judges each by itself.

    It reads bytes in order, with the high bit first, and each sequence starts on a new byte. A test
    whose sequences are too short for it is skipped.

    Parameters:
        sequence_length: How many bits are in a sequence.
        sequences: How many sequences to test. By default the test takes all that a file holds. Of a
            generator it takes 1,000, or as many as fit in 10^9 bits if that is fewer.
    """

    reads = "byte"
    labels: ClassVar[Sequence[str]] = ()  # of the statistics, if there are several
    bytes_per_bit: ClassVar[int] = 1

    sequence_length: Annotated[Size, Field(ge=100, le=1 << 30, multiple_of=2)] = 1_000_000
    sequences: Size | None = None

    @abstractmethod
    def measure(self, sequences: Iterator[Packed]) -> Iterator[Any]:
        """A number, or a small array, for each sequence."""

    @abstractmethod
    def judge(self, measures: NDArray[Any], /) -> Judged:
        """Many sequences' measures at once."""

    def shortest_sequence(self) -> int:
        return 100

    def engine(self, kind: type[Engine], **params: Any) -> Engine:
        """The like test of SP 800-22, without that standard's limits on its parameters."""
        return cast(Engine, kind.model_construct(sequence_length=self.sequence_length, **params))

    def needs(self, supply: Supply) -> Needs:
        length, size = self.sequence_length, -(-self.sequence_length // 8)
        if length < self.shortest_sequence():
            raise NotApplicableError(
                f"It needs sequences of at least {self.shortest_sequence():,} bits, "
                f"and they have {length:,}."
            )
        usual = min(_MOST_SEQUENCES, _MOST_BITS // length)
        count = self.sequences or max(1, usual if supply.length is None else supply.length // size)
        return Needs(
            count * size,
            minimum=None if self.sequences else size,
            memory=self.bytes_per_bit * length + 300 * count + (4 << 20),
            cost=count * (1e-9 * length + 1e-4),
        )

    def run(self, stream: Stream) -> Iterator[Statistic | Table | Remark]:
        count = stream.allowance // -(-self.sequence_length // 8)
        measures = self.measure(read_sequences(stream, self.sequence_length, count))
        labels, batches = self.labels or [self.name.removeprefix("gmt_")], []
        while batch := list(islice(measures, _BATCH)):
            outcome, q_value, score = self.judge(np.array(batch))
            fields = (*outcome[:4], q_value, score)
            batches.append([np.reshape(field, (len(batch), len(labels))).T for field in fields])
        series = np.concatenate(batches, axis=2).swapaxes(0, 1)
        judge = _judge_one if count == 1 else _judge_many
        statistics, rows = zip(*map(judge, labels, series), strict=True)
        yield from statistics
        yield Table(
            title=f"GM/T 0005, {count:,} sequence{'s' * (count > 1)}",
            columns=list(rows[0]),
            rows=[list(row.values()) for row in rows],
        )
        faults = [each for each in statistics if each.details["standard"] == "fail"]
        said = f"is failed: {'; '.join(map(_fault, faults))}" if faults else "is passed"
        yield Remark(f"By the standard's own rules, the test {said}.")


def fewest_to_pass(sequences: int) -> int:
    margin = 3 * math.sqrt(_SIGNIFICANCE * (1 - _SIGNIFICANCE) / sequences)
    return math.ceil(sequences * (1 - _SIGNIFICANCE - margin))


def _judge_one(name: str, fields: NDArray[np.float64]) -> tuple[Statistic, dict[str, Any]]:
    value, p_value, left, right, q_value, _ = fields[:, 0].tolist()
    word = "pass" if p_value >= _SIGNIFICANCE else "fail"
    details = {"q_value": q_value, "standard": word}
    row = {"statistic": name, "P-value": p_value, "Q-value": q_value, "by the standard": word}
    return Statistic(name, value, p_value, log_left=left, log_right=right, details=details), row


def _judge_many(name: str, fields: NDArray[np.float64]) -> tuple[Statistic, dict[str, Any]]:
    _, p_values, lefts, rights, q_values, scores = fields
    count, passed = len(p_values), int(np.sum(p_values >= _SIGNIFICANCE))
    bins = np.bincount(np.digitize(q_values, np.arange(1, _BINS) / _BINS), minlength=_BINS)
    value, p_value = uniformity(bins, count / _BINS)
    is_met = passed >= fewest_to_pass(count) and p_value >= _UNIFORMITY_SIGNIFICANCE
    # A flaw that all sequences share, one bad sequence, and scores that all lean one way.
    left, right = (
        min(fisher_log_tail(side.sum(), count), side.min() + math.log(count))
        for side in (lefts, rights)
    )
    lean = max(0.0, abs(scores.mean()) - _MEAN_ERROR) * math.sqrt(count)
    right = min(right, math.log(2) + special.log_ndtr(-lean))
    left, right = min(0.0, left + math.log(2)), min(0.0, right + math.log(3))
    trouble = "too regular" if left < right else "further from random than chance allows"
    word = "pass" if is_met else "fail"
    statistic = Statistic(
        name,
        value,
        p_value,
        log_left=left,
        log_right=right,
        law="uniformity of the Q-values",
        finding=f"The sequences are {trouble}; {passed:,} of {count:,} pass on their own.",
        details={
            "sequences": count,
            "passed": passed,
            "fewest_to_pass": fewest_to_pass(count),
            "standard": word,
        },
    )
    row = {"statistic": name} | {f"C{place}": n for place, n in enumerate(bins.tolist(), 1)}
    judged = {"uniformity": p_value, "proportion": f"{passed}/{count}", "by the standard": word}
    return statistic, row | judged


def _fault(statistic: Statistic) -> str:
    details = statistic.details
    if "sequences" not in details:
        return f"{statistic.name} has P = {statistic.p_value:.2g}"
    if int(details["passed"]) < int(details["fewest_to_pass"]):
        return (
            f"{statistic.name} passes {details['passed']:,} of {details['sequences']:,} "
            f"sequences, and needs {details['fewest_to_pass']:,}"
        )
    return f"the Q-values of {statistic.name} are uneven (p = {statistic.p_value:.2g})"
