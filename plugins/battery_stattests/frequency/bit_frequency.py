"""The frequency of ones at each bit of the source's own values."""

import math
from collections.abc import Iterator
from functools import cache

import numpy as np
from numpy.typing import NDArray

from battery import laws
from battery.kernels import kernel
from battery.plugin import Chart, Needs, NotApplicableError, Output, Statistic, Stream, Supply
from battery_stattests._bases import harms
from battery_stattests._bases.sized import SizedTest

_UNEVEN_BITS = 7  # the leading bits of a range that is no power of two depend on one another
_BITS_OF_BYTES = np.arange(256)[:, None] >> np.arange(8) & 1


class BitFrequency(SizedTest):
    """Counts the ones at each bit of a value, and judges the bit that is furthest off.

    Each bit's count of ones is binomial. The statistic is the largest deviation among the bits, in
    standard deviations. If the range is no power of two, its top 7 bits depend on each other and
    are left out, so the test is skipped for dice.

    Data:
        At least 50 values.

    Source:
        Our own design, which builds on:

        - [NIST SP 800-22], section 2.1.
    """

    name = "bit_frequency"
    reads = "value"
    failure_means = "A bit is stuck or biased, or all the bits are more balanced than by chance."
    failure_matters = harms.BIAS

    def needs(self, supply: Supply) -> Needs:
        output = supply.output
        if not (bits := _tested_bits(output)):
            raise NotApplicableError(f"The bits of {output} are not meant to be fair.")
        return self.sized(50, skip_bits=output.bits - bits.stop, take_bits=len(bits))

    def run(self, stream: Stream) -> Iterator[Statistic]:
        samples, output = self.samples_in(stream), stream.output
        bits = _tested_bits(output)
        by_byte = np.zeros((8, 256), np.int64)
        for values in stream.blocks(samples):
            stored = values.astype(values.dtype.newbyteorder("<"), copy=False).view(np.uint8)
            _count_bytes(stored, values.itemsize, (bits.stop + 7) // 8, by_byte)
        ones = (by_byte @ _BITS_OF_BYTES).ravel()[bits.start : bits.stop]
        chances = np.array([chance_of_one(bit, output.size) for bit in bits])
        distances = np.abs(ones - samples * chances) / np.sqrt(samples * chances * (1 - chances))
        worst = int(np.argmax(distances))
        left, right = _tails_of_largest(float(distances[worst]), samples, chances)
        finding = (
            f"{_bit_name(bits[worst], output)} is 1 in {ones[worst]:,} of {samples:,} values, "
            f"where {samples * chances[worst]:,.0f} are expected."
        )
        if ones[worst] % samples == 0 and right < left:
            finding = f"{_bit_name(bits[worst], output)} is stuck at {ones[worst] // samples}."
        yield Statistic(
            "largest_z",
            distances[worst],
            min(1, (math.exp(right) - math.expm1(left)) / 2),  # ties count half
            log_left=left,
            log_right=right,
            law="largest of binomials",
            finding=finding if right < left else "Every bit is more balanced than by chance.",
            fault="" if right >= left else "simple" if ones[worst] % samples else "stuck",
            matters=harms.of_biased_bit(bits[worst], output.bits, abs(ones[worst] / samples - 0.5))
            if right < left and output.is_binary
            else "",
            details={"bit": bits[worst], "ones": int(ones[worst]), "samples": samples},
            chart=Chart(
                title="The share of ones at each bit",
                x=[str(bit) for bit in bits],
                observed=(ones / samples).round(7).tolist(),
                expected=chances.tolist(),
                x_label="bit, from 0 for the lowest",
                y_label="share of ones",
            ),
        )


def _tested_bits(output: Output) -> range:
    is_nearly_binary = (1 << output.bits) - output.size <= output.size >> 10
    end = output.bits if is_nearly_binary else output.bits - _UNEVEN_BITS
    return range(output.bits - output.real_bits, end)


def chance_of_one(bit: int, size: int) -> float:
    cycles, rest = divmod(size, 2 << bit)
    return ((cycles << bit) + max(0, rest - (1 << bit))) / size


def _bit_name(bit: int, output: Output) -> str:
    if output.kind == "floats":
        return f"Bit {bit} (binary place {output.bits - bit} after the point)"
    return f"Bit {bit} (0 is the lowest)" + (f" of the value less {output.low}" * bool(output.low))


def _tails_of_largest(z: float, samples: int, chances: NDArray[np.float64]) -> tuple[float, float]:
    @cache
    def log_beyond(distance: float, chance: float) -> float:
        mean, reach = samples * chance, distance * math.sqrt(samples * chance * (1 - chance))
        low = laws.binomial("", math.floor(mean - reach), samples, chance).log_left
        high = laws.binomial("", math.ceil(mean + reach), samples, chance).log_right
        return min(0.0, float(np.logaddexp(low or 0.0, high or 0.0)))

    reaching = np.array([log_beyond(z * (1 - 1e-9), chance) for chance in chances])
    passing = np.array([log_beyond(z * (1 + 1e-9) + 1e-9, chance) for chance in chances])
    left = float(np.log(np.maximum(-np.expm1(passing), 1e-15)).sum())
    if reaching.max() < -30:
        return left, float(np.logaddexp.reduce(reaching))
    missed = np.log1p(-np.minimum(np.exp(reaching), 1 - 1e-16)).sum()
    return left, math.log(-math.expm1(missed))


@kernel
def _count_bytes(
    stored: NDArray[np.uint8], width: int, places: int, counts: NDArray[np.int64]
) -> None:
    for value in range(len(stored) // width):
        for place in range(places):
            counts[place, stored[np.uint64(value * width + place)]] += 1
