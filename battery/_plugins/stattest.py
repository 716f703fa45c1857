"""The class that statistical tests derive from, and what they declare before they run."""

from abc import abstractmethod
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar

from battery._plugins.base import Plugin
from battery._plugins.findings import Chart, Remark, Statistic, Table
from battery._results.model import Fault
from battery._streams.origin import UNKNOWN, Origin
from battery._streams.output import Form, Output
from battery._streams.stream import Stream


@dataclass(frozen=True)
class Supply:
    """What a source offers, which a test is told before it runs.

    Attributes:
        output: What the values are.
        length: How many items there are, in the form that the test reads. It is None for a source
            that has no end, or whose length is not known.
        origin: Where the values come from.
    """

    output: Output
    length: int | None = None
    origin: Origin = UNKNOWN


@dataclass(frozen=True)
class Needs:
    """What one reading of a test takes. The counts are of items in the form that it reads.

    Attributes:
        count: How many items the test reads. If that depends on the data, give enough for nearly
            any good source.
        minimum: Set it if the test can make do with fewer items, down to this many. The test must
            then size itself to `stream.allowance`.
        memory: The most bytes that the test holds at once.
        cost: Roughly how many seconds of CPU time it takes, so that long tests start first.
        skip_bits: How many leading bits of each item the test ignores.
        take_bits: How many bits after those it looks at, or None for all. A test that would see
            none of the source's own bits is skipped.
        reseeds: Set it if the test opens the source with other seeds. It then waits until no other
            test is reading, since the source's state may be global.
        rereads: Set it if the test goes back with `stream.return_to`. It then runs alone, and may
            hold `stream.memory` bytes.
    """

    count: int
    _: KW_ONLY
    minimum: int | None = None
    memory: int = 0
    cost: float | None = None
    skip_bits: int = 0
    take_bits: int | None = None
    reseeds: bool = False
    rereads: bool = False


class StatTest(Plugin):
    """The base class of statistical tests.

    A subclass needs a `name`, `needs` and `run`. `battery.testing.check_test` checks that it reads
    what it declares and that its p-values are true. `reads` chooses the form of its items:

    - "u32": 32-bit words, each of which stands for the fraction word / 2^32;
    - "uniform": float64, strictly between 0 and 1;
    - "value": the source's own values, from 0 to `stream.output.size` − 1, as uint32 or uint64;
    - "bit" or "byte": the source's bits, one or eight to a uint8.

    Attributes:
        reads: The form in which the test gets the source's values.
        failure_means: A sentence that says what a failure shows about the source.
        failure_matters: A sentence that says which uses such a flaw harms, and which it spares.
        failure_kind: The `fault` of the test's statistics, unless they give their own.
        speaks_of_bits: Set it if the findings and charts speak of bits or fractions, which mean
            nothing to users of dice.
        former_defaults: For each parameter that was added with a new default, the value that gives
            the old behaviour. This lets old reports be verified.
        former_rounding: For each earlier release whose arithmetic was coarser, how far off its
            figures may be.

    Examples:
        >>> from battery import laws
        >>> from battery.plugin import Needs, StatTest
        >>> class OddWords(StatTest):
        ...     name = "odd_words"
        ...     samples: int = 10_000
        ...
        ...     def needs(self, supply):
        ...         return Needs(self.samples, skip_bits=31)
        ...
        ...     def run(self, stream):
        ...         odd = int((stream.read(self.samples) & 1).sum())
        ...         yield laws.binomial("odd", odd, self.samples, 0.5)
    """

    reads: ClassVar[Form] = "u32"
    failure_means: ClassVar[str] = ""
    failure_matters: ClassVar[str] = ""
    failure_kind: ClassVar[Fault] = ""
    speaks_of_bits: ClassVar[bool] = False
    former_defaults: ClassVar[dict[str, Any]] = {}
    former_rounding: ClassVar[dict[str, float]] = {}

    @abstractmethod
    def needs(self, supply: Supply) -> Needs:
        """Declare the data and the memory that the test needs of a source with this `supply`.

        Raises:
            NotApplicableError: The test cannot judge such a source, and is to be skipped.
        """

    @abstractmethod
    def run(self, stream: Stream) -> Iterable[Statistic | Chart | Table | Remark]:
        """Read the stream, and return or yield what was found.

        A retest calls this again on the values that follow, so keep no state between calls.

        Returns:
            The statistics to judge, each with a different name, and any charts, tables and remarks
            to show.

        Raises:
            NotApplicableError: The data turned out not to suit the test, which is to be skipped.
        """
