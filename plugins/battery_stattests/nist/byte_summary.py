"""The figures of John Walker's program ent, each with its law."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import Field
from scipy import special

from battery import laws
from battery.kernels import kernel
from battery.plugin import Needs, Remark, Size, Statistic, StatTest, Stream, Supply, Table

_FEWEST_BYTES = 2500
_BYTES_OF_AN_ENDLESS_SOURCE = 25_000_000
_POINT_BYTES = 6
_RADIUS = 2**24 - 1
_DIGITS = {"chi_square": 2, "mean": 4, "monte_carlo_pi": 9}  # as ent prints them
_BYTE_VARIANCE = (256**2 - 1) / 12


class ByteSummary(StatTest):
    """Gives the entropy, chi-square, mean and serial correlation of the bytes, and π from them.

    These are the figures of the program `ent`, with its digits. Unlike that program, the test gives
    each of them a p-value:

    - `entropy` is in bits a byte. What it lacks of 8 is a likelihood ratio, which is judged by
      chi-square.
    - `chi_square` compares the counts of the 256 byte values.
    - `mean` is judged by the normal distribution.
    - `monte_carlo_pi` comes from the share of points, each of six bytes, that fall in a circle.
      That count is binomial.
    - `serial_correlation` is that of each byte with the next, and is judged by the normal
      distribution. Constant data has none.

    Data:
        At least 2,500 bytes.

    Parameters:
        samples: How many bytes to read. By default the test takes all of a file, and 25 million of
            a generator.

    Source:
        - J. Walker, "ENT: A pseudorandom number sequence test program",
          <https://www.fourmilab.ch/random/>.
    """

    name = "byte_summary"
    reads = "byte"
    failure_means = "Some bytes are more common than others, or each depends on the one before."

    samples: Annotated[Size, Field(ge=_FEWEST_BYTES)] | None = None

    def needs(self, supply: Supply) -> Needs:
        held = _BYTES_OF_AN_ENDLESS_SOURCE if supply.length is None else supply.length
        count = max(self.samples or held, _FEWEST_BYTES)
        return Needs(count, minimum=None if self.samples else _FEWEST_BYTES, cost=1.5e-9 * count)

    def run(self, stream: Stream) -> Iterator[Statistic | Table | Remark]:
        size, counts = stream.allowance, np.zeros(256, np.int64)
        first = last = int(stream.peek()[0])
        # The bytes form a circle: the first follows the last, and not itself.
        products, hits = -first * first, 0
        for count, multiple in (
            (size - size % _POINT_BYTES, _POINT_BYTES),
            (size % _POINT_BYTES, 1),
        ):
            for block in stream.blocks(count, multiple):
                more_products, more_hits = _tally(block, counts)
                products += more_products + last * int(block[0])
                hits += more_hits
                last = int(block[-1])
        statistics = list(_judge(counts, products + last * first, hits))
        for each in statistics:
            figure = f"{each.value:.{_DIGITS.get(each.name, 6)}f}"
            yield replace(each, details=each.details | {"figure": figure})
        figures = {"bytes": size} | {statistic.name: statistic.value for statistic in statistics}
        figures["compression_percent"] = int(100 * (8 - figures["entropy"]) / 8)
        rows = list(figures.items())
        yield Table(title="As ent gives them", columns=["figure", "value"], rows=rows)
        yield from map(Remark, _in_words(figures))


def _in_words(figures: dict[str, float]) -> Iterator[str]:
    """With ent's phrases and digits, which readers and their scripts look for."""
    size, square, pi = figures["bytes"], figures["chi_square"], figures["monte_carlo_pi"]
    yield (
        f"Entropy = {figures['entropy']:.6f} bits per byte. Optimum compression would reduce "
        f"the size of these {size} bytes by {figures['compression_percent']} percent."
    )
    percent = 100 * special.chdtrc(255, square)
    often = "less than 0.01" if percent < 0.01 else f"{percent:.2f}"
    yield (
        f"Chi square distribution for {size} samples is {square:.2f}, and randomly would exceed "
        f"this value {'more than 99.99' if percent > 99.99 else often} percent of the times."
    )
    yield f"Arithmetic mean value of data bytes is {figures['mean']:.4f} (127.5 = random)."
    error = 100 * abs(pi - math.pi) / math.pi
    yield f"Monte Carlo value for Pi is {pi:.9f} (error {error:.2f} percent)."
    if (correlation := figures.get("serial_correlation")) is None:
        yield "Serial correlation coefficient is undefined (all values equal)."
    else:
        yield f"Serial correlation coefficient is {correlation:.6f} (totally uncorrelated = 0.0)."


def _judge(counts: NDArray[np.int64], products: int, hits: int) -> Iterator[Statistic]:
    size = int(counts.sum())
    total, squares = (int(np.sum(counts * np.arange(256) ** power)) for power in (1, 2))
    entropy = float(special.entr(counts / size).sum() / math.log(2))
    # What the entropy lacks is a likelihood ratio, which runs high by about `bias`.
    ratio = 2 * float(special.kl_div(counts, size / 256).sum())
    bias = 257 / (6 * size)
    lack = laws.chi_square_value("", ratio / (1 + bias), 255)
    low = laws.chi_square_value("", ratio / (1 + 2 * bias), 255)
    yield Statistic(
        "entropy",
        entropy,
        1 - lack.p_value,
        log_left=low.log_right,
        log_right=lack.log_left,
        law="entropy",
    )
    yield laws.chi_square("chi_square", counts, size / 256, minimum=5, x_label="byte")
    yield laws.normal("mean", total / size, 127.5, math.sqrt(_BYTE_VARIANCE / size))
    points = size // _POINT_BYTES
    inside = laws.binomial("monte_carlo_pi", hits, points, math.pi / 4)
    yield replace(inside, value=4 * hits / points, expected=math.pi)
    if spread := size * squares - total**2:
        correlation = (size * products - total**2) / spread
        yield laws.normal("serial_correlation", correlation, -1 / size, 1 / math.sqrt(size))


@kernel
def _tally(block: NDArray[np.uint8], counts: NDArray[np.int64]) -> tuple[int, int]:
    """Count the bytes. Return the sum of neighbours' products, and the points in the circle."""
    products, hits = np.int64(0), 0
    for i in range(len(block)):
        counts[block[i]] += 1
    for i in range(len(block) - 1):
        products += block[i] * np.int64(block[i + 1])
    for point in range(len(block) // _POINT_BYTES):
        x, y = np.int64(0), np.int64(0)
        for i in range(3):
            x = x << 8 | np.int64(block[_POINT_BYTES * point + i])
            y = y << 8 | np.int64(block[_POINT_BYTES * point + 3 + i])
        hits += 1 if x * x + y * y <= _RADIUS**2 else 0
    return int(products), hits
