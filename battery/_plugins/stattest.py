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
    """What the source offers: its kind of values, and how many items if that is known."""

    output: Output
    length: int | None = None
    origin: Origin = UNKNOWN


@dataclass(frozen=True)
class Needs:
    """What one reading of a test takes. Counts are items of the form that the test reads."""

    count: int  # if it depends on the data, enough for nearly any good source
    _: KW_ONLY
    minimum: int | None = None  # set by a test that sizes itself to `stream.allowance`
    memory: int = 0  # bytes held at the peak
    cost: float | None = None  # rough CPU seconds, so that long tests start first
    skip_bits: int = 0  # leading bits of each item that the test ignores
    take_bits: int | None = None  # bits after those that it looks at; all of them if None
    reseeds: bool = False  # so it waits until no test reads the stream, whose state may be global
    rereads: bool = False  # by `stream.return_to`; it runs alone, and may fill `stream.memory`


class StatTest(Plugin):
    """A statistical test. Its docstring says what it checks."""

    reads: ClassVar[Form] = "u32"
    failure_means: ClassVar[str] = ""
    failure_matters: ClassVar[str] = ""  # which uses such a flaw harms, and which it spares
    failure_kind: ClassVar[Fault] = ""  # the `fault` of its statistics, unless they give their own
    # Its findings and charts speak of bits or fractions, which mean nothing to users of dice.
    speaks_of_bits: ClassVar[bool] = False
    # For each parameter that was added with a new default, the value that gives the old behaviour.
    former_defaults: ClassVar[dict[str, Any]] = {}
    # For each earlier release whose arithmetic was coarser, how far off its figures may be.
    former_rounding: ClassVar[dict[str, float]] = {}

    @abstractmethod
    def needs(self, supply: Supply) -> Needs:
        """Declare the data and memory needed, or raise `NotApplicableError`."""

    @abstractmethod
    def run(self, stream: Stream) -> Iterable[Statistic | Chart | Table | Remark]:
        """Read the stream and return statistics with distinct names.

        A retest calls this again on what follows in the stream, so keep no state.
        """
