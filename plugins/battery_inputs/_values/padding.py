"""Samples that leave part of their words unused, as a converter's do. Stuck bits look the same."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from battery_inputs._declared import RAW_FORMATS, Reading
from battery_inputs._values.ranges import MACHINE_WIDTHS, customary_range
from battery_inputs._values.rules import Rule, extremes

_FEWEST_UNUSED_BITS = 40  # over all the values, so that it is no coincidence
_CONVERTER_WORD = 16
_WIDEST_CONVERTER = 14


@dataclass(frozen=True)
class UsedBits:
    end: int  # one past the highest, or past the sign
    start: int  # the lowest that is ever set

    @classmethod
    def of(cls, values: NDArray[Any]) -> "UsedBits":
        least, most = extremes(values)
        ever = int(np.bitwise_or.reduce(values))
        end = max(most, ~least).bit_length() + (least < 0)
        return cls(end, max(0, (ever & -ever).bit_length() - 1))

    @property
    def count(self) -> int:
        return self.end - self.start

    def padding_below(self, bits: int) -> int:
        """How far values of `bits` bits were moved up to the top of their words, if they were."""
        word = next((width for width in MACHINE_WIDTHS if width >= self.end), 0)
        return word - bits if bits < self.end and self.start >= word - bits > 0 else 0


def rule_for_padded(sample: NDArray[Any], width: int | None, reading: Reading) -> Rule | None:
    """Doubt undeclared words with unused bits. A converter's are tested without those bits."""
    if sample.dtype.kind in "fb":
        return None
    least, most = extremes(sample)
    if least == most or reading.doubts:  # an earlier doubt has named the cause
        return None
    used = UsedBits.of(sample)
    if sample.dtype == np.int16 and used.start:
        width = _CONVERTER_WORD
    word = width or used.end
    below = used.start if used.end == word else 0
    bits = used.end - below
    is_unused = word in MACHINE_WIDTHS and (word - bits) * len(sample) >= _FEWEST_UNUSED_BITS
    if not is_unused or (word == 8 and not below):
        return None
    whole = (-(1 << bits - 1), (1 << bits - 1) - 1) if least < 0 else (0, (1 << bits) - 1)
    limits = whole if below else customary_range(least, most, len(sample))
    flag = "--range {}..{}".format(*limits) if limits and limits != whole else f"--bits {bits}"
    stored = (
        f" --format {guessed}" if (guessed := reading.guesses.get("format")) in RAW_FORMATS else ""
    )
    seen = f"The values use only the {'top' if below else 'low'} {bits} of their {word} bits"
    if word != _CONVERTER_WORD or bits > _WIDEST_CONVERTER:
        advice = f"give {flag}{stored}" if limits else "give the --range that they should cover"
        reading.doubt(f"{seen}, but all are tested. If the rest is padding, {advice}.")
        return None
    reading.doubt(
        f"{seen}: either the rest is padding, as was assumed, or it is stuck. "
        f"Settle it with {flag}{stored}, or with --bits {word}{stored}."
    )
    advice = "That range was inferred from the first values: give --range or --bits."
    return Rule(True, limits or whole, advice, below)
