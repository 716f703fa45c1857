"""What the tests of single numbers share."""

from battery.plugin import Needs, NotApplicableError, Size, Stated, StatTest, Stream, Supply
from battery_samplers._wording import HARM

_CHUNK = 1 << 16  # see `Stated`
_FEWEST = 20


class ValueTest(StatTest):
    """A test of single numbers against the distribution that `--dist` states.

    Parameters:
        samples: How many values to read from a source that has no end. A file is read whole.
    """

    reads = "value"
    failure_kind = "simple"
    failure_matters = HARM

    samples: Size = 1 << 21

    def demanded(self, stated: Stated) -> int:
        """How many values it must have."""
        return 0

    def needs(self, supply: Supply) -> Needs:
        if (stated := supply.origin.stated) is None or supply.origin.start:
            raise NotApplicableError("It tests all the numbers of a source with a --dist.")
        demanded = self.demanded(stated)
        count = supply.length or -(-max(self.samples, demanded) // _CHUNK) * _CHUNK
        if count < demanded:
            return Needs(demanded, memory=64 << 20)  # and the run cannot pass
        minimum = None if demanded and supply.length else max(_FEWEST, demanded)
        return Needs(max(count, _FEWEST), minimum=minimum, memory=64 << 20, cost=5e-8 * count)


def stated_of(stream: Stream) -> Stated:
    assert stream.origin.stated
    return stream.origin.stated
